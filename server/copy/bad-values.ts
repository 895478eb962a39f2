import type { QueryContext } from '../../operators/context.ts';
import { assignText } from '../../sql/binder/translate.ts';
import { SqlError } from '../../sql/errors.ts';
import type { TableColumn } from '../../sql/schema.ts';
import { type Selection, withFeed } from './batch.ts';

export interface BadValue {
  readonly row: number;
  readonly column: number;
  readonly error: SqlError;
}

/**
 * The rows with a value that does not fit its column, in order. DuckDB does not say which row a cast failed on, so
 * they are found by halving, on a connection whose failures abort nobody's transaction.
 */
export async function* badValues(
  { batch, rows }: Selection,
  columns: readonly TableColumn[],
  context: QueryContext,
): AsyncGenerator<BadValue> {
  const casts = columns.map((column, index) => `max(hash(${assignText(`c${index}`, column, context.session)}))`);
  const connection = await context.connection.database.connect();

  async function failure(some: readonly number[], tested: readonly string[]): Promise<SqlError | undefined> {
    try {
      const run = (from: string) => connection.run(`SELECT ${tested.join(', ')} FROM ${from}`, context.signal);
      await withFeed({ batch, rows: some }, run);
      return undefined;
    } catch (error) {
      if (isDataError(error)) return error;
      throw error;
    }
  }

  async function* search(some: readonly number[]): AsyncGenerator<BadValue> {
    if (!(await failure(some, casts))) return;
    if (some.length > 1) {
      yield* search(some.slice(0, some.length >> 1));
      yield* search(some.slice(some.length >> 1));
      return;
    }
    for (const [column, cast] of casts.entries()) {
      const error = await failure(some, [cast]);
      if (error) return yield { row: some[0], column, error };
    }
  }

  try {
    yield* search(rows);
  } finally {
    await connection.close();
  }
}

export function isDataError(error: unknown): error is SqlError {
  return error instanceof SqlError && error.code.startsWith('22');
}
