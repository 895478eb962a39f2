import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { JS } from '@duckdb/node-api';
import type { Connection } from '../../operators/duck/connection.ts';
import { quoteText } from '../../sql/quote.ts';
import type { FileOptions } from './options.ts';

/** A fault in a file or an argument. Its message names the cause, and the cure where there is one. */
export class FileError extends Error {}

/** A guess to be logged. A doubtful one could change an answer, and is a warning. */
export interface Guess {
  readonly text: string;
  /** The column that it is about. */
  readonly column?: string;
  readonly doubtful?: boolean;
}

/** Makes the table from a query, in one transaction: when it rejects, nothing has changed. */
export type Fill = (select: string) => Promise<void>;

/** The load of one table: what its readers share. */
export class Job {
  readonly connection: Connection;
  readonly table: string;
  readonly options: FileOptions;
  readonly signal: AbortSignal | undefined;
  readonly guesses: Guess[] = [];
  /** The order of the dates in the header, where their spelling tells. */
  headerDates: FileOptions['dates'];
  private folder: string | undefined;
  private scratchFiles = 0;

  constructor(connection: Connection, table: string, options: FileOptions, signal?: AbortSignal) {
    this.connection = connection;
    this.table = table;
    this.options = options;
    this.signal = signal;
  }

  rows(sql: string): Promise<JS[][]> {
    return this.connection.rows(sql, this.signal);
  }

  note(text: string, column?: string): void {
    this.guesses.push({ text, column });
  }

  warn(text: string, column?: string): void {
    this.guesses.push({ text, column, doubtful: true });
  }

  /** An option as the user would type it for this table. */
  flag(setting: string): string {
    return `--file-option ${this.table}:${setting}`;
  }

  /** A path for a working copy, which `close` removes. */
  scratch(): string {
    this.folder ??= mkdtempSync(join(tmpdir(), 'trendwise-load-'));
    return join(this.folder, String(this.scratchFiles++));
  }

  close(): void {
    if (this.folder) rmSync(this.folder, { recursive: true, force: true });
  }
}

/** A path for DuckDB's readers, which would take `sales[1].csv` for a glob. */
export function quotePath(path: string): string {
  return quoteText(path.replace(/[[*?]/g, '[$&]'));
}

/** A value from a file as a message shows it: short, and on one line. */
export function show(value: string): string {
  return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
}
