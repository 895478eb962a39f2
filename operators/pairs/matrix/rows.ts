// The workers' step that finishes a matrix's rows.
import type { Normalize } from '../../../planner/scorer.ts';
import { SqlError } from '../../../sql/errors.ts';
import type { Preparation } from '../job.ts';
import type { Workspace } from '../memory/workspace.ts';
import { bitmapInts, type DenseLayout, type MatrixLayout, type SparseLayout, strideOf } from './layout.ts';
import { fillGaps, NORMALIZERS, rewritePoints } from './preparation.ts';

interface Rows<Kind extends MatrixLayout> extends Preparation {
  readonly layout: Kind;
  readonly from: number;
  readonly to: number;
}

export const overflow = (): SqlError => new SqlError('numeric_value_out_of_range', 'value out of range: overflow');

/** Fills, normalises and counts the trends `from` to `to`. Returns their largest absolute value. */
export function finishRows(workspace: Workspace, rows: Rows<MatrixLayout>): number {
  const { layout } = rows;
  const magnitude =
    layout.kind === 'dense'
      ? finishDense(workspace, { ...rows, layout })
      : finishSparse(workspace, { ...rows, layout });
  if (magnitude === Infinity) throw overflow();
  return magnitude;
}

/** Normalises a trend's points and notes how. False drops the trend. */
function normalizer(
  workspace: Workspace,
  { rescalings }: MatrixLayout,
  normalize: Normalize,
): ((points: Float64Array, trend: number) => boolean) | undefined {
  if (normalize === 'none' || !rescalings) return undefined;
  const noted = workspace.floats(rescalings);
  return (points, trend) => {
    const rescaling = NORMALIZERS[normalize](points);
    if (!rescaling) return false;
    noted[2 * trend] = rescaling.origin;
    noted[2 * trend + 1] = rescaling.unit;
    return true;
  };
}

function finishDense(workspace: Workspace, { layout, missing, normalize, from, to }: Rows<DenseLayout>): number {
  const { keyCount } = layout;
  const stride = strideOf(keyCount);
  const values = workspace.floats(layout.values);
  const rescale = normalizer(workspace, layout, normalize);
  if (missing !== 'skip' || rescale) {
    const spare = new Float64Array(keyCount);
    for (let trend = from; trend < to; trend++) {
      const row = values.subarray(trend * stride, trend * stride + keyCount);
      if (missing !== 'skip') fillGaps(row, missing);
      if (rescale && !rewritePoints(row, spare, (points) => rescale(points, trend))) row.fill(Number.NaN);
    }
  }
  const counts = workspace.ints(layout.counts);
  const bitmaps = workspace.ints(layout.bitmaps);
  const ints = bitmapInts(keyCount);
  let magnitude = 0;
  for (let trend = from; trend < to; trend++) {
    let count = 0;
    for (let word = 0; word < ints; word++) {
      let bits = 0;
      for (let key = 32 * word, end = Math.min(keyCount, key + 32); key < end; key++) {
        const size = Math.abs(values[trend * stride + key]);
        if (Number.isNaN(size)) continue;
        if (size > magnitude) magnitude = size;
        bits |= 1 << key;
        count++;
      }
      bitmaps[trend * ints + word] = bits;
    }
    counts[trend] = count;
  }
  return magnitude;
}

function finishSparse(workspace: Workspace, { layout, missing, normalize, from, to }: Rows<SparseLayout>): number {
  const offsets = workspace.ints(layout.offsets);
  const counts = workspace.ints(layout.counts);
  const allKeys = workspace.ints(layout.keys);
  const allValues = workspace.floats(layout.values);
  const rescale = normalizer(workspace, layout, normalize);
  let magnitude = 0;
  for (let trend = from; trend < to; trend++) {
    const keys = allKeys.subarray(offsets[trend], offsets[trend + 1]);
    const row = allValues.subarray(offsets[trend], offsets[trend + 1]);
    if (missing === 'interpolate') {
      fillGaps(row, missing);
      for (let i = 1; i < keys.length; i++) keys[i] = keys[0] + i;
    } else sortByKey(keys, row);
    const kept = row.length > 0 && (!rescale || rescale(row, trend));
    counts[trend] = kept ? row.length : 0;
    for (let i = 0; i < counts[trend]; i++) magnitude = Math.max(magnitude, Math.abs(row[i]));
  }
  return magnitude;
}

/** The index of the first of `sorted[from..to)` that is at least `value`. */
export function lowerBound(sorted: Int32Array, value: number, from: number, to: number): number {
  let low = from;
  let high = to;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

function sortByKey(keys: Int32Array, row: Float64Array): void {
  if (keys.length > 32) {
    const unsortedKeys = keys.slice();
    const unsorted = row.slice();
    keys.sort();
    for (let i = 0; i < keys.length; i++) row[lowerBound(keys, unsortedKeys[i], 0, keys.length)] = unsorted[i];
    return;
  }
  for (let i = 1; i < keys.length; i++) {
    const key = keys[i];
    const value = row[i];
    let to = i;
    for (; to > 0 && keys[to - 1] > key; to--) {
      keys[to] = keys[to - 1];
      row[to] = row[to - 1];
    }
    keys[to] = key;
    row[to] = value;
  }
}
