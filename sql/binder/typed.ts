import type { SessionValues } from '../schema.ts';
import { OID, type PgType, pgType, type TypeName } from '../types.ts';
import type { Facts } from './facts.ts';
import type { Typed } from './overload.ts';
import { storageOf } from './storage.ts';

/** SQL that yields the default storage of a type. */
export function typed(sql: string, type: PgType | TypeName): Typed {
  const resolved = typeof type === 'string' ? pgType(type) : type;
  return { sql, type: resolved, storage: storageOf(resolved) };
}

export function nullOf(type: PgType, storage = storageOf(type)): Typed {
  return { sql: `CAST(NULL AS ${storage})`, type, storage, constant: null };
}

/** The SQL of a value in the given storage. */
export function stored(value: Typed, storage: string): string {
  if (value.storage === storage) return value.sql;
  return storage === 'DOUBLE' && value.double ? value.double : `CAST(${value.sql} AS ${storage})`;
}

export function isUnknown(value: Typed): boolean {
  return value.type.oid === OID.unknown;
}

export function withoutTypmod(type: PgType): PgType {
  return type.typmod < 0 ? type : { oid: type.oid, typmod: -1 };
}

export function sqlList(values: readonly { readonly sql: string }[]): string {
  return values.map((value) => value.sql).join(', ');
}

/** A copy that knows its facts and where it was written. A spread of `value`, whose shape varies, costs ten times as much. */
export function placed(
  value: Typed,
  facts: Facts,
  location: number | undefined,
  session: SessionValues | undefined,
  origin?: Typed['origin'],
): Typed & Facts {
  const { sql, type, storage, constant, display, double, settled, elements, row, logic, infer } = value;
  return {
    sql,
    type,
    storage,
    constant,
    display,
    double,
    settled,
    elements,
    row,
    logic,
    infer,
    location,
    session,
    origin,
    ...facts,
  };
}
