/** Checks rows that were read without a group-by. */
import type { Points } from '../../pairs/job.ts';
import type { TimeSlicer } from '../../time-slicer.ts';

type Cells = Omit<Points, 'value'>;

/** Up to this many cells a row, a bit for each cell takes no more memory than a link for each row. */
const CELLS_PER_ROW = 32;
const TRENDS_PER_TURN = 64;

function markCells({ trend, key, keyCount }: Cells, bits: Int32Array, from: number, to: number): boolean {
  let repeated = 0;
  for (let row = from; row < to; row++) {
    const cell = trend[row] * keyCount + key[row];
    repeated |= bits[cell >>> 5] & (1 << cell);
    bits[cell >>> 5] |= 1 << cell;
  }
  return repeated !== 0;
}

async function repeatsInDense(cells: Cells, slicer: TimeSlicer): Promise<boolean> {
  const bits = new Int32Array(Math.ceil((cells.trendCount * cells.keyCount) / 32));
  let repeats = false;
  await slicer.blocks(cells.trend.length, (from, to) => {
    repeats ||= markCells(cells, bits, from, to);
  });
  return repeats;
}

/** Links each trend's rows, then follows them and notes at each key the last trend that had it. */
async function repeatsInSparse({ trend, key, trendCount, keyCount }: Cells, slicer: TimeSlicer): Promise<boolean> {
  const [last, previous] = [new Int32Array(trendCount).fill(-1), new Int32Array(trend.length)];
  await slicer.blocks(trend.length, (from, to) => {
    for (let row = from; row < to; row++) {
      previous[row] = last[trend[row]];
      last[trend[row]] = row;
    }
  });
  const owners = new Int32Array(keyCount).fill(-1);
  let repeats = false;
  const follow = (from: number, to: number): void => {
    for (let owner = from; owner < to; owner++) {
      for (let row = last[owner]; row >= 0 && !repeats; row = previous[row]) {
        repeats = owners[key[row]] === owner;
        owners[key[row]] = owner;
      }
    }
  };
  await slicer.blocks(trendCount, follow, TRENDS_PER_TURN);
  return repeats;
}

/** Whether some (trend, key) has two rows. */
export function repeatsCell(cells: Cells, slicer: TimeSlicer): Promise<boolean> {
  const isDense = cells.trendCount * cells.keyCount <= Math.min(2 ** 32, CELLS_PER_ROW * cells.trend.length);
  return (isDense ? repeatsInDense : repeatsInSparse)(cells, slicer);
}
