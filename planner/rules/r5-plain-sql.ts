/**
 * R5: a comparison that is written in plain SQL runs as the operator.
 *
 *   WITH t AS (SELECT route, week, avg(delay) AS v FROM flights GROUP BY 1, 2)
 *   SELECT x.route, y.route, sum((x.v - y.v) ^ 2) FROM t x JOIN t y ON x.week = y.week AND x.route < y.route GROUP BY 1, 2
 *
 * becomes SELECT l, r, score FROM t COMPARE [route AS l <-> route AS r] [week, max(v)] USING SUM OVER DIFF(2) WHERE l < r.
 *
 * The operator skips self-pairs, so the query's own conditions must too. It takes one row for a point, drops NULL and
 * NaN points and computes in float8; whether that shows depends on the data, which is checked once the trends are loaded.
 */

import type { Node, SelectStmt } from '@pgsql/types';
import { as, findAll, findWhere, make, sameTree } from '../../sql/ast.ts';
import { binary, conjuncts, ownColumns } from '../../sql/build.ts';
import type { RangeCompare } from '../../sql/compare/ast.ts';
import { isNumeric } from '../../sql/types.ts';
import { constantNumber } from '../constants.ts';
import type { PlainScore } from '../logical.ts';
import { aggregatesOf } from '../readers.ts';
import type { Tree } from '../tree.ts';
import { isOrdered } from './conditions.ts';
import { argumentsOf, type Difference, differenceOf, plainScoreOf, scaleOf } from './plain-sql/difference.ts';
import { flatten } from './plain-sql/flatten.ts';
import { guarded } from './plain-sql/guard.ts';
import { rewritten, SCORE } from './plain-sql/rewrite.ts';
import { oneSided, type Roles, rolesOf } from './plain-sql/roles.ts';
import { groupedExpressions, type InnerJoin, joinOf, queryOf } from './plain-sql/self-join.ts';
import { type SelfJoin, selfJoinOf } from './plain-sql/twins.ts';
import { hasOneSpelling, spelledColumns } from './spelling.ts';

export const RULE_NAME = 'R5 plain SQL as COMPARE';

/** The operand over the relation's own columns, if the two are the same expression of one side each. */
function measureOf({ operands }: Difference, join: SelfJoin): Node | undefined {
  const [one, other] = operands.map((operand) => oneSided(operand, join));
  return one && other && one.side !== other.side && sameTree(one.own, other.own) ? one.own : undefined;
}

/** Whether a call counts every row of a pair. The measure is never NULL where the rule holds. */
function countsPoints(call: Node, measure: Node, { grouping }: Roles, join: SelfJoin): boolean {
  const isNeverNull = (node: Node): boolean =>
    constantNumber(node) !== undefined ||
    grouping.includes(join.referenceOf(node)?.name ?? '') ||
    sameTree(oneSided(node, join)?.own, measure);
  return argumentsOf(call, 'count')?.every(isNeverNull) ?? false;
}

/** Whether the query means the same if its relation is read once, ahead of the statement. */
function standsAlone(query: SelectStmt, site: SelectStmt, join: InnerJoin, tree: Tree): boolean {
  const { targetList, havingClause, sortClause, distinctClause, windowClause } = query;
  const expressions = [targetList, havingClause, sortClause, distinctClause, windowClause, join.conditions];
  if (findAll('SubLink', expressions).length + findAll('GroupingFunc', expressions).length > 0) return false;
  const ctes = tree.ctesOf(join.items);
  const ancestors = tree.ancestors(site);
  const isReadable = ctes.every((cte) => as('SelectStmt', cte.ctequery) && !ancestors.includes(cte));
  const { bindings } = tree;
  const isClosed = bindings.queries.get(site)?.outerReferences.length === 0;
  const readsCompare = findAll('RangeCompare', [join.items, ctes]).length > 0;
  return (
    isReadable && isClosed && !readsCompare && bindings.volatility([join, ctes, aggregatesOf(query)]) !== 'volatile'
  );
}

/** False where a trend is likely to have several rows at a key, or where the relation is remote and may be large. */
function isWorthTrying({ items: [item] }: SelfJoin, roles: Roles, tree: Tree): boolean {
  const keys = queryOf(item, tree)?.groupClause;
  if (keys) return keys.length <= roles.items.length + roles.grouping.length;
  return tree.bindings.relationsIn([item, tree.ctesOf(item)]).every(({ kind }) => kind !== 'remote');
}

/** Whether the columns that go into an array or a row keep their equality there. */
function survivesPacking({ items: [item] }: SelfJoin, roles: Roles, { bindings }: Tree): boolean {
  const packed = [...roles.nullable, ...(roles.grouping.length > 1 ? roles.grouping : [])];
  return (bindings.items.get(item) ?? [])
    .filter(({ name }) => packed.includes(name))
    .every(({ value }) => isOrdered(value) && !['FLOAT', 'DOUBLE'].includes(value.storage));
}

/** The difference of two dates is a number too, and a text may fail to be one. */
function readsNumbers(operand: Node, { bindings }: Tree): boolean {
  return [operand, ...ownColumns(operand)].every((node) => isNumeric(bindings.value(node)));
}

/** The conditions on single rows go into the scan, and those on keys then see one spelling of each. */
function conditionsMayMove(
  conditions: unknown,
  { items, grouping }: Roles,
  join: SelfJoin,
  { bindings }: Tree,
): boolean {
  const isSpelledKey = (reference: Node): boolean => {
    const value = bindings.values.get(reference);
    return (
      [...items, ...grouping].includes(join.referenceOf(reference)?.name ?? '') && !(value && hasOneSpelling(value))
    );
  };
  return !bindings.mayRaise(conditions) && !spelledColumns(conditions).some(isSpelledKey);
}

function timesPowerOfTen(node: Node, exponent: number): Node {
  return exponent === 0 ? node : binary(node, '*', make('A_Const', { fval: { fval: `1${'0'.repeat(exponent)}` } }));
}

/** Rewrites the SELECT in place. */
function recognise(site: SelectStmt, tree: Tree): [RangeCompare, PlainScore] | undefined {
  const query = flatten(site, tree) ?? site;
  const calls = aggregatesOf(query);
  const aggregate = calls.find(differenceOf);
  const difference = aggregate && differenceOf(aggregate);
  const written = joinOf(query);
  if (!difference || !written || !standsAlone(query, site, written, tree)) return undefined;

  const join = selfJoinOf(written, tree);
  if (!join) return undefined;
  const having = conjuncts(query.havingClause);
  const roles = rolesOf(join, groupedExpressions(query, tree), having);
  const operand = measureOf(difference, join);
  if (!roles || !operand || !isWorthTrying(join, roles, tree)) return undefined;
  const counts = calls.filter((call) => !sameTree(call, aggregate));
  if (!counts.every((call) => countsPoints(call, operand, roles, join))) return undefined;
  if (!readsNumbers(difference.operands[0], tree) || !survivesPacking(join, roles, tree)) return undefined;

  const types = difference.steps.map(({ node }) => {
    const { type, storage } = tree.bindings.value(node);
    return { name: SCORE, type, storage };
  });
  const plain = plainScoreOf(difference, types);
  const safe = guarded(difference.operands[0], tree.bindings);
  const value = safe && oneSided(safe, join)?.own;
  if (!value || !conditionsMayMove([site.whereClause, join.conditions], roles, join, tree)) return undefined;
  const measure = timesPowerOfTen(value, scaleOf(types[0]) ?? 0);
  const result = rewritten(query, { join, roles, aggregate, difference, measure, counts, having });
  if (!plain || !result) return undefined;
  Object.assign(site, result[0]);
  return [result[1], plain];
}

/** Rewrites a statement that has been bound. It must be bound again if this gives any clause. */
export function recognisePlainSql(tree: Tree): Map<RangeCompare, PlainScore> {
  const candidates = findWhere<SelectStmt>(tree.root, (node) => (node as SelectStmt).groupClause);
  const recognised = new Map<RangeCompare, PlainScore>();
  for (const query of candidates) {
    const found = recognise(query, tree);
    if (found) recognised.set(...found);
  }
  if (recognised.size > 0) tree.refresh();
  return recognised;
}
