import type {
  DuckDBConnection,
  DuckDBDataChunk,
  DuckDBMaterializedResult,
  DuckDBResult,
  DuckDBType,
  JS,
} from '@duckdb/node-api';
import { SqlError } from '../../sql/errors.ts';
import type { Database } from './database.ts';
import { fromDuckError, isFault } from './errors.ts';
import { accountForChunk, scheduleCollection } from './native-memory.ts';
import type { Sandbox } from './sandbox.ts';

export interface ChunkStream {
  readonly types: readonly DuckDBType[];
  /** The next chunk, never empty, or null at the end. Rejects if the query fails or the stream was ended early. */
  next(): Promise<DuckDBDataChunk | null>;
  /** Stops the query if it has not ended, and leaves its transaction usable. Never rejects. */
  close(): Promise<void>;
}

/** DuckDB forgets an interrupt that comes before its statement starts, so it is repeated. */
const INTERRUPT_INTERVAL_MS = 10;

/** One DuckDB connection. Calls run in turn, and reject with a SqlError or with the signal's reason. */
export class Connection {
  readonly raw: DuckDBConnection;
  readonly database: Database;
  readonly sandbox: Sandbox;
  private readonly onClose: () => void;
  private lastCall: Promise<unknown> = Promise.resolve();
  private openResult: DuckDBResult | undefined;
  private abandonedStream = false;
  private closing: Promise<void> | undefined;

  constructor(raw: DuckDBConnection, database: Database, onClose: () => void) {
    this.raw = raw;
    this.database = database;
    this.sandbox = database.sandbox;
    this.onClose = onClose;
  }

  /** A statement that completes despite the signal resolves, since what it wrote is written. */
  run(sql: string, signal?: AbortSignal): Promise<DuckDBMaterializedResult> {
    return this.statement(() => this.raw.run(sql), signal);
  }

  async rows(sql: string, signal?: AbortSignal): Promise<JS[][]> {
    return (await this.run(sql, signal)).getRowsJS();
  }

  /** Starts one statement. The next statement on this connection ends the stream. */
  async stream(sql: string, signal?: AbortSignal): Promise<ChunkStream> {
    const result = await this.statement(async () => {
      const prepared = await this.raw.prepare(sql);
      try {
        const started = await prepared.stream();
        if (started.isStreaming) this.openResult = started;
        return started;
      } finally {
        prepared.destroySync();
      }
    }, signal);
    return this.chunksOf(result, signal);
  }

  /** The names and DuckDB types of a query's columns, without running it. */
  async describe(sql: string, signal?: AbortSignal): Promise<{ name: string; storage: string }[]> {
    const rows = await this.rows(`DESCRIBE ${sql}`, signal);
    return rows.map(([name, storage]) => ({ name: String(name), storage: String(storage) }));
  }

  /** Stops what runs, rolls back, and frees the temporary tables. Never rejects. */
  close(): Promise<void> {
    this.closing ??= this.disconnect();
    return this.closing;
  }

  private async disconnect(): Promise<void> {
    const repeat = this.keepInterrupting();
    await this.lastCall;
    clearInterval(repeat);
    await this.endOpenResult();
    // Off the main thread, because undoing a large write takes long. It fails if there is no transaction.
    await this.raw.run('ROLLBACK').catch(() => {});
    this.raw.closeSync();
    // An unfinished result keeps its connection, and so the temporary tables, until it is collected.
    if (this.abandonedStream) scheduleCollection();
    this.onClose();
  }

  private chunksOf(started: DuckDBResult, signal?: AbortSignal): ChunkStream {
    const types = started.columnTypes();
    const streaming = started.isStreaming;
    let result: DuckDBResult | undefined = started;
    let failure: unknown;
    const finish = (): null => {
      result = undefined;
      if (streaming) this.openResult = undefined;
      return null;
    };
    const fetch = async (): Promise<DuckDBDataChunk | null> => {
      if (failure) throw failure;
      if (!result) return null;
      if (streaming && this.openResult !== result) throw endedEarly();
      const chunk = await result.fetchChunk().catch((error: unknown) => {
        this.abandonedStream = true;
        finish();
        failure = fromDuckError(error);
        throw failure;
      });
      if (!chunk?.rowCount) return finish();
      accountForChunk(types.length);
      return chunk;
    };
    const close = async (): Promise<void> => {
      if (!result) return;
      if (this.openResult === result) await this.endOpenResult();
      result = undefined;
      failure = endedEarly();
    };
    return {
      types,
      next: () => this.call(fetch, signal),
      close: async () => {
        if (result) await this.call(close).catch(() => {});
      },
    };
  }

  /** Any statement, even an empty one, makes DuckDB wait for the tasks of the open query and drop it. */
  private async endOpenResult(): Promise<void> {
    if (!this.openResult) return;
    this.openResult = undefined;
    this.abandonedStream = true;
    this.raw.interrupt();
    await this.raw.run('').catch(() => {});
  }

  private statement<T>(work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    return this.call(async () => {
      if (this.openResult) await this.endOpenResult();
      return work();
    }, signal);
  }

  private call<T>(work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    const outcome = this.lastCall.then(() => this.interruptible(work, signal));
    this.lastCall = outcome.then(
      () => {},
      () => {},
    );
    return outcome;
  }

  private async interruptible<T>(work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    signal?.throwIfAborted();
    if (this.closing) throw new SqlError('08003', 'the connection is closed');
    let repeat: NodeJS.Timeout | undefined;
    const interrupt = (): void => {
      repeat = this.keepInterrupting();
    };
    signal?.addEventListener('abort', interrupt);
    try {
      return await work();
    } catch (error) {
      const failure = fromDuckError(error);
      if (isFault(failure)) this.database.checkAfter(failure);
      signal?.throwIfAborted();
      throw failure;
    } finally {
      clearInterval(repeat);
      signal?.removeEventListener('abort', interrupt);
    }
  }

  private keepInterrupting(): NodeJS.Timeout {
    this.raw.interrupt();
    return setInterval(() => this.raw.interrupt(), INTERRUPT_INTERVAL_MS);
  }
}

function endedEarly(): SqlError {
  return new SqlError('55000', 'the result was ended before its last row');
}
