import type {
  DuckDBConnection,
  DuckDBDataChunk,
  DuckDBMaterializedResult,
  DuckDBResult,
  DuckDBType,
  JS,
} from '@duckdb/node-api';
import type { WithTexts } from '../../sql/binder/translation.ts';
import { SqlError } from '../../sql/errors.ts';
import { untilAborted } from '../until-aborted.ts';
import type { Caller } from './callers.ts';
import type { Database } from './database.ts';
import { fromDuckError, isFault } from './errors.ts';
import { KeptStatements } from './kept-statements.ts';
import { lanes, type Weight } from './lanes.ts';
import { accountForChunk } from './native-memory.ts';
import type { Sandbox } from './sandbox.ts';
import { weigh } from './weigh.ts';

export interface ChunkStream {
  readonly types: readonly DuckDBType[];
  /** The next chunk, never empty, or null at the end. Rejects if the query fails or the stream was ended early. */
  next(): Promise<DuckDBDataChunk | null>;
  /** Gives up the rest of the rows, and leaves the transaction usable. Never rejects. */
  close(): Promise<void>;
}

/** What is known of a statement that its plan does not show. */
export interface StatementTraits {
  readonly drawsSequences?: boolean;
  readonly sleeps?: boolean;
  /** Nothing is harmed if it goes on after its caller has been told of a cancel, since a rollback would follow. */
  readonly mayLinger?: boolean;
  /** It is likely to come again with other constants, so this spelling runs in its place, and its plan is kept. */
  readonly reusable?: WithTexts;
}

/** DuckDB forgets an interrupt that comes before its statement starts, so it is repeated. */
const INTERRUPT_INTERVAL_MS = 10;
/** DuckDB heeds no interrupt while it parses and binds, which takes tens of milliseconds for SQL of this length. */
const LONG_SQL = 10_000;

/**
 * One DuckDB connection. Calls run in turn, and reject with a SqlError or with the signal's reason. A statement without
 * a signal cannot be cancelled, and is taken to be brief.
 */
export class Connection {
  readonly raw: DuckDBConnection;
  readonly database: Database;
  readonly sandbox: Sandbox;
  private readonly onClose: () => void;
  private readonly kept: KeptStatements;
  private lastCall: Promise<unknown> = Promise.resolve();
  private openResult: DuckDBResult | undefined;
  private readonly caller: Caller = { callsBack: false, isAbandoned: false };
  private drawsSequences = false;
  private succeeded = false;
  /** The statements whose callers need not wait for them after a cancel, and that have not ended. */
  private lingering = 0;
  /** That of the current statement. One that found a thread at once was never weighed. */
  private weight: Weight | undefined;
  private closing: Promise<void> | undefined;
  private readonly closed = new AbortController();

  constructor(raw: DuckDBConnection, database: Database, onClose: () => void) {
    this.raw = raw;
    this.database = database;
    this.sandbox = database.sandbox;
    this.onClose = onClose;
    this.kept = new KeptStatements(raw);
    database.callers.byConnection.set(raw.clientContext.connectionId, this.caller);
  }

  /** Whether the next statement, unless it is `rollback`, must wait for a stream to run to its end. */
  get hasUnfinishedStream(): boolean {
    return this.openResult !== undefined;
  }

  /** Whether its last call ran a statement to the end, which DuckDB refuses in a transaction that it has aborted. */
  get hasJustSucceeded(): boolean {
    return this.succeeded;
  }

  /** A statement that completes despite the signal resolves, since what it wrote is written; but see `mayLinger`. */
  run(sql: string, signal?: AbortSignal, traits: StatementTraits = {}): Promise<DuckDBMaterializedResult> {
    const { reusable } = traits;
    const work = async (): Promise<DuckDBMaterializedResult> => {
      const result = await (reusable ? this.kept.run(reusable) : this.raw.run(sql));
      this.succeeded = true;
      return result;
    };
    return this.statement(sql, traits, work, signal);
  }

  async rows(sql: string, signal?: AbortSignal): Promise<JS[][]> {
    return (await this.run(sql, signal)).getRowsJS();
  }

  /** Starts one statement. The next statement on this connection ends the stream. */
  async stream(sql: string, signal?: AbortSignal, traits: StatementTraits = {}): Promise<ChunkStream> {
    const start = async (): Promise<DuckDBResult> => {
      this.drawsSequences = traits.drawsSequences ?? false;
      const prepared = await this.raw.prepare(sql);
      try {
        const started = await prepared.stream();
        if (started.isStreaming) this.openResult = started;
        return started;
      } finally {
        prepared.destroySync();
      }
    };
    return this.chunksOf(await this.statement(sql, traits, start, signal), signal);
  }

  /** The names and DuckDB types of a query's columns, without running it. */
  async describe(sql: string, signal?: AbortSignal): Promise<{ name: string; storage: string }[]> {
    const rows = await this.rows(`DESCRIBE ${sql}`, signal);
    return rows.map(([name, storage]) => ({ name: String(name), storage: String(storage) }));
  }

  /** Never rejects: it fails only where there is no transaction. Behind a lingering statement, it is only queued. */
  async rollback(): Promise<void> {
    const done = this.call(() => this.abort()).catch(() => {});
    if (this.lingering === 0) await done;
  }

  /** Stops what runs, rolls back, and frees the temporary tables. Never rejects. */
  close(): Promise<void> {
    this.closing ??= this.disconnect();
    return this.closing;
  }

  private async disconnect(): Promise<void> {
    this.closed.abort(closedError());
    const repeat = this.keepInterrupting();
    await this.lastCall;
    clearInterval(repeat);
    await this.abort();
    this.database.callers.byConnection.delete(this.raw.clientContext.connectionId);
    this.kept.keepAtMost(0);
    this.raw.closeSync();
    this.onClose();
  }

  /** Off the main thread, because undoing a large write takes long. */
  private async abort(): Promise<void> {
    if (this.openResult) this.raw.interrupt();
    await lanes.run('brief', async () => {
      await this.drain().catch(() => {});
      await this.raw.run('ROLLBACK').catch(() => {});
    });
  }

  private chunksOf(result: DuckDBResult, signal?: AbortSignal): ChunkStream {
    const types = result.columnTypes();
    const { isStreaming } = result;
    let outcome: { failure?: unknown } | undefined;
    const end = (failure?: unknown): void => {
      outcome = { failure };
      if (this.openResult === result) this.openResult = undefined;
      result.closeSync();
    };
    const fetch = async (): Promise<DuckDBDataChunk | null> => {
      if (!outcome) {
        if (isStreaming && this.openResult !== result) throw endedEarly();
        const chunk = await this.continuing(() => result.fetchChunk().catch(end), signal);
        if (chunk?.rowCount) {
          accountForChunk(types.length);
          return chunk;
        }
      }
      if (!outcome) end();
      if (outcome?.failure) throw outcome.failure;
      return null;
    };
    const close = async (): Promise<void> => {
      outcome ??= { failure: endedEarly() };
      if (this.openResult === result) this.abandon();
    };
    return {
      types,
      next: () => this.call(fetch, signal),
      close: async () => {
        if (!outcome) await this.call(close).catch(() => {});
      },
    };
  }

  /**
   * Drops the open stream where that is safe. Closing it waits on the main thread for DuckDB's tasks, so it would hang
   * if one were calling JavaScript; and it aborts the transaction of a query that draws from a sequence.
   */
  private abandon(): void {
    this.caller.isAbandoned = true;
    if (this.caller.callsBack || this.drawsSequences) return;
    this.raw.interrupt();
    this.openResult?.closeSync();
    this.openResult = undefined;
  }

  /** Reads the open stream to its end. An interrupt ends it sooner, but aborts the transaction. */
  private async drain(): Promise<void> {
    const result = this.openResult;
    if (!result) return;
    this.caller.isAbandoned = true;
    try {
      while ((await result.fetchChunk())?.rowCount) accountForChunk(result.columnCount);
    } finally {
      this.openResult = undefined;
      result.closeSync();
    }
  }

  private statement<T>(sql: string, traits: StatementTraits, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    const outcome = this.call(async () => {
      if (this.openResult) this.abandon();
      if (this.openResult) await this.continuing(() => this.drain(), signal);
      Object.assign(this.caller, { callsBack: false, isAbandoned: false });
      this.weight = signal ? undefined : 'brief';
      if (!signal) return lanes.run('brief', work);
      const learnWeight = async (): Promise<Weight> => {
        this.weight = traits.sleeps ? 'long' : await weigh(this.raw, sql);
        return this.weight;
      };
      return lanes.runUnweighed(learnWeight, work, [signal, this.closed.signal]);
    }, signal);
    if (!signal || !traits.mayLinger || sql.length < LONG_SQL) return outcome;
    this.lingering++;
    return untilAborted(
      outcome.finally(() => this.lingering--),
      signal,
    );
  }

  /** A stream that has begun mostly has its next rows at hand, so it never queues behind long statements. */
  private continuing<T>(work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    const signals = signal ? [signal, this.closed.signal] : [this.closed.signal];
    return lanes.run(this.weight === 'brief' ? 'brief' : 'moderate', work, signals);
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
    this.succeeded = false;
    signal?.throwIfAborted();
    if (this.closing) throw closedError();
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

function closedError(): SqlError {
  return new SqlError('connection_does_not_exist', 'the connection is closed');
}

function endedEarly(): SqlError {
  return new SqlError('object_not_in_prerequisite_state', 'the result was ended before its last row');
}
