// ROW(1, 'a') -> struct_pack(f1 := 1, f2 := 'a'); its fields' types are read back from the STRUCT.

import { unsupported } from '../../errors.ts';
import { quoteName, quoteText } from '../../quote.ts';
import { OID, pgType } from '../../types.ts';
import type { Typed } from '../overload.ts';
import { typeOfStorage } from '../storage.ts';
import { typed, withoutTypmod } from '../typed.ts';

export interface Field {
  readonly name: string;
  readonly value: Typed;
}

/** json and jsonb are stored alike. In a STRUCT, this other spelling of the same storage says that it is jsonb. */
export const JSONB_FIELD = '"JSON"';
/** The names in a STRUCT must differ by more than case, so one that comes again gets this and its position. */
const REPEATED = '\x01';

export function recordOf(fields: readonly Field[]): Typed {
  if (fields.length === 0) unsupported('a row without fields');
  const keys = fields.map(({ name }, index) => {
    const isRepeated = fields.findIndex((other) => other.name.toLowerCase() === name.toLowerCase()) < index;
    return quoteName(isRepeated ? `${name}${REPEATED}${index}` : name);
  });
  const values = fields.map(({ value }, index) => `${keys[index]} := ${value.sql}`);
  const storages = fields.map(
    ({ value }, index) => `${keys[index]} ${value.type.oid === OID.jsonb ? JSONB_FIELD : value.storage}`,
  );
  const sql = `struct_pack(${values.join(', ')})`;
  return {
    sql,
    row: { sql, fields },
    type: pgType('record'),
    storage: `STRUCT(${storages.join(', ')})`,
  };
}

/** Splits at the commas outside of parentheses and quotes. */
function members(list: string): string[] {
  const found = [''];
  let depth = 0;
  for (const [token] of list.matchAll(/"[^"]*"|'[^']*'|./gs)) {
    depth += Number(token === '(') - Number(token === ')');
    if (token === ',' && depth === 0) found.push('');
    else found[found.length - 1] += token;
  }
  return found;
}

/** The fields of a row that was written out. They know their types and digits better than the STRUCT does. */
export function writtenFields({ sql, row }: Typed): Field[] | undefined {
  return row?.sql === sql ? [...row.fields] : undefined;
}

/** The fields of a value that is stored as a STRUCT. */
export function fieldsOf({ sql, storage }: Typed): Field[] | undefined {
  if (!storage.startsWith('STRUCT(') || !storage.endsWith(')')) return undefined;
  return members(storage.slice('STRUCT('.length, -1)).map((member) => {
    const [, written = '', inner = ''] = /^ ?((?:"[^"]*")+|\S+) (.*)$/s.exec(member) ?? [];
    const key = written.startsWith('"') ? written.slice(1, -1).replaceAll('""', '"') : written;
    const [name] = key.split(REPEATED);
    const field = `struct_extract(${sql}, ${quoteText(key)})`;
    if (inner === JSONB_FIELD) return { name, value: typed(field, 'jsonb') };
    const isRecord = inner.startsWith('STRUCT(') && inner.endsWith(')');
    const type = isRecord ? pgType('record') : withoutTypmod(typeOfStorage(inner));
    return { name, value: { sql: field, type, storage: inner } };
  });
}
