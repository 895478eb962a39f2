// A COMPARE's rows as a query for DuckDB: a few as VALUES, many through the table function.
import { DOUBLE, INTEGER, VARCHAR } from '@duckdb/node-api';
import { quoteText } from '../../../sql/quote.ts';
import { type Feed, type FeedBatch, type OpenFeed, openFeed } from '../../duck/feed.ts';
import { CHUNK_ROWS, VectorBuffer, type VectorSource } from '../../duck/vector-buffer.ts';
import { cellText, type FeedColumn, vectorOf } from './feed-column.ts';

const TYPES = { INTEGER, DOUBLE, VARCHAR };
/** Up to this many values go into the SQL text, which is quicker than a call from DuckDB's threads. */
const MAX_INLINE_VALUES = 60;
const ZEROS = new Int32Array(CHUNK_ROWS);

export type FeedType = keyof typeof TYPES;
export type CompareBatch = FeedBatch<FeedColumn>;
/** A batch of `undefined` says that the next one is not ready yet. */
export type CompareFeed = Feed<FeedType, CompareBatch | undefined>;

function names(count: number): string {
  return Array.from({ length: count }, (_, index) => `c${index}`).join(', ');
}

function literal(column: FeedColumn, type: FeedType, row: number): string {
  const text = cellText(column, row);
  if (type === 'INTEGER') return text;
  return type === 'DOUBLE' ? `CAST('${text}' AS DOUBLE)` : quoteText(text);
}

function inline(feed: CompareFeed): string {
  const { types } = feed;
  const rows: string[] = [];
  for (const batch of feed.open() as Iterable<CompareBatch>) {
    const columns = types.map((_, index) => batch.column(index));
    for (let row = 0; row < batch.count; row++)
      rows.push(`(${columns.map((column, index) => literal(column, types[index], row)).join(', ')})`);
  }
  if (rows.length > 0) return `FROM (VALUES ${rows.join(', ')}) AS feed(${names(types.length)})`;
  return `SELECT ${types.map((type, index) => `CAST(NULL AS ${type}) AS c${index}`).join(', ')} LIMIT 0`;
}

/** A last column tells a real row from the all-NULL one that stands for "not ready". */
function* vectors(feed: CompareFeed): Generator<FeedBatch> {
  const nothing = new VectorBuffer(0);
  nothing.setNull(0);
  for (const batch of feed.open()) {
    const column = (index: number): VectorSource => {
      if (!batch) return nothing;
      return vectorOf(index < feed.types.length ? batch.column(index) : ZEROS.subarray(0, batch.count));
    };
    yield { count: batch?.count ?? 1, column };
  }
}

/** Its `sql` is a whole query. `isComplete` says that the feed has exactly `estimatedRows` rows, all ready. */
export function openCompareFeed(feed: CompareFeed, isComplete: boolean): OpenFeed {
  const { types, estimatedRows } = feed;
  if (isComplete && estimatedRows * types.length <= MAX_INLINE_VALUES) {
    return { sql: inline(feed), check: () => {}, close: () => {} };
  }
  const open = openFeed({
    types: [...types.map((type) => TYPES[type]), INTEGER],
    estimatedRows,
    open: () => vectors(feed),
  });
  // The callbacks cannot wait without stopping the event loop, so DuckDB's thread does.
  const wait = ` WHERE CASE WHEN c${types.length} IS NOT NULL THEN true ELSE sleep_ms(1) IS NOT NULL END`;
  return { ...open, sql: `SELECT ${names(types.length)} FROM ${open.sql}${isComplete ? '' : wait}` };
}
