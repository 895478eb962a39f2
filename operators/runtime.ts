import { LoadingMemory } from './compare/scan/loading-memory.ts';
import { Sinks } from './compare/scan/sink.ts';
import { Samples } from './compare/scan/statistics.ts';
import { TrendCache } from './compare/trends/cache.ts';
import type { Connection } from './duck/connection.ts';
import type { Database } from './duck/database.ts';
import { startPairEngine } from './pairs/engine.ts';
import type { PairEngine } from './pairs/job.ts';
import { Sources } from './remote/sources.ts';

export interface RuntimeOptions {
  readonly database: Database;
  readonly threads: number;
  /** For trends, the trend cache and the operator's work together. */
  readonly memoryBytes: number;
  /** `--source` URLs by name. */
  readonly sources: ReadonlyMap<string, string>;
  /** For a fault that no statement is left to report. */
  readonly warn?: (message: string) => void;
}

const CACHE_SHARE = 1 / 4;
const MAX_CACHE_BYTES = 2 ** 30;

/** What all sessions share: the workers, the trend cache, the planner's samples and the remote sources. */
export class Runtime {
  readonly sources: Sources;
  readonly sinks: Sinks;
  readonly pairs: PairEngine;
  readonly cache: TrendCache;
  readonly samples = new Samples();
  readonly loading: LoadingMemory;

  private constructor({ threads, memoryBytes }: RuntimeOptions, sources: Sources, connection: Connection) {
    this.sources = sources;
    this.sinks = new Sinks(connection);
    this.pairs = startPairEngine({ threads, memoryBytes });
    this.cache = new TrendCache(Math.min(MAX_CACHE_BYTES, CACHE_SHARE * memoryBytes));
    this.loading = new LoadingMemory(memoryBytes, this.pairs, this.cache);
  }

  /** A transaction sees only the functions that were there when it began, so they are registered now. */
  static async start(options: RuntimeOptions): Promise<Runtime> {
    const sources = new Sources(options.sources, options.memoryBytes, options.warn);
    return options.database.withConnection(async (connection) => new Runtime(options, sources, connection));
  }

  async close(): Promise<void> {
    await Promise.all([this.pairs.close(), this.sources.close()]);
  }
}
