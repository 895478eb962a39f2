import type { ValueStyle } from './style.ts';
import { offsetSeconds } from './zone.ts';

/** Days since 1970, infinite for the two infinities, and microseconds into that day. */
export interface Moment {
  readonly days: number;
  readonly micros: number;
}

export const DAY_MICROS = 86_400_000_000;

const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];
const WEEKDAYS = ['Thu', 'Fri', 'Sat', 'Sun', 'Mon', 'Tue', 'Wed'];
const TWO_DIGITS = Array.from({ length: 100 }, (_, value) => String(value).padStart(2, '0'));
const CYCLE_DAYS = 146_097;
/** From 1 March of the year 0, where a 400-year cycle starts and leap days come last, to 1970. */
const CYCLE_START = 719_468;

const CLOCK = String.raw`(\d\d):(\d\d):(\d\d(?:\.\d+)?)(?:([+-])(\d+)(?::(\d\d))?(?::(\d\d))?)?`;
const ISO_TIME = new RegExp(`^${CLOCK}$`);
const ISO_MOMENT = /^(\d{4,})-(\d\d)-(\d\d)(?: ([\d:.+-]+))?( BC)?$/;

export function twoDigits(value: number): string {
  return TWO_DIGITS[value] ?? String(value);
}

/** The digits after a whole second, with their point. */
export function fractionText(micros: number): string {
  return micros === 0 ? '' : `.${String(micros).padStart(6, '0').replace(/0+$/, '')}`;
}

export function timeText(micros: number): string {
  const seconds = Math.floor(micros / 1e6);
  const minutes = (seconds / 60) | 0;
  const clock = `${twoDigits((minutes / 60) | 0)}:${twoDigits(minutes % 60)}:${twoDigits(seconds % 60)}`;
  return clock + fractionText(micros - seconds * 1e6);
}

export function offsetText(offset: number): string {
  const size = Math.abs(offset);
  let text = (offset < 0 ? '-' : '+') + twoDigits(Math.floor(size / 3600));
  if (size % 3600 !== 0) text += `:${twoDigits(Math.floor(size / 60) % 60)}`;
  return size % 60 === 0 ? text : `${text}:${twoDigits(size % 60)}`;
}

export function dateText(days: number, style: ValueStyle): string {
  if (!Number.isFinite(days)) return days > 0 ? 'infinity' : '-infinity';
  const date = calendarDate(days);
  return dayText(date, style) + date.era;
}

export function timestampText({ days, micros }: Moment, style: ValueStyle, zone = ''): string {
  if (!Number.isFinite(days)) return dateText(days, style);
  const date = calendarDate(days);
  if (style.date !== 'postgres') return `${dayText(date, style)} ${timeText(micros)}${zone}${date.era}`;
  const [month, day] = [MONTHS[date.month - 1], twoDigits(date.day)];
  const weekday = WEEKDAYS[((days % 7) + 7) % 7];
  const monthAndDay = style.dayFirst ? `${day} ${month}` : `${month} ${day}`;
  return `${weekday} ${monthAndDay} ${timeText(micros)} ${date.year}${zone}${date.era}`;
}

export function timestamptzText(moment: Moment, style: ValueStyle): string {
  if (!Number.isFinite(moment.days)) return dateText(moment.days, style);
  const instant = moment.days * 86_400 + Math.floor(moment.micros / 1e6);
  const offset = style.zone.offset(instant);
  const digits = offsetText(offset);
  const zone = style.date === 'iso' ? digits : ` ${style.zone.abbreviation(instant) ?? digits.replace(':', '')}`;
  return timestampText(momentAt(moment.days, moment.micros + offset * 1e6), style, zone);
}

/** Carries whole days out of `micros`. */
export function momentAt(days: number, micros: number): Moment {
  const rest = ((micros % DAY_MICROS) + DAY_MICROS) % DAY_MICROS;
  return { days: days + Math.round((micros - rest) / DAY_MICROS), micros: rest };
}

export function momentOf(micros: bigint, epochDays = 0): Moment {
  return momentAt(epochDays + Number(micros / BigInt(DAY_MICROS)), Number(micros % BigInt(DAY_MICROS)));
}

/** Reads what PostgreSQL prints for a time, with or without zone. */
export function parseTime(text: string): { micros: number; offset: number } | undefined {
  const match = ISO_TIME.exec(text);
  if (!match) return undefined;
  const [, hours, minutes, seconds, sign, ...offset] = match;
  const micros = (Number(hours) * 60 + Number(minutes)) * 60e6 + Math.round(Number(seconds) * 1e6);
  return { micros, offset: offsetSeconds(sign, ...offset) };
}

/** Reads what PostgreSQL prints for a date or timestamp in the ISO style. */
export function parseMoment(text: string): Moment | undefined {
  if (text.endsWith('infinity')) return { days: text.startsWith('-') ? -Infinity : Infinity, micros: 0 };
  const match = ISO_MOMENT.exec(text);
  const time = match && parseTime(match[4] ?? '00:00:00');
  if (!match || !time) return undefined;
  const year = match[5] ? 1 - Number(match[1]) : Number(match[1]);
  return momentAt(daysOf(year, Number(match[2]), Number(match[3])), time.micros - time.offset * 1e6);
}

export function daysOf(year: number, month: number, day: number): number {
  const years = month > 2 ? year : year - 1;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  return years * 365 + leapDays + daysBeforeMonth((month + 9) % 12) + day - 1 - CYCLE_START;
}

/** Months count from March, whose lengths repeat every five months, or 153 days. */
function daysBeforeMonth(month: number): number {
  return ((153 * month + 2) / 5) | 0;
}

interface CalendarDate {
  readonly year: string;
  readonly month: number;
  readonly day: number;
  readonly era: string;
}

function calendarDate(days: number): CalendarDate {
  const cycle = Math.floor((days + CYCLE_START) / CYCLE_DAYS);
  const ofCycle = days + CYCLE_START - cycle * CYCLE_DAYS;
  const century = Math.min((ofCycle / 36_524) | 0, 3);
  const ofCentury = ofCycle - century * 36_524;
  const yearOfFour = Math.min(((ofCentury % 1461) / 365) | 0, 3);
  const ofYear = (ofCentury % 1461) - yearOfFour * 365;
  const fromMarch = ((5 * ofYear + 2) / 153) | 0;
  const year = cycle * 400 + century * 100 + ((ofCentury / 1461) | 0) * 4 + yearOfFour + (fromMarch >= 10 ? 1 : 0);
  return {
    year: String(year > 0 ? year : 1 - year).padStart(4, '0'),
    month: ((fromMarch + 2) % 12) + 1,
    day: ofYear - daysBeforeMonth(fromMarch) + 1,
    era: year > 0 ? '' : ' BC',
  };
}

function dayText(date: CalendarDate, style: ValueStyle): string {
  const month = twoDigits(date.month);
  const day = twoDigits(date.day);
  if (style.date === 'iso') return `${date.year}-${month}-${day}`;
  if (style.date === 'german') return `${day}.${month}.${date.year}`;
  return (style.dayFirst ? [day, month, date.year] : [month, day, date.year]).join(style.date === 'sql' ? '/' : '-');
}
