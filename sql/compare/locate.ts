import type { TokenSpan, Tokens } from '../tokens.ts';

/** Where a clause starts, and the WHERE that filters its input. Both are token indexes. */
export interface ClauseStart {
  readonly compare: number;
  readonly where: number | undefined;
}

/** What has been read of the SELECT at one level of brackets. */
interface Level {
  part: 'none' | 'targets' | 'input';
  where?: number;
}

const INPUT_ENDS = new Set(['group', 'having', 'window', 'order', 'limit', 'offset', 'fetch', 'for', 'returning']);
const SELECT_ENDS = new Set(['union', 'intersect', 'except', ';']);

/** True if bracket groups and USING follow the token, as they do the word COMPARE. */
export function opensClause(tokens: Tokens, index: number): boolean {
  if (!tokens.is(index + 1, '[')) return false;
  let next = index + 1;
  while (tokens.is(next, '[', '<->', 'vs')) next = (tokens.closer(next) ?? next) + 1;
  // A join's `ON compare[1] USING (id)` and `ORDER BY compare[1] USING <` name no scorer.
  return tokens.is(next, 'using') && tokens.at(next + 1).isWord;
}

function advance(level: Level, tokens: Tokens, index: number): void {
  const { value } = tokens.at(index);
  if (value === 'select') {
    level.part = 'targets';
    level.where = undefined;
  } else if (value === 'from' && level.part === 'targets') {
    const isDistinctFrom = tokens.is(index - 1, 'distinct') && tokens.is(index - 2, 'is', 'not');
    if (!isDistinctFrom) level.part = 'input';
  } else if (value === 'where' && level.part === 'input') level.where = index;
  else if (SELECT_ENDS.has(value) || (level.part === 'input' && INPUT_ENDS.has(value))) level.part = 'none';
}

/**
 * Calls `read` on each clause of a span, in the order of the text; it gives the index after the clause, so clauses
 * inside a clause's own expressions are left to it.
 */
export function forEachClause(tokens: Tokens, span: TokenSpan, read: (start: ClauseStart) => number): void {
  const levels: Level[] = [{ part: 'none' }];
  for (let index = span.from; index < span.to; index++) {
    const level = levels[levels.length - 1];
    if (tokens.is(index, '(', '[')) levels.push({ part: 'none' });
    else if (tokens.is(index, ')', ']')) {
      if (levels.length > 1) levels.pop();
    } else if (tokens.is(index - 1, '.') || (tokens.is(index - 1, 'as') && !tokens.is(index, 'select'))) {
      // Any keyword is a plain name here.
    } else if (level.part === 'input' && tokens.is(index, 'compare') && opensClause(tokens, index)) {
      index = read({ compare: index, where: level.where }) - 1;
      level.part = 'none';
    } else advance(level, tokens, index);
  }
}

/** The joins that the paper writes without ON, around a subquery that holds one of `clauses`. */
export function joinsWithoutOn(tokens: Tokens, span: TokenSpan, clauses: readonly number[]): TokenSpan[] {
  const joins: TokenSpan[] = [];
  for (let index = span.from; index < span.to; index++) {
    const close = tokens.is(index, 'join') && tokens.is(index + 1, '(') ? tokens.closer(index + 1) : undefined;
    if (close === undefined || !clauses.some((clause) => clause > index && clause < close)) continue;
    const from = tokens.is(index - 1, 'inner') ? index - 1 : index;
    if (tokens.is(from - 1, 'left', 'right', 'full', 'outer', 'cross', 'natural')) continue;
    let next = close + 1;
    if (tokens.is(next, 'as')) next += 2;
    else if (!tokens.is(next, 'on', 'using', ')', ';', ',')) next += 1;
    if (tokens.is(next, '(')) next = (tokens.closer(next) ?? next) + 1;
    if (!tokens.is(next, 'on', 'using')) joins.push({ from, to: index + 1 });
  }
  return joins;
}
