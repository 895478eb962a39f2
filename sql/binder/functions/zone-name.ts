// The abbreviation of the session's zone, which DuckDB does not know, from the locale data that Node carries.

/** Each locale abbreviates the zones of its own region only. */
const LOCALES = ['en-US', 'en-GB', 'en-AU', 'en-NZ', 'en-CA', 'en-IN', 'en-ZA', 'en-HK', 'ja-JP'];

function nameIn(locale: string, timeZone: string, timeZoneName: 'short' | 'longOffset', date: Date): string {
  const parts = new Intl.DateTimeFormat(locale, { timeZone, timeZoneName }).formatToParts(date);
  return parts.find((part) => part.type === 'timeZoneName')?.value ?? '';
}

const known = new Map<string, ReadonlyMap<number, string>>();

function lookUp(zone: string): ReadonlyMap<number, string> {
  const names = new Map<number, string>();
  for (const month of [0, 6]) {
    const date = new Date(Date.UTC(new Date().getUTCFullYear(), month, 15));
    const name = LOCALES.map((locale) => nameIn(locale, zone, 'short', date)).find((text) => /^[A-Z]+$/.test(text));
    const [, sign, hours, minutes] = /([+-])(\d+):(\d+)/.exec(nameIn('en-US', zone, 'longOffset', date)) ?? [
      '',
      '+',
      0,
      0,
    ];
    if (name) names.set((sign === '-' ? -60 : 60) * (Number(hours) * 60 + Number(minutes)), name);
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
