// SELECT 1 UNION SELECT 2.5 -> both sides cast to the one type of each column
import type { SelectStmt } from '@pgsql/types';
import { fail } from '../../errors.ts';
import { OID } from '../../types.ts';
import { unify } from '../casts/cast.ts';
import type { Typed } from '../overload.ts';
import { keyOf, sortable } from '../overloads/comparison.ts';
import type { Scope } from '../scope.ts';
import { sqlList } from '../typed.ts';
import { openOutputsOf, type Query, selectList } from './query.ts';
import { bindQuery } from './select.ts';

const ALIAS = 'branch';

/** A query's rows with other values in the place of its own. */
export function projected(query: Query, own: readonly Typed[], values: readonly Typed[]): string {
  const same = values.every(
    ({ sql, display }, index) => sql === `${ALIAS}.c${index + 1}` && display === own[index].display,
  );
  return same ? `(${query.sql})` : `(SELECT ${selectList(values)} FROM (${query.sql}) AS ${ALIAS})`;
}

export function branchValues(query: Query, width: number, operator: string): Typed[] {
  if (query.columns.length !== width) {
    fail(
      'syntax_error',
      `each ${operator} query must have the same number of columns`,
      query.columns[0]?.value.location,
    );
  }
  return openOutputsOf(query, ALIAS);
}

/** The branches of `a UNION b UNION c …`, which the parser nests to the left. */
function branchesOf(select: SelectStmt): SelectStmt[] {
  const branches: SelectStmt[] = [];
  let left = select;
  do {
    branches.push(left.rarg ?? {});
    left = left.larg ?? {};
  } while (
    left.op === select.op &&
    left.all === select.all &&
    !(left.sortClause ?? left.limitCount ?? left.limitOffset ?? left.withClause)
  );
  return [left, ...branches.reverse()];
}

/** Nested in halves, so that a long chain of unions stays shallow for DuckDB. */
export function balanced(parts: readonly string[], keyword: string): string {
  if (parts.length <= 8 || keyword.startsWith('EXCEPT')) return parts.join(` ${keyword} `);
  const middle = parts.length >> 1;
  return `(${balanced(parts.slice(0, middle), keyword)}) ${keyword} (${balanced(parts.slice(middle), keyword)})`;
}

/** INTERSECT or EXCEPT of rows that match by `keys`: the first branch's rows, as many of each kind as are due. */
function matchedBy(keys: string, parts: readonly string[], { op, all }: SelectStmt): string {
  const rows = balanced(
    parts.map((part, place) => `(SELECT *, ${place} AS place FROM ${part})`),
    'UNION ALL',
  );
  const count = (places: string): string => `count(*) FILTER (WHERE place ${places}) OVER (PARTITION BY ${keys})`;
  const due =
    op === 'SETOP_INTERSECT'
      ? `least(${[...parts.map((_, place) => count(`= ${place}`)), ...(all ? [] : ['1'])].join(', ')})`
      : `${all ? count('= 0') : '1'} - ${count('> 0')}`;
  return `SELECT * EXCLUDE (place) FROM (${rows}) QUALIFY row_number() OVER (PARTITION BY ${keys} ORDER BY place) <= ${due}`;
}

export function bindSetOperation(select: SelectStmt, scope: Scope): Query {
  const operator = (select.op ?? '').replace('SETOP_', '');
  const queries = branchesOf(select).map((branch) => bindQuery(branch, scope));
  const [first] = queries;
  const outputs = queries.map((query) => branchValues(query, first.columns.length, operator));
  const isConcatenation = operator === 'UNION' && select.all;
  const unified = first.columns.map((_, index) => {
    const values = unify(
      outputs.map((row) => row[index]),
      operator,
    );
    if (!isConcatenation) sortable(values[0], 'equality');
    // A display would keep equal values from matching.
    return operator === 'UNION' ? values : values.map((value) => ({ ...value, display: undefined }));
  });
  const parts = queries.map((query, place) =>
    projected(
      query,
      outputs[place],
      unified.map((values) => values[place]),
    ),
  );
  const columns = first.columns.map(({ name }, index) => ({
    name,
    value: { ...unified[index][0], origin: undefined },
  }));
  if (isConcatenation || !columns.some(({ value }) => value.display || value.type.oid === OID.jsonb)) {
    return { sql: balanced(parts, select.all ? `${operator} ALL` : operator), columns };
  }
  const keys = sqlList(columns.map(({ value }, index) => keyOf({ ...value, sql: `c${index + 1}` }, 'equality')));
  if (operator !== 'UNION') return { sql: matchedBy(keys, parts, select), columns };
  return { sql: `SELECT DISTINCT ON (${keys}) * FROM (${balanced(parts, 'UNION ALL')})`, columns };
}
