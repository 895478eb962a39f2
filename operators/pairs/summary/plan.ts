// A job whose reader needs only totals for each group of pairs. Each worker keeps a table of them (table.ts), which it
// fills pair by pair, a tile at a time (exact/whole-tiles.ts), or for whole runs without scoring them (run-totals.ts).
import { leastOverlap } from '../../../planner/overlap.ts';
import { diffGeometry } from '../../scorers/diff.ts';
import { cannotOverflow } from '../bounds/features.ts';
import type { PairGroups, PairJob } from '../job.ts';
import type { SharedMatrix } from '../matrix/matrix.ts';
import type { Lease } from '../memory/arena.ts';
import { LEAF } from '../memory/workspace.ts';
import { leafSizeOf } from '../search/plan.ts';
import { type SummaryPlan, tableLength } from './table.ts';

/** Beyond one group for each trend, a table pays only if its groups have about this many pairs. */
const PAIRS_PER_GROUP = 16;

/** Whether each pair's score is its sum of squared differences times one factor, and no such sum is left out. */
function sumsSquares({ scorer, minOverlap, left, right }: PairJob, matrix: SharedMatrix): boolean {
  if (scorer.kind !== 'diff' || scorer.bound || scorer.power !== 2) return false;
  const { keyCount } = matrix;
  const least = leastOverlap(minOverlap, keyCount);
  const fewest = (side: Int32Array): number =>
    side.reduce((found, trend) => {
      const count = matrix.pointCount(trend);
      return count < least ? found : Math.min(found, count);
    }, keyCount);
  const certain = fewest(left) + fewest(right) - keyCount;
  return scorer.fold === 'sum' ? least === 1 || certain >= least : scorer.fold === 'avg' && certain === keyCount;
}

function methodOf(
  job: PairJob,
  groups: PairGroups,
  matrices: readonly SharedMatrix[],
  room: number,
): SummaryPlan['method'] {
  const { scorer, range, maxLag } = job;
  const { totals } = groups;
  // A formula may fail for any pair, which no switch must hide.
  if ((groups.left && groups.right) || scorer.kind === 'formula') return 'pairs';
  if (totals.length === 0) return 'any';
  const needsScores = totals.includes('min') || totals.includes('max') || range.min > -Infinity || range.max < Infinity;
  if (needsScores || scorer.kind !== 'diff' || maxLag) return 'pairs';
  if (Math.min(job.left.length, job.right.length) <= LEAF) return 'pairs';
  const fits = (matrix: SharedMatrix): boolean =>
    matrix.layout.kind === 'dense' &&
    cannotOverflow(diffGeometry(scorer.fold, scorer.power), matrix) &&
    (!totals.includes('sum') ||
      // The moments take a quarter of a matrix if its leaves are full.
      (sumsSquares(job, matrix) && leafSizeOf(job, matrix.keyCount) === LEAF && matrix.bytes * matrices.length < room));
  return matrices.every(fits) ? 'runs' : 'pairs';
}

/** Undefined where the pairs had better go to the reader one by one. */
export function planSummary(
  job: PairJob,
  matrices: readonly SharedMatrix[],
  lease: Lease,
  tables: number,
): SummaryPlan | undefined {
  const groups = job.goal.kind === 'all' ? job.goal.groups : undefined;
  if (!groups) return undefined;
  const [left, right] = [groups.left, groups.right].map((side) => side?.reduce((a, b) => Math.max(a, b + 1), 1) ?? 1);
  const sizes = { left, right, views: groups.byView ? matrices.length : 1 };
  const room = (lease.arena.limit - lease.arena.used) / 4;
  const pairs = job.left.length * job.right.length;
  const isWorthwhile = Math.min(left, right) === 1 || left * right * PAIRS_PER_GROUP <= pairs;
  if (!isWorthwhile || 8 * tableLength(sizes) * tables > room) return undefined;
  return {
    method: methodOf(job, groups, matrices, room),
    left: groups.left && lease.copy(groups.left),
    right: groups.right && lease.copy(groups.right),
    sizes,
    sums: groups.totals.includes('sum'),
    extremes: groups.totals.includes('min') || groups.totals.includes('max'),
  };
}
