// One worker's totals for each group of pairs.
import type { Span, Workspace } from '../memory/workspace.ts';
import type { BatchBuilder } from '../search/batch.ts';

export interface SummaryPlan {
  /**
   * `any`: a group's search ends at its first pair. `runs`: counts come from the bitmaps, and sums from the moments of
   * runs. Both look from the grouped side alone. `pairs`: all are scored.
   */
  readonly method: 'any' | 'runs' | 'pairs';
  readonly left?: Span;
  readonly right?: Span;
  /** The number of groups on each side, and of the views. */
  readonly sizes: { readonly left: number; readonly right: number; readonly views: number };
  readonly sums: boolean;
  readonly extremes: boolean;
}

const COUNT = 0;
const SUM = 1;
/** What rounding has taken from the sum. With it, the order in which workers add their shares does not show. */
const CARRY = 2;
/** Two pairs, each as its score, view, left, right and lag. */
const PAIR_FLOATS = 5;
const LOWEST = 3;
const HIGHEST = LOWEST + PAIR_FLOATS;
export const GROUP_FLOATS = HIGHEST + PAIR_FLOATS;

export function tableLength({ left, right, views }: SummaryPlan['sizes']): number {
  return GROUP_FLOATS * left * right * views;
}

/** A group is known by its offset. */
export class SummaryTable {
  readonly plan: SummaryPlan;
  private readonly floats: Float64Array;
  private readonly left?: Int32Array;
  private readonly right?: Int32Array;

  constructor(workspace: Workspace, plan: SummaryPlan, stored: Span) {
    this.plan = plan;
    this.floats = workspace.floats(stored);
    this.left = plan.left && workspace.ints(plan.left);
    this.right = plan.right && workspace.ints(plan.right);
  }

  clear(): void {
    const { floats } = this;
    floats.fill(0);
    for (let group = 0; group < floats.length; group += GROUP_FLOATS) {
      floats[group + LOWEST] = Infinity;
      floats[group + HIGHEST] = -Infinity;
    }
  }

  groupOf(view: number, left: number, right: number): number {
    const { sizes } = this.plan;
    const ofLeft = (sizes.views > 1 ? view : 0) * sizes.left + (this.left ? this.left[left] : 0);
    return GROUP_FLOATS * (ofLeft * sizes.right + (this.right ? this.right[right] : 0));
  }

  isEmpty(group: number): boolean {
    return this.floats[group + COUNT] === 0;
  }

  /** Whether the group's pairs so far reach both scores. */
  spans(group: number, lowest: number, highest: number): boolean {
    return this.floats[group + LOWEST] <= lowest && this.floats[group + HIGHEST] >= highest;
  }

  /** Keeps a pair if it is the group's lowest or highest so far. Only `weigh` counts it. */
  show(group: number, view: number, left: number, right: number, score: number, lag: number): void {
    const { floats } = this;
    if (score < floats[group + LOWEST]) this.store(group + LOWEST, view, left, right, score, lag);
    if (score > floats[group + HIGHEST]) this.store(group + HIGHEST, view, left, right, score, lag);
  }

  weigh(group: number, count: number, sum: number): void {
    const { floats } = this;
    const before = floats[group + SUM];
    const after = before + sum;
    const added = after - before;
    floats[group + COUNT] += count;
    floats[group + SUM] = after;
    floats[group + CARRY] += before - (after - added) + (sum - added);
  }

  add(view: number, left: number, right: number, score: number, lag: number): void {
    const group = this.groupOf(view, left, right);
    this.show(group, view, left, right, score, lag);
    this.weigh(group, 1, score);
  }

  /** Takes in what another worker has of a group. */
  merge(group: number, other: SummaryTable): void {
    if (other.isEmpty(group)) return;
    const { floats } = this;
    const theirs = other.floats;
    const take = (at: number): void => floats.set(theirs.subarray(at, at + PAIR_FLOATS), at);
    if (theirs[group + LOWEST] < floats[group + LOWEST]) take(group + LOWEST);
    if (theirs[group + HIGHEST] > floats[group + HIGHEST]) take(group + HIGHEST);
    this.weigh(group, theirs[group + COUNT], theirs[group + SUM]);
    floats[group + CARRY] += theirs[group + CARRY];
  }

  /** The lowest pair stands for the whole group, and the highest for none. */
  read(group: number, batch: BatchBuilder): void {
    if (this.isEmpty(group)) return;
    const { floats } = this;
    const emit = (at: number, count: number, sum: number): void => {
      batch.add(floats[at + 1], floats[at + 2], floats[at + 3], floats[at], floats[at + 4]);
      batch.weighLast(count, sum);
    };
    const sum = floats[group + SUM];
    emit(group + LOWEST, floats[group + COUNT], Number.isFinite(sum) ? sum + floats[group + CARRY] : sum);
    if (this.plan.extremes && floats[group + HIGHEST] > floats[group + LOWEST]) emit(group + HIGHEST, 0, 0);
  }

  private store(at: number, view: number, left: number, right: number, score: number, lag: number): void {
    const { floats } = this;
    floats[at] = score;
    floats[at + 1] = view;
    floats[at + 2] = left;
    floats[at + 3] = right;
    floats[at + 4] = lag;
  }
}
