import type { Node, SelectStmt } from '@pgsql/types';
import { as, rewrite, treeKey, walk } from '../../sql/ast.ts';
import { column, select } from '../../sql/build.ts';
import type { Compare } from '../logical.ts';
import type { Tree } from '../tree.ts';
import { isUnrepeatable } from '../volatility.ts';
import { type GroupBy, keysOf, reaggregates } from './group-by.ts';
import type { ScanInput } from './source.ts';

/** What aggregates read of each row. The arithmetic on it stays in them, where a FILTER may guard it. */
function rowValues(aggregates: readonly Node[]): Node[] {
  const found: Node[] = [];
  walk(aggregates, (node) => {
    if (!as('ColumnRef', node) && !as('SubLink', node)) return true;
    found.push(node as Node);
    return false;
  });
  return found;
}

/**
 * An input such as `WHERE random() < 0.1` must be the same rows to every scan. If it is read more than once, this gives
 * the query to materialize, and the source that reads the result.
 */
export function pinnedInput(
  groupBys: readonly GroupBy[],
  compare: Compare,
  tree: Tree,
): { query: SelectStmt; source: (rows: Node) => ScanInput } | undefined {
  const [first] = groupBys;
  const isReadOnce = groupBys.length === 1 && (reaggregates(first) || !first.partitions[0].trendset?.others);
  if (isReadOnce) return undefined;
  const partitions = groupBys.flatMap((groupBy) => groupBy.partitions);
  const keys = keysOf(partitions).map(({ node }) => node);
  if (!isUnrepeatable([compare.input, tree.ctesOf(compare.input), keys], tree.bindings)) return undefined;
  const aggregates = partitions.flatMap(({ measures }) => measures).flatMap((measure) => measure.aggregates);
  const spellings = [...compare.items.map((item) => item.expression), ...compare.views.map((view) => view.grouping)];
  const nodes = [...keys, ...spellings.map(({ node }) => node), ...rowValues(aggregates.map(({ node }) => node))];
  const pinned = new Map(nodes.map((node) => [treeKey(node), node]));
  const names = new Map([...pinned.keys()].map((key, index) => [key, `c${index}`]));
  const read = (expression: Node): Node =>
    rewrite(expression, (node) => {
      const name = names.get(treeKey(node));
      return name === undefined ? as('SelectStmt', node) && node : column(name);
    });
  const query = select([...pinned.values()], { ...compare.input, names: [...names.values()] });
  return { query, source: (rows) => ({ from: [rows], read }) };
}
