// What a run of trends is, at each key, to a sum of squared differences from all of them:
//   Σ (a − b)² = n·d² − 2d·Σ (b − pivot) + Σ (b − pivot)²,   where d = a − pivot
// The pivot is one of the run's own values, near their mean. So no term is much greater than the result, even for
// values near 1e9, and whole numbers stay whole.
import { type DenseLayout, strideOf } from '../matrix/layout.ts';
import type { Span, Workspace } from '../memory/workspace.ts';
import { type TreeOf, TrendTree } from '../search/tree.ts';

/** For each node and key. Where no trend has the key, all are 0. */
const PIVOT = 0;
const COUNT = 1;
const OFFSETS = 2;
const SQUARES = 3;
const KEY_FLOATS = 4;

export interface MomentsInput {
  readonly layout: DenseLayout;
  readonly tree: TreeOf<Span>;
  readonly moments: Span;
}

export function momentsLength({ keyCount }: DenseLayout, { nodes, nodeLength }: TreeOf<Span>): number {
  return (nodes.length / nodeLength) * keyCount * KEY_FLOATS;
}

export class Moments {
  private readonly keyCount: number;
  private readonly values: Float64Array;
  private readonly tree: TrendTree;
  private readonly floats: Float64Array;

  constructor(workspace: Workspace, { layout, tree, moments }: MomentsInput) {
    this.keyCount = layout.keyCount;
    this.values = workspace.floats(layout.values);
    this.tree = new TrendTree(workspace, tree);
    this.floats = workspace.floats(moments);
  }

  /** Over all of a node's trends, and the keys that each shares with this one. */
  sumOfSquares(trend: number, node: number): number {
    const { values, floats, keyCount } = this;
    const row = trend * strideOf(keyCount);
    let total = 0;
    for (let key = 0, at = this.start(node); key < keyCount; key++, at += KEY_FLOATS) {
      const offset = values[row + key] - floats[at + PIVOT];
      const term = offset * (floats[at + COUNT] * offset - 2 * floats[at + OFFSETS]) + floats[at + SQUARES];
      // A gap makes it NaN.
      if (term > 0) total += term;
    }
    return total;
  }

  /** Fills in a node and all below it. */
  measure(node: number): void {
    const second = this.tree.secondChild(node);
    if (second > 0) {
      this.measure(node + 1);
      this.measure(second);
    }
    const { keyCount } = this;
    for (let key = 0; key < keyCount; key++) {
      const at = this.start(node) + key * KEY_FLOATS;
      if (second === 0) this.measureLeaf(at, node, key);
      else this.join(at, this.start(node + 1) + key * KEY_FLOATS, this.start(second) + key * KEY_FLOATS);
    }
  }

  private start(node: number): number {
    return node * this.keyCount * KEY_FLOATS;
  }

  private measureLeaf(at: number, leaf: number, key: number): void {
    const { values, tree } = this;
    const { order } = tree;
    const [start, end, stride] = [tree.start(leaf), tree.end(leaf), strideOf(this.keyCount)];
    let count = 0;
    let sum = 0;
    for (let position = start; position < end; position++) {
      const value = values[order[position] * stride + key];
      if (Number.isNaN(value)) continue;
      count++;
      sum += value;
    }
    let pivot = 0;
    for (let position = start, nearest = Infinity; position < end; position++) {
      const value = values[order[position] * stride + key];
      const distance = Math.abs(count * value - sum);
      if (!(distance < nearest)) continue;
      nearest = distance;
      pivot = value;
    }
    let offsets = 0;
    let squares = 0;
    for (let position = start; position < end; position++) {
      const offset = values[order[position] * stride + key] - pivot;
      if (Number.isNaN(offset)) continue;
      offsets += offset;
      squares += offset * offset;
    }
    this.store(at, pivot, count, offsets, squares);
  }

  /** Keeps the pivot that gives the smaller squares. */
  private join(at: number, one: number, other: number): void {
    const { floats } = this;
    const areBoth = floats[one + COUNT] > 0 && floats[other + COUNT] > 0;
    const keepsOne = areBoth
      ? this.squaresAround(one, other) <= this.squaresAround(other, one)
      : floats[one + COUNT] > 0;
    const kept = keepsOne ? one : other;
    const moved = keepsOne ? other : one;
    const shift = floats[moved + PIVOT] - floats[kept + PIVOT];
    const offsets = floats[kept + OFFSETS] + floats[moved + OFFSETS] + floats[moved + COUNT] * shift;
    const count = floats[kept + COUNT] + floats[moved + COUNT];
    this.store(at, floats[kept + PIVOT], count, offsets, this.squaresAround(kept, moved));
  }

  /** Those of both runs, around the first one's pivot. */
  private squaresAround(kept: number, moved: number): number {
    const { floats } = this;
    const shift = floats[moved + PIVOT] - floats[kept + PIVOT];
    const gained = shift * (floats[moved + COUNT] * shift + 2 * floats[moved + OFFSETS]);
    return floats[kept + SQUARES] + floats[moved + SQUARES] + gained;
  }

  private store(at: number, pivot: number, count: number, offsets: number, squares: number): void {
    const { floats } = this;
    floats[at + PIVOT] = pivot;
    floats[at + COUNT] = count;
    floats[at + OFFSETS] = offsets;
    floats[at + SQUARES] = squares;
  }
}

export function measureMoments(workspace: Workspace, input: MomentsInput): void {
  if (input.moments.length > 0) new Moments(workspace, input).measure(0);
}
