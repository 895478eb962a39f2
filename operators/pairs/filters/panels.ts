import { isAngular, summedPower } from '../bounds/space.ts';
import { strideOf } from '../matrix/layout.ts';
import { GROUP, PEAK, type Tree } from '../search/tree.ts';
import type { Bounded, View } from '../search/view.ts';
import type { Shelf } from './plan.ts';
import { fillOnce } from './shelf.ts';

/** Gives the byte offset of a leaf's panel, which it packs on first use. */
export type PanelOf = (leaf: number) => number;

/**
 * Packs trends as float32 for the tile kernels: less the centre, so that large, close values keep their differences;
 * scaled, so that no power overflows; and with the keys that vary most first, so that pairs are abandoned soonest.
 * Unit vectors are packed as they are, with 0 at a gap.
 */
export class Packer {
  readonly scale: number;
  private readonly view: View;
  private readonly angular: boolean;
  private readonly source: Float64Array;
  private readonly centre: Float64Array;
  private readonly keyOrder: Int32Array;
  private readonly stride: number;

  constructor(view: View, { space, survey }: Bounded) {
    const { workspace, rows, columns } = view;
    const widest = Math.max(rows.most(0, PEAK) + columns.most(0, PEAK), 1e-150);
    this.view = view;
    this.angular = isAngular(space.geometry);
    this.scale = this.angular ? 1 : 2 ** (90 / summedPower(space.geometry)) / widest;
    this.source = workspace.floats(survey.source);
    this.centre = workspace.floats(survey.centre);
    this.keyOrder = workspace.ints(survey.keyOrder);
    this.stride = strideOf(space.keyCount);
  }

  panels(tree: Tree, shelf: Shelf): PanelOf {
    const panels = this.view.workspace.singles(shelf.room);
    return this.packing(tree, shelf, (trend, at) => {
      if (this.angular) this.packUnitVector(trend * this.stride, panels, at);
      else this.packLane(this.source, trend * this.stride, panels, at);
    });
  }

  /** The least and greatest value within `band` points of each of a trend's points; the tops fill the second half. */
  envelopes(tree: Tree, shelf: Shelf, band: number): PanelOf {
    const panels = this.view.workspace.singles(shelf.room);
    const keyCount = this.keyOrder.length;
    const edge = new Float64Array(keyCount);
    const queue = new Int32Array(keyCount);
    return this.packing(tree, shelf, (trend, at) => {
      const row = this.source.subarray(trend * this.stride, trend * this.stride + keyCount);
      const reach = band + row.reduce((gaps, value) => gaps + (Number.isNaN(value) ? 1 : 0), 0);
      slidingExtreme(row, reach, -1, queue, edge);
      this.packLane(edge, 0, panels, at);
      slidingExtreme(row, reach, 1, queue, edge);
      this.packLane(edge, 0, panels, at + panels.length / 2);
    });
  }

  /** A leaf's last group is filled up with its last trend, so the spare lanes are abandoned when that one is. */
  private packing(tree: Tree, shelf: Shelf, pack: (trend: number, at: number) => void): PanelOf {
    const groupLength = GROUP * this.keyOrder.length;
    const fill = fillOnce(this.view.workspace, shelf, (leaf) => {
      const size = tree.size(leaf);
      for (let lane = 0; lane < size || lane % GROUP !== 0; lane++) {
        const group = tree.firstGroup(leaf) + Math.floor(lane / GROUP);
        pack(tree.order[tree.start(leaf) + Math.min(lane, size - 1)], group * groupLength + (lane % GROUP));
      }
    });
    return (leaf) => {
      fill(leaf);
      return shelf.room.at + 4 * groupLength * tree.firstGroup(leaf);
    };
  }

  private packLane(values: Float64Array, start: number, panels: Float32Array, at: number): void {
    const { keyOrder, centre, scale } = this;
    for (let i = 0; i < keyOrder.length; i++) {
      const key = keyOrder[i];
      panels[at + GROUP * i] = (values[start + key] - centre[key]) * scale;
    }
  }

  private packUnitVector(start: number, panels: Float32Array, at: number): void {
    const { source, keyOrder } = this;
    for (let key = 0; key < keyOrder.length; key++) panels[at + GROUP * key] = source[start + key] || 0;
  }
}

/** The greatest (`sign` 1) or least (−1) value within `reach` keys of each point, in linear time. NaN at a gap. */
function slidingExtreme(row: Float64Array, reach: number, sign: number, queue: Int32Array, target: Float64Array): void {
  let head = 0;
  let tail = 0;
  let next = 0;
  for (let key = 0; key < row.length; key++) {
    for (; next < row.length && next <= key + reach; next++) {
      if (Number.isNaN(row[next])) continue;
      while (tail > head && sign * row[queue[tail - 1]] <= sign * row[next]) tail--;
      queue[tail++] = next;
    }
    while (head < tail && queue[head] < key - reach) head++;
    target[key] = Number.isNaN(row[key]) ? Number.NaN : row[queue[head]];
  }
}
