// The embedded DuckDB: this file opens it, and connection.ts runs SQL on it. Rows go in through feed.ts and are read in
// place through vector.ts; errors come out as PostgreSQL's (errors.ts).
import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import type { SqlError } from '../../sql/errors.ts';
import { quoteName } from '../../sql/quote.ts';
import { registerCallbacks } from './callbacks.ts';
import { Callers } from './callers.ts';
import { Connection } from './connection.ts';
import { checkDatabaseFile, inUse, openingError } from './database-file.ts';
import { fromDuckError } from './errors.ts';
import { registerFeeds } from './feed.ts';
import { collectGarbage } from './native-memory.ts';
import { realPath, Sandbox } from './sandbox.ts';

export interface DatabaseOptions {
  /** In memory without it. */
  readonly path?: string;
  readonly threads?: number;
  readonly memoryBytes?: number;
  /** The folders whose files SQL may still touch after `lock`. */
  readonly allowDirs?: readonly string[];
  /** Called once if DuckDB gives up after a fault. It then answers nothing until it is opened again. */
  readonly onLost?: (cause: SqlError) => void;
}

/** A file lock does not keep out the process that holds it. */
const openFiles = new Set<string>();

/** The embedded DuckDB. A new connection has `public` as its schema and UTC as its time zone. */
export class Database {
  private readonly instance: DuckDBInstance;
  readonly sandbox: Sandbox;
  readonly path: string | undefined;
  readonly callers = new Callers();
  private readonly connections = new Set<Connection>();
  private connectionSetup = '';
  private closing: Promise<void> | undefined;
  private onLost: DatabaseOptions['onLost'];
  private checking: Promise<unknown> | undefined;

  private constructor(instance: DuckDBInstance, sandbox: Sandbox, path: string | undefined) {
    this.instance = instance;
    this.sandbox = sandbox;
    this.path = path;
  }

  /** Rejects with one line that says why a file cannot be used. */
  static async open(options: DatabaseOptions = {}): Promise<Database> {
    const path = options.path === undefined ? undefined : (realPath(options.path) ?? resolve(options.path));
    const sandbox = new Sandbox(options.allowDirs ?? [], path);
    const spillFolder = path ? `${path}.tmp` : join(tmpdir(), `trendwise-${randomUUID()}`);
    const config = {
      autoinstall_known_extensions: 'false',
      autoload_known_extensions: 'false',
      allow_persistent_secrets: 'false',
      // Or BEGIN would take no snapshot until the first use of the database.
      immediate_transaction_mode: 'true',
      // It may split a group-by of a large table into several, each of which scans all the rows.
      disabled_optimizers: 'partitioned_execution',
      temp_directory: spillFolder,
      ...(options.threads ? { threads: String(options.threads) } : {}),
      ...(options.memoryBytes ? { memory_limit: `${Math.floor(options.memoryBytes)}B` } : {}),
    };
    const instance = path ? await openFile(path, config) : await DuckDBInstance.create(':memory:', config);
    const database = new Database(instance, sandbox, path);
    try {
      const setup = await database.connect();
      registerCallbacks(setup.raw, database.callers);
      registerFeeds(setup.raw, database.callers);
      await setup.close();
      const [[name]] = await database.administer('SELECT current_database()');
      const schema = `${quoteName(String(name))}.public`;
      await database.administer(`CREATE SCHEMA IF NOT EXISTS ${schema}`);
      database.connectionSetup = `USE ${schema}; SET TimeZone = 'UTC'`;
      database.onLost = options.onLost;
      return database;
    } catch (error) {
      await database.close();
      throw path ? openingError(path, fromDuckError(error).message) : error;
    }
  }

  async connect(): Promise<Connection> {
    const connection: Connection = new Connection(await this.instance.connect(), this, () =>
      this.connections.delete(connection),
    );
    this.connections.add(connection);
    try {
      if (this.connectionSetup) await connection.run(this.connectionSetup);
    } catch (error) {
      await connection.close();
      throw error;
    }
    return connection;
  }

  /**
   * After a fault inside DuckDB, finds out whether it still answers. `disable_database_invalidation` is no way out:
   * it also keeps a failed statement from aborting its transaction.
   */
  checkAfter(fault: SqlError): void {
    if (!this.onLost || this.closing) return;
    this.checking ??= this.administer('SELECT 1').then(
      () => {
        this.checking = undefined;
      },
      () => this.closing || this.onLost?.(fault),
    );
  }

  /** From now on SQL touches no file outside the allowed folders, loads nothing, and sets only its time zone. */
  async lock(): Promise<void> {
    await this.administer(this.sandbox.lockingSql());
  }

  /** Closes the connections, writes a checkpoint and releases the file. */
  close(): Promise<void> {
    this.closing ??= this.shutDown();
    return this.closing;
  }

  private async shutDown(): Promise<void> {
    await Promise.all([...this.connections].map((connection) => connection.close()));
    // Without a checkpoint, the next start replays the write-ahead log: nothing is lost.
    if (this.path) await this.administer('CHECKPOINT').catch(() => {});
    this.instance.closeSync();
    if (!this.path) return;
    await collectGarbage();
    openFiles.delete(this.path);
  }

  /** Runs SQL of our own on a connection of its own. */
  administer(sql: string): ReturnType<Connection['rows']> {
    return this.withConnection((connection) => connection.rows(sql));
  }

  async withConnection<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    const connection = await this.connect();
    return work(connection).finally(() => connection.close());
  }
}

async function openFile(path: string, config: Record<string, string>): Promise<DuckDBInstance> {
  if (openFiles.has(path)) throw inUse(path, 'another server in this process');
  openFiles.add(path);
  try {
    checkDatabaseFile(path);
    return await DuckDBInstance.create(path, config);
  } catch (error) {
    openFiles.delete(path);
    throw openingError(path, error);
  }
}
