// The inequalities that rule out two nodes' pairs at once; docs/pruning.md lists them. Pythagoras alone is too loose
// for the farthest pairs of z-scored trends, whose radii are all alike.
import { raise } from '../../scorers/diff.ts';
import {
  AXES,
  BAR_PEAK,
  BAR_RADIUS,
  COUNT,
  LEAST_MARGIN,
  LEVERAGE,
  MARGINS,
  MISFIT,
  PEAK,
  PROJECTIONS,
  RADIUS,
  RESIDUAL,
} from '../search/tree.ts';
import type { Measurements } from './features.ts';
import { areRegular, fewestShared, roundingOf, type Space, summedPower } from './space.ts';

type Findings = Measurements['findings'];

/** Where gaps leave less of the axes than this, a fit says too little, and its rounding grows. */
const LEAST_VISIBLE = 1 / 16;

/** Bounds on the distance of every pair from node `a` of the rows and node `b` of the columns. */
export class RunBounds {
  private readonly space: Space;
  private readonly axisPeaks: readonly number[];
  private readonly fit: Findings['fit'];
  private readonly power: number;
  private readonly rounding: number;
  /** ‖d‖ ≥ fromL2 · ‖d‖₂ in the norm of the fold, before averaging. */
  private readonly fromL2: number;
  /** What averaging over a regular pair's keys divides a distance by. */
  private readonly averaging: number;
  /** The same two for a pair that may share any number of keys. */
  private readonly gappedFromL2: number;
  private readonly gappedAveraging: number;

  constructor(space: Space, { axisPeaks, fit }: Findings) {
    const { geometry, keyCount, regularCount } = space;
    this.space = space;
    this.axisPeaks = axisPeaks;
    this.fit = fit;
    this.power = summedPower(geometry);
    this.rounding = roundingOf(keyCount);
    const fromL2 = (keys: number): number =>
      Math.min(1, keys ** ((geometry.fold === 'max' ? 0 : 1 / this.power) - 0.5));
    const averaging = (keys: number): number => (geometry.fold === 'avg' ? keys ** (1 / this.power) : 1);
    this.fromL2 = fromL2(regularCount);
    this.averaging = averaging(regularCount);
    this.gappedFromL2 = fromL2(keyCount);
    this.gappedAveraging = averaging(keyCount);
  }

  /**
   * Triangle inequality through the centre, gaps or not, since leaving out keys only shrinks a norm:
   *   SUM: ‖a − b‖ ≤ radius(a) + radius(b).   MAX: ‖a − b‖∞ ≤ peak(a) + peak(b).
   *   AVG and MIN: at most the bound for MAX, and the bound for SUM ÷ overlap^(1/p).
   * It holds for error bars too, if each point's distance from the centre is moved by its margin as a difference is.
   */
  upper(a: number, b: number): number {
    const { geometry } = this.space;
    const regular = areRegular(this.space, a, b);
    if (!regular && geometry.gaps !== 'skipped') return Infinity;
    const hasBars = geometry.marginSign !== undefined;
    // What is left of a distance once a margin is taken off has the rounding of both.
    const slack = hasBars ? this.rounding * (this.both(a, b, RADIUS) + this.both(a, b, MARGINS)) : 0;
    const radii = this.both(a, b, hasBars ? BAR_RADIUS : RADIUS);
    let bound = radii;
    if (regular && !hasBars && this.power === 2 && this.axisPeaks.length > 0) {
      bound = Math.min(bound, this.projectedUpper(a, b) + this.rounding * radii);
    }
    if (geometry.fold !== 'sum') {
      const peaks = this.both(a, b, hasBars ? BAR_PEAK : PEAK);
      const shared = fewestShared(this.space, a, b);
      const spread = this.power === 2 ? Math.sqrt(shared) : shared ** (1 / this.power);
      bound = geometry.fold === 'max' ? peaks : Math.min(peaks, bound / spread);
    }
    return bound * (1 + this.rounding) + slack;
  }

  /**
   * From a bound `d` on the plain distance. Minkowski: the space between the bars is at least d − ‖margins(a)‖ −
   * ‖margins(b)‖. For their far ends, each term is at least difference^p + (least margin(a) + least margin(b))^p.
   */
  lower(a: number, b: number): number {
    const { geometry, rows, columns } = this.space;
    const { fold, marginSign } = geometry;
    const plain = this.plainLower(a, b);
    if (!marginSign) return plain;
    const shared = fewestShared(this.space, a, b);
    if (marginSign < 0) {
      const margins = this.both(a, b, MARGINS) / (fold === 'avg' ? shared ** (1 / this.power) : 1);
      return Math.max(0, plain - margins * (1 + this.rounding));
    }
    const floor = rows.least(a, LEAST_MARGIN) + columns.least(b, LEAST_MARGIN);
    const total = raise(plain, this.power) + (fold === 'sum' ? shared : 1) * raise(floor, this.power);
    return total ** (1 / this.power) * (1 - this.rounding);
  }

  private both(a: number, b: number, feature: number): number {
    return this.space.rows.most(a, feature) + this.space.columns.most(b, feature);
  }

  /** Not for MIN. For regular trends the centre is a pivot: ‖a − b‖ ≥ |radius(a) − radius(b)|, and so for peaks. */
  private plainLower(a: number, b: number): number {
    const { geometry, rows, columns } = this.space;
    if (geometry.fold === 'min') return 0;
    if (!areRegular(this.space, a, b)) return this.fittedLower(a, b);
    const feature = geometry.fold === 'max' ? PEAK : RADIUS;
    let bound = this.gap(a, b, feature);
    if (this.axisPeaks.length > 0) bound = Math.max(bound, this.projectedLower(a, b));
    const slack = AXES * this.rounding * (rows.most(a, RADIUS) + columns.most(b, RADIUS));
    return Math.max(0, bound - slack) / this.averaging;
  }

  /**
   * With gaps. Let δ be the difference of two fits' coordinates, and v that of the fits themselves on the common keys.
   * Then ‖v‖² ≥ visible · ‖δ‖², with visible = 1 − leverage(a) − leverage(b). A fit's errors are orthogonal to the axes
   * until the other side's gaps take some away, so v · (a − b) ≥ ‖v‖² − ‖δ‖ (gaps(b) misfit(a) + gaps(a) misfit(b)).
   * Hölder's inequality turns that into a bound on the L2 or the L1 distance.
   */
  private fittedLower(a: number, b: number): number {
    const { fit } = this;
    const { geometry, keyCount, rows, columns } = this.space;
    const visible = 1 - rows.most(a, LEVERAGE) - columns.most(b, LEVERAGE);
    if (!fit || visible < LEAST_VISIBLE) return 0;
    let squares = 0;
    for (let axis = 0; axis < fit.axes; axis++) squares += this.gap(a, b, PROJECTIONS + axis) ** 2;
    const errors =
      (keyCount - columns.least(b, COUNT)) * rows.most(a, MISFIT) +
      (keyCount - rows.least(a, COUNT)) * columns.most(b, MISFIT);
    const slack = AXES * keyCount * this.rounding * (rows.most(a, RADIUS) + columns.most(b, RADIUS));
    const pull = visible * Math.sqrt(squares) - errors - slack;
    if (!(pull > 0)) return 0;
    const inL1 = this.power === 1 && geometry.fold !== 'max' ? pull / fit.heaviestKey : 0;
    return Math.max(inL1, (pull / Math.sqrt(visible)) * this.gappedFromL2) / this.gappedAveraging;
  }

  private gap(a: number, b: number, feature: number): number {
    const { rows, columns } = this.space;
    const below = columns.least(b, feature) - rows.most(a, feature);
    return below > 0 ? below : Math.max(0, rows.least(a, feature) - columns.most(b, feature));
  }

  /** Bessel: ‖d‖₂² ≥ Σ (axis · d)², for orthonormal axes. Hölder: ‖d‖₁ ≥ |axis · d| ÷ ‖axis‖∞. */
  private projectedLower(a: number, b: number): number {
    const inL1 = this.power === 1 && this.space.geometry.fold !== 'max';
    let squares = 0;
    let bound = 0;
    for (let axis = 0; axis < AXES; axis++) {
      const gap = this.gap(a, b, PROJECTIONS + axis);
      squares += gap * gap;
      if (inL1 && gap > 0) bound = Math.max(bound, gap / this.axisPeaks[axis]);
    }
    return Math.max(bound, Math.sqrt(squares) * this.fromL2);
  }

  /**
   * The lesser of two bounds, with a and b taken from the centre. The second is tight where all radii are alike.
   *   Pythagoras: ‖a − b‖² ≤ Σ (axis · (a − b))² + (residual(a) + residual(b))².
   *   Parallelogram: ‖a − b‖² = 2‖a‖² + 2‖b‖² − ‖a + b‖² ≤ 2 radius(a)² + 2 radius(b)² − Σ (axis · (a + b))².
   */
  private projectedUpper(a: number, b: number): number {
    const { rows, columns } = this.space;
    const residuals = rows.most(a, RESIDUAL) + columns.most(b, RESIDUAL);
    let pythagoras = residuals * residuals;
    let parallelogram = 2 * (rows.most(a, RADIUS) ** 2 + columns.most(b, RADIUS) ** 2) * (1 + AXES * this.rounding);
    for (let feature = PROJECTIONS; feature < PROJECTIONS + AXES; feature++) {
      const rowLeast = rows.least(a, feature);
      const rowMost = rows.most(a, feature);
      const columnLeast = columns.least(b, feature);
      const columnMost = columns.most(b, feature);
      pythagoras += Math.max(rowMost - columnLeast, columnMost - rowLeast) ** 2;
      parallelogram -= Math.max(0, rowLeast + columnLeast, -rowMost - columnMost) ** 2;
    }
    return Math.sqrt(Math.min(pythagoras, parallelogram));
  }
}
