import type { SelectStmt } from '@pgsql/types';
import { select, TRUE } from '../../sql/build.ts';
import type { Compare, Side } from '../logical.ts';
import { filterOf, instantiate, needsAxisScan, type Trendset } from './trendsets.ts';

/** Two COMPAREs have the same trends if their shapes are equal and their queries translate to the same SQL. */
export interface Signature {
  readonly queries: readonly SelectStmt[];
  readonly shape: string;
}

export function signatureOf(compare: Compare, trendsets: readonly Trendset[]): Signature {
  const { input, dimension, views, options } = compare;
  const filters = trendsets
    .flatMap(({ filter, others }) => (others ? [filterOf(others.left), filterOf(others.right)] : [filter]))
    .map((filter) => instantiate(filter, compare, ({ expression }) => expression.node) ?? TRUE);
  const scanned = [...trendsets.flatMap((trendset) => trendset.scanned), ...views.map(({ grouping }) => grouping)];
  const keys = [...scanned.map(({ node }) => node), ...filters];
  const queries = [select([...keys, ...views.map(({ measure }) => measure.node)], { ...input, groupBy: keys.length })];
  const isSupplied = ({ key }: { key: string }): boolean => dimension?.supplies.has(key) ?? false;
  if (dimension) {
    const supplied = trendsets.flatMap(({ columns }) => columns.filter(isSupplied)).map(({ node }) => node);
    queries.push(select([dimension.key, ...supplied], { from: [dimension.from], where: dimension.where }));
  }
  const sharing = (left: Side, right: Side): number[] => right.items.map((item) => left.items.indexOf(item));
  const hasAllKeys = options.missing !== 'skip' || options.normalize !== 'none';
  const shape = trendsets.map(({ columns, others }) => [
    columns.map(isSupplied),
    others && [sharing(others.left, others.right), hasAllKeys],
  ]);
  return { queries, shape: JSON.stringify([shape, views.length, needsAxisScan(compare, trendsets)]) };
}
