// normalize: rescales a trend by its own mean and deviation, range, sum or first point.
import type { Normalize } from '../../../../planner/scorer.ts';
import { isConstant, isNoise, withoutResidue } from '../../../../sql/noise.ts';
import { centre, compensatedSum, divide, largestOf, sumOfSquares, tame } from '../../../scorers/vectors.ts';
import type { ShapingStep, WorkingTrend } from './trend.ts';

type Rescaling = Pick<WorkingTrend, 'origin' | 'unit'>;

const UNSCALED: Rescaling = { origin: 0, unit: 1 };

function flatten(points: Float64Array): Rescaling {
  points.fill(0);
  return UNSCALED;
}

/** The size at which the points were rounded, going by `origin`. Whole numbers were not. */
function roundedAt(points: Float64Array, origin: number): number {
  for (let i = 0; i < points.length; i++) if (!Number.isSafeInteger(points[i])) return origin;
  return 0;
}

function meanSize(points: Float64Array): number {
  let mean = 0;
  for (let i = 0; i < points.length; i++) mean += Math.abs(points[i]) / points.length;
  return mean;
}

/** Each rescales a trend's points in place, or returns undefined to drop the trend. `cancelled` is its origin so far. */
const NORMALIZERS: Readonly<
  Record<Exclude<Normalize, 'none'>, (points: Float64Array, cancelled: number) => Rescaling | undefined>
> = {
  zscore(points, cancelled) {
    const { length } = points;
    if (isConstant(points, length, cancelled)) return flatten(points);
    const origin = roundedAt(points, meanSize(points) + cancelled);
    const factor = tame(points, length);
    centre(points, length);
    const deviation = Math.sqrt(sumOfSquares(points, length) / length);
    for (let i = 0; i < length; i++) points[i] = withoutResidue(points[i], origin * factor) / deviation;
    return { origin, unit: deviation / factor };
  },
  minmax(points, cancelled) {
    const { length } = points;
    if (isConstant(points, length, cancelled)) return flatten(points);
    const factor = tame(points, length);
    let least = Infinity;
    let greatest = -Infinity;
    for (let i = 0; i < length; i++) {
      least = Math.min(least, points[i]);
      greatest = Math.max(greatest, points[i]);
    }
    const origin = roundedAt(points, Math.abs(least) + cancelled * factor);
    for (let i = 0; i < length; i++) points[i] = withoutResidue(points[i] - least, origin) / (greatest - least);
    return { origin: origin / factor, unit: Math.min((greatest - least) / factor, Number.MAX_VALUE) };
  },
  first(points, cancelled) {
    const [first] = points;
    if (first === 0) return undefined;
    divide(points, points.length, first);
    return { origin: cancelled, unit: Math.abs(first) };
  },
  share(points, cancelled) {
    const { length } = points;
    const factor = tame(points, length);
    const sum = compensatedSum(points, length);
    if (isNoise(sum / factor, largestOf(points, length) / factor + cancelled)) return undefined;
    divide(points, length, sum);
    return { origin: cancelled, unit: Math.min(Math.abs(sum) / factor, Number.MAX_VALUE) };
  },
};

export function normalizeBy(normalize: Exclude<Normalize, 'none'>): ShapingStep {
  return (trend) => {
    const rescaling = NORMALIZERS[normalize](trend.values.subarray(0, trend.count), trend.origin);
    // A constant trend was divided by nothing, so its margins have no scale.
    if (!rescaling || (trend.margins && rescaling === UNSCALED)) trend.count = 0;
    else Object.assign(trend, rescaling);
    if (trend.margins) divide(trend.margins, trend.count, trend.unit);
  };
}
