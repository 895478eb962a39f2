// SQL that turns a date or time as people spell it into ISO 8601 text, or NULL.
import { quoteText } from '../../../sql/quote.ts';
import { given } from './numbers.ts';

type DateOrder = 'dmy' | 'mdy' | 'ymd';

const CLOCK = '\\d\\d?:\\d\\d(?::\\d\\d(?:[.,]\\d+)?)?(?: ?[AaPp][Mm])?';
export const ZONE = ' ?(?:Z|UTC|GMT|(?:UTC|GMT)?[-+]\\d\\d(?::?\\d\\d)?)';
const WEEKDAY = '(?:(?i:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?';
const PARTS = quoteText(`^${WEEKDAY}([^:]*?)(?:(?:T| |, | at )(${CLOCK})(${ZONE})?)?$`);

/** Spellings of a day, with its separators as `-`, and their strptime formats. */
type Spelling = [pattern: string, ...formats: string[]];

const UNAMBIGUOUS: Spelling[] = [
  ['\\d{4}-\\d\\d?-\\d\\d?', '%Y-%m-%d'],
  ['\\d\\d?-[A-Za-z]+-\\d{4}', '%d-%b-%Y', '%d-%B-%Y'],
  ['[A-Za-z]+-\\d\\d?-\\d{4}', '%b-%d-%Y', '%B-%d-%Y'],
  ['\\d{4}-[A-Za-z]+-\\d\\d?', '%Y-%b-%d', '%Y-%B-%d'],
  ['\\d\\d?-[A-Za-z]+-\\d\\d', '%d-%b-%y', '%d-%B-%y'],
];

const ORDERED: Record<DateOrder, Spelling[]> = {
  dmy: [
    ['\\d\\d?-\\d\\d?-\\d{4}', '%d-%m-%Y'],
    ['\\d\\d?-\\d\\d?-\\d\\d', '%d-%m-%y'],
  ],
  mdy: [
    ['\\d\\d?-\\d\\d?-\\d{4}', '%m-%d-%Y'],
    ['\\d\\d?-\\d\\d?-\\d\\d', '%m-%d-%y'],
  ],
  ymd: [['\\d\\d-\\d\\d-\\d\\d', '%y-%m-%d']],
};

/** `1.2.10` is a version. */
const VERSION = quoteText('\\d\\.\\d\\d?\\.\\d\\d|\\d\\d\\.\\d\\.\\d\\d');

function day(text: string, spellings: readonly Spelling[]): string {
  const plain = `regexp_replace(regexp_replace(${text}, '(\\d)(?:st|nd|rd|th)\\b|(Sep)t\\b|日$', '\\1\\2', 'g'), '[-./ ,年月]+', '-', 'g')`;
  const cases = spellings.map(
    ([pattern, ...formats]) =>
      `WHEN regexp_full_match(d, '${pattern}') THEN try_strptime(d, [${formats.map(quoteText).join(', ')}])`,
  );
  return given(plain, 'd', `(CASE ${cases.join(' ')} END)::DATE::VARCHAR`);
}

function clock(text: string): string {
  const twelveHours = `try_strptime(upper(replace(${text}, ' ', '')), ['%I:%M:%S%p', '%I:%M%p', '%I:%M:%S.%f%p'])::TIME`;
  return `(CASE WHEN ${text} ILIKE '%m' THEN ${twelveHours} ELSE TRY_CAST(replace(${text}, ',', '.') AS TIME) END)::VARCHAR`;
}

/** A day, with its time and zone if it has them. Without an order, only the spellings that need none. */
export function dateText(text: string, order?: DateOrder): string {
  const parts = `regexp_extract(${text}, ${PARTS}, ['day', 'clock', 'zone'])`;
  const date = day("p['day']", [...(order ? ORDERED[order] : []), ...UNAMBIGUOUS]);
  const zone = `regexp_replace(regexp_replace(p['zone'], '^ ?(UTC|GMT|Z)$', '+00'), '^ ?(UTC|GMT)?', '')`;
  const time = `CASE WHEN p['clock'] = '' THEN '' ELSE ' ' || ${clock("p['clock']")} || ${zone} END`;
  const likely = `regexp_matches(${text}, '\\d\\D.*\\d') AND NOT regexp_full_match(${text}, ${VERSION})`;
  return `CASE WHEN ${likely} THEN ${given(parts, 'p', `${date} || ${time}`)} END`;
}

export function timeText(text: string): string {
  return `CASE WHEN regexp_full_match(${text}, '${CLOCK}') THEN ${clock(text)} END`;
}

/** For a column that the user declared a date: `20240131`, a spreadsheet's serial, or Unix seconds or milliseconds. */
export function countedDateText(text: string): string {
  const number = `${text}::DOUBLE`;
  return `(CASE
    WHEN regexp_full_match(${text}, '\\d{8}') THEN try_strptime(${text}, '%Y%m%d')
    WHEN regexp_full_match(${text}, '\\d{1,5}(\\.\\d+)?') THEN TIMESTAMP '1899-12-30' + to_seconds(round(${number} * 86400))
    WHEN regexp_full_match(${text}, '\\d{9,10}(\\.\\d+)?') THEN make_timestamp((${number} * 1e6)::BIGINT)
    WHEN regexp_full_match(${text}, '\\d{12,13}') THEN epoch_ms(${text}::BIGINT) END)::VARCHAR`;
}
