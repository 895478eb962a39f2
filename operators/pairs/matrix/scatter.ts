// From points in any order to the rows of a matrix.
import type { Points, Preparation } from '../job.ts';
import type { Lease } from '../memory/arena.ts';
import type { StepRunner } from '../threads/step-runner.ts';
import { bitmapInts, type DenseLayout, type MatrixLayout, type SparseLayout, strideOf } from './layout.ts';

/** A matrix is dense while it has at most this many cells a point, so its memory stays linear in the points. */
const CELLS_PER_POINT = 16;
const TRENDS_PER_TURN = 1024;

/** The room that each trend needs in a sparse matrix. */
interface Extents {
  readonly lengths: Int32Array;
  readonly total: number;
}

/**
 * Puts each point in its place. The main thread does this in short turns: it costs about as much as
 * copying the points would, and no worker then holds on to their buffers.
 */
export async function scatter(
  runner: StepRunner,
  lease: Lease,
  scanned: Points,
  { missing, pattern }: Preparation,
): Promise<MatrixLayout> {
  const points = pattern ? { ...scanned, trendCount: scanned.trendCount + 1 } : scanned;
  const suitsDense = (count: number): boolean => points.trendCount * points.keyCount <= CELLS_PER_POINT * count;
  if (missing === 'zero' || suitsDense(points.value.length)) return scatterDense(runner, lease, points);
  const { lengths, total } = await measure(runner, points, missing !== 'skip');
  if (suitsDense(total)) return scatterDense(runner, lease, points);
  if (pattern) lengths[scanned.trendCount] = points.keyCount;
  return scatterSparse(runner, lease, points, { lengths, total: total + (pattern ? points.keyCount : 0) });
}

async function scatterDense(runner: StepRunner, lease: Lease, points: Points): Promise<DenseLayout> {
  const { trendCount, keyCount } = points;
  const stride = strideOf(keyCount);
  const values = lease.floats(trendCount * stride);
  const bitmaps = lease.ints(trendCount * bitmapInts(keyCount));
  const counts = lease.ints(trendCount);
  const cells = runner.resources.workspace.floats(values);
  await runner.slicer.blocks(cells.length, (from, to) => cells.fill(Number.NaN, from, to));
  await runner.slicer.blocks(points.value.length, (from, to) => place(points, cells, stride, from, to));
  const layout: DenseLayout = { kind: 'dense', trendCount, keyCount, values, bitmaps, counts };
  if (!points.margins) return layout;
  // Those at the gaps are set when the rows are finished.
  const margins = lease.floats(values.length);
  const [ofCells, ofPoints] = [
    runner.resources.workspace.floats(margins),
    { ...points, value: points.margins.ofPoints },
  ];
  await runner.slicer.blocks(points.value.length, (from, to) => place(ofPoints, ofCells, stride, from, to));
  return { ...layout, margins };
}

function place({ trend, key, value }: Points, cells: Float64Array, stride: number, from: number, to: number): void {
  for (let i = from; i < to; i++) cells[trend[i] * stride + key[i]] = value[i];
}

/** With `spans`, a trend needs room for every key from its first to its last. */
async function measure(runner: StepRunner, points: Points, spans: boolean): Promise<Extents> {
  const { trendCount, trend, key, value } = points;
  const lengths = new Int32Array(trendCount);
  const firstKeys = new Int32Array(trendCount);
  let total = 0;
  await runner.slicer.blocks(value.length, (from, to) => {
    for (let i = from; i < to; i++) {
      if (Number.isNaN(value[i])) continue;
      const owner = trend[i];
      const before = lengths[owner];
      const first = before === 0 ? key[i] : Math.min(firstKeys[owner], key[i]);
      const end = before === 0 ? key[i] + 1 : Math.max(firstKeys[owner] + before, key[i] + 1);
      firstKeys[owner] = first;
      lengths[owner] = spans ? end - first : before + 1;
      total += lengths[owner] - before;
    }
  });
  return { lengths, total };
}

async function scatterSparse(
  runner: StepRunner,
  lease: Lease,
  { trendCount, keyCount, trend, key, value, margins }: Points,
  { lengths, total }: Extents,
): Promise<SparseLayout> {
  const layout: SparseLayout = {
    kind: 'sparse',
    trendCount,
    keyCount,
    values: lease.floats(total),
    margins: margins && lease.floats(total),
    keys: lease.ints(total),
    offsets: lease.ints(trendCount + 1),
    counts: lease.ints(trendCount),
  };
  const { workspace } = runner.resources;
  const offsets = workspace.ints(layout.offsets);
  const keys = workspace.ints(layout.keys);
  const values = workspace.floats(layout.values);
  const placedMargins = layout.margins && workspace.floats(layout.margins);
  const counts = workspace.ints(layout.counts).fill(0);
  offsets[0] = 0;
  await runner.slicer.blocks(trendCount, (from, to) => {
    for (let i = from; i < to; i++) offsets[i + 1] = offsets[i] + lengths[i];
  });
  await runner.slicer.blocks(value.length, (from, to) => {
    for (let i = from; i < to; i++) {
      if (Number.isNaN(value[i])) continue;
      const at = offsets[trend[i]] + counts[trend[i]]++;
      keys[at] = key[i];
      values[at] = value[i];
      if (margins && placedMargins) placedMargins[at] = margins.ofPoints[i];
    }
  });
  return layout;
}

/** Gives up the room that the steps have left unused, so that each list ends where the next begins. */
export async function closeUp(runner: StepRunner, layout: SparseLayout): Promise<void> {
  const { workspace } = runner.resources;
  const offsets = workspace.ints(layout.offsets);
  const counts = workspace.ints(layout.counts);
  const arrays = [workspace.ints(layout.keys), workspace.floats(layout.values)];
  if (layout.margins) arrays.push(workspace.floats(layout.margins));
  let end = 0;
  const close = (from: number, to: number): void => {
    for (let trend = from; trend < to; trend++) {
      const start = offsets[trend];
      if (start > end) for (const array of arrays) array.copyWithin(end, start, start + counts[trend]);
      offsets[trend] = end;
      end += counts[trend];
    }
  };
  await runner.slicer.blocks(layout.trendCount, close, TRENDS_PER_TURN);
  offsets[layout.trendCount] = end;
}
