// Sums and differences of dates, times and intervals.

import type { SessionValues } from '../../schema.ts';
import type { Overload, Overloads, ParameterType } from '../overload.ts';
import { type Body, fn, infix, native, raiseIf, type Sql, STABLE, swapped } from './define.ts';
import { microsOf, monthsOf } from './intervals.ts';
import { fromUtcClock, inUtc, toInstant, toLocal, utcClock } from './time-zone.ts';

/** Months and days move the wall clock; the time part is elapsed time. */
function addToInstant(instant: Sql, span: Sql, session: SessionValues): string {
  if (inUtc(session)) return fromUtcClock(`(${utcClock(instant)} + ${span})`);
  const calendar = `to_months(CAST(${monthsOf(span)} AS INTEGER)) + to_days(CAST(day(${span}) AS INTEGER))`;
  const moved = toInstant(`(${toLocal(instant, session)} + (${calendar}))`, session);
  const start = `CASE WHEN ${monthsOf(span)} = 0 AND day(${span}) = 0 THEN ${instant} ELSE ${moved} END`;
  return `CASE WHEN isinf(${instant}) THEN ${instant} ELSE make_timestamptz(epoch_us(${start}) + ${microsOf(span)}) END`;
}

function finite([a, b]: Sql[], what: string, value: string): string {
  return raiseIf(`isinf(${a}) OR isinf(${b})`, 'datetime_field_overflow', `cannot subtract infinite ${what}`, value);
}

const plusInterval: Body = ([instant, span], { session }) => addToInstant(instant, span, session);
const minusInterval: Body = ([instant, span], { session }) => addToInstant(instant, `(- ${span})`, session);

/** DuckDB's own difference of instants counts calendar days, of 23 or 25 hours too. */
const elapsed: Body = ([a, b]) =>
  finite([a, b], 'timestamps', `make_timestamp(epoch_us(${a})) - make_timestamp(epoch_us(${b}))`);

function commuting(left: ParameterType, right: ParameterType, returns: ParameterType, body = infix('+')): Overload[] {
  return [fn([left, right], returns, body), fn([right, left], returns, swapped(body))];
}

/** Each period is half open, unless it is one instant. A NULL end is unknown, and the other end is then the start. */
function overlaps(start1: Sql, end1: Sql, start2: Sql, end2: Sql): string {
  const [first, second] = [`least(${start1}, ${end1})`, `least(${start2}, ${end2})`];
  const complete = (start: Sql, end: Sql): string => `${start} IS NOT NULL AND ${end} IS NOT NULL`;
  const known = `${complete(start1, end1)} AND ${complete(start2, end2)}`;
  return (
    `CASE WHEN ${first} > ${second} AND ${first} < greatest(${start2}, ${end2}) THEN true ` +
    `WHEN ${second} > ${first} AND ${second} < greatest(${start1}, ${end1}) THEN true ` +
    `WHEN ${known} THEN ${first} = ${second} END`
  );
}

function overlapping(type: 'timestamp' | 'timestamptz' | 'time', add: Body): Overload[] {
  const ends = [type, 'interval'] as const;
  return ends.flatMap((first) =>
    ends.map((second) =>
      fn([type, first, type, second], 'bool', ([start1, end1, start2, end2], context) =>
        overlaps(
          start1,
          first === type ? end1 : `(${add([start1, end1], context)})`,
          start2,
          second === type ? end2 : `(${add([start2, end2], context)})`,
        ),
      ),
    ),
  );
}

const TODAY = 'CAST(current_date AS TIMESTAMP)';

export const DATE_ARITHMETIC_FUNCTIONS: Overloads = {
  age: [
    fn(['timestamp', 'timestamp'], 'interval', native('age')),
    fn(
      ['timestamptz', 'timestamptz'],
      'interval',
      ([a, b], { session }) => `age(${toLocal(a, session)}, ${toLocal(b, session)})`,
    ),
    fn(['timestamp'], 'interval', ([clock]) => `age(${TODAY}, ${clock})`, STABLE),
    fn(['timestamptz'], 'interval', ([instant], { session }) => `age(${TODAY}, ${toLocal(instant, session)})`, STABLE),
  ],
  date_add: [fn(['timestamptz', 'interval'], 'timestamptz', plusInterval)],
  date_subtract: [fn(['timestamptz', 'interval'], 'timestamptz', minusInterval)],
  overlaps: [
    ...overlapping('timestamp', infix('+')),
    ...overlapping('timestamptz', plusInterval),
    ...overlapping('time', infix('+')),
  ],
};

export const DATE_OPERATORS: Overloads = {
  '+': [
    ...commuting('date', 'int4', 'date'),
    ...commuting('date', 'interval', 'timestamp'),
    ...commuting('date', 'time', 'timestamp'),
    ...commuting('date', 'timetz', 'timestamptz'),
    ...commuting('time', 'interval', 'time'),
    ...commuting('timetz', 'interval', 'timetz'),
    ...commuting('timestamp', 'interval', 'timestamp'),
    ...commuting('timestamptz', 'interval', 'timestamptz', plusInterval),
  ],
  '-': [
    fn(['date', 'int4'], 'date', infix('-')),
    fn(['date', 'date'], 'int4', ([a, b]) => finite([a, b], 'dates', `${a} - ${b}`)),
    fn(['date', 'interval'], 'timestamp', infix('-')),
    fn(['time', 'interval'], 'time', infix('-')),
    fn(['time', 'time'], 'interval', ([a, b]) => `to_microseconds(${microsOf(a)} - ${microsOf(b)})`),
    fn(['timetz', 'interval'], 'timetz', infix('-')),
    fn(['timestamp', 'interval'], 'timestamp', infix('-')),
    fn(['timestamp', 'timestamp'], 'interval', ([a, b]) => finite([a, b], 'timestamps', `${a} - ${b}`)),
    fn(['timestamptz', 'interval'], 'timestamptz', minusInterval),
    fn(['timestamptz', 'timestamptz'], 'interval', elapsed),
  ],
};
