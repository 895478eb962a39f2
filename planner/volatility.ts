/** Finds the parts of a statement that must not be evaluated twice. */
import type { CommonTableExpr, SelectStmt } from '@pgsql/types';
import { findWhere } from '../sql/ast.ts';
import type { Bindings } from '../sql/binder/bindings.ts';
import type { Site } from './resolve/statement.ts';
import type { Tree } from './tree.ts';

function picksRows(node: object): boolean {
  const { limitCount, limitOffset, distinctClause } = node as SelectStmt;
  return Boolean(limitCount ?? limitOffset) || Object.keys(distinctClause?.[0] ?? {}).length > 0;
}

/** Whether two runs in one transaction may give different rows. A LIMIT may choose differently among ties. */
export function isUnrepeatable(part: unknown, bindings: Bindings): boolean {
  return bindings.volatility(part) === 'volatile' || findWhere(part, picksRows).length > 0;
}

/**
 * A CTE is evaluated once, but a COMPARE's scan is a DuckDB statement of its own. These are the CTEs under a COMPARE
 * that have a second reader and could show it other rows, each after those that it reads.
 */
export function sharedDraws(sites: readonly Site[], tree: Tree): CommonTableExpr[] {
  const read = tree.ctesOf(sites.map(({ compare }) => compare));
  return read.filter((cte) => tree.readersOf(cte).length > 1 && isUnrepeatable([cte, tree.ctesOf(cte)], tree.bindings));
}
