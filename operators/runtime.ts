import type { Database } from './duck/database.ts';

export interface RuntimeOptions {
  readonly database: Database;
  readonly threads: number;
  /** For trends, the trend cache and the operator's work together. */
  readonly memoryBytes: number;
  /** `--source` URLs by name. */
  readonly sources: ReadonlyMap<string, string>;
}

/** What all sessions share: the workers, the trend cache and the remote sources. */
export class Runtime {
  static async start(_options: RuntimeOptions): Promise<Runtime> {
    return new Runtime();
  }

  async close(): Promise<void> {}
}
