// `postgres://…`: PostgreSQL and the engines that speak its protocol. Values travel as text, which all of them send.
import { connect } from 'node:net';
import pg from 'pg';
import { serialize } from 'pg-protocol';
import type { SourceTable } from '../../../planner/remote/dialect.ts';
import { epochDays, epochMicroseconds } from '../../../planner/remote/dialects/iso-time.ts';
import { literal, postgresDialect } from '../../../planner/remote/dialects/postgres.ts';
import { isFloat, type ValueType } from '../../../planner/remote/expression.ts';
import { SqlError, type Sqlstate } from '../../../sql/errors.ts';
import type { VectorBuffer } from '../../duck/vector-buffer.ts';
import { untilAborted } from '../../until-aborted.ts';
import type { SourceEngine } from '../engine.ts';
import type { ColumnLayout, FetchedRows } from '../rows.ts';
import { listTables, type SourceRow } from './postgres-catalog.ts';
import { connectionString, explainTls } from './postgres-tls.ts';

const MAX_CONNECTIONS = 100;
const CANCEL_TIMEOUT_MS = 5000;

const SETTINGS = {
  DateStyle: 'ISO',
  IntervalStyle: 'postgres',
  extra_float_digits: '3',
  // Any other value makes a GIN index return a random part of its matches.
  gin_fuzzy_search_limit: '0',
};
/** What version 8.0 takes of them. */
const OLD_SETTINGS = { DateStyle: 'ISO', extra_float_digits: '2' };

const WRITERS: Record<string, (vector: VectorBuffer, row: number, text: string) => void> = {
  bool: ({ view }, row, text) => view.setUint8(row, text === 't' ? 1 : 0),
  int4: ({ view }, row, text) => view.setInt32(row * 4, Number(text), true),
  int8: ({ view }, row, text) => view.setBigInt64(row * 8, BigInt(text), true),
  float8: ({ view }, row, text) => view.setFloat64(row * 8, Number(text), true),
  date: ({ view }, row, text) => view.setInt32(row * 4, epochDays(text), true),
  timestamp: ({ view }, row, text) => view.setBigInt64(row * 8, epochMicroseconds(text), true),
  timestamptz: ({ view }, row, text) => view.setBigInt64(row * 8, epochMicroseconds(text), true),
  text: (vector, row, text) => vector.setString(row, text),
};

/**
 * Sends a CancelRequest, which needs a connection of its own, and resolves when the server has closed that. A pooler
 * drops the request if either connection is closed before it has passed it on.
 */
function cancel(client: pg.PoolClient): Promise<unknown> {
  const { host, port, processID, secretKey } = client as pg.PoolClient & { processID: number; secretKey: number };
  const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
  socket.setTimeout(CANCEL_TIMEOUT_MS, () => socket.destroy());
  socket.on('error', () => {});
  socket.resume().write(serialize.cancel(processID, secretKey));
  return new Promise((resolve) => socket.on('close', resolve));
}

/** Hands each row to `receive` as it arrives, where `pg` would build an object for it and keep them all. */
function stream(
  client: pg.PoolClient,
  sql: string,
  receive: (row: SourceRow) => void,
  signal: AbortSignal,
): Promise<void> {
  signal.throwIfAborted();
  const done = new Promise<void>((resolve, reject) => {
    let failed = false;
    const handlers = {
      submit: (connection: pg.Connection) => connection.query(sql),
      handleRowDescription() {},
      handleCommandComplete() {},
      handleError: reject,
      handleDataRow({ fields }: { fields: SourceRow }) {
        try {
          if (!failed && !signal.aborted) receive(fields);
        } catch (error) {
          failed = true;
          reject(error);
        }
      },
      handleReadyForQuery: () => resolve(),
    };
    client.query(handlers);
  });
  return untilAborted(done, signal);
}

/** A refused login and a shutdown are faults of the connection, not of the user's statement. */
function reported(error: unknown): unknown {
  if (!(error instanceof pg.DatabaseError) || /^(08|28|3D|53300|57P)/.test(error.code ?? '08')) return error;
  return new SqlError(error.code as Sqlstate, error.message, { detail: error.detail, hint: error.hint });
}

function schemasOf(url: URL): string[] | undefined {
  return url.searchParams
    .get('schemas')
    ?.split(',')
    .map((name) => name.trim());
}

export class PostgresEngine implements SourceEngine {
  dialect = postgresDialect(true);
  /** Not so in the engines that descend from version 8, as Redshift does. */
  private hasCollations = true;
  private readonly url: URL;
  private readonly pool: pg.Pool;

  constructor(url: URL, patienceMs: number) {
    this.url = url;
    this.pool = new pg.Pool({
      connectionString: connectionString(url),
      application_name: 'trendwise',
      max: MAX_CONNECTIONS,
      connectionTimeoutMillis: patienceMs,
      keepAlive: true,
      allowExitOnIdle: true,
    });
    // The pool drops an idle connection that breaks, and a busy one fails its query.
    this.pool.on('error', () => {});
    this.pool.on('connect', (client) => client.on('error', () => {}));
  }

  async tables(names: readonly string[] | undefined, signal: AbortSignal): Promise<SourceTable[]> {
    const query = async (sql: string): Promise<SourceRow[]> => {
      const rows: SourceRow[] = [];
      await this.run(sql, (row) => rows.push(row), signal);
      return rows;
    };
    const schemas = schemasOf(this.url);
    try {
      return await listTables({ names, schemas, hasCollations: this.hasCollations }, query);
    } catch (error) {
      if (!(error instanceof SqlError && error.is('undefined_column'))) throw error;
      const tables = await listTables({ names, schemas, hasCollations: false }, query);
      this.hasCollations = false;
      this.dialect = postgresDialect(false);
      return tables;
    }
  }

  layout(type: ValueType): ColumnLayout {
    if (isFloat(type)) return { kind: 'float8' };
    if (type.kind === 'int2') return { kind: 'int4' };
    return { kind: type.kind in WRITERS ? (type.kind as ColumnLayout['kind']) : 'text' };
  }

  read(sql: string, timeZone: string, rows: FetchedRows, signal: AbortSignal): Promise<void> {
    const writers = rows.layouts.map(({ kind }) => WRITERS[kind]);
    const receive = (fields: SourceRow): void => {
      for (let column = 0; column < writers.length; column++) {
        const text = fields[column];
        if (text === null) rows.vectors[column].setNull(rows.row);
        else writers[column](rows.vectors[column], rows.row, text);
      }
      rows.endRow();
    };
    // One message and only local settings, so that it also works behind a pooler that shares connections.
    const settings = { TimeZone: timeZone, ...(this.hasCollations ? SETTINGS : OLD_SETTINGS) };
    const sets = Object.entries(settings).map(([name, value]) => `SET LOCAL ${name} = ${literal(value)};`);
    return this.run(`BEGIN READ ONLY; ${sets.join(' ')} ${sql}; COMMIT`, receive, signal);
  }

  close(): Promise<void> {
    return this.pool.end();
  }

  private async run(sql: string, receive: (row: SourceRow) => void, signal: AbortSignal): Promise<void> {
    const client = await this.pool.connect().catch((error) => Promise.reject(explainTls(error, this.url)));
    try {
      await stream(client, sql, receive, signal);
      client.release();
    } catch (error) {
      if (error instanceof pg.DatabaseError) client.release(true);
      else cancel(client).then(() => client.release(true));
      throw reported(error);
    }
  }
}
