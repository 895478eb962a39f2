import type { Database } from '../operators/duck/database.ts';

/** Folds the write-ahead log into the database file. False if open transactions keep DuckDB from it. */
export async function checkpoint(database: Database, signal?: AbortSignal): Promise<boolean> {
  try {
    await database.withConnection((connection) => connection.run('CHECKPOINT', signal));
    return true;
  } catch (error) {
    if (error instanceof Error && error.message.includes('Cannot CHECKPOINT')) return false;
    throw error;
  }
}
