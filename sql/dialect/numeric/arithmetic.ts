// profit * quantity -> CAST(profit AS DECIMAL(22,2)) * quantity, wide enough for every product
// profit / quantity -> a DOUBLE, with the exact quotient as its display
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

/** Beyond this scale a product would leave too few digits before the point. */
const MAX_PRODUCT_SCALE = 22;
/** DuckDB computes in 64 bits, and overflows, unless an operand is wider than this. */
const NARROW_WIDTH = 18;
/** Powers of ten up to this one leave a DOUBLE room for the digits before the point. */
const MAX_EXACT_SHIFT = 9;

const double = (value: Typed): string => stored(value, 'DOUBLE');

/** `sql` computes it in a DOUBLE. Constants are worked out at once. */
function approximate(sql: string, a: Typed, operation: Operation, b: Typed): Typed {
  const constant = a.constant && b.constant && evaluateFormula(`${a.constant} ${b.constant} ${operation}`);
  if (constant) return { ...approximateNumeric(`CAST('${constant}' AS DOUBLE)`, `'${constant}'`), constant };
  return approximateNumeric(sql, formula(operation, formulaOf(a), formulaOf(b)));
}

function operand(value: Typed, resultWidth: number): string {
  const { width, scale } = shapeOf(value);
  const widened = resultWidth > NARROW_WIDTH ? Math.max(width, NARROW_WIDTH + 1) : width;
  return stored(value, decimalStorage({ width: widened, scale }));
}

function exact(a: Typed, operator: string, b: Typed, shape: Decimal, scaleSql: string): Typed {
  const sql = `CAST(${operand(a, shape.width)} ${operator} ${operand(b, 0)} AS ${decimalStorage(shape)})`;
  return hasFixedScale(a) && hasFixedScale(b) ? exactNumeric(sql, shape) : exactNumeric(sql, shape, scaleSql);
}

function aligned(a: Typed, operator: string, b: Typed): Typed {
  const [left, right] = [shapeOf(a), shapeOf(b)];
  const scale = Math.max(left.scale, right.scale);
  const width = Math.max(left.width - left.scale, right.width - right.scale) + scale + 1;
  return exact(a, operator, b, { width, scale }, `greatest(${scaleOf(a)}, ${scaleOf(b)})`);
}

export function addNumerics(a: Typed, b: Typed, operator: '+' | '-'): Typed {
  if (!isApproximate(a) && !isApproximate(b)) return aligned(a, operator, b);
  return approximate(`(${double(a)} ${operator} ${double(b)})`, a, operator, b);
}

export function multiplyNumerics(a: Typed, b: Typed): Typed {
  const [left, right] = [shapeOf(a), shapeOf(b)];
  const shape = { width: left.width + right.width, scale: left.scale + right.scale };
  if (
    isApproximate(a) ||
    isApproximate(b) ||
    shape.scale > MAX_PRODUCT_SCALE ||
    (a.constant && b.constant && shape.width > MAX_WIDTH)
  ) {
    return approximate(`(${double(a)} * ${double(b)})`, a, '*', b);
  }
  return exact(a, '*', b, shape, `(${scaleOf(a)} + ${scaleOf(b)})`);
}

export function divideNumerics(a: Typed, b: Typed): Typed {
  // As whole numbers both are exact in a DOUBLE, so 0.3 / 0.1 is 3 and not 2.9999999999999996.
  const shift = isApproximate(a) || isApproximate(b) ? 0 : Math.max(shapeOf(a).scale, shapeOf(b).scale);
  const whole = (value: Typed): Typed => ({
    ...value,
    sql: shift > 0 && shift <= MAX_EXACT_SHIFT ? `round(${double(value)} * 1e${shift})` : double(value),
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
