import { setImmediate as nextTurn } from 'node:timers/promises';

const SLICE_MS = 3;
/** Steps of a simple loop that take well under a slice. */
const BLOCK = 1 << 15;

/** Cuts long work on the main thread into slices, so that other sessions are served and a cancel is seen. */
export class TimeSlicer {
  private readonly signal: Pick<AbortSignal, 'throwIfAborted'>;
  private sliceStart = performance.now();

  constructor(signal: Pick<AbortSignal, 'throwIfAborted'>) {
    this.signal = signal;
  }

  /** Call often. It gives up the thread only once the slice is over. */
  async yieldIfDue(): Promise<void> {
    if (performance.now() - this.sliceStart < SLICE_MS) return;
    await nextTurn();
    this.signal.throwIfAborted();
    this.restart();
  }

  /** Call after waiting for another thread, which is no part of the slice. */
  restart(): void {
    this.sliceStart = performance.now();
  }

  /** Runs `work` over the range from 0 to `count`, a block at a time. */
  async blocks(count: number, work: (from: number, to: number) => void, size = BLOCK): Promise<void> {
    for (let from = 0; from < count; from += size) {
      work(from, Math.min(from + size, count));
      await this.yieldIfDue();
    }
  }
}

const RUN = 2048;

/** The numbers from 0 to `count` in the order of `compare`, by merging sorted runs. */
export async function sortedIndexes(
  count: number,
  compare: (a: number, b: number) => number,
  slicer: TimeSlicer,
): Promise<Int32Array> {
  let source = new Int32Array(count);
  let target = new Int32Array(count);
  const sortRun = (from: number, to: number): void =>
    source.set(Array.from({ length: to - from }, (_, index) => from + index).sort(compare), from);
  await slicer.blocks(count, sortRun, RUN);
  for (let width = RUN; width < count; width *= 2) {
    for (let start = 0; start < count; start += 2 * width) {
      const [middle, end] = [Math.min(start + width, count), Math.min(start + 2 * width, count)];
      let [low, high] = [start, middle];
      await slicer.blocks(end - start, (from, to) => {
        for (let index = start + from; index < start + to; index++) {
          const takesLow = high === end || (low < middle && compare(source[low], source[high]) <= 0);
          target[index] = takesLow ? source[low++] : source[high++];
        }
      });
    }
    [source, target] = [target, source];
  }
  return source;
}
