import { SqlError } from '../../sql/errors.ts';

/** Instants are seconds since 1970. */
export interface TimeZone {
  /** Seconds east of Greenwich. */
  offset(instant: number): number;
  /** Such as `EST`, if the zone has one in letters. */
  abbreviation(instant: number): string | undefined;
}

const DAY = 86_400;
const MAX_ZONES = 1000;
const MAX_CACHED_DAYS = 50_000;
/** The Gregorian calendar, and so every daylight-saving rule, repeats after 400 years. */
const CYCLE = 146_097 * DAY;
/** `UTC+3`, `<+05:30>-05:30`, `-08:00`: POSIX counts west of Greenwich. */
const POSIX = /^(?:<([^>]*)>|([A-Za-z]*))([+-]?)(\d+)(?::(\d+))?(?::(\d+))?$/;
/** Each of these knows the abbreviations of its own region only. */
const LOCALES = ['en-US', 'en-GB', 'en-AU', 'en-IN', 'en-ZA', 'en-CA', 'ja-JP'];
/** ICU has no abbreviations before 1970, so an offset goes by its present name. */
const RECENT_SEASONS = [Date.UTC(2024, 0, 15) / 1000, Date.UTC(2024, 6, 15) / 1000];

const zones = new Map<string, TimeZone>();

/** The zone that a value of the TimeZone setting names. */
export function timeZone(name: string): TimeZone {
  let zone = zones.get(name);
  if (!zone) {
    if (zones.size >= MAX_ZONES) zones.clear();
    zone = fixedZone(name) ?? namedZone(name);
    zones.set(name, zone);
  }
  return zone;
}

export function offsetSeconds(sign: string, hours = '0', minutes = '0', seconds = '0'): number {
  return (sign === '-' ? -1 : 1) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}

function fixedZone(name: string): TimeZone | undefined {
  const universal = /^(?:Etc\/)?(UTC|GMT)$/i.exec(name);
  if (universal) return { offset: () => 0, abbreviation: () => universal[1].toUpperCase() };
  const match = POSIX.exec(name);
  if (!match) return undefined;
  const [, quoted, letters, sign, hours, minutes, seconds] = match;
  const offset = -offsetSeconds(sign, hours, minutes, seconds);
  return { offset: () => offset, abbreviation: () => quoted ?? letters.toUpperCase() };
}

function namedZone(name: string): TimeZone {
  const offsets = zoneFormat('en-US', name, 'longOffset');
  const lookUp = (instant: number): number => {
    const [, sign, hours, minutes, seconds] = /([+-])(\d+):(\d+)(?::(\d+))?/.exec(zoneText(offsets, instant)) ?? [];
    return offsetSeconds(sign, hours, minutes, seconds);
  };
  // A look-up costs microseconds, so it is done for midnights, and for single instants only on days of change.
  const midnights = new Map<number, number>();
  const atMidnight = (day: number): number => {
    let offset = midnights.get(day);
    if (offset === undefined) {
      if (midnights.size >= MAX_CACHED_DAYS) midnights.clear();
      offset = lookUp(day * DAY);
      midnights.set(day, offset);
    }
    return offset;
  };
  const offset = (instant: number): number => {
    const day = Math.floor(instant / DAY);
    return atMidnight(day) === atMidnight(day + 1) ? atMidnight(day) : lookUp(instant);
  };
  const abbreviations = new Map<number, string | undefined>();
  const abbreviation = (instant: number): string | undefined => {
    const key = offset(instant);
    if (!abbreviations.has(key)) {
      const named = RECENT_SEASONS.find((season) => offset(season) === key) ?? instant;
      const texts = LOCALES.map((locale) => zoneText(zoneFormat(locale, name, 'short'), named));
      abbreviations.set(key, key % 60 === 0 ? texts.find((text) => /^[A-Z]+$/.test(text)) : 'LMT');
    }
    return abbreviations.get(key);
  };
  return { offset, abbreviation };
}

function zoneFormat(locale: string, timeZone: string, timeZoneName: 'short' | 'longOffset'): Intl.DateTimeFormat {
  try {
    return new Intl.DateTimeFormat(locale, { timeZone, timeZoneName });
  } catch (cause) {
    throw new SqlError('invalid_parameter_value', `time zone "${timeZone}" not recognized`, { cause });
  }
}

function zoneText(format: Intl.DateTimeFormat, instant: number): string {
  const withinDateRange = Math.abs(instant) > 2 * CYCLE ? (instant % CYCLE) + Math.sign(instant) * CYCLE : instant;
  return format.formatToParts(withinDateRange * 1000).find((part) => part.type === 'timeZoneName')?.value ?? '';
}
