// How DuckDB holds each PostgreSQL type, and the nearest PostgreSQL type for each of DuckDB's.
import { arrayOid, elementOid, OID, type PgType, pgType, type TypeName, typeNameOf } from '../types.ts';

export const MAX_WIDTH = 38;
/** A bare `numeric` column has 20 digits before the point and this many after it. */
export const BARE_SCALE = 18;

export interface Decimal {
  readonly width: number;
  readonly scale: number;
}

const STORAGE: Record<TypeName, string> = {
  bool: 'BOOLEAN',
  bytea: 'BLOB',
  char: 'VARCHAR',
  name: 'VARCHAR',
  int8: 'BIGINT',
  int2: 'SMALLINT',
  int4: 'INTEGER',
  text: 'VARCHAR',
  oid: 'BIGINT',
  json: 'JSON',
  float4: 'FLOAT',
  float8: 'DOUBLE',
  unknown: 'VARCHAR',
  bpchar: 'VARCHAR',
  varchar: 'VARCHAR',
  date: 'DATE',
  time: 'TIME',
  timestamp: 'TIMESTAMP',
  timestamptz: 'TIMESTAMP WITH TIME ZONE',
  interval: 'INTERVAL',
  timetz: 'TIME WITH TIME ZONE',
  varbit: 'BIT',
  numeric: `DECIMAL(${MAX_WIDTH},${BARE_SCALE})`,
  regtype: 'VARCHAR',
  record: 'VARCHAR',
  void: 'VARCHAR',
  uuid: 'UUID',
  jsonb: 'JSON',
};

const NEAREST = new Map<string, TypeName>([
  ...(Object.keys(STORAGE) as TypeName[]).map((name) => [STORAGE[name], name] as const),
  // Those that several types share, and those that none has.
  ['VARCHAR', 'text'],
  ['BIGINT', 'int8'],
  ['JSON', 'json'],
  ['TINYINT', 'int2'],
  ['UTINYINT', 'int2'],
  ['USMALLINT', 'int4'],
  ['UINTEGER', 'int8'],
  ['UBIGINT', 'numeric'],
  ['HUGEINT', 'numeric'],
  ['UHUGEINT', 'numeric'],
  ['BIGNUM', 'numeric'],
  ['TIME_NS', 'time'],
  ['TIMESTAMP_S', 'timestamp'],
  ['TIMESTAMP_MS', 'timestamp'],
  ['TIMESTAMP_NS', 'timestamp'],
]);

export function numericType(precision: number, scale: number): PgType {
  return pgType('numeric', ((precision << 16) | (scale & 0x7ff)) + 4);
}

/** The declared precision and scale of `numeric(p, s)`. The scale may be negative. */
export function numericModifier(typmod: number): Decimal {
  return { width: (typmod - 4) >> 16, scale: (((typmod - 4) & 0x7ff) ^ 1024) - 1024 };
}

export function decimalStorage({ width, scale }: Decimal): string {
  return `DECIMAL(${Math.min(MAX_WIDTH, Math.max(width, scale, 1))},${scale})`;
}

export function decimalOf(storage: string): Decimal | undefined {
  const match = /^DECIMAL\((\d+), ?(\d+)\)$/.exec(storage);
  return match ? { width: Number(match[1]), scale: Number(match[2]) } : undefined;
}

/** The storage of a list's elements; undefined for what is not a list. */
export function elementStorage(storage: string): string | undefined {
  return storage.endsWith(']') ? storage.slice(0, storage.lastIndexOf('[')) : undefined;
}

/** How deep a storage's lists are nested, and the storage inside them. */
export function nestingOf(storage: string): { dimensions: number; innermost: string } {
  const element = elementStorage(storage);
  if (!element) return { dimensions: 0, innermost: storage };
  const { dimensions, innermost } = nestingOf(element);
  return { dimensions: dimensions + 1, innermost };
}

export function storageOf(type: PgType): string {
  const element = elementOid(type.oid);
  if (element) return `${storageOf({ oid: element, typmod: type.typmod })}[]`;
  if (type.oid !== OID.numeric || type.typmod < 0) return STORAGE[typeNameOf(type.oid) ?? 'text'];
  const { width, scale } = numericModifier(type.typmod);
  return decimalStorage({ width: width - Math.min(scale, 0), scale: Math.min(Math.max(scale, 0), MAX_WIDTH) });
}

/** Structs and maps are `json`; enums, and whatever else PostgreSQL lacks, are `text`. */
export function typeOfStorage(storage: string): PgType {
  const element = elementStorage(storage);
  if (element) {
    const { oid, typmod } = typeOfStorage(element);
    return { oid: arrayOid(oid) ?? oid, typmod };
  }
  const decimal = decimalOf(storage);
  if (decimal) return numericType(decimal.width, decimal.scale);
  if (storage.startsWith('STRUCT(') || storage.startsWith('MAP(')) return pgType('json');
  return pgType(NEAREST.get(storage) ?? 'text');
}
