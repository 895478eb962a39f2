// The route by segments. It can drop nine pairs in ten and still cost ten times the scan, so it is not always taken.
import { raise } from '../../scorers/diff.ts';
import { summedPower } from '../bounds/space.ts';
import { strideOf } from '../matrix/layout.ts';
import { BY_CONDITIONS, BY_OVERLAP, BY_REFINEMENT, BY_SEGMENTS } from '../search/tally.ts';
import type { TrendTree } from '../search/tree.ts';
import type { Bounded, ScanView } from '../search/view.ts';
import { fillOnce } from './leaf-cache.ts';
import type { LeafCache, LeafCaches } from './plan.ts';
import { SegmentBounds, SUMMARY_LENGTH } from './segments.ts';

/** Totals this small may have lost terms to underflow. */
const UNDERFLOW = 1e-300;

interface Side {
  readonly summaries: Float64Array;
  summarise(leaf: number): void;
}

/** The paper's pruning over one tile: bound each pair from its summaries, then refine it a segment at a time. */
export class SegmentFilter {
  /** The segments that the last tile read point by point. */
  refined = 0;
  private readonly view: ScanView;
  private readonly bounded: Bounded;
  private readonly bounds: SegmentBounds;
  private readonly stride: number;
  private readonly summaryLength: number;
  private readonly rows: Side;
  private readonly columns: Side;

  constructor(view: ScanView, bounded: Bounded, caches: LeafCaches, segments: number) {
    const { geometry, keyCount } = bounded.space;
    const values = view.workspace.floats(bounded.measured.source);
    this.view = view;
    this.bounded = bounded;
    this.bounds = new SegmentBounds(values, keyCount, segments, geometry.fold, summedPower(geometry));
    this.stride = strideOf(keyCount);
    this.summaryLength = segments * SUMMARY_LENGTH;
    this.rows = this.side(view.rows, caches.rows);
    this.columns = this.side(view.columns, caches.columns);
  }

  /** Lists the pairs that may qualify, and returns their number. */
  filter(leaf: number, node: number, skew: number): number {
    const { rows, columns, sink, workspace } = this.view;
    const { window, space } = this.bounded;
    const power = summedPower(space.geometry);
    this.rows.summarise(leaf);
    this.columns.summarise(node);
    this.refined = 0;
    let listed = 0;
    for (let i = 0; i < rows.size(leaf); i++) {
      const row = rows.start(leaf) + i;
      for (let column = columns.start(node) + Math.max(0, i + skew); column < columns.end(node); column++) {
        window.aimAtCost(sink.thresholdOfPair(rows.order[row], columns.order[column]));
        const low = raise(window.low, power) - UNDERFLOW;
        const high = window.high < 0 ? -1 : raise(window.high, power) + UNDERFLOW;
        const stage = this.judge(row, column, low, high);
        if (stage !== undefined) sink.tally[stage]++;
        else {
          workspace.pairRows[listed] = rows.order[row];
          workspace.pairColumns[listed++] = columns.order[column];
        }
      }
    }
    return listed;
  }

  /** The stage that rules out the pair at these positions, if one does. */
  private judge(row: number, column: number, low: number, high: number): number | undefined {
    const { bounds, view, summaryLength } = this;
    const a = view.rows.order[row];
    const b = view.columns.order[column];
    if (!view.sink.conditions.allow(a, b)) return BY_CONDITIONS;
    const overlap = view.workspace.kernels.countOverlap(a, b);
    if (overlap < view.minOverlap) return BY_OVERLAP;
    const terms = this.bounded.space.geometry.fold === 'avg' ? overlap : 1;
    bounds.bound(this.rows.summaries, row * summaryLength, this.columns.summaries, column * summaryLength);
    if (bounds.upper < low * terms || bounds.lower > high * terms) return BY_SEGMENTS;
    if (!view.job.switches.early_abandon) return undefined;
    bounds.begin(a * this.stride, b * this.stride);
    // A pair that is sure to qualify goes straight to the scorer.
    while (bounds.remaining > 0 && (bounds.lower < low * terms || bounds.upper > high * terms)) {
      bounds.refine();
      this.refined++;
      if (bounds.upper < low * terms || bounds.lower > high * terms) return BY_REFINEMENT;
    }
    return undefined;
  }

  private side(tree: TrendTree, cache: LeafCache): Side {
    const summaries = this.view.workspace.floats(cache.room);
    const summarise = fillOnce(this.view.workspace, cache, (leaf) => {
      for (let position = tree.start(leaf); position < tree.end(leaf); position++) {
        this.bounds.summarise(tree.order[position] * this.stride, summaries, position * this.summaryLength);
      }
    });
    return { summaries, summarise };
  }
}
