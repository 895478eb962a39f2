import type { Node, SelectStmt } from '@pgsql/types';
import { as, walk } from '../sql/ast.ts';
import { functionName } from '../sql/build.ts';

const CHANGING = /random|uuid(v\d)?$|^(nextval|setval|clock_timestamp|timeofday|pg_sleep)$/;

/** Whether two runs in one transaction may give different rows. A LIMIT may choose differently among ties. */
export function isUnrepeatable(tree: unknown): boolean {
  let found = false;
  walk(tree, (node) => {
    const { limitCount, limitOffset, distinctClause } = node as SelectStmt;
    const picksRows = limitCount || limitOffset || Object.keys(distinctClause?.[0] ?? {}).length > 0;
    found ||= Boolean(picksRows || as('RangeTableSample', node)) || CHANGING.test(functionName(node as Node) ?? '');
    return !found;
  });
  return found;
}
