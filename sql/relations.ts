// Tells the names in FROM clauses that mean a relation from those that mean a WITH query in scope.
import type { CommonTableExpr, Node, RangeVar, WithClause } from '@pgsql/types';
import { as, rewrite, walk } from './ast.ts';

/** The queries of a statement's own WITH clause. */
export function withQueriesOf(body: object): CommonTableExpr[] {
  return ((body as { withClause?: WithClause }).withClause?.ctes ?? []).map((cte) => as('CommonTableExpr', cte) ?? {});
}

/** Each name in the FROM clauses of a tree, with the WITH query of that tree that it means, if any. */
export function fromNamesIn(tree: unknown): Map<RangeVar, CommonTableExpr | undefined> {
  const found = new Map<RangeVar, CommonTableExpr | undefined>();
  const visit = (part: unknown, visible: readonly CommonTableExpr[]): void =>
    walk(part, (node) => {
      const range = as('RangeVar', node);
      if (range)
        found.set(
          range,
          visible.findLast(({ ctename }) => !range.schemaname && ctename === range.relname),
        );
      const { withClause } = node as { withClause?: WithClause };
      // FOR UPDATE OF repeats the names of FROM items.
      if (!withClause) return !('LockingClause' in node);
      const own = withQueriesOf(node);
      for (const [at, cte] of own.entries()) visit(cte, visible.concat(withClause.recursive ? own : own.slice(0, at)));
      visit({ ...node, withClause: undefined }, visible.concat(own));
      return false;
    });
  visit(tree, []);
  return found;
}

/** The names that none of the tree's own WITH clauses explains. */
export function relationsIn(tree: unknown): RangeVar[] {
  return [...fromNamesIn(tree)].flatMap(([range, cte]) => (cte ? [] : range));
}

/** A copy of a tree in which `replace` has had its say on each of `relationsIn`. */
export function rewriteRelations<T>(tree: T, replace: (range: RangeVar) => Node | undefined): T {
  const relations = new Set(relationsIn(tree));
  return rewrite(tree, (node) => {
    const range = as('RangeVar', node);
    return range && ((relations.has(range) && replace(range)) || node);
  });
}
