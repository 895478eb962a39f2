// round, trunc, floor and ceil. A float8 rounds half to even, a numeric half away from zero.

import { note } from '../facts.ts';
import { formulaOf, isApproximate, numericText, shapeOf } from '../numeric/display.ts';
import { formula } from '../numeric/formula.ts';
import { once } from '../once.ts';
import type { CallContext, Overload, Overloads, Typed } from '../overload.ts';
import { BARE_SCALE, decimalOf, decimalStorage, MAX_WIDTH, numericType } from '../storage.ts';
import { stored } from '../typed.ts';
import { fn, native, Operand, SAFE, type Sql, typed } from './define.ts';

type Direction = 'round' | 'trunc' | 'floor' | 'ceil';

export function double(value: Sql): string {
  return typeof value === 'string' ? `CAST(${value} AS DOUBLE)` : stored(value, 'DOUBLE');
}

/** A numeric that is known to about 15 digits. */
export function approximate(sql: Sql): Operand {
  return typed(double(sql), 'numeric', 'DOUBLE');
}

/** Lets an approximate result print exactly: `digits` gives its formula from those of the arguments. */
export function withDigits(overload: Overload, digits: (...formulas: string[]) => string): Overload {
  function emit(args: readonly Typed[], context: CallContext): Typed {
    const result = overload.emit(args, context) as Typed;
    if (!isApproximate(result)) return result;
    return { ...result, display: digits(...args.map((arg) => formulaOf(new Operand(arg)))) };
  }
  return { ...overload, emit };
}

export function exact(sql: Sql, width: number, scale: number): Operand {
  const storage = decimalStorage({ width, scale });
  return typed(`CAST(${sql} AS ${storage})`, 'numeric', storage);
}

export function roundHalfEven(sql: Sql): string {
  return once([sql], (x) => `CASE WHEN abs(${x} - trunc(${x})) = 0.5 THEN 2 * round(${x} / 2) ELSE round(${x}) END`);
}

/** Below this a DOUBLE has digits to spare after the point. */
const FINE = '1e14';

/** A numeric held as DOUBLE may sit an ulp short of its true value (0.3 / 0.1), so it is nudged past the step. */
function nudged(direction: Direction, x: Sql): string {
  const nudge = { round: x, trunc: x, floor: `abs(${x})`, ceil: `-abs(${x})` }[direction];
  return `${direction}(${x} + ${nudge} * 4e-16)`;
}

function roundApproximate(direction: Direction, sql: Sql): string {
  return once(
    [sql],
    (x) => `(CASE WHEN abs(${x}) < ${FINE} THEN ${nudged(direction, x)} ELSE ${direction}(${x}) END + 0)`,
  );
}

/** The result is exact, so that a bin such as `floor(x / 10) * 10` is cheap to group by. */
function wholeOf(direction: Direction, x: Operand): Operand {
  const places = direction === 'round' || direction === 'trunc' ? ["'0'"] : [];
  const digits = numericText({ ...approximate(x), display: formula(direction, formulaOf(x), ...places) });
  const small = exact(`CAST(${nudged(direction, x)} AS BIGINT)`, MAX_WIDTH, 0);
  return exact(`CASE WHEN abs(${x}) < ${FINE} THEN ${small} ELSE ${exact(digits, MAX_WIDTH, 0)} END`, MAX_WIDTH, 0);
}

function roundScaled(direction: Direction, value: Operand, digits: Sql): string {
  note({ mayRaise: true });
  const power = `pow(10, least(abs(${digits}), 300))`;
  const coarse = `${roundApproximate(direction, `(${double(value)} / ${power})`)} * ${power}`;
  const fine = `${roundApproximate(direction, `(${double(value)} * ${power})`)} / ${power}`;
  return `CASE WHEN ${digits} < 0 THEN ${coarse} WHEN ${digits} > 100 THEN ${value} WHEN ${digits} >= 0 THEN ${fine} END`;
}

export function roundTo(direction: Direction, value: Operand, digits: number, context: CallContext): Typed {
  const scale = Math.max(digits, 0);
  note({ mayRaise: isApproximate(value) || shapeOf(value).width + scale >= MAX_WIDTH });
  if (isApproximate(value)) {
    if (/nan|inf/i.test(value.text ?? '')) return value;
    if (digits === 0) return wholeOf(direction, value);
    if (digits >= BARE_SCALE) return value;
    const stepped =
      direction === 'round' && digits > 0
        ? value
        : {
            ...approximate(roundScaled(direction, value, `(${digits})`)),
            display: formula(direction, formulaOf(value), `'${digits}'`),
          };
    const { sql, storage } = context.cast(stepped, numericType(MAX_WIDTH, scale));
    return typed(sql, 'numeric', storage);
  }
  const from = decimalOf(value.storage) ?? { width: MAX_WIDTH, scale: 0 };
  const whole = from.width - from.scale;
  if (digits >= from.scale)
    return digits >= BARE_SCALE && whole + digits >= MAX_WIDTH ? value : exact(value, whole + digits, digits);
  if (digits === 0) return exact(`${direction}(${value})`, whole + 1, 0);
  // One more digit, for the carry of 99.99 to 100.0.
  const roomy = exact(value, from.width + 1, from.scale);
  // DuckDB makes even NULL 0 when no digit is left.
  const rounded =
    digits < -whole || (digits === -whole && direction === 'trunc')
      ? `${value} * 0`
      : `${direction}(${roomy}, ${digits})`;
  return exact(rounded, whole + scale + 1, scale);
}

function toInteger(direction: Direction): Overload[] {
  return [
    fn(['float8'], 'float8', direction === 'round' ? ([x]) => roundHalfEven(x) : native(direction), SAFE),
    fn(['numeric'], 'numeric', ([x], context) => roundTo(direction, x, 0, context), SAFE),
  ];
}

function toDigits(direction: 'round' | 'trunc'): Overload {
  const overload = fn(
    ['numeric', 'int4'],
    'numeric',
    ([x, digits], context) =>
      digits.integer === undefined
        ? approximate(roundScaled(direction, x, digits))
        : roundTo(direction, x, digits.integer, context),
    SAFE,
  );
  return withDigits(overload, (x, digits) => formula(direction, x, digits));
}

export const ROUNDING_FUNCTIONS: Overloads = {
  round: [...toInteger('round'), toDigits('round')],
  trunc: [...toInteger('trunc'), toDigits('trunc')],
  floor: toInteger('floor'),
  ceil: toInteger('ceil'),
  ceiling: toInteger('ceil'),
};
