import { closeSync, existsSync, openSync, readSync, rmSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { type Condition, SqlError } from '../../sql/errors.ts';

const MAGIC = 'DUCK';
const MAGIC_OFFSET = 8;

/** Refuses what is not a database. DuckDB would open a CSV or Parquet file as one, and keep no write. */
export function checkDatabaseFile(path: string): void {
  const file = statSync(path, { throwIfNoEntry: false });
  if (!file) {
    if (!existsSync(dirname(path)))
      throw refusal('undefined_file', path, `cannot be created: there is no folder ${dirname(path)}`);
  } else if (file.isDirectory()) throw refusal('wrong_object_type', path, 'is a folder');
  // An empty file, as mktemp leaves one, stands for a new database.
  else if (file.isFile() && file.size === 0) rmSync(path);
  else if (!hasMagic(path)) throw refusal('wrong_object_type', path, 'is not a Trendwise or DuckDB database');
}

/** One line for DuckDB's failure to open a file. */
export function openingError(path: string, error: unknown): SqlError {
  if (error instanceof SqlError) return error;
  const text = (error instanceof Error ? error.message : String(error)).replace(/^[\w ]+ Error: /, '').split('\n')[0];
  if (/Could not set lock|used by another process/.test(text)) {
    const pid = /PID (\d+)/.exec(text)?.[1];
    return inUse(path, pid ? `process ${pid}` : 'another process');
  }
  if (/version number/.test(text))
    return refusal('feature_not_supported', path, `was written by another version of DuckDB: ${text}`);
  if (/corrupt|enough bytes|deserialize|replaying WAL/i.test(text)) {
    return refusal('data_corrupted', path, `is damaged, restore it from a backup: ${text}`);
  }
  return refusal('io_error', path, `cannot be opened: ${text}`);
}

export function inUse(path: string, holder: string): SqlError {
  return refusal('object_in_use', path, `is in use by ${holder}: stop that one, or name another file`);
}

function refusal(code: Condition, path: string, reason: string): SqlError {
  return new SqlError(code, `the database file ${path} ${reason}`);
}

function hasMagic(path: string): boolean {
  const found = Buffer.alloc(MAGIC.length);
  const descriptor = openSync(path, 'r');
  try {
    readSync(descriptor, found, 0, found.length, MAGIC_OFFSET);
    return found.toString() === MAGIC;
  } finally {
    closeSync(descriptor);
  }
}
