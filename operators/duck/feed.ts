// The table function through which DuckDB reads rows that we hold: pairs, a source's rows, COPY's input.
// It writes no table, so it works in any transaction.
import { randomUUID } from 'node:crypto';
import { type DuckDBConnection, DuckDBTableFunction, type DuckDBType, VARCHAR } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import { SqlError } from '../../sql/errors.ts';
import type { Caller, Callers } from './callers.ts';
import { CHUNK_ROWS, type VectorSource } from './vector-buffer.ts';

const FUNCTION = 'trendwise_feed';
const ENDED = 'the statement has ended';

/** From 1 to CHUNK_ROWS rows. A column is made only if the query reads it. */
export interface FeedBatch<Column = VectorSource> {
  readonly count: number;
  column(index: number): Column;
}

export interface Feed<Type = DuckDBType, Batch = FeedBatch> {
  readonly types: readonly Type[];
  readonly estimatedRows: number;
  /** One pass over the rows; DuckDB may ask for several. */
  open(): IterableIterator<Batch>;
}

export interface OpenFeed {
  /** A FROM item with the columns `c0`, `c1`… */
  readonly sql: string;
  /** Throws what a pass has thrown, of which DuckDB keeps only the text. */
  check(): void;
  close(): void;
}

interface Published {
  readonly feed: Feed;
  readonly passes: Iterator<FeedBatch>[];
  failure?: unknown;
}

/** By a random token, which no other session can guess. DuckDB is given only that: it may keep its bind data long. */
const published = new Map<string, Published>();

export function openFeed(feed: Feed): OpenFeed {
  const token = randomUUID();
  const entry: Published = { feed, passes: [] };
  published.set(token, entry);
  return {
    sql: `${FUNCTION}('${token}')`,
    check() {
      if (entry.failure) throw entry.failure;
    },
    close() {
      published.delete(token);
      for (const pass of entry.passes.splice(0)) pass.return?.();
    },
  };
}

/** A feed of `count` rows that are all at hand. */
export function feedOf<Type, Column>(
  types: readonly Type[],
  count: number,
  column: (index: number, from: number, to: number) => Column,
): Feed<Type, FeedBatch<Column>> {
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

/** Call at the start: a transaction sees only the functions that were there when it began. */
export function registerFeeds(connection: DuckDBConnection, callers: Callers): void {
  const tableFunction = DuckDBTableFunction.create({
    name: FUNCTION,
    parameterTypes: [VARCHAR],
    supportsProjectionPushdown: true,
    bindFunction(info) {
      const token = String(info.getParameter(0));
      const feed = published.get(token)?.feed;
      if (!feed) return info.setError(ENDED);
      for (const [index, type] of feed.types.entries()) info.addResultColumn(`c${index}`, type);
      info.setCardinality(feed.estimatedRows, false);
      info.setBindData({ token, caller: callers.of(info) });
    },
    initFunction(info) {
      const entry = published.get((info.bindData as { token: string }).token);
      info.setMaxThreads(1);
      info.setInitData({ pass: entry && entry.passes.push(entry.feed.open()) - 1, columns: info.getColumnIndexes() });
    },
    mainFunction(info, { chunk }) {
      const { token, caller } = info.bindData as { token: string; caller: Caller };
      if (caller.isAbandoned) return duckdb.data_chunk_set_size(chunk, 0);
      const entry = published.get(token);
      if (!entry) return info.setError(ENDED);
      const { pass, columns } = info.initData as { pass: number; columns: number[] };
      try {
        const { done, value: batch } = entry.passes[pass].next();
        duckdb.data_chunk_set_size(chunk, done ? 0 : batch.count);
        for (const [position, column] of done ? [] : columns.entries()) {
          batch.column(column).writeTo(duckdb.data_chunk_get_vector(chunk, position), batch.count);
        }
      } catch (error) {
        entry.failure = error;
        info.setError(error instanceof SqlError ? `[sqlstate ${error.code}] ${error.message}` : String(error));
      }
    },
  });
  connection.registerTableFunction(tableFunction);
}
