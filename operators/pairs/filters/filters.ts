// Rules out single pairs of a tile that the run bounds let through: by segment summaries (segment-filter.ts) or by a
// SIMD scan in low precision (tile-filter.ts). What survives is listed for the exact scorer.
import { areRegular } from '../bounds/space.ts';
import { LEAF } from '../memory/workspace.ts';
import { BY_ABANDONING } from '../search/tally.ts';
import type { ScanView } from '../search/view.ts';
import { CHOOSER_LENGTH, RouteChooser } from './route-chooser.ts';
import { SegmentFilter } from './segment-filter.ts';
import { TileFilter } from './tile-filter.ts';

/** What the steps cost, in about nanoseconds. Counts rather than clocks keep the choice of route steady on a busy machine. */
const COST = { pair: 15, segment: 7, refinedKey: 2, blockKey: 2, kernelKey: 0.3, scriptKey: 4 };

/** The stages between the run bounds and the scorer. Each tile takes the route that has been cheaper. */
export class Filters {
  private readonly view: ScanView;
  private readonly tiles?: TileFilter;
  private readonly segments?: {
    readonly filter: SegmentFilter;
    readonly chooser: RouteChooser;
    readonly pairCost: number;
  };
  private readonly scoringCost: number;

  constructor(view: ScanView) {
    const { bounded, workspace, job, plan } = view;
    const { filters } = plan;
    this.view = view;
    this.scoringCost =
      COST.pair + plan.layout.keyCount * (job.scorer.kind === 'diff' ? COST.kernelKey : COST.scriptKey);
    if (!bounded || !filters) return;
    this.tiles = filters.panels && new TileFilter(view, bounded, filters.panels, filters);
    if (!filters.summaries) return;
    const pairCost = COST.pair + COST.segment * filters.segments;
    this.segments = {
      filter: new SegmentFilter(view, bounded, filters.summaries, filters.segments),
      chooser: new RouteChooser(workspace.floats({ at: filters.chooser.at, length: CHOOSER_LENGTH }), pairCost),
      pairCost,
    };
  }

  /** Leaves the tile's pairs that may qualify in the workspace's list, and returns their number. */
  listSurvivors(leaf: number, node: number, pairs: number): number {
    const { job, plan, workspace } = this.view;
    const skew = job.triangle && leaf === node ? (job.diagonal ? 0 : 1) : -LEAF;
    const segments = this.segmentsApply(leaf, node) ? this.segments : undefined;
    // Whoever sets the number of segments wants to see them at work.
    if (segments && (job.switches.segments > 0 || segments.chooser.prefersSegments(pairs))) {
      const listed = segments.filter.filter(leaf, node, skew);
      const refinedKeys = (segments.filter.refined * plan.layout.keyCount) / (plan.filters?.segments ?? 1);
      const cost = pairs * segments.pairCost + refinedKeys * COST.refinedKey + listed * this.scoringCost;
      segments.chooser.record(true, pairs, cost);
      return listed;
    }
    const passed = this.tiles?.filter(leaf, node, skew);
    const listed = passed ?? this.listAll(leaf, node, skew);
    const scanned = passed === undefined ? 0 : workspace.kernels.keysScanned();
    segments?.chooser.record(false, pairs, scanned * COST.blockKey + listed * this.scoringCost);
    this.view.sink.tally[BY_ABANDONING] += pairs - listed;
    return listed;
  }

  private segmentsApply(leaf: number, node: number): boolean {
    const { bounded } = this.view;
    if (!bounded || (bounded.window.low === 0 && bounded.window.high === Infinity)) return false;
    return bounded.space.geometry.gaps === 'skipped' || areRegular(bounded.space, leaf, node);
  }

  private listAll(leaf: number, node: number, skew: number): number {
    const { rows, columns, workspace } = this.view;
    workspace.kernels.bindRows(0, rows.addressOf(leaf), rows.size(leaf));
    workspace.kernels.bindColumns(0, columns.addressOf(node), columns.size(node), skew);
    return workspace.kernels.listTile();
  }
}
