// Coordinates for trends with gaps. Real data has few complete trends, so bounds for those alone would seldom apply.
import { AXES } from '../search/tree.ts';
import type { TrendRows } from './radii.ts';

/** Gaps that hide more of the axes than this leave too little to fit. */
const MOST_LEVERAGE = 0.75;
/** What is left of a fit's error, as a share of the trend's radius: under the rounding that the bounds allow for. */
const CONVERGED = 1e-13;

/** Fits the leading principal axes to a trend's own points by least squares, which gives it coordinates despite gaps. */
export class AxisFit {
  /** The greatest length of a key's entries on the axes. */
  readonly heaviestKey: number;
  /** Of the trend last fitted: how much of the axes its gaps hide, as the sum of their entries' squares. */
  leverage = 0;
  /** The greatest error of the fit at one of its points, times that key's weight. */
  misfit = 0;
  private readonly rows: TrendRows;
  private readonly centre: Float64Array;
  private readonly count: number;
  /** For each key, its `count` entries, and their length. */
  private readonly entries: Float64Array;
  private readonly weights: Float64Array;
  private readonly hidden = new Float64Array(AXES * AXES);
  private readonly seen = new Float64Array(AXES);
  private readonly fitted = new Float64Array(AXES);
  private readonly next = new Float64Array(AXES);

  constructor(rows: TrendRows, centre: Float64Array, axes: Float64Array, count: number) {
    this.rows = rows;
    this.centre = centre;
    this.count = count;
    this.entries = new Float64Array(rows.stride * count).map(
      (_, index) => axes[(index % count) * rows.stride + Math.floor(index / count)],
    );
    this.weights = centre.map((_, key) => Math.hypot(...this.entries.subarray(key * count, (key + 1) * count)));
    this.heaviestKey = this.weights.reduce((most, weight) => Math.max(most, weight), 0);
  }

  /** The trend's `coordinates` come as those of its points with 0 at each gap, and leave as those of the fit. */
  fit(trend: number, coordinates: readonly Float64Array[]): void {
    const { count, seen, fitted } = this;
    for (let axis = 0; axis < count; axis++) fitted[axis] = seen[axis] = coordinates[axis][trend];
    this.measureGaps(trend);
    if (this.leverage > MOST_LEVERAGE) this.leverage = 1;
    else if (this.leverage > 0) this.solve();
    for (let axis = 0; axis < count; axis++) coordinates[axis][trend] = fitted[axis];
    this.measureMisfit(trend);
  }

  /** Sums the outer products of the gaps' entries. */
  private measureGaps(trend: number): void {
    const { rows, count, entries, weights, hidden } = this;
    const start = rows.start(trend);
    this.leverage = 0;
    for (let key = 0, keys = rows.length(trend); key < keys && this.leverage <= MOST_LEVERAGE; key++) {
      if (!Number.isNaN(rows.values[start + key])) continue;
      if (this.leverage === 0) hidden.fill(0);
      this.leverage += weights[key] * weights[key];
      for (let i = 0; i < count; i++) {
        for (let j = 0; j < count; j++) hidden[i * AXES + j] += entries[key * count + i] * entries[key * count + j];
      }
    }
  }

  /** fitted = seen + hidden · fitted. Each round shrinks the error by the leverage, or more. */
  private solve(): void {
    const { count, hidden, seen, fitted, next } = this;
    for (let error = 1; error > CONVERGED; error *= this.leverage) {
      for (let i = 0; i < count; i++) {
        let sum = seen[i];
        for (let j = 0; j < count; j++) sum += hidden[i * AXES + j] * fitted[j];
        next[i] = sum;
      }
      for (let i = 0; i < count; i++) fitted[i] = next[i];
    }
  }

  private measureMisfit(trend: number): void {
    const { rows, centre, count, entries, weights, fitted } = this;
    const start = rows.start(trend);
    let misfit = 0;
    for (let key = 0, keys = rows.length(trend); key < keys; key++) {
      let error = rows.values[start + key] - centre[key];
      for (let axis = 0; axis < count; axis++) error -= entries[key * count + axis] * fitted[axis];
      const weighted = Math.abs(error) * weights[key];
      if (weighted > misfit) misfit = weighted;
    }
    this.misfit = misfit;
  }
}
