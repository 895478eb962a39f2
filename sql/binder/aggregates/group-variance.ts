// The variance behind an error bar, of a group or of several put together. Neither takes a sum of squares, which for
// values near 1e9 would hold none of its digits.
import type { Aggregate, Aggregates } from './aggregate.ts';
import { plain } from './arithmetic.ts';

/** The population variance as float8. It never fails for a value that is NaN or infinite. */
export const GROUP_VARIANCE = '_trendwise_variance';
/** The same over parts of a group, from each part's variance, count and sum. */
export const MERGED_VARIANCE = '_trendwise_merged_variance';

const ofFloats: Aggregate = {
  args: ['float8'],
  returns: 'float8',
  emit: ([{ sql }], apply) => apply('var_pop', `CASE WHEN isfinite(${sql}) THEN ${sql} END`),
};

/**
 * The squares within the parts, plus those between them. For parts of n values with sum s and mean m, and M the mean of
 * all, the latter are Σ n (m − M)² = Sxy(s, m) − M · Sxy(n, m), and DuckDB takes each Sxy about running means.
 */
const merged: Aggregate = {
  args: ['float8', 'float8', 'float8'],
  returns: 'float8',
  emit([{ sql: variance }, { sql: count }, { sql: sum }], apply) {
    const total = `nullif(${apply('sum', count)}, 0)`;
    const withMeans = (values: string): string => apply('regr_sxy', values, `${sum} / ${count}`);
    const between = `${withMeans(sum)} - ${apply('fsum', sum)} / ${total} * ${withMeans(count)}`;
    return `((${apply('sum', `${count} * ${variance}`)} + greatest(${between}, 0)) / ${total})`;
  },
};

export const GROUP_VARIANCE_AGGREGATES: Aggregates = {
  [GROUP_VARIANCE]: [
    ...(['int2', 'int4', 'int8'] as const).map((type) => plain('var_pop', [type], 'float8')),
    ofFloats,
  ],
  [MERGED_VARIANCE]: [merged],
};
