import type { Missing, Normalize } from '../../../planner/scorer.ts';
import { centre, divide, sumOf, sumOfSquares, tame } from '../../scorers/vectors.ts';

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
    row[key] = Number.isFinite(value) ? value : row[from] * (1 - part) + row[to] * part;
  }
}

/** Each rescales a trend's points in place, and returns false to drop the trend. */
export const NORMALIZERS: Readonly<Record<Exclude<Normalize, 'none'>, (points: Float64Array) => boolean>> = {
  zscore(points) {
    centre(points, points.length);
    const deviation = Math.sqrt(sumOfSquares(points, points.length) / points.length);
    if (deviation > 0) divide(points, points.length, deviation);
    return true;
  },
  minmax(points) {
    tame(points, points.length);
    let least = Infinity;
    let greatest = -Infinity;
    for (let i = 0; i < points.length; i++) {
      least = Math.min(least, points[i]);
      greatest = Math.max(greatest, points[i]);
    }
    for (let i = 0; i < points.length; i++) points[i] = least < greatest ? (points[i] - least) / (greatest - least) : 0;
    return true;
  },
  share(points) {
    tame(points, points.length);
    const sum = sumOf(points, points.length);
    divide(points, points.length, sum);
    return sum !== 0;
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
