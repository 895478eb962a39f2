import { DuckDBInstance } from '@duckdb/node-api';
import { Connection } from './connection.ts';

export interface DatabaseOptions {
  /** In memory without it. */
  readonly path?: string;
  readonly threads?: number;
  readonly memoryBytes?: number;
}

/** The embedded DuckDB. A new connection has `public` as its schema and UTC as its time zone. */
export class Database {
  private readonly instance: DuckDBInstance;

  private constructor(instance: DuckDBInstance) {
    this.instance = instance;
  }

  static async open(options: DatabaseOptions = {}): Promise<Database> {
    const instance = await DuckDBInstance.create(options.path ?? ':memory:', {
      autoinstall_known_extensions: 'false',
      autoload_known_extensions: 'false',
      ...(options.threads ? { threads: String(options.threads) } : {}),
      ...(options.memoryBytes ? { memory_limit: `${options.memoryBytes}B` } : {}),
    });
    const setup = await instance.connect();
    await setup.run('CREATE SCHEMA IF NOT EXISTS public');
    setup.closeSync();
    return new Database(instance);
  }

  async connect(): Promise<Connection> {
    const connection = new Connection(await this.instance.connect());
    await connection.run("SET schema = 'public'; SET TimeZone = 'UTC'");
    return connection;
  }

  close(): void {
    this.instance.closeSync();
  }
}
