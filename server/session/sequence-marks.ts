// DuckDB logs a sequence's position with the transaction that drew from it. Rows that ROLLBACK TO has repeated keep
// values drawn by a transaction that was rolled back, so after a crash the sequence would give them out again.
// Such a transaction therefore stores where the sequences stand, and the start after a crash moves them past that.
import type { Connection } from '../../operators/duck/connection.ts';
import type { Database } from '../../operators/duck/database.ts';
import { quoteText } from '../../sql/quote.ts';
import { HIDDEN_SCHEMA } from '../../sql/schema.ts';
import { isWritable } from '../catalog/storage.ts';
import { checkpoint } from '../checkpoint.ts';

const MARKS = `${HIDDEN_SCHEMA}.sequence_marks`;
const SEQUENCES = `(SELECT sequence_name AS name, last_value, increment_by FROM duckdb_sequences()
  WHERE schema_name = '${HIDDEN_SCHEMA}' AND NOT cycle)`;

/** Call inside the transaction that has repeated its writes. */
export async function markSequences(connection: Connection): Promise<void> {
  if (connection.database.path === undefined) return;
  await connection.run(
    `INSERT INTO ${MARKS} SELECT name, last_value FROM ${SEQUENCES} WHERE last_value IS NOT NULL EXCEPT FROM ${MARKS}`,
  );
}

/** Moves each sequence past its marks. Like PostgreSQL after a crash, it may skip a value. */
export async function restoreSequences(database: Database): Promise<void> {
  if (database.path === undefined || !(await database.withConnection(isWritable))) return;
  await database.administer(`CREATE TABLE IF NOT EXISTS ${MARKS} (name VARCHAR, value BIGINT)`);
  const marked = await database.administer(
    `SELECT name, increment_by, if(increment_by > 0, max(value), min(value))
     FROM ${MARKS} JOIN ${SEQUENCES} USING (name) GROUP BY name, increment_by`,
  );
  for (const [name, step, mark] of marked as [string, bigint, bigint][]) {
    const draw = `nextval(${quoteText(`${HIDDEN_SCHEMA}.${name}`)})`;
    // A sequence that has run out gives no value twice either.
    const [[next]] = await database.administer(`SELECT ${draw}`).catch(() => [[mark]]);
    const behind = (mark - (next as bigint)) / step;
    if (behind > 0n) await database.administer(`SELECT max(${draw}) FROM range(${behind})`);
  }
  await database.administer(`DELETE FROM ${MARKS}`);
}

/** A checkpoint stores every sequence as it stands, so a clean stop leaves no marks and skips no value. */
export async function retireMarks(database: Database): Promise<void> {
  if (database.path !== undefined && (await checkpoint(database))) await database.administer(`DELETE FROM ${MARKS}`);
}
