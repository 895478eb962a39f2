import type { Window } from './scorer.ts';

/** The largest absolute value. */
export function largestOf(values: Float64Array, count: number): number {
  let largest = 0;
  for (let i = 0; i < count; i++) {
    const size = Math.abs(values[i]);
    if (size > largest) largest = size;
  }
  return largest;
}

/** Scales by a power of two, which rounds nothing, when squares or sums could leave the range of a float8. Returns it. */
export function tame(values: Float64Array, count: number): number {
  const largest = largestOf(values, count);
  if (largest === 0 || (largest > 1e-50 && largest < 1e50)) return 1;
  const factor = 2 ** Math.min(1000, -Math.round(Math.log2(largest)));
  for (let i = 0; i < count; i++) values[i] *= factor;
  return factor;
}

/** Keeps what each addition rounds off, so that the error does not grow with the count. */
export function compensatedSum(values: Float64Array, count: number): number {
  let sum = 0;
  let lost = 0;
  for (let i = 0; i < count; i++) {
    const next = sum + values[i];
    const added = next - sum;
    lost += sum - (next - added) + (values[i] - added);
    sum = next;
  }
  return sum + lost;
}

function sumOf(values: Float64Array, count: number): number {
  let sum = 0;
  for (let i = 0; i < count; i++) sum += values[i];
  return sum;
}

export function sumOfSquares(values: Float64Array, count: number): number {
  let sum = 0;
  for (let i = 0; i < count; i++) sum += values[i] * values[i];
  return sum;
}

export function divide(values: Float64Array, count: number, divisor: number): void {
  for (let i = 0; i < count; i++) values[i] /= divisor;
}

/** Subtracts the mean. Going by way of the first value keeps the digits of large, close values, and makes a constant all 0. */
export function centre(values: Float64Array, count: number): void {
  tame(values, count);
  const origin = values[0];
  let sum = 0;
  for (let i = 0; i < count; i++) sum += values[i] - origin;
  const mean = sum / count;
  for (let i = 0; i < count; i++) values[i] = values[i] - origin - mean;
}

/** Scales tamed values to length 1. False if all are 0. */
export function toUnitLength(values: Float64Array): boolean {
  const length = Math.sqrt(sumOfSquares(values, values.length));
  if (length > 0) divide(values, values.length, length);
  return length > 0;
}

export const HAS_MASS = 'values that are not negative and not all 0, such as counts';

/** The sum by which values become a distribution, or NaN if one is negative or all are 0. */
export function massOf(values: Float64Array, count: number): number {
  let sum = 0;
  for (let i = 0; i < count; i++) {
    if (values[i] < 0) return Number.NaN;
    sum += values[i];
  }
  if (sum === 0) return Number.NaN;
  if (sum > 1e-100 && sum < 1e100) return sum;
  tame(values, count);
  return sumOf(values, count);
}

/** Of tamed values. NaN if a side is all 0. */
export function cosineOf(lhs: Float64Array, rhs: Float64Array, count: number): number {
  let product = 0;
  let left = 0;
  let right = 0;
  for (let i = 0; i < count; i++) {
    product += lhs[i] * rhs[i];
    left += lhs[i] * lhs[i];
    right += rhs[i] * rhs[i];
  }
  return Math.max(-1, Math.min(1, product / Math.sqrt(left * right)));
}

/** Between vectors of length 1, ‖a − b‖² = 2 − 2 cos. The margin covers the rounding of a cosine. */
export function chordsOf(cosines: Window): Window {
  const margin = 1e-9;
  const longest = 2 - 2 * cosines.low + margin;
  return {
    low: Math.sqrt(Math.max(0, 2 - 2 * cosines.high - margin)),
    high: longest < 0 ? -1 : Math.sqrt(longest),
  };
}
