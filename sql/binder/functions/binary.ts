// Functions on bytea, hashes, encodings and the bits of integers.

import { quoteText } from '../../quote.ts';
import { mapList } from '../once.ts';
import type { Overload, Overloads } from '../overload.ts';
import { raise, raiseText } from '../raise.ts';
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
  type Sql,
  strict,
} from './define.ts';
import { substring, wide } from './strings.ts';

const BITS = { int2: 16, int4: 32, int8: 64 } as const;
type Integer = keyof typeof BITS;
const INTEGERS = Object.keys(BITS) as Integer[];

function byEncoding(name: Operand, forms: Record<string, string>): string {
  const branches = Object.entries(forms).map(([key, sql]) => `WHEN '${key}' THEN ${sql}`);
  const unknown = raise('invalid_parameter_value', `'unrecognized encoding: "' || ${name} || '"'`);
  return `CASE lower(${name}) ${branches.join(' ')} ELSE ${unknown} END`;
}

function escaped(bytes: Operand): string {
  const codes = mapList(`regexp_extract_all(hex(${bytes}), '..')`, (pair) => `CAST('0x' || ${pair} AS INTEGER)`);
  const pieces = mapList(
    codes,
    (code) =>
      `CASE WHEN ${code} = 92 THEN '\\\\' WHEN ${code} BETWEEN 1 AND 127 THEN chr(${code}) ` +
      `ELSE printf('\\%03o', ${code}) END`,
  );
  return strict([bytes], joinList(pieces));
}

function unescaped(text: Operand): string {
  const digit = (token: string, at: number): string => `CAST(${token}[${at}] AS INTEGER)`;
  const pieces = mapList(
    `regexp_extract_all(${text}, '[^\\\\]+|\\\\[0-3][0-7][0-7]|\\\\\\\\?')`,
    (token) =>
      `CASE WHEN ${token} = '\\' THEN ${raiseText('invalid_text_representation', 'invalid input syntax for type bytea')} ` +
      `WHEN ${token} = '\\\\' THEN '5c' WHEN ${token}[1] <> '\\' THEN hex(${token}) ` +
      `ELSE printf('%02x', ${digit(token, 2)} * 64 + ${digit(token, 3)} * 8 + ${digit(token, 4)}) END`,
  );
  return strict([text], `unhex(${joinList(pieces)})`);
}

const encode: Body = ([bytes, name]) =>
  byEncoding(name, {
    hex: `lower(hex(${bytes}))`,
    base64: `regexp_replace(to_base64(${bytes}), '(.{76})', '\\1' || chr(10), 'g')`,
    escape: escaped(bytes),
  });

const decode: Body = ([text, name]) => {
  const compact = `regexp_replace(${text}, '\\s', '', 'g')`;
  const checked = (pattern: string, what: string, value: string): string =>
    raiseIf(
      `NOT regexp_full_match(${compact}, '${pattern}')`,
      'invalid_parameter_value',
      `invalid ${what} data`,
      value,
    );
  return byEncoding(name, {
    hex: checked('([[:xdigit:]]{2})*', 'hexadecimal', `unhex(${compact})`),
    base64: checked('([[:alnum:]+/]{4})*([[:alnum:]+/]{2}[[:alnum:]+/=]=)?', 'base64', `from_base64(${compact})`),
    escape: unescaped(text),
  });
};

function inUtf8(encoding: Operand, value: string): string {
  const other = `upper(replace(${encoding}, '-', '')) NOT IN ('UTF8', 'UNICODE')`;
  return strict([encoding], raiseIf(other, 'feature_not_supported', 'only the encoding UTF8 is supported', value));
}

/** Bytes are valid if replacing the invalid ones changes nothing. */
const convertFrom: Body = ([bytes, encoding]) => {
  const text = `decode(${bytes}, 'replace')`;
  const invalid = `encode(${text}) <> ${bytes} OR contains(${text}, chr(0))`;
  return inUtf8(
    encoding,
    raiseIf(invalid, 'character_not_in_repertoire', 'invalid byte sequence for encoding "UTF8"', text),
  );
};

function sliceBytes(bytes: Sql, start: string, count?: string): string {
  return `array_slice(${bytes}, ${start}, ${count ? `${wide(start)} + ${count} - 1` : `octet_length(${bytes})`})`;
}

const getByte: Body = ([bytes, index]) => {
  const value = `CAST('0x' || hex(${sliceBytes(bytes, `(${index} + 1)`, '1')}) AS INTEGER)`;
  return raiseIf(
    `${index} NOT BETWEEN 0 AND octet_length(${bytes}) - 1`,
    'array_subscript_error',
    'index out of valid range',
    value,
  );
};

function unsigned(value: Sql, bits: number): string {
  return `(CAST(${value} AS HUGEINT) & ${2n ** BigInt(bits) - 1n})`;
}

/** Negative numbers print as their two's complement. */
function inBase(format: string): Overload[] {
  return (['int4', 'int8'] as const).map((type) =>
    fn([type], 'text', ([value]) => `printf(${quoteText(format)}, CAST(${unsigned(value, BITS[type])} AS UBIGINT))`),
  );
}

/** As in C, the count is taken modulo the width of the register. */
function shiftCount(count: Operand, type: Integer): string {
  return `(${count} & ${Math.max(BITS[type], 32) - 1})`;
}

/** Bits that leave on the left are lost; DuckDB's own shift reports an overflow. */
function shiftLeft(type: Integer): Body {
  const half = 2n ** BigInt(BITS[type] - 1);
  return ([value, count]) => {
    const product = `CAST(${value} AS HUGEINT) * (CAST(1 AS HUGEINT) << ${shiftCount(count, type)})`;
    return `${unsigned(`${product} + ${half}`, BITS[type])} - ${half}`;
  };
}

function bitwise(body: Body): Overload[] {
  return INTEGERS.map((type) => fn([type, type], type, body));
}

const size = [fn(['bytea'], 'int4', native('octet_length'))];
const slices = optional(['bytea', 'int4', 'int4'], 2, 'bytea', ([bytes, start, count]) =>
  substring(bytes, start, count, sliceBytes),
);

export const BINARY_FUNCTIONS: Overloads = {
  length: size,
  octet_length: size,
  bit_length: [fn(['bytea'], 'int4', ([bytes]) => `8 * octet_length(${bytes})`)],
  substr: slices,
  substring: slices,
  get_byte: [fn(['bytea', 'int4'], 'int4', getByte, CHECKS)],
  md5: [fn(['text'], 'text', native('md5')), fn(['bytea'], 'text', native('md5'))],
  sha256: [fn(['bytea'], 'bytea', ([bytes]) => `unhex(sha256(${bytes}))`)],
  encode: [fn(['bytea', 'text'], 'text', encode, CHECKS)],
  decode: [fn(['text', 'text'], 'bytea', decode, CHECKS)],
  convert_to: [fn(['text', 'name'], 'bytea', ([text, encoding]) => inUtf8(encoding, `encode(${text})`))],
  convert_from: [fn(['bytea', 'name'], 'text', convertFrom)],
  to_hex: inBase('%x'),
  to_oct: inBase('%o'),
  to_bin: inBase('%b'),
};

export const BINARY_OPERATORS: Overloads = {
  '||': [fn(['bytea', 'bytea'], 'bytea', infix('||'))],
  '&': bitwise(infix('&')),
  '|': bitwise(infix('|')),
  '#': bitwise(native('xor')),
  '~': INTEGERS.map((type) => fn([type], type, ([value]) => `~ ${value}`)),
  '<<': INTEGERS.map((type) => fn([type, 'int4'], type, shiftLeft(type))),
  '>>': INTEGERS.map((type) => fn([type, 'int4'], type, ([n, count]) => `${wide(n)} >> ${shiftCount(count, type)}`)),
};
