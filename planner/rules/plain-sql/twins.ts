/** Tells whether the two sides of a join are one relation, however they name their tables and columns. */
import type { Node, SelectStmt } from '@pgsql/types';
import { as, sameTree } from '../../../sql/ast.ts';
import { binary, ownNodes } from '../../../sql/build.ts';
import { expandsRows } from '../../readers.ts';
import type { Tree } from '../../tree.ts';
import { groupedExpressions, type InnerJoin, queryOf } from './self-join.ts';

/** A column of one side, by the name that the left side has for it. */
export interface SideReference {
  readonly side: number;
  readonly name: string;
}

/** Its conditions include those of USING. */
export interface SelfJoin extends Omit<InnerJoin, 'using'> {
  referenceOf(node: Node | undefined): SideReference | undefined;
}

/** Texts that are equal for two queries that yield the same rows, and for their columns that hold the same values. */
interface Shape {
  readonly rows: string;
  readonly columns: readonly string[];
}

/** The expression of each result column, if the query only joins, filters and groups. */
export function plainTargets(query: SelectStmt): Node[] | undefined {
  const { withClause, distinctClause, limitCount, limitOffset, windowClause, lockingClause } = query;
  if (!query.fromClause || withClause || distinctClause || limitCount || limitOffset) return undefined;
  const targets = (query.targetList ?? []).flatMap((target) => as('ResTarget', target)?.val ?? []);
  const hasStar = ownNodes(targets).some((node) => 'A_Star' in node);
  return hasStar || windowClause || lockingClause || expandsRows([targets, query.sortClause]) ? undefined : targets;
}

/** Made of the binder's SQL, which has no trace of the names that the query gave. */
function shapeOf(item: Node, tree: Tree): Shape | undefined {
  const query = queryOf(item, tree);
  const targets = query?.groupClause && plainTargets(query);
  if (!targets || expandsRows(query.groupClause)) return undefined;
  const { bindings } = tree;
  const keys = groupedExpressions(query, tree).map((key) => bindings.values.get(key)?.sql);
  // A grouping set is no expression.
  if (keys.includes(undefined)) return undefined;
  const clauses = [query.fromClause, query.whereClause, query.havingClause].map((clause) => bindings.sqlOf(clause));
  return { rows: JSON.stringify([clauses, keys.sort()]), columns: bindings.sqlOf(targets) };
}

function identityOf(item: Node): unknown {
  const { relname, schemaname } = as('RangeVar', item) ?? {};
  return [relname, schemaname, as('RangeSubselect', item)?.subquery];
}

/** For the column at a position of the right side, the position of the same on the left. */
function twinPositions({ items: [item, twin] }: InnerJoin, tree: Tree): ((index: number) => number) | undefined {
  if (sameTree(identityOf(item), identityOf(twin))) return (index) => index;
  const [left, right] = [shapeOf(item, tree), shapeOf(twin, tree)];
  return left && left.rows === right?.rows ? (index) => left.columns.indexOf(right.columns[index]) : undefined;
}

export function selfJoinOf(join: InnerJoin, tree: Tree): SelfJoin | undefined {
  const onLeft = twinPositions(join, tree);
  if (!onLeft) return undefined;
  const { bindings } = tree;
  const sides = join.items.map((item) => bindings.items.get(item) ?? []);
  const referenceOf = (node: Node | undefined): SideReference | undefined => {
    const { item, index = -1 } = bindings.column(node) ?? {};
    const side = join.items.indexOf(item as Node);
    const own = side < 0 ? undefined : sides[0][side === 0 ? index : onLeft(index)];
    return own && { side, name: own.name };
  };
  const equalities = join.using.map((name) => {
    const [left, right] = sides.flat().filter((field) => field.name === name);
    return binary(bindings.referenceTo(left), '=', bindings.referenceTo(right));
  });
  return { items: join.items, conditions: [...equalities, ...join.conditions], referenceOf };
}
