// ClickHouse's types as PostgreSQL's, and how values of each kind are held in generated SQL.
import { numericType, storageOf } from '../../../sql/dialect/storage.ts';
import { type PgType, pgType } from '../../../sql/types.ts';
import type { SourceColumn } from '../engine.ts';
import type { Kind, ValueType } from '../expression.ts';
import type { Layout } from '../rows.ts';

export const MAX_DIGITS = 38;

const TYPES = new Map<string, PgType>([
  ['Bool', pgType('bool')],
  ['Int8', pgType('int2')],
  ['UInt8', pgType('int2')],
  ['Int16', pgType('int2')],
  ['UInt16', pgType('int4')],
  ['Int32', pgType('int4')],
  ['UInt32', pgType('int8')],
  ['Int64', pgType('int8')],
  ['UInt64', numericType(20, 0)],
  ['Float32', pgType('float4')],
  ['Float64', pgType('float8')],
  ['String', pgType('text')],
  ['UUID', pgType('uuid')],
  ['Date', pgType('date')],
  ['Date32', pgType('date')],
  ['DateTime', pgType('timestamptz')],
  ['DateTime64', pgType('timestamptz')],
]);

/** Dates are days and timestamps are microseconds, since ClickHouse's own types wrap around outside a short range. */
const HELD: Partial<Record<Kind, readonly [string, Layout['kind']]>> = {
  bool: ['UInt8', 'bool'],
  int2: ['Int32', 'int4'],
  int4: ['Int32', 'int4'],
  int8: ['Int64', 'int8'],
  float4: ['Float64', 'float8'],
  float8: ['Float64', 'float8'],
  ratio: ['Float64', 'float8'],
  date: ['Int32', 'date'],
  timestamp: ['Int64', 'timestamp'],
  timestamptz: ['Int64', 'timestamptz'],
  interval: ['Int64', 'int8'],
};

export function heldType({ kind, scale }: ValueType): string {
  return kind === 'numeric' ? `Decimal(${MAX_DIGITS}, ${scale})` : (HELD[kind]?.[0] ?? 'String');
}

export function layoutOf({ kind, scale }: ValueType): Layout {
  return kind === 'numeric' ? { kind: 'decimal', scale } : { kind: HELD[kind]?.[1] ?? 'text' };
}

/** Undefined for the state of an aggregate, which has no value. Types that PostgreSQL lacks are text. */
export function columnOf(name: string, declared: string): SourceColumn | undefined {
  const [, wrappers, base, digits, scale] =
    /^((?:LowCardinality\(|Nullable\(|SimpleAggregateFunction\(\w+, )*)(\w+)(?:\((\d+), (\d+)\))?/.exec(declared) ?? [];
  if (base === undefined || base === 'AggregateFunction') return undefined;
  const isDecimal = base === 'Decimal' && Number(digits) <= MAX_DIGITS;
  const known = isDecimal ? numericType(Number(digits), Number(scale)) : TYPES.get(base);
  const type = known ?? pgType('text');
  const notNull = !wrappers.includes('Nullable') && !['Variant', 'Dynamic', 'Nothing'].includes(base);
  return { name, type, storage: storageOf(type), notNull, native: known ? base : 'other' };
}
