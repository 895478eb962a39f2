/** The FROM clause of a comparison in plain SQL: one grouped relation, joined to itself. */
import type { Alias, Node, SelectStmt } from '@pgsql/types';
import { as, names, sameTree } from '../../sql/ast.ts';
import { bareName, binary, column, conjuncts } from '../../sql/build.ts';
import type { Schema } from '../../sql/schema.ts';
import { constantNumber } from '../constants.ts';
import { expandsRows } from '../readers.ts';
import type { Tree } from '../tree.ts';

export interface SelfJoin {
  /** The left FROM item. */
  readonly item: Node;
  readonly aliases: readonly [string, string];
  readonly conditions: readonly Node[];
}

function aliasOf(item: Node | undefined): Alias | undefined {
  const table = as('RangeVar', item);
  return table ? (table.alias ?? { aliasname: table.relname }) : as('RangeSubselect', item)?.alias;
}

function identityOf(item: Node): unknown {
  const { relname, schemaname } = as('RangeVar', item) ?? {};
  const { subquery, lateral } = as('RangeSubselect', item) ?? {};
  return [relname, schemaname, subquery, lateral, aliasOf(item)?.colnames];
}

export function selfJoinOf({ groupClause, fromClause = [], whereClause }: SelectStmt): SelfJoin | undefined {
  if (!groupClause) return undefined;
  const join = fromClause.length === 1 ? as('JoinExpr', fromClause[0]) : undefined;
  if (join ? join.jointype !== 'JOIN_INNER' || join.isNatural || join.alias : fromClause.length !== 2) return undefined;
  const [item, twin] = join ? [join.larg, join.rarg] : fromClause;
  const [left, right] = [aliasOf(item)?.aliasname, aliasOf(twin)?.aliasname];
  if (!item || !twin || !left || !right || !sameTree(identityOf(item), identityOf(twin))) return undefined;
  const using = names(join?.usingClause).map((name) => binary(column(left, name), '=', column(right, name)));
  return { item, aliases: [left, right], conditions: [...using, ...conjuncts(join?.quals), ...conjuncts(whereClause)] };
}

/**
 * The select list entry that a GROUP BY key means, or the key itself. A bare name means an input column before a
 * result column, so one that could be either is not followed.
 */
export function groupedExpression(
  key: Node,
  query: SelectStmt,
  isInputColumn: (name: string) => boolean,
): Node | undefined {
  const targets = (query.targetList ?? []).map((target) => as('ResTarget', target));
  if (as('A_Const', key)) return targets[(constantNumber(key) ?? 0) - 1]?.val;
  const name = bareName(key);
  return (name !== undefined && !isInputColumn(name) && targets.find((target) => target?.name === name)?.val) || key;
}

/** The query behind a FROM item. */
export function queryOf(item: Node, tree: Tree): SelectStmt | undefined {
  const table = as('RangeVar', item);
  return as('SelectStmt', table ? tree.cte(table)?.ctequery : as('RangeSubselect', item)?.subquery);
}

/** The positions of the columns that tell a FROM item's rows apart: its GROUP BY keys, or a table's primary key. */
export function keyPositions(
  item: Node,
  tree: Tree,
  schema: Schema,
  isInputColumn: (name: string) => boolean,
): number[] | undefined {
  const query = queryOf(item, tree);
  if (!query) {
    const { relname = '', schemaname } = as('RangeVar', item) ?? {};
    const table = schema.relation(relname, schemaname);
    if (table?.kind !== 'table') return undefined;
    return table.primaryKey?.map((key) => table.columns.findIndex(({ name }) => name === key));
  }
  const targets = (query.targetList ?? []).map((target) => as('ResTarget', target)?.val);
  if (targets.some((target) => names(as('ColumnRef', target)?.fields).includes('*')) || expandsRows(targets))
    return undefined;
  const positions = query.groupClause?.map((key) =>
    targets.findIndex((target) => sameTree(target, groupedExpression(key, query, isInputColumn))),
  );
  return positions?.includes(-1) ? undefined : positions;
}
