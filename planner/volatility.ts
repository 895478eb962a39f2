import type { CommonTableExpr, Node, SelectStmt } from '@pgsql/types';
import { walk } from '../sql/ast.ts';
import { functionName } from '../sql/build.ts';
import type { Site } from './resolve/statement.ts';
import type { Tree } from './tree.ts';

const CHANGING = /random|uuid(v\d)?$|^(nextval|setval|clock_timestamp|timeofday|pg_sleep)$/;

function holds(tree: unknown, test: (node: Node) => boolean): boolean {
  let found = false;
  walk(tree, (node) => {
    found ||= test(node as Node);
    return !found;
  });
  return found;
}

/** Whether it draws random values or has effects. */
export function isVolatile(tree: unknown): boolean {
  return holds(tree, (node) => 'RangeTableSample' in node || CHANGING.test(functionName(node) ?? ''));
}

function picksRows(node: Node): boolean {
  const { limitCount, limitOffset, distinctClause } = node as SelectStmt;
  return Boolean(limitCount ?? limitOffset) || Object.keys(distinctClause?.[0] ?? {}).length > 0;
}

/** Whether two runs in one transaction may give different rows. A LIMIT may choose differently among ties. */
export function isUnrepeatable(tree: unknown): boolean {
  return isVolatile(tree) || holds(tree, picksRows);
}

/**
 * A CTE is evaluated once, but a COMPARE's scan is a DuckDB statement of its own. These are the CTEs under a COMPARE
 * that have a second reader and could show it other rows, each after those that it reads.
 */
export function sharedDraws(sites: readonly Site[], tree: Tree): CommonTableExpr[] {
  const read = tree.ctesOf(sites.map(({ compare }) => compare));
  return read.filter((cte) => tree.readersOf(cte).length > 1 && isUnrepeatable([cte, tree.ctesOf(cte)]));
}
