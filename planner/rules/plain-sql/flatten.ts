/**
 * SELECT a, b, sum(d * d) FROM (SELECT x.k AS a, y.k AS b, x.v - y.v AS d FROM t x JOIN t y ON …) terms GROUP BY a, b
 *
 * is the same comparison in two steps. This makes one SELECT of them.
 */
import type { Node, SelectStmt } from '@pgsql/types';
import { as, findAll, make } from '../../../sql/ast.ts';
import { columnName } from '../../../sql/binder/column-name.ts';
import { allOf, bareName, ownColumns, ownNodes, replaceColumns } from '../../../sql/build.ts';
import { aggregatesOf } from '../../readers.ts';
import type { Tree } from '../../tree.ts';
import { groupedExpressions, queryOf, subtracts } from './self-join.ts';
import { plainTargets } from './twins.ts';

/** The clauses of a SELECT that come after its grouping. */
export type Results = Pick<SelectStmt, 'targetList' | 'windowClause' | 'distinctClause' | 'sortClause'>;

/** Those clauses with their expressions changed. The result columns keep their names, and so do keys that name them. */
export function restateResults(query: Results, restate: <T>(tree: T) => T): Results {
  const targets = (query.targetList ?? []).map((target) => {
    const { name, val } = as('ResTarget', target) ?? {};
    return { name: name ?? columnName(val), val: restate(val) };
  });
  const restateKey = <T extends Node | undefined>(key: T): T =>
    targets.some(({ name }) => name === bareName(key)) ? key : restate(key);
  return {
    targetList: targets.map((target) => make('ResTarget', target)),
    windowClause: restate(query.windowClause),
    distinctClause: query.distinctClause?.map(restateKey),
    sortClause: query.sortClause?.map((node) => {
      const key = as('SortBy', node);
      return make('SortBy', { ...key, node: restateKey(key?.node) });
    }),
  };
}

/** Undefined unless the query reads one subquery or CTE that computes a row from each row of a join. */
export function flatten(query: SelectStmt, tree: Tree): SelectStmt | undefined {
  const [item, second] = query.fromClause ?? [];
  const inner = item && !second ? queryOf(item, tree) : undefined;
  const targets = inner && subtracts(inner) && plainTargets(inner);
  if (!targets || inner.groupClause || inner.havingClause || aggregatesOf(inner).length > 0) return undefined;
  const hasWindow = ownNodes(targets).some((node) => as('FuncCall', node)?.over);
  if (hasWindow || findAll('SubLink', { ...query, withClause: undefined, fromClause: undefined }).length > 0) {
    return undefined;
  }
  const { bindings } = tree;
  let isCovered = true;
  const computed = (reference: Node): Node | undefined => {
    const value = targets[bindings.column(reference)?.index ?? -1];
    // As a sort key, a constant would be a position, and a bare name a result column.
    const isMisread = query.targetList?.some((target) => {
      const { name, val } = as('ResTarget', target) ?? {};
      return bareName(value) === (name ?? columnName(val)) && columnName(val) !== columnName(reference);
    });
    isCovered &&= ownColumns(value).length > 0 && !isMisread;
    return value;
  };
  const substitute = <T>(part: T): T => replaceColumns(part, computed, bindings.addCopy);
  const flat = {
    ...restateResults(query, substitute),
    fromClause: inner.fromClause,
    whereClause: allOf([inner.whereClause, substitute(query.whereClause)]),
    groupClause: substitute(groupedExpressions(query, tree)),
    havingClause: substitute(query.havingClause),
  };
  return isCovered ? { ...query, ...flat } : undefined;
}
