// to_date and to_timestamp: the template becomes a regular expression with a group for each field.
import { fail } from '../../errors.ts';
import { quoteText } from '../../quote.ts';
import { bind } from '../once.ts';
import type { CallContext, Overloads } from '../overload.ts';
import { raise } from '../raise.ts';
import { DAYS, type DateField, type Literal, MONTHS, parseDatePattern, ROMAN_MONTHS } from './date-pattern.ts';
import { type Body, fn, needsConstant, type Operand, strict } from './define.ts';
import { checkedDate, fieldOverflow } from './make-date.ts';
import { fromUtcClock, toInstant } from './time-zone.ts';

type Node = DateField | Literal;
type Slot =
  | 'year'
  | 'century'
  | 'bc'
  | 'month'
  | 'day'
  | 'dayOfYear'
  | 'week'
  | 'weekOfMonth'
  | 'weekday'
  | 'julian'
  | 'hour'
  | 'pm'
  | 'minute'
  | 'second'
  | 'secondOfDay'
  | 'micros'
  | 'zoneHour'
  | 'zoneMinute'
  | 'ignored';
type Slots = Partial<Record<Slot, string>>;

/** What each numeric field sets, and how many digits it takes where another number follows directly. */
// biome-ignore format: a table
const NUMBERS: Record<string, [Slot, number]> = {
  YYYY: ['year', 4], YYY: ['year', 3], YY: ['year', 2], Y: ['year', 1], 'Y,YYY': ['year', 5],
  IYYY: ['year', 4], IYY: ['year', 3], IY: ['year', 2], I: ['year', 1], CC: ['century', 2],
  MM: ['month', 2], DD: ['day', 2], DDD: ['dayOfYear', 3], IDDD: ['dayOfYear', 3], D: ['weekday', 1], ID: ['weekday', 1],
  WW: ['week', 2], IW: ['week', 2], W: ['weekOfMonth', 1], Q: ['ignored', 1], J: ['julian', 1],
  HH: ['hour', 2], HH12: ['hour', 2], HH24: ['hour', 2], MI: ['minute', 2], SS: ['second', 2],
  SSSS: ['secondOfDay', 4], SSSSS: ['secondOfDay', 4], MS: ['micros', 3], US: ['micros', 6],
  FF1: ['micros', 1], FF2: ['micros', 2], FF3: ['micros', 3], FF4: ['micros', 4], FF5: ['micros', 5], FF6: ['micros', 6],
  TZH: ['zoneHour', 2], TZM: ['zoneMinute', 2],
};

const abbreviated = (names: string[]): string[] => names.map((name) => name.slice(0, 3));

/** What each word sets: its position in the list, from 1. */
// biome-ignore format: a table
const WORDS: Record<string, [Slot, string[]]> = {
  MONTH: ['month', MONTHS], MON: ['month', abbreviated(MONTHS)], RM: ['month', ROMAN_MONTHS],
  DAY: ['weekday', DAYS], DY: ['weekday', abbreviated(DAYS)],
  AM: ['pm', ['AM', 'PM']], PM: ['pm', ['AM', 'PM']], 'A.M.': ['pm', ['A.M.', 'P.M.']], 'P.M.': ['pm', ['A.M.', 'P.M.']],
  AD: ['bc', ['AD', 'BC']], BC: ['bc', ['AD', 'BC']], 'A.D.': ['bc', ['A.D.', 'B.C.']], 'B.C.': ['bc', ['A.D.', 'B.C.']],
};

// biome-ignore format: a table
const STRPTIME: Record<string, string> = {
  YYYY: '%Y', MM: '%m', MON: '%b', MONTH: '%B', DD: '%d', IYYY: '%G', IW: '%V',
  HH24: '%H', MI: '%M', SS: '%S', MS: '%g', US: '%f',
};
/** Each one more multiplies the size of the pattern. */
const MAX_SPARE_SPACES = 3;
const ISO_FIELD = /^I/;
const GREGORIAN_FIELD = /^(Y|MM|MON|RM|DD|D$|W)/i;

/**
 * What a template's characters between two fields take of the text. A separator takes one separator, if it is there,
 * and any other character takes one character, unless one of the `spare` spaces before them stands for it.
 */
function literalPattern(characters: readonly Literal[], spare: number, separator: string): string {
  if (characters.length === 0) return '';
  const [first, ...rest] = characters;
  const after = (left: number): string => literalPattern(rest, left, separator);
  if (!isSeparator(first)) return spare > 0 ? after(spare - 1) : `.?${after(0)}`;
  if (spare === 0 || rest.every(isSeparator)) return `${separator}?${after(0)}`;
  return `(?:${separator}${after(spare)}|${after(spare - 1)})`;
}

function isSeparator({ text, quoted }: Literal): boolean {
  return !quoted && /[\s!-/:-@[-`{-~]/.test(text);
}

/** All that stands before `nodes[end]`, back to the field before it. */
function gapPattern(nodes: readonly Node[], end: number): string {
  const start = nodes.findLastIndex((node, i) => i < end && node.key !== undefined) + 1;
  const characters = (nodes.slice(start, end) as Literal[]).flatMap(({ text, quoted }) =>
    [...text].map((character) => ({ text: character, quoted })),
  );
  if (nodes[0].key === 'FX') return '.?'.repeat(characters.length);
  // The sign of an offset is not a separator.
  const separator = nodes[end].key === 'TZH' ? '[^[:alnum:][:^ascii:]+-]' : '[[:punct:]\\s]';
  const most = characters.every(isSeparator) ? 0 : Math.min(characters.length, MAX_SPARE_SPACES);
  const choices = Array.from({ length: most + 1 }, (_, i) => most - i).map(
    (spare) => `\\s{${spare},}${literalPattern(characters, spare, separator)}`,
  );
  return `(?:${choices.join('|')})`;
}

function valuePattern(field: DateField, next: Node | undefined): string {
  const words = WORDS[field.key.toUpperCase()]?.[1];
  if (words)
    return `(?i:${words
      .toSorted((a, b) => b.length - a.length)
      .join('|')
      .replaceAll('.', '\\.')})`;
  if (!NUMBERS[field.key])
    fail('feature_not_supported', `formatting field "${field.key}" is only supported in to_char`);
  if (field.key === 'Y,YYY') return '\\d+,\\d{3}';
  const digitFollows =
    next && (next.key === undefined ? /^\d/.test(next.text) : next.key in NUMBERS && next.key !== 'TZH');
  const fixedWidth = digitFollows && !field.fill && !field.ordinal;
  return `[+-]?\\d${fixedWidth ? `{${NUMBERS[field.key][1]}}` : '+'}`;
}

/** The number in a field's text: NULL if the input ended before it, an error if something else stands there. */
function fieldValue(field: DateField, text: string, pattern: string): string {
  const words = WORDS[field.key.toUpperCase()]?.[1];
  let value = `coalesce(TRY_CAST(replace(${text}, ',', '') AS INTEGER), ${fieldOverflow()})`;
  const slot = NUMBERS[field.key]?.[0];
  if (words) value = `list_position([${words.map((word) => quoteText(word.toLowerCase()))}], lower(${text}))`;
  else if (slot === 'micros') {
    const most = field.key === 'MS' ? 3 : 6;
    value = `${value} * CAST(pow(10, 6 - least(length(${text}), ${most})) AS BIGINT)`;
  } else if (slot === 'year' && field.key.length < 4) {
    // A short year is the one nearest to 2020.
    const nearest = `CASE WHEN ${value} < 70 THEN 2000 WHEN ${value} < 100 THEN 1900 WHEN ${value} < 520 THEN 2000 ELSE 1000 END`;
    value = `${value} + CASE WHEN length(${text}) < 4 THEN ${nearest} ELSE 0 END`;
  } else if (slot === 'zoneHour') value = `(abs(${value}) * 2 + CAST(${text}[1] = '-' AS INTEGER))`;
  else if (field.key === 'ID') value = `${value} % 7 + 1`;
  const invalid = raise('invalid_datetime_format', `'invalid value "' || ${text} || '" for "${field.key}"'`);
  return `CASE WHEN regexp_full_match(${text}, '${pattern}') THEN ${value} WHEN ${text} <> '' THEN ${invalid} END`;
}

function yearOf({ year, century, bc }: Slots, shortYear: boolean): string {
  let given = year ?? '0';
  if (century && !year) given = `(${century} - 1) * 100 + 1`;
  if (century && year && shortYear) given = `(${century} - 1) * 100 + (${year} + 99) % 100 + 1`;
  const signed = `(coalesce(${given}, 0)${bc ? ` * CASE ${bc} WHEN 2 THEN -1 ELSE 1 END` : ''})`;
  return `(${signed} + CAST(${signed} < 0 AS INTEGER))`;
}

function dateOf(slots: Slots, year: string, iso: boolean): string {
  const { julian, week, weekday, weekOfMonth, month, day } = slots;
  const plus = (date: string, days: string): string => `(${date} + CAST(${days} AS INTEGER))`;
  const orFirst = (value = 'NULL'): string => `coalesce(nullif(${value}, 0), 1)`;
  if (julian) return plus("DATE '1970-01-01'", `${julian} - 2440588`);
  const start = iso ? `CAST(date_trunc('week', make_date(${year}, 1, 4)) AS DATE)` : `make_date(${year}, 1, 1)`;
  if (week && iso) return plus(start, `(${orFirst(week)} - 1) * 7 + (coalesce(${weekday ?? 2}, 2) + 5) % 7`);
  const dayOfYear = week ? `((${orFirst(week)} - 1) * 7 + 1)` : slots.dayOfYear && orFirst(slots.dayOfYear);
  if (dayOfYear && !(month && day)) {
    if (!slots.year) fail('invalid_datetime_format', 'cannot calculate day of year without year information');
    const date = plus(start, `${dayOfYear} - 1`);
    return iso ? date : `CASE WHEN year(${date}) = ${year} THEN ${date} ELSE ${fieldOverflow()} END`;
  }
  return checkedDate(year, orFirst(month), weekOfMonth ? `((${orFirst(weekOfMonth)} - 1) * 7 + 1)` : orFirst(day));
}

function timeOf(slots: Slots, keys: string[]): string {
  const [given, minute, second, micros, secondOfDay] = (
    ['hour', 'minute', 'second', 'micros', 'secondOfDay'] as const
  ).map((slot) => `CAST(coalesce(${slots[slot] ?? 0}, 0) AS BIGINT)`);
  let hour = given;
  let checks = '';
  if (slots.pm || keys.includes('HH') || keys.includes('HH12')) {
    const invalid = raise('invalid_datetime_format', `'hour "' || ${given} || '" is invalid for the 12-hour clock'`);
    checks = `WHEN ${slots.hour ?? slots.pm} IS NOT NULL AND ${given} NOT BETWEEN 1 AND 12 THEN ${invalid} `;
    hour = `(${given} % 12 + CASE ${slots.pm ?? 1} WHEN 2 THEN 12 ELSE 0 END)`;
  }
  const limits = [
    [hour, 23],
    [minute, 59],
    [second, 59],
    [micros, 999_999],
    [secondOfDay, 86_399],
  ];
  const outside = limits.map(([value, most]) => `${value} NOT BETWEEN 0 AND ${most}`).join(' OR ');
  const digits = keys.find((key) => /^FF\d$/.test(key))?.[2];
  const fraction = digits ? `round(${micros}, ${Number(digits) - 6})` : micros;
  const total = `(${hour} * 3600 + ${minute} * 60 + ${second} + ${secondOfDay}) * 1000000 + ${fraction}`;
  return `to_microseconds(CASE ${checks}WHEN ${outside} THEN ${fieldOverflow()} ELSE ${total} END)`;
}

/** Reads `text`, and gives `finish` the timestamp and, if the template has one, the offset as an interval. */
function parse(text: Operand, nodes: Node[], finish: (clock: string, offset?: string) => string): string {
  const fields = nodes.filter((node): node is DateField => node.key !== undefined && node.key !== 'FX');
  const keys = fields.map((field) => field.key);
  const iso = keys.some((key) => ISO_FIELD.test(key));
  if (iso && keys.some((key) => GREGORIAN_FIELD.test(key)))
    fail('invalid_datetime_format', 'invalid combination of date conventions');
  if (fields.length === 0) return strict([text], finish("TIMESTAMP '0001-01-01 (BC) 00:00:00'"));
  const patterns = fields.map((field) => valuePattern(field, nodes[nodes.indexOf(field) + 1]));
  // A group takes the rest of the text if its field is not there, so the match never fails and never backtracks.
  const source = fields.map(
    (field, i) => `${gapPattern(nodes, nodes.indexOf(field))}\\s*(${patterns[i]}|.*)${field.ordinal ? '.?.?' : ''}`,
  );
  const names = fields.map((_, i) => `'f${i}'`);
  const match = `regexp_extract(${text}, ${quoteText(`(?s)^${source.join('')}`)}, [${names}])`;
  const value = bind({ match }, ({ match: groups }) => {
    const values = fields.map((field, i) => {
      const slot = (NUMBERS[field.key] ?? WORDS[field.key.toUpperCase()])[0];
      return [slot, fieldValue(field, `${groups}[${names[i]}]`, patterns[i])];
    });
    return bind(Object.fromEntries(values), (slots: Slots) => {
      const year = yearOf(
        slots,
        keys.some((key) => /^[IY]Y?$/.test(key)),
      );
      const clock = `(${dateOf(slots, year, iso)} + ${timeOf(slots, keys)})`;
      if (!slots.zoneHour) return finish(clock);
      // The hours come doubled, with the sign in the lowest bit, since -00:30 has one too.
      const minutes = `(${slots.zoneHour} // 2 * 60 + coalesce(${slots.zoneMinute ?? 0}, 0)) * (1 - ${slots.zoneHour} % 2 * 2)`;
      return finish(clock, `to_minutes(${minutes})`);
    });
  });
  return strict([text], value);
}

/** The same template for strptime, which is many times faster on the texts that it accepts. */
function strptimeFormat(nodes: Node[]): string | undefined {
  const pieces = nodes.map((node) =>
    node.key === undefined
      ? /^[-/.,: TWZ]$/.test(node.text) && node.text
      : !node.ordinal && STRPTIME[node.key.toUpperCase()],
  );
  const distinct = new Set(nodes.map((node, i) => node.key ?? i)).size === nodes.length;
  return distinct &&
    (pieces.includes('%Y') || (pieces.includes('%G') && pieces.includes('%V'))) &&
    pieces.every(Boolean)
    ? pieces.join('')
    : undefined;
}

function parser(finish: (clock: string, offset: string | undefined, context: CallContext) => string): Body {
  return ([text, template], context) => {
    if (template.text === undefined) return needsConstant(template, 'the template of to_date() and to_timestamp()');
    const nodes = parseDatePattern(template.text);
    const general = parse(text, nodes, (clock, offset) =>
      bind({ clock }, (bound) => finish(bound.clock, offset, context)),
    );
    const format = strptimeFormat(nodes);
    if (!format) return general;
    // strptime would take words such as 'infinity', for any template.
    const read = `CASE WHEN ${text}[-1] <= '9' OR ${text}[1] BETWEEN '0' AND '9' THEN try_strptime(${text}, ${quoteText(format)}) END`;
    const quick = finish(read, undefined, context);
    // DuckDB folds a CASE of constants, which lets a filter reach the scan, but not a coalesce that may fail.
    if (text.constant === undefined) return `coalesce(${quick}, ${general})`;
    return `CASE WHEN ${quick} IS NULL THEN ${general} ELSE ${quick} END`;
  };
}

const toDate = parser((clock) => `CAST(${clock} AS DATE)`);
const toTimestamp = parser((clock, offset, { session }) =>
  offset
    ? `coalesce(${fromUtcClock(`(${clock} - ${offset})`)}, ${toInstant(clock, session)})`
    : toInstant(clock, session),
);

export const PARSE_DATE_FUNCTIONS: Overloads = {
  to_date: [fn(['text', 'text'], 'date', toDate)],
  to_timestamp: [fn(['text', 'text'], 'timestamptz', toTimestamp)],
};
