// to_char(sold_at, 'YYYY-MM "Q"Q') -> strftime(sold_at, '%Y-%m Q') || quarter(sold_at)

import { quoteText } from '../../quote.ts';
import type { SessionValues } from '../../schema.ts';
import { OID } from '../../types.ts';
import { mapList, once } from '../once.ts';
import type { Overloads } from '../overload.ts';
import { raiseText } from '../raise.ts';
import {
  DATE_TOKEN,
  type DateField,
  keyOf,
  type Literal,
  parseDatePattern,
  ROMAN_MONTHS,
  SPELLINGS,
} from './date-pattern.ts';
import { type Body, fn, joinList, type Operand, type Sql, strict } from './define.ts';
import { clockOf, inUtc, offsetAt, sessionZone, toInstant } from './time-zone.ts';
import { zoneNames } from './zone-name.ts';

interface Source {
  /** A date or timestamp on the wall clock, or an interval. */
  readonly clock: string;
  readonly interval: boolean;
  /** In seconds east; absent without a time zone. */
  readonly offset?: string;
  readonly session: SessionValues;
}

/** The fields that strftime prints alike in the years 1 to 9999: padded, and under FM. */
const STRFTIME: Record<string, [padded: string | undefined, filled?: string]> = {
  YYYY: ['%Y'],
  IYYY: ['%G'],
  IW: ['%V'],
  ID: ['%u', '%u'],
  YY: ['%y', '%-y'],
  MM: ['%m', '%-m'],
  DD: ['%d', '%-d'],
  DDD: ['%j', '%-j'],
  HH: ['%I', '%-I'],
  HH12: ['%I', '%-I'],
  HH24: ['%H', '%-H'],
  MI: ['%M', '%-M'],
  SS: ['%S', '%-S'],
  MS: ['%g', '%g'],
  US: ['%f', '%f'],
  AM: ['%p', '%p'],
  PM: ['%p', '%p'],
  Mon: ['%b', '%b'],
  Dy: ['%a', '%a'],
  Month: [undefined, '%B'],
  Day: [undefined, '%A'],
};

const CALENDAR_ONLY = /^(a\.?d\.?|b\.?c\.?|mon(th)?|da?y|i?d|iw|j|tz[hm]?|of)$/i;
const NOT_FOR_INTERVALS = 'invalid format specification for an interval value';

export function ordinalSuffix(digits: Sql, suffix: string): string {
  const [st, nd, rd] = ['st', 'nd', 'rd'].map((word) => (suffix === 'TH' ? word.toUpperCase() : word));
  return `CASE WHEN ${digits}[-2] = '1' THEN '${suffix}' ELSE CASE ${digits}[-1] WHEN '1' THEN '${st}' WHEN '2' THEN '${nd}' WHEN '3' THEN '${rd}' ELSE '${suffix}' END END`;
}

/** A field's value and its width. */
function numberOf(key: string, { clock, interval }: Source): [string, number] | undefined {
  const part = (name: string): string => `${name}(${clock})`;
  const yearOf = (name: string): string =>
    interval ? part('year') : `CASE WHEN ${part(name)} > 0 THEN ${part(name)} ELSE 1 - ${part(name)} END`;
  const dayOfYear = interval ? `(${part('year')} * 360 + ${part('month')} * 30 + ${part('day')})` : part('dayofyear');
  const fraction = (digits: number): [string, number] => [
    `${part('microsecond')} % 1000000 // ${10 ** (6 - digits)}`,
    digits,
  ];
  if (/^FF\d$/.test(key)) return fraction(Number(key[2]));
  if (/^[IY]Y*$/.test(key)) {
    const year = yearOf(key[0] === 'I' ? 'isoyear' : 'year');
    return [key.length === 4 ? year : `${year} % ${10 ** key.length}`, key.length];
  }
  const twelve = `CASE WHEN ${part('hour')} % 12 = 0 THEN 12 ELSE ${part('hour')} % 12 END`;
  const seconds = `${part('hour')} * 3600 + ${part('minute')} * 60 + ${part('second')}`;
  const numbers: Record<string, [string, number]> = {
    HH: [twelve, 2],
    HH12: [twelve, 2],
    HH24: [part('hour'), 2],
    MI: [part('minute'), 2],
    SS: [part('second'), 2],
    MS: fraction(3),
    US: fraction(6),
    SSSS: [seconds, 1],
    SSSSS: [seconds, 1],
    MM: [part('month'), 2],
    DD: [part('day'), 2],
    DDD: [dayOfYear, 3],
    IDDD: [interval ? dayOfYear : `(${part('week')} - 1) * 7 + ${part('isodow')}`, 3],
    D: [`${part('dayofweek')} + 1`, 1],
    ID: [part('isodow'), 1],
    W: [`(${part('day')} - 1) // 7 + 1`, 1],
    WW: [`(${dayOfYear} - 1) // 7 + 1`, 2],
    IW: [part('week'), 2],
    Q: [interval ? `(nullif(${part('month')}, 0) - 1) // 3 + 1` : part('quarter'), 1],
    CC: [part('century'), 2],
    J: [`CAST(${clock} AS DATE) - DATE '1970-01-01' + 2440588`, 1],
    'Y,YYY': [yearOf('year'), 4],
  };
  return numbers[key];
}

function formatNumber({ key, fill, ordinal }: DateField, [value, width]: [string, number]): string {
  const fraction = /^(MS|US|FF\d)$/.test(key);
  const digits = once([`(${value})`], (n) => {
    if (key === 'Y,YYY') return `printf('%d,%03d', ${n} // 1000, ${n} % 1000)`;
    if (width === 1 || (fill && !fraction)) return `CAST(${n} AS VARCHAR)`;
    if (fraction || key[0] === 'D') return `printf('%0${width}d', ${n})`;
    return `CASE WHEN ${n} < 0 THEN printf('%0${width + 1}d', ${n}) ELSE printf('%0${width}d', ${n}) END`;
  });
  return ordinal ? once([digits], (text) => `(${text} || ${ordinalSuffix(`(${text})`, ordinal)})`) : digits;
}

function formatZone(key: string, fill: boolean, { offset, session }: Source): string {
  const seconds = offset ?? '0';
  const sign = `CASE WHEN ${seconds} < 0 THEN '-' ELSE '+' END`;
  const hours = `(${sign} || printf('%${fill && key === 'OF' ? '' : '02'}d', abs(${seconds}) // 3600))`;
  const minutes = `printf('%02d', abs(${seconds}) // 60 % 60)`;
  const numeric = (separator: string): string =>
    `(${hours} || CASE WHEN ${seconds} % 3600 = 0 THEN '' ELSE '${separator}' || ${minutes} END)`;
  if (key === 'TZH') return hours;
  if (key === 'TZM') return minutes;
  if (key === 'OF') return numeric(':');
  if (!offset) return "''";
  const names = [...zoneNames(sessionZone(session))].map(([at, name]) => `WHEN ${at} THEN '${name}'`);
  return names.length ? `CASE ${offset} ${names.join(' ')} ELSE ${numeric('')} END` : numeric('');
}

function formatWord({ key, fill }: DateField, source: Source): string {
  const { clock } = source;
  const upper = key.toUpperCase();
  const padded = (sql: string, width: number): string => (fill ? sql : `rpad(${sql}, ${width}, ' ')`);
  const either = (condition: string, words: string): string => {
    const [yes, no] = words.split(' ').map((word) => (key.includes('.') ? `${word[0]}.${word[1]}.` : word));
    return `CASE WHEN ${condition} THEN '${yes}' ELSE '${no}' END`;
  };
  if (/^[AP]\.?M/.test(upper)) return either(`hour(${clock}) % 24 >= 12`, 'PM AM');
  if (/^(A\.?D|B\.?C)/.test(upper)) return either(`year(${clock}) <= 0`, 'BC AD');
  if (upper === 'RM') return padded(`[${ROMAN_MONTHS.map(quoteText)}][month(${clock})]`, 4);
  if (/^(TZ|OF)/.test(upper)) return formatZone(upper, fill, source);
  const name = `${upper[0] === 'M' ? 'monthname' : 'dayname'}(${clock})`;
  const text = upper === 'MONTH' || upper === 'DAY' ? padded(name, 9) : `left(${name}, 3)`;
  return key === upper ? `upper(${text})` : text;
}

function formatField(field: DateField, source: Source): string {
  if (field.key === 'FX') return "''";
  if (source.interval && CALENDAR_ONLY.test(field.key)) return raiseText('invalid_datetime_format', NOT_FOR_INTERVALS);
  const number = numberOf(field.key, source);
  if (number) return formatNumber(field, number);
  const word = formatWord(field, source);
  return field.key === field.key.toLowerCase() ? `lower(${word})` : word;
}

function formatEach(nodes: (DateField | Literal)[], source: Source): string {
  return `concat(${nodes.map((node) => (node.key === undefined ? quoteText(node.text) : formatField(node, source)))})`;
}

/** Prints each run of plain fields with one strftime. */
function formatRuns(nodes: (DateField | Literal)[], source: Source): string {
  const pieces: string[] = [];
  let run = '';
  const flush = (): void => {
    if (run) pieces.push(run.includes('%') ? `strftime(${source.clock}, ${quoteText(run)})` : quoteText(run));
    run = '';
  };
  for (const node of nodes) {
    const specifier =
      node.key === undefined
        ? node.text.replaceAll('%', '%%')
        : !node.ordinal && STRFTIME[node.key]?.[Number(node.fill)];
    if (specifier) run += specifier;
    else {
      flush();
      pieces.push(formatField(node as DateField, source));
    }
  }
  flush();
  return pieces.length === 1 ? pieces[0] : `concat(${pieces})`;
}

/** A template that differs by row is read in SQL, a token at a time. */
function formatByRow(template: Operand, source: Source): string {
  const tokens = `regexp_extract_all(${template}, ${quoteText(`(?s)${DATE_TOKEN}`)}, ['prefix', 'field', 'suffix', 'quoted', 'other'])`;
  const pieces = mapList(tokens, (token) => {
    const part = (name: string): string => `${token}['${name}']`;
    const branches = [...new Set(SPELLINGS.map(keyOf))].map((key) => {
      const spellings = SPELLINGS.filter((spelling) => keyOf(spelling) === key);
      const [padded, filled] = [false, true].map((fill) => formatField({ key, fill }, source));
      const value =
        padded === filled ? padded : `CASE WHEN ${part('prefix')} IS NULL THEN ${padded} ELSE ${filled} END`;
      return `WHEN ${part('field')} IN (${spellings.map(quoteText)}) THEN ${value}`;
    });
    const literal = `coalesce(regexp_replace(${part('quoted')}, '\\\\(.)', '\\1', 'g'), right(${part('other')}, 1))`;
    return once([`CASE ${branches.join(' ')} ELSE ${literal} END`], (text) => {
      const suffixes = ['TH', 'th'].map((suffix) => `WHEN '${suffix}' THEN ${ordinalSuffix(text, suffix)}`);
      return `concat(${text}, CASE WHEN ${text}[-1] BETWEEN '0' AND '9' THEN CASE ${part('suffix')} ${suffixes.join(' ')} END END)`;
    });
  });
  return `CASE WHEN ${template} <> '' THEN ${joinList(pieces)} END`;
}

function format(template: Operand, source: Source): string {
  const { clock } = source;
  const present = source.interval ? `${clock} IS NOT NULL` : `isfinite(${clock})`;
  if (template.text === undefined) return `CASE WHEN ${present} THEN ${formatByRow(template, source)} END`;
  if (template.text === '') return 'NULL';
  const nodes = parseDatePattern(template.text);
  if (nodes.length === 0) return strict([clock], "''");
  if (source.interval) return `CASE WHEN ${present} THEN ${formatEach(nodes, source)} END`;
  const usual = `${clock} BETWEEN DATE '0001-01-01' AND DATE '9999-12-31'`;
  return `CASE WHEN ${usual} THEN ${formatRuns(nodes, source)} WHEN ${present} THEN ${formatEach(nodes, source)} END`;
}

const ofTimestamp: Body = ([value, template], { session }) => {
  const instant = value.type.oid === OID.date ? toInstant(`CAST(${value} AS TIMESTAMP)`, session) : value;
  const zoned = value.type.oid !== OID.timestamp;
  const offset = zoned ? (inUtc(session) ? '0' : offsetAt(instant, session)) : undefined;
  return once([clockOf(value, session)], (clock) => format(template, { clock, interval: false, offset, session }));
};

const ofInterval: Body = ([span, template], { session }) =>
  format(template, { clock: span.sql, interval: true, session });

export const FORMAT_DATE_FUNCTIONS: Overloads = {
  to_char: [
    ...(['date', 'timestamp', 'timestamptz'] as const).map((type) => fn([type, 'text'], 'text', ofTimestamp)),
    fn(['interval', 'text'], 'text', ofInterval),
  ],
};
