// A worker's share of the scan, short enough for other jobs to get their turn.
import type { PairBatch } from '../job.ts';
import type { Span, Workspace } from '../memory/workspace.ts';
import { SummaryTable } from '../summary/table.ts';
import { BATCH_PAIRS } from './batch.ts';
import { DenseScan } from './dense.ts';
import type { JobPlan } from './plan.ts';
import type { Postings } from './postings.ts';
import { ScoreSink } from './sink.ts';
import { SparseScan } from './sparse.ts';
import { type PairScan, ScanView, type ViewPlan } from './view.ts';

/** A task that a slice left unfinished. */
export interface UnfinishedTask {
  readonly view: number;
  readonly leaf: number;
  readonly stack: number[];
}

export interface SliceInput {
  readonly plan: JobPlan;
  readonly views: readonly ViewPlan[];
  /** The next task that no thread has taken. */
  readonly counter: Span;
  readonly replay: boolean;
  /** Where the slice adds to the plan's summary. */
  readonly table?: Span;
  readonly milliseconds: number;
  readonly cursor?: UnfinishedTask;
}

export interface SliceOutput {
  readonly batch?: PairBatch;
  readonly tally: Float64Array;
  /** Absent once no task is left. */
  readonly cursor?: UnfinishedTask;
}

/** Scans until the time is up, a batch is full or no task is left. */
export function scanSlice(workspace: Workspace, input: SliceInput): SliceOutput {
  const { plan, views } = input;
  const deadline = performance.now() + input.milliseconds;
  const summary = plan.summary && input.table && new SummaryTable(workspace, plan.summary, input.table);
  const sink = new ScoreSink(workspace, plan, input.replay, summary);
  const counter = workspace.ints(input.counter);
  const tasks = views.length * Math.max(...views.map((view) => view.rows.leaves.length));
  const scans: PairScan[] = [];
  const scanOf = (view: number): PairScan => {
    scans[view] ??= createScan(new ScanView(workspace, plan, views[view], sink));
    return scans[view];
  };
  // The views take turns, so that the threshold has met each one's most promising leaf before the others.
  const takeTask = (): UnfinishedTask | undefined => {
    for (let task = Atomics.add(counter, 0, 1); task < tasks; task = Atomics.add(counter, 0, 1)) {
      const view = task % views.length;
      const leaf = workspace.ints(views[view].rows.leaves).at(Math.floor(task / views.length));
      if (leaf !== undefined) return { view, leaf, stack: scanOf(view).begin(leaf) };
    }
    return undefined;
  };

  let cursor = input.cursor ?? takeTask();
  while (cursor) {
    scanOf(cursor.view).advance(cursor.leaf, cursor.stack);
    if (cursor.stack.length === 0) cursor = takeTask();
    if (sink.batch.length >= BATCH_PAIRS || sink.halted() || performance.now() > deadline) break;
  }
  return { batch: sink.batch.take(), tally: sink.tally, cursor };
}

function createScan(view: ScanView): PairScan {
  const { layout, postings } = view.plan;
  return layout.kind === 'dense' ? new DenseScan(view, layout) : new SparseScan(view, layout, postings as Postings);
}
