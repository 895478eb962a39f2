/**
 * R5: a comparison that is written in plain SQL runs as the operator.
 *
 *   WITH t AS (SELECT route, week, avg(delay) AS v FROM flights GROUP BY 1, 2)
 *   SELECT x.route, y.route, sum((x.v - y.v) ^ 2) FROM t x JOIN t y ON x.week = y.week AND x.route < y.route GROUP BY 1, 2
 *
 * becomes SELECT l, r, score FROM t COMPARE [route AS l <-> route AS r] [week, max(v)] USING SUM OVER DIFF(2) WHERE l < r.
 *
 * The operator skips self-pairs and NULL items, so the query's own conditions must too. It drops NULL and NaN points
 * and computes in float8; whether that shows depends on the data, which is checked once the trends are loaded.
 */
import type { Node, ResTarget, SelectStmt } from '@pgsql/types';
import { as, findAll, make, names, rewrite, sameTree, walk } from '../../sql/ast.ts';
import {
  allOf,
  bareName,
  binary,
  call,
  cast,
  column,
  conjuncts,
  functionName,
  integer,
  ownColumns,
  ownNodes,
  replaceColumns,
  STAR,
  select,
} from '../../sql/build.ts';
import type { RangeCompare, SideItem, Term } from '../../sql/compare/ast.ts';
import { isAggregate } from '../../sql/dialect/aggregates.ts';
import { columnName } from '../../sql/dialect/column-name.ts';
import { SqlError } from '../../sql/errors.ts';
import { print } from '../../sql/print.ts';
import { constantNumber } from '../constants.ts';
import type { Facts } from '../facts.ts';
import type { PlainScore } from '../logical.ts';
import type { Tree } from '../tree.ts';
import { isUnrepeatable } from '../volatility.ts';
import { comparisons } from './conditions.ts';
import { type Difference, differenceOf, plainScoreOf, scaleOf } from './difference.ts';
import { groupedExpression, keyPositions, queryOf, type SelfJoin, selfJoinOf } from './self-join.ts';

export const RULE_NAME = 'R5 plain SQL as COMPARE';
const SCORE = 'pair score';

/** A column of the joined relation. Only a USING column can be named without its side. */
interface Reference {
  readonly side: number;
  readonly name: string;
}

/** What the join's keys are to the comparison. */
interface Roles {
  readonly grouping: string;
  readonly items: readonly string[];
  readonly shared: readonly string[];
  /** The join's conditions without its equalities. */
  readonly conditions: readonly Node[];
}

function referenceOf(node: Node | undefined, { aliases }: SelfJoin): Reference | undefined {
  const parts = names(as('ColumnRef', node)?.fields);
  const side = parts.length === 1 ? 0 : aliases.indexOf(parts[0]);
  return parts.length > 0 && parts.length < 3 && side >= 0 ? { side, name: parts[parts.length - 1] } : undefined;
}

function rolesOf(
  join: SelfJoin,
  keys: readonly string[],
  grouped: readonly (Reference | undefined)[],
): Roles | undefined {
  const acrossSides = (condition: Node, ops: readonly string[]): string | undefined => {
    const [{ left, op, right } = { left: undefined, op: '', right: undefined }] = comparisons(condition);
    const [one, other] = [referenceOf(left, join), referenceOf(right, join)];
    return ops.includes(op) && one && one.name === other?.name && one.side !== other.side ? one.name : undefined;
  };
  const equal = join.conditions.map((condition) => acrossSides(condition, ['=']));
  const unequal = join.conditions.map((condition) => acrossSides(condition, ['<', '>', '<>']));
  const isGrouped = (name: string, side?: number): boolean =>
    grouped.some((reference) => reference?.name === name && (side ?? reference.side) === reference.side);
  const items = keys.filter((name) => isGrouped(name));
  const [grouping, extra] = keys.filter((name) => !items.includes(name));
  const shared = items.filter((name) => equal.includes(name));
  const isTrendKey = (name: string): boolean =>
    shared.includes(name) || (unequal.includes(name) && isGrouped(name, 0) && isGrouped(name, 1));
  if (extra !== undefined || !equal.includes(grouping) || grouping === undefined) return undefined;
  if (shared.length === items.length || !items.every(isTrendKey)) return undefined;
  if (!grouped.every((reference) => reference && items.includes(reference.name))) return undefined;
  const conditions = join.conditions.filter((_, index) => !keys.includes(equal[index] ?? ''));
  return { grouping, items, shared, conditions };
}

/** The operand over the left item alone, if the two are the same expression of one side each. */
function measureOf({ operands }: Difference, join: SelfJoin): Node | undefined {
  const sides = operands.map((operand) =>
    [...new Set(ownColumns(operand).map((node) => referenceOf(node, join)?.side ?? 2))].join(),
  );
  const [one, other] = operands.map((operand) =>
    replaceColumns(operand, (node) => column(referenceOf(node, join)?.name ?? '')),
  );
  return sides.sort().join('|') === '0|1' && sameTree(one, other) ? one : undefined;
}

function isCountOfRows(node: Node): boolean {
  const { agg_star: star, agg_filter: filter, over } = as('FuncCall', node) ?? {};
  return functionName(node) === 'count' && star === true && !filter && !over;
}

/** The `n` of HAVING count(*) >= n. */
function leastOverlap(condition: Node): number | undefined {
  const { op, right } = comparisons(condition).find(({ left }) => isCountOfRows(left)) ?? {};
  const bound = constantNumber(right);
  if (bound === undefined || Math.abs(bound) > 2 ** 30) return undefined;
  return op === '>=' ? Math.ceil(bound) : op === '>' ? Math.floor(bound) + 1 : undefined;
}

function itemName({ side, name }: Reference, { items, shared }: Roles): string {
  return `${side === 0 || shared.includes(name) ? 'left' : 'right'} ${items.indexOf(name) + 1}`;
}

function clauseOf(
  join: SelfJoin,
  roles: Roles,
  difference: Difference,
  measure: Node,
  options: RangeCompare['options'],
): RangeCompare {
  const term = (expr: Node, alias?: string): Term => ({ expr, alias, text: print(expr), location: -1 });
  const item = (side: number, name: string): SideItem => {
    const alias = itemName({ side, name }, roles);
    const isSecondUse = side === 1 && roles.shared.includes(name);
    return {
      kind: 'expression',
      parenthesised: false,
      ...(isSecondUse ? term(column(alias)) : term(column(name), alias)),
    };
  };
  const [left, right] = [0, 1].map((side) => roles.items.map((name) => item(side, name)));
  const notANumber = cast(make('A_Const', { sval: { sval: 'NaN' } }), 'float8');
  const value = make('CoalesceExpr', { args: [cast(call('max', measure), 'float8'), notANumber] });
  const views = [{ grouping: term(column(roles.grouping)), measure: term(value) }];
  const scorer = { kind: 'diff', fold: difference.fold, power: integer(difference.power), location: -1 } as const;
  return { from: [join.item], left, right, views, scorer, scoreName: SCORE, scoreLocation: -1, options, location: -1 };
}

/** The query's own clauses over the COMPARE's columns; undefined if they read anything else. */
function restated(
  query: SelectStmt,
  join: SelfJoin,
  roles: Roles,
  aggregate: Node,
  having: readonly Node[],
): SelectStmt | undefined {
  let isCovered = true;
  const restate = <T>(tree: T): T =>
    rewrite(tree, (node) => {
      if (as('FuncCall', node) && sameTree(node, aggregate)) return column(SCORE);
      if (isCountOfRows(node as Node)) return cast(column('overlap'), 'int8');
      if (!as('ColumnRef', node)) return undefined;
      const reference = referenceOf(node as Node, join);
      isCovered &&= reference !== undefined && roles.items.includes(reference.name);
      return reference && column(itemName(reference, roles));
    });
  const targets = (query.targetList ?? []).map((target): ResTarget => {
    const { name, val } = as('ResTarget', target) ?? {};
    return { name: name ?? columnName(val), val: restate(val) };
  });
  const restateKey = (key: Node | undefined): Node | undefined =>
    targets.some(({ name }) => name === bareName(key)) ? key : restate(key);
  const restatedQuery = {
    targetList: targets.map((target) => make('ResTarget', target)),
    whereClause: allOf(restate([...roles.conditions, ...having])),
    windowClause: restate(query.windowClause),
    distinctClause: query.distinctClause?.map((key) => restateKey(key) as Node),
    sortClause: query.sortClause?.map((key) =>
      make('SortBy', { ...as('SortBy', key), node: restateKey(as('SortBy', key)?.node) }),
    ),
  };
  return isCovered ? { ...restatedQuery, groupClause: undefined, havingClause: undefined } : undefined;
}

async function columnNames(from: readonly Node[] | undefined, facts: Facts): Promise<string[]> {
  return from ? (await facts.describe(select([STAR], { from }))).map(({ name }) => name) : [];
}

/** Rewrites the query in place. */
async function recognise(query: SelectStmt, tree: Tree, facts: Facts): Promise<[RangeCompare, PlainScore] | undefined> {
  const join = selfJoinOf(query);
  const above = [query.targetList, query.havingClause, query.sortClause, query.distinctClause, query.windowClause];
  const calls = ownNodes(above).filter((node) => isAggregate(functionName(node) ?? '') && !as('FuncCall', node)?.over);
  const [aggregate, ...repeats] = calls.filter((node) => !isCountOfRows(node));
  const difference =
    aggregate && repeats.every((node) => sameTree(node, aggregate)) ? differenceOf(aggregate) : undefined;
  const measure = join && difference && measureOf(difference, join);
  if (!join || !difference || !measure) return undefined;
  const ctes = tree.ctesOf(join.item);
  const isOpaque = findAll('SubLink', [above, join.conditions]).length + findAll('GroupingFunc', above).length > 0;
  if (isOpaque || isUnrepeatable([join, ctes, aggregate]) || ctes.some((cte) => tree.ancestors(query).includes(cte)))
    return undefined;

  await facts.describe(query);
  const columns = await columnNames([join.item], facts);
  const innerColumns = await columnNames(queryOf(join.item, tree)?.fromClause, facts);
  const keys = keyPositions(join.item, tree, facts.schema, (name) => innerColumns.includes(name));
  const grouped = (query.groupClause ?? []).map((key) =>
    referenceOf(
      groupedExpression(key, query, (name) => columns.includes(name)),
      join,
    ),
  );
  const roles =
    keys &&
    rolesOf(
      join,
      [...new Set(keys)].map((position) => columns[position]),
      grouped,
    );
  if (!roles) return undefined;
  const from = query.fromClause ?? [];
  const typed = [
    ...(await facts.describe(select([difference.subtraction, difference.term], { from }))),
    ...(await facts.describe(select([aggregate], { from }))),
  ];
  const plain = plainScoreOf(difference.power, typed);
  const having = conjuncts(query.havingClause);
  const rest = restated(
    query,
    join,
    roles,
    aggregate,
    having.filter((condition) => leastOverlap(condition) === undefined),
  );
  if (!plain || !rest) return undefined;

  const minOverlap = Math.max(1, ...having.map((condition) => leastOverlap(condition) ?? 1));
  const options = [
    ...(minOverlap > 1 ? [{ name: 'min_overlap', value: integer(minOverlap), location: -1 }] : []),
    ...(ownColumns(rest).some((node) => bareName(node) === 'overlap') ? [{ name: 'details', location: -1 }] : []),
  ];
  const scale = scaleOf(typed[0]) ?? 0;
  const whole =
    scale === 0 ? measure : binary(measure, '*', make('A_Const', { fval: { fval: `1${'0'.repeat(scale)}` } }));
  const clause = clauseOf(join, roles, difference, whole, options);
  Object.assign(query, rest, { fromClause: [make('RangeCompare', clause)] });
  return [clause, { ...plain, column: { ...plain.column, name: SCORE } }];
}

export async function recognisePlainSql(tree: Tree, facts: Facts): Promise<Map<RangeCompare, PlainScore>> {
  const candidates: SelectStmt[] = [];
  walk(tree.root, (node) => {
    if (selfJoinOf(node as SelectStmt)) candidates.push(node as SelectStmt);
  });
  const recognised = new Map<RangeCompare, PlainScore>();
  for (const query of candidates) {
    // A query that does not stand alone stays as it is, and so reports its own errors.
    const found = await recognise(query, tree, facts).catch((error: unknown) => {
      if (!(error instanceof SqlError) || error.code.startsWith('57')) throw error;
    });
    if (found) recognised.set(...found);
  }
  if (recognised.size > 0) tree.refresh();
  return recognised;
}
