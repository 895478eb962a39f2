// sql/ reads SQL and writes it. Text becomes PostgreSQL's own parse tree, with COMPARE as one more FROM item
// (compare/). binder/ types that tree and writes it for DuckDB.
import type { Node, RawStmt } from '@pgsql/types';
import { findAll, type GroupedInteger } from './ast.ts';
import { explainMistake, parseWithClauses } from './compare/splice.ts';
import { SqlError } from './errors.ts';
import { parseWithFileNames } from './file-names.ts';
import { parsePlain } from './parse-plain.ts';
import { parseWithQuotedQueries, type Unquoted } from './quoted-query.ts';
import { Tokens } from './tokens.ts';
import { markUnpivotedTables } from './unpivot.ts';

/** Scanning a text of this length costs less than a parse that fails. */
const SHORT_TEXT = 10_000;

export interface Statement {
  /** Its locations are byte offsets into the whole text given to `parse`. */
  readonly ast: Node;
  /** The statement as typed, without the semicolon. */
  readonly text: string;
  /** The byte offset of `text`. */
  readonly location: number;
  readonly unquoted?: Unquoted;
}

function parseClauses(tokens: Tokens): RawStmt[] {
  try {
    return parseWithClauses(tokens);
  } catch (mistake) {
    throw mistake instanceof SqlError ? explainMistake(tokens, mistake) : mistake;
  }
}

/** No text with the clause is valid PostgreSQL, so unless one is likely, it is searched for only if that parser fails. */
function parseStatements(text: string): RawStmt[] {
  const likely = text.length < SHORT_TEXT && /\scompare\s*\[/i.test(text) && Tokens.scan(text);
  if (likely) return parseClauses(likely);
  try {
    return parsePlain(text);
  } catch (error) {
    const tokens =
      error instanceof SqlError && error.is('syntax_error') && /\[|compare/i.test(text) && Tokens.scan(text);
    if (!tokens) throw error;
    return parseClauses(tokens);
  }
}

function keepDigitGroups(statements: RawStmt[], bytes: Buffer): void {
  for (const constant of findAll('A_Const', statements) as GroupedInteger[]) {
    const { ival, location = -1 } = constant;
    const groups = ival && /^[-\s]*(\d+(?:_\d+)+)/.exec(bytes.toString('latin1', location, location + 64));
    if (groups && location >= 0) constant.digitGroups = groups[1];
  }
}

function parseText(text: string): Statement[] {
  const statements = parseWithFileNames(text, parseStatements);
  const bytes = Buffer.from(text);
  if (/\b\d+_\d/.test(text)) keepDigitGroups(statements, bytes);
  if (/unpivot/i.test(text)) markUnpivotedTables(statements);
  return statements.map(({ stmt, stmt_location: start = 0, stmt_len: length }) => ({
    ast: stmt as Node,
    text: bytes.toString('utf8', start, length ? start + length : undefined),
    location: start,
  }));
}

/** PostgreSQL's SQL with the COMPARE clause. */
export function parse(text: string): Statement[] {
  return parseWithQuotedQueries(text, parseText);
}
