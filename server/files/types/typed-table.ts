// Files that carry their own types: Parquet, and Arrow once it is in DuckDB.
import { decimalOf, elementStorage, storageOf, typeOfStorage } from '../../../sql/binder/storage.ts';
import { quoteName } from '../../../sql/quote.ts';
import { type Fill, type Job, quotePath } from '../job.ts';
import { columnNames, givenTypes } from '../layout/names.ts';

/** The DuckDB type in which a table made through PostgreSQL's DDL would hold such values. */
function usualStorage(storage: string): string {
  const element = elementStorage(storage);
  if (element) {
    const usual = usualStorage(element);
    // PostgreSQL has no ragged arrays.
    return usual === 'JSON' || usual.endsWith(']') ? 'JSON' : `${usual}[]`;
  }
  if (decimalOf(storage)) return storage;
  if (/^(UBIGINT|U?HUGEINT)$/.test(storage)) return storage === 'UBIGINT' ? 'DECIMAL(20,0)' : 'DECIMAL(38,0)';
  return storageOf(typeOfStorage(storage));
}

export async function fillFromTyped(query: string, job: Job, fill: Fill): Promise<void> {
  const columns = await job.connection.describe(query, job.signal);
  const names = columnNames(
    columns.map(({ name }) => name),
    job,
  );
  const given = givenTypes(names, job);
  const values = columns.map(
    ({ storage }, column) =>
      `CAST(#${column + 1} AS ${given[column] ?? usualStorage(storage)}) AS ${quoteName(names[column])}`,
  );
  await fill(`SELECT ${values.join(', ')} FROM (${query})`);
}

/** In a collection, folders named `key=value` become columns. */
export function parquetQuery(paths: readonly string[], collection: boolean): string {
  const settings = collection ? 'union_by_name = true' : 'hive_partitioning = false';
  return `SELECT * FROM read_parquet([${paths.map(quotePath).join(', ')}], ${settings})`;
}
