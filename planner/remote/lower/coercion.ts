// The conversions that a source computes as PostgreSQL does. The binder has decided which are needed.
import { numericModifier } from '../../../sql/binder/storage.ts';
import { typed } from '../../../sql/binder/typed.ts';
import { OID, type PgType } from '../../../sql/types.ts';
import {
  call,
  constant,
  isFloat,
  isInteger,
  numeric,
  RATIO,
  type RemoteExpression,
  TIMESTAMP,
  type ValueType,
  valueTypeOf,
} from '../expression.ts';
import { refuse } from './lowering.ts';

export function isNumber(type: ValueType): boolean {
  return type.width > 0 || isFloat(type);
}

export function isTime({ kind }: ValueType): boolean {
  return kind === 'date' || kind === 'timestamp' || kind === 'timestamptz';
}

/** Intervals are left out: those that are equal may print differently. */
export function isComparable({ kind }: ValueType): boolean {
  return kind !== 'opaque' && kind !== 'interval';
}

/** What holds all these values as `type`. A numeric gets only the digits that they need: a source has few to spare. */
export function holding(values: readonly RemoteExpression[], type: PgType): ValueType {
  if (type.oid !== OID.numeric) return valueTypeOf(typed('', type));
  if (values.some((value) => isFloat(value.type))) return RATIO;
  const most = (digits: (type: ValueType) => number): number =>
    values.reduce((found, value) => Math.max(found, digits(value.type)), 0);
  const scale = most((each) => each.scale);
  return numeric(most((each) => each.width - each.scale) + scale, scale);
}

function converts(from: ValueType, to: ValueType): boolean {
  if (to.kind === 'text') return isInteger(from) || from.kind === 'bpchar' || from.kind === 'uuid';
  // A numeric rounds its halves away from zero, and a ratio would be rounded as a float.
  if (isInteger(to)) return from.kind === 'bool' || (isNumber(from) && from.kind !== 'ratio');
  return isNumber(to) ? isNumber(from) && to.kind !== 'float4' : isTime(from) && isTime(to);
}

export function convert(value: RemoteExpression, to: ValueType): RemoteExpression {
  const from = value.type;
  if (from.kind === to.kind && from.scale === to.scale) return value;
  if (value.kind === 'constant') {
    if (value.value === null) return constant(null, to);
    if (isFloat(to) && isNumber(from) && to.kind !== 'float4') return constant(String(Number(value.value)), to);
    if (to.kind === 'numeric' || (isInteger(from) && from.width < to.width)) return constant(value.value, to);
  }
  if (!converts(from, to)) refuse();
  const viaWallClock = isTime(to) && from.kind !== 'timestamp' && to.kind !== 'timestamp';
  return call('cast', [viaWallClock ? call('cast', [value], TIMESTAMP) : value], to);
}

/** Values that are compared or chosen from, all in one type. */
export function unify(values: readonly RemoteExpression[], type: PgType): RemoteExpression[] {
  const to = holding(values, type);
  return isComparable(to) ? values.map((value) => convert(value, to)) : refuse();
}

/** `CAST(value AS type)`, unless that may cut text or round to fewer decimals. */
export function castTo(value: RemoteExpression, type: PgType): RemoteExpression {
  const { kind, width, scale } = value.type;
  const to = holding([value], type);
  if (to.kind === 'opaque' || (type.oid === OID.numeric && width === 0 && kind !== 'ratio')) refuse();
  if (type.typmod < 0) return convert(value, to);
  const digits = to.kind === 'numeric' ? numericModifier(type.typmod) : refuse();
  if (digits.scale < scale || digits.width - digits.scale < width - scale) refuse();
  return convert(value, numeric(digits.width, digits.scale));
}
