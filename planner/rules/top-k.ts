/**
 * SELECT … COMPARE … ORDER BY score DESC, a LIMIT 5 OFFSET 10      asks the operator for its best 15 pairs.
 *
 * The ORDER BY and the LIMIT may stand in outer queries, such as one that reads a SQL view.
 */
import { constantNumber } from '../constants.ts';
import { orderOf, readersUpToRanking, remainingOf } from './ranking.ts';
import type { Rule } from './rule.ts';

export const pushTopK: Rule = {
  name: 'top k',
  switch: 'top_k',
  async apply(site, context) {
    const readers = readersUpToRanking(site);
    const last = readers?.at(-1);
    if (!readers || !last || last.windowCalls.length > 0 || last.distinctOn.length > 0) return undefined;
    const { limitCount, limitOffset, limitOption } = last.query;
    const k =
      (constantNumber(limitCount) ?? Number.NaN) + (limitOffset ? (constantNumber(limitOffset) ?? Number.NaN) : 0);
    // A LIMIT without its own ORDER BY takes the rows in the order of the query below.
    const sorter = readers.findLast(({ query }) => query.sortClause);
    const order =
      sorter &&
      orderOf(
        sorter.query.sortClause,
        (key) => sorter.sortOrigin(key),
        site.compare,
        limitOption === 'LIMIT_OPTION_WITH_TIES',
      );
    if (!order || !Number.isSafeInteger(k) || k < 0) return undefined;
    const remaining = await remainingOf(readers, site, context);
    return remaining && { ...site.compare, top: { ...order, k, remaining } };
  },
};
