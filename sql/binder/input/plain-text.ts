// ' YES' as boolean -> 'true'; 'a\001' as bytea -> '\x61\x01': any spelling of a value into the one DuckDB reads.

import { fail, unsupported } from '../../errors.ts';
import type { TypeName } from '../../types.ts';
import { dateTimeText, type FieldOrder } from './datetime.ts';
import { intervalText } from './interval.ts';
import { invalidInput } from './invalid.ts';
import { jsonText } from './json.ts';
import { floatText, integerText, numericLiteral } from './number.ts';

export interface InputOptions {
  readonly order?: FieldOrder;
  /** Only an interval's has a say. */
  readonly typmod?: number;
  readonly location?: number;
}

const UUID = /^(\{([\da-f]{4}-?){7}[\da-f]{4}\}|([\da-f]{4}-?){7}[\da-f]{4})$/i;

export function plainText(
  text: string,
  name: TypeName,
  { order = 'mdy', typmod = -1, location }: InputOptions,
): string {
  switch (name) {
    case 'bool':
      return booleanText(text, location);
    case 'int2':
    case 'int4':
    case 'int8':
    case 'oid':
      return integerText(text, name, location);
    case 'float4':
    case 'float8':
      return floatText(text, name, location);
    case 'numeric':
      return String(numericLiteral(text, location).constant);
    case 'date':
    case 'time':
    case 'timetz':
    case 'timestamp':
    case 'timestamptz':
      return dateTimeText(text, name, location, order);
    case 'interval':
      return intervalText(text, typmod, location);
    case 'json':
    case 'jsonb':
      return jsonText(text, name === 'jsonb', location);
    case 'uuid':
      return UUID.test(text) ? text.replace(/[{}-]/g, '') : invalidInput(name, text, location);
    case 'bytea':
      return byteaHex(text, location).replace(/../g, '\\x$&');
    case 'varbit':
      return bitDigits(text, location);
    case 'record':
      return unsupported('input of anonymous composite types', location);
    default:
      return text.includes('\0')
        ? fail('character_not_in_repertoire', 'invalid byte sequence for encoding "UTF8": 0x00', location)
        : text;
  }
}

function booleanText(text: string, location: number | undefined): string {
  const word = text.trim().toLowerCase();
  const starts = (...words: string[]): boolean => word !== '' && words.some((full) => full.startsWith(word));
  if (word === 'on' || starts('true', 'yes', '1')) return 'true';
  return word !== 'o' && starts('false', 'no', 'off', '0') ? 'false' : invalidInput('bool', text, location);
}

function byteaHex(text: string, location: number | undefined): string {
  if (text.startsWith('\\x')) {
    const hex = text.slice(2).replace(/\s/g, '');
    const stray = /[^\da-f]/i.exec(hex);
    if (stray) fail('invalid_parameter_value', `invalid hexadecimal digit: "${stray[0]}"`, location);
    if (hex.length % 2) fail('invalid_parameter_value', 'invalid hexadecimal data: odd number of digits', location);
    return hex;
  }
  const bytes = Buffer.from(text)
    .toString('latin1')
    .replace(/\\(\\|[0-3][0-7]{2})?/g, (_, code?: string) => {
      if (!code) fail('invalid_text_representation', 'invalid input syntax for type bytea', location);
      return code === '\\' ? code : String.fromCharCode(Number.parseInt(code, 8));
    });
  return Buffer.from(bytes, 'latin1').toString('hex');
}

function bitDigits(text: string, location: number | undefined): string {
  const hexadecimal = /^x/i.test(text);
  const digits = text.replace(/^[bx]/i, '');
  const stray = (hexadecimal ? /[^\da-f]/i : /[^01]/).exec(digits);
  if (stray)
    fail(
      'invalid_text_representation',
      `"${stray[0]}" is not a valid ${hexadecimal ? 'hexadecimal' : 'binary'} digit`,
      location,
    );
  return hexadecimal
    ? digits.replace(/./g, (digit) => Number.parseInt(digit, 16).toString(2).padStart(4, '0'))
    : digits;
}
