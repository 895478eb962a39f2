// The DuckDB table function that reads fetched rows. It writes no table, so it works in any transaction.
import { randomUUID } from 'node:crypto';
import * as api from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import { quoteText } from '../../sql/quote.ts';
import type { Database } from '../duck/database.ts';
import { BLOCK_ROWS, type Layout, type Rows, type Vector } from './rows.ts';

const FUNCTION = 'trendwise_remote';

const TYPES = {
  bool: api.BOOLEAN,
  int4: api.INTEGER,
  int8: api.BIGINT,
  float8: api.DOUBLE,
  date: api.DATE,
  timestamp: api.TIMESTAMP,
  timestamptz: api.TIMESTAMPTZ,
  text: api.VARCHAR,
};

/** By a random token, which no other session can guess. */
const published = new Map<string, Rows>();

function duckType({ kind, scale = 0 }: Layout): api.DuckDBType {
  return kind === 'decimal' ? api.DECIMAL(38, scale) : TYPES[kind];
}

function copyVector(source: Vector, target: duckdb.Vector, count: number): void {
  duckdb.copy_data_to_vector(target, 0, source.data.buffer, 0, count * source.width);
  for (const row of source.longRows) duckdb.vector_assign_string_element_len(target, row, source.longText(row));
  if (!source.validity) return;
  duckdb.vector_ensure_validity_writable(target);
  duckdb.copy_data_to_vector_validity(target, 0, source.validity.buffer, 0, source.validity.length);
}

function tableFunction(): api.DuckDBTableFunction {
  return api.DuckDBTableFunction.create({
    name: FUNCTION,
    parameterTypes: [api.VARCHAR],
    bindFunction(info) {
      const token = String(info.getParameter(0));
      const rows = published.get(token);
      if (!rows) return info.setError('the rows of a source are no longer held');
      for (const [index, layout] of rows.layouts.entries()) info.addResultColumn(`c${index}`, duckType(layout));
      info.setCardinality(rows.count, true);
      // Only the token: DuckDB may keep bind data long after the rows are released.
      info.setBindData({ token });
    },
    initFunction(info) {
      info.setInitData({ next: 0 });
    },
    mainFunction(info, { chunk }) {
      const rows = published.get((info.bindData as { token: string }).token);
      if (!rows) return info.setError('the rows of a source are no longer held');
      const block = (info.initData as { next: number }).next++;
      const count = Math.max(0, Math.min(BLOCK_ROWS, rows.count - block * BLOCK_ROWS));
      duckdb.data_chunk_set_size(chunk, count);
      if (count === 0) return;
      for (const [index, vector] of rows.blocks[block].entries()) {
        copyVector(vector, duckdb.data_chunk_get_vector(chunk, index), count);
      }
    },
  });
}

/** Call at the start: a transaction sees only the functions that were there when it began. */
export async function registerScan(database: Database): Promise<void> {
  const connection = await database.connect();
  connection.raw.registerTableFunction(tableFunction());
  await connection.close();
}

/** A DuckDB FROM item with the columns `c0`, `c1`…, which can be read any number of times until `withdraw`. */
export function publish(rows: Rows): { from: string; withdraw(): void } {
  const token = randomUUID();
  published.set(token, rows);
  return { from: `${FUNCTION}(${quoteText(token)})`, withdraw: () => published.delete(token) };
}
