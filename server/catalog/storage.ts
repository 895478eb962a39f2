// The metadata tables in the user's DuckDB database.
import type { Connection } from '../../operators/duck/connection.ts';
import { fail } from '../../sql/errors.ts';
import { quoteName, quoteText } from '../../sql/quote.ts';
import { HIDDEN_SCHEMA } from '../../sql/schema.ts';
import type { Entry } from './entries.ts';
import type { Delta } from './state.ts';

const FORMAT_VERSION = 1;
const FORMAT = `${HIDDEN_SCHEMA}.format`;
const OBJECTS = `${HIDDEN_SCHEMA}.objects`;

export async function hasMetadata(connection: Connection): Promise<boolean> {
  const found = await connection.rows(
    `SELECT 1 FROM duckdb_tables() WHERE database_name = current_database()
     AND schema_name = '${HIDDEN_SCHEMA}' AND table_name = 'format'`,
  );
  return found.length > 0;
}

export async function isWritable(connection: Connection): Promise<boolean> {
  const [[readOnly]] = await connection.rows(
    'SELECT readonly FROM duckdb_databases() WHERE database_name = current_database()',
  );
  return !readOnly;
}

/** Refuses a database of a newer format, and makes the metadata tables in one that has none. */
export async function prepareStorage(connection: Connection): Promise<void> {
  if (await hasMetadata(connection)) await checkVersion(connection);
  else if (await isWritable(connection)) {
    await connection.run(`BEGIN;
      CREATE SCHEMA IF NOT EXISTS ${quoteName(HIDDEN_SCHEMA)};
      CREATE TABLE ${FORMAT} AS SELECT ${FORMAT_VERSION} AS version;
      CREATE TABLE ${OBJECTS} (oid UINTEGER NOT NULL, entry VARCHAR NOT NULL);
      COMMIT`);
  }
}

async function checkVersion(connection: Connection): Promise<void> {
  const [[version]] = await connection.rows(`SELECT max(version) FROM ${FORMAT}`);
  if (Number(version) <= FORMAT_VERSION) return;
  fail(
    'object_not_in_prerequisite_state',
    `the database has format version ${version}, and this Trendwise reads up to version ${FORMAT_VERSION}: ` +
      'open it with a newer Trendwise',
  );
}

export async function readEntries(connection: Connection): Promise<Entry[]> {
  const rows = await connection.rows(`SELECT entry FROM ${OBJECTS} ORDER BY oid`);
  return rows.map(([json]) => JSON.parse(String(json)) as Entry);
}

/** Writes within the connection's open transaction. */
export async function writeEntries(connection: Connection, delta: Delta): Promise<void> {
  if (delta.size === 0) return;
  const rows = [...delta].flatMap(([oid, entry]) => (entry ? [`(${oid}, ${quoteText(JSON.stringify(entry))})`] : []));
  await connection.run(`DELETE FROM ${OBJECTS} WHERE oid IN (${[...delta.keys()].join(', ')})`);
  if (rows.length > 0) await connection.run(`INSERT INTO ${OBJECTS} VALUES ${rows.join(', ')}`);
}
