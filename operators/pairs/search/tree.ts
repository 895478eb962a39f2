// The tree over one side's trends, and the features whose range each node keeps.
import type { Span, Workspace } from '../memory/workspace.ts';

/** Features are numbers of a trend. A node knows the least and the most of each, over its trends. */
export const COUNT = 0;
/** 0 for a regular trend, which has the commonest set of keys and an embedding; otherwise 1 or more. */
export const LOOSE = 1;
/** Its Lp and L∞ distance from the centre. */
export const RADIUS = 2;
export const PEAK = 3;
/** Its coordinates on the principal axes, and its L2 distance from the space that they span. */
export const RESIDUAL = 4;
export const PROJECTIONS = 5;
export const AXES = 6;
/** Of its fit to the leading axes, as AxisFit has them. */
export const LEVERAGE = PROJECTIONS + AXES;
export const MISFIT = LEVERAGE + 1;
/** With error bars: its radius and peak once the margins have moved each offset. */
export const BAR_RADIUS = MISFIT + 1;
export const BAR_PEAK = BAR_RADIUS + 1;
/** The norm of its margins, which under MAX is the greatest; and the least of them. */
export const MARGINS = BAR_PEAK + 1;
export const LEAST_MARGIN = MARGINS + 1;
/** Two for each condition: its value as a row, and as a column. */
export const CONDITIONS = LEAST_MARGIN + 1;

/** Trends are packed for the kernels in groups of this many. */
export const GROUP = 8;

/** A node is these four numbers, then its features' ranges. Its first child follows it. */
export const NODE_HEADER = 4;

export interface TreeOf<Column> {
  /** The trends by position. A node is a run of positions. */
  readonly order: Column;
  readonly leaves: Column;
  readonly nodes: Column extends Int32Array ? Float64Array : Column;
  readonly nodeLength: number;
  readonly groups: number;
}

/** A binary tree over one side's trends. Node 0 is the root. */
export class TrendTree {
  readonly order: Int32Array;
  /** In the order in which they should be scanned. */
  readonly leaves: Int32Array;
  private readonly orderAt: number;
  private readonly nodes: Float64Array;
  private readonly nodeLength: number;

  constructor(workspace: Workspace, stored: TreeOf<Span>) {
    this.order = workspace.ints(stored.order);
    this.orderAt = stored.order.at;
    this.leaves = workspace.ints(stored.leaves);
    this.nodes = workspace.floats(stored.nodes);
    this.nodeLength = stored.nodeLength;
  }

  start(node: number): number {
    return this.nodes[node * this.nodeLength] | 0;
  }

  end(node: number): number {
    return this.nodes[node * this.nodeLength + 1] | 0;
  }

  size(node: number): number {
    return this.end(node) - this.start(node);
  }

  /** Where the node's trends lie, for the kernels. */
  addressOf(node: number): number {
    return this.orderAt + 4 * this.start(node);
  }

  /** 0 for a leaf. */
  secondChild(node: number): number {
    return this.nodes[node * this.nodeLength + 2] | 0;
  }

  /** The groups that the leaves before this one fill. */
  firstGroup(leaf: number): number {
    return this.nodes[leaf * this.nodeLength + 3] | 0;
  }

  least(node: number, feature: number): number {
    return this.nodes[node * this.nodeLength + NODE_HEADER + 2 * feature];
  }

  most(node: number, feature: number): number {
    return this.nodes[node * this.nodeLength + NODE_HEADER + 2 * feature + 1];
  }
}
