// name LIKE 'a\_%' -> name LIKE 'a\_%' ESCAPE '\': DuckDB has no escape character unless it is given one.

import { fail, unsupported } from '../../errors.ts';
import { quoteText } from '../../quote.ts';
import { note } from '../facts.ts';
import { literal } from '../input/literal.ts';
import { mapList } from '../once.ts';
import type { Overload, Overloads, Typed } from '../overload.ts';
import { raiseText } from '../raise.ts';

function like(keyword: string): Overload[] {
  const emit = ([text, pattern]: readonly Typed[]): string => {
    // Without ESCAPE, DuckDB turns simple patterns into prefix and substring searches.
    const plain = pattern.constant !== undefined && !pattern.constant?.includes('\\');
    // A pattern may end in its escape character.
    note({ mayRaise: pattern.constant === undefined });
    const dangling = /^((?:[^\\]|\\.)*)\\$/s.exec(pattern.constant ?? '');
    if (dangling) {
      // PostgreSQL minds only where the match gets that far.
      const reached = `${text.sql} ${keyword.replace('NOT ', '')} ${quoteText(`${dangling[1]}_%`)} ESCAPE '\\'`;
      const failure = raiseText('invalid_escape_sequence', 'LIKE pattern must not end with escape character');
      return `(CASE ${reached} WHEN true THEN ${failure} WHEN false THEN ${keyword.startsWith('NOT')} END)`;
    }
    return `(${text.sql} ${keyword} ${pattern.sql}${plain ? '' : " ESCAPE '\\'"})`;
  };
  return [
    { args: ['text', 'text'], returns: 'bool', safe: true, emit },
    { args: ['bpchar', 'text'], returns: 'bool', safe: true, emit },
  ];
}

/** Rewrites a pattern so that its escape character is the backslash. */
function withBackslash([pattern, escapeText]: readonly Typed[]): string | Typed {
  const mark = escapeText.constant;
  if (mark === null || escapeText.infer) return 'CAST(NULL AS VARCHAR)';
  if (mark === undefined) return unsupported('an ESCAPE character that is not a constant', escapeText.location);
  if ([...mark].length > 1)
    fail(
      'invalid_escape_sequence',
      'invalid escape string',
      undefined,
      'Escape string must be empty or one character.',
    );
  if (mark === '\\') return pattern;
  if (typeof pattern.constant !== 'string') {
    const doubled = `replace(${pattern.sql}, '\\', '\\\\')`;
    if (mark === '') return doubled;
    const pieces = `string_split(${doubled}, ${quoteText(mark + mark)})`;
    const escaped = mapList(pieces, (piece) => `replace(${piece}, ${quoteText(mark)}, '\\')`);
    return `array_to_string(${escaped}, ${quoteText(`\\${mark}`)})`;
  }
  let result = '';
  let escaping = false;
  for (const character of pattern.constant) {
    const starts: boolean = character === mark && !escaping;
    result += starts ? '\\' : character === '\\' && !escaping ? '\\\\' : character;
    escaping = starts;
  }
  return literal(result, pattern.type);
}

export const LIKE_OPERATORS: Overloads = {
  '~~': like('LIKE'),
  '!~~': like('NOT LIKE'),
  '~~*': like('ILIKE'),
  '!~~*': like('NOT ILIKE'),
};

export const LIKE_FUNCTIONS: Overloads = {
  like_escape: [{ args: ['text', 'text'], returns: 'text', emit: withBackslash }],
};
