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

/**
 * Scans a tile in float32, abandoning blocks of pairs early. It only filters: the survivors are scored in float64.
 * Rounding the values moves a distance by under SINGLE · (radius(a) + radius(b)), and the cuts allow for that.
 */
export class TileFilter {
  private readonly view: View;
  private readonly bounded: Bounded;
  private readonly scale: number;
  private readonly power: number;
  private readonly rowPanel: PanelOf;
  private readonly columnPanel: PanelOf;
  private readonly envelope?: { readonly panel: PanelOf; readonly topOffset: number; readonly reach: Reach };
  /** For the kernels: a low cut for each row, then a high cut. */
  private readonly cuts: Float32Array;

  constructor(view: View, bounded: Bounded, panels: Shelves, envelopes: Shelf | undefined) {
    const { geometry, keyCount } = bounded.space;
    const packer = new Packer(view, bounded);
    this.view = view;
    this.bounded = bounded;
    this.scale = packer.scale;
    this.power = summedPower(geometry);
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
    if (gaps && isAngular(geometry)) {
      this.cutCosines(leaf, reach);
      return kernels.filterAngles(geometry.gaps === 'recentred');
    }
    this.cutTotals(leaf, node, reach, envelope !== undefined);
    const averages = geometry.fold === 'avg';
    return kernels.filterTile(
      gaps || isAngular(geometry) ? keyCount : regularCount,
      abandons ? (keyCount > 64 ? 8 : 4) : keyCount,
      gaps,
      averages ? fewestShared(this.bounded.space, leaf, node) : 1,
      averages ? Math.min(rows.most(leaf, COUNT), columns.most(node, COUNT)) : 1,
      envelope?.topOffset ?? 0,
    );
  }

  private cutTotals(leaf: number, node: number, reach: Reach, highOnly: boolean): void {
    const { rows, columns, sink } = this.view;
    const { geometry, keyCount } = this.bounded.space;
    const { cuts, scale, power } = this;
    const feature = geometry.fold === 'sum' ? RADIUS : PEAK;
    const sizes = isAngular(geometry) ? 2 : rows.most(leaf, feature) + columns.most(node, feature);
    const slack = SINGLE * sizes * scale + UNDERFLOW;
    const rounding = (SINGLE / 2) * (keyCount + 3 * power + 8);
    for (let i = 0, count = sink.perRow ? rows.size(leaf) : 1; i < count; i++) {
      reach.aim(rows.order[rows.start(leaf) + i]);
      const low = highOnly ? 0 : Math.max(0, reach.low * scale - slack);
      cuts[i] = raise(low, power) * (1 - rounding) - UNDERFLOW;
      cuts[LEAF + i] = reach.high < 0 ? -1 : raise(reach.high * scale + slack, power) * (1 + rounding) + UNDERFLOW;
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
