import { diffGeometry, raise } from '../../scorers/diff.ts';
import { Reach } from '../bounds/reach.ts';
import { fewestShared, isAngular, summedPower } from '../bounds/space.ts';
import { LEAF } from '../memory/workspace.ts';
import { COUNT, LOOSE, PEAK, RADIUS } from '../search/tree.ts';
import type { Bounded, View } from '../search/view.ts';
import { Packer, type PanelOf } from './panels.ts';
import type { Shelf, Shelves } from './plan.ts';

/** Four times the relative error of rounding to float32. */
const SINGLE = 2 ** -22;
/** More than float32 can lose to underflow, in a value or in a total. */
const UNDERFLOW = 1e-30;
/** The mirrored scan runs where its cut is under this share of an unrelated pair's total. */
const MIRROR_SHARE = 0.7;

/**
 * Scans a tile in float32, abandoning blocks of pairs early. It only filters: the survivors are scored in float64.
 * Rounding the values moves a distance by under SINGLE · (radius(a) + radius(b)), and the cuts allow for that.
 */
export class TileFilter {
  private readonly view: View;
  private readonly bounded: Bounded;
  private readonly scale: number;
  private readonly power: number;
  /** The relative error of a float32 total. */
  private readonly rounding: number;
  private readonly rowPanel: PanelOf;
  private readonly columnPanel: PanelOf;
  private readonly envelope?: { readonly panel: PanelOf; readonly topOffset: number; readonly reach: Reach };
  /** For the kernels: a low cut for each row, then a high cut. */
  private readonly cuts: Float32Array;

  constructor(view: View, bounded: Bounded, panels: Shelves, envelopes: Shelf | undefined) {
    const { geometry, keyCount } = bounded.space;
    const packer = new Packer(view.workspace, bounded);
    this.view = view;
    this.bounded = bounded;
    this.scale = packer.scale;
    this.power = summedPower(geometry);
    this.rounding = (SINGLE / 2) * (keyCount + 3 * this.power + 8);
    this.rowPanel = packer.panels(view.rows, panels.rows);
    this.columnPanel = packer.panels(view.columns, panels.columns);
    this.cuts = view.workspace.singles({ at: view.workspace.spareAt, length: 2 * LEAF });
    this.envelope = envelopes && {
      panel: packer.envelopes(view.columns, envelopes, (geometry.band ?? 0) + keyCount - bounded.space.regularCount),
      topOffset: 2 * envelopes.room.length,
      reach: new Reach(diffGeometry('sum', 2), keyCount, view.sink),
    };
  }

  /** Lists the pairs that may qualify and returns their number, or undefined if it has nothing to judge them by. */
  filter(leaf: number, node: number, skew: number): number | undefined {
    const { rows, columns, workspace } = this.view;
    const { kernels } = workspace;
    const { geometry, keyCount, regularCount } = this.bounded.space;
    const rowGaps = rows.most(leaf, LOOSE) > 0;
    const gaps = rowGaps || columns.most(node, LOOSE) > 0;
    if (gaps && geometry.gaps === 'unknown') return undefined;
    // The columns' envelopes allow for the gaps of a regular row, and no more.
    const envelope = rowGaps || this.bounded.survey.farthest ? undefined : this.envelope;
    const reach = envelope?.reach ?? this.bounded.reach;
    reach.aimAtLeaf(rows, leaf);
    if (reach.low === 0 && reach.high === Infinity && !this.view.sink.perRow) return undefined;
    const abandons = geometry.fold === 'min' ? reach.low > 0 : reach.high < Infinity;

    kernels.bindRows(this.rowPanel(leaf), rows.addressOf(leaf), rows.size(leaf));
    kernels.bindColumns((envelope?.panel ?? this.columnPanel)(node), columns.addressOf(node), columns.size(node), skew);
    kernels.openTile(gaps || isAngular(geometry) ? keyCount : regularCount);
    if (gaps && isAngular(geometry)) {
      this.cutCosines(leaf, reach);
      return kernels.filterAngles(geometry.gaps === 'recentred');
    }
    const averages = geometry.fold === 'avg';
    const fewest = averages ? fewestShared(this.bounded.space, leaf, node) : 1;
    const most = averages ? Math.min(rows.most(leaf, COUNT), columns.most(node, COUNT)) : 1;
    const keysPerCheck = keyCount > 64 ? 8 : 4;
    if (!envelope && this.cutMirrored(leaf, node, fewest)) kernels.screenTile(keysPerCheck, gaps);
    this.cutTotals(leaf, node, reach, envelope !== undefined);
    return kernels.filterTile(abandons ? keysPerCheck : keyCount, gaps, fewest, most, envelope?.topOffset ?? 0);
  }

  /**
   * A sum that must be large cannot be abandoned, but its mirror image can. By the parallelogram law,
   * ‖a − b‖² ≥ T needs ‖a + b‖² ≤ 2 radius(a)² + 2 radius(b)² − T. False where that cut would be reached too late.
   */
  private cutMirrored(leaf: number, node: number, terms: number): boolean {
    const { rows, columns } = this.view;
    const { reach, space } = this.bounded;
    if (this.power !== 2 || reach.low === 0) return false;
    const angular = isAngular(space.geometry);
    const a = angular ? 1 : rows.most(leaf, RADIUS) * this.scale;
    const b = angular ? 1 : columns.most(node, RADIUS) * this.scale;
    const typical = a * a + b * b;
    const room = 2 * typical * (1 + SINGLE) - (reach.low * this.scale) ** 2 * terms;
    if (room > MIRROR_SHARE * typical) return false;
    const cut = this.highCut(Math.sqrt(Math.max(0, room)) + SINGLE * (a + b) + UNDERFLOW);
    for (let i = LEAF; i < 2 * LEAF; i++) this.cuts[i] = cut;
    return true;
  }

  private highCut(distance: number): number {
    return raise(distance, this.power) * (1 + this.rounding) + UNDERFLOW;
  }

  private cutTotals(leaf: number, node: number, reach: Reach, highOnly: boolean): void {
    const { rows, columns, sink } = this.view;
    const { geometry } = this.bounded.space;
    const { cuts, scale, power, rounding } = this;
    const feature = geometry.fold === 'sum' ? RADIUS : PEAK;
    const sizes = isAngular(geometry) ? 2 : rows.most(leaf, feature) + columns.most(node, feature);
    const slack = SINGLE * sizes * scale + UNDERFLOW;

    for (let i = 0, count = sink.perRow ? rows.size(leaf) : 1; i < count; i++) {
      reach.aim(rows.order[rows.start(leaf) + i]);
      const low = highOnly ? 0 : Math.max(0, reach.low * scale - slack);
      cuts[i] = raise(low, power) * (1 - rounding) - UNDERFLOW;
      cuts[LEAF + i] = reach.high < 0 ? -1 : this.highCut(reach.high * scale + slack);
    }
    this.repeatCuts(leaf);
  }

  private cutCosines(leaf: number, reach: Reach): void {
    const { rows, sink } = this.view;
    for (let i = 0, count = sink.perRow ? rows.size(leaf) : 1; i < count; i++) {
      reach.aim(rows.order[rows.start(leaf) + i]);
      this.cuts[i] = reach.high < 0 ? Infinity : 1 - reach.high ** 2 / 2 - SINGLE;
      this.cuts[LEAF + i] = 1 - reach.low ** 2 / 2 + SINGLE;
    }
    this.repeatCuts(leaf);
  }

  /** The rows that were not given cuts take the last that was. */
  private repeatCuts(leaf: number): void {
    const { cuts } = this;
    const last = this.view.sink.perRow ? this.view.rows.size(leaf) - 1 : 0;
    const low = cuts[last];
    const high = cuts[LEAF + last];
    for (let i = last + 1; i < LEAF; i++) {
      cuts[i] = low;
      cuts[LEAF + i] = high;
    }
  }
}
