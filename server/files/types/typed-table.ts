// Files that carry their own types: Parquet, and Arrow once it is in DuckDB.
import { decimalOf, elementStorage, storageOf, typeOfStorage } from '../../../sql/binder/storage.ts';
import { quoteName } from '../../../sql/quote.ts';
import { type CountedTypes, countedValue } from '../formats/pandas-counts.ts';
import type { Fill, Job } from '../job.ts';
import { columnNames, givenTypes } from '../layout/names.ts';
import { withThreadsFor } from '../wide-reading.ts';

export interface TypedTable {
  readonly query: string;
  readonly counted: CountedTypes;
}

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

export async function fillFromTyped({ query, counted }: TypedTable, job: Job, fill: Fill): Promise<void> {
  const columns = await job.connection.describe(query, job.signal);
  const names = columnNames(
    columns.map(({ name }) => name),
    job,
  );
  const given = givenTypes(names, job);
  const values = columns.map(({ name, storage }, column) => {
    const cell = `#${column + 1}`;
    const type = storage === 'BIGINT' && given[column] !== 'BIGINT' ? counted.get(name) : undefined;
    const value = type && countedValue(cell, type);
    if (type && !value) job.warn(`pandas' ${type} is left as the integer that it is stored as`, names[column]);
    const target = given[column] ?? (value ? undefined : usualStorage(storage));
    return `${target ? `CAST(${value ?? cell} AS ${target})` : value} AS ${quoteName(names[column])}`;
  });
  await withThreadsFor(columns.length, job, () => fill(`SELECT ${values.join(', ')} FROM (${query})`));
}
