// SELECT a FROM t LIMIT 1 FOR UPDATE -> SELECT a FROM (SELECT a, t.rowid FROM t LIMIT 1) WHERE <claim rowid>
import type { SelectStmt } from '@pgsql/types';
import { findAll } from '../../ast.ts';
import type { Field } from '../casts/record.ts';
import type { Query } from '../queries/query.ts';
import type { RangeItem, Scope } from '../scope.ts';
import { typed } from '../typed.ts';
import { claimOf, rowIdentity } from './claim.ts';

const EXCLUSIVE = new Set(['LCS_FORUPDATE', 'LCS_FORNOKEYUPDATE']);
/** DuckDB moves no condition below a LIMIT, so none is evaluated for rows that the query drops. */
const FENCE = `LIMIT ${2 ** 53}`;

function isLocked({ name }: RangeItem, { lockingClause }: SelectStmt): boolean {
  return findAll('LockingClause', lockingClause).some(
    ({ strength = '', lockedRels }) =>
      EXCLUSIVE.has(strength) && (!lockedRels || findAll('RangeVar', lockedRels).some((of) => of.relname === name)),
  );
}

/** The query that `finish` makes of these columns, which claims the rows that it returns if it asks to lock them. */
export function lockingRows(
  columns: readonly Field[],
  select: SelectStmt,
  scope: Scope,
  finish: (columns: readonly Field[]) => Query,
): Query {
  const keepsRows = !select.distinctClause && !select.groupClause && !select.havingClause && scope.aggregates === 0;
  if (!select.lockingClause || !keepsRows || !scope.statement.context.session.isInWritableBlock) return finish(columns);
  const rows: Field[] = [];
  const claims: string[] = [];
  for (const item of scope.items) {
    const { table, tableAlias = '' } = item;
    const claim = table && claimOf(table, `coalesce(c${columns.length + rows.length + 1}, -1)`, scope, 'lock');
    if (!claim || !isLocked(item, select)) continue;
    rows.push({ name: '', value: typed(rowIdentity(table, tableAlias), 'int8') });
    claims.push(claim);
  }
  const query = finish([...columns, ...rows]);
  if (rows.length === 0) return query;
  const hidden = rows.map((_, index) => `c${columns.length + index + 1}`);
  const shown = columns.length > 0 ? `* EXCLUDE (${hidden.join(', ')})` : 'NULL AS c0';
  const sql = `SELECT ${shown} FROM (FROM (${query.sql}) ${FENCE}) WHERE ${claims.join(' AND ')}`;
  return { ...query, sql, columns };
}
