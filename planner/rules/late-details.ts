/**
 * SELECT … COMPARE … WITH (details) ORDER BY abs(score) DESC LIMIT 5
 *
 * has an order that the operator cannot serve. DuckDB picks the 5 pairs first, and only they get their details.
 */
import { as, make } from '../../sql/ast.ts';
import { needsDeepening } from '../logical.ts';
import { limitOf, remainingOf } from './ranking.ts';
import type { Rule } from './rule.ts';

/** The picked pairs are kept in memory. */
const MAX_PICKED = 1 << 20;

export const delayDetails: Rule = {
  name: 'details after LIMIT',
  switch: 'top_k',
  apply(site, context) {
    const { compare } = site;
    if (!compare.options.details || (compare.top && !needsDeepening(compare.top))) return undefined;
    const limit = limitOf(site);
    if (!limit || limit.keepsTies || limit.k > MAX_PICKED) return undefined;
    const { readers, sorter, k } = limit;
    const keys = (sorter.query.sortClause ?? []).map((node) => {
      const key = as('SortBy', node);
      return { ...key, node: sorter.sortOrigin(key?.node).formula };
    });
    if (keys.some(({ node }) => !node)) return undefined;
    const conditions = remainingOf(readers, site, context);
    return conditions && { ...compare, cut: { conditions, sortClause: keys.map((key) => make('SortBy', key)), k } };
  },
};
