// Runs one query of a remote plan, and holds its rows for DuckDB.

import type { RemoteQuery } from '../../planner/remote/plan.ts';
import { assignText } from '../../sql/binder/translate.ts';
import { overLimit, SqlError } from '../../sql/errors.ts';
import type { Column } from '../../sql/types.ts';
import type { QueryContext } from '../context.ts';
import { openFeed } from '../duck/feed.ts';
import { type ColumnLayout, FetchedRows } from './rows.ts';
import type { Source } from './source.ts';
import type { Sources } from './sources.ts';

const DEFAULT_FETCH_LIMIT = 5_000_000;

function tooManyRows(source: string, limit: number, sql: string): SqlError {
  return new SqlError(
    'program_limit_exceeded',
    `part of this query cannot run on source "${source}", and needs more than ${limit} of its rows (trendwise.fetch_limit)`,
    {
      detail: `The source was asked for: ${sql}`,
      hint: 'Filter or aggregate the remote table in a subquery, or raise the limit with SET trendwise.fetch_limit.',
    },
  );
}

function stored(sql: string, layout: ColumnLayout, column: Column): string {
  if (layout.kind !== 'text' || column.storage.startsWith('DECIMAL')) return `CAST(${sql} AS ${column.storage})`;
  return column.storage === 'VARCHAR' ? sql : assignText(sql, column);
}

/** Counts the bytes of one result against what all statements may hold. */
function memoryMeter(source: string, { memory }: Sources, releases: (() => void)[]): (bytes: number) => void {
  let held = 0;
  let released = false;
  releases.push(() => {
    memory.used -= held;
    released = true;
  });
  return (bytes) => {
    if (released) return;
    memory.used += bytes - held;
    held = bytes;
    if (memory.used <= memory.limit) return;
    const message = `the rows from source "${source}" need more than the ${Math.round(memory.limit / 2 ** 20)} MB set aside for them`;
    throw overLimit(message, 'Add a filter or a LIMIT, or start the server with a higher --memory-limit.');
  };
}

/** DuckDB's SQL for the query's rows, or without `run` for none. It adds to `releases` what frees them, also if it fails. */
export async function fetchRows(
  { source: name, sql, timeZone, types, limited, placeholder }: RemoteQuery,
  { runtime, switches, signal }: QueryContext,
  run: boolean,
  releases: (() => void)[],
): Promise<string> {
  const source = runtime.sources.get(name) as Source;
  const engine = await source.engine();
  const limit = limited ? switches.fetch_limit || DEFAULT_FETCH_LIMIT : Number.POSITIVE_INFINITY;
  const hold = memoryMeter(name, runtime.sources, releases);
  const layouts = types.map((type) => engine.layout(type));
  const rows = new FetchedRows(layouts, (count, bytes) => {
    if (count > limit) throw tooManyRows(name, limit, sql);
    hold(bytes);
  });
  if (run) await source.read(sql, timeZone, rows, signal);
  const feed = openFeed(rows.feed());
  releases.push(feed.close);
  const values = placeholder.columns.map((column, index) => stored(`c${index}`, layouts[index], column));
  return `SELECT ${values.join(', ')} FROM ${feed.sql}`;
}
