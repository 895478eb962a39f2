// The ways in which a cell's text can be read.
import { quoteText } from '../../../sql/quote.ts';
import type { FileOptions } from '../options.ts';
import { dateText, timeText } from './dates.ts';
import { withDecimalComma, withDecimalPoint } from './numbers.ts';

/** Each gives SQL for the text that DuckDB casts to the value, which is NULL for a cell not spelled this way. */
export const SPELLINGS = {
  boolean: (text: string) => `CASE WHEN lower(${text}) IN ('true', 'false') THEN lower(${text}) END`,
  point: withDecimalPoint,
  comma: withDecimalComma,
  iso: (text: string) => dateText(text),
  dmy: (text: string) => dateText(text, 'dmy'),
  mdy: (text: string) => dateText(text, 'mdy'),
  ymd: (text: string) => dateText(text, 'ymd'),
  time: timeText,
  json: (text: string) => `CASE WHEN ${text}[1] IN ('[', '{') THEN CASE WHEN json_valid(${text}) THEN ${text} END END`,
};

export type Spelling = keyof typeof SPELLINGS;

/** NULL among numbers, dates and the like. Among text they are text: NA is also Namibia. */
export const MISSING_MARKERS = [
  ...[
    '',
    'na',
    'n/a',
    'n.a.',
    '<na>',
    'nat',
    'null',
    '(null)',
    'none',
    'nil',
    '\\n',
    '-',
    '--',
    '–',
    '—',
    '.',
    '..',
    '?',
  ],
  ...['#n/a', '#div/0!', '#value!', '#ref!', '#name?', '#num!', '#null!'],
];

export function isMissing(text: string): string {
  return `lower(trim(${text})) IN (${MISSING_MARKERS.map(quoteText).join(', ')})`;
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
  return `CASE WHEN trim(${cell}) NOT IN (${options.nulls.map(quoteText).join(', ')}) THEN ${text} END`;
}
