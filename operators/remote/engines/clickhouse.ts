// `clickhouse://…`: a ClickHouse server or cluster, over HTTP.
import { randomUUID } from 'node:crypto';
import { addAbortSignal } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { type ClickHouseClient, ClickHouseError, ClickHouseLogLevel, createClient } from '@clickhouse/client';
import type { SourceColumn, SourceTable } from '../../../planner/remote/dialect.ts';
import { clickHouseDialect } from '../../../planner/remote/dialects/clickhouse.ts';
import { literal } from '../../../planner/remote/dialects/clickhouse-numbers.ts';
import { type Condition, fail, SqlError } from '../../../sql/errors.ts';
import type { SourceEngine } from '../engine.ts';
import type { FetchedRows } from '../rows.ts';
import { FOR_ASKING, type Overrides, only, PREFERRED, REQUIRED, settingsClause } from './clickhouse-settings.ts';
import { columnOf, layoutOf } from './clickhouse-types.ts';
import { RowBinaryReader } from './row-binary.ts';

const MAX_CONNECTIONS = 100;
const NO_TIMEOUT_MS = 2 ** 31 - 1;
const FIRST_MODERN_VERSION = 22;
const FIRST_VERSION_WITH_CONSTRAINTS = 20;
/** The second KILL is for a query that had not yet started at the first. */
const KILL_DELAYS_MS = [0, 500];
const KILL_TIMEOUT_MS = 5000;

/** What a query must know of its server. */
interface Server {
  readonly version: string;
  readonly overrides: Overrides;
}

const UNKNOWN_SERVER: Server = { version: '0', overrides: {} };

const isAtLeast = ({ version }: Server, major: number): boolean => Number.parseInt(version, 10) >= major;

const among = (overrides: Overrides): string =>
  `FROM system.settings WHERE name IN (${Object.keys(overrides).map(literal).join(', ')})`;

interface BodyReader {
  receive(piece: Buffer): void;
  /** Throws the error that the body ends with, which says more than a broken connection does. */
  check?(): void;
}

const OUT_OF_RANGE = ['numeric_value_out_of_range', 'value out of range'] as const;

/** By ClickHouse's error code: the SQLSTATE, and a message where its own would mislead. */
const ERRORS: Record<string, readonly [Condition, message?: string]> = {
  47: ['undefined_column'],
  60: ['undefined_table'],
  153: ['division_by_zero', 'division by zero'],
  158: ['program_limit_exceeded'],
  159: ['query_canceled'],
  191: ['program_limit_exceeded'],
  241: ['out_of_memory'],
  307: ['program_limit_exceeded'],
  394: ['query_canceled'],
  395: OUT_OF_RANGE,
  396: ['program_limit_exceeded'],
  407: OUT_OF_RANGE,
  497: ['insufficient_privilege'],
};

/** Refused logins, unknown databases, and shards that are down, stale or broke off. */
const CONNECTION_ERRORS = new Set([3, 32, 33, 81, 192, 193, 194, 195, 209, 210, 279, 369, 516, 519, 904]);
/** A setting that `readonly` or a constraint forbids to change. */
const REFUSED_SETTING = new Set([164, 452]);

function reported(error: unknown): unknown {
  if (error instanceof SqlError || !(error instanceof Error)) return error;
  const code = error instanceof ClickHouseError ? error.code : /Code: (\d+)/.exec(error.message)?.[1];
  if (code === undefined) return error;
  const text = error.message.replace(/^.*?Exception: /s, '').replace(/, e\.what\(\) = .*|\s*\(version .*/s, '');
  // A code of 1000 is an exception of the socket library.
  if (CONNECTION_ERRORS.has(Number(code)) || code === '1000') return new Error(text.trim());
  if (REFUSED_SETTING.has(Number(code))) {
    return new SqlError(
      'object_not_in_prerequisite_state',
      `the source's settings allow a partial or different answer: ${text.trim()}`,
      {
        hint: "Take the setting out of the ClickHouse user's profile, or let the user change it, as readonly = 2 does.",
      },
    );
  }
  const [state, message = text.trim()] = ERRORS[code] ?? ['system_error'];
  return new SqlError(state, message);
}

export class ClickHouseEngine implements SourceEngine {
  dialect = clickHouseDialect(true);
  readonly layout = layoutOf;
  private readonly client: ClickHouseClient;
  private readonly database: string;
  private server = UNKNOWN_SERVER;
  /** An error may mean that the user's rights have changed. */
  private mustLearn = true;
  private readonly kills = new Set<Promise<void>>();
  private readonly warn: (message: string) => void;

  constructor(url: URL, warn: (message: string) => void = () => {}) {
    this.warn = warn;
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
    if (!names || this.mustLearn) await this.learnServer(signal);
    const wanted = names ? `table IN (${names.map(literal).join(', ')})` : "table NOT LIKE '.inner%'";
    const sql = `SELECT table, name, type, version() FROM system.columns
      WHERE database = ${literal(this.database)} AND ${wanted} AND default_kind != 'EPHEMERAL'`;
    const columns = await this.strings(sql, this.server, signal);
    if (columns.length > 0 && columns[0][3] !== this.server.version) await this.learnServer(signal);
    const tables = new Map<string, SourceTable & { columns: SourceColumn[] }>();
    for (const [name, columnName, type] of columns) {
      const column = columnOf(columnName, type);
      if (!tables.has(name)) tables.set(name, { name, path: [this.database, name], columns: [] });
      if (column) tables.get(name)?.columns.push(column);
    }
    return [...tables.values()];
  }

  async read(sql: string, _timeZone: string, rows: FetchedRows, signal: AbortSignal): Promise<void> {
    const reader = new RowBinaryReader(rows);
    const check = (): void => {
      const trailer = reader.trailer();
      if (trailer !== undefined) throw new Error(/Code: \d+.*/s.exec(trailer)?.[0] ?? 'its answer broke off');
    };
    await this.run(sql, 'RowBinary', this.server, { receive: (piece) => reader.push(piece), check }, signal);
  }

  async close(): Promise<void> {
    await Promise.all(this.kills);
    await this.client.close();
  }

  /** Finds the overrides that the server knows: it would refuse any other. */
  private async learnServer(signal: AbortSignal): Promise<void> {
    const [version, names] = await this.knownSettings({}, signal).catch((error) => {
      if (!(error instanceof SqlError)) throw error;
      return this.knownSettings(FOR_ASKING, signal);
    });
    const server = { version, overrides: only(REQUIRED, names) };
    if (isAtLeast(server, FIRST_VERSION_WITH_CONSTRAINTS)) {
      const changeable = await this.strings(`SELECT name ${among(PREFERRED)} AND NOT readonly`, server, signal);
      server.overrides = { ...server.overrides, ...only(PREFERRED, changeable.flat()) };
    }
    this.server = server;
    this.mustLearn = false;
    this.dialect = clickHouseDialect(isAtLeast(server, FIRST_MODERN_VERSION));
  }

  /** Asks for one row, which a profile's limits leave whole or not at all. */
  private async knownSettings(overrides: Overrides, signal: AbortSignal): Promise<[string, string[]]> {
    const sql = `SELECT version(), arrayStringConcat(groupArray(name), ' ') ${among(REQUIRED)}`;
    const [[version, names] = []] = await this.strings(sql, { ...UNKNOWN_SERVER, overrides }, signal);
    if (!names) fail('system_error', 'ClickHouse did not list its settings');
    return [version, names.split(' ')];
  }

  private async strings(sql: string, server: Server, signal: AbortSignal): Promise<string[][]> {
    const pieces: Buffer[] = [];
    await this.run(sql, 'JSONCompact', server, { receive: (piece) => pieces.push(piece) }, signal);
    // An error after the status 200 may come as a field of well-formed JSON, behind some of the rows.
    const { data, exception } = JSON.parse(Buffer.concat(pieces).toString());
    if (exception) throw reported(new Error(exception));
    return data;
  }

  private async run(sql: string, format: string, server: Server, body: BodyReader, signal: AbortSignal): Promise<void> {
    // Since constraints came, a setting in the URL is dropped if it equals the profile's value, which leaves a table's
    // or a shard's own in force. One in the text is kept, but older servers refuse that from a read-only user.
    const clause = isAtLeast(server, FIRST_VERSION_WITH_CONSTRAINTS) ? settingsClause(server.overrides) : '';
    const id = randomUUID();
    // The driver does not notice a signal that has aborted already.
    signal.throwIfAborted();
    try {
      const { stream } = await this.client.exec({
        query: `${sql}${clause} FORMAT ${format}`,
        query_id: id,
        abort_signal: signal,
        clickhouse_settings: server.overrides,
      });
      try {
        for await (const piece of addAbortSignal(signal, stream)) body.receive(piece);
      } catch (error) {
        if (!(error instanceof SqlError)) body.check?.();
        throw error;
      }
      body.check?.();
    } catch (error) {
      if (signal.aborted || error instanceof SqlError) this.kill(id);
      if (!signal.aborted) this.mustLearn = true;
      throw reported(error);
    }
  }

  /** Closing the connection does not stop a query that has nothing to send yet. */
  private kill(id: string): void {
    const done = Promise.allSettled(KILL_DELAYS_MS.map((delay) => sleep(delay).then(() => this.stop(id)))).then(
      (outcomes) => {
        this.kills.delete(done);
        const last = outcomes[outcomes.length - 1];
        if (last.status === 'fulfilled') return;
        const hint = 'To stop its queries, the user needs SELECT on system.processes, or readonly = 2';
        const why = (reported(last.reason) as Error).message;
        this.warn(
          `query ${id} may still be running: ${why}${last.reason instanceof ClickHouseError ? `. ${hint}` : ''}`,
        );
      },
    );
    this.kills.add(done);
  }

  /** KILL QUERY reads system.processes, which a user may be denied. A query that takes over the id needs no grant. */
  private async stop(id: string): Promise<void> {
    const abort_signal = AbortSignal.timeout(KILL_TIMEOUT_MS);
    try {
      await this.client.command({ query: `KILL QUERY WHERE query_id = ${literal(id)} ASYNC`, abort_signal });
    } catch (refusal) {
      if (abort_signal.aborted) throw refusal;
      const replacement = {
        query: 'SELECT 1',
        query_id: id,
        clickhouse_settings: { replace_running_query: 1 },
      } as const;
      await this.client.command({ ...replacement, abort_signal }).catch(() => Promise.reject(refusal));
    }
  }
}
