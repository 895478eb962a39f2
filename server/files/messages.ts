// How the log names columns, and says once what holds for many of them.
import { scanSync } from 'libpg-query';
import { quoteName } from '../../sql/quote.ts';
import '../../sql/parse-plain.ts';
import type { Guess } from './job.ts';

/** The keywords from this kind on cannot name a column. */
const RESERVED_KIND = 3;
const MOST_LISTED = 64;
/** Up to this many columns have a line each. */
const MOST_ALIKE = 3;

/** A name as a query must write it: unquoted, `1_22_20` is a number. */
export function spell(name: string): string {
  const isWord = /^[\p{Ll}\p{Lo}_][\p{Ll}\p{Lo}\p{M}\d_]*$/u.test(name);
  return isWord && scanSync(name).tokens[0].keywordKind < RESERVED_KIND ? name : quoteName(name);
}

/** A long list loses its middle. */
export function shortened(items: readonly string[], most = MOST_LISTED): string {
  const shown =
    items.length > most
      ? [...items.slice(0, most / 2), `… ${items.length - most / 2 - 1} more …`, items.at(-1)]
      : items;
  return shown.join(', ');
}

export const listed = (names: readonly string[]): string => shortened(names.map(spell), 16);

/** The lines for the log. Guesses that differ only in their column and their examples share one. */
export function guessLines(guesses: readonly Guess[]): Guess[] {
  const kinds = new Map<string, Map<string | undefined, Guess>>();
  for (const guess of guesses) {
    const { column, text, doubtful } = guess;
    const general = text.replace(`type.${column}=`, '').replace(/"[^"]*\d[^"]*"/g, '');
    const kind = column === undefined ? text : `${doubtful} ${general}`;
    kinds.set(kind, (kinds.get(kind) ?? new Map()).set(column, guess));
  }
  const line = ({ column, text, doubtful }: Guess, more = ''): Guess => ({
    text: column === undefined ? text : `column ${spell(column)}: ${text}${more}`,
    doubtful,
  });
  return [...kinds.values()].flatMap((alike) => {
    const [first, ...others] = alike.values();
    if (alike.size <= MOST_ALIKE) return [first, ...others].map((guess) => line(guess));
    return line(first, `; likewise ${listed(others.map(({ column }) => column as string))}`);
  });
}
