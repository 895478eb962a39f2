// How a COMPARE's points are got. Its sides become trendsets (trendsets.ts), whose group-bys are merged where that
// costs less (merge.ts). This file writes their queries: each yields a partition's columns, grouping and measures.
import type { Node, SelectStmt } from '@pgsql/types';
import { as, treeKey } from '../../sql/ast.ts';
import { allOf, call, column, select } from '../../sql/build.ts';
import type { Compare } from '../logical.ts';
import type { Switches } from '../switches.ts';
import { anyFilter } from './cost.ts';
import { type GroupBy, keysOf, type Partition, reaggregates } from './group-by.ts';
import { othersByJoin, othersFromParts } from './others.ts';
import { type Combine, ROW_COUNT, rebuild } from './partials.ts';
import { type Groups, pointValue, type ScanInput } from './source.ts';
import { instantiate } from './trendsets.ts';

export interface Scan {
  readonly query: SelectStmt;
  /** If `query` yields partial aggregates: given a FROM item for its rows, the query for each partition. */
  readonly partitions?: (groups: Node) => SelectStmt[];
}

function direct(partition: Partition, compare: Compare, source: ScanInput, isUngrouped?: boolean): SelectStmt {
  const keys = [...(partition.trendset?.scanned ?? []), partition.grouping].map(({ node }) => source.read(node));
  const filter = anyFilter([partition], compare);
  const values = partition.measures.map((measure) => pointValue(measure, source.read(measure.node), keys));
  const where = allOf([source.where, filter && source.read(filter)]);
  return select([...keys, ...values], { from: source.from, where, groupBy: isUngrouped ? 0 : keys.length });
}

function reaggregated(partition: Partition, compare: Compare, groups: Groups): SelectStmt {
  const { trendset, grouping, measures } = partition;
  const keys = [...(trendset?.scanned ?? []), grouping].map(groups.key);
  const areOwn = groups.areOwn(partition);
  const combine: Combine = (aggregate, partial, others = []) =>
    areOwn
      ? groups.partial(partial)
      : call(aggregate, ...[{ partial }, ...others].map((part) => groups.partial(part.partial)));
  const values = measures.map((measure) => pointValue(measure, rebuild(measure, combine), keys));
  const where = instantiate(trendset?.filter, compare, ({ expression }) => groups.key(expression));
  return select([...keys, ...values], { from: [groups.from], where, groupBy: areOwn ? 0 : keys.length });
}

function partialsOf({ partitions }: GroupBy): Map<string, Node> {
  const partials = new Map<string, Node>();
  const add: Combine = (_, partial, others = []) => {
    for (const part of [{ partial }, ...others]) partials.set(treeKey(part.partial), part.partial);
    return partial;
  };
  for (const { trendset, measures } of partitions) {
    if (trendset?.others) add('sum', ROW_COUNT);
    for (const measure of measures) rebuild(measure, add);
  }
  return partials;
}

export function scanOf(groupBy: GroupBy, compare: Compare, source: ScanInput, switches: Switches): Scan {
  const { partitions } = groupBy;
  if (!reaggregates(groupBy)) {
    const [only] = partitions;
    if (only.trendset?.others) return { query: othersByJoin(only, compare, source) };
    return { query: direct(only, compare, source, groupBy.isUngrouped) };
  }
  const keys = keysOf(partitions);
  const partials = partialsOf(groupBy);
  const targets = [...keys.map(({ node }) => node), ...partials.values()].map(source.read);
  const nameAt = (index: number): string => `c${index}`;
  const filter = anyFilter(partitions, compare);
  const where = allOf([source.where, filter && source.read(filter)]);
  const query = select(targets, {
    from: source.from,
    where,
    groupBy: keys.length,
    names: targets.map((_, index) => nameAt(index)),
  });
  const identities = [...partials.keys()];
  const indexOf = (partial: Node): number => keys.length + identities.indexOf(treeKey(partial));
  const groupsAt = (from: Node): Groups => ({
    from,
    areOwn: (partition) => keysOf([partition]).length === keys.length,
    key: (expression) => column(nameAt(keys.findIndex(({ key }) => key === expression.key))),
    partial: (node) => column(nameAt(indexOf(node))),
    storage: (node) => as('RawRelation', from)?.columns[indexOf(node)].storage ?? '',
  });
  const partitionQuery = (partition: Partition, from: Node): SelectStmt =>
    partition.trendset?.others
      ? othersFromParts(partition, compare, groupsAt(from), switches)
      : reaggregated(partition, compare, groupsAt(from));
  return { query, partitions: (from) => partitions.map((partition) => partitionQuery(partition, from)) };
}
