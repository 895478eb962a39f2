// 'Jan 5, 2024 3:04 PM EST' as timestamptz -> '2024-01-05 15:04:00-05:00'

import { fail } from '../../errors.ts';
import { quoteText } from '../../quote.ts';
import type { SessionValues } from '../../schema.ts';
import type { TypeName } from '../../types.ts';
import { invalidInput } from './invalid.ts';
import { isZoneName, offsetOfZone, ZONE_HOURS, ZONE_PLACES } from './zones.ts';

const TEMPORAL = ['date', 'time', 'timetz', 'timestamp', 'timestamptz'] as const;
type Temporal = (typeof TEMPORAL)[number];

/** How 1/2/3 is read. */
export type FieldOrder = 'mdy' | 'dmy' | 'ymd';

interface Fields {
  /** The numbers of the date, in the order written. */
  numbers: string[];
  monthName?: number;
  /** Days from today, for `today` and its like. */
  relative?: number;
  time?: [hour: number, minute: number, second: number];
  meridiem?: string;
  beforeChrist?: boolean;
  offsetSeconds?: number;
  zone?: string;
}

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const WEEKDAYS = 'sunday monday tuesday wednesday thursday friday saturday'.split(' ');
const RELATIVE = new Map([
  ['yesterday', -1],
  ['today', 0],
  ['tomorrow', 1],
]);
const TOKEN = new RegExp(
  [
    String.raw`(?<clock>\d+:\d+(?::\d+)?(?:\.\d*)?)`,
    String.raw`(?<date>(?:\d+|[a-z]{3,9})(?<mark>[-/.])(?:\d+|[a-z]{3,9})\k<mark>\d+)`,
    String.raw`(?<offset>[+-] ?\d+(?::\d+){0,2})`,
    String.raw`(?<number>\d+(?:\.\d+)?)`,
    String.raw`(?<word>[a-z]+(?:/[a-z][\w+-]*)*)\.?`,
    String.raw`[^\s,]`,
  ].join('|'),
  'g',
);
const MAX_LENGTH = 200;

const abbreviates = (word: string) => (full: string) => word.length >= 3 && full.startsWith(word);
const pad = (value: number, width = 2): string => String(value).padStart(width, '0');

function readWord(word: string, fields: Fields): boolean {
  const month = MONTHS.findIndex(abbreviates(word));
  const hours = ZONE_HOURS.get(word);
  if (month >= 0) fields.monthName = month + 1;
  else if (word === 'am' || word === 'pm') fields.meridiem = word;
  else if (word === 'bc' || word === 'ad') fields.beforeChrist = word === 'bc';
  else if (word === 'allballs') fields.time = [0, 0, 0];
  else if (RELATIVE.has(word)) fields.relative = RELATIVE.get(word);
  else if (hours !== undefined) fields.offsetSeconds = hours * 3600;
  else if (ZONE_PLACES.has(word)) fields.zone = ZONE_PLACES.get(word);
  else if (word.includes('/') || isZoneName(word)) fields.zone = word;
  else return ['t', 'at', 'on'].includes(word) || WEEKDAYS.some(abbreviates(word));
  return true;
}

function readNumber(number: string, fields: Fields, timeOnly: boolean): boolean {
  const dateIsComplete = fields.numbers.length + Number(fields.monthName !== undefined) === 3;
  if (dateIsComplete || timeOnly) {
    const match = /^(\d\d)(\d\d)(\d\d(?:\.\d+)?)?$/.exec(number);
    if (!match || fields.time) return false;
    fields.time = [Number(match[1]), Number(match[2]), Number(match[3] ?? 0)];
  } else if (fields.numbers.length === 0 && /^(\d{6}|\d{8})$/.test(number)) {
    const century = number.length === 8 ? '' : Number(number.slice(0, 2)) < 70 ? '20' : '19';
    fields.numbers = [century + number.slice(0, -4), number.slice(-4, -2), number.slice(-2)];
  } else fields.numbers.push(number);
  return true;
}

function readFields(text: string, timeOnly: boolean): Fields | undefined {
  const fields: Fields = { numbers: [] };
  for (const { groups = {} } of text.matchAll(TOKEN)) {
    const { clock, date, mark, offset, number, word } = groups;
    if (clock && !fields.time) {
      const parts = clock.split(':').map(Number);
      fields.time =
        parts.length === 2 && clock.includes('.') ? [0, parts[0], parts[1]] : [parts[0], parts[1], parts[2] ?? 0];
    } else if (date) {
      for (const part of date.split(mark)) {
        if (/\d/.test(part)) fields.numbers.push(part);
        else if (!readWord(part, fields)) return undefined;
      }
    } else if (offset && (fields.time || fields.numbers.length > 1)) {
      const digits = offset.slice(1).trim();
      const parts = /^\d{3,4}$/.test(digits) ? [digits.slice(0, -2), digits.slice(-2)] : digits.split(':');
      const [hours, minutes = 0, seconds = 0] = parts.map(Number);
      // After a name, as in GMT+2, the sign is POSIX's: plus is west.
      const west = (offset[0] === '-') === (fields.offsetSeconds === undefined);
      fields.offsetSeconds = (west ? -1 : 1) * (hours * 3600 + minutes * 60 + seconds);
    } else if (!(number ? readNumber(number, fields, timeOnly) : word && readWord(word, fields))) return undefined;
  }
  return fields;
}

function yearMonthDay(
  { numbers, monthName, beforeChrist }: Fields,
  order: FieldOrder,
): [number, number, number] | undefined {
  if (numbers.length !== (monthName ? 2 : 3) || numbers.some((number) => number.includes('.'))) return undefined;
  const yearFirst = numbers[0].length > 2 || (order === 'ymd' && !(monthName && numbers[1].length > 2));
  const year = yearFirst ? numbers[0] : numbers[numbers.length - 1];
  const rest = (yearFirst ? numbers.slice(1) : numbers.slice(0, -1)).map(Number);
  if (order === 'dmy' && !yearFirst) rest.reverse();
  const century = year.length > 2 || beforeChrist ? 0 : Number(year) < 70 ? 2000 : 1900;
  return [century + Number(year), monthName ?? rest[0], rest[rest.length - 1]];
}

function daysInMonth(year: number, month: number): number {
  // The calendar repeats every 400 years.
  return new Date(Date.UTC(2000 + (year % 400), month, 0)).getUTCDate();
}

function offsetText(seconds: number): string {
  const size = Math.abs(seconds);
  const rest = size % 60 ? `:${pad(size % 60)}` : '';
  return `${seconds < 0 ? '-' : '+'}${pad(Math.floor(size / 3600))}:${pad(Math.floor(size / 60) % 60)}${rest}`;
}

function clockText({ time = [0, 0, 0], meridiem }: Fields): string | undefined {
  const [written, minute, second] = time;
  if (minute > 59 || second > 60 || (meridiem && written > 12)) return undefined;
  const hour = meridiem ? (written % 12) + (meridiem === 'pm' ? 12 : 0) : written;
  const micros = (hour * 60 + minute) * 60e6 + Math.round(second * 1e6);
  if (micros > 86_400e6) return undefined;
  const whole = Math.floor(micros / 1e6);
  const fraction = micros % 1e6 ? `.${pad(micros % 1e6, 6)}` : '';
  return `${pad(Math.floor(whole / 3600))}:${pad(Math.floor(whole / 60) % 60)}:${pad(whole % 60)}${fraction}`;
}

export function fieldOrderOf(session: SessionValues | undefined): FieldOrder {
  return (/dmy|ymd/.exec(session?.setting('DateStyle')?.toLowerCase() ?? '')?.[0] ?? 'mdy') as FieldOrder;
}

export function isTemporal(name: TypeName): name is Temporal {
  return TEMPORAL.includes(name as Temporal);
}

/** SQL for `now`, `tomorrow 10:00` and their like. */
export function relativeTime(text: string, name: Temporal): string | undefined {
  if (text.length > MAX_LENGTH || !/^\s*(now|today|tomorrow|yesterday)\b/i.test(text)) return undefined;
  const lower = text.trim().toLowerCase();
  if (lower === 'now') return name === 'time' ? 'CAST(now() AS TIMESTAMP)' : 'now()';
  const fields = readFields(lower, false);
  const clock = fields?.relative !== undefined && clockText(fields);
  if (!clock || (fields.zone && !isZoneName(fields.zone))) return undefined;
  const local = `(current_date + ${fields.relative} + TIME '${clock}')`;
  if (name !== 'timestamptz') return local;
  if (fields.zone) return `timezone(${quoteText(fields.zone)}, ${local})`;
  return fields.offsetSeconds === undefined ? local : `timezone('UTC', ${local} - to_seconds(${fields.offsetSeconds}))`;
}

/** SQL for the timestamptz of a `dateTimeText` that names its zone after a `|`. */
export function instantOf(text: string): string {
  return `timezone(split_part(${text}, '|', 2), CAST(split_part(${text}, '|', 1) AS TIMESTAMP))`;
}

export function dateTimeText(text: string, name: Temporal, location: number | undefined, order: FieldOrder): string {
  const invalid = (): never => invalidInput(name, text, location);
  const outOfRange = (): never =>
    fail('datetime_field_overflow', `date/time field value out of range: "${text}"`, location);
  const timeOnly = name === 'time' || name === 'timetz';
  const lower = text.trim().toLowerCase();
  if (!timeOnly && /^([+-]?infinity|epoch)$/.test(lower)) return lower.replace('+', '');

  const fields = (lower.length <= MAX_LENGTH && readFields(lower, timeOnly)) || invalid();
  const { offsetSeconds, zone, beforeChrist } = fields;
  if (zone && !isZoneName(zone)) fail('invalid_parameter_value', `time zone "${zone}" not recognized`, location);
  if (Math.abs(offsetSeconds ?? 0) >= 16 * 3600)
    fail('invalid_time_zone_displacement_value', `time zone displacement out of range: "${text}"`, location);
  const clock = clockText(fields) ?? outOfRange();
  const seconds = timeOnly && zone ? offsetOfZone(zone, new Date()) : offsetSeconds;
  const offset = seconds === undefined ? '' : offsetText(seconds);
  if (timeOnly) return fields.time ? clock + (name === 'timetz' ? offset : '') : invalid();

  const [year, month, day] = yearMonthDay(fields, order) ?? invalid();
  if (year < 1 || month < 1 || month > 12 || day < 1) outOfRange();
  if (day > daysInMonth(beforeChrist ? 1 - year : year, month)) outOfRange();
  const date = `${pad(year, 4)}-${pad(month)}-${pad(day)}${beforeChrist ? ' (BC)' : ''}`;
  if (name === 'date') return date;
  if (name === 'timestamp') return `${date} ${clock}`;
  return `${date} ${clock}${zone ? `|${zone}` : offset}`;
}
