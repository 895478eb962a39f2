import { fractionText, twoDigits } from './datetime.ts';
import type { ValueStyle } from './style.ts';

export interface Interval {
  readonly months: number;
  readonly days: number;
  readonly micros: bigint;
}

/** Each with the sign of the field it comes from. `micros` holds the seconds too. */
type Parts = Readonly<Record<'years' | 'months' | 'days' | 'hours' | 'minutes' | 'micros', number>>;

const STYLES = { postgres, postgres_verbose: verbose, sql_standard: sqlStandard, iso_8601: iso8601 };
const POSTGRES_STYLE =
  /^(?:([+-]?\d+) years? ?)?(?:([+-]?\d+) mons? ?)?(?:([+-]?\d+) days? ?)?(?:([+-]?)(\d+):(\d\d):(\d\d(?:\.\d+)?))?$/;

export function intervalText({ months, days, micros }: Interval, style: ValueStyle): string {
  return STYLES[style.interval]({
    years: Math.trunc(months / 12),
    months: months % 12,
    days,
    hours: Number(micros / 3_600_000_000n),
    minutes: Number((micros / 60_000_000n) % 60n),
    micros: Number(micros % 60_000_000n),
  });
}

/** Reads what PostgreSQL prints in its default style. */
export function parseInterval(text: string): Interval | undefined {
  const match = POSTGRES_STYLE.exec(text);
  if (!match) return undefined;
  const [, years = 0, months = 0, days = 0, sign, hours = 0, minutes = 0, seconds = 0] = match;
  const micros = (BigInt(hours) * 60n + BigInt(minutes)) * 60_000_000n + BigInt(Math.round(Number(seconds) * 1e6));
  return { months: Number(years) * 12 + Number(months), days: Number(days), micros: sign === '-' ? -micros : micros };
}

function secondsText(micros: number): string {
  const size = Math.abs(micros);
  return `${micros < 0 ? '-' : ''}${Math.floor(size / 1e6)}${fractionText(size % 1e6)}`;
}

/** The hours, minutes and seconds without their sign. */
function clockText({ hours, minutes, micros }: Parts, hourDigits: number): string {
  const size = Math.abs(micros);
  const seconds = twoDigits(Math.floor(size / 1e6)) + fractionText(size % 1e6);
  return `${String(Math.abs(hours)).padStart(hourDigits, '0')}:${twoDigits(Math.abs(minutes))}:${seconds}`;
}

function clockSign({ hours, minutes, micros }: Parts): number {
  return Math.sign(hours || minutes || micros);
}

function counted(count: number, unit: string): string {
  return `${count} ${unit}${count === 1 ? '' : 's'}`;
}

function nonZero(counts: Record<string, number>): [string, number][] {
  return Object.entries(counts).filter(([, count]) => count !== 0);
}

function postgres(parts: Parts): string {
  const words: string[] = [];
  let plus = '';
  for (const [unit, count] of nonZero({ year: parts.years, mon: parts.months, day: parts.days })) {
    words.push((count > 0 ? plus : '') + counted(count, unit));
    plus = count < 0 ? '+' : '';
  }
  const sign = clockSign(parts);
  if (sign !== 0 || words.length === 0) words.push((sign < 0 ? '-' : plus) + clockText(parts, 2));
  return words.join(' ');
}

function verbose({ years, months, days, hours, minutes, micros }: Parts): string {
  const sign = Math.sign(years || months || days || hours || minutes || micros);
  if (sign === 0) return '@ 0';
  const counts = nonZero({ year: years, mon: months, day: days, hour: hours, min: minutes });
  const words = counts.map(([unit, count]) => counted(count * sign, unit));
  if (micros !== 0) words.push(`${secondsText(micros * sign)} ${Math.abs(micros) === 1e6 ? 'sec' : 'secs'}`);
  return `@ ${words.join(' ')}${sign < 0 ? ' ago' : ''}`;
}

function sqlStandard(parts: Parts): string {
  const [monthSign, daySign, timeSign] = [
    Math.sign(parts.years || parts.months),
    Math.sign(parts.days),
    clockSign(parts),
  ];
  const fields = [`${Math.abs(parts.years)}-${Math.abs(parts.months)}`, Math.abs(parts.days), clockText(parts, 1)];
  if (daySign * timeSign < 0 || (monthSign !== 0 && (daySign !== 0 || timeSign !== 0))) {
    return [monthSign, daySign, timeSign].map((sign, index) => (sign < 0 ? '-' : '+') + fields[index]).join(' ');
  }
  const minus = (monthSign || daySign || timeSign) < 0 ? '-' : '';
  if (monthSign !== 0) return minus + fields[0];
  if (daySign !== 0) return `${minus}${fields[1]} ${fields[2]}`;
  return timeSign === 0 ? '0' : minus + fields[2];
}

function iso8601({ years, months, days, hours, minutes, micros }: Parts): string {
  const spell = (counts: Record<string, number>): string =>
    nonZero(counts)
      .map(([unit, count]) => count + unit)
      .join('');
  const date = spell({ Y: years, M: months, D: days });
  const time = spell({ H: hours, M: minutes }) + (micros === 0 ? '' : `${secondsText(micros)}S`);
  return date || time ? `P${date}${time && `T${time}`}` : 'PT0S';
}
