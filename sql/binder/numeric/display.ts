// coalesce(profit, 0) prints 12.50 or 0, and avg(quantity) prints 3.3333333333333333.
//
// PostgreSQL's numeric has a scale per value, DuckDB's DECIMAL one per column. So a numeric is held as
// - a DECIMAL, whose `display` is SQL for the scale to print, if that varies; or
// - a DOUBLE, where no scale fits (a quotient), whose `display` is SQL for a formula of the exact value.
// DuckDB drops a `display` that nothing reads, so it costs only in the rows that go to a client.
import { pgType } from '../../types.ts';
import { note } from '../facts.ts';
import { bind } from '../once.ts';
import type { Typed } from '../overload.ts';
import { BARE_SCALE, type Decimal, decimalOf, decimalStorage, MAX_WIDTH, storageOf } from '../storage.ts';
import { stored } from '../typed.ts';
import { FORMULA_FUNCTION } from './formula.ts';

const INTEGER_DIGITS = new Map([
  ['TINYINT', 3],
  ['UTINYINT', 3],
  ['SMALLINT', 5],
  ['USMALLINT', 5],
  ['INTEGER', 10],
  ['UINTEGER', 10],
  ['BIGINT', 19],
  ['UBIGINT', 20],
]);

export function isApproximate(value: Typed): boolean {
  return value.storage === 'DOUBLE';
}

/** The DECIMAL that holds an exact value, which may be stored as an integer. */
export function shapeOf(value: Typed): Decimal {
  return decimalOf(value.storage) ?? { width: INTEGER_DIGITS.get(value.storage) ?? MAX_WIDTH, scale: 0 };
}

/** A bare `numeric` column does not keep each value's scale, so it prints without trailing zeros. */
export function isTrimmed(value: Typed): boolean {
  const { width, scale } = shapeOf(value);
  return value.type.typmod < 0 && width === MAX_WIDTH && scale >= BARE_SCALE;
}

export function hasFixedScale(value: Typed): boolean {
  return !isApproximate(value) && value.display === undefined && !isTrimmed(value);
}

export function exactNumeric(sql: string, shape: Decimal, scaleSql = String(shape.scale)): Typed {
  const value = { sql, type: pgType('numeric'), storage: decimalStorage(shape) };
  return scaleSql === String(shape.scale) && !isTrimmed(value) ? value : { ...value, display: scaleSql };
}

export function approximateNumeric(sql: string, formula?: string): Typed {
  return { sql, type: pgType('numeric'), storage: 'DOUBLE', display: formula };
}

/** SQL for the scale that an exact value prints with. */
export function scaleOf(value: Typed): string {
  if (value.display) return value.display;
  if (!isTrimmed(value)) return String(shapeOf(value).scale);
  return `length(rtrim(split_part(CAST(${value.sql} AS VARCHAR), '.', 2), '0'))`;
}

/** A DOUBLE to the 15 digits that it is sure of. */
function significantDigits(double: string): string {
  return `printf('%.15g', ${double})`;
}

/** The same without an exponent. */
function significantText(double: string): string {
  return bind({ text: significantDigits(double) }, ({ text }) => {
    const mantissa = `replace(ltrim(split_part(${text}, 'e', 1), '-'), '.', '')`;
    const exponent = `CAST(split_part(${text}, 'e', 2) AS INTEGER)`;
    const sign = `CASE WHEN ${text}[1] = '-' THEN '-' ELSE '' END`;
    return (
      `CASE WHEN contains(${text}, 'e+') THEN ${sign} || rpad(${mantissa}, ${exponent} + 1, '0') ` +
      `WHEN contains(${text}, 'e-') THEN ${sign} || '0.' || repeat('0', -${exponent} - 1) || ${mantissa} ` +
      `WHEN contains(${text}, 'nan') THEN 'NaN' WHEN ${text} = '-0' THEN '0' ELSE replace(${text}, 'inf', 'Infinity') END`
    );
  });
}

/** SQL for the formula of a value. That of an exact one is its text. */
export function formulaOf(value: Typed): string {
  if (isApproximate(value)) return value.display ?? significantDigits(value.sql);
  const { width, scale } = shapeOf(value);
  // DuckDB prints no zero before the point of a DECIMAL that has no room for one.
  const roomy = width === scale ? stored(value, decimalStorage({ width: width + 1, scale })) : value.sql;
  const text = `CAST(${roomy} AS VARCHAR)`;
  if (scale === 0 || hasFixedScale(value)) return text;
  if (!value.display) return `rtrim(rtrim(${text}, '0'), '.')`;
  return `rtrim(${text}[:${value.display} - ${scale + 1}], '.')`;
}

export function numericText(value: Typed): string {
  if (!isApproximate(value)) return formulaOf(value);
  if (typeof value.constant === 'string') return `'${value.constant}'`;
  const approximate = significantText(value.sql);
  note({ callsBack: value.display !== undefined });
  return value.display ? `coalesce(${FORMULA_FUNCTION}(${value.display}), ${approximate})` : approximate;
}

/** Gives numerics one storage, and all of them a `display` if any needs one. */
export function alignNumerics(values: readonly Typed[]): Typed[] {
  const present = values.filter((value) => value.constant !== null);
  if (present.length === 0) return [...values];
  const shapes = present.map(shapeOf);
  const scale = shapes.reduce((most, shape) => Math.max(most, shape.scale), 0);
  const overflows = (value: Typed, index: number): boolean =>
    value.constant !== undefined && shapes[index].width - shapes[index].scale + scale > MAX_WIDTH;
  if (present.some(isApproximate) || present.some(overflows)) {
    return values.map((value) => ({
      ...approximateNumeric(
        value.settled ?? stored(value, 'DOUBLE'),
        value.constant === null ? 'NULL' : formulaOf(value),
      ),
      type: value.type,
    }));
  }
  const whole = shapes.reduce((most, shape) => Math.max(most, shape.width - shape.scale), 0);
  const storage = decimalStorage({ width: whole + scale, scale });
  note({ mayRaise: whole + scale > MAX_WIDTH });
  const uniform = present.every((value, index) => hasFixedScale(value) && shapes[index].scale === scale);
  return values.map((value) => ({
    sql: stored(value, storage),
    type: value.type,
    storage,
    display: uniform ? undefined : value.constant === null ? 'NULL' : scaleOf(value),
  }));
}

/** An element of an array has no display, so aligned values of several scales are held as a bare column holds them. */
export function asElement(value: Typed): Typed {
  const { width, scale } = shapeOf(value);
  if (!value.display || isApproximate(value) || scale > BARE_SCALE || width - scale > MAX_WIDTH - BARE_SCALE)
    return value;
  const storage = storageOf(pgType('numeric'));
  return { sql: stored(value, storage), type: value.type, storage };
}
