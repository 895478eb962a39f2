// ON CONFLICT ON CONSTRAINT t_pkey DO UPDATE SET n = t.n + excluded.n -> ON CONFLICT (id) DO UPDATE SET …
import type { InferClause, OnConflictClause } from '@pgsql/types';
import { as } from '../../ast.ts';
import { fail } from '../../errors.ts';
import { storedColumn, type Table, type TableColumn } from '../../schema.ts';
import { bindCondition } from '../expressions/boolean.ts';
import { tableFields } from '../queries/from.ts';
import { type Scope, temporarily } from '../scope.ts';
import { claiming } from './claim.ts';
import { bindSet, type WriteTarget } from './target.ts';

/** The key that a constraint's name means. */
function keyNamed(name: string, table: Table): readonly string[] {
  const key =
    table.keyNames?.get(name) ??
    (name === `${table.name}_pkey`
      ? table.primaryKey
      : table.keys.find((one) => name === [table.name, ...one, 'key'].join('_')));
  return key ?? fail('undefined_object', `constraint "${name}" for table "${table.name}" does not exist`);
}

/** The columns of the key that decides what a conflict is. */
export function arbiterColumns({ conname, indexElems = [], location }: InferClause, table: Table): TableColumn[] {
  const wanted = new Set(conname ? keyNamed(conname, table) : indexElems.map((node) => as('IndexElem', node)?.name));
  const unknown = [...wanted].find((name) => name && !table.columns.some((column) => column.name === name));
  if (unknown) fail('undefined_column', `column "${unknown}" does not exist`, location);
  if (!table.keys.some((key) => key.length === wanted.size && key.every((name) => wanted.has(name)))) {
    fail(
      'invalid_column_reference',
      'there is no unique or exclusion constraint matching the ON CONFLICT specification',
    );
  }
  return table.columns.filter((column) => wanted.has(column.name));
}

export function conflictText(clause: OnConflictClause, { table, item, claim }: WriteTarget, scope: Scope): string {
  const arbiter = clause.infer ? ` (${arbiterColumns(clause.infer, table).map(storedColumn).join(', ')})` : '';
  // Without a key nothing can conflict, and DuckDB would refuse the clause.
  if (clause.action === 'ONCONFLICT_NOTHING') return table.keys.length > 0 ? ` ON CONFLICT${arbiter} DO NOTHING` : '';
  if (!arbiter) {
    const message = 'ON CONFLICT DO UPDATE requires inference specification or constraint name';
    fail('syntax_error', message, clause.location, 'For example, ON CONFLICT (column_name).');
  }
  const items = [item, { name: 'excluded', columns: tableFields(table.columns, 'excluded.') }];
  return temporarily(scope, { items }, () => {
    const set = bindSet(clause.targetList, table, scope);
    const condition = claiming(clause.whereClause && bindCondition(clause.whereClause, scope, 'WHERE'), claim);
    return ` ON CONFLICT${arbiter} DO UPDATE ${set.sql}${condition ? ` WHERE ${condition}` : ''}`;
  });
}
