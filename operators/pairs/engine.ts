// The trendwise operator: it scores pairs of trends, and knows numbers but no SQL. `job.ts` is its interface. `build`
// lays a view's points out in shared memory (matrix/, memory/). `run` puts the trends in trees and walks them (search/)
// in worker threads (threads/), skips runs of pairs (bounds/) and single ones (filters/), and scores the rest.
// Lags (exact/), totals of groups of pairs (summary/) and the choice of typical trends (typical/) go through `run` too.
import { compileKernels } from '../kernels/kernels.ts';
import type { PairEngine } from './job.ts';
import { buildMatrix } from './matrix/matrix.ts';
import { Arena } from './memory/arena.ts';
import { SCRATCH_BYTES, Workspace } from './memory/workspace.ts';
import { JobStream } from './stream.ts';
import { Pool } from './threads/pool.ts';
import { warmUp } from './warm-up.ts';

export interface PairEngineOptions {
  readonly threads: number;
  /** For matrices and jobs together. WebAssembly addresses 4 GB, so a larger limit counts as that. */
  readonly memoryBytes: number;
  /** False runs the kernels that a Node without relaxed SIMD gets. */
  readonly relaxedSimd?: boolean;
}

/** Returns at once; the workers start and warm up in the background. */
export function startPairEngine({ threads, memoryBytes, relaxedSimd }: PairEngineOptions): PairEngine {
  const module = compileKernels(relaxedSimd);
  const arena = new Arena(memoryBytes, (threads + 1) * SCRATCH_BYTES);
  const setup = { module, memory: arena.memory };
  const resources = { arena, pool: new Pool(threads, setup), workspace: new Workspace({ ...setup, thread: 0 }) };
  const engine: Pick<PairEngine, 'build' | 'run'> = {
    build: (points, preparation, signal) => buildMatrix(resources, points, preparation, signal),
    run: (job, signal) => new JobStream(resources, job, signal),
  };
  const firstUse = new AbortController();
  let isWarming = true;
  const warmed = warmUp(engine, firstUse.signal).then(() => {
    isWarming = false;
  });
  return {
    async build(points, preparation, signal) {
      firstUse.abort();
      await warmed;
      return engine.build(points, preparation, signal);
    },
    run: engine.run,
    get memory() {
      return { used: isWarming ? 0 : arena.used, limit: arena.limit };
    },
    close() {
      firstUse.abort();
      return resources.pool.close();
    },
  };
}
