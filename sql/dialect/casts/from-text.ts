// CAST(code AS integer) -> an error for '1.5', which DuckDB would round: text that is known only row by row.
import { quoteText } from '../../quote.ts';
import { elementOid, OID, type PgType, type TypeName, typeNameOf } from '../../types.ts';
import { invalidInputError } from '../input/invalid.ts';
import { approximateNumeric } from '../numeric/display.ts';
import { mapList, once } from '../once.ts';
import type { Typed } from '../overload.ts';
import { raise } from '../raise.ts';
import { storageOf } from '../storage.ts';
import { spellType } from '../type-name.ts';
import { typed } from '../typed.ts';

const ARRAY_ITEM = String.raw`"(?:[^"\\]|\\.)*"|[^\s,{}"](?:[^,{}"]*[^\s,{}"])?`;
const SPELLED_DATES = ['%m/%d/%Y', '%Y%m%d', '%B %d, %Y', '%b %d, %Y', '%b %d %Y', '%d %B %Y', '%d %b %Y', '%d-%b-%Y'];
const SPELLED_FORMATS = SPELLED_DATES.flatMap((date) => [date, `${date} %H:%M:%S`, `${date} %H:%M`]).map(quoteText);

const matches = (text: string, pattern: string): string => `regexp_full_match(${text}, ${quoteText(pattern)})`;

function refusal(name: TypeName, text: string): string {
  const { code, prefix } = invalidInputError(name);
  return raise(code, `${quoteText(`${prefix}"`)} || ${text} || '"'`);
}

function dateTime(text: string, name: TypeName, storage: string): string {
  // A timestamp ignores the zone in its text; DuckDB would convert to UTC.
  const local = name === 'timestamptz' ? text : `regexp_replace(${text}, '(:[\\d.]+) ?(Z|[+-][\\d:]+)', '\\1')`;
  const withEra = `regexp_replace(${local}, '^(\\S+)(.*) BC$', '\\1 (BC)\\2')`;
  const yearFirst = `CASE WHEN NOT ${matches(text, String.raw`\s*\d\d?\D.*`)} THEN TRY_CAST(${withEra} AS ${storage}) END`;
  const spelled = `CAST(try_strptime(${text}, [${SPELLED_FORMATS.join(', ')}]) AS ${storage})`;
  const outOfRange = raise('22008', `'date/time field value out of range: "' || ${text} || '"'`);
  return `coalesce(${yearFirst}, ${spelled}, CASE WHEN ${matches(text, String.raw`\d+-\d+-\d+[ T\d:.]*`)} THEN ${outOfRange} END)`;
}

/** SQL that gives NULL for a text that is no value of the type. */
function attempt(text: string, name: TypeName, storage: string): string {
  const plain = `TRY_CAST(${text} AS ${storage})`;
  switch (name) {
    case 'bool': {
      const yes = matches(text, String.raw`(?i)\s*(t|tr|tru|true|y|ye|yes|on|1)\s*`);
      const no = matches(text, String.raw`(?i)\s*(f|fa|fal|fals|false|n|no|of|off|0)\s*`);
      return `CASE WHEN ${yes} THEN TRUE WHEN ${no} THEN FALSE END`;
    }
    case 'int2':
    case 'int4':
    case 'int8':
    case 'oid': {
      const tooLarge = raise('22003', `'value "' || ${text} || '" is out of range for type ${spellType(OID[name])}'`);
      return `CASE WHEN ${matches(text, String.raw`\s*[+-]?\d+\s*`)} THEN coalesce(${plain}, ${tooLarge}) END`;
    }
    case 'date':
    case 'timestamp':
    case 'timestamptz':
      return dateTime(text, name, storage);
    case 'interval':
      return `TRY_CAST(replace(${text}, '+', '') AS INTERVAL)`;
    case 'bytea': {
      const escaped = `CASE WHEN NOT contains(replace(${text}, '\\\\', ''), '\\') THEN encode(replace(${text}, '\\\\', '\\')) END`;
      return `CASE WHEN ${matches(text, String.raw`\\x([[:xdigit:]]{2})*`)} THEN from_hex(${text}[3:]) ELSE ${escaped} END`;
    }
    default:
      return plain;
  }
}

function checked(sql: string, name: TypeName, storage: string): string {
  return once([sql], (text) => {
    return `CASE WHEN ${text} IS NOT NULL THEN coalesce(${attempt(text, name, storage)}, ${refusal(name, text)}) END`;
  });
}

function arrayFromText(sql: string, type: PgType, element: number): Typed {
  let storage = '';
  const list = once([sql], (text) => {
    const items = mapList(`regexp_extract_all(${text}, ${quoteText(ARRAY_ITEM)})`, (item) => {
      const unquoted = `regexp_replace(${item}[2:-2], '\\\\(.)', '\\1', 'g')`;
      const plain = `CASE WHEN ${item}[1] = '"' THEN ${unquoted} WHEN upper(${item}) <> 'NULL' THEN ${item} END`;
      const value = fromText(plain, { oid: element, typmod: -1 });
      storage = `${value.storage}[]`;
      return value.sql;
    });
    const wellFormed = matches(text, String.raw`\s*\{\s*((${ARRAY_ITEM})\s*(,\s*(${ARRAY_ITEM})\s*)*)?\}\s*`);
    return `CASE WHEN NOT ${wellFormed} THEN ${raise('22P02', `'malformed array literal: "' || ${text} || '"'`)} ELSE ${items} END`;
  });
  return { sql: list, type, storage };
}

/** `type` has no modifier. */
export function fromText(sql: string, type: PgType): Typed {
  const element = elementOid(type.oid);
  if (element) return arrayFromText(sql, type, element);
  const name = typeNameOf(type.oid) ?? 'text';
  const storage = storageOf(type);
  if (storage === 'VARCHAR') return typed(sql, type);
  if (name !== 'numeric') return typed(checked(sql, name, storage), type);
  const plainDigits = `regexp_extract(${sql}, '^\\s*\\+?(-?\\d*\\.?\\d+(e[+-]?\\d+)?)\\s*$', 1)`;
  return approximateNumeric(checked(sql, name, 'DOUBLE'), `nullif(${plainDigits}, '')`);
}
