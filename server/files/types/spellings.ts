// The ways in which a cell's text can be read.
import { quoteText } from '../../../sql/quote.ts';
import type { FileOptions } from '../options.ts';
import { dateText, timeText } from './dates.ts';
import { monthText } from './months.ts';
import { given, unflagged, withDecimalComma, withDecimalPoint } from './numbers.ts';

const SPELLINGS = {
  boolean: (text: string) => `CASE WHEN lower(${text}) IN ('true', 'false') THEN lower(${text}) END`,
  point: withDecimalPoint,
  comma: withDecimalComma,
  iso: (text: string) => dateText(text),
  dmy: (text: string) => dateText(text, 'dmy'),
  mdy: (text: string) => dateText(text, 'mdy'),
  ymd: (text: string) => dateText(text, 'ymd'),
  month: monthText,
  time: timeText,
  interval: (text: string) =>
    `CASE WHEN regexp_full_match(${text}, '-?\\d{1,7}:[0-5]\\d:[0-5]\\d(\\.\\d+)?') THEN ${text} END`,
  json: (text: string) => `CASE WHEN ${text}[1] IN ('[', '{') THEN CASE WHEN json_valid(${text}) THEN ${text} END END`,
};

export type Spelling = keyof typeof SPELLINGS;

/** SQL for the text that DuckDB casts to a cell's value, which is NULL for a cell not spelled this way. */
export function spelledAs(spelling: Spelling, text: string, options: FileOptions): string {
  const dropsFlags = options.flags === 'drop' && (spelling === 'point' || spelling === 'comma');
  return dropsFlags ? given(unflagged(text), 'u', SPELLINGS[spelling]('u')) : SPELLINGS[spelling](text);
}

/** NULL among numbers, dates and the like. Among text they are text: NA is also Namibia. In any case of letters. */
export const MISSING_MARKER = [
  '|na|n/a|n\\.[ad]\\.|<na>|nat|null|\\((null|na|x|d|s)\\)|none|\\[[xczu]\\]|nil|\\\\n|--?|[–—…?]|\\.{1,3}|\\*+',
  // Eurostat's, with or without its flags.
  ':( ?[@a-z]{1,3})?',
  '#(n/a|div/0!|value!|ref!|name\\?|num!|null!)',
].join('|');

export function isMissing(text: string): string {
  return `regexp_full_match(trim(${text}), ${quoteText(`(?i)(${MISSING_MARKER})`)})`;
}

/** A cell without what nobody sees: spaces around it, no-break spaces, NULs, and accents stored apart from letters. */
export function tidy(cell: string, options: FileOptions): string {
  const spaced = `regexp_replace(regexp_replace(${cell}, '[\\x{a0}\\x{202f}\\x{2009}]', ' ', 'g'), '\\x00|\\r(\\n)', '\\1', 'g')`;
  // Exports write a code as the formula ="007", so that Excel keeps its zeros.
  const unwrapped = `regexp_replace(${spaced}, '^="(\\d+)"$', '\\1')`;
  const tidied = `nullif(nfc_normalize(trim(${unwrapped}, ' ' || chr(9) || chr(10) || chr(13))), '')`;
  const untidy = `regexp_matches(${cell}, '^[\\s=]|\\s$|[^\\x01-\\x0c\\x0e-\\x7f]')`;
  const text = options.text === 'keep' ? cell : `CASE WHEN ${untidy} THEN ${tidied} ELSE ${cell} END`;
  if (options.nulls.length === 0) return text;
  return `CASE WHEN NOT list_contains([${options.nulls.map(quoteText).join(', ')}], trim(${cell})) THEN ${text} END`;
}
