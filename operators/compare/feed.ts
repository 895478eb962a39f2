/** Relations that live in this process's JS, and that DuckDB reads through a table function. */
import { randomUUID } from 'node:crypto';
import { DOUBLE, type DuckDBDataChunk, DuckDBTableFunction, INTEGER, VARCHAR } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import { SqlError } from '../../sql/errors.ts';
import { quoteText } from '../../sql/quote.ts';
import type { Connection } from '../duck/connection.ts';
import { cellText, type FeedColumn, writeColumn } from './feed-column.ts';

/** The most rows in one of DuckDB's chunks. */
export const CHUNK_ROWS = 2048;
const TYPES = { INTEGER, DOUBLE, VARCHAR };
/** Up to this many values go into the SQL text, which is quicker than a call from DuckDB's threads. */
const MAX_INLINE_VALUES = 60;

export type FeedType = keyof typeof TYPES;

/** From 1 to CHUNK_ROWS rows. A column is made only if the query reads it. */
export interface FeedBatch {
  readonly count: number;
  column(index: number): FeedColumn;
}

export interface Feed {
  readonly types: readonly FeedType[];
  readonly estimatedRows: number;
  /** One pass over the rows; DuckDB may ask for several. `undefined` says that the next batch is not ready yet. */
  open(): Iterator<FeedBatch | undefined>;
}

export interface OpenFeed {
  /** A query with the columns `c0`, `c1`… */
  readonly sql: string;
  /** Throws what a pass has thrown. */
  check(): void;
  close(): void;
}

interface Registered {
  readonly feed: Feed;
  readonly passes: Set<Iterator<FeedBatch | undefined>>;
  failure?: unknown;
}

interface Pass {
  readonly registered: Registered | undefined;
  readonly batches: Iterator<FeedBatch | undefined> | undefined;
  readonly columns: readonly number[];
}

function names(count: number): string {
  return Array.from({ length: count }, (_, index) => `c${index}`).join(', ');
}

function literal(column: FeedColumn, type: FeedType, row: number): string {
  const text = cellText(column, row);
  if (type === 'INTEGER') return text;
  return type === 'DOUBLE' ? `CAST('${text}' AS DOUBLE)` : quoteText(text);
}

function inline(feed: Feed): string {
  const { types } = feed;
  const rows: string[] = [];
  for (const batch of { [Symbol.iterator]: () => feed.open() as Iterator<FeedBatch> }) {
    const columns = types.map((_, index) => batch.column(index));
    for (let row = 0; row < batch.count; row++)
      rows.push(`(${columns.map((column, index) => literal(column, types[index], row)).join(', ')})`);
  }
  if (rows.length > 0) return `FROM (VALUES ${rows.join(', ')}) AS feed(${names(types.length)})`;
  return `SELECT ${types.map((type, index) => `CAST(NULL AS ${type}) AS c${index}`).join(', ')} LIMIT 0`;
}

/** The last column tells a real row from the all-NULL one that stands for "not ready". */
function fill(output: DuckDBDataChunk, pass: Pass, batch: FeedBatch | undefined, width: number): void {
  const count = batch?.count ?? 1;
  duckdb.data_chunk_set_size(output.chunk, count);
  pass.columns.forEach((column, position) => {
    const vector = duckdb.data_chunk_get_vector(output.chunk, position);
    if (batch) writeColumn(vector, column < width ? batch.column(column) : new Int32Array(count));
    else {
      duckdb.vector_ensure_validity_writable(vector);
      duckdb.copy_data_to_vector_validity(vector, 0, new ArrayBuffer(8), 0, 8);
    }
  });
}

export class Feeds {
  private readonly registered = new Map<string, Registered>();

  /** The function then serves every connection of that database. A token that cannot be guessed names each feed. */
  constructor(connection: Connection) {
    const tableFunction = DuckDBTableFunction.create({
      name: 'trendwise_feed',
      parameterTypes: [VARCHAR],
      supportsProjectionPushdown: true,
      bindFunction: (info) => {
        const token = String(info.getParameter(0));
        const feed = this.registered.get(token)?.feed;
        if (!feed) return info.setError('there is no such relation');
        for (const [index, type] of feed.types.entries()) info.addResultColumn(`c${index}`, TYPES[type]);
        info.addResultColumn('ready', INTEGER);
        info.setCardinality(feed.estimatedRows, false);
        info.setBindData({ token });
      },
      initFunction: (info) => {
        const registered = this.registered.get((info.bindData as { token: string }).token);
        const batches = registered?.feed.open();
        if (batches) registered?.passes.add(batches);
        info.setMaxThreads(1);
        info.setInitData({ registered, batches, columns: info.getColumnIndexes() } satisfies Pass);
      },
      mainFunction: (info, output) => {
        const pass = info.initData as Pass;
        const { registered, batches } = pass;
        if (!batches || !registered?.passes.has(batches)) return info.setError('the statement has ended');
        try {
          const next = batches.next();
          if (next.done) duckdb.data_chunk_set_size(output.chunk, 0);
          else fill(output, pass, next.value, registered.feed.types.length);
        } catch (error) {
          registered.failure = error;
          info.setError(errorText(error));
        }
      },
    });
    connection.raw.registerTableFunction(tableFunction);
  }

  /** `isComplete` says that the feed has exactly `estimatedRows` rows, and that they are ready. */
  open(feed: Feed, isComplete: boolean): OpenFeed {
    if (isComplete && feed.estimatedRows * feed.types.length <= MAX_INLINE_VALUES) {
      return { sql: inline(feed), check: () => {}, close: () => {} };
    }
    const token = randomUUID();
    const registered: Registered = { feed, passes: new Set() };
    this.registered.set(token, registered);
    // The callbacks cannot wait without stopping the event loop, so DuckDB's thread does.
    const wait = isComplete ? '' : ' WHERE CASE WHEN ready IS NOT NULL THEN true ELSE sleep_ms(1) IS NOT NULL END';
    return {
      sql: `SELECT ${names(feed.types.length)} FROM trendwise_feed('${token}')${wait}`,
      check: () => {
        if (registered.failure) throw registered.failure;
      },
      close: () => {
        this.registered.delete(token);
        for (const pass of registered.passes) pass.return?.();
        registered.passes.clear();
      },
    };
  }
}

/** In the form that `parseRaised` turns back into the error. */
function errorText(error: unknown): string {
  return error instanceof SqlError ? `[sqlstate ${error.code}] ${error.message}` : String(error);
}

/** A feed of `count` rows that are all at hand. */
export function feedOf(
  types: readonly FeedType[],
  count: number,
  column: (index: number, from: number, to: number) => FeedColumn,
): Feed {
  return {
    types,
    estimatedRows: count,
    *open() {
      for (let from = 0; from < count; from += CHUNK_ROWS) {
        const to = Math.min(from + CHUNK_ROWS, count);
        yield { count: to - from, column: (index) => column(index, from, to) };
      }
    },
  };
}
