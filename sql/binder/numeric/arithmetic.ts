// profit * quantity -> CAST(profit AS DECIMAL(22,2)) * quantity, wide enough for every product
// profit / quantity -> a DOUBLE, with the exact quotient as its display

import { note } from '../facts.ts';
import type { Typed } from '../overload.ts';
import { nonZero } from '../overloads/division-by-zero.ts';
import { BARE_SCALE, type Decimal, decimalStorage, MAX_WIDTH } from '../storage.ts';
import { stored } from '../typed.ts';
import {
  approximateNumeric,
  exactNumeric,
  formulaOf,
  hasFixedScale,
  isApproximate,
  scaleOf,
  shapeOf,
} from './display.ts';
import { evaluateFormula, formula, type Operation } from './formula.ts';
import { toDecimal } from './rounding.ts';
import { settledText } from './settle.ts';

/** Beyond this scale a product would leave too few digits before the point. */
const MAX_PRODUCT_SCALE = 22;
/** DuckDB computes in 64 bits, and overflows, unless an operand is wider than this. */
const NARROW_WIDTH = 18;
/** Powers of ten up to this one leave a DOUBLE room for the digits before the point. */
const MAX_EXACT_SHIFT = 9;

const double = (value: Typed): string => stored(value, 'DOUBLE');

/** As whole numbers both are exact in a DOUBLE, so 0.3 / 0.1 is 3 and not 2.9999999999999996. */
function dividesExactly(a: Typed, b: Typed): boolean {
  return [a, b].every((value) => !isApproximate(value) && shapeOf(value).scale <= MAX_EXACT_SHIFT);
}

/** Whether constants alone say that no DECIMAL holds the result. */
function overflows(a: Typed, b: Typed, { width }: Decimal): boolean {
  return width > MAX_WIDTH && Boolean(a.constant && b.constant);
}

/** `sql` computes it in a DOUBLE. Constants are worked out at once. */
function approximate(sql: string, a: Typed, operation: Operation, b: Typed): Typed {
  const constant = a.constant && b.constant && evaluateFormula(`${a.constant} ${b.constant} ${operation}`);
  if (constant) return { ...approximateNumeric(`CAST('${constant}' AS DOUBLE)`, `'${constant}'`), constant };
  const value = approximateNumeric(sql, formula(operation, formulaOf(a), formulaOf(b)));
  if (operation === '/' && dividesExactly(a, b)) return value;
  return {
    ...value,
    settled: settledText(sql, operation === '+' || operation === '-' ? [double(a), double(b)] : [sql]),
  };
}

function operand(value: Typed, resultWidth: number): string {
  const { width, scale } = shapeOf(value);
  const widened = resultWidth > NARROW_WIDTH ? Math.max(width, NARROW_WIDTH + 1) : width;
  return stored(value, decimalStorage({ width: widened, scale }));
}

function exact(a: Typed, operator: string, b: Typed, shape: Decimal, scaleSql: string): Typed {
  note({ mayRaise: shape.width > MAX_WIDTH });
  const sql = `CAST(${operand(a, shape.width)} ${operator} ${operand(b, 0)} AS ${decimalStorage(shape)})`;
  return hasFixedScale(a) && hasFixedScale(b) ? exactNumeric(sql, shape) : exactNumeric(sql, shape, scaleSql);
}

function alignedShape(a: Typed, b: Typed): Decimal {
  const [left, right] = [shapeOf(a), shapeOf(b)];
  const scale = Math.max(left.scale, right.scale);
  return { width: Math.max(left.width - left.scale, right.width - right.scale) + scale + 1, scale };
}

function aligned(a: Typed, operator: string, b: Typed): Typed {
  return exact(a, operator, b, alignedShape(a, b), `greatest(${scaleOf(a)}, ${scaleOf(b)})`);
}

export function addNumerics(a: Typed, b: Typed, operator: '+' | '-'): Typed {
  if (!isApproximate(a) && !isApproximate(b) && !overflows(a, b, alignedShape(a, b))) return aligned(a, operator, b);
  return approximate(`(${double(a)} ${operator} ${double(b)})`, a, operator, b);
}

export function multiplyNumerics(a: Typed, b: Typed): Typed {
  const [left, right] = [shapeOf(a), shapeOf(b)];
  const shape = { width: left.width + right.width, scale: left.scale + right.scale };
  if (isApproximate(a) || isApproximate(b) || shape.scale > MAX_PRODUCT_SCALE || overflows(a, b, shape)) {
    return approximate(`(${double(a)} * ${double(b)})`, a, '*', b);
  }
  return exact(a, '*', b, shape, `(${scaleOf(a)} + ${scaleOf(b)})`);
}

export function divideNumerics(a: Typed, b: Typed): Typed {
  const shift = dividesExactly(a, b) ? Math.max(shapeOf(a).scale, shapeOf(b).scale) : 0;
  const whole = (value: Typed): Typed => ({
    ...value,
    sql: shift > 0 ? `round(${double(value)} * 1e${shift})` : double(value),
    storage: 'DOUBLE',
  });
  const quotient = nonZero(whole(a), whole(b), (dividend, divisor) => `(${dividend} / ${divisor})`);
  return approximate(quotient, a, '/', b);
}

export function remainderOfNumerics(left: Typed, right: Typed): Typed {
  const bare = { width: MAX_WIDTH, scale: BARE_SCALE };
  const [a, b] = [left, right].map((value) =>
    isApproximate(value) ? { sql: toDecimal(value, bare), type: value.type, storage: decimalStorage(bare) } : value,
  );
  const { storage, display } = aligned(a, '%', b);
  const operands = [a, b].map((value) => ({ ...value, sql: stored(value, storage) }));
  const sql = nonZero(operands[0], operands[1], (dividend, divisor) => `CAST(${dividend} % ${divisor} AS ${storage})`);
  return { sql, type: { oid: a.type.oid, typmod: -1 }, storage, display };
}

export function negateNumeric(value: Typed): Typed {
  const sql = `(- ${value.sql})`;
  if (!isApproximate(value)) return exactNumeric(sql, shapeOf(value), scaleOf(value));
  return approximateNumeric(sql, formula('-', "'0'", formulaOf(value)));
}
