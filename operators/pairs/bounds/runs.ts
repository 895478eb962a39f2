import type { Geometry } from '../../scorers/scorer.ts';
import { AXES, COUNT, LOOSE, PEAK, PROJECTIONS, RADIUS, RESIDUAL, type Tree } from '../search/tree.ts';
import { summedPower } from './survey.ts';

export interface Space {
  readonly geometry: Geometry;
  readonly keyCount: number;
  readonly minOverlap: number;
  readonly rows: Tree;
  readonly columns: Tree;
}

/** A relative error that no sum over the keys reaches. */
export const roundingOf = (keyCount: number): number => 1e-12 + keyCount * 2 ** -48;

/** No pair of node `a` of the rows and node `b` of the columns that gives a row shares fewer keys. */
export function fewestShared({ rows, columns, keyCount, minOverlap }: Space, a: number, b: number): number {
  return Math.max(minOverlap, rows.least(a, COUNT) + columns.least(b, COUNT) - keyCount);
}

/** Bounds on the distance of every pair from node `a` of the rows and node `b` of the columns. */
export class RunBounds {
  private readonly space: Space;
  private readonly axisPeaks: readonly number[];
  private readonly power: number;
  private readonly rounding: number;
  /** ‖d‖ ≥ fromL2 · ‖d‖₂ in the norm of the fold, before averaging. */
  private readonly fromL2: number;
  /** What averaging over all keys divides a distance by. */
  private readonly averaging: number;

  constructor(space: Space, axisPeaks: readonly number[]) {
    const { geometry, keyCount } = space;
    this.space = space;
    this.axisPeaks = axisPeaks;
    this.power = summedPower(geometry);
    this.rounding = roundingOf(keyCount);
    this.fromL2 = Math.min(1, keyCount ** ((geometry.fold === 'max' ? 0 : 1 / this.power) - 0.5));
    this.averaging = geometry.fold === 'avg' ? keyCount ** (1 / this.power) : 1;
  }

  /**
   * Triangle inequality through the centre, gaps or not, since leaving out keys only shrinks a norm:
   *   SUM: ‖a − b‖ ≤ radius(a) + radius(b).   MAX: ‖a − b‖∞ ≤ peak(a) + peak(b).
   *   AVG and MIN: at most the bound for MAX, and the bound for SUM ÷ overlap^(1/p).
   */
  upper(a: number, b: number): number {
    const { geometry, rows, columns } = this.space;
    const complete = this.complete(a, b);
    if (!complete && geometry.gaps !== 'skipped') return Infinity;
    const radii = rows.most(a, RADIUS) + columns.most(b, RADIUS);
    let bound = radii;
    if (complete && this.power === 2 && this.axisPeaks.length > 0) {
      bound = Math.min(bound, this.projectedUpper(a, b) + this.rounding * radii);
    }
    if (geometry.fold !== 'sum') {
      const peaks = rows.most(a, PEAK) + columns.most(b, PEAK);
      const shared = fewestShared(this.space, a, b);
      const spread = this.power === 2 ? Math.sqrt(shared) : shared ** (1 / this.power);
      bound = geometry.fold === 'max' ? peaks : Math.min(peaks, bound / spread);
    }
    return bound * (1 + this.rounding);
  }

  /** Without gaps, and not for MIN. The centre is a pivot: ‖a − b‖ ≥ |radius(a) − radius(b)|, and so for peaks. */
  lower(a: number, b: number): number {
    const { geometry, rows, columns } = this.space;
    if (geometry.fold === 'min' || !this.complete(a, b)) return 0;
    const feature = geometry.fold === 'max' ? PEAK : RADIUS;
    let bound = this.gap(a, b, feature);
    if (this.axisPeaks.length > 0) bound = Math.max(bound, this.projectedLower(a, b));
    const slack = AXES * this.rounding * (rows.most(a, RADIUS) + columns.most(b, RADIUS));
    return Math.max(0, bound - slack) / this.averaging;
  }

  private complete(a: number, b: number): boolean {
    return this.space.rows.most(a, LOOSE) + this.space.columns.most(b, LOOSE) === 0;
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

  /** Pythagoras: ‖d‖₂² ≤ Σ (axis · d)² + (residual(a) + residual(b))². */
  private projectedUpper(a: number, b: number): number {
    const { rows, columns } = this.space;
    const residuals = rows.most(a, RESIDUAL) + columns.most(b, RESIDUAL);
    let squares = residuals * residuals;
    for (let feature = PROJECTIONS; feature < PROJECTIONS + AXES; feature++) {
      const above = rows.most(a, feature) - columns.least(b, feature);
      const reach = Math.max(above, columns.most(b, feature) - rows.least(a, feature));
      squares += reach * reach;
    }
    return Math.sqrt(squares);
  }
}
