// Dates and times in ClickHouse, as integer arithmetic on days and microseconds since 1970.
// Its own functions go wrong near 1970 and differ between versions, so only the offset of a time zone is asked of it.
import type { CallSite, CallSpelling } from '../dialect.ts';
import { isFloat } from '../expression.ts';
import { literal } from './clickhouse-numbers.ts';
import { mayHave } from './iso-time.ts';

const SECOND = 1_000_000;
const DAY = 86_400 * SECOND;
const MICROSECONDS: Record<string, number> = { second: SECOND, minute: 60 * SECOND, hour: 3600 * SECOND, day: DAY };
/** From 0000-03-01 to 1970-01-01: years that start in March end with their leap day. */
const MARCH_EPOCH_DAYS = 719_468;
const UTC = /^(Etc\/)?(UTC|GMT|UCT|Zulu|Universal)$/i;
const REGION = /^[A-Z][A-Za-z]+(\/[A-Z][A-Za-z0-9_+-]*)+$/;

export function int64(value: number | bigint): string {
  return `toInt64(${value})`;
}

/** Rounds down also before 1970, where `intDiv` alone would round up. */
function floorDiv(micros: string, unit: number): string {
  const shift = MARCH_EPOCH_DAYS * (DAY / unit);
  return `(intDiv(${micros} + ${int64(BigInt(MARCH_EPOCH_DAYS) * BigInt(DAY))}, ${int64(unit)}) - ${int64(shift)})`;
}

export const daysOf = (micros: string): string => floorDiv(micros, DAY);
export const midnightOf = (days: string): string => `(${days} * ${int64(DAY)})`;

const remainder = (value: string, divisor: number): string => `(${value} % ${int64(divisor)})`;
const quarterDays = (days: string): string => `(4 * (toInt64(${days}) + ${MARCH_EPOCH_DAYS}) + 3)`;
const inCentury = (days: string): string => `bitOr(${remainder(quarterDays(days), 146_097)}, ${int64(3)})`;
const sinceMarch = (days: string): string => `intDiv(${remainder(inCentury(days), 1461)}, 4)`;
const monthParts = (days: string): string => `(5 * ${sinceMarch(days)} + 2)`;
const dayInMonth = (days: string): string => `intDiv(${remainder(monthParts(days), 153)}, 5)`;
const monthInYear = (days: string): string => remainder(`(intDiv(${monthParts(days)}, 153) + 2)`, 12);
const sinceMonday = (days: string): string => remainder(`(toInt64(${days}) + ${MARCH_EPOCH_DAYS + 2})`, 7);
const monday = (days: string): string => `(${days} - ${sinceMonday(days)})`;
const thursday = (days: string): string => `(${monday(days)} + 3)`;
const firstOfMonth = (days: string): string => `(${days} - ${dayInMonth(days)})`;

function year(days: string): string {
  const marchYear = `100 * intDiv(${quarterDays(days)}, 146097) + intDiv(${inCentury(days)}, 1461)`;
  return `(${marchYear} + (${sinceMarch(days)} >= 306))`;
}

function newYear(days: string): string {
  const past = `(${year(days)} - 1)`;
  return `(intDiv(1461 * ${past}, 4) - intDiv(3 * (intDiv(${past}, 100) + 1), 4) - 719162)`;
}

const DATE_FIELDS: Record<string, (days: string) => string> = {
  year,
  quarter: (days) => `(intDiv(${monthInYear(days)}, 3) + 1)`,
  month: (days) => `(${monthInYear(days)} + 1)`,
  day: (days) => `(${dayInMonth(days)} + 1)`,
  doy: (days) => `(${days} - ${newYear(days)} + 1)`,
  dow: (days) => remainder(`(${sinceMonday(days)} + 1)`, 7),
  isodow: (days) => `(${sinceMonday(days)} + 1)`,
  isoyear: (days) => year(thursday(days)),
  week: (days) => `(intDiv(${thursday(days)} - ${newYear(thursday(days))}, 7) + 1)`,
};

const PERIOD_STARTS: Record<string, (days: string) => string> = {
  day: (days) => days,
  week: monday,
  month: firstOfMonth,
  quarter: (days) => firstOfMonth(`(${firstOfMonth(days)} - 28 * ${remainder(monthInYear(days), 3)})`),
  year: newYear,
};

export function isUtc(site: CallSite): boolean {
  return UTC.test(site.timeZone);
}

/** The wall-clock time of an instant. `modern` servers have `timeZoneOffset`, and instants before 1970. */
export function localTime(micros: string, site: CallSite, modern: boolean): string | undefined {
  if (isUtc(site)) return micros;
  if (!REGION.test(site.timeZone)) return undefined;
  const zone = literal(site.timeZone);
  if (modern) return `(${micros} + ${SECOND} * toInt64(timeZoneOffset(fromUnixTimestamp64Micro(${micros}, ${zone}))))`;
  const seconds = `greatest(intDiv(${micros}, ${SECOND}), ${int64(2 * 86_400)})`;
  const field = (name: string): string => `toInt64(${name}(toDateTime(${seconds}), ${zone}))`;
  const clock = `3600 * ${field('toHour')} + 60 * ${field('toMinute')} + ${field('toSecond')}`;
  return `(${micros} + ${SECOND} * (86400 * ${field('toDate')} + ${clock} - ${seconds}))`;
}

function asSeconds(micros: string): string {
  return `(toDecimal128(${micros}, 0) * toDecimal128('0.000001', 6))`;
}

function sinceStartOf(micros: string, unit: number): string {
  return `(${micros} - ${floorDiv(micros, unit)} * ${int64(unit)})`;
}

export const extract: CallSpelling = ([value], { unit = '', args: [{ type }] }) => {
  const isDate = type.kind === 'date';
  const whole = (sql: string): string => `toDecimal128(${sql}, 0)`;
  if (unit in DATE_FIELDS) return whole(DATE_FIELDS[unit](isDate ? value : daysOf(value)));
  if (unit === 'epoch') return isDate ? whole(`toInt64(${value}) * 86400`) : asSeconds(value);
  if (unit === 'second') return asSeconds(sinceStartOf(value, MICROSECONDS.minute));
  const within = unit === 'hour' ? DAY : MICROSECONDS.hour;
  return whole(`intDiv(${sinceStartOf(value, within)}, ${int64(MICROSECONDS[unit])})`);
};

export function truncate(modern: boolean): CallSpelling {
  return ([value], { unit = '', type }, site) => {
    if (unit in PERIOD_STARTS) return midnightOf(PERIOD_STARTS[unit](daysOf(value)));
    const local = type.kind === 'timestamptz' ? localTime(value, site, modern) : value;
    return local && `(${value} - ${sinceStartOf(local, MICROSECONDS[unit])})`;
  };
}

/** The length of an interval constant; undefined if it has months, which have no one length. */
export function intervalLength(text: string): bigint | undefined {
  const [months, , days, , micros] = text.split(' ');
  return months === '0' ? BigInt(days) * BigInt(DAY) + BigInt(micros) : undefined;
}

/** A day is not always 24 hours, except in UTC. */
export const addInterval: CallSpelling = ([time, interval], { type, args }, site) =>
  type.kind === 'timestamptz' && !isUtc(site) && mayHave(args[1], 'days') ? undefined : `(${time} + ${interval})`;

export const scaleInterval: CallSpelling = ([interval, factor], { args: [, { type }] }) =>
  isFloat(type) || type.scale > 0 ? undefined : `(${interval} * toInt64(${factor}))`;
