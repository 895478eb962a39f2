// date_trunc and date_bin.

import { once } from '../once.ts';
import type { Overloads } from '../overload.ts';
import { raiseText } from '../raise.ts';
import { type Body, CHECKS, fn, type Operand, SAFE, type Sql } from './define.ts';
import { DAY_MICROS, intervalOf, microsOf, monthsOf } from './intervals.ts';
import {
  clockIn,
  fromUtcClock,
  instantIn,
  inUtc,
  toInstant,
  toLocal,
  utcClock,
  withinTimestamps,
} from './time-zone.ts';
import { type ByUnit, chooseUnit, type Unit } from './units.ts';

const MICROS = { microsecond: 1, millisecond: 1e3, second: 1e6, minute: 6e7, hour: 3.6e9 };
const MONTHS = { month: 1, quarter: 3, year: 12, decade: 120, century: 1200, millennium: 12000 };
const UNITS = [...Object.keys(MICROS), 'day', 'week', ...Object.keys(MONTHS)] as Unit[];
const KNOWN: readonly Unit[] = [...UNITS, 'timezone', 'timezone_hour', 'timezone_minute'];
/** The length of a span of years, and the year in which one starts. DuckDB starts centuries a year early. */
const YEARS: Partial<Record<Unit, [number, number]>> = { decade: [10, 0], century: [100, 1], millennium: [1000, 1] };

function truncateClock(unit: Unit, clock: Sql): string {
  const years = YEARS[unit];
  if (!years) return `date_trunc('${unit}', ${clock})`;
  const [size, first] = years;
  return once([clock], (x) => {
    const year = `CAST(floor((year(${x}) - ${first}) / ${size}e0) AS BIGINT) * ${size} + ${first}`;
    return `CAST(coalesce(make_date(${year}, 1, 1), ${x}) AS TIMESTAMP)`;
  });
}

function byUnit(name: Operand, value: Operand, truncate: (unit: Unit) => string): string {
  return chooseUnit(name, value, Object.fromEntries(UNITS.map((unit) => [unit, () => truncate(unit)])), KNOWN);
}

/** Below a day the offset stays as it was, which tells the two hours at the end of summer time apart. */
function truncateInstant(unit: Unit, instant: Operand, clock: string, back: (clock: string) => string): string {
  if (!(unit in MICROS)) return back(truncateClock(unit, clock));
  return once([clock], (x) => {
    const excess = `epoch_us(${x}) - epoch_us(${truncateClock(unit, x)})`;
    return `coalesce(make_timestamptz(epoch_us(${instant}) - (${excess})), ${instant})`;
  });
}

const inSessionZone: Body = ([name, instant], { session }) =>
  byUnit(name, instant, (unit) =>
    inUtc(session)
      ? `coalesce(make_timestamptz(epoch_us(${truncateClock(unit, `make_timestamp(epoch_us(${instant}))`)})), ${instant})`
      : truncateInstant(unit, instant, toLocal(instant, session), (clock) => toInstant(clock, session)),
  );

const inGivenZone: Body = ([name, instant, zone]) =>
  byUnit(name, instant, (unit) =>
    truncateInstant(unit, instant, clockIn(zone, instant), (clock) => instantIn(zone, clock)),
  );

/** PostgreSQL casts a date to timestamptz first. Truncating the date itself gives the same with one conversion. */
const ofDate: Body = ([name, given], { session }) =>
  byUnit(name, given, (unit) => {
    const date = withinTimestamps(given);
    const clock = truncateClock(unit, date);
    if (!inUtc(session)) return toInstant(clock, session);
    return `coalesce(make_timestamptz(epoch_us(${clock})), CAST(${date} AS TIMESTAMPTZ))`;
  });

const ofInterval: Body = ([name, span]) => {
  const [months, days] = [monthsOf(span), `day(${span})`];
  const choices: ByUnit = Object.fromEntries([
    ...Object.entries(MONTHS).map(([unit, size]) => [
      unit,
      () => intervalOf(`${months} // ${size} * ${size}`, '0', '0'),
    ]),
    ...Object.entries(MICROS).map(([unit, size]) => [
      unit,
      () => intervalOf(months, days, `${microsOf(span)} // ${size} * ${size}`),
    ]),
    ['day', () => intervalOf(months, days, '0')],
  ]);
  return chooseUnit(name, span, choices, KNOWN);
};

function bin(stride: Operand, clock: Sql, origin: Sql): string {
  return once([`(day(${stride}) * ${DAY_MICROS} + ${microsOf(stride)})`], (size) => {
    const excess = `((epoch_us(${clock}) - epoch_us(${origin})) % ${size} + ${size}) % ${size}`;
    return (
      `CASE WHEN isinf(${clock}) THEN ${clock} WHEN isinf(${origin}) THEN ${raiseText('datetime_field_overflow', 'origin out of range')} ` +
      `WHEN ${monthsOf(stride)} <> 0 ` +
      `THEN ${raiseText('feature_not_supported', 'timestamps cannot be binned into intervals containing months or years')} ` +
      `WHEN ${size} <= 0 THEN ${raiseText('datetime_field_overflow', 'stride must be greater than zero')} ` +
      `ELSE make_timestamp(epoch_us(${clock}) - ${excess}) END`
    );
  });
}

const binInstant: Body = ([stride, instant, origin]) =>
  fromUtcClock(once([utcClock(instant)], (clock) => bin(stride, clock, origin)));

export const TRUNCATE_FUNCTIONS: Overloads = {
  date_trunc: [
    fn(
      ['text', 'timestamp'],
      'timestamp',
      ([name, clock]) => byUnit(name, clock, (unit) => truncateClock(unit, clock)),
      SAFE,
    ),
    fn(['text', 'timestamptz'], 'timestamptz', inSessionZone, SAFE),
    fn(['text', 'timestamptz', 'text'], 'timestamptz', inGivenZone),
    fn(['text', 'date'], 'timestamptz', ofDate, SAFE),
    fn(['text', 'interval'], 'interval', ofInterval, SAFE),
  ],
  date_bin: [
    fn(
      ['interval', 'timestamp', 'timestamp'],
      'timestamp',
      ([stride, clock, origin]) => bin(stride, clock, origin),
      CHECKS,
    ),
    fn(['interval', 'timestamptz', 'timestamptz'], 'timestamptz', binInstant, CHECKS),
  ],
};
