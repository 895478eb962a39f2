// Parquet files, which DuckDB reads in place.
import { quoteName, quoteText } from '../../../sql/quote.ts';
import { type FileInput, stem } from '../inputs.ts';
import { type Job, quotePath } from '../job.ts';
import { fileColumn } from '../path-columns.ts';
import type { TypedTable } from '../types/typed-table.ts';
import type { DataFile } from './format.ts';
import { agreedTypes, type CountedTypes, countedTypesOf } from './pandas-counts.ts';

/** Parquet has no periods or durations. Writers note them under `pandas`, or else in a copy of their Arrow schema. */
async function countedTypes(paths: string, job: Job): Promise<CountedTypes> {
  const notes =
    await job.rows(`SELECT DISTINCT first(key::VARCHAR ORDER BY key DESC), decode(first(value ORDER BY key DESC))
    FROM parquet_kv_metadata(${paths}) WHERE key::VARCHAR IN ('pandas', 'ARROW:schema') GROUP BY file_name`);
  const read = async ([key, text]: unknown[]): Promise<CountedTypes> =>
    key === 'pandas'
      ? countedTypesOf(String(text))
      : (await import('./arrow.ts')).countedTypesInSchema(Buffer.from(String(text), 'base64'));
  return agreedTypes(await Promise.all(notes.map(read)));
}

/** In a collection, DuckDB makes columns of the folders named `key=value`. */
export async function readParquet(files: readonly DataFile[], input: FileInput, job: Job): Promise<TypedTable> {
  const paths = `[${files.map(({ path }) => quotePath(path)).join(', ')}]`;
  const settings = input.root === undefined ? 'hive_partitioning = false' : 'union_by_name = true';
  let query = `SELECT * FROM read_parquet(${paths}, ${settings})`;
  const columns = await job.connection.describe(query, job.signal);
  const counted = columns.some(({ storage }) => storage === 'BIGINT') ? await countedTypes(paths, job) : new Map();
  const name = fileColumn(
    columns.map((column) => column.name),
    job,
  );
  if (name) {
    const names = files.map(({ path, original }) => `${quoteText(path)}: ${quoteText(stem(original))}`);
    query = `SELECT * REPLACE (MAP {${names.join(', ')}}[${quoteName(name)}] AS ${quoteName(name)})
      FROM read_parquet(${paths}, ${settings}, filename = ${quoteText(name)})`;
  }
  return { query, counted };
}
