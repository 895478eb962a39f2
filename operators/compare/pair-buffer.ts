import type { PairBatch, PairStream } from '../pairs/job.ts';

/** The first pairs of a job, and the job itself if it has more. */
export interface Head {
  readonly batches: readonly PairBatch[];
  readonly count: number;
  readonly rest?: PairStream;
}

export async function readHead(stream: PairStream, maxPairs: number): Promise<Head> {
  const batches: PairBatch[] = [];
  let count = 0;
  while (count <= maxPairs) {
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

/** The pairs at these positions of a head, which are in order. */
export function pick({ batches }: Head, positions: Int32Array): Head {
  let first = 0;
  const picked = batches.map(({ view, left, right, score }): PairBatch => {
    const rows = positions
      .filter((position) => position >= first && position < first + score.length)
      .map((position) => position - first);
    first += score.length;
    const [views, lefts, rights] = [view, left, right].map((values) => rows.map((row) => values[row]));
    return { view: views, left: lefts, right: rights, score: Float64Array.from(rows, (row) => score[row]) };
  });
  return { batches: picked, count: positions.length };
}
