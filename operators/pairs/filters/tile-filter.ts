// The route by the scan: which kernel runs over a tile, and at what cut.
import type { DistanceWindow } from '../bounds/distance-window.ts';
import { areRegular, fewestShared, isAngular, summedPower } from '../bounds/space.ts';
import { COUNT, GROUP, LOOSE, MARGINS, PEAK, RADIUS, type TrendTree } from '../search/tree.ts';
import type { Bounded, ScanView } from '../search/view.ts';
import { type CutScale, Cuts, UNDERFLOW } from './cuts.ts';
import { hasFaintTrend } from './faint.ts';
import { COARSE_LENGTH, Packer, type PanelOf, type Sides, secondLayerOf } from './panels.ts';
import type { FiltersPlan, LeafCaches } from './plan.ts';
import { ProductScreen } from './product-screen.ts';

/** Four times the relative error of rounding to float32. */
const SINGLE = 2 ** -22;
/** The mirrored scan runs where its cut is under this share of an unrelated pair's total. */
const MIRROR_SHARE = 0.7;
/** The scan of angles takes squared chords. */
const CHORDS: CutScale = { scale: 1, slack: 0, power: 2, rounding: SINGLE };

type CoarseSides = Sides & { readonly caches: LeafCaches };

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
  private readonly coarse?: CoarseSides;
  private readonly products?: ProductScreen;
  private readonly plainPanels?: Sides;
  private readonly envelopes?: { readonly narrow: Sides; readonly wide: Sides };
  private readonly window: DistanceWindow;
  private readonly cuts: Cuts;

  constructor(
    view: ScanView,
    bounded: Bounded,
    panels: LeafCaches,
    { rounded, coarsePanels, envelopes, plainPanels }: FiltersPlan,
  ) {
    const { geometry, keyCount, regularCount, minOverlap } = bounded.space;
    const packer = new Packer(view.workspace, bounded, view.lags !== undefined);
    this.view = view;
    this.bounded = bounded;
    this.scale = packer.scale;
    this.power = summedPower(geometry);
    this.rounding = (SINGLE / 2) * (keyCount + 3 * this.power + 8);
    this.window = bounded.scanWindow;
    this.cuts = new Cuts(view, this.window);
    const sides = (caches: LeafCaches, pack: (tree: TrendTree, cache: LeafCaches['rows']) => PanelOf): Sides => ({
      rows: pack(view.rows, caches.rows),
      columns: pack(view.columns, caches.columns),
    });
    const { layout, magnitude } = view.plan;
    const allowing = (caches: LeafCaches, points: number): Sides =>
      sides(caches, (tree, cache) => packer.envelopes(tree, cache, (geometry.band ?? 0) + keyCount - points));
    this.panels = sides(panels, (tree, cache) => packer.panels(tree, cache));
    this.products = rounded && new ProductScreen(view, bounded, packer, this.panels, rounded);
    this.coarse = coarsePanels && {
      rows: packer.coarsePanels(view.rows, coarsePanels.rows, this.panels.rows),
      columns: packer.coarsePanels(view.columns, coarsePanels.columns, this.panels.columns),
      caches: coarsePanels,
    };
    this.plainPanels =
      plainPanels && sides(plainPanels, (tree, cache) => packer.plainPanels(tree, cache, layout.values, magnitude));
    this.envelopes = envelopes && {
      narrow: allowing(envelopes.narrow, regularCount),
      wide: allowing(envelopes.wide, minOverlap),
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
    const { window, products } = this;
    this.view.aim(window, leaf, node);
    if (window.low === 0 && window.high === Infinity && !this.view.sink.perRow) return undefined;
    const keysPerCheck = keyCount > 64 ? 8 : 4;
    if (this.envelopes) {
      this.cutTotals(leaf, node);
      this.cuts.setLows(-UNDERFLOW);
      return this.filterEnvelopes(this.envelopes, leaf, node, skew, keysPerCheck);
    }
    if (gaps && this.plainPanels) {
      this.bind(this.plainPanels.rows, leaf, this.plainPanels.columns, node, skew);
      this.cutShares(leaf, node);
      return kernels.filterShares();
    }
    this.bind(this.panels.rows, leaf, this.panels.columns, node, skew);
    const { coarse } = this;
    if (coarse && (gaps || this.view.lags)) return this.filterAngles(coarse, leaf, node);
    if (this.view.lags) {
      this.cutTotals(leaf, node);
      const most = Math.min(rows.most(leaf, COUNT), columns.most(node, COUNT));
      return kernels.filterLaggedAverages(this.view.lags.maxLag, keysPerCheck, most);
    }
    const abandons = geometry.fold === 'min' ? window.low > 0 : window.high < Infinity;
    const averages = geometry.fold === 'avg';
    const fewest = averages ? fewestShared(space, leaf, node) : 1;
    const most = averages ? Math.min(rows.most(leaf, COUNT), columns.most(node, COUNT)) : 1;
    if (geometry.marginSign) {
      this.cutTotals(leaf, node);
      const [rowTops, columnTops] = [this.topsOf('rows'), this.topsOf('columns')];
      return kernels.filterTile(abandons ? keysPerCheck : keyCount, gaps, fewest, most, rowTops, columnTops);
    }
    if (products && !gaps) {
      this.cuts.set(leaf, node, products.scale);
      if (!products.screen(leaf, node, window)) return kernels.pairsListed();
    }
    if (this.cutMirrored(leaf, node, fewest)) kernels.screenTile(keysPerCheck, gaps);
    this.cutTotals(leaf, node);
    return kernels.filterTile(abandons ? keysPerCheck : keyCount, gaps, fewest, most, 0, 0);
  }

  /** What a lag moves past the end of the other trend is lost like a gap. */
  private filterAngles(coarse: CoarseSides, leaf: number, node: number): number {
    const { view } = this;
    const { kernels } = view.workspace;
    const { window, space } = this.bounded;
    const maxLag = view.lags?.maxLag ?? 0;
    const recentres = space.geometry.gaps === 'recentred';
    // A lag above the cut rules a pair out only if it has a score, and the scan cannot tell a shape from noise.
    const mayBeNoise =
      maxLag > 0 && recentres && (window.low > 0 || view.sink.perRow) && hasFaintTrend(view, leaf, node);
    this.cuts.set(leaf, node, CHORDS);
    if (mayBeNoise) this.cuts.setLows(-Infinity);
    kernels.bindCoarse(coarse.rows(leaf), coarse.columns(node), COARSE_LENGTH);
    const { rows, columns } = coarse.caches;
    return kernels.filterAngles(recentres, maxLag, secondLayerOf(rows), secondLayerOf(columns));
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
    const slack = SINGLE * (a + b) + UNDERFLOW;
    this.cuts.setHighs(Math.sqrt(Math.max(0, room)), { scale: 1, slack, power: 2, rounding: this.rounding });
    return true;
  }

  private cutTotals(leaf: number, node: number): void {
    const { rows, columns } = this.view;
    const { geometry } = this.bounded.space;
    const { scale, power, rounding } = this;
    const feature = geometry.fold === 'sum' ? RADIUS : PEAK;
    const sizes = isAngular(geometry) ? 2 : rows.most(leaf, feature) + columns.most(node, feature);
    const margins = rows.most(leaf, MARGINS) + columns.most(node, MARGINS);
    this.cuts.set(leaf, node, { scale, slack: SINGLE * (sizes + margins) * scale + UNDERFLOW, power, rounding });
  }

  /** In float32, over n common keys, each running difference is off by under (n + 4) · SINGLE, and the total adds n. */
  private cutShares(leaf: number, node: number): void {
    const { rows, columns } = this.view;
    const keys = Math.min(rows.most(leaf, COUNT), columns.most(node, COUNT));
    this.cuts.set(leaf, node, { scale: 1, slack: 1.5 * keys * (keys + 4) * SINGLE, power: 1, rounding: 0 });
  }
}
