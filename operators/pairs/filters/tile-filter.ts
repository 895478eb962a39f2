// The route by the scan: which kernel runs over a tile, and at what cut.
import { diffGeometry, raise } from '../../scorers/diff.ts';
import { DistanceWindow } from '../bounds/distance-window.ts';
import { areRegular, fewestShared, isAngular, summedPower } from '../bounds/space.ts';
import { LEAF } from '../memory/workspace.ts';
import { COUNT, GROUP, LOOSE, MARGINS, PEAK, RADIUS, type TrendTree } from '../search/tree.ts';
import type { Bounded, ScanView } from '../search/view.ts';
import { hasFaintTrend } from './faint.ts';
import { Packer, type PanelOf, secondLayerOf } from './panels.ts';
import type { FiltersPlan, LeafCaches } from './plan.ts';

/** Four times the relative error of rounding to float32. */
const SINGLE = 2 ** -22;
/** More than float32 can lose to underflow, in a value or in a total. */
const UNDERFLOW = 1e-30;
/** The mirrored scan runs where its cut is under this share of an unrelated pair's total. */
const MIRROR_SHARE = 0.7;
/** The coarse scan runs where its cut is this many times the square of its rounding. */
const COARSE_MARGIN = 25;
const COARSE_KEYS_PER_CHECK = 16;

interface Sides {
  readonly rows: PanelOf;
  readonly columns: PanelOf;
}

/**
 * Scans a tile in float32, abandoning blocks of pairs early. It only filters: the survivors are scored in float64.
 * Rounding the values moves a distance by under SINGLE · (radius(a) + radius(b)), and the cuts allow for that.
 */
export class TileFilter {
  private readonly view: ScanView;
  private readonly bounded: Bounded;
  private readonly scale: number;
  private readonly power: number;
  /** The relative error of a float32 total. */
  private readonly rounding: number;
  private readonly panels: Sides;
  private readonly coarse?: Sides & { readonly factor: number; readonly caches: LeafCaches };
  private readonly plainPanels?: Sides;
  private readonly envelopes?: { readonly narrow: Sides; readonly wide: Sides; readonly window: DistanceWindow };
  /** For the kernels: a low cut for each row, then a high cut. */
  private readonly cuts: Float32Array;

  constructor(
    view: ScanView,
    bounded: Bounded,
    panels: LeafCaches,
    { coarsePanels, envelopes, plainPanels }: FiltersPlan,
  ) {
    const { geometry, keyCount, regularCount, minOverlap } = bounded.space;
    const packer = new Packer(view.workspace, bounded, view.lags !== undefined);
    this.view = view;
    this.bounded = bounded;
    this.scale = packer.scale;
    this.power = summedPower(geometry);
    this.rounding = (SINGLE / 2) * (keyCount + 3 * this.power + 8);
    this.cuts = view.workspace.singles({ at: view.workspace.spareAt, length: 2 * LEAF });
    const sides = (caches: LeafCaches, pack: (tree: TrendTree, cache: LeafCaches['rows']) => PanelOf): Sides => ({
      rows: pack(view.rows, caches.rows),
      columns: pack(view.columns, caches.columns),
    });
    const { layout, magnitude } = view.plan;
    const allowing = (caches: LeafCaches, points: number): Sides =>
      sides(caches, (tree, cache) => packer.envelopes(tree, cache, (geometry.band ?? 0) + keyCount - points));
    this.panels = sides(panels, (tree, cache) => packer.panels(tree, cache));
    this.coarse = coarsePanels && {
      rows: packer.coarsePanels(view.rows, coarsePanels.rows, this.panels.rows),
      columns: packer.coarsePanels(view.columns, coarsePanels.columns, this.panels.columns),
      factor: packer.coarseFactor,
      caches: coarsePanels,
    };
    this.plainPanels =
      plainPanels && sides(plainPanels, (tree, cache) => packer.plainPanels(tree, cache, layout.values, magnitude));
    this.envelopes = envelopes && {
      narrow: allowing(envelopes.narrow, regularCount),
      wide: allowing(envelopes.wide, minOverlap),
      window: new DistanceWindow(diffGeometry('sum', 2), keyCount, view.sink),
    };
  }

  /** Lists the pairs that may qualify and returns their number, or undefined if it has nothing to judge them by. */
  filter(leaf: number, node: number, skew: number): number | undefined {
    const { rows, columns, workspace } = this.view;
    const { kernels } = workspace;
    const { space } = this.bounded;
    const { geometry, keyCount } = space;
    const gaps = !areRegular(space, leaf, node);
    if (gaps && geometry.gaps === 'unknown') return undefined;
    const window = this.envelopes?.window ?? this.bounded.window;
    window.aimAtLeaf(rows, leaf);
    if (window.low === 0 && window.high === Infinity && !this.view.sink.perRow) return undefined;
    const keysPerCheck = keyCount > 64 ? 8 : 4;
    if (this.envelopes) {
      this.cutTotals(leaf, node, window, true);
      return this.filterEnvelopes(this.envelopes, leaf, node, skew, keysPerCheck);
    }
    if (gaps && this.plainPanels) {
      this.bind(this.plainPanels.rows, leaf, this.plainPanels.columns, node, skew);
      this.cutShares(leaf, node, window);
      return kernels.filterShares();
    }
    this.bind(this.panels.rows, leaf, this.panels.columns, node, skew);
    if (this.view.lags) return this.filterLags(leaf, node, this.view.lags.maxLag, keysPerCheck);
    if (gaps && isAngular(geometry)) {
      this.cutCosines(leaf, window);
      return kernels.filterAngles(geometry.gaps === 'recentred');
    }
    const abandons = geometry.fold === 'min' ? window.low > 0 : window.high < Infinity;
    const averages = geometry.fold === 'avg';
    const fewest = averages ? fewestShared(space, leaf, node) : 1;
    const most = averages ? Math.min(rows.most(leaf, COUNT), columns.most(node, COUNT)) : 1;
    if (geometry.marginSign) {
      this.cutTotals(leaf, node, window, false);
      const [rowTops, columnTops] = [this.topsOf('rows'), this.topsOf('columns')];
      return kernels.filterTile(abandons ? keysPerCheck : keyCount, gaps, fewest, most, rowTops, columnTops);
    }
    const coarse = gaps ? undefined : this.coarse;
    if (coarse) kernels.bindCoarse(coarse.rows(leaf), coarse.columns(node), coarse.factor);
    if (this.cutMirrored(leaf, node, fewest)) {
      if (coarse && this.isCoarseEnough(coarse.factor, this.cuts[LEAF])) {
        if (!kernels.screenCoarsely(COARSE_KEYS_PER_CHECK, 1, true)) return 0;
      }
      kernels.screenTile(keysPerCheck, gaps);
    }
    this.cutTotals(leaf, node, window, false);
    if (coarse && this.isCoarseEnough(coarse.factor, most * this.cuts[abandons ? LEAF : 0])) {
      if (!kernels.screenCoarsely(abandons ? COARSE_KEYS_PER_CHECK : keyCount, most, false)) return 0;
    }
    return kernels.filterTile(abandons ? keysPerCheck : keyCount, gaps, fewest, most, 0, 0);
  }

  /** What a lag moves past the end of the other trend is lost like a gap. */
  private filterLags(leaf: number, node: number, maxLag: number, keysPerCheck: number): number {
    const { view, coarse } = this;
    const { kernels } = view.workspace;
    const { window, space } = this.bounded;
    if (!coarse) {
      this.cutTotals(leaf, node, window, false);
      const most = Math.min(view.rows.most(leaf, COUNT), view.columns.most(node, COUNT));
      return kernels.filterLaggedAverages(maxLag, keysPerCheck, most);
    }
    const recentres = space.geometry.gaps === 'recentred';
    // A lag above the cut rules a pair out only if it has a score, and the scan cannot tell a shape from noise.
    const mayBeNoise = recentres && (window.low > 0 || view.sink.perRow) && hasFaintTrend(view, leaf, node);
    this.cutCosines(leaf, window);
    if (mayBeNoise) this.cuts.fill(Infinity, LEAF);
    kernels.bindCoarse(coarse.rows(leaf), coarse.columns(node), coarse.factor);
    const { rows, columns } = coarse.caches;
    return kernels.filterLaggedAngles(recentres, maxLag, secondLayerOf(rows), secondLayerOf(columns));
  }

  /** Whether a cut lies far enough above the coarse panels' rounding for them to rule much out. */
  private isCoarseEnough(factor: number, cut: number): boolean {
    return cut * factor * factor > COARSE_MARGIN * this.bounded.space.keyCount;
  }

  private bind(rowPanel: PanelOf, leaf: number, columnPanel: PanelOf, node: number, skew: number): void {
    const { rows, columns, workspace } = this.view;
    workspace.kernels.bindRows(rowPanel(leaf), rows.addressOf(leaf), rows.size(leaf));
    workspace.kernels.bindColumns(columnPanel(node), columns.addressOf(node), columns.size(node), skew);
    const { space } = this.bounded;
    workspace.kernels.openTile(
      areRegular(space, leaf, node) && !isAngular(space.geometry) ? space.regularCount : space.keyCount,
    );
  }

  /** The bytes from a side's first layer of panels to its second. */
  private topsOf(side: 'rows' | 'columns'): number {
    const { plan } = this.view;
    return 4 * GROUP * plan[side].groups * plan.layout.keyCount;
  }

  /** LB_Keogh, against the envelope of the calmer side: the other side's peaks stand out of it. */
  private filterEnvelopes(
    { narrow, wide }: { narrow: Sides; wide: Sides },
    leaf: number,
    node: number,
    skew: number,
    keysPerCheck: number,
  ): number {
    const { rows, columns, workspace } = this.view;
    const gaps = !areRegular(this.bounded.space, leaf, node);
    if (rows.most(leaf, RADIUS) < columns.most(node, RADIUS)) {
      this.bind((columns.most(node, LOOSE) > 0 ? wide : narrow).rows, leaf, this.panels.columns, node, skew);
      return workspace.kernels.filterTile(keysPerCheck, gaps, 1, 1, this.topsOf('rows'), 0);
    }
    this.bind(this.panels.rows, leaf, (rows.most(leaf, LOOSE) > 0 ? wide : narrow).columns, node, skew);
    return workspace.kernels.filterTile(keysPerCheck, gaps, 1, 1, 0, this.topsOf('columns'));
  }

  /**
   * A sum that must be large cannot be abandoned, but its mirror image can. By the parallelogram law,
   * ‖a − b‖² ≥ T needs ‖a + b‖² ≤ 2 radius(a)² + 2 radius(b)² − T. False where that cut would be reached too late.
   */
  private cutMirrored(leaf: number, node: number, terms: number): boolean {
    const { rows, columns } = this.view;
    const { window, space } = this.bounded;
    if (this.power !== 2 || window.low === 0) return false;
    const angular = isAngular(space.geometry);
    const a = angular ? 1 : rows.most(leaf, RADIUS) * this.scale;
    const b = angular ? 1 : columns.most(node, RADIUS) * this.scale;
    const typical = a * a + b * b;
    const room = 2 * typical * (1 + SINGLE) - (window.low * this.scale) ** 2 * terms;
    if (room > MIRROR_SHARE * typical) return false;
    const cut = this.highCut(Math.sqrt(Math.max(0, room)) + SINGLE * (a + b) + UNDERFLOW);
    for (let i = LEAF; i < 2 * LEAF; i++) this.cuts[i] = cut;
    return true;
  }

  private highCut(distance: number): number {
    return raise(distance, this.power) * (1 + this.rounding) + UNDERFLOW;
  }

  private cutTotals(leaf: number, node: number, window: DistanceWindow, highOnly: boolean): void {
    const { rows, columns, sink } = this.view;
    const { geometry } = this.bounded.space;
    const { cuts, scale, power, rounding } = this;
    const feature = geometry.fold === 'sum' ? RADIUS : PEAK;
    const sizes = isAngular(geometry) ? 2 : rows.most(leaf, feature) + columns.most(node, feature);
    const margins = rows.most(leaf, MARGINS) + columns.most(node, MARGINS);
    const slack = SINGLE * (sizes + margins) * scale + UNDERFLOW;

    for (let i = 0, count = sink.perRow ? rows.size(leaf) : 1; i < count; i++) {
      window.aim(rows.order[rows.start(leaf) + i]);
      const low = highOnly ? 0 : Math.max(0, window.low * scale - slack);
      cuts[i] = raise(low, power) * (1 - rounding) - UNDERFLOW;
      cuts[LEAF + i] = window.high < 0 ? -1 : this.highCut(window.high * scale + slack);
    }
    this.repeatCuts(leaf);
  }

  private cutCosines(leaf: number, window: DistanceWindow): void {
    const { rows, sink } = this.view;
    for (let i = 0, count = sink.perRow ? rows.size(leaf) : 1; i < count; i++) {
      window.aim(rows.order[rows.start(leaf) + i]);
      this.cuts[i] = window.high < 0 ? Infinity : 1 - window.high ** 2 / 2 - SINGLE;
      this.cuts[LEAF + i] = 1 - window.low ** 2 / 2 + SINGLE;
    }
    this.repeatCuts(leaf);
  }

  /** In float32, over n common keys, each running difference is off by under (n + 4) · SINGLE, and the total adds n. */
  private cutShares(leaf: number, node: number, window: DistanceWindow): void {
    const { rows, columns, sink } = this.view;
    const keys = Math.min(rows.most(leaf, COUNT), columns.most(node, COUNT));
    const slack = 1.5 * keys * (keys + 4) * SINGLE;
    for (let i = 0, count = sink.perRow ? rows.size(leaf) : 1; i < count; i++) {
      window.aim(rows.order[rows.start(leaf) + i]);
      this.cuts[i] = window.low - slack;
      this.cuts[LEAF + i] = window.high + slack;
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
