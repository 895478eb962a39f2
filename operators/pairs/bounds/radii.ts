import { raise } from '../../scorers/diff.ts';
import { type Layout, strideOf } from '../matrix/layout.ts';
import type { Workspace } from '../memory/workspace.ts';

/** Either layout's trends as runs of values. Without `keys`, a value's key is its place in the run. */
export interface Rows {
  readonly values: Float64Array;
  readonly keys?: Int32Array;
  start(trend: number): number;
  length(trend: number): number;
  /** Throws if the job has been halted. */
  checkpoint(): void;
}

const CENTRE_SAMPLE = 256;

export function rowsOf(workspace: Workspace, layout: Layout, values: Float64Array, checkpoint: () => void): Rows {
  if (layout.kind === 'dense') {
    const stride = strideOf(layout.keyCount);
    return { values, keys: undefined, start: (trend) => trend * stride, length: () => layout.keyCount, checkpoint };
  }
  const offsets = workspace.ints(layout.offsets);
  const counts = workspace.ints(layout.counts);
  const keys = workspace.ints(layout.keys);
  return { values, keys, start: (trend) => offsets[trend], length: (trend) => counts[trend], checkpoint };
}

export function sampleOf(trends: readonly number[], size: number): readonly number[] {
  if (trends.length <= size) return trends;
  return Array.from({ length: size }, (_, index) => trends[Math.floor((index * trends.length) / size)]);
}

/** Writes each key's mean to `centre` and returns its variance. The bounds hold for any centre, so a sample will do. */
export function measureKeys(rows: Rows, trends: readonly number[], centre: Float64Array): Float64Array {
  const { values, keys } = rows;
  const counts = new Int32Array(centre.length);
  const sums = new Float64Array(centre.length);
  const variances = new Float64Array(centre.length);
  let anyValue = 0;
  // Sums are taken from each key's first value, which keeps their digits.
  for (const trend of keys ? trends : sampleOf(trends, CENTRE_SAMPLE)) {
    const start = rows.start(trend);
    for (let i = 0, length = rows.length(trend); i < length; i++) {
      const value = values[start + i];
      if (Number.isNaN(value)) continue;
      const key = keys ? keys[start + i] : i;
      if (counts[key]++ === 0) centre[key] = anyValue = value;
      const shifted = value - centre[key];
      sums[key] += shifted;
      variances[key] += shifted * shifted;
    }
  }
  for (let key = 0; key < centre.length; key++) {
    const shift = counts[key] > 0 ? sums[key] / counts[key] : 0;
    centre[key] = counts[key] > 0 ? centre[key] + shift : anyValue;
    variances[key] = variances[key] / Math.max(1, counts[key]) - shift * shift;
  }
  return variances;
}

/** Each trend's Lp and L∞ distance from the centre, over its own points. */
export function measureRadii(
  rows: Rows,
  trends: readonly number[],
  centre: Float64Array,
  power: number,
  trendCount: number,
): { radii: Float64Array; peaks: Float64Array } {
  const { values, keys } = rows;
  const radii = new Float64Array(trendCount);
  const peaks = new Float64Array(trendCount);
  for (let index = 0; index < trends.length; index++) {
    if (index % 256 === 0) rows.checkpoint();
    const trend = trends[index];
    const start = rows.start(trend);
    const length = rows.length(trend);
    let peak = 0;
    let sum = 0;
    for (let i = 0; i < length; i++) {
      const offset = Math.abs(values[start + i] - centre[keys ? keys[start + i] : i]);
      if (offset > peak) peak = offset;
      if (offset >= 0) sum += power === 2 ? offset * offset : offset;
    }
    peaks[trend] = peak;
    if (power <= 2 || peak === 0) {
      radii[trend] = power === 2 ? Math.sqrt(sum) : sum;
      continue;
    }
    // In units of the peak, a high power cannot underflow to nothing.
    sum = 0;
    for (let i = 0; i < length; i++) {
      const offset = Math.abs(values[start + i] - centre[keys ? keys[start + i] : i]);
      if (offset > 0) sum += raise(offset / peak, power);
    }
    radii[trend] = peak * sum ** (1 / power);
  }
  return { radii, peaks };
}
