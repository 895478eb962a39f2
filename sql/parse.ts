import type { Node } from '@pgsql/types';
import { hasSqlDetails, loadModule, parseSync } from 'libpg-query';
import { SqlError } from './errors.ts';

await loadModule();

export interface Statement {
  /** Its locations are byte offsets into the whole text given to `parse`. */
  readonly ast: Node;
  /** The statement as typed, without the semicolon. */
  readonly text: string;
  /** The byte offset of `text`. */
  readonly location: number;
}

export function parse(text: string): Statement[] {
  if (text.trim() === '') return [];
  const bytes = Buffer.from(text);
  try {
    return (parseSync(text).stmts ?? []).map(({ stmt, stmt_location: start = 0, stmt_len: length }) => ({
      ast: stmt as Node,
      text: bytes.toString('utf8', start, length ? start + length : undefined),
      location: start,
    }));
  } catch (error) {
    if (!hasSqlDetails(error)) throw error;
    throw new SqlError('42601', error.message, { location: error.sqlDetails?.cursorPosition });
  }
}
