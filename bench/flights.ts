import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Database } from '../operators/duck/database.ts';
import { quoteText } from '../sql/quote.ts';

const PREPARED = fileURLToPath(new URL('../.cache/flights.parquet', import.meta.url));

/** The path of the 3 million real flights with `route`, `day` and `week` added. The first call writes the file. */
export async function flightsParquet(): Promise<string> {
  if (existsSync(PREPARED)) return PREPARED;
  const original = join(dirname(createRequire(import.meta.url).resolve('vega-datasets')), '../data/flights-3m.parquet');
  mkdirSync(dirname(PREPARED), { recursive: true });
  // Test files run side by side, and none may see half a file.
  const partial = `${PREPARED}.${process.pid}`;
  const database = await Database.open();
  const connection = await database.connect();
  try {
    await connection.run(`COPY (
      SELECT *, origin || '-' || destination AS route, date::DATE AS day, date_trunc('week', date)::DATE AS week
      FROM read_parquet(${quoteText(original)})
    ) TO ${quoteText(partial)} (FORMAT parquet)`);
  } finally {
    await database.close();
  }
  renameSync(partial, PREPARED);
  return PREPARED;
}
