/** The FROM clause of a comparison in plain SQL: one relation, joined to itself. */
import type { Alias, Node, SelectStmt } from '@pgsql/types';
import { as, names } from '../../../sql/ast.ts';
import { asBinary, bareName, binary, column, conjuncts, ownNodes } from '../../../sql/build.ts';
import type { Schema } from '../../../sql/schema.ts';
import { constantNumber } from '../../constants.ts';
import type { Tree } from '../../tree.ts';

export interface Join {
  readonly items: readonly [Node, Node];
  readonly aliases: readonly [string, string];
  readonly conditions: readonly Node[];
}

export function aliasOf(item: Node | undefined): Alias | undefined {
  const table = as('RangeVar', item);
  return table ? (table.alias ?? { aliasname: table.relname }) : as('RangeSubselect', item)?.alias;
}

/** The inner join of two named relations that a SELECT reads. */
export function joinOf({ fromClause = [], whereClause }: SelectStmt): Join | undefined {
  const join = fromClause.length === 1 ? as('JoinExpr', fromClause[0]) : undefined;
  if (join && (join.jointype !== 'JOIN_INNER' || join.isNatural || join.alias)) return undefined;
  const [item, twin, third] = join ? [join.larg, join.rarg] : fromClause;
  const [left, right] = [aliasOf(item)?.aliasname, aliasOf(twin)?.aliasname];
  if (!item || !twin || third || !left || !right || as('RangeSubselect', twin)?.lateral) return undefined;
  const using = names(join?.usingClause).map((name) => binary(column(left, name), '=', column(right, name)));
  const conditions = [...using, ...conjuncts(join?.quals), ...conjuncts(whereClause)];
  return { items: [item, twin], aliases: [left, right], conditions };
}

/** A quick look at a SELECT as it was typed: it subtracts something, in a join of what may be one relation. */
export function mayCompare(query: SelectStmt, schema: Schema): boolean {
  const join = query.fromClause && joinOf(query);
  if (!join) return false;
  const [one, other] = join.items.map((item) => {
    const { relname, schemaname } = as('RangeVar', item) ?? {};
    return relname && schema.relation(relname, schemaname) ? relname : undefined;
  });
  const computed = [query.targetList, query.havingClause, query.sortClause];
  return one === other && ownNodes(computed).some((node) => asBinary(node)?.operator === '-');
}

/** What each GROUP BY key means. A bare name is an input column before it is a result column. */
export function groupedExpressions(query: SelectStmt, inputColumns: readonly string[]): Node[] {
  const targets = (query.targetList ?? []).map((target) => as('ResTarget', target));
  return (query.groupClause ?? []).map((key) => {
    if (as('A_Const', key)) return targets[(constantNumber(key) ?? 0) - 1]?.val ?? key;
    const name = bareName(key);
    const isResult = name !== undefined && !inputColumns.includes(name);
    return (isResult && targets.find((target) => target?.name === name)?.val) || key;
  });
}

/** The query behind a FROM item. */
export function queryOf(item: Node, tree: Tree): SelectStmt | undefined {
  const table = as('RangeVar', item);
  return as('SelectStmt', table ? tree.cte(table)?.ctequery : as('RangeSubselect', item)?.subquery);
}
