// FROM query($$ SELECT … $$) is the subquery ( SELECT … ), for tools whose own parser would refuse a COMPARE.
// The name and the quotes are blanked out of the text, so nothing after the parser knows of them.
import type { FuncCall, Node, RangeFunction } from '@pgsql/types';
import { as, findAll, locationOf, moveLocations, names } from './ast.ts';
import { fail, SqlError, unsupported } from './errors.ts';
import { tooDeep } from './parse-plain.ts';
import { type Token, Tokens } from './tokens.ts';

/** A statement's text with a subquery for each call, for a parser other than ours. */
export interface Unquoted {
  readonly text: string;
  /** Maps a byte offset in the whole text, so changed, to that in the text as typed. */
  typedOffset(offset: number): number;
}

interface Parsed {
  readonly ast: Node;
  readonly text: string;
  readonly unquoted?: Unquoted;
}

/** Each level costs two more parses. */
const MAX_NESTING = 16;
const HINT = 'Write FROM query($$ SELECT … $$).';
const [QUOTE, BACKSLASH] = Buffer.from("'\\");

function callOf(range: RangeFunction): FuncCall | undefined {
  const calls = (range.functions ?? []).flatMap((item) => as('FuncCall', as('List', item)?.items?.[0]) ?? []);
  const call = calls.find(({ funcname }) => names(funcname).join('.') === 'query');
  if (call && (range.is_rowsfrom || range.ordinality || range.coldeflist)) {
    unsupported('query() with ROWS FROM, WITH ORDINALITY or column types', call.location, HINT);
  }
  return call;
}

/** For each byte of a string's value, and for its end: the offset at which it was typed. */
function typedOffsets({ text, start }: Token, bytes: Buffer, length: number): number[] {
  const isDollarQuoted = text.startsWith('$');
  const escapes = isDollarQuoted ? [] : /^e/i.test(text) ? [QUOTE, BACKSLASH] : [QUOTE];
  const offsets = [(isDollarQuoted ? bytes.indexOf('$', start + 1) : bytes.indexOf(QUOTE, start)) + 1];
  for (let at = 0; at < length; at++) offsets.push(offsets[at] + (escapes.includes(bytes[offsets[at]]) ? 2 : 1));
  return offsets;
}

/** Parses, with `move` applied to every location in the trees, or to that of the error. */
function relocated<T extends Parsed>(parse: () => T[], move: (offset: number) => number): T[] {
  try {
    const statements = parse();
    for (const { ast } of statements) moveLocations(ast, move);
    return statements;
  } catch (error) {
    if (!(error instanceof SqlError) || error.location === undefined) throw error;
    throw new SqlError(error.code, error.message, { ...error, location: move(error.location) });
  }
}

function withoutSemicolons(select: string): Buffer {
  const tokens = Tokens.scan(select) as Tokens;
  const bytes = Buffer.from(select);
  for (let index = 0; index < tokens.length; index++) {
    if (tokens.is(index, ';')) bytes.write(' ', tokens.at(index).start);
  }
  return bytes;
}

/** Parses with a subquery in place of each call. Locations are those of the text as typed. */
export function parseWithQuotedQueries<T extends Parsed>(
  text: string,
  parse: (text: string) => T[],
  room = MAX_NESTING,
): T[] {
  const statements = parse(text);
  const ranges = /query/i.test(text) ? statements.flatMap(({ ast }) => findAll('RangeFunction', ast)) : [];
  const calls = ranges.flatMap((range) => callOf(range) ?? []);
  const tokens = calls.length > 0 && Tokens.scan(text);
  if (!tokens) return statements;
  if (room === 0) throw tooDeep();

  const unquoted = Buffer.from(text);
  // A value is shorter than its string by the escapes in it, such as doubled quotes.
  const shifts = new Int32Array(unquoted.length + 1);
  for (const { args = [], location = 0 } of calls) {
    const name = tokens.indexAt(location);
    const constant = as('A_Const', args[0])?.sval;
    if (!constant || tokens.closer(name + 1) !== name + 3) {
      fail('feature_not_supported', 'query() takes one string constant', locationOf(args[0]) ?? location, HINT);
    }
    const [select, literal] = [constant.sval ?? '', tokens.at(name + 2)];
    const offsets = typedOffsets(literal, tokens.bytes, Buffer.byteLength(select));
    // It is parsed alone first, so that it cannot reach out of its parentheses.
    const alone = relocated(
      () => parse(select),
      (offset) => offsets[offset],
    );
    if (alone.length !== 1 || !as('SelectStmt', alone[0].ast)) {
      fail('syntax_error', 'query() takes exactly one SELECT', literal.start, HINT);
    }
    unquoted.fill(' ', location, tokens.at(name).end).fill(' ', literal.start, literal.end);
    withoutSemicolons(select).copy(unquoted, offsets[0]);
    // The SELECT may end in a comment.
    unquoted.write('\n', literal.end - 1);
    for (const [at, typed] of offsets.entries()) shifts[offsets[0] + at] = typed - offsets[0] - at;
  }
  const move = (offset: number): number => offset + shifts[offset];
  return relocated(() => parseWithQuotedQueries(unquoted.toString(), parse, room - 1), move).map((parsed, index) => {
    const inner = parsed.unquoted ?? { text: parsed.text, typedOffset: (offset: number) => offset };
    const typedOffset = (offset: number): number => move(inner.typedOffset(offset));
    return { ...parsed, text: statements[index].text, unquoted: { text: inner.text, typedOffset } };
  });
}
