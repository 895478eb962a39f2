import { AXES, PROJECTIONS, RESIDUAL } from '../search/tree.ts';
import { type Rows, sampleOf } from './radii.ts';

const SAMPLE = 96;
const ITERATIONS = 2;
/** The share of a typical trend's energy that the axes must hold for their boxes to tell trends apart. */
const USEFUL_SHARE = 0.6;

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

/** The directions in which a sample of trends without gaps varies most. Undefined if they explain too little. */
export function principalAxes(rows: Rows, trends: readonly number[], centre: Float64Array): Float64Array[] | undefined {
  const sample = sampleOf(trends, SAMPLE).map((trend) => {
    const start = rows.start(trend);
    const offsets = rows.values.slice(start, start + centre.length);
    addMultiple(offsets, centre, -1);
    return unit(offsets, 1e-100);
  });
  let axes: Float64Array[] = Array.from({ length: AXES }, (_, axis) => sample[(axis * SAMPLE) / AXES].slice());
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    rows.checkpoint();
    axes = axes.map((axis) => {
      const next = new Float64Array(centre.length);
      for (const row of sample) addMultiple(next, row, dot(row, axis));
      return next;
    });
    orthonormalise(axes);
  }
  let held = 0;
  for (const row of sample) for (const axis of axes) held += dot(row, axis) ** 2;
  return held >= USEFUL_SHARE * sample.length ? axes : undefined;
}

/** Sets the features PROJECTIONS and RESIDUAL. Returns each axis's largest absolute entry. */
export function project(
  rows: Rows,
  trends: readonly number[],
  centre: Float64Array,
  axes: readonly Float64Array[],
  features: (Float64Array | undefined)[],
  trendCount: number,
): number[] {
  const coordinates = axes.map(() => new Float64Array(trendCount));
  const residuals = new Float64Array(trendCount);
  const offsets = new Float64Array(centre.length);
  const rounding = (centre.length + 16) * 2 ** -48;
  const { values } = rows;
  for (let index = 0; index < trends.length; index++) {
    if (index % 256 === 0) rows.checkpoint();
    const trend = trends[index];
    const start = rows.start(trend);
    let energy = 0;
    for (let key = 0; key < offsets.length; key++) {
      offsets[key] = values[start + key] - centre[key];
      energy += offsets[key] * offsets[key];
    }
    let left = energy * (1 + rounding);
    for (let axis = 0; axis < AXES; axis++) {
      const coordinate = dot(offsets, axes[axis]);
      coordinates[axis][trend] = coordinate;
      left -= coordinate * coordinate;
    }
    residuals[trend] = Math.sqrt(Math.max(0, left));
  }
  features[RESIDUAL] = residuals;
  for (let axis = 0; axis < AXES; axis++) features[PROJECTIONS + axis] = coordinates[axis];
  return axes.map((axis) => axis.reduce((peak, entry) => Math.max(peak, Math.abs(entry)), 0));
}
