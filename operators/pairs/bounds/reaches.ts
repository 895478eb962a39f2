// The thresholds of a job that has one for each trend, laid out along the rows' tree.
import type { Lease } from '../memory/arena.ts';
import type { Span, Workspace } from '../memory/workspace.ts';
import type { ScoreSink } from '../search/sink.ts';
import type { TreeOf, TrendTree } from '../search/tree.ts';
import type { DistanceWindow } from './distance-window.ts';

export interface ReachesPlan {
  /** By node: the loosest threshold of its trends, as a cost. */
  readonly loosest: Span;
  /** By position: the threshold as last read, and the least and the greatest distance that it allows. */
  readonly costs: Span;
  readonly lows: Span;
  readonly highs: Span;
}

export function planReaches({ order, nodes, nodeLength }: TreeOf<Span>, lease: Lease): ReachesPlan {
  const filled = (length: number, value: number): Span => lease.copy(new Float64Array(length).fill(value));
  return {
    loosest: filled(nodes.length / nodeLength, Infinity),
    costs: filled(order.length, Number.NaN),
    lows: filled(order.length, 0),
    highs: filled(order.length, Infinity),
  };
}

/**
 * Looking up 64 thresholds for a tile would cost as much as scanning it, so they are copied when they may have changed.
 * The threads share the copies without a lock: a threshold only tightens, so whichever write wins is safe.
 */
export class Reaches {
  readonly loosest: Float64Array;
  readonly lows: Float64Array;
  readonly highs: Float64Array;
  private readonly costs: Float64Array;
  private readonly tree: TrendTree;
  private readonly sink: ScoreSink;
  private readonly window: DistanceWindow;

  constructor(workspace: Workspace, plan: ReachesPlan, tree: TrendTree, sink: ScoreSink, window: DistanceWindow) {
    this.loosest = workspace.floats(plan.loosest);
    this.costs = workspace.floats(plan.costs);
    this.lows = workspace.floats(plan.lows);
    this.highs = workspace.floats(plan.highs);
    this.tree = tree;
    this.sink = sink;
    this.window = window;
  }

  refresh(leaf: number): void {
    const { tree, sink, window, costs } = this;
    let loosest = -Infinity;
    for (let position = tree.start(leaf), end = tree.end(leaf); position < end; position++) {
      const cost = sink.thresholdOf(tree.order[position]);
      if (cost > loosest) loosest = cost;
      if (cost === costs[position]) continue;
      window.aimAtCost(cost);
      costs[position] = cost;
      this.lows[position] = window.low;
      this.highs[position] = window.high;
    }
    if (loosest < this.loosest[leaf]) this.tighten(0, leaf, loosest);
  }

  private tighten(node: number, leaf: number, cost: number): void {
    const { loosest } = this;
    if (node === leaf) loosest[leaf] = cost;
    else {
      const second = this.tree.secondChild(node);
      this.tighten(leaf < second ? node + 1 : second, leaf, cost);
      loosest[node] = Math.max(loosest[node + 1], loosest[second]);
    }
  }
}
