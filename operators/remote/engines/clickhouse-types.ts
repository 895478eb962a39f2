// ClickHouse's types as PostgreSQL's, and how values of each kind are read.

import type { SourceColumn } from '../../../planner/remote/dialect.ts';
import { SUBMICROSECOND } from '../../../planner/remote/dialects/clickhouse.ts';
import { heldType, MAX_DIGITS } from '../../../planner/remote/dialects/clickhouse-numbers.ts';
import type { ValueType } from '../../../planner/remote/expression.ts';
import { numericType, storageOf } from '../../../sql/binder/storage.ts';
import { type PgType, pgType } from '../../../sql/types.ts';
import type { ColumnLayout } from '../rows.ts';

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

/** How a value of each type that `heldType` gives is read. */
const LAYOUTS: Record<string, ColumnLayout['kind']> = {
  UInt8: 'bool',
  Int32: 'int4',
  Int64: 'int8',
  Float64: 'float8',
};

export function layoutOf(type: ValueType): ColumnLayout {
  const { kind, scale } = type;
  if (kind === 'numeric') return { kind: 'decimal', scale };
  if (kind === 'date' || kind === 'timestamp' || kind === 'timestamptz') return { kind };
  return { kind: LAYOUTS[heldType(type)] ?? 'text' };
}

/** Undefined for the state of an aggregate, which has no value. Types that PostgreSQL lacks are text. */
export function columnOf(name: string, declared: string): SourceColumn | undefined {
  const [, wrappers, base, digits, scale] =
    /^((?:LowCardinality\(|Nullable\(|SimpleAggregateFunction\(\w+, )*)(\w+)(?:\((\d+), (\d+)\))?/.exec(declared) ?? [];
  if (base === undefined || base === 'AggregateFunction') return undefined;
  const isDecimal = base === 'Decimal' && Number(digits) <= MAX_DIGITS;
  const known = isDecimal ? numericType(Number(digits), Number(scale)) : TYPES.get(base);
  const type = known ?? pgType('text');
  const notNull = !wrappers.includes('Nullable') && !['Variant', 'Dynamic', 'Geometry', 'Nothing'].includes(base);
  const native = /DateTime64\([7-9]/.test(declared) ? SUBMICROSECOND : base;
  return { name, type, storage: storageOf(type), notNull, native: known ? native : 'other' };
}
