/** The FROM clause of a comparison in plain SQL: one relation, joined to itself. */
import type { Node, SelectStmt } from '@pgsql/types';
import { as, names } from '../../../sql/ast.ts';
import { asBinary, conjuncts, ownNodes } from '../../../sql/build.ts';
import type { Schema } from '../../../sql/schema.ts';
import type { Tree } from '../../tree.ts';

export interface InnerJoin {
  readonly items: readonly [Node, Node];
  readonly conditions: readonly Node[];
  /** The columns that USING joins on, which `conditions` leaves out. */
  readonly using: readonly string[];
}

/** The inner join of two tables or subqueries that a SELECT reads. */
export function joinOf({ fromClause = [], whereClause }: SelectStmt): InnerJoin | undefined {
  const join = fromClause.length === 1 ? as('JoinExpr', fromClause[0]) : undefined;
  if (join && (join.jointype !== 'JOIN_INNER' || join.isNatural || join.alias)) return undefined;
  const [item, twin, third] = join ? [join.larg, join.rarg] : fromClause;
  const isRelation = (node: Node | undefined): node is Node =>
    Boolean(as('RangeVar', node) ?? as('RangeSubselect', node));
  if (!isRelation(item) || !isRelation(twin) || third || as('RangeSubselect', twin)?.lateral) return undefined;
  return {
    items: [item, twin],
    conditions: [join?.quals, whereClause].flatMap(conjuncts),
    using: names(join?.usingClause),
  };
}

export function subtracts({ targetList, havingClause, sortClause }: SelectStmt): boolean {
  return ownNodes([targetList, havingClause, sortClause]).some((node) => asBinary(node)?.operator === '-');
}

/** A quick look at a SELECT as it was typed: it subtracts something, in a join of what may be one relation. */
export function mayCompare(query: SelectStmt, schema: Schema): boolean {
  const join = query.fromClause && joinOf(query);
  if (!join) return false;
  const [one, other] = join.items.map((item) => {
    const { relname, schemaname } = as('RangeVar', item) ?? {};
    return relname && schema.relation(relname, schemaname) ? relname : undefined;
  });
  return one === other && subtracts(query);
}

/** What each GROUP BY key means, in a query without `*`. */
export function groupedExpressions({ groupClause = [], targetList = [] }: SelectStmt, { bindings }: Tree): Node[] {
  return groupClause.map((key) => as('ResTarget', targetList[bindings.resultKeys.get(key) ?? -1])?.val ?? key);
}

/** The query behind a FROM item. */
export function queryOf(item: Node, tree: Tree): SelectStmt | undefined {
  const table = as('RangeVar', item);
  return as('SelectStmt', table ? tree.cte(table)?.ctequery : as('RangeSubselect', item)?.subquery);
}
