/** Tells whether two COMPAREs have the same trends, however they name their tables and items. */
import { treeKey } from '../../sql/ast.ts';
import { type Compare, type Expression, hasErrorBars, type Side, usesWholeTrends } from '../logical.ts';
import type { Tree } from '../tree.ts';
import { filterIdentity, filterOf, needsAxisScan, type Trendset } from './trendsets.ts';

export interface TrendsKey {
  /** Equal for equal trends, as long as the tables, the settings and the raw relations in `parts` are the same. */
  readonly key: string;
  /** All of the statement that the trends are made from. */
  readonly parts: unknown;
}

export function signatureOf(compare: Compare, trendsets: readonly Trendset[], tree: Tree): TrendsKey {
  const { written, dimension, views, options } = compare;
  const filters = trendsets.flatMap(({ filter, others }) =>
    others ? [filterOf(others.left), filterOf(others.right)] : [filter],
  );
  const terms = [
    ...views.flatMap(({ grouping, measure }) => [grouping, measure]),
    ...(options.margin ? [options.margin] : []),
  ];
  const read = [written, filters, terms, trendsets.map(({ columns }) => columns)];
  const ctes = tree.ctesOf(read);
  const keyOf = ({ key }: Expression): string => key;
  const sharing = (left: Side, right: Side): number[] => right.items.map((item) => left.items.indexOf(item));
  const hasAllKeys = usesWholeTrends(compare);
  const key = treeKey([
    written.sql,
    terms.map(keyOf),
    trendsets.map(({ columns, others }) => [
      columns.map(keyOf),
      others && [sharing(others.left, others.right), hasAllKeys],
    ]),
    filters.map((filter) => filterIdentity(filter, compare)),
    // A filter's tree does not show what its names, or a function such as `current_user`, stood for.
    [filters, ctes, dimension?.from].map((part) => tree.bindings.sqlOf(part)),
    needsAxisScan(compare, trendsets),
    [options.minRows ?? 1, hasErrorBars(compare.scorer) && options.confidence],
  ]);
  return { key, parts: [read, ctes] };
}
