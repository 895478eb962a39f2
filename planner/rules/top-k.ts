/**
 * SELECT … COMPARE … ORDER BY score DESC, a LIMIT 5 OFFSET 10      asks the operator for its best 15 pairs.
 *
 * The ORDER BY and the LIMIT may stand in outer queries, such as one that reads a SQL view.
 */
import { limitOf, orderOf, remainingOf } from './ranking.ts';
import type { Rule } from './rule.ts';

/** For more than this, DuckDB's sort is faster than the operator's heaps, and can spill to disk. */
const MAX_K = 500_000;

export const pushTopK: Rule = {
  name: 'top k',
  switch: 'top_k',
  narrows: true,
  apply(site, context) {
    const limit = limitOf(site);
    if (!limit || limit.k > MAX_K) return undefined;
    const { readers, sorter, k, keepsTies } = limit;
    const order = orderOf(sorter.query.sortClause, (key) => sorter.sortOrigin(key), site.compare, keepsTies);
    const remaining = order && remainingOf(readers, site, context);
    return remaining && { ...site.compare, top: { ...order, k, remaining } };
  },
};
