// 'yes' as boolean -> TRUE; '1.50' as numeric -> CAST('1.50' AS DECIMAL(3,2)); 'x' as integer -> 22P02
// Constants are read here, by PostgreSQL's rules, so that DuckDB sees only their plainest spelling.
import { quoteText } from '../../quote.ts';
import { arrayOid, elementOid, OID, type PgType, type TypeName, typeNameOf } from '../../types.ts';
import { fail, unsupported } from '../fail.ts';
import { alignNumerics, asElement } from '../numeric/display.ts';
import type { Typed } from '../overload.ts';
import { storageOf } from '../storage.ts';
import { nullOf, sqlList, typed } from '../typed.ts';
import { type ArrayText, parseArray } from './array.ts';
import { dateTimeLiteral } from './datetime.ts';
import { intervalLiteral } from './interval.ts';
import { invalidInput } from './invalid.ts';
import { jsonText } from './json.ts';
import { floatLiteral, integerLiteral, numericLiteral } from './number.ts';

/** The value that PostgreSQL reads from `text`. Of the type's modifier, only an interval's has a say. */
export function literal(text: string, type: PgType, location?: number, dayFirst = false): Typed {
  const element = elementOid(type.oid);
  if (element)
    return { ...arrayLiteral(parseArray(text, location), element, location, dayFirst), constant: text, location };
  const {
    sql,
    storage,
    type: read,
    constant = text,
    display,
  } = scalar(text, typeNameOf(type.oid) ?? 'text', type.typmod, location, dayFirst);
  return { sql, type: read, storage, constant, display, location };
}

function scalar(text: string, name: TypeName, typmod: number, location: number | undefined, dayFirst: boolean): Typed {
  const quoted = (plain: string): Typed => {
    const value = typed('', name);
    return { ...value, sql: `CAST(${quoteText(plain)} AS ${value.storage})` };
  };
  switch (name) {
    case 'bool':
      return booleanLiteral(text, location);
    case 'int2':
    case 'int4':
    case 'int8':
    case 'oid':
      return integerLiteral(text, name, location);
    case 'float4':
    case 'float8':
      return floatLiteral(text, name, location);
    case 'numeric':
      return numericLiteral(text, location);
    case 'date':
    case 'time':
    case 'timetz':
    case 'timestamp':
    case 'timestamptz':
      return dateTimeLiteral(text, name, location, dayFirst);
    case 'interval':
      return intervalLiteral(text, typmod, location);
    case 'json':
    case 'jsonb': {
      const constant = jsonText(text, name === 'jsonb', location);
      return { ...quoted(constant), constant };
    }
    case 'uuid':
      if (!/^(\{([\da-f]{4}-?){7}[\da-f]{4}\}|([\da-f]{4}-?){7}[\da-f]{4})$/i.test(text))
        invalidInput(name, text, location);
      return quoted(text.replace(/[{}-]/g, ''));
    case 'bytea':
      return typed(`from_hex('${byteaHex(text, location)}')`, name);
    case 'varbit':
      return quoted(bitDigits(text, location));
    case 'record':
      return unsupported('input of anonymous composite types', location);
    default:
      if (text.includes('\0')) fail('22021', 'invalid byte sequence for encoding "UTF8": 0x00', location);
      return typed(quoteText(text), name);
  }
}

function booleanLiteral(text: string, location: number | undefined): Typed {
  const word = text.trim().toLowerCase();
  const starts = (...words: string[]): boolean => word !== '' && words.some((full) => full.startsWith(word));
  if (word === 'on' || starts('true', 'yes', '1')) return { ...typed('TRUE', 'bool'), constant: 'true' };
  if (word !== 'o' && starts('false', 'no', 'off', '0')) return { ...typed('FALSE', 'bool'), constant: 'false' };
  return invalidInput('bool', text, location);
}

function byteaHex(text: string, location: number | undefined): string {
  if (text.startsWith('\\x')) {
    const hex = text.slice(2).replace(/\s/g, '');
    const stray = /[^\da-f]/i.exec(hex);
    if (stray) fail('22023', `invalid hexadecimal digit: "${stray[0]}"`, location);
    if (hex.length % 2) fail('22023', 'invalid hexadecimal data: odd number of digits', location);
    return hex;
  }
  const bytes = Buffer.from(text)
    .toString('latin1')
    .replace(/\\(\\|[0-3][0-7]{2})?/g, (_, code?: string) => {
      if (!code) fail('22P02', 'invalid input syntax for type bytea', location);
      return code === '\\' ? code : String.fromCharCode(Number.parseInt(code, 8));
    });
  return Buffer.from(bytes, 'latin1').toString('hex');
}

function bitDigits(text: string, location: number | undefined): string {
  const hexadecimal = /^x/i.test(text);
  const digits = text.replace(/^[bx]/i, '');
  const stray = (hexadecimal ? /[^\da-f]/i : /[^01]/).exec(digits);
  if (stray) fail('22P02', `"${stray[0]}" is not a valid ${hexadecimal ? 'hexadecimal' : 'binary'} digit`, location);
  return hexadecimal
    ? digits.replace(/./g, (digit) => Number.parseInt(digit, 16).toString(2).padStart(4, '0'))
    : digits;
}

function arrayLiteral(items: ArrayText, oid: number, location: number | undefined, dayFirst: boolean): Typed {
  const type = { oid, typmod: -1 };
  const texts = (items as unknown[]).flat(Number.POSITIVE_INFINITY) as (string | null)[];
  const read = texts.map((text) => (text === null ? nullOf(type) : literal(text, type, location, dayFirst)));
  const leaves = oid === OID.numeric ? alignNumerics(read).map(asElement) : read;
  let next = 0;
  const build = (list: ArrayText): Pick<Typed, 'sql' | 'storage'> => {
    const parts = list.map((item) => (Array.isArray(item) ? build(item) : leaves[next++]));
    return { sql: `[${sqlList(parts)}]`, storage: `${parts[0]?.storage ?? storageOf(type)}[]` };
  };
  const { sql, storage } = build(items);
  return {
    sql: `CAST(${sql} AS ${storage})`,
    type: { oid: arrayOid(oid) ?? oid, typmod: -1 },
    storage,
    elements: read,
  };
}
