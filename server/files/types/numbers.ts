// SQL that turns a number as people spell it into the text that DuckDB casts, or NULL.
import { quoteText } from '../../../sql/quote.ts';

const CURRENCY = '(?:US|[RAC])?[$€£¥₹₩₽]|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|INR';
const MEASURE = '%|°[CF]?|kg|mg|km|cm|mm|ms|min|ml|lbs?|oz|ft|Hz|k?Wh|[kKMGT]B|zł|Kč|kr';
/** These count only after a space: `5g` and `3m` may be codes. */
const LETTER = '[gmshlLVW]';
export const UNIT = `${CURRENCY}|${MEASURE}|${LETTER}`;

const PREFIX = quoteText(`^([-+(−]?)(${CURRENCY}) ?`);
const SUFFIX = quoteText(`(?: ?(${CURRENCY}|${MEASURE})| (${LETTER}))([-)]?)$`);

/** What publishers put beside a number: a bound, letters for `provisional` and the like, or the mark of a footnote. */
const BOUND = '[<>≤≥~]=? ?';
const FLAG = ' (?:[bcdefiprsuz]{1,3}|[nA-FNPRUX])|[pre]| ?(?:\\*+|[†‡]|\\([A-Za-z]{1,4}\\.?\\)|\\[\\w{1,2}\\])';
const FIGURE = '[-−]?\\d[\\d., ]*%?';
export const FLAGGED = `${BOUND}${FIGURE}(?:${FLAG})?|${FIGURE}(?:${FLAG})`;

/** `74.5 p` as `74.5`, and `<1` as `1`. */
export function unflagged(text: string): string {
  return `regexp_replace(${text}, ${quoteText(`^(?:${BOUND})?([-−]?\\d[\\d., ]*?%?)(?:${FLAG})?$`)}, '\\1')`;
}

/** The currency or unit around a number; empty without one. */
export function unitOf(text: string): string {
  return `regexp_extract(${text}, ${PREFIX}, 2) || regexp_extract(${text}, ${SUFFIX}, 1) || regexp_extract(${text}, ${SUFFIX}, 2)`;
}

/** Evaluates `value` once, however often `body` uses it. */
export function given(value: string, name: string, body: string): string {
  return `list_transform([${value}], lambda ${name}: ${body})[1]`;
}

/** Without its unit, in ASCII, and with an accountant's `(5)` or `5-` as `-5`. */
function bare(text: string): string {
  const unitless = `regexp_replace(regexp_replace(${text}, ${PREFIX}, '\\1'), ${SUFFIX}, '\\3')`;
  const ascii = `translate(${unitless}, '０１２３４５６７８９．，－−–’', '0123456789.,---''')`;
  const signed = `regexp_replace(${ascii}, '^\\((.*)\\)$|^(.*)-$', '-\\1\\2')`;
  return `CASE WHEN regexp_full_match(${text}, '-?[\\d.,]+') THEN ${text} ELSE ${signed} END`;
}

function spelled(text: string, decimal: string, thousands: string): string {
  const groups = `[1-9]\\d{0,2}(?:(?:[${thousands}]\\d{3})+|(?:[ ']\\d{3})+)|[1-9]\\d?(?:[${thousands}]\\d\\d)+[${thousands}]\\d{3}`;
  const finite = `(?:(?:\\d+|${groups})(?:[${decimal}]\\d*)?|[${decimal}]\\d+)(?:e[-+]?\\d{1,3})?`;
  const pattern = quoteText(`(?i)[-+]?(?:${finite}|nan|inf|infinity)`);
  const ungrouped = `replace(replace(replace(n, '${thousands}', ''), ' ', ''), '''', '')`;
  return given(bare(text), 'n', `CASE WHEN regexp_full_match(n, ${pattern}) THEN replace(${ungrouped}, ',', '.') END`);
}

export const withDecimalPoint = (text: string): string => spelled(text, '.', ',');
export const withDecimalComma = (text: string): string => spelled(text, ',', '.');
