/** Tells whether the two sides of a join are one relation, however they name their tables and columns. */
import type { Node, SelectStmt } from '@pgsql/types';
import { as, findAll, make, names, rewrite, sameTree, treeKey } from '../../../sql/ast.ts';
import { column, ownNodes, replaceColumns, STAR, select } from '../../../sql/build.ts';
import type { Facts } from '../../facts.ts';
import { expandsRows } from '../../readers.ts';
import type { Tree } from '../../tree.ts';
import { aliasOf, groupedExpressions, type Join, queryOf } from './self-join.ts';

/** A column of one side, by the name that the left side has for it. */
export interface Reference {
  readonly side: number;
  readonly name: string;
}

export interface SelfJoin extends Join {
  /** The columns of both sides, as the query names them. */
  readonly columns: readonly string[];
  referenceOf(node: Node | undefined): Reference | undefined;
}

/** Texts that are equal for two queries that yield the same rows, and for their columns that hold the same values. */
interface Shape {
  readonly rows: string;
  readonly columns: readonly string[];
}

export async function columnNames(from: readonly Node[], facts: Facts): Promise<string[]> {
  return (await facts.describe(select([STAR], { from }))).map(({ name }) => name);
}

/** The expression of each result column, if the query only joins, filters and groups. */
export function plainTargets(query: SelectStmt): Node[] | undefined {
  const { withClause, distinctClause, limitCount, limitOffset, windowClause, lockingClause } = query;
  if (!query.fromClause || withClause || distinctClause || limitCount || limitOffset) return undefined;
  const targets = (query.targetList ?? []).flatMap((target) => as('ResTarget', target)?.val ?? []);
  const hasStar = targets.some((target) => names(as('ColumnRef', target)?.fields).includes('*'));
  return hasStar || windowClause || lockingClause || expandsRows([targets, query.sortClause]) ? undefined : targets;
}

/** Numbers the query's FROM items in place of their aliases. */
function withoutAliases(query: SelectStmt): SelectStmt {
  const isLateral = findAll('RangeSubselect', query).some(({ lateral }) => lateral);
  // A subquery may name them too.
  if (isLateral || findAll('SubLink', query).length > 0) return query;
  const items = ownNodes(query.fromClause).filter((node) => aliasOf(node));
  const aliases = items.map((item) => aliasOf(item)?.aliasname);
  const fromClause = rewrite(query.fromClause, (node) => {
    const index = items.indexOf(node as Node);
    if (index < 0) return undefined;
    const alias = { aliasname: `#${index}`, colnames: aliasOf(items[index])?.colnames };
    const { relname, schemaname } = as('RangeVar', node) ?? {};
    const subquery = as('RangeSubselect', node)?.subquery;
    return subquery ? make('RangeSubselect', { subquery, alias }) : make('RangeVar', { relname, schemaname, alias });
  });
  const isSingle = query.fromClause?.length === 1 && query.fromClause[0] === items[0];
  return replaceColumns({ ...query, fromClause }, (reference) => {
    const [qualifier, name, further] = names(as('ColumnRef', reference)?.fields);
    if (name === undefined || further !== undefined || !aliases.includes(qualifier)) return undefined;
    return isSingle ? column(name) : column(`#${aliases.indexOf(qualifier)}`, name);
  });
}

async function shapeOf(item: Node, tree: Tree, facts: Facts): Promise<Shape | undefined> {
  const written = queryOf(item, tree);
  if (!written?.groupClause || !plainTargets(written)) return undefined;
  const groupClause = groupedExpressions(written, await columnNames(written.fromClause ?? [], facts));
  const query = withoutAliases({ ...written, groupClause });
  const keys = query.groupClause?.map(treeKey).sort();
  return {
    rows: treeKey([query.fromClause, query.whereClause, query.havingClause, query.groupDistinct, keys]),
    columns: (plainTargets(query) ?? []).map(treeKey),
  };
}

function identityOf(item: Node): unknown {
  const { relname, schemaname } = as('RangeVar', item) ?? {};
  return [relname, schemaname, as('RangeSubselect', item)?.subquery];
}

/** For the column at a position of the right side, the position of the same on the left. */
async function twinPositions(join: Join, tree: Tree, facts: Facts): Promise<((index: number) => number) | undefined> {
  const [item, twin] = join.items;
  if (sameTree(identityOf(item), identityOf(twin))) return (index) => index;
  const [left, right] = [await shapeOf(item, tree, facts), await shapeOf(twin, tree, facts)];
  return left && left.rows === right?.rows ? (index) => left.columns.indexOf(right.columns[index]) : undefined;
}

export async function selfJoinOf(join: Join, tree: Tree, facts: Facts): Promise<SelfJoin | undefined> {
  const onLeft = await twinPositions(join, tree, facts);
  if (!onLeft) return undefined;
  const [left, right] = [await columnNames([join.items[0]], facts), await columnNames([join.items[1]], facts)];
  const referenceOf = (node: Node | undefined): Reference | undefined => {
    const parts = names(as('ColumnRef', node)?.fields);
    const written = parts[parts.length - 1];
    const side = parts.length === 1 ? Number(!left.includes(written)) : join.aliases.indexOf(parts[0]);
    if (parts.length === 0 || parts.length > 2 || side < 0) return undefined;
    const name: string | undefined = left[side === 0 ? left.indexOf(written) : onLeft(right.indexOf(written))];
    return name === undefined ? undefined : { side, name };
  };
  return { ...join, columns: [...left, ...right], referenceOf };
}
