// `postgres://…`: PostgreSQL and the engines that speak its protocol. Values travel as text, which all of them send.
import { connect } from 'node:net';
import pg from 'pg';
import { serialize } from 'pg-protocol';
import type { SourceColumn, SourceTable } from '../../../planner/remote/dialect.ts';
import { epochDays, epochMicroseconds } from '../../../planner/remote/dialects/iso-time.ts';
import { literal, POSTGRES } from '../../../planner/remote/dialects/postgres.ts';
import { isFloat, type ValueType } from '../../../planner/remote/expression.ts';
import { storageOf } from '../../../sql/binder/storage.ts';
import { SqlError, type Sqlstate } from '../../../sql/errors.ts';
import { elementOid, OID, type PgType, pgType, typeNameOf } from '../../../sql/types.ts';
import type { VectorBuffer } from '../../duck/vector-buffer.ts';
import type { SourceEngine } from '../engine.ts';
import type { ColumnLayout, FetchedRows } from '../rows.ts';

type TextRow = readonly (string | null)[];

const MAX_CONNECTIONS = 100;
const CANCEL_TIMEOUT_MS = 5000;
const DEFAULT_COLLATION = 100;
const NOT_PORTABLE = new Set([OID.name, OID.char, OID.regtype, OID.record, OID.void, OID.unknown]);

const COLUMNS = `SELECT n.nspname, c.relname, a.attname, a.attnotnull, a.attcollation,
  CASE t.typtype WHEN 'd' THEN t.typbasetype ELSE a.atttypid END, CASE t.typtype WHEN 'd' THEN t.typtypmod ELSE a.atttypmod END
FROM pg_catalog.pg_class c
JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
JOIN pg_catalog.pg_type t ON t.oid = a.atttypid
WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND n.nspname = ANY (pg_catalog.current_schemas(false))
  AND pg_catalog.pg_table_is_visible(c.oid)`;

const WRITERS: Partial<Record<ColumnLayout['kind'], (vector: VectorBuffer, row: number, text: string) => void>> = {
  bool: ({ view }, row, text) => view.setUint8(row, text === 't' ? 1 : 0),
  int4: ({ view }, row, text) => view.setInt32(row * 4, Number(text), true),
  int8: ({ view }, row, text) => view.setBigInt64(row * 8, BigInt(text), true),
  float8: ({ view }, row, text) => view.setFloat64(row * 8, Number(text), true),
  date: ({ view }, row, text) => view.setInt32(row * 4, epochDays(text), true),
  timestamp: ({ view }, row, text) => view.setBigInt64(row * 8, epochMicroseconds(text), true),
  timestamptz: ({ view }, row, text) => view.setBigInt64(row * 8, epochMicroseconds(text), true),
};

function writeText(vector: VectorBuffer, row: number, text: string): void {
  vector.setString(row, text);
}

function columnOf([, , name, notNull, collation, oid, typmod]: TextRow): SourceColumn {
  const declared: PgType = { oid: Number(oid), typmod: Number(typmod) };
  const scalar = elementOid(declared.oid) ?? declared.oid;
  const portable = typeNameOf(scalar) !== undefined && !NOT_PORTABLE.has(scalar);
  const type = portable ? declared : pgType('text');
  const collated = ![0, DEFAULT_COLLATION].includes(Number(collation));
  const native = portable ? (collated ? 'collated' : 'plain') : 'as text';
  return { name: name as string, type, storage: storageOf(type), notNull: notNull === 't', native };
}

/** Sends a CancelRequest, which needs a connection of its own. */
function cancel(client: pg.PoolClient): void {
  const { host, port, processID, secretKey } = client as pg.PoolClient & { processID: number; secretKey: number };
  const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
  socket.setTimeout(CANCEL_TIMEOUT_MS, () => socket.destroy());
  socket.on('error', () => {});
  socket.end(serialize.cancel(processID, secretKey));
}

/** Hands each row to `receive` as it arrives, where `pg` would build an object for it and keep them all. */
function stream(
  client: pg.PoolClient,
  sql: string,
  receive: (row: TextRow) => void,
  signal: AbortSignal,
): Promise<void> {
  return new Promise((resolve, reject) => {
    let failed = false;
    const failWith = (error: unknown): void => {
      failed = true;
      signal.removeEventListener('abort', abort);
      reject(error);
    };
    const abort = (): void => failWith(signal.reason);
    signal.throwIfAborted();
    signal.addEventListener('abort', abort);
    const handlers = {
      submit: (connection: pg.Connection) => connection.query(sql),
      handleRowDescription() {},
      handleCommandComplete() {},
      handleError: failWith,
      handleDataRow({ fields }: { fields: TextRow }) {
        try {
          if (!failed) receive(fields);
        } catch (error) {
          failWith(error);
        }
      },
      handleReadyForQuery() {
        signal.removeEventListener('abort', abort);
        resolve();
      },
    };
    client.query(handlers);
  });
}

/** A refused login and a shutdown are faults of the connection, not of the user's statement. */
function reported(error: unknown): unknown {
  if (!(error instanceof pg.DatabaseError) || /^(08|28|3D|53300|57P)/.test(error.code ?? '08')) return error;
  return new SqlError(error.code as Sqlstate, error.message, { detail: error.detail, hint: error.hint });
}

export class PostgresEngine implements SourceEngine {
  readonly dialect = POSTGRES;
  private readonly pool: pg.Pool;

  constructor(url: URL, patienceMs: number) {
    this.pool = new pg.Pool({
      connectionString: url.href,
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
    const only = names ? ` AND c.relname IN (${names.map(literal).join(', ')})` : '';
    const tables = new Map<string, SourceTable & { columns: SourceColumn[] }>();
    const receive = (row: TextRow): void => {
      const [schema, name] = row as string[];
      if (!tables.has(name)) tables.set(name, { name, path: [schema, name], columns: [] });
      tables.get(name)?.columns.push(columnOf(row));
    };
    await this.run(`${COLUMNS}${only} ORDER BY c.relname, a.attnum`, receive, signal);
    return [...tables.values()];
  }

  layout(type: ValueType): ColumnLayout {
    if (isFloat(type)) return { kind: 'float8' };
    if (type.kind === 'int2') return { kind: 'int4' };
    return { kind: type.kind in WRITERS ? (type.kind as ColumnLayout['kind']) : 'text' };
  }

  read(sql: string, timeZone: string, rows: FetchedRows, signal: AbortSignal): Promise<void> {
    const writers = rows.layouts.map(({ kind }) => WRITERS[kind] ?? writeText);
    const receive = (fields: TextRow): void => {
      for (let column = 0; column < writers.length; column++) {
        const text = fields[column];
        if (text === null) rows.vectors[column].setNull(rows.row);
        else writers[column](rows.vectors[column], rows.row, text);
      }
      rows.endRow();
    };
    // One message and only local settings, so that it also works behind a pooler that shares connections.
    const settings = {
      TimeZone: timeZone,
      DateStyle: 'ISO',
      IntervalStyle: 'postgres',
      extra_float_digits: '3',
      // Any other value makes a GIN index return a random part of its matches.
      gin_fuzzy_search_limit: '0',
    };
    const sets = Object.entries(settings).map(([name, value]) => `SET LOCAL ${name} = ${literal(value)};`);
    return this.run(`BEGIN READ ONLY; ${sets.join(' ')} ${sql}; COMMIT`, receive, signal);
  }

  close(): Promise<void> {
    return this.pool.end();
  }

  private async run(sql: string, receive: (row: TextRow) => void, signal: AbortSignal): Promise<void> {
    const client = await this.pool.connect();
    try {
      await stream(client, sql, receive, signal);
      client.release();
    } catch (error) {
      if (!(error instanceof pg.DatabaseError)) cancel(client);
      client.release(true);
      throw reported(error);
    }
  }
}
