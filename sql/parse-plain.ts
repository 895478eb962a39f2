import type { RawStmt } from '@pgsql/types';
import { hasSqlDetails, loadModule, parseSync } from 'libpg-query';
import { fail, SqlError } from './errors.ts';

await loadModule();

/** Levels of the parse tree, of which an operator or a call takes two or three. Every pass over the tree recurses. */
const MAX_DEPTH = 1500;

export function tooDeep(): SqlError {
  return new SqlError('statement_too_complex', 'statement is nested too deeply', {
    hint: 'The limit is about 500 levels of expressions, or 200 of subqueries.',
  });
}

function exceeds(tree: unknown, levels: number): boolean {
  if (typeof tree !== 'object' || tree === null) return false;
  return levels === 0 || Object.values(tree).some((child) => exceeds(child, levels - 1));
}

/** The parser counts characters, and we count bytes. */
function byteOffset(text: string, characters: number): number {
  let index = 0;
  for (let seen = 0; seen < characters && index < text.length; seen++) {
    index += (text.codePointAt(index) ?? 0) > 0xffff ? 2 : 1;
  }
  return Buffer.byteLength(text.slice(0, index));
}

/** PostgreSQL's own parser, which knows no COMPARE. */
export function parsePlain(text: string): RawStmt[] {
  if (text.includes('\0')) fail('character_not_in_repertoire', 'invalid byte sequence for encoding "UTF8": 0x00');
  if (/^[ \t\n\r\f\v]*$/.test(text)) return [];
  let statements: RawStmt[];
  try {
    statements = parseSync(text).stmts ?? [];
  } catch (error) {
    // Without details, the parser itself ran out of stack.
    if (!hasSqlDetails(error) || /^(memory exhausted|stack depth)/.test(error.message)) throw tooDeep();
    fail('syntax_error', error.message, byteOffset(text, error.sqlDetails?.cursorPosition ?? 0));
  }
  if (text.length > MAX_DEPTH / 4 && exceeds(statements, MAX_DEPTH)) throw tooDeep();
  return statements;
}
