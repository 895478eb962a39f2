// ROW(1, 'a') -> struct_pack(f1 := 1, f2 := 'a'); its fields' types are read back from the STRUCT.

import { unsupported } from '../../errors.ts';
import { quoteName, quoteText } from '../../quote.ts';
import { pgType } from '../../types.ts';
import type { Typed } from '../overload.ts';
import { typeOfStorage } from '../storage.ts';
import { withoutTypmod } from '../typed.ts';

export interface Field {
  readonly name: string;
  readonly value: Typed;
}

export function recordOf(fields: readonly Field[]): Typed {
  if (fields.length === 0) unsupported('a row without fields');
  const values = fields.map(({ name, value }) => `${quoteName(name)} := ${value.sql}`);
  const storages = fields.map(({ name, value }) => `${quoteName(name)} ${value.storage}`);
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
    const name = written.startsWith('"') ? written.slice(1, -1).replaceAll('""', '"') : written;
    const isRecord = inner.startsWith('STRUCT(') && inner.endsWith(')');
    const type = isRecord ? pgType('record') : withoutTypmod(typeOfStorage(inner));
    return { name, value: { sql: `struct_extract(${sql}, ${quoteText(name)})`, type, storage: inner } };
  });
}
