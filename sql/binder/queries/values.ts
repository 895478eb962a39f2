// VALUES (1, 'a'), (2.5, NULL) -> one type for each column: numeric and text
import type { Node, SelectStmt } from '@pgsql/types';
import { locationOf } from '../../ast.ts';
import { fail } from '../../errors.ts';
import { listedRows } from '../../packed-rows.ts';
import { unify } from '../casts/cast.ts';
import { bindAll } from '../expressions/expression.ts';
import { type Scope, temporarily } from '../scope.ts';
import { type Query, selectList } from './query.ts';

/** The rows of VALUES, each as wide as the first. */
export function* rowsOf(select: SelectStmt): Generator<Node[]> {
  let width: number | undefined;
  for (const row of listedRows(select)) {
    width ??= row.length;
    if (row.length !== width) fail('syntax_error', 'VALUES lists must all be the same length', locationOf(row[0]));
    yield row;
  }
}

export function bindValues(select: SelectStmt, scope: Scope): Query {
  const rows = temporarily(scope, { clause: 'VALUES' }, () => [...rowsOf(select)].map((row) => bindAll(row, scope)));
  const unified = rows[0].map((_, index) =>
    unify(
      rows.map((row) => row[index]),
      'VALUES',
    ),
  );
  const columns = unified.map(([value], index) => ({ name: `column${index + 1}`, value }));
  if (rows.length === 1) return { sql: `SELECT ${selectList(columns.map((column) => column.value))}`, columns };
  const parts = [
    ...unified.map((values, index) => ({ name: `c${index + 1}`, cells: values.map((value) => value.sql) })),
    ...unified.flatMap((values, index) =>
      values[0].display ? { name: `d${index + 1}`, cells: values.map((value) => value.display) } : [],
    ),
  ];
  const tuples = rows.map((_, row) => `(${parts.map(({ cells }) => cells[row]).join(', ')})`);
  return {
    sql: `SELECT * FROM (VALUES ${tuples.join(', ')}) AS listed(${parts.map((part) => part.name).join(', ')})`,
    columns,
  };
}
