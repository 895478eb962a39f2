// The abbreviation of the session's zone, which DuckDB does not know, from the locale data that Node carries.
import { offsetOfZone } from '../input/zones.ts';

/** Each locale abbreviates the zones of its own region only. */
const LOCALES = ['en-US', 'en-GB', 'en-AU', 'en-NZ', 'en-CA', 'en-IN', 'en-ZA', 'en-HK', 'ja-JP'];

function nameIn(locale: string, timeZone: string, date: Date): string {
  const parts = new Intl.DateTimeFormat(locale, { timeZone, timeZoneName: 'short' }).formatToParts(date);
  return parts.find((part) => part.type === 'timeZoneName')?.value ?? '';
}

const known = new Map<string, ReadonlyMap<number, string>>();

function lookUp(zone: string): ReadonlyMap<number, string> {
  const names = new Map<number, string>();
  for (const month of [0, 6]) {
    const date = new Date(Date.UTC(new Date().getUTCFullYear(), month, 15));
    const name = LOCALES.map((locale) => nameIn(locale, zone, date)).find((text) => /^[A-Z]+$/.test(text));
    if (name) names.set(offsetOfZone(zone, date), name);
  }
  return names;
}

/** The names that `zone` goes by this year, by their offset in seconds east. */
export function zoneNames(zone: string): ReadonlyMap<number, string> {
  try {
    const names = known.get(zone) ?? lookUp(zone);
    known.set(zone, names);
    return names;
  } catch (error) {
    if (error instanceof RangeError) return new Map();
    throw error;
  }
}
