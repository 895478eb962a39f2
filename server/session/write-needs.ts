// What a statement must queue for so that its commit cannot fail because of another's, when its result has been sent.
import type { Node, RangeVar } from '@pgsql/types';
import { as, findAll, names, walk } from '../../sql/ast.ts';
import { dependentsOf, writesOf } from '../catalog/enforce.ts';
import { isTemporary, keysOf } from '../catalog/entries.ts';
import type { StateSchema } from '../catalog/schema.ts';
import { isDdl } from '../ddl/ddl.ts';
import type { Needs } from './write-turns.ts';

/** The relations that DDL creates, changes or drops, as [name, schema]. Those that its query reads are not among them. */
function relationsOf(ast: Node): [string, string | undefined][] {
  const dropped = findAll('List', as('DropStmt', ast)?.objects).map(({ items }) => names(items));
  const found = dropped.map((parts): [string, string | undefined] => [parts.at(-1) ?? '', parts.at(-2)]);
  walk(as('SelectStmt', ast)?.intoClause ?? ast, (node) => {
    const { relname, schemaname, relpersistence } = node as RangeVar;
    if (relname && relpersistence !== 't') found.push([relname, schemaname]);
    return !('SelectStmt' in node);
  });
  return found;
}

/** Writes of different rows share a table, unless `alone` asks for it whole. */
export function needsOf(ast: Node, schema: StateSchema, alone: boolean): Needs {
  const needs = new Map<string, boolean>();
  const need = (name: string, whole: boolean): void => void needs.set(name, whole || needs.get(name) === true);
  if (isDdl(ast)) {
    if ('VacuumStmt' in ast || 'LockStmt' in ast || 'GrantStmt' in ast) return needs;
    for (const [name, qualifier] of relationsOf(ast)) {
      const entry = schema.entry(name, qualifier);
      if (entry && isTemporary(entry)) continue;
      need(`name ${name}`, true);
      if (entry?.kind !== 'table') continue;
      for (const { oid } of [entry, ...dependentsOf(entry, { deletes: true }, schema.state)]) need(`rows ${oid}`, true);
    }
    return needs;
  }
  for (const [table, write] of writesOf(ast, schema)) {
    if (isTemporary(table)) continue;
    const { inserts, merges = false, updates = [] } = write;
    need(`rows ${table.oid}`, alone || table.indexes.some((index) => index.unique && !index.key));
    const rekeys = keysOf(table).some((key) => key.some((column) => updates.includes(column)));
    if (inserts || rekeys) need(`keys ${table.oid}`, merges);
    for (const { oid } of dependentsOf(table, write, schema.state)) need(`rows ${oid}`, true);
  }
  return needs;
}
