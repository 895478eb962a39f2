// x IN (SELECT …), EXISTS (…), ARRAY(SELECT …) and the subquery that stands for one value.

import type { SubLink } from '@pgsql/types';
import { as, names } from '../../ast.ts';
import { fail } from '../../errors.ts';
import { arrayOid } from '../../types.ts';
import { note } from '../facts.ts';
import { raiseIf } from '../functions/define.ts';
import type { Typed } from '../overload.ts';
import { callOperator } from '../overloads/builtin.ts';
import { COMPARISONS, comparable, noOperator } from '../overloads/comparison.ts';
import { outputsOf } from '../queries/query.ts';
import { raisingByCast } from '../raise.ts';
import type { Scope } from '../scope.ts';
import { typed } from '../typed.ts';
import { asBoolean } from './boolean.ts';
import { bindGuardedQuery } from './guard.ts';
import { compareRows, rowFields } from './row.ts';

interface Subquery {
  readonly sql: string;
  /** `FROM (…) AS alias` */
  readonly from: string;
  readonly values: Typed[];
  /** Set where its second row must be an error only for the rows that reach it. */
  readonly countsRows?: boolean;
}

const WITHOUT_SUBQUERIES = new Set(['column definitions', 'RETURNING']);

export function bindSubquery({ subselect, subLinkType, location }: SubLink, scope: Scope): Subquery {
  if (WITHOUT_SUBQUERIES.has(scope.clause))
    fail('feature_not_supported', `cannot use subquery in ${scope.clause}`, location);
  const isScalar = subLinkType === 'EXPR_SUBLINK';
  const query = bindGuardedQuery(as('SelectStmt', subselect) ?? {}, isScalar, scope);
  note({ ...query.facts, readsColumn: true, hasSubquery: true });
  const alias = `s${scope.depth}`;
  const mayRepeat = isScalar && !query.isSingleRow && !query.isGuarded;
  return {
    sql: query.sql,
    from: `FROM (${query.sql}) AS ${alias}`,
    countsRows: mayRepeat && query.facts.volatility !== 'volatile' && scope.exits.flat().length > 0,
    values: outputsOf(query, alias).map((column) => column.value),
  };
}

export function scalarOf({ from, countsRows }: Subquery, { sql, type, storage, display }: Typed): Typed {
  // It may find a second row.
  note({ mayRaise: true });
  const select = (column: string): string => `(SELECT ${countsRows ? `first(${column})` : column} ${from})`;
  const tooMany = 'more than one row returned by a subquery used as an expression';
  const value = countsRows
    ? raiseIf(`(SELECT count(*) ${from}) > 1`, 'cardinality_violation', tooMany, select(sql))
    : select(sql);
  return { sql: value, type, storage, display: display && select(display) };
}

function checkWidth(left: readonly Typed[], { values }: Subquery, location: number | undefined): void {
  if (left.length === values.length) return;
  fail('syntax_error', `subquery has too ${values.length > left.length ? 'many' : 'few'} columns`, location);
}

export function compareWithRowQuery(symbol: string, left: readonly Typed[], link: SubLink, scope: Scope): Typed {
  const subquery = bindSubquery(link, scope);
  checkWidth(left, subquery, link.location);
  return compareRows(
    symbol,
    left,
    subquery.values.map((value) => scalarOf(subquery, value)),
    link.location,
  );
}

export function bindSubLink(link: SubLink, scope: Scope, nullIsFalse: boolean): Typed {
  const { subLinkType: kind, location } = link;
  if (kind === 'ANY_SUBLINK' || kind === 'ALL_SUBLINK') return bindQuantified(link, scope, nullIsFalse);
  const subquery = bindSubquery(link, scope);
  if (kind === 'EXISTS_SUBLINK') return typed(`EXISTS (SELECT 1 ${subquery.from})`, 'bool');
  if (subquery.values.length !== 1) fail('syntax_error', 'subquery must return only one column', location);
  const [value] = subquery.values;
  if (kind !== 'ARRAY_SUBLINK') return scalarOf(subquery, value);
  const type = { oid: arrayOid(value.type.oid) ?? value.type.oid, typmod: value.type.typmod };
  // DuckDB keeps the order only of a subquery that stands directly in ARRAY.
  const rows = value.display ? `SELECT ${value.sql} ${subquery.from}` : subquery.sql;
  return { sql: `ARRAY(${rows})`, type, storage: `${value.storage}[]` };
}

function bindQuantified(link: SubLink, scope: Scope, nullIsFalse: boolean): Typed {
  const { location } = link;
  const any = link.subLinkType === 'ANY_SUBLINK';
  const symbol = names(link.operName).at(-1) ?? '=';
  const left = rowFields(link.testexpr, scope);
  // With a volatile subquery, a NULL that DuckDB finds for one outer row counts for all.
  const subquery = raisingByCast(true, () => bindSubquery(link, scope));
  const { from, values } = subquery;
  checkWidth(left, subquery, location);
  if (left.length === 1 && COMPARISONS.has(symbol)) {
    const [a, b] = comparable([left[0], values[0]], symbol) ?? noOperator(symbol, [left[0], values[0]], location);
    return typed(`(${a} ${symbol} ${any ? 'ANY' : 'ALL'} (SELECT ${b} ${from}))`, 'bool');
  }
  const test =
    left.length > 1
      ? compareRows(symbol, left, values, location).sql
      : asBoolean(callOperator(symbol, [left[0], values[0]], scope.statement, location), 'ANY/ALL');
  const exists = (condition: string): string => `EXISTS (SELECT 1 ${from} WHERE ${condition})`;
  if (any && nullIsFalse) return typed(exists(test), 'bool');
  const decided = `WHEN ${exists(any ? test : `NOT ${test}`)} THEN ${any}`;
  return typed(`CASE ${decided} WHEN NOT ${exists(`${test} IS NULL`)} THEN ${!any} END`, 'bool');
}
