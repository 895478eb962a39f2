import { overLimit, SqlError } from '../../sql/errors.ts';
import type { FieldBatch } from './batch.ts';

/** Turns the bytes of one format into rows, wherever they were cut. */
export interface RowParser {
  /** Adds the rows that these bytes complete. */
  push(bytes: Buffer, batch: FieldBatch): void;
  end(batch: FieldBatch): void;
}

/** A row is held whole in memory. */
export const MAX_ROW_BYTES = 256 * 1024 * 1024;
const MAX_SHOWN = 100;

export function badFormat(message: string, hint?: string): SqlError {
  return new SqlError('bad_copy_file_format', message, { hint });
}

export function rowTooLong(): SqlError {
  return overLimit(`a row of COPY data is longer than the limit of ${MAX_ROW_BYTES >> 20} MB`);
}

export interface Place {
  readonly line: number;
  readonly column?: string;
  /** The column's value, or else the line. */
  readonly text?: string;
}

/** The same error, with the CONTEXT that says where in the input it arose. */
export function located(error: unknown, table: string, { line, column, text }: Place): unknown {
  if (!(error instanceof SqlError)) return error;
  let where = `COPY ${table}, line ${line}`;
  if (column !== undefined) where += `, column ${column}`;
  if (text !== undefined) where += `: "${text.length > MAX_SHOWN ? `${text.slice(0, MAX_SHOWN)}...` : text}"`;
  const { code, message, detail, hint, objects } = error;
  return new SqlError(code, message, { detail, hint, objects, where, cause: error });
}
