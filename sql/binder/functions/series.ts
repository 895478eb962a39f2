// generate_series. In FROM it streams; elsewhere its rows are one list.

import { shapeOf } from '../numeric/display.ts';
import { mapList } from '../once.ts';
import type { Overload, Overloads, ParameterType, Typed } from '../overload.ts';
import { raiseText } from '../raise.ts';
import { MAX_WIDTH } from '../storage.ts';
import { type Body, fn, Operand, raiseIf, SET, type Sql } from './define.ts';
import { microsOf, monthsOf } from './intervals.ts';
import { approximate, double, exact } from './rounding.ts';
import { fromUtcClock, inUtc, utcClock } from './time-zone.ts';

const ZERO_STEP = 'step size cannot equal zero';

function nonZero(step: Sql, zero = '0'): string {
  return raiseIf(`${step} = ${zero}`, 'invalid_parameter_value', ZERO_STEP, step);
}

const integers = ([start, stop, step]: Operand[]): string =>
  `generate_series(${start}, ${stop}, ${step ? nonZero(step) : 1})`;

function timestamps([start, stop, step]: Sql[]): string {
  const parts = `${monthsOf(step)}, day(${step}), ${microsOf(step)}`;
  const checked = raiseIf(
    `least(${parts}) < 0 AND greatest(${parts}) > 0`,
    'feature_not_supported',
    'generate_series with a step of mixed signs is not supported',
    nonZero(step, "INTERVAL '0 seconds'"),
  );
  return `generate_series(${start}, ${stop}, ${checked})`;
}

const instants: Body = ([start, stop, step], { session }) =>
  inUtc(session)
    ? mapList(timestamps([utcClock(start), utcClock(stop), step]), (clock) => fromUtcClock(clock))
    : timestamps([start, stop, step]);

const numerics: Body = ([start, stop, step = exact('1', 1, 0)]) => {
  const steps = `floor(${double(`${stop} - ${start}`)} / ${double(step)} * (1 + 4e-16))`;
  const last = `CASE WHEN ${step} = 0 THEN ${raiseText('invalid_parameter_value', ZERO_STEP)} ELSE CAST(${steps} AS BIGINT) END`;
  const scale = Math.max(shapeOf(start).scale, shapeOf(step).scale);
  const inexact = [start, step].some((value) => value.storage === 'DOUBLE');
  const value = (sql: string): Operand => (inexact ? approximate(sql) : exact(sql, MAX_WIDTH, scale));
  const list = mapList(`generate_series(0, ${last})`, (i) => value(`${start} + ${i} * ${value(step.sql)}`));
  return { ...value(''), sql: list };
};

/** For columns DuckDB's table function would mix the series of different rows, so only constants stream. */
function streaming(args: ParameterType[], call: (args: Operand[]) => string): Overload {
  function table(values: readonly Typed[]): string | undefined {
    if (values.some((value) => value.readsColumn)) return undefined;
    return `(SELECT * FROM ${call(values.map((value) => new Operand(value)))})`;
  }
  return fn(args, args[0], call, { set: true, table });
}

export const SERIES_FUNCTIONS: Overloads = {
  generate_series: [
    ...(['int4', 'int8'] as const).flatMap((type) => [
      streaming([type, type], integers),
      streaming([type, type, type], integers),
    ]),
    fn(['numeric', 'numeric'], 'numeric', numerics, SET),
    fn(['numeric', 'numeric', 'numeric'], 'numeric', numerics, SET),
    streaming(['timestamp', 'timestamp', 'interval'], timestamps),
    fn(['timestamptz', 'timestamptz', 'interval'], 'timestamptz', instants, SET),
  ],
};
