/**
 * Fits the clause into PostgreSQL's grammar. Its parser sees
 *   FROM t WHERE w COMPARE … WHERE p      as      FROM t, marker((w)) WHERE p
 * and the marker's FROM list then becomes one RangeCompare. Locations are mapped back to the text as typed.
 */
import type { Node, RawStmt, SelectStmt } from '@pgsql/types';
import { as, findWhere, make, moveLocations } from '../ast.ts';
import { firstPassing } from '../bisect.ts';
import { fail, SqlError } from '../errors.ts';
import { parsePlain, tooDeep } from '../parse-plain.ts';
import type { TokenSpan, Tokens } from '../tokens.ts';
import { type Clause, ClauseParser, SMALL_GROUPS_HINT } from './clause.ts';
import { forEachClause, joinsWithoutOn, opensClause } from './locate.ts';

/** Replaces the bytes from `start` to `end`. All of `text` counts as standing at `start`. */
interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** How many clauses may stand inside the expressions of one another. */
const MAX_NESTING = 32;

class EditedText {
  readonly text: string;
  /** Per piece of `text`: its offset there and in the original, and whether it is a copy of the original. */
  private readonly pieces: { offset: number; original: number; copied: boolean }[] = [];

  /** The edits must not overlap; the text runs from the first to the last. */
  constructor(bytes: Buffer, edits: readonly Edit[]) {
    const parts: string[] = [];
    let offset = 0;
    edits.forEach(({ start, end, text }, index) => {
      const next = edits[index + 1]?.start ?? end;
      this.pieces.push({ offset, original: start, copied: false });
      offset += text.length;
      this.pieces.push({ offset, original: end, copied: true });
      offset += next - end;
      parts.push(text, bytes.toString('utf8', end, next));
    });
    this.text = parts.join('');
  }

  original(offset: number): number {
    const piece = this.pieces[firstPassing(this.pieces.length, (at) => this.pieces[at].offset > offset) - 1];
    return piece.copied ? piece.original + offset - piece.offset : piece.original;
  }
}

function relocate(statements: RawStmt[], edited: EditedText): void {
  for (const statement of statements) {
    const { stmt_location: start = 0, stmt_len: length } = statement;
    statement.stmt_location = edited.original(start);
    if (length) statement.stmt_len = edited.original(start + length) - statement.stmt_location;
    moveLocations(statement.stmt, (offset) => edited.original(offset));
  }
}

/** Replaces each marker, found by its location, with its clause. */
function attach(statements: RawStmt[], clauses: Map<number, Clause>): void {
  for (const select of findWhere<SelectStmt>(statements, (node) => 'fromClause' in node)) {
    const from = select.fromClause ?? [];
    const marker = as('FuncCall', as('List', as('RangeFunction', from.at(-1))?.functions?.[0])?.items?.[0]);
    const clause = clauses.get(marker?.location ?? -1);
    if (!marker || !clause) continue;
    clauses.delete(marker.location ?? -1);
    select.fromClause = [make('RangeCompare', { ...clause, from: from.slice(0, -1), where: marker.args?.[0] })];
  }
  for (const { location } of clauses.values()) {
    fail('syntax_error', 'COMPARE must follow the FROM or WHERE clause of a SELECT', location);
  }
}

function parseSpan(tokens: Tokens, span: TokenSpan, around: readonly [Edit, Edit], nesting: number): RawStmt[] {
  const edits: Edit[] = [];
  const replace = ({ from, to }: TokenSpan, text: string): number =>
    edits.push({ start: tokens.at(from).start, end: tokens.at(to - 1).end, text });
  const clauses = new Map<number, Clause>();
  const starts: number[] = [];
  forEachClause(tokens, span, ({ compare, where }) => {
    if (nesting >= MAX_NESTING) throw tooDeep();
    const parser = new ClauseParser(tokens, compare, (inner) => parseExpression(tokens, inner, nesting + 1));
    clauses.set(tokens.at(where ?? compare).start, parser.clause());
    if (where !== undefined) replace({ from: where, to: where + 1 }, ', marker((');
    replace({ from: compare, to: parser.position }, where === undefined ? ', marker() ' : ')) ');
    starts.push(compare);
    return parser.position;
  });
  const spliced = [...edits];
  for (const join of joinsWithoutOn(tokens, span, starts)) {
    const { start } = tokens.at(join.from);
    if (!spliced.some((edit) => edit.start <= start && start < edit.end)) replace(join, 'CROSS JOIN');
  }
  const edited = new EditedText(tokens.bytes, [around[0], ...edits.sort((a, b) => a.start - b.start), around[1]]);
  let statements: RawStmt[];
  try {
    statements = parsePlain(edited.text);
  } catch (error) {
    if (!(error instanceof SqlError) || error.location === undefined) throw error;
    const location = edited.original(error.location);
    if (error.message.startsWith('syntax error')) throw tokens.syntaxError(tokens.indexAt(location));
    fail(error.code, error.message, location);
  }
  relocate(statements, edited);
  attach(statements, clauses);
  return statements;
}

function insertion(offset: number, text: string): Edit {
  return { start: offset, end: offset, text };
}

function parseExpression(tokens: Tokens, span: TokenSpan, nesting: number): Node {
  // An unmatched bracket would reach out of the parentheses that are put around the expression.
  const stray = tokens.outermost(span).find((index) => tokens.is(index, ')', ']', ';'));
  if (stray !== undefined) throw tokens.syntaxError(stray);
  const around = [insertion(tokens.at(span.from).start, 'SELECT ('), insertion(tokens.at(span.to).start, ')')] as const;
  const [target] = as('SelectStmt', parseSpan(tokens, span, around, nesting)[0].stmt)?.targetList ?? [];
  return as('ResTarget', target)?.val as Node;
}

export function parseWithClauses(tokens: Tokens): RawStmt[] {
  const around = [insertion(0, ''), insertion(tokens.bytes.length, '')] as const;
  return parseSpan(tokens, { from: 0, to: tokens.length }, around, 0);
}

/** Whether it failed at a HAVING inside a clause or just after it, or at a clause that follows a HAVING. */
function meantSmallGroups(tokens: Tokens, failed: number): boolean {
  const isClause = (index: number): boolean => tokens.is(index, 'compare') && tokens.is(index + 1, '[');
  const before = Array.from({ length: failed + 1 }, (_, index) => index);
  const [clause, having] = [before.findLast(isClause), before.findLast((index) => tokens.is(index, 'having'))];
  if (clause === undefined || having === undefined) return false;
  return (
    having === failed || (clause >= failed - 1 && !before.slice(having).some((index) => tokens.is(index, 'select')))
  );
}

/** PostgreSQL takes a clause that is mistyped for an alias, and stumbles just after it. This finds the real fault. */
function realFault(tokens: Tokens, error: SqlError): SqlError {
  if (!error.is('syntax_error') || error.location === undefined || error.hint) return error;
  const failed = tokens.indexAt(error.location);
  const enclosing = tokens.outermost({ from: 0, to: failed }).findLast((index) => tokens.is(index, 'compare'));
  const aliasList = enclosing !== undefined && (tokens.closer(enclosing + 1) ?? -1) >= failed;
  const word = [failed, failed - 1].find((index) => tokens.is(index, 'compare')) ?? (aliasList ? enclosing : undefined);
  if (word !== undefined && !tokens.is(word + 1, '', ';')) {
    try {
      new ClauseParser(tokens, word, (span) => parseExpression(tokens, span, 1)).clause();
    } catch (fault) {
      if (fault instanceof SqlError) return fault;
      throw fault;
    }
    return tokens.syntaxError(word, 'COMPARE stands after the FROM or WHERE clause of a SELECT, before GROUP BY.');
  }
  const mistyped = [failed, failed - 1].find((index) => tokens.at(index).isWord && opensClause(tokens, index));
  return mistyped === undefined ? error : tokens.syntaxError(mistyped, 'Did you mean COMPARE?');
}

export function explainMistake(tokens: Tokens, error: SqlError): SqlError {
  const fault = realFault(tokens, error);
  const isHaving =
    fault.is('syntax_error') &&
    fault.location !== undefined &&
    meantSmallGroups(tokens, tokens.indexAt(fault.location));
  return isHaving ? new SqlError(fault.code, fault.message, { ...fault, hint: SMALL_GROUPS_HINT }) : fault;
}
