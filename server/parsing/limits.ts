// A long string costs little, whereas each token becomes some hundred bytes of tree: hence a limit on each.
import { overLimit, type SqlError } from '../../sql/errors.ts';
import { parse, type Statement } from '../../sql/parse.ts';

/** Near enough to PostgreSQL's tokens to count them: a string, a quoted name, a comment, a word, or one sign. */
const TOKEN = /'[^']*'|"[^"]*"|--.*|\/\*[\s\S]*?(?:\*\/|$)|[\w$.]+|\S/g;

function hasMoreTokens(text: string, limit: number): boolean {
  if (text.length <= limit) return false;
  let count = 0;
  for (const _ of text.matchAll(TOKEN)) if (++count > limit) return true;
  return false;
}

export function tooLong(limit: string): SqlError {
  return overLimit(
    `the SQL text is over the statement length limit of ${limit}`,
    'Load many rows with COPY, or in several statements.',
  );
}

export function parseWithinTokens(text: string, maxTokens: number): Statement[] {
  if (hasMoreTokens(text, maxTokens)) throw tooLong(`${maxTokens} tokens`);
  return parse(text);
}
