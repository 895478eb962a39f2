// A FROM clause that cannot run on one source. Each remote item in it is narrowed to what the statement needs:
//   FROM src.t JOIN here USING (k) WHERE t.x > 0  ->  FROM (SELECT t.k, t.x FROM src.t WHERE t.x > 0) AS t JOIN here …
import type { JoinExpr, Node, SelectStmt } from '@pgsql/types';
import { as, make, names, walk } from '../../sql/ast.ts';
import * as build from '../../sql/build.ts';
import { BOOL } from './expression.ts';
import { lower } from './lower/expressions.ts';
import { lowerFromItem } from './lower/from.ts';
import { attempt, inTurn, type Lowering, refuse } from './lower/lowering.ts';
import { type Item, isStar } from './lower/scope.ts';
import { selectOf } from './lower/syntax.ts';

/** The columns of an item that a statement may read, judged by their names alone. */
function neededColumns(item: Item, node: Node, statement: object): Node[] {
  const mentioned = new Set<string>();
  let all = false;
  walk(statement, (each) => {
    const join = as('JoinExpr', each);
    all ||= join?.isNatural === true || join?.alias !== undefined;
    for (const name of names(join?.usingClause)) mentioned.add(name);
    const ref = as('ColumnRef', each);
    const [name, qualifier = item.name] = names(ref?.fields).reverse();
    if (ref && qualifier === item.name) {
      all ||= isStar(ref) || (name === item.name && !item.columns.some((column) => column.name === name));
      mentioned.add(name);
    }
    return each !== node;
  });
  if (all) return [make('ColumnRef', { fields: [make('A_Star', {})] })];
  const needed = item.columns.filter(({ name }) => mentioned.has(name));
  return needed.length > 0 ? needed.map(({ name }) => build.column(item.name, name)) : [build.integer(1)];
}

/** `conditions` are those that the item's rows must meet, if they speak of this item alone. */
export async function narrowItem(
  node: Node,
  conditions: readonly Node[],
  statement: object,
  lowering: Lowering,
): Promise<{ select: SelectStmt; name: string }> {
  const scope = await lowerFromItem(node, { lowering });
  const item = scope.items[0] ?? refuse();
  const lowered = await inTurn(conditions, (condition) => attempt(() => lower(condition, { scope, lowering }, BOOL)));
  const whereClause = build.allOf(conditions.filter((_, index) => lowered[index]?.fallible === false));
  return {
    select: selectOf(neededColumns(item, node, statement), { fromClause: [node], whereClause }),
    name: item.name,
  };
}

/** Calls `replace` on each table and subquery of a FROM item, with the conditions that may filter it early. */
export async function mapItems(
  node: Node,
  conditions: readonly Node[],
  replace: (item: Node, conditions: readonly Node[]) => Promise<Node>,
): Promise<Node> {
  if (!('JoinExpr' in node)) return replace(node, conditions);
  const join: JoinExpr = node.JoinExpr;
  const above = join.alias ? [] : conditions;
  const on = build.conjuncts(join.quals);
  // WHERE cannot filter a side that is padded with NULL, nor ON a side whose rows are all kept.
  const forSide = (kept: string): readonly Node[] => {
    if (join.jointype === 'JOIN_INNER') return [...above, ...on];
    return join.jointype === 'JOIN_FULL' ? [] : join.jointype === kept ? above : on;
  };
  const larg = await mapItems(join.larg as Node, forSide('JOIN_LEFT'), replace);
  const rarg = await mapItems(join.rarg as Node, forSide('JOIN_RIGHT'), replace);
  return make('JoinExpr', { ...join, larg, rarg });
}
