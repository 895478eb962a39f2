// Packs a leaf's trends for the SIMD scan.

import type { MeasuringPlan } from '../bounds/features.ts';
import { isAngular, type Space, summedPower } from '../bounds/space.ts';
import { strideOf } from '../matrix/layout.ts';
import type { Span, Workspace } from '../memory/workspace.ts';
import { GROUP, MARGINS, PEAK, type TrendTree } from '../search/tree.ts';
import type { Bounded } from '../search/view.ts';
import { fillOnce } from './leaf-cache.ts';
import type { LeafCache, LeafCaches } from './plan.ts';

/** Gives the byte offset of a leaf's panel, which it packs on first use. */
export type PanelOf = (leaf: number) => number;

export interface Sides {
  readonly rows: PanelOf;
  readonly columns: PanelOf;
}

/** The length of a unit vector in a coarse panel. So an entry fits 16 bits, and a dot product 31. */
export const COARSE_LENGTH = 32_000;

/** The bytes from a leaf's panel in the first of two layers to that in the second. */
export function secondLayerOf({ room }: LeafCache): number {
  return 2 * room.length;
}

/**
 * Packs trends as float32 for the tile kernels: less the centre, so that large, close values keep their differences;
 * scaled, so that no power overflows; and with the keys that vary most first, so that pairs are abandoned soonest.
 * Unit vectors are packed as they are, with 0 at a gap.
 */
export class Packer {
  readonly scale: number;
  private readonly workspace: Workspace;
  private readonly measured: MeasuringPlan;
  private readonly space: Space;
  private readonly angular: boolean;
  private readonly keyCount: number;
  private readonly marginSign: number;
  private readonly hasLags: boolean;

  constructor(workspace: Workspace, { space, measured }: Bounded, hasLags: boolean) {
    const extent = (tree: TrendTree): number => tree.most(0, PEAK) + tree.most(0, MARGINS);
    const widest = Math.max(extent(space.rows) + extent(space.columns), 1e-150);
    this.workspace = workspace;
    this.measured = measured;
    this.space = space;
    this.angular = isAngular(space.geometry);
    this.keyCount = space.keyCount;
    this.marginSign = space.geometry.marginSign ?? 0;
    this.hasLags = hasLags;
    this.scale = this.angular ? 1 : 2 ** (90 / summedPower(space.geometry)) / widest;
  }

  panels(tree: TrendTree, cache: LeafCache): PanelOf {
    const { source, keyOrder, centre } = this.measured;
    const { angular, scale, marginSign } = this;
    const centreAt = angular ? 0 : centre.at;
    return this.packing(tree, cache, (leaf, panel) => {
      const { kernels } = this.workspace;
      const pack = (target: number, barEnd: number): void =>
        kernels.packPanel(
          target,
          source.at,
          tree.addressOf(leaf),
          tree.size(leaf),
          keyOrder.at,
          centreAt,
          scale,
          angular,
          barEnd,
        );
      pack(panel, marginSign);
      if (marginSign !== 0) pack(panel + secondLayerOf(cache), -marginSign);
    });
  }

  /** With lags, a second layer starts at key 1. */
  coarsePanels(tree: TrendTree, cache: LeafCache, panelOf: PanelOf): PanelOf {
    const pack = (leaf: number, target: number): void => {
      for (let firstKey = 0; firstKey < (this.hasLags ? 2 : 1); firstKey++) {
        const layer = target + firstKey * secondLayerOf(cache);
        this.workspace.kernels.packCoarse(layer, panelOf(leaf), tree.size(leaf), COARSE_LENGTH, firstKey);
      }
    };
    return this.packing(tree, cache, pack, Math.ceil(this.keyCount / 2));
  }

  /** The first `keys` keys of the panels, as integers with a unit for each trend. */
  roundedPanels(caches: LeafCaches, panels: Sides, keys: number, narrow: boolean): Sides {
    const { kernels } = this.workspace;
    const lines = kernels.roundedGroupBytes(keys, narrow) / (4 * GROUP);
    const side = (name: keyof Sides): PanelOf => {
      const [tree, cache] = [this.space[name], caches[name]];
      const pack = (leaf: number, target: number): void =>
        kernels.packRounded(target, narrow ? secondLayerOf(cache) : 0, panels[name](leaf), tree.size(leaf), keys);
      return this.packing(tree, cache, pack, lines);
    };
    return { rows: side('rows'), columns: side('columns') };
  }

  /** The matrix's own values in key order, scaled to within ±1. */
  plainPanels(tree: TrendTree, cache: LeafCache, values: Span, magnitude: number): PanelOf {
    const scale = 1 / Math.max(magnitude, 1e-300);
    return this.packing(tree, cache, (leaf, panel) => {
      this.workspace.kernels.packPanel(panel, values.at, tree.addressOf(leaf), tree.size(leaf), 0, 0, scale, false, 0);
    });
  }

  /** The least and greatest value within `band` points of each of a trend's points; the tops fill the second half. */
  envelopes(tree: TrendTree, cache: LeafCache, band: number): PanelOf {
    const { workspace, measured, keyCount, scale } = this;
    const panels = workspace.singles(cache.room);
    const source = workspace.floats(measured.source);
    const centre = workspace.floats(measured.centre);
    const keyOrder = workspace.ints(measured.keyOrder);
    const edge = new Float64Array(keyCount);
    const queue = new Int32Array(keyCount);
    const packEdge = (at: number): void => {
      for (let i = 0; i < keyCount; i++) panels[at + GROUP * i] = (edge[keyOrder[i]] - centre[keyOrder[i]]) * scale;
    };
    return this.packing(tree, cache, (leaf) => {
      for (let lane = 0, size = tree.size(leaf); lane < size || lane % GROUP !== 0; lane++) {
        const start = tree.order[tree.start(leaf) + Math.min(lane, size - 1)] * strideOf(keyCount);
        const row = source.subarray(start, start + keyCount);
        const window = row.reduce((widened, value) => (Number.isNaN(value) ? widened + 1 : widened), band);
        const at = (tree.firstGroup(leaf) + Math.floor(lane / GROUP)) * GROUP * keyCount + (lane % GROUP);
        slidingExtreme(row, window, -1, queue, edge);
        packEdge(at);
        slidingExtreme(row, window, 1, queue, edge);
        packEdge(at + panels.length / 2);
      }
    });
  }

  private packing(
    tree: TrendTree,
    cache: LeafCache,
    pack: (leaf: number, panel: number) => void,
    lanes = this.keyCount,
  ): PanelOf {
    const panelOf = (leaf: number): number => cache.room.at + 4 * GROUP * lanes * tree.firstGroup(leaf);
    const fill = fillOnce(this.workspace, cache, (leaf) => pack(leaf, panelOf(leaf)));
    return (leaf) => {
      fill(leaf);
      return panelOf(leaf);
    };
  }
}

/** The greatest (`sign` 1) or least (−1) value within `reach` keys of each point, in linear time. NaN at a gap. */
function slidingExtreme(
  row: Float64Array,
  window: number,
  sign: number,
  queue: Int32Array,
  target: Float64Array,
): void {
  let head = 0;
  let tail = 0;
  let next = 0;
  for (let key = 0; key < row.length; key++) {
    for (; next < row.length && next <= key + window; next++) {
      if (Number.isNaN(row[next])) continue;
      while (tail > head && sign * row[queue[tail - 1]] <= sign * row[next]) tail--;
      queue[tail++] = next;
    }
    while (head < tail && queue[head] < key - window) head++;
    target[key] = Number.isNaN(row[key]) ? Number.NaN : row[queue[head]];
  }
}
