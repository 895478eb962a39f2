// The principal axes of a sample of trends, and each trend's coordinates on them.
import type { Span, Workspace } from '../memory/workspace.ts';
import { AXES } from '../search/tree.ts';
import { sampleOf, type TrendRows } from './radii.ts';
import { roundingOf } from './space.ts';

const SAMPLE = 48;
const ITERATIONS = 2;
/** The share of a typical trend's energy that the axes must hold for their boxes to tell trends apart. */
const USEFUL_SHARE = 0.6;
/** An axis that holds under this many keys' worth of what all the axes miss may have caught only the sample's noise. */
const NOISE_KEYS = 8;

function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

function addMultiple(target: Float64Array, source: Float64Array, factor: number): void {
  for (let i = 0; i < target.length; i++) target[i] += factor * source[i];
}

/** Scales to length 1, or to all 0 if it is no longer than `negligible`. */
function unit(vector: Float64Array, negligible: number): Float64Array {
  const length = Math.sqrt(dot(vector, vector));
  const factor = length > negligible && length < Infinity ? 1 / length : 0;
  for (let i = 0; i < vector.length; i++) vector[i] *= factor;
  return vector;
}

/** Gram–Schmidt, twice over, so that the axes are orthogonal to the last digits. One that adds nothing becomes 0. */
function orthonormalise(axes: readonly Float64Array[]): void {
  axes.forEach((axis, index) => {
    unit(axis, 1e-100);
    for (let pass = 0; pass < 2; pass++) {
      for (const earlier of axes.slice(0, index)) addMultiple(axis, earlier, -dot(axis, earlier));
      unit(axis, 1e-6);
    }
  });
}

/** As many trends as `findAxes` reads, with few gaps. */
export function fullestOf(trends: Int32Array, counts: Int32Array): Int32Array {
  return sampleOf(trends, 16 * SAMPLE)
    .toSorted((a, b) => counts[b] - counts[a])
    .subarray(0, SAMPLE);
}

/**
 * Writes the directions in which a sample of the trends varies most to `target`.
 * Returns how many of them stand out from the noise, or 0 if together they explain too little.
 */
export function findAxes(rows: TrendRows, trends: Int32Array, centre: Float64Array, target: Float64Array): number {
  const sample = Array.from(sampleOf(trends, SAMPLE), (trend) => {
    const offsets = rows.values.slice(rows.start(trend), rows.start(trend + 1));
    for (let key = 0; key < offsets.length; key++) offsets[key] = offsets[key] - centre[key] || 0;
    return unit(offsets, 1e-100);
  });
  let axes: Float64Array[] = Array.from({ length: AXES }, (_, axis) => sample[(axis * SAMPLE) / AXES].slice());
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    axes = axes.map((axis) => {
      const next = new Float64Array(rows.stride);
      for (const row of sample) addMultiple(next, row, dot(row, axis));
      return next;
    });
    orthonormalise(axes);
  }
  for (const [index, axis] of axes.entries()) target.set(axis, index * rows.stride);
  const shares = axes.map((axis) => sample.reduce((sum, row) => sum + dot(row, axis) ** 2, 0) / sample.length);
  const held = shares.reduce((sum, share) => sum + share);
  if (!(held >= USEFUL_SHARE)) return 0;
  const noise = Math.max(1e-9, (NOISE_KEYS * (1 - held)) / rows.stride);
  return 1 + shares.findLastIndex((share, index) => index === 0 || share > noise);
}

/** Sets the features RESIDUAL and PROJECTIONS, which are given in that order. */
export function project(
  { kernels, pairScores }: Workspace,
  rows: TrendRows,
  trends: Int32Array,
  { centre, axes }: { centre: Span; axes: Span },
  [residuals, ...coordinates]: readonly Float64Array[],
): void {
  const margin = 1 + roundingOf(rows.stride);
  const valuesAt = rows.values.byteOffset;
  for (let i = 0; i < trends.length; i++) {
    const trend = trends[i];
    kernels.projectRow(valuesAt + 8 * rows.start(trend), rows.stride, centre.at, axes.at);
    let left = pairScores[AXES] * margin;
    for (let axis = 0; axis < AXES; axis++) {
      coordinates[axis][trend] = pairScores[axis];
      left -= pairScores[axis] * pairScores[axis];
    }
    residuals[trend] = Math.sqrt(Math.max(0, left));
  }
}
