import type { DuckDBDataChunk } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import { RawVector } from '../../duck/vector.ts';
import type { PairBatch, PairStream } from '../../pairs/job.ts';

/** The pairs that are kept in memory, at 20 bytes each, or 24 with lags. */
export const HEAD_PAIRS = 1 << 16;

/** The first pairs of a job, and the job itself if it has more. */
export interface Head {
  readonly batches: readonly PairBatch[];
  readonly count: number;
  readonly rest?: PairStream;
}

export async function readHead(stream: PairStream, most = HEAD_PAIRS): Promise<Head> {
  const batches: PairBatch[] = [];
  let count = 0;
  while (count <= most) {
    const batch = await stream.next();
    if (!batch) return { batches, count };
    batches.push(batch);
    count += batch.score.length;
  }
  return { batches, count, rest: stream };
}

/** A stream for a reader that cannot wait: it yields undefined while the next batch is on its way. */
function* polled(stream: PairStream): Generator<PairBatch | undefined> {
  let arrived: { batch: PairBatch | null } | { error: unknown } | undefined;
  const request = (): void => {
    arrived = undefined;
    stream.next().then(
      (batch) => (arrived = { batch }),
      (error: unknown) => (arrived = { error }),
    );
  };
  try {
    for (request(); ; ) {
      const outcome = arrived;
      if (!outcome) yield undefined;
      else if ('error' in outcome) throw outcome.error;
      else if (!outcome.batch) return;
      else {
        request();
        yield outcome.batch;
      }
    }
  } finally {
    stream.close();
  }
}

/** All of a job's pairs, any number of times. Only the head is kept, so a second pass over a long job runs it again. */
export function passesOver(head: Head, run: () => PairStream): () => Iterator<PairBatch | undefined> {
  let { rest } = head;
  return function* () {
    const own = rest;
    rest = undefined;
    if (own || !head.rest) yield* head.batches;
    if (head.rest) yield* polled(own ?? run());
  };
}

/** A copy of a chunk whose columns are the view, the left trend, the right trend, the score and perhaps the lag. */
export function pairsIn({ chunk, rowCount, columnCount }: DuckDBDataChunk): PairBatch {
  const copy = (position: number, width: number): ArrayBuffer => {
    const vector = new RawVector(duckdb.data_chunk_get_vector(chunk, position), rowCount);
    const { buffer, byteOffset, byteLength } = vector.data(width);
    return buffer.slice(byteOffset, byteOffset + byteLength);
  };
  const [view, left, right] = [0, 1, 2].map((position) => new Int32Array(copy(position, 4)));
  const lag = columnCount > 4 ? new Int32Array(copy(4, 4)) : undefined;
  return { view, left, right, score: new Float64Array(copy(3, 8)), lag };
}
