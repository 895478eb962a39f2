import type { DuckDBConnection, DuckDBDataChunk, DuckDBMaterializedResult, DuckDBType, JS } from '@duckdb/node-api';
import { fromDuckError } from './errors.ts';

export interface ChunkStream {
  readonly types: readonly DuckDBType[];
  /** The next chunk, never empty, or null at the end. A failure in mid-stream rejects. */
  next(): Promise<DuckDBDataChunk | null>;
}

/** One DuckDB connection. Calls reject with a SqlError, or with the signal's reason. One statement runs at a time. */
export class Connection {
  readonly raw: DuckDBConnection;

  constructor(raw: DuckDBConnection) {
    this.raw = raw;
  }

  run(sql: string, signal?: AbortSignal): Promise<DuckDBMaterializedResult> {
    return this.guarded(() => this.raw.run(sql), signal);
  }

  async rows(sql: string, signal?: AbortSignal): Promise<JS[][]> {
    return (await this.run(sql, signal)).getRowsJS();
  }

  /** The next statement on this connection ends the stream. */
  async stream(sql: string, signal?: AbortSignal): Promise<ChunkStream> {
    const result = await this.guarded(() => this.raw.stream(sql), signal);
    return {
      types: result.columnTypes(),
      next: async () => {
        const chunk = await this.guarded(() => result.fetchChunk(), signal);
        return chunk?.rowCount ? chunk : null;
      },
    };
  }

  /** The names and DuckDB types of a query's columns, without running it. */
  describe(sql: string, signal?: AbortSignal): Promise<{ name: string; storage: string }[]> {
    return this.rows(`DESCRIBE ${sql}`, signal).then((rows) =>
      rows.map(([name, storage]) => ({ name: String(name), storage: String(storage) })),
    );
  }

  close(): void {
    this.raw.closeSync();
  }

  private async guarded<T>(work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    signal?.throwIfAborted();
    const interrupt = (): void => this.raw.interrupt();
    signal?.addEventListener('abort', interrupt);
    try {
      const value = await work();
      signal?.throwIfAborted();
      return value;
    } catch (error) {
      signal?.throwIfAborted();
      throw fromDuckError(error);
    } finally {
      signal?.removeEventListener('abort', interrupt);
    }
  }
}
