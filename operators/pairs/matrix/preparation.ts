// What the options `missing` and `normalize` do to one trend.
import type { Missing, Normalize } from '../../../planner/scorer.ts';
import { isConstant, isNoise, withoutResidue } from '../../../sql/noise.ts';
import { centre, compensatedSum, divide, largestOf, sumOfSquares, tame } from '../../scorers/vectors.ts';

/** Fills the NaNs of consecutive positions on the axis. */
export function fillGaps(row: Float64Array, missing: Exclude<Missing, 'skip'>): void {
  let previous = -1;
  for (let key = 0; key < row.length; key++) {
    if (Number.isNaN(row[key])) continue;
    if (missing === 'zero') for (let gap = previous + 1; gap < key; gap++) row[gap] = 0;
    else if (previous >= 0) interpolate(row, previous, key);
    previous = key;
  }
  if (missing === 'zero' && previous >= 0) row.fill(0, previous + 1);
}

function interpolate(row: Float64Array, from: number, to: number): void {
  for (let key = from + 1; key < to; key++) {
    const value = row[from] + ((row[to] - row[from]) * (key - from)) / (to - from);
    const part = (key - from) / (to - from);
    row[key] = Number.isFinite(value)
      ? withoutResidue(value, Math.abs(row[from]))
      : row[from] * (1 - part) + row[to] * part;
  }
}

/** A normalised point stands for `±origin + point × unit`, whose rounding noise it carries. */
export interface Rescaling {
  readonly origin: number;
  readonly unit: number;
}

const UNSCALED: Rescaling = { origin: 0, unit: 1 };

function flatten(points: Float64Array): Rescaling {
  points.fill(0);
  return UNSCALED;
}

/** The size at which the points were rounded, going by `origin`. Whole numbers were not. */
function roundedAt(points: Float64Array, origin: number): number {
  for (let i = 0; i < points.length; i++) if (!Number.isSafeInteger(points[i])) return Math.abs(origin);
  return 0;
}

function meanSize(points: Float64Array): number {
  let mean = 0;
  for (let i = 0; i < points.length; i++) mean += Math.abs(points[i]) / points.length;
  return mean;
}

/** Each rescales a trend's points in place, or returns undefined to drop the trend. */
export const NORMALIZERS: Readonly<
  Record<Exclude<Normalize, 'none'>, (points: Float64Array) => Rescaling | undefined>
> = {
  zscore(points) {
    const { length } = points;
    if (isConstant(points, length)) return flatten(points);
    const origin = roundedAt(points, meanSize(points));
    const factor = tame(points, length);
    centre(points, length);
    const deviation = Math.sqrt(sumOfSquares(points, length) / length);
    for (let i = 0; i < length; i++) points[i] = withoutResidue(points[i], origin * factor) / deviation;
    return { origin, unit: deviation / factor };
  },
  minmax(points) {
    const { length } = points;
    if (isConstant(points, length)) return flatten(points);
    const factor = tame(points, length);
    let least = Infinity;
    let greatest = -Infinity;
    for (let i = 0; i < length; i++) {
      least = Math.min(least, points[i]);
      greatest = Math.max(greatest, points[i]);
    }
    const origin = roundedAt(points, least);
    for (let i = 0; i < length; i++) points[i] = withoutResidue(points[i] - least, origin) / (greatest - least);
    return { origin: origin / factor, unit: Math.min((greatest - least) / factor, Number.MAX_VALUE) };
  },
  first(points) {
    const [first] = points;
    if (first === 0) return undefined;
    for (let i = 0; i < points.length; i++) points[i] /= first;
    return { origin: 0, unit: Math.abs(first) };
  },
  share(points) {
    const { length } = points;
    const factor = tame(points, length);
    const sum = compensatedSum(points, length);
    if (isNoise(sum / factor, largestOf(points, length) / factor)) return undefined;
    divide(points, length, sum);
    return { origin: 0, unit: Math.min(Math.abs(sum) / factor, Number.MAX_VALUE) };
  },
};

/** Lets `rewrite` change the points of a row with gaps as if it had none. Returns what it does. */
export function rewritePoints(
  row: Float64Array,
  spare: Float64Array,
  rewrite: (points: Float64Array) => boolean,
): boolean {
  let count = 0;
  for (let key = 0; key < row.length; key++) if (!Number.isNaN(row[key])) spare[count++] = row[key];
  if (count === 0) return false;
  if (count === row.length) return rewrite(row);
  const kept = rewrite(spare.subarray(0, count));
  for (let key = row.length - 1; key >= 0; key--) if (!Number.isNaN(row[key])) row[key] = spare[--count];
  return kept;
}
