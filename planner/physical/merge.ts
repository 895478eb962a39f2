/**
 * The paper's Algorithm 1. It starts from one sub-plan for each view of each trendset, and keeps merging the two whose
 * union saves the most.
 *
 *   GROUP BY origin, day      GROUP BY origin, week      become      GROUP BY origin, day, week
 *
 * from whose groups both are aggregated again.
 */
import type { DatabaseFacts } from '../facts.ts';
import type { Compare } from '../logical.ts';
import { costOf, type Estimates, estimate, guess } from './cost.ts';
import { canReaggregate, combined, type GroupBy, keysOf, type Partition } from './group-by.ts';
import { isDecomposable } from './partials.ts';
import { measuresOf, type PointMeasures } from './point-measures.ts';
import { distinctExpressions, needsAxisScan, type Trendset } from './trendsets.ts';

/** Planning is cubic in the sub-plans that it weighs against each other, so it takes this many at a time. */
const WINDOW = 12;

function union(first: GroupBy, second: GroupBy): GroupBy {
  return { partitions: combined([...first.partitions, ...second.partitions]) };
}

/** With the same keys there is nothing to weigh; OTHERS alone has a cheaper way for measures made of parts. */
function sameKeys({ partitions: first }: GroupBy, { partitions: second }: GroupBy): boolean {
  return combined([...first, ...second]).length === 1 && !first[0].trendset?.others;
}

/** Whether one scan of them all would evaluate the keys or measures of one on rows that its filter leaves out. */
function widensScan(partitions: readonly Partition[]): boolean {
  const trendsets = new Set(partitions.map(({ trendset }) => trendset));
  return trendsets.size > 1 && [...trendsets].some((trendset) => trendset?.filter);
}

function mergeGreedily(start: readonly GroupBy[], estimates: Estimates, mayRaise: boolean): GroupBy[] {
  const plans = [...start];
  for (;;) {
    let best = { saving: 0, first: -1, second: -1 };
    const costs = plans.map((plan) => costOf(plan, estimates));
    for (let first = 0; first < plans.length; first++) {
      for (let second = first + 1; second < plans.length; second++) {
        const [one, other] = [plans[first], plans[second]];
        if (!sameKeys(one, other) && !(canReaggregate(one) && canReaggregate(other))) continue;
        if (mayRaise && widensScan([...one.partitions, ...other.partitions])) continue;
        const saving = costs[first] + costs[second] - costOf(union(one, other), estimates);
        if (saving > best.saving) best = { saving, first, second };
      }
    }
    if (best.saving === 0) return plans;
    plans[best.first] = union(plans[best.first], plans.splice(best.second, 1)[0]);
  }
}

export function basicPartitions(
  compare: Compare,
  measures: readonly PointMeasures[],
  trendsets: readonly Trendset[],
): Partition[] {
  const points = trendsets.flatMap((trendset) =>
    compare.views.map(({ grouping }, view) => ({ trendset, grouping, measures: measuresOf(measures[view]) })),
  );
  const axes = needsAxisScan(compare, trendsets)
    ? distinctExpressions(compare.views.map(({ grouping }) => grouping))
    : [];
  return [...points, ...axes.map((grouping) => ({ trendset: undefined, grouping, measures: [] }))];
}

/** `measures` is by view. `mayRaise` says that an item, a grouping or a measure can fail. */
export async function planGroupBys(
  compare: Compare,
  measures: readonly PointMeasures[],
  trendsets: readonly Trendset[],
  { merging, mayRaise }: { merging: boolean; mayRaise: boolean },
  facts: DatabaseFacts,
): Promise<GroupBy[]> {
  const basic = basicPartitions(compare, measures, trendsets);
  if (!merging) return basic.map((partition) => ({ partitions: [partition] }));
  const whole = combined(basic);
  if (whole.length === 1) return [{ partitions: whole }];
  const ofKind = (decomposable: boolean): Partition[] =>
    combined(basic.filter((partition) => partition.measures.every(isDecomposable) === decomposable));
  const start = [...ofKind(true), ...ofKind(false)].map((partition) => ({ partitions: [partition] }));
  // A sample, too, evaluates every key on the rows of every partition.
  const isSampled = !mayRaise || !widensScan(basic);
  const estimates = isSampled ? await estimate(basic, compare, facts) : guess();
  const plans: GroupBy[] = [];
  for (let from = 0; from < start.length; from += WINDOW)
    plans.push(...mergeGreedily(start.slice(from, from + WINDOW), estimates, mayRaise));
  return plans.map(({ partitions }) => ({
    partitions,
    estimatedGroups: estimates.of(partitions, keysOf(partitions)).groups,
  }));
}
