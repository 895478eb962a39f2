// The workers' step that finishes a matrix's rows.
import { largestOf } from '../../scorers/vectors.ts';
import type { Preparation } from '../job.ts';
import type { Workspace } from '../memory/workspace.ts';
import { bitmapInts, type DenseLayout, type MatrixLayout, type SparseLayout, strideOf } from './layout.ts';
import { drawPattern } from './pattern.ts';
import { stepsOf } from './steps/index.ts';
import { overflow, WorkingTrend } from './steps/trend.ts';

interface Rows {
  readonly layout: MatrixLayout;
  readonly preparation: Preparation;
  readonly from: number;
  readonly to: number;
  /** For each of these rows, the margin of a point that `missing = zero` adds. */
  readonly zeroMargins?: Float64Array;
}

/** The rows of either layout, as the steps see them. */
interface RowAccess {
  /** The most points that one of these rows can hold. */
  readonly room: number;
  read(row: number, trend: WorkingTrend): void;
  write(row: number, trend: WorkingTrend): void;
}

/** Shapes and counts the trends `from` to `to`. Returns their largest absolute value, plus any largest margin. */
export function finishRows(workspace: Workspace, rows: Rows): number {
  const { layout, preparation, from, to } = rows;
  const steps = stepsOf(preparation);
  const isAsPlaced = steps.length === 0 && !preparation.pattern && !layout.margins;
  if (isAsPlaced && layout.kind === 'dense') return countDenseRows(workspace, layout, from, to);
  const access = layout.kind === 'dense' ? denseRows(workspace, layout) : sparseRows(workspace, layout, rows);
  const trend = new WorkingTrend(layout.keyCount, access.room, layout.margins !== undefined);
  const rescalings = layout.rescalings && workspace.floats(layout.rescalings);
  const counts = workspace.ints(layout.counts);
  let magnitude = 0;
  for (let row = from; row < to; row++) {
    const pattern = row === layout.trendCount - 1 ? preparation.pattern : undefined;
    trend.zeroMargin = rows.zeroMargins?.[row - from] ?? 0;
    if (pattern) drawPattern(pattern, trend);
    else access.read(row, trend);
    for (const step of pattern ? stepsOf(preparation, true) : steps) if (trend.count > 0) step(trend);
    access.write(row, trend);
    counts[row] = trend.count;
    const widest = trend.margins ? largestOf(trend.margins, trend.count) : 0;
    magnitude = Math.max(magnitude, largestOf(trend.values, trend.count) + widest);
    if (!rescalings) continue;
    rescalings[2 * row] = trend.origin;
    rescalings[2 * row + 1] = trend.unit;
  }
  if (magnitude === Infinity) throw overflow();
  return magnitude;
}

/** The same for rows that need no shaping, in one pass. */
function countDenseRows(workspace: Workspace, layout: DenseLayout, from: number, to: number): number {
  const { keyCount } = layout;
  const [stride, ints] = [strideOf(keyCount), bitmapInts(keyCount)];
  const cells = workspace.floats(layout.values);
  const [bitmaps, counts] = [workspace.ints(layout.bitmaps), workspace.ints(layout.counts)];
  let magnitude = 0;
  for (let row = from; row < to; row++) {
    let count = 0;
    for (let word = 0; word < ints; word++) {
      let bits = 0;
      for (let key = 32 * word, end = Math.min(key + 32, keyCount); key < end; key++) {
        const size = Math.abs(cells[row * stride + key]);
        const isPoint = Number(size >= 0);
        if (size > magnitude) magnitude = size;
        bits |= isPoint << key;
        count += isPoint;
      }
      bitmaps[row * ints + word] = bits;
    }
    counts[row] = count;
  }
  return magnitude;
}

function denseRows(workspace: Workspace, layout: DenseLayout): RowAccess {
  const { keyCount } = layout;
  const [stride, ints] = [strideOf(keyCount), bitmapInts(keyCount)];
  const cells = workspace.floats(layout.values);
  const bitmaps = workspace.ints(layout.bitmaps);
  const marginCells = layout.margins && workspace.floats(layout.margins);
  return {
    room: keyCount,
    read(row, trend) {
      const { keys, values, margins } = trend;
      let count = 0;
      // Without a branch: the next point overwrites a gap.
      for (let key = 0, start = row * stride; key < keyCount; key++) {
        keys[count] = key;
        values[count] = cells[start + key];
        count += Number(!Number.isNaN(cells[start + key]));
      }
      if (margins && marginCells) for (let i = 0; i < count; i++) margins[i] = marginCells[row * stride + keys[i]];
      trend.begin(count);
    },
    write(row, { keys, values, margins, count }) {
      if (margins && marginCells) {
        marginCells.fill(Number.NaN, row * stride, (row + 1) * stride);
        for (let i = 0; i < count; i++) marginCells[row * stride + keys[i]] = margins[i];
      }
      if (count < keyCount) cells.fill(Number.NaN, row * stride, row * stride + keyCount);
      for (let word = 0, point = 0; word < ints; word++) {
        let bits = 0;
        for (; point < count && keys[point] >> 5 === word; point++) {
          cells[row * stride + keys[point]] = values[point];
          bits |= 1 << keys[point];
        }
        bitmaps[row * ints + word] = bits;
      }
    },
  };
}

function sparseRows(workspace: Workspace, layout: SparseLayout, { from, to }: Rows): RowAccess {
  const offsets = workspace.ints(layout.offsets);
  const counts = workspace.ints(layout.counts);
  const allKeys = workspace.ints(layout.keys);
  const allValues = workspace.floats(layout.values);
  const allMargins = layout.margins && workspace.floats(layout.margins);
  let room = 0;
  for (let row = from; row < to; row++) room = Math.max(room, offsets[row + 1] - offsets[row]);
  return {
    room,
    read(row, trend) {
      const { keys, values, margins } = trend;
      for (let point = 0; point < counts[row]; point++) {
        keys[point] = allKeys[offsets[row] + point];
        values[point] = allValues[offsets[row] + point];
      }
      sortByKey(keys, values, counts[row]);
      if (margins && allMargins) {
        for (let at = offsets[row]; at < offsets[row] + counts[row]; at++)
          margins[lowerBound(keys, allKeys[at], 0, counts[row])] = allMargins[at];
      }
      trend.begin(counts[row]);
    },
    write(row, { keys, values, margins, count }) {
      if (margins) allMargins?.set(margins.subarray(0, count), offsets[row]);
      for (let point = 0; point < count; point++) {
        allKeys[offsets[row] + point] = keys[point];
        allValues[offsets[row] + point] = values[point];
      }
    },
  };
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

function sortByKey(keys: Int32Array, row: Float64Array, count: number): void {
  if (count > 32) {
    const unsortedKeys = keys.slice(0, count);
    const unsorted = row.slice(0, count);
    keys.subarray(0, count).sort();
    for (let i = 0; i < count; i++) row[lowerBound(keys, unsortedKeys[i], 0, count)] = unsorted[i];
    return;
  }
  for (let i = 1; i < count; i++) {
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
