import type { Expression, Measure } from '../logical.ts';
import { isDecomposable } from './partials.ts';
import { distinctExpressions, type Trendset } from './trendsets.ts';

/** The points of one trendset for one grouping. */
export interface Partition {
  /** Undefined for the axis alone. */
  readonly trendset: Trendset | undefined;
  readonly grouping: Expression;
  readonly measures: readonly Measure[];
}

/** One scan of the input, and the partitions that are cut from its groups. */
export interface GroupBy {
  readonly partitions: readonly Partition[];
  readonly estimatedGroups?: number;
  /** Each row is taken for a group, and the measures are expressions of that row: see ungrouped.ts. */
  readonly isUngrouped?: boolean;
}

export function keysOf(partitions: readonly Partition[]): Expression[] {
  const items = partitions.flatMap(({ trendset }) => trendset?.scanned ?? []);
  return distinctExpressions([...items, ...partitions.map(({ grouping }) => grouping)]);
}

export function canReaggregate({ partitions }: GroupBy): boolean {
  return partitions.every(({ measures }) => measures.every(isDecomposable));
}

/** Whether its groups hold partial aggregates, and not yet the points. */
export function reaggregates(groupBy: GroupBy): boolean {
  const [first, second] = groupBy.partitions;
  return second !== undefined || (first.trendset?.others !== undefined && canReaggregate(groupBy));
}

/** Partitions that differ only in their measures become one. */
export function combined(partitions: readonly Partition[]): Partition[] {
  const result: Partition[] = [];
  for (const partition of partitions) {
    const index = result.findIndex(
      ({ trendset, grouping }) => trendset === partition.trendset && grouping.key === partition.grouping.key,
    );
    if (index < 0) result.push(partition);
    else
      result[index] = {
        ...partition,
        measures: distinctExpressions([...result[index].measures, ...partition.measures]),
      };
  }
  return result;
}
