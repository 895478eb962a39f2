/** The engines, each with the same tables, as contenders. */
import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import pg from 'pg';
import type { Switches } from '../../planner/switches.ts';
import { quoteText } from '../../sql/quote.ts';
import { CAPPED, type Contender, type Outcome } from './race.ts';
import { hasPostgres, type Server, startPostgres, startTrendwise, type Trendwise } from './servers.ts';

/** Parquet files, by the name of their table. */
export type Dataset = Readonly<Record<string, string>>;
export type Settings = Partial<Switches>;

export const THREADS = availableParallelism();
export const NO_PRUNING: Settings = { run_pruning: false, segment_pruning: false, early_abandon: false };
const TRENDWISE_CAP_MS = 60_000;
const QUERY_CANCELED = '57014';

const POSTGRES_SETTINGS = {
  shared_buffers: '1GB',
  work_mem: '1GB',
  max_parallel_workers_per_gather: THREADS,
  autovacuum: 'off',
};

export async function ask(client: pg.Client, text: string): Promise<Outcome | typeof CAPPED> {
  try {
    return { rows: (await client.query({ text, rowMode: 'array' })).rows };
  } catch (error) {
    if (error instanceof pg.DatabaseError && error.code === QUERY_CANCELED) return CAPPED;
    throw error;
  }
}

export class Stage {
  readonly server: Trendwise;
  private readonly dataset: Dataset;
  private readonly sessions = new Map<string, pg.Client>();
  private duck: { instance: DuckDBInstance; connection: DuckDBConnection } | undefined;
  private postgres: { server: Server; client: pg.Client } | undefined;

  private constructor(server: Trendwise, dataset: Dataset) {
    this.server = server;
    this.dataset = dataset;
  }

  /** Starts a fresh server for `work`. The other engines start when they are first asked for. */
  static async with<T>(dataset: Dataset, work: (stage: Stage) => Promise<T>, threads = THREADS): Promise<T> {
    const files = Object.entries(dataset).map(([table, file]) => `${table}=${file}`);
    const stage = new Stage(await startTrendwise([...files, '--threads', String(threads)]), dataset);
    try {
      return await work(stage);
    } finally {
      await stage.close();
    }
  }

  /** The cache is off unless `settings` turn it on. */
  async session(settings: Settings = {}, capMs = TRENDWISE_CAP_MS): Promise<pg.Client> {
    const setup = Object.entries({ cache: false, ...settings })
      .map(([name, value]) => `SET trendwise.${name} = ${value}`)
      .concat(`SET statement_timeout = ${capMs}`)
      .join('; ');
    const known = this.sessions.get(setup);
    if (known) return known;
    const client = await this.server.connect();
    await client.query(setup);
    this.sessions.set(setup, client);
    return client;
  }

  async trendwise(sql: string, settings?: Settings, capMs?: number): Promise<Contender> {
    const client = await this.session(settings, capMs);
    return { run: () => ask(client, sql), isBaseline: capMs !== undefined };
  }

  /** EXPLAIN ANALYZE, as one text. */
  async profile(sql: string, settings?: Settings): Promise<string> {
    const client = await this.session(settings);
    return (await client.query({ text: `EXPLAIN ANALYZE ${sql}`, rowMode: 'array' })).rows.join('\n');
  }

  /** Counts only the time that the server spends on pairs. */
  async pairStage(sql: string, settings: Settings = {}): Promise<Contender> {
    const cached = { ...settings, cache: true };
    const answer = await ask(await this.session(cached), sql);
    const rows = answer === CAPPED ? undefined : answer.rows;
    const run = async (): Promise<Outcome> => {
      const profile = await this.profile(sql, cached);
      const ms = /Pairs: \d+ in ([\d.]+) ms/.exec(profile)?.[1];
      if (ms === undefined) throw new Error(`No time for the pairs in:\n${profile}`);
      return { rows, ms: Number(ms) };
    };
    return { run };
  }

  /** DuckDB computes and keeps the whole result, but no value is made in JavaScript. */
  async groupBy(sql: string): Promise<Contender> {
    const connection = await this.embedded();
    return { run: () => connection.run(sql).then(() => ({})) };
  }

  async plainSql(sql: string, capMs: number): Promise<Contender> {
    const connection = await this.embedded();
    const run = async (): Promise<Outcome | typeof CAPPED> => {
      const timer = setTimeout(() => connection.interrupt(), capMs);
      try {
        return { rows: (await connection.runAndReadAll(sql)).getRows() };
      } catch (error) {
        if (error instanceof Error && /interrupt/i.test(error.message)) return CAPPED;
        throw error;
      } finally {
        clearTimeout(timer);
      }
    };
    return { run, isBaseline: true };
  }

  /** Nothing where PostgreSQL is not installed. */
  async inPostgres(sql: string, capMs: number): Promise<Contender | undefined> {
    if (!hasPostgres) return undefined;
    const client = this.postgres?.client ?? (await this.startPostgres());
    await client.query(`SET statement_timeout = ${capMs}`);
    return { run: () => ask(client, sql), isBaseline: true };
  }

  async embedded(): Promise<DuckDBConnection> {
    if (this.duck) return this.duck.connection;
    const instance = await DuckDBInstance.create(':memory:', { threads: String(THREADS), temp_directory: '' });
    this.duck = { instance, connection: await instance.connect() };
    for (const [table, file] of Object.entries(this.dataset)) {
      await this.duck.connection.run(`CREATE TABLE ${table} AS FROM read_parquet(${quoteText(file)})`);
    }
    return this.duck.connection;
  }

  private async startPostgres(): Promise<pg.Client> {
    const server = await startPostgres(POSTGRES_SETTINGS);
    const client = new pg.Client(server.config);
    this.postgres = { server, client };
    await client.connect();
    const duck = await this.embedded();
    const folder = mkdtempSync(join(tmpdir(), 'trendwise-bench-'));
    // PostgreSQL may run as another user.
    chmodSync(folder, 0o755);
    try {
      for (const table of Object.keys(this.dataset)) {
        const file = quoteText(join(folder, `${table}.csv`));
        await duck.run(`COPY ${table} TO ${file} (HEADER false)`);
        const columns = (await duck.runAndReadAll(`DESCRIBE ${table}`))
          .getRows()
          .map(([name, type]) => `"${name}" ${type === 'DOUBLE' ? 'float8' : type}`);
        await client.query(`CREATE UNLOGGED TABLE ${table} (${columns}); COPY ${table} FROM ${file} (FORMAT csv)`);
        await client.query(`VACUUM ANALYZE ${table}`);
      }
    } finally {
      rmSync(folder, { recursive: true });
    }
    return client;
  }

  private async close(): Promise<void> {
    // Node frees a closed instance only when it collects the results that refer to it.
    for (const table of Object.keys(this.dataset)) await this.duck?.connection.run(`DROP TABLE IF EXISTS ${table}`);
    this.duck?.connection.closeSync();
    this.duck?.instance.closeSync();
    await this.postgres?.client.end();
    await Promise.all([this.postgres?.server.stop(), this.server.stop()]);
  }
}
