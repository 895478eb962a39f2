// Dates and times from numbers, and from the clock.

import type { Overloads } from '../overload.ts';
import { raiseText } from '../raise.ts';
import {
  type Body,
  CHECKS,
  fn,
  type Operand,
  optional,
  raiseIf,
  SAFE,
  type Sql,
  STABLE,
  strict,
  textConstant,
  typed,
  VOLATILE,
} from './define.ts';
import { DAY_MICROS } from './intervals.ts';
import { instantIn, toInstant, toLocal } from './time-zone.ts';

export const fieldOverflow = (): string => raiseText('datetime_field_overflow', 'date/time field value out of range');

/** The date, or an error where the month has no such day. `year` counts 1 BC as 0. */
export function checkedDate(year: Sql, month: Sql, day: Sql): string {
  const valid = `${month} BETWEEN 1 AND 12 AND ${year} BETWEEN -4713 AND 5874897`;
  const length = `CASE WHEN ${valid} THEN day(last_day(make_date(${year}, ${month}, 1))) ELSE 0 END`;
  return `CASE WHEN ${day} BETWEEN 1 AND ${length} THEN make_date(${year}, ${month}, ${day}) ELSE ${fieldOverflow()} END`;
}

function makeDate([year, month, day]: Operand[]): string {
  const date = checkedDate(`(${year} + CAST(${year} < 0 AS INTEGER))`, month, day);
  return strict([year, month, day], `CASE WHEN ${year} = 0 THEN ${fieldOverflow()} ELSE ${date} END`);
}

function timeMicros([hour, minute, second]: Operand[]): string {
  const micros = `(${hour} * 3600000000 + CAST(${minute} AS BIGINT) * 60000000 + CAST(${second} * 1e6 AS BIGINT))`;
  const outside = `${hour} NOT BETWEEN 0 AND 24 OR ${minute} NOT BETWEEN 0 AND 59 OR ${second} NOT BETWEEN 0 AND 60`;
  return `CASE WHEN ${outside} THEN ${fieldOverflow()} WHEN ${micros} > ${DAY_MICROS} THEN ${fieldOverflow()} ELSE ${micros} END`;
}

const makeTime: Body = (args) => `CASE WHEN ${timeMicros(args)} >= 0 THEN make_time(${args.join(', ')}) END`;

function makeTimestamp(args: Operand[]): string {
  return `(${makeDate(args)} + to_microseconds(${timeMicros(args.slice(3))}))`;
}

/** Here alone, a zone such as `+02` lies east of Greenwich. */
function isoZone(zone: Operand): Operand {
  if (zone.text !== undefined) return textConstant(zone.text.replace(/^[+-]/, (sign) => (sign === '+' ? '-' : '+')));
  return typed(`CASE WHEN ${zone}[1] IN ('+', '-') THEN translate(${zone}, '+-', '-+') ELSE ${zone} END`, 'text');
}

const makeInstant: Body = (args, { session }) =>
  args[6] ? instantIn(isoZone(args[6]), makeTimestamp(args)) : toInstant(makeTimestamp(args), session);

const fromEpoch: Body = ([seconds]) => {
  const infinite = `CAST(CASE WHEN ${seconds} > 0 THEN 'infinity' ELSE '-infinity' END AS TIMESTAMPTZ)`;
  // PostgreSQL rounds in seconds since 2000.
  const micros = `CAST((${seconds} - 946684800) * 1e6 AS BIGINT) + 946684800000000`;
  const outside = `${seconds} NOT BETWEEN -210866803200 AND 9223372036854`;
  return `CASE WHEN isinf(${seconds}) THEN ${infinite} ELSE ${raiseIf(outside, 'datetime_field_overflow', 'timestamp out of range', `make_timestamptz(${micros})`)} END`;
};

const DATE = ['int4', 'int4', 'int4'] as const;
const TIME = ['int4', 'int4', 'float8'] as const;
const CLOCK = { ...STABLE, ...SAFE };
const transactionStart = [fn([], 'timestamptz', () => 'now()', CLOCK)];
/** DuckDB has no clock but the transaction's, so the statement's time goes into its text. */
const statementStart = [fn([], 'timestamptz', () => `greatest(now(), make_timestamptz(${Date.now()}000))`, CLOCK)];

export const MAKE_DATE_FUNCTIONS: Overloads = {
  make_date: [fn(DATE, 'date', makeDate)],
  make_time: [fn(TIME, 'time', makeTime, CHECKS)],
  make_timestamp: [fn([...DATE, ...TIME], 'timestamp', makeTimestamp, CHECKS)],
  make_timestamptz: optional([...DATE, ...TIME, 'text'], 6, 'timestamptz', makeInstant, CHECKS),
  to_timestamp: [fn(['float8'], 'timestamptz', fromEpoch)],
  current_date: [fn([], 'date', (_, { session }) => toLocal('now()', session), CLOCK)],
  current_time: [fn([], 'timetz', () => 'get_current_time()', CLOCK)],
  current_timestamp: transactionStart,
  localtime: [fn([], 'time', (_, { session }) => toLocal('now()', session), CLOCK)],
  localtimestamp: [fn([], 'timestamp', (_, { session }) => toLocal('now()', session), CLOCK)],
  now: transactionStart,
  transaction_timestamp: transactionStart,
  statement_timestamp: statementStart,
  clock_timestamp: [fn([], 'timestamptz', () => 'greatest(now(), uuid_extract_timestamp(uuidv7()))', VOLATILE)],
};
