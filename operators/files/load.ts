import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { quoteName, quoteText } from '../../sql/quote.ts';
import type { Database } from '../duck/database.ts';

export interface LoadOptions {
  /** The command's `FILE` and `NAME=FILE` arguments. */
  readonly files: readonly string[];
  /** The values of `--file-option`. */
  readonly fileOptions: readonly string[];
  readonly readOnly: boolean;
  readonly log: { info(fields: object, message: string): void; warn(fields: object, message: string): void };
  /** Where to draw the progress of a long load, if it is a terminal. */
  readonly terminal?: { readonly isTTY?: boolean; write(text: string): unknown };
  readonly signal?: AbortSignal;
}

/** Makes each file a table of schema `public`. Rejects with a one-line message for the user. */
export async function loadFiles(database: Database, options: LoadOptions): Promise<void> {
  const connection = await database.connect();
  try {
    for (const argument of options.files) {
      const [, given, path] = /^(?:(\w+)=)?(.*)$/s.exec(argument) as RegExpExecArray;
      if (!existsSync(path)) throw new Error(`${path}: no such file`);
      const table = given ?? basename(path).split('.')[0].toLowerCase().replace(/\W+/g, '_');
      await connection.run(`CREATE TABLE IF NOT EXISTS ${quoteName(table)} AS FROM ${quoteText(path)}`, options.signal);
      options.log.info({ table }, `loaded ${path} as ${table}`);
    }
  } finally {
    connection.close();
  }
}
