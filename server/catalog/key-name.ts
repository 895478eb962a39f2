// DuckDB does not know the names of keys, and of a duplicate within one transaction it tells only the values.
import type { Node } from '@pgsql/types';
import { as } from '../../sql/ast.ts';
import { isInteger } from '../../sql/binder/casts/rules.ts';
import { SqlError } from '../../sql/errors.ts';
import { writesOf } from './enforce.ts';
import { type ColumnEntry, isKey, type TableEntry } from './entries.ts';
import type { StateSchema } from './schema.ts';

interface Candidate {
  readonly table: TableEntry;
  readonly name: string;
  readonly columns: readonly ColumnEntry[];
}

function keysWritten(ast: Node, schema: StateSchema): Candidate[] {
  return writesOf(ast, schema).flatMap(([table]) => {
    const indexes = table.indexes.flatMap(({ name, key }) => (key ? [{ name, columns: key }] : []));
    return [...table.constraints.filter(isKey), ...indexes].map(({ name, columns }) => ({
      table,
      name,
      columns: columns.flatMap((column) => table.columns.filter((candidate) => candidate.name === column)),
    }));
  });
}

const listOf = ({ columns }: Candidate): string => columns.map(({ name }) => name).join(', ');

function couldHold({ columns }: Candidate, values: string): boolean {
  const pattern = columns.map(({ type }) => (isInteger(type.oid) ? '-?\\d+' : '[^,]*')).join(', ');
  return new RegExp(`^${pattern}$`).test(values);
}

/** Whether an INSERT leaves a part of the key to a sequence. */
function isDrawn({ columns }: Candidate, ast: Node): boolean {
  const listed = as('InsertStmt', ast)?.cols?.map((column) => as('ResTarget', column)?.name);
  return columns.some(({ name, sequence }) => sequence && listed && !listed.includes(name));
}

/** The error with the name of the violated key, where that can be told. */
export function withKeyName(error: unknown, ast: Node, schema: StateSchema): unknown {
  if (!(error instanceof SqlError) || !error.is('unique_violation') || error.objects?.constraint) return error;
  const { detail = '', where } = error;
  const all = keysWritten(ast, schema);
  const named = all.find((key) => detail.startsWith(`Key (${listOf(key)})=`));
  const values = detail.slice('Key ('.length, detail.lastIndexOf(')'));
  const fitting = all.filter((key) => couldHold(key, values));
  const guesses = [all, fitting, fitting.filter((key) => !isDrawn(key, ast))];
  const key = named ?? guesses.find((keys) => keys.length === 1)?.[0];
  if (!key) return error;
  return new SqlError(error.code, `${error.message} "${key.name}"`, {
    detail: detail.includes(')=(') ? detail : `Key (${listOf(key)})=(${values}) already exists.`,
    where,
    objects: { table: key.table.name, constraint: key.name },
  });
}
