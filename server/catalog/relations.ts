import type { CommonTableExpr, Node, RangeVar, WithClause } from '@pgsql/types';
import { type AnyNode, as, rewrite } from '../../sql/ast.ts';

/**
 * A copy of a tree in which `replace` has had its say on each FROM item that names a relation. The names of common
 * table expressions in scope are not relations.
 */
export function rewriteRelations<T>(
  tree: T,
  replace: (range: RangeVar) => Node | undefined,
  inScope: ReadonlySet<string> = new Set(),
): T {
  return rewrite(tree, (node) => {
    const range = as('RangeVar', node);
    if (range) return !range.schemaname && inScope.has(range.relname as string) ? node : (replace(range) ?? node);
    if ('LockingClause' in node) return node;
    if (!('withClause' in node)) return undefined;
    const { withClause, ...body } = node as { withClause?: WithClause };
    if (!withClause) return undefined;
    const own = (withClause.ctes ?? []).map((cte) => (as('CommonTableExpr', cte) as CommonTableExpr).ctename as string);
    const upTo = (count: number): Set<string> => new Set([...inScope, ...own.slice(0, count)]);
    const ctes = withClause.ctes?.map((cte, at) =>
      rewriteRelations(cte, replace, upTo(withClause.recursive ? own.length : at)),
    );
    return {
      ...rewriteRelations(body, replace, upTo(own.length)),
      withClause: { ...withClause, ctes },
    } as unknown as AnyNode;
  });
}
