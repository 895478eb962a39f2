// Takes each scored pair to a heap, a summary or a batch.
import type { ScoreLimits } from '../../scorers/scorer.ts';
import { overflow } from '../matrix/steps/trend.ts';
import type { Workspace } from '../memory/workspace.ts';
import type { SummaryTable } from '../summary/table.ts';
import { BatchBuilder } from './batch.ts';
import { BACKWARD, Conditions, FORWARD } from './conditions.ts';
import { Heaps } from './heaps.ts';
import { extremesOf, type JobPlan } from './plan.ts';
import { newTally } from './tally.ts';

/** Where one thread's scores go, and what they must beat: `low` to `high`, for the pair last aimed at. */
export class ScoreSink implements ScoreLimits {
  low: number;
  high: number;
  readonly conditions: Conditions;
  readonly batch: BatchBuilder;
  readonly summary?: SummaryTable;
  readonly tally = newTally();
  /** Whether rows differ in their thresholds. */
  readonly perRow: boolean;
  /** Whether a pair may also qualify by its column's threshold. */
  readonly twoSided: boolean;
  private readonly plan: JobPlan;
  private readonly heaps?: Heaps;
  private readonly replay: boolean;
  /** The score that none can beat, if there is one. */
  private readonly best: number;
  private readonly halt: Int32Array;

  /** In a `replay` the heaps are final, and the pairs that they admit go to the batch. */
  constructor(workspace: Workspace, plan: JobPlan, replay: boolean, summary?: SummaryTable) {
    this.summary = summary;
    this.plan = plan;
    this.replay = replay;
    this.batch = new BatchBuilder(plan.maxLag > 0);
    this.low = plan.range.low;
    this.high = plan.range.high;
    this.conditions = new Conditions(workspace, plan);
    this.heaps = plan.heaps && new Heaps(workspace, plan.heaps, plan.halt);
    this.perRow = plan.heaps?.partitions !== undefined;
    this.twoSided = this.perRow && plan.triangle;
    const extreme = extremesOf(plan.scorer)?.[plan.heaps?.descending ? 'high' : 'low'];
    this.best = extreme !== undefined && Number.isFinite(extreme) ? extreme : Number.NaN;
    this.halt = workspace.ints(plan.halt);
  }

  halted(): boolean {
    return Atomics.load(this.halt, 0) !== 0;
  }

  /** As a cost. It is read without a lock: it only ever tightens, so an old value is safe. */
  thresholdOf(trend: number): number {
    const { heaps } = this;
    return heaps ? heaps.thresholds[heaps.partitionOf(trend)] : Infinity;
  }

  thresholdOfPair(row: number, column: number): number {
    return this.twoSided ? Math.max(this.thresholdOf(row), this.thresholdOf(column)) : this.thresholdOf(row);
  }

  /** Without a column, at the row's own threshold. */
  aim(row: number, column = row): void {
    if (this.heaps) this.aimAtCost(this.thresholdOfPair(row, column));
  }

  aimAtCost(cost: number): void {
    if (this.plan.heaps?.descending) this.low = Math.max(this.plan.range.low, -cost);
    else this.high = Math.min(this.plan.range.high, cost);
  }

  /** `lag` is the pair's with the row on the left, and `mirroredLag` with the column there. */
  offer(view: number, row: number, column: number, score: number, lag = 0, mirroredLag = 0): void {
    if (score === Infinity) throw overflow();
    this.aim(row, column);
    if (!(score >= this.low && score <= this.high)) return;
    const orders = this.conditions.orders(row, column);
    if (orders & FORWARD) this.keep(view, row, column, score, this.plan.swapped ? mirroredLag : lag);
    if (orders & BACKWARD) this.keep(view, column, row, score, this.plan.swapped ? lag : mirroredLag);
  }

  /** For a score that holds only in this order of the two trends, which the conditions allow. */
  offerOneWay(view: number, row: number, column: number, score: number): void {
    this.aim(row);
    if (score >= this.low && score <= this.high) this.keep(view, row, column, score, 0);
  }

  /** Whether the row's k-th pair has the best score that there is, so that only tie-breaks can displace it. */
  isSaturated(row: number): boolean {
    return this.heaps?.findRival(this.heaps.partitionOf(row), this.best) ?? false;
  }

  /** After `isSaturated` held for the row: whether the tie-breaks turn away both orders of this meeting. */
  losesTie(view: number, row: number, column: number): boolean {
    const orders = this.conditions.orders(row, column);
    if (this.twoSided) {
      const loses = (own: number, other: number): boolean =>
        this.isSaturated(own) && this.losesToRival(view, own, other);
      return (!(orders & FORWARD) || loses(row, column)) && (!(orders & BACKWARD) || loses(column, row));
    }
    if (orders & FORWARD && !this.losesToRival(view, row, column)) return false;
    return !(orders & BACKWARD) || this.losesToRival(view, column, row);
  }

  private losesToRival(view: number, row: number, column: number): boolean {
    const heaps = this.heaps as Heaps;
    return this.plan.swapped ? heaps.losesToRival(view, column, row) : heaps.losesToRival(view, row, column);
  }

  /** Whether the row's group has a pair, and needs no other. */
  isSettled(view: number, row: number): boolean {
    const { summary } = this;
    return summary?.plan.method === 'any' && !summary.isEmpty(summary.groupOf(view, row, row));
  }

  /** Gives a group of the summary a pair that is counted apart. */
  show(group: number, view: number, row: number, column: number, score: number): void {
    const { swapped } = this.plan;
    this.summary?.show(group, view, swapped ? column : row, swapped ? row : column, score, 0);
  }

  /** For a score within the range, in an order that the conditions allow. */
  keep(view: number, row: number, column: number, score: number, lag: number): void {
    const { heaps } = this;
    const left = this.plan.swapped ? column : row;
    const right = this.plan.swapped ? row : column;
    if (this.summary) this.summary.add(view, left, right, score, lag);
    else if (heaps && !this.replay) heaps.offer(heaps.partitionOf(row), view, left, right, score, lag);
    else if (!heaps || heaps.admits(heaps.partitionOf(row), view, left, right, score)) {
      this.batch.add(view, left, right, score, lag);
    }
  }
}
