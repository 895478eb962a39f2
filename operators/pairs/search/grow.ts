// Builds the tree that tree.ts reads.
import { BAR_RADIUS, GROUP, NODE_HEADER, RADIUS, type TreeOf } from './tree.ts';

export interface Growth {
  /** Each indexed by trend; one that is missing is 0 throughout. */
  readonly features: readonly (Float64Array | undefined)[];
  /** Features whose values are kept apart, first to last. */
  readonly classes: readonly number[];
  /** Within a class, a node is halved along the one of these that spreads most. */
  readonly coordinates: readonly number[];
  /** Leaves are scanned by their position, or by their radius: from the least, or from the greatest. */
  readonly leafOrder: keyof typeof RADIUS_SIGNS;
  readonly leafSize: number;
  checkpoint(): void;
}

const SPREAD_SAMPLE = 24;
const RADIUS_SIGNS = { position: 0, least: 1, greatest: -1 };

/** Reorders `trends` into a k-d tree, in O(n log n). */
export function growTree(trends: Int32Array, growth: Growth): TreeOf<Int32Array> {
  return new Grower(trends, growth).grow();
}

class Grower {
  private readonly order: Int32Array;
  private readonly growth: Growth;
  /** The coordinate being split on, by position. */
  private readonly keys: Float64Array;
  private readonly headers: number[] = [];
  private readonly leaves: number[] = [];
  private groups = 0;

  constructor(trends: Int32Array, growth: Growth) {
    this.order = trends;
    this.growth = growth;
    this.keys = new Float64Array(trends.length);
  }

  grow(): TreeOf<Int32Array> {
    if (this.order.length > 0) this.divide(0, this.order.length, 0);
    const nodeLength = NODE_HEADER + 2 * this.growth.features.length;
    const count = this.headers.length / NODE_HEADER;
    const nodes = new Float64Array(count * nodeLength);
    for (let node = count - 1; node >= 0; node--) this.describe(nodes, node, nodeLength);
    const sign = RADIUS_SIGNS[this.growth.leafOrder];
    const feature = this.growth.features[BAR_RADIUS] ? BAR_RADIUS : RADIUS;
    const radius = (leaf: number): number => nodes[leaf * nodeLength + NODE_HEADER + 2 * feature + 1];
    const leaves = Int32Array.from(this.leaves.sort((a, b) => sign * (radius(a) - radius(b))));
    return { order: this.order, leaves, nodes, nodeLength, groups: this.groups };
  }

  /** The first `settled` classes are known to be constant here. */
  private divide(start: number, end: number, settled: number): void {
    const { classes, leafSize } = this.growth;
    const node = this.headers.length / NODE_HEADER;
    this.headers.push(start, end, 0, this.groups);
    if (end - start <= leafSize) {
      this.leaves.push(node);
      this.groups += Math.ceil((end - start) / GROUP);
      return;
    }
    this.growth.checkpoint();
    let constant = settled;
    while (constant < classes.length && !this.loadKeys(classes[constant], start, end)) constant++;
    const middle = constant < classes.length ? this.splitClasses(start, end) : this.halve(start, end);
    this.divide(start, middle, constant);
    this.headers[node * NODE_HEADER + 2] = this.headers.length / NODE_HEADER;
    this.divide(middle, end, constant);
  }

  /** Returns whether they differ. */
  private loadKeys(feature: number, start: number, end: number): boolean {
    const { keys, order } = this;
    const values = this.growth.features[feature];
    if (!values) return false;
    for (let i = start; i < end; i++) keys[i] = values[order[i]];
    for (let i = start + 1; i < end; i++) if (keys[i] !== keys[start]) return true;
    return false;
  }

  /** At the edge of the median's class that is nearer to the middle. */
  private splitClasses(start: number, end: number): number {
    const middle = (start + end) >> 1;
    this.select(start, end, middle);
    const median = this.keys[middle];
    let first = middle;
    let last = middle + 1;
    for (let i = middle - 1; i >= start; i--) if (this.keys[i] === median) this.swap(i, --first);
    for (let i = middle + 1; i < end; i++) if (this.keys[i] === median) this.swap(i, last++);
    if (first === start) return last;
    return last === end || middle - first <= last - middle ? first : last;
  }

  /** At a multiple of the leaf size, so that leaves come out full. */
  private halve(start: number, end: number): number {
    const { coordinates, leafSize } = this.growth;
    const middle = start + leafSize * Math.ceil((end - start) / leafSize / 2);
    let widest = -1;
    let width = -1;
    for (const feature of coordinates) {
      const spread = this.spread(feature, start, end);
      if (spread > width) [widest, width] = [feature, spread];
    }
    if (widest >= 0 && this.loadKeys(widest, start, end)) this.select(start, end, middle);
    return middle;
  }

  private spread(feature: number, start: number, end: number): number {
    const values = this.growth.features[feature];
    if (!values) return -1;
    let least = Infinity;
    let most = -Infinity;
    for (let i = start, step = Math.ceil((end - start) / SPREAD_SAMPLE); i < end; i += step) {
      least = Math.min(least, values[this.order[i]]);
      most = Math.max(most, values[this.order[i]]);
    }
    return most - least;
  }

  /** Quickselect: no key before `target` is greater than the key there, and none after it is less. */
  private select(start: number, end: number, target: number): void {
    const { keys } = this;
    let low = start;
    let high = end - 1;
    let seed = end;
    while (low < high) {
      seed = (Math.imul(seed, 1664525) + 1013904223) | 0;
      const pivot = keys[low + ((seed >>> 4) % (high - low + 1))];
      let i = low;
      let j = high;
      while (i <= j) {
        while (keys[i] < pivot) i++;
        while (keys[j] > pivot) j--;
        if (i <= j) this.swap(i++, j--);
      }
      if (target <= j) high = j;
      else if (target >= i) low = i;
      else return;
    }
  }

  private swap(i: number, j: number): void {
    const { keys, order } = this;
    const key = keys[i];
    const trend = order[i];
    keys[i] = keys[j];
    order[i] = order[j];
    keys[j] = key;
    order[j] = trend;
  }

  /** Its children have been described. */
  private describe(nodes: Float64Array, node: number, nodeLength: number): void {
    const at = node * nodeLength;
    for (let i = 0; i < NODE_HEADER; i++) nodes[at + i] = this.headers[node * NODE_HEADER + i];
    const second = nodes[at + 2] * nodeLength;
    const { features } = this.growth;
    for (let feature = 0; feature < features.length; feature++) {
      const values = features[feature];
      if (!values) continue;
      const range = NODE_HEADER + 2 * feature;
      let least = Infinity;
      let most = -Infinity;
      if (second > 0) {
        least = Math.min(nodes[at + nodeLength + range], nodes[second + range]);
        most = Math.max(nodes[at + nodeLength + range + 1], nodes[second + range + 1]);
      } else {
        for (let i = nodes[at] | 0, end = nodes[at + 1] | 0; i < end; i++) {
          least = Math.min(least, values[this.order[i]]);
          most = Math.max(most, values[this.order[i]]);
        }
      }
      nodes[at + range] = least;
      nodes[at + range + 1] = most;
    }
  }
}
