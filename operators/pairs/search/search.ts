// One job, from its matrices to its pairs. Each view's trends are put in trees (arrange.ts). Workers then take slices
// (slice.ts), in which a leaf of rows walks the columns' tree (dense.ts, sparse.ts). Scores go through sink.ts, into
// the heaps of the best k, a summary (summary/) or straight into a batch.
import { cannotOverflow, planMeasuring } from '../bounds/features.ts';
import { planReaches } from '../bounds/reaches.ts';
import { planFilters } from '../filters/plan.ts';
import type { PairBatch, PairJob, PairStats } from '../job.ts';
import { type SharedMatrix, SMALL_CELLS } from '../matrix/matrix.ts';
import { LEAF, type Span } from '../memory/workspace.ts';
import { momentsLength } from '../summary/moments.ts';
import { planSummary } from '../summary/plan.ts';
import { SummaryTables } from '../summary/tables.ts';
import { SLICE_MS } from '../threads/pool.ts';
import type { StepRunner } from '../threads/step-runner.ts';
import { BATCH_PAIRS, BatchBuilder } from './batch.ts';
import { Heaps } from './heaps.ts';
import { geometryOf, type JobPlan, leafSizeOf, pairsOf, planJob } from './plan.ts';
import { leasePostings } from './postings.ts';
import type { SliceOutput, UnfinishedTask } from './slice.ts';
import { BY_OVERLAP, BY_RUNS, newTally, SCORED, STAGES } from './tally.ts';
import type { TreeOf } from './tree.ts';
import type { ViewPlan } from './view.ts';

/** The main thread tries a small job for this long before it calls the workers. */
const INLINE_MS = 2;

/** Resolves when there is room for another batch. */
type Emit = (batch: PairBatch) => Promise<void>;

/** Takes a job through its phases, from the main thread: arrange each view, scan in slices, read out the best. */
export class Search {
  private readonly matrices: readonly SharedMatrix[];
  private readonly runner: StepRunner;
  private readonly emit: Emit;
  private readonly plan: JobPlan;
  private readonly pairs: number;
  private readonly maxLanes: number;
  private readonly tables?: SummaryTables;
  private tally = newTally();
  private workers = 1;

  constructor(job: PairJob, matrices: readonly SharedMatrix[], runner: StepRunner, emit: Emit) {
    this.matrices = matrices;
    this.runner = runner;
    this.emit = emit;
    this.maxLanes = Math.min(job.switches.workers || Infinity, runner.resources.pool.size);
    const summary = planSummary(job, matrices, runner.lease, this.maxLanes);
    this.tables = summary && new SummaryTables(runner, summary);
    this.plan = planJob(job, runner.lease, runner.halt, summary);
    this.pairs = matrices.length * pairsOf(this.plan, this.plan.rows.length, this.plan.columns.length);
  }

  stats(): PairStats {
    const pruned = STAGES.map((stage, index) => ({ stage, pairs: this.tally[index] }));
    return { pairs: this.pairs, pruned, scored: this.tally[SCORED], workers: this.workers };
  }

  async run(): Promise<void> {
    const { plan, runner } = this;
    if (this.pairs === 0 || plan.heaps?.k === 0) {
      this.tally[BY_RUNS] = this.pairs;
      return;
    }
    const arranged = await runner.inLanes(this.matrices.length, this.maxLanes, (index) =>
      arrangeMatrix(runner, plan, this.matrices[index], index),
    );
    const views = arranged.filter((view) => this.pairsIn(view) > 0);
    await this.scan(views, false);
    await this.tables?.drain(plan.maxLag > 0, this.emit);
    if (!plan.heaps) return;
    const heaps = new Heaps(runner.resources.workspace, plan.heaps, plan.halt);
    // Ties were not stored. With the k-th pair now known, a second scan streams all that reach it.
    if (heaps.droppedTies()) await this.scan(views, true);
    else await this.drain(heaps);
  }

  private pairsIn({ rows, columns }: ViewPlan): number {
    return pairsOf(this.plan, rows.order.length, columns.order.length);
  }

  private async scan(views: readonly ViewPlan[], replay: boolean): Promise<void> {
    const { plan, runner } = this;
    runner.check();
    this.tally = newTally();
    this.tally[BY_OVERLAP] = views.reduce((rest, view) => rest - this.pairsIn(view), this.pairs);
    if (views.length === 0) return;
    const counter = runner.lease.zeros(1);
    let lanes = 0;

    const slice = async (cursor: UnfinishedTask | undefined, inline: boolean) => {
      const input = { plan, views, counter, replay, cursor, milliseconds: inline ? INLINE_MS : SLICE_MS };
      const perform = (table?: Span): Promise<SliceOutput> => runner.perform('scanSlice', { ...input, table }, inline);
      const output = await (this.tables?.lend(perform) ?? perform());
      for (let i = 0; i < output.tally.length; i++) this.tally[i] += output.tally[i];
      if (output.batch) await this.emit(output.batch);
      return output;
    };
    const lane = async (start: UnfinishedTask | undefined): Promise<unknown> => {
      this.workers = Math.max(this.workers, ++lanes);
      let output = await slice(start, false);
      while (output.cursor && !(lanes < this.maxLanes && output.cursor.stack.length > 1)) {
        output = await slice(output.cursor, false);
      }
      lanes--;
      return output.cursor && Promise.all(halves(output.cursor).map(lane));
    };

    const inline = this.matrices.every(
      (matrix) => isSmall(matrix) && plan.maxLag === 0 && leafSizeOf(plan, matrix.keyCount) === LEAF,
    );
    const first = inline ? await slice(undefined, true) : undefined;
    if (first && !first.cursor) return;
    await Promise.all(
      Array.from({ length: this.maxLanes }, (_, index) => lane(index === 0 ? first?.cursor : undefined)),
    );
  }

  private async drain(heaps: Heaps): Promise<void> {
    const builder = new BatchBuilder(this.plan.maxLag > 0);
    const add = builder.add.bind(builder);
    const flush = async (): Promise<void> => {
      const batch = builder.take();
      if (batch) await this.emit(batch);
      await this.runner.slicer.yieldIfDue();
    };
    for (let partition = 0; partition < heaps.thresholds.length; partition++) {
      for (let index = 0; index < heaps.sizeOf(partition); index++) {
        heaps.read(partition, index, add);
        if (builder.length === BATCH_PAIRS) await flush();
      }
    }
    await flush();
  }
}

/** Has a thread arrange the view, and keeps what it made where all threads can read it. */
export async function arrangeMatrix(
  runner: StepRunner,
  plan: JobPlan,
  matrix: SharedMatrix,
  index: number,
): Promise<ViewPlan> {
  const { lease } = runner;
  runner.check();
  const { layout } = matrix;
  const measured = planMeasuring(plan, matrix, lease);
  const postings = layout.kind === 'sparse' ? leasePostings(lease, layout) : undefined;
  const found = await runner.perform('arrangeView', { plan, layout, measured, postings }, isSmall(matrix));
  runner.check();
  const store = (tree: TreeOf<Int32Array>): TreeOf<Span> => ({
    ...tree,
    order: lease.copy(tree.order),
    leaves: lease.copy(tree.leaves),
    nodes: lease.copy(tree.nodes),
  });
  const rows = store(found.rows);
  const columns = found.columns ? store(found.columns) : rows;
  let moments: Span | undefined;
  if (plan.summary?.method === 'runs' && plan.summary.sums && layout.kind === 'dense') {
    moments = lease.floats(momentsLength(layout, columns));
    await runner.perform('measureMoments', { layout, tree: columns, moments }, isSmall(matrix));
  }
  return {
    index,
    moments,
    layout,
    magnitude: matrix.magnitude,
    rows,
    columns,
    mayAbandon: plan.switches.early_abandon && cannotOverflow(geometryOf(plan.scorer), matrix),
    measured: measured && found.findings && { ...measured, ...found.findings },
    filters:
      measured && layout.kind === 'dense'
        ? planFilters(plan, layout, rows, columns, measured.farthest, lease, runner.resources.workspace)
        : undefined,
    reaches: measured && plan.heaps?.partitions && planReaches(rows, lease),
    postings,
  };
}

function isSmall({ layout }: SharedMatrix): boolean {
  return layout.values.length + layout.keyCount + 16 * layout.trendCount <= SMALL_CELLS;
}

/** Shares the last tasks with workers that have run out. */
function halves(cursor: UnfinishedTask): UnfinishedTask[] {
  return [0, 1].map((parity) => ({ ...cursor, stack: cursor.stack.filter((_, index) => index % 2 === parity) }));
}
