// PostgreSQL's conversions between the kinds of value that can run remotely.

import { numericModifier } from '../../../sql/dialect/storage.ts';
import type { PgType } from '../../../sql/types.ts';
import { typeNameOf } from '../../../sql/types.ts';
import {
  call,
  type Expression,
  FLOAT8,
  isInteger,
  type Kind,
  numeric,
  plain,
  TEXT,
  type ValueType,
} from '../expression.ts';
import { widenConstant } from './constants.ts';
import { inTurn, type Lowering, refuse } from './lowering.ts';

/** Each converts implicitly to those after it. */
const NUMBERS: readonly Kind[] = ['int2', 'int4', 'int8', 'numeric', 'ratio', 'float4', 'float8'];
const TIMES: readonly Kind[] = ['date', 'timestamp', 'timestamptz'];

export function isNumber({ kind }: ValueType): boolean {
  return NUMBERS.includes(kind);
}

export function isTime({ kind }: ValueType): boolean {
  return TIMES.includes(kind);
}

/** Intervals are left out: those that are equal may print differently. */
export function isComparable({ kind }: ValueType): boolean {
  return kind !== 'opaque' && kind !== 'interval';
}

/** The type in which a list of values is compared or chosen from. */
export function commonType(types: readonly ValueType[]): ValueType {
  const ladder = [NUMBERS, TIMES].find((kinds) => kinds.includes(types[0].kind)) ?? [types[0].kind];
  if (types.some(({ kind }) => !ladder.includes(kind))) refuse();
  const widest = types.reduce((a, b) => (ladder.indexOf(b.kind) > ladder.indexOf(a.kind) ? b : a));
  if (widest.kind === 'float4' && types.some(({ kind }) => kind !== 'float4')) refuse();
  if (widest.kind !== 'numeric') return widest;
  const scale = types.reduce((most, type) => Math.max(most, type.scale), 0);
  return numeric(types.reduce((most, type) => Math.max(most, type.width - type.scale), 0) + scale, scale);
}

/** The type in which a binary operator works. */
export function operandType(a: ValueType, b: ValueType): ValueType {
  return commonType([a, b].map((type) => (type.kind === 'float4' && a.kind !== b.kind ? FLOAT8 : type)));
}

/** A conversion that loses nothing. */
export async function widen(value: Expression, to: ValueType, lowering: Lowering): Promise<Expression> {
  if (value.type.kind === to.kind && value.type.scale === to.scale) return value;
  if (value.kind === 'constant') return widenConstant(value, to, lowering);
  const viaTimestamp = value.type.kind === 'date' && to.kind === 'timestamptz';
  return call('cast', [viaTimestamp ? call('cast', [value], plain('timestamp')) : value], to);
}

export function unify(values: readonly Expression[], lowering: Lowering): Promise<Expression[]> {
  const type = commonType(values.map((value) => value.type));
  return inTurn(values, (value) => widen(value, type, lowering));
}

/** The wall-clock time of an instant; any other value as it is. */
export function wallClock(value: Expression): Expression {
  return value.type.kind === 'timestamptz' ? call('cast', [value], plain('timestamp')) : value;
}

export function asText(value: Expression): Expression {
  const { kind } = value.type;
  if (kind === 'text') return value;
  return isInteger(value.type) || kind === 'bpchar' || kind === 'uuid' ? call('cast', [value], TEXT) : refuse();
}

function asNumeric(value: Expression, typmod: number, lowering: Lowering): Promise<Expression> | Expression {
  const { kind, width, scale } = value.type;
  if (kind === 'ratio' && typmod < 0) return value;
  if (width === 0) refuse();
  const to = typmod < 0 ? { width, scale } : numericModifier(typmod);
  if (to.scale < scale || to.width - to.scale < width - scale) refuse();
  return widen(value, numeric(to.width, to.scale), lowering);
}

/** `CAST(value AS type)`. */
export async function castTo(value: Expression, { oid, typmod }: PgType, lowering: Lowering): Promise<Expression> {
  const name = typeNameOf(oid);
  const from = value.type;
  if (name === 'numeric') return asNumeric(value, typmod, lowering);
  if (typmod >= 0) refuse();
  if (name === from.kind) return value;
  switch (name) {
    case 'text':
    case 'varchar':
      return asText(value);
    case 'int2':
    case 'int4':
    case 'int8':
      // A numeric rounds its halves away from zero, and a ratio would be rounded as a float.
      if (from.kind !== 'bool' && (!isNumber(from) || from.kind === 'ratio')) refuse();
      return call('cast', [value], plain(name));
    case 'float8':
      return isNumber(from) ? widen(value, FLOAT8, lowering) : refuse();
    case 'date':
      return isTime(from) ? call('cast', [wallClock(value)], plain('date')) : refuse();
    case 'timestamp':
    case 'timestamptz':
      return isTime(from) ? widen(value, plain(name), lowering) : refuse();
    default:
      return refuse();
  }
}
