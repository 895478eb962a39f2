// The step before the scan: which trends take part, and in what order.
import { leastOverlap } from '../../../planner/overlap.ts';
import { fail } from '../../../sql/errors.ts';
import { type Measurements, type MeasuringPlan, measureTrends } from '../bounds/features.ts';
import type { MatrixLayout } from '../matrix/layout.ts';
import { LEAF, type Workspace } from '../memory/workspace.ts';
import { growTree } from './grow.ts';
import { type JobPlan, leafSizeOf } from './plan.ts';
import { invert, type Postings } from './postings.ts';
import { CONDITIONS, COUNT, LOOSE, type TreeOf } from './tree.ts';

export interface ArrangeInput {
  readonly plan: JobPlan;
  readonly layout: MatrixLayout;
  /** Present if bounds apply. */
  readonly measured?: MeasuringPlan;
  /** Present if the matrix is sparse. */
  readonly postings?: Postings;
}

export interface Arrangement {
  readonly rows: TreeOf<Int32Array>;
  /** Absent if they are the rows. */
  readonly columns?: TreeOf<Int32Array>;
  readonly findings?: Measurements['findings'];
}

/** Puts one view's trends in trees, such that pairs which one test can rule out together form runs. */
export function arrangeView(workspace: Workspace, input: ArrangeInput): Arrangement {
  const { plan, layout } = input;
  const halt = workspace.ints(plan.halt);
  const checkpoint = (): void => {
    if (Atomics.load(halt, 0) !== 0) fail('query_canceled', 'canceling COMPARE');
  };
  const counts = workspace.ints(layout.counts);
  const minOverlap = leastOverlap(plan.minOverlap, layout.keyCount);
  const taking = new Uint8Array(layout.trendCount);
  for (const side of [workspace.ints(plan.rows), workspace.ints(plan.columns)]) {
    for (let i = 0; i < side.length; i++) taking[side[i]] = counts[side[i]] >= minOverlap ? 1 : 0;
  }
  const measured = input.measured && measureTrends(workspace, plan, layout, input.measured, taking, checkpoint);

  const features = measured?.features ?? [];
  features[COUNT] = new Float64Array(counts);
  features.length = CONDITIONS;
  for (const { row, column } of plan.conditions) {
    features.push(new Float64Array(workspace.ints(row)), new Float64Array(workspace.ints(column)));
  }
  const grow = (trends: Int32Array, side: 0 | 1): TreeOf<Int32Array> => {
    const comparing = (ops: RegExp): number[] =>
      plan.conditions.flatMap(({ op }, index) => (ops.test(op) ? [CONDITIONS + 2 * index + side] : []));
    return growTree(takenOf(trends, taking), {
      features,
      classes: [...comparing(/^=$/), LOOSE],
      coordinates: measured?.coordinates ?? [...comparing(/^[<>]=?$/), ...comparing(/^<>$/)].slice(0, 1),
      leafOrder: plan.triangle && plan.heaps?.partitions ? 'position' : input.measured?.farthest ? 'greatest' : 'least',
      leafSize: layout.kind === 'dense' ? leafSizeOf(plan, layout.keyCount) : LEAF,
      checkpoint,
    });
  };
  const rows = grow(workspace.ints(plan.rows), 0);
  const columns = plan.square ? undefined : grow(workspace.ints(plan.columns), 1);
  if (layout.kind === 'sparse' && input.postings) invert(workspace, layout, (columns ?? rows).order, input.postings);
  return { rows, columns, findings: measured?.findings };
}

function takenOf(trends: Int32Array, taking: Uint8Array): Int32Array {
  const taken = new Int32Array(trends.length);
  let count = 0;
  for (let i = 0; i < trends.length; i++) if (taking[trends[i]]) taken[count++] = trends[i];
  return taken.subarray(0, count);
}
