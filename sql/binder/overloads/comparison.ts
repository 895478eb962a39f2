// sold_on < '2024-03-01' -> sold_on < CAST('2024-03-01' AS DATE). Columns stay bare, so that filters reach the scan.

import { fail } from '../../errors.ts';
import { elementOid, OID } from '../../types.ts';
import { coerce, known } from '../casts/cast.ts';
import { canCast, isInteger, isString, widerType } from '../casts/rules.ts';
import { jsonbEqualityKey, jsonbOrderKey } from '../functions/jsonb-order.ts';
import { inUtc, toInstant, withinTimestamps } from '../functions/time-zone.ts';
import { comparisonOf } from '../logic.ts';
import { settle } from '../numeric/settle.ts';
import type { Typed } from '../overload.ts';
import { spellType } from '../type-name.ts';
import { isUnknown, stored, typed } from '../typed.ts';

export const COMPARISONS = new Set(['=', '<>', '<', '<=', '>', '>=']);

export function describeOperator(symbol: string, operands: readonly Typed[]): string {
  const [first, second] = operands.map((operand) => spellType(operand.type.oid));
  return second ? `${first} ${symbol} ${second}` : `${symbol} ${first}`;
}

export function noOperator(symbol: string, operands: readonly Typed[], location: number | undefined): never {
  const hint = 'No operator matches the given name and argument types. You might need to add explicit type casts.';
  return fail('undefined_function', `operator does not exist: ${describeOperator(symbol, operands)}`, location, hint);
}

/** In UTC both kinds of timestamp order alike. So in `sold_at < now()` the constant is cast, and not the column. */
function fitsWithoutZone(value: Typed): boolean {
  if (!value.session || !inUtc(value.session) || isUnknown(value)) return false;
  return value.type.oid !== OID.timestamptz || !value.readsColumn;
}

/** The OID of the type in which values are compared. */
export function comparedAs(values: readonly Typed[]): number | undefined {
  const types = [...new Set(values.filter((value) => !isUnknown(value)).map((value) => value.type.oid))];
  if (types.every(isString)) return types.includes(OID.bpchar) && !types.includes(OID.text) ? OID.bpchar : OID.text;
  if (types.length === 1) return types[0];
  const widest = types.reduce<number | undefined>((chosen, next) => chosen && widerType(chosen, next), OID.unknown);
  if (!widest || elementOid(widest) || !types.every((oid) => canCast(oid, widest, 'implicit'))) return undefined;
  if (widest === OID.timestamptz && values.every(fitsWithoutZone)) return OID.timestamp;
  return widest === OID.float4 ? OID.float8 : widest;
}

/** What stands for a value where it is compared or sorted. Only jsonb has another form for that. */
export function keyOf(value: Typed, purpose: 'ordering' | 'equality'): Typed {
  if (value.type.oid !== OID.jsonb) return value;
  return typed(purpose === 'ordering' ? jsonbOrderKey(value.sql) : jsonbEqualityKey(value.sql), 'text');
}

/**
 * A date beyond the last timestamp can still be compared with one. Against a finite constant, DuckDB compares dates in
 * place of the cast, which must then stay plain.
 */
function dateAsTime(date: Typed, oid: number, values: readonly Typed[], symbol: string): string {
  const isFixed = (other: Typed): boolean =>
    other === date || (!other.readsColumn && other.volatility !== 'volatile' && !/inf/i.test(other.constant ?? ''));
  const isPlain = oid === OID.timestamp && values.every(isFixed) && (values.length === 2 || symbol !== '=');
  const clock = `CAST(${isPlain ? date.sql : withinTimestamps(date.sql)} AS TIMESTAMP)`;
  if (oid === OID.timestamp) return clock;
  return date.session ? toInstant(clock, date.session) : `CAST(${clock} AS TIMESTAMPTZ)`;
}

/** The SQL of values in a form that DuckDB compares as PostgreSQL does; undefined if they cannot be compared. */
export function comparable(values: readonly Typed[], symbol = '='): string[] | undefined {
  const oid = comparedAs(values);
  if (!oid || (oid === OID.json && values.some((value) => value.storage === 'JSON'))) return undefined;
  return values.map((value) => {
    if (isInteger(value.type.oid) && (isInteger(oid) || oid === OID.numeric)) return value.sql;
    if (value.type.oid === OID.date && oid !== OID.date) return dateAsTime(value, oid, values, symbol);
    const converted = coerce(oid === OID.numeric ? settle(value) : value, { oid, typmod: -1 });
    if (oid === OID.jsonb) return keyOf(converted, symbol === '=' || symbol === '<>' ? 'equality' : 'ordering').sql;
    if (oid === OID.bpchar) return `rtrim(${converted.sql}, ' ')`;
    return oid === OID.text ? stored(converted, 'VARCHAR') : converted.sql;
  });
}

/** `spelling` is DuckDB's operator, where that is not the one that errors name. */
export function compare(symbol: string, left: Typed, right: Typed, location?: number, spelling = symbol): Typed {
  const [a, b] = comparable([left, right], symbol) ?? noOperator(symbol, [left, right], location);
  return comparisonOf(`(${a} ${spelling} ${b})`, spelling, [left, right], [a, b], comparedAs([left, right]));
}

/** A value that is sorted, grouped or made distinct. */
export function sortable(value: Typed, purpose: 'ordering' | 'equality'): Typed {
  if (value.type.oid === OID.json && value.storage === 'JSON') {
    fail('undefined_function', `could not identify an ${purpose} operator for type json`, value.location);
  }
  return settle(known(value));
}
