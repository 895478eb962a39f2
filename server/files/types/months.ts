// Months and quarters that would sort wrongly as text: `Jan-24`, `January 2023`, `01/2024`, `Q1 2024`.
// `2024-01` and `2024 Q1` sort rightly, and are left alone; `2024-2` beside `2024-10` does not.
import { quoteText } from '../../../sql/quote.ts';

const NAMES = 'january february march april may june july august september october november december'.split(' ');
const NAME = `(?:${NAMES.map((name) => `${name.slice(0, 3)}(?:${name.slice(3)})?`).join('|')}|sept)`;
const YEAR = '(?:1[5-9]|2[01])\\d\\d';

/** A month's name with two digits, which may be a year or a day. */
export const SHORT_MONTH = `(?i)${NAME}[-./ ,']*\\d\\d`;
/** A month's name with no year for certain. */
export const YEARLESS_MONTH = `(?i)(\\d\\d?[-./ ]*)?${NAME}[-./ ,']*(\\d\\d?)?`;

/** A year and then a month's number. */
export const YEAR_FIRST = `${YEAR}(?:[-/]|[- ]?M)(?:0?[1-9]|1[0-2])`;

/** Whether a label such as `März 2023` starts with a month's name in a language that is not read. */
export function isForeignMonth(label: string): boolean {
  const word = /^(\p{L}{3,})\.?(?:[-/ ]| de )\d{2,4}$/u.exec(label)?.[1].toLowerCase();
  const isNameIn = (language: string): boolean => {
    const format = new Intl.DateTimeFormat(language, { month: 'long' });
    return NAMES.some((_, month) =>
      format
        .format(new Date(2000, month, 15))
        .toLowerCase()
        .startsWith(word ?? ''),
    );
  };
  return word !== undefined && ['de', 'fr', 'es', 'it', 'pt', 'nl', 'sv', 'pl'].some(isNameIn);
}

/** From 1; 0 for any other word. */
export function monthNumber(word: string): number {
  return new RegExp(`^${NAME}$`, 'i').test(word)
    ? NAMES.findIndex((name) => name.startsWith(word.toLowerCase())) + 1
    : 0;
}

/** SQL for the ISO text of the period's first day, or NULL. */
export function monthText(text: string): string {
  const part = (pattern: string): string => `regexp_extract(${text}, ${quoteText(pattern)}, 1)`;
  const when = (pattern: string, month: string): string =>
    `WHEN regexp_full_match(${text}, ${quoteText(`(?i)${pattern}`)}) THEN ${month}`;
  const named = `(strpos('${NAMES.map((name) => name.slice(0, 3)).join('')}', lower(${part('([A-Za-z]{3})')})) + 2) // 3`;
  const month = `CASE ${when(`${NAME}[-./ ,']*(${YEAR}|\\d\\d)|${YEAR}[-./ ]*${NAME}`, named)}
    ${when(`(0?[1-9]|1[0-2])[-/.]${YEAR}`, `${part('^(\\d+)')}::INT`)}
    ${when(YEAR_FIRST, `${part('(\\d+)$')}::INT`)}
    ${when(`(Q[1-4][-/ ']+|[1-4]Q[-/ ']*)(${YEAR}|\\d\\d)`, `3 * ${part('(\\d)')}::INT - 2`)} END`;
  const year = `coalesce(nullif(${part('(\\d{4})')}, ''), year(try_strptime(right(${text}, 2), '%y'))::VARCHAR)`;
  return `CASE WHEN regexp_matches(${text}, '^[A-Za-z].*\\d$|^\\d+[-./ ]*[A-Za-z]|^\\d+[-/.]\\d{4}$|^\\d{4}[-/]\\d+$') THEN
    ${year} || '-' || ${month} || '-1' END`;
}

/** `Jan-24` may also be the 24th of January. Such labels are months if, read so, they lie closer together than as days. */
export function areMonthsOfYears(labels: readonly string[]): boolean {
  const pairs = labels.flatMap((label) => {
    const [, word = '', digits] = /^([a-z]+)[\W_]*(\d\d)$/i.exec(label) ?? [];
    return monthNumber(word) ? [{ month: monthNumber(word), number: Number(digits) }] : [];
  });
  const isDay = ({ month, number }: (typeof pairs)[number]): boolean =>
    new Date(Date.UTC(2000, month - 1, number)).getUTCDate() === number;
  if (pairs.length < 2 || !pairs.every(isDay)) return true;
  const span = (places: number[]): number => Math.max(...places) - Math.min(...places) + 1;
  const months = span(pairs.map(({ month, number }) => 12 * number + month));
  const days = span(pairs.map(({ month, number }) => Date.UTC(2000, month - 1, number) / 86_400_000));
  return 2 * months <= days || (months < days && months <= 1.1 * pairs.length);
}
