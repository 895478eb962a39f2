// The thresholds of a tile, in the form that the kernels read (kernels/assembly/cuts.ts).
import { raise } from '../../scorers/diff.ts';
import type { DistanceWindow } from '../bounds/distance-window.ts';
import { LEAF } from '../memory/workspace.ts';
import type { ScanView } from '../search/view.ts';

/** More than float32 can lose to underflow, in a value or in a total. */
export const UNDERFLOW = 1e-30;

const ROW_HIGHS = LEAF;
const COLUMN_HIGHS = 2 * LEAF;
const LENGTH = 3 * LEAF;

/** How a distance becomes a cut: it is scaled, moved outwards by the slack, raised, and widened by the rounding. */
export interface CutScale {
  readonly scale: number;
  readonly slack: number;
  readonly power: number;
  readonly rounding: number;
}

function lowCut(distance: number, { scale, slack, power, rounding }: CutScale): number {
  return raise(Math.max(0, distance * scale - slack), power) * (1 - rounding) - UNDERFLOW;
}

function highCut(distance: number, { scale, slack, power, rounding }: CutScale): number {
  return distance < 0 ? -1 : raise(distance * scale + slack, power) * (1 + rounding) + UNDERFLOW;
}

/** A low and a high cut for each row, and a high cut for each column, which counts where a pair serves both its trends. */
export class Cuts {
  private readonly view: ScanView;
  private readonly window: DistanceWindow;
  private readonly cuts: Float32Array;

  constructor(view: ScanView, window: DistanceWindow) {
    this.view = view;
    this.window = window;
    this.cuts = view.workspace.singles({ at: view.workspace.spareAt, length: LENGTH });
  }

  /** The window has been aimed at the tile. A leaf's spare lanes take the cut of its last trend. */
  set(leaf: number, node: number, by: CutScale): void {
    const { cuts, window } = this;
    const { reaches, rows, sink } = this.view;
    if (!reaches || window.low === 0) this.setLows(lowCut(window.low, by));
    else {
      for (let i = 0, start = rows.start(leaf), last = rows.end(leaf) - 1; i < LEAF; i++) {
        cuts[i] = lowCut(reaches.lows[Math.min(start + i, last)], by);
      }
    }
    if (!reaches) this.setHighs(window.high, by);
    else {
      this.copyHighs(ROW_HIGHS, reaches.highs, leaf, by);
      if (sink.twoSided) this.copyHighs(COLUMN_HIGHS, reaches.highs, node, by);
      else this.fill(COLUMN_HIGHS, LENGTH, -1);
    }
  }

  setLows(cut: number): void {
    this.fill(0, ROW_HIGHS, cut);
  }

  setHighs(distance: number, by: CutScale): void {
    this.fill(ROW_HIGHS, LENGTH, highCut(distance, by));
  }

  private copyHighs(at: number, highs: Float64Array, leaf: number, by: CutScale): void {
    const { cuts } = this;
    const start = this.view.rows.start(leaf);
    const size = this.view.rows.size(leaf);
    for (let i = 0; i < size; i++) cuts[at + i] = highCut(highs[start + i], by);
    this.fill(at + size, at + LEAF, cuts[at + size - 1]);
  }

  /** A loop, since the built-in `fill` is a call into V8's runtime. */
  private fill(from: number, to: number, cut: number): void {
    const { cuts } = this;
    for (let i = from; i < to; i++) cuts[i] = cut;
  }
}
