// `clickhouse://…`: a ClickHouse server or cluster, over HTTP.
import { randomUUID } from 'node:crypto';
import { addAbortSignal } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { type ClickHouseClient, ClickHouseError, ClickHouseLogLevel, createClient } from '@clickhouse/client';
import { SqlError } from '../../../sql/errors.ts';
import type { Engine, SourceColumn, SourceTable } from '../engine.ts';
import type { Rows } from '../rows.ts';
import { clickHouseDialect } from './clickhouse-dialect.ts';
import { literal } from './clickhouse-numbers.ts';
import { columnOf, layoutOf } from './clickhouse-types.ts';
import { RowBinaryReader } from './row-binary.ts';

const MAX_CONNECTIONS = 100;
const NO_TIMEOUT_MS = 2 ** 31 - 1;
const FIRST_MODERN_VERSION = 22;
/** The second KILL is for a query that had not yet started at the first. */
const KILL_DELAYS_MS = [0, 500];
const KILL_TIMEOUT_MS = 5000;

/** A user's profile may ask for partial answers. Only settings that differ are sent: a read-only user can send none. */
const REQUIRED_SETTINGS: Record<string, string> = {
  skip_unavailable_shards: '0',
  distributed_group_by_no_merge: '0',
  empty_result_for_aggregation_by_empty_set: '0',
  aggregate_functions_null_for_empty: '0',
  transform_null_in: '0',
  limit: '0',
  offset: '0',
  ...Object.fromEntries(
    ['read', 'group_by', 'sort', 'result', 'timeout', 'set', 'join', 'transfer', 'distinct'].map((stage) => [
      `${stage}_overflow_mode`,
      'throw',
    ]),
  ),
};

const OUT_OF_RANGE = ['22003', 'value out of range'];

/** By ClickHouse's error code: the SQLSTATE, and a message where its own would mislead. */
const ERRORS: Record<string, readonly string[]> = {
  47: ['42703'],
  60: ['42P01'],
  153: ['22012', 'division by zero'],
  158: ['54000'],
  159: ['57014'],
  241: ['53200'],
  394: ['57014'],
  395: OUT_OF_RANGE,
  407: OUT_OF_RANGE,
  497: ['42501'],
};

/** Refused logins, unknown databases, and shards that are down or broke off. */
const CONNECTION_ERRORS = new Set([3, 32, 33, 81, 192, 193, 194, 195, 209, 210, 279, 516, 519]);

function reported(error: unknown): unknown {
  if (error instanceof SqlError || !(error instanceof Error)) return error;
  const code = error instanceof ClickHouseError ? error.code : /Code: (\d+)/.exec(error.message)?.[1];
  if (code === undefined) return error;
  const text = error.message.replace(/^.*?Exception: /s, '').replace(/, e\.what\(\) = .*|\s*\(version .*/s, '');
  // A code of 1000 is an exception of the socket library.
  if (CONNECTION_ERRORS.has(Number(code)) || code === '1000') return new Error(text.trim());
  const [state, message = text.trim()] = ERRORS[code] ?? ['58000'];
  return new SqlError(state, message);
}

export class ClickHouseEngine implements Engine {
  dialect = clickHouseDialect(true);
  readonly layout = layoutOf;
  private readonly client: ClickHouseClient;
  private readonly database: string;
  private settings: Record<string, string> | undefined;
  private readonly kills = new Set<Promise<void>>();

  constructor(url: URL) {
    const secure = url.protocol === 'clickhouses:' || ['true', '1'].includes(url.searchParams.get('secure') ?? '');
    this.database = decodeURIComponent(url.pathname.slice(1)) || 'default';
    this.client = createClient({
      url: `${secure ? 'https' : 'http'}://${url.hostname}:${url.port || (secure ? 8443 : 8123)}`,
      username: decodeURIComponent(url.username) || 'default',
      password: decodeURIComponent(url.password),
      database: this.database,
      application: 'trendwise',
      max_open_connections: MAX_CONNECTIONS,
      request_timeout: NO_TIMEOUT_MS,
      log: { level: ClickHouseLogLevel.OFF },
    });
  }

  async tables(names: readonly string[] | undefined, signal: AbortSignal): Promise<SourceTable[]> {
    if (!names || !this.settings) await this.learnServer(signal);
    const only = names ? `table IN (${names.map(literal).join(', ')})` : "table NOT LIKE '.inner%'";
    const columns = await this.strings(
      `SELECT table, name, type FROM system.columns
       WHERE database = ${literal(this.database)} AND ${only} AND default_kind != 'EPHEMERAL'`,
      signal,
    );
    const tables = new Map<string, SourceTable & { columns: SourceColumn[] }>();
    for (const [name, columnName, type] of columns) {
      const column = columnOf(columnName, type);
      if (!tables.has(name)) tables.set(name, { name, path: [this.database, name], columns: [] });
      if (column) tables.get(name)?.columns.push(column);
    }
    return [...tables.values()];
  }

  async read(sql: string, _timeZone: string, rows: Rows, signal: AbortSignal): Promise<void> {
    const reader = new RowBinaryReader(rows);
    const checkTrailer = (): void => {
      const trailer = reader.trailer();
      if (trailer !== undefined) throw new Error(/Code: \d+.*/s.exec(trailer)?.[0] ?? 'its answer broke off');
    };
    await this.run(`${sql} FORMAT RowBinary`, (piece) => reader.push(piece), checkTrailer, signal);
  }

  async close(): Promise<void> {
    await Promise.all(this.kills);
    await this.client.close();
  }

  private async learnServer(signal: AbortSignal): Promise<void> {
    const names = Object.keys(REQUIRED_SETTINGS).map(literal).join(', ');
    const settings = await this.strings(
      `SELECT name, value, version() FROM system.settings WHERE name IN (${names})`,
      signal,
    );
    const differing = settings.filter(([name, value]) => value !== REQUIRED_SETTINGS[name]);
    this.settings = Object.fromEntries(differing.map(([name]) => [name, REQUIRED_SETTINGS[name]]));
    this.dialect = clickHouseDialect(Number.parseInt(settings[0][2], 10) >= FIRST_MODERN_VERSION);
  }

  private async strings(sql: string, signal: AbortSignal): Promise<string[][]> {
    const pieces: Buffer[] = [];
    await this.run(
      `${sql} FORMAT JSONCompact`,
      (piece) => pieces.push(piece),
      () => {},
      signal,
    );
    return JSON.parse(Buffer.concat(pieces).toString()).data;
  }

  /** `check` throws the error that the body ends with, which says more than a broken connection does. */
  private async run(
    query: string,
    receive: (piece: Buffer) => void,
    check: () => void,
    signal: AbortSignal,
  ): Promise<void> {
    const id = randomUUID();
    try {
      const { stream } = await this.client.exec({
        query,
        query_id: id,
        abort_signal: signal,
        clickhouse_settings: this.settings,
      });
      try {
        for await (const piece of addAbortSignal(signal, stream)) receive(piece);
      } catch (error) {
        if (!(error instanceof SqlError)) check();
        throw error;
      }
      check();
    } catch (error) {
      if (signal.aborted || error instanceof SqlError) this.kill(id);
      throw reported(error);
    }
  }

  /** Closing the connection does not stop a query that has nothing to send yet. */
  private kill(id: string): void {
    const send = async (delay: number): Promise<void> => {
      await sleep(delay);
      const query = `KILL QUERY WHERE query_id = ${literal(id)} ASYNC`;
      await this.client.command({ query, abort_signal: AbortSignal.timeout(KILL_TIMEOUT_MS) });
    };
    const done = Promise.allSettled(KILL_DELAYS_MS.map(send)).then(() => {
      this.kills.delete(done);
    });
    this.kills.add(done);
  }
}
