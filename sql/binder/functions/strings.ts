// Functions and operators on text. Positions and lengths count code points.

import { quoteText } from '../../quote.ts';
import { bind, mapList } from '../once.ts';
import type { Overload, Overloads } from '../overload.ts';
import { raiseText } from '../raise.ts';
import {
  type Body,
  CHECKS,
  fn,
  infix,
  joinList,
  native,
  type Operand,
  optional,
  raiseIf,
  SAFE,
  SET,
  type Sql,
  safe,
  strict,
  textOf,
} from './define.ts';

/** PostgreSQL's limit on one value, which also keeps one call from taking all memory. */
const MAX_BYTES = 0x3fffffff;

export function wide(integer: Sql): string {
  return `CAST(${integer} AS BIGINT)`;
}

/** A start before 1 shortens the result; DuckDB would count it from the end. */
export function substring(text: Sql, start: Operand, count?: Operand, slice = sliceText): string {
  const [from, length] = [start.integer, count?.integer];
  const first = from === undefined ? `greatest(${start}, 1)` : String(Math.max(from, 1));
  if (!count) return strict([start], slice(text, first));
  if (from !== undefined && length !== undefined && length >= 0) {
    return slice(text, first, String(Math.max(0, length + Math.min(from - 1, 0))));
  }
  const kept = `greatest(0, ${count} + least(${wide(start)} - 1, 0))`;
  const value = raiseIf(
    `${count} < 0`,
    'substring_error',
    'negative substring length not allowed',
    slice(text, first, kept),
  );
  return strict([text, start, count], value);
}

function sliceText(text: Sql, start: string, count?: string): string {
  return `substring(${text}, ${start}${count ? `, ${count}` : ''})`;
}

const overlay: Body = ([text, insert, start, count]) => {
  const rest = `substring(${text}, greatest(1, ${wide(start)} + ${count ?? `length(${insert})`}))`;
  const value = `left(${text}, ${start} - 1) || ${insert} || ${rest}`;
  return raiseIf(`${start} < 1`, 'substring_error', 'negative substring length not allowed', value);
};

/** The check is part of the size: beside the call, DuckDB would first build the text of constants, however long. */
function limited(size: Operand, bytesEach: string): string {
  if (size.integer !== undefined && size.integer <= 1024) return size.sql;
  return raiseIf(
    `${wide(size)} * ${bytesEach} > ${MAX_BYTES}`,
    'program_limit_exceeded',
    'requested length too large',
    size,
  );
}

function pad(name: string): Overload[] {
  return optional(['text', 'int4', 'text'], 2, 'text', ([text, size, fill]) => {
    const padded = `${name}(${text}, ${limited(size, '4')}, ${fill ?? "' '"})`;
    if (!fill || fill.text) return padded;
    return `CASE WHEN ${fill} = '' THEN left(${text}, ${strict([size], `greatest(${size}, 0)`)}) ELSE ${padded} END`;
  });
}

/** Without its second argument DuckDB trims every Unicode space. */
function trim(name: string): Overload[] {
  return optional(['text', 'text'], 1, 'text', ([text, characters]) => `${name}(${text}, ${characters ?? "' '"})`);
}

/** DuckDB turns ß into the capital ẞ; PostgreSQL leaves it. */
function upper(text: Sql): string {
  const kept = `replace(upper(replace(${text}, 'ß', chr(0))), chr(0), 'ß')`;
  return `CASE WHEN contains(${text}, 'ß') THEN ${kept} ELSE upper(${text}) END`;
}

const initcap: Body = ([text]) => {
  const runs = `regexp_extract_all(lower(${text}), '[\\pL\\p{Nd}]+|[^\\pL\\p{Nd}]+')`;
  return strict([text], joinList(mapList(runs, (run) => `${upper(`left(${run}, 1)`)} || substring(${run}, 2)`)));
};

/** DuckDB's `reverse` keeps combining marks with their letter, so it serves ASCII only. */
const reverse: Body = ([text]) =>
  `CASE WHEN strlen(${text}) = length(${text}) THEN reverse(${text}) ` +
  `WHEN ${text} IS NOT NULL THEN ${joinList(`list_reverse(string_split(${text}, ''))`)} END`;

/** An empty delimiter leaves one field. */
function fields(text: Sql, delimiter: Operand): string {
  const split = `string_split(${text}, ${delimiter})`;
  return delimiter.text ? split : `CASE WHEN ${delimiter} = '' THEN [${text}] ELSE ${split} END`;
}

const splitPart: Body = ([text, delimiter, field]) => {
  const part = `coalesce((${fields(text, delimiter)})[${field}], '')`;
  return field.integer
    ? part
    : raiseIf(`${field} = 0`, 'invalid_parameter_value', 'field position must not be zero', part);
};

const splitToList: Body = ([text, delimiter, nullText]) => {
  const characters = `string_split(${text}, '')`;
  const parts = delimiter.text
    ? fields(text, delimiter)
    : `CASE WHEN ${delimiter} IS NULL THEN ${characters} ELSE ${fields(text, delimiter)} END`;
  const list = `CASE WHEN ${text} = '' THEN [] WHEN ${text} IS NOT NULL THEN ${parts} END`;
  return nullText ? mapList(list, (part) => `CASE WHEN ${part} = ${nullText} THEN NULL ELSE ${part} END`) : list;
};

const chr: Body = ([code]) =>
  `CASE WHEN ${code} < 0 THEN ${raiseText('invalid_parameter_value', 'character number must be positive')} ` +
  `WHEN ${code} = 0 THEN ${raiseText('program_limit_exceeded', 'null character not permitted')} ` +
  `WHEN ${code} > 1114111 OR ${code} BETWEEN 55296 AND 57343 ` +
  `THEN ${raiseText('program_limit_exceeded', 'requested character not valid for encoding')} ELSE chr(${code}) END`;

function normalized(text: Operand, form?: Operand): string {
  const value = `nfc_normalize(${text})`;
  return form
    ? raiseIf(`upper(${form}) <> 'NFC'`, 'feature_not_supported', 'only the normalization form NFC is supported', value)
    : value;
}

const SIZE_UNITS = ['kB', 'MB', 'GB', 'TB', 'PB'];

/** Each unit serves until the rounded number reaches 10240. */
const prettySize: Body = ([size]) =>
  bind({ bytes: `CAST(${size} AS HUGEINT)` }, ({ bytes }) => {
    const branches = SIZE_UNITS.map((unit, i) => {
      const halves = `(${bytes} // ${512n * 1024n ** BigInt(i)})`;
      const fits = i === SIZE_UNITS.length - 1 ? 'true' : `abs(${halves}) < 20479`;
      return `WHEN ${fits} THEN ((${halves} + sign(${bytes})) // 2) || ${quoteText(` ${unit}`)}`;
    });
    return `CASE WHEN abs(${bytes}) < 10240 THEN ${bytes} || ' bytes' ${branches.join(' ')} END`;
  });

const length = [fn(['text'], 'int4', native('length'), SAFE)];
const position = [fn(['text', 'text'], 'int4', native('strpos'), SAFE)];
const startsWith = [fn(['text', 'text'], 'bool', native('starts_with'), SAFE)];
const substr = optional(
  ['text', 'int4', 'int4'],
  2,
  'text',
  ([text, start, count]) => substring(text, start, count),
  SAFE,
);

export const STRING_FUNCTIONS: Overloads = {
  length,
  char_length: length,
  character_length: length,
  octet_length: safe([fn(['text'], 'int4', native('strlen')), fn(['bpchar'], 'int4', native('strlen'))]),
  bit_length: [fn(['text'], 'int4', native('bit_length'))],
  lower: [fn(['text'], 'text', native('lower'), SAFE)],
  upper: [fn(['text'], 'text', ([text]) => upper(text), SAFE)],
  initcap: [fn(['text'], 'text', initcap, SAFE)],
  substr,
  substring: substr,
  left: [fn(['text', 'int4'], 'text', native('left'), SAFE)],
  right: [fn(['text', 'int4'], 'text', native('right'), SAFE)],
  position,
  strpos: position,
  starts_with: startsWith,
  overlay: optional(['text', 'text', 'int4', 'int4'], 3, 'text', overlay, CHECKS),
  btrim: safe(trim('trim')),
  ltrim: safe(trim('ltrim')),
  rtrim: safe(trim('rtrim')),
  lpad: pad('lpad'),
  rpad: pad('rpad'),
  repeat: [fn(['text', 'int4'], 'text', ([text, count]) => `repeat(${text}, ${limited(count, `strlen(${text})`)})`)],
  replace: [fn(['text', 'text', 'text'], 'text', native('replace'), SAFE)],
  translate: [fn(['text', 'text', 'text'], 'text', native('translate'), SAFE)],
  reverse: [fn(['text'], 'text', reverse, SAFE)],
  split_part: [fn(['text', 'text', 'int4'], 'text', splitPart, { ...CHECKS, ...SAFE })],
  string_to_array: optional(['text', 'text', 'text'], 2, 'text[]', splitToList),
  string_to_table: optional(['text', 'text', 'text'], 2, 'text', splitToList, SET),
  ascii: [fn(['text'], 'int4', native('ascii'), SAFE)],
  chr: [fn(['int4'], 'text', chr)],
  normalize: optional(['text', 'text'], 1, 'text', ([text, form]) => normalized(text, form)),
  is_normalized: optional(['text', 'text'], 1, 'bool', ([text, form]) => `${text} = ${normalized(text, form)}`),
  pg_size_pretty: [fn(['int8'], 'text', prettySize), fn(['numeric'], 'text', prettySize)],
};

export const STRING_OPERATORS: Overloads = {
  '||': safe([
    fn(['text', 'text'], 'text', infix('||')),
    fn(['text', 'anynonarray'], 'text', ([text, value], context) => `${text} || ${textOf(value, context)}`),
    fn(['anynonarray', 'text'], 'text', ([value, text], context) => `${textOf(value, context)} || ${text}`),
  ]),
  '^@': startsWith,
};
