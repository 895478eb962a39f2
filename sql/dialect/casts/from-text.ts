// CAST(code AS integer) -> an error for '1.5', which DuckDB would round: text that is known only row by row.
import { quoteText } from '../../quote.ts';
import { type Column, elementOid, OID, type PgType, type TypeName, typeNameOf } from '../../types.ts';
import { toJsonb } from '../functions/jsonb.ts';
import { invalidInputError } from '../input/invalid.ts';
import { approximateNumeric } from '../numeric/display.ts';
import { mapList, once } from '../once.ts';
import type { Typed } from '../overload.ts';
import { raise } from '../raise.ts';
import { decimalOf, storageOf } from '../storage.ts';
import { spellType } from '../type-name.ts';
import { typed, withoutTypmod } from '../typed.ts';

const ARRAY_ITEM = String.raw`"(?:[^"\\]|\\.)*"|[^\s,{}"](?:[^,{}"]*[^\s,{}"])?`;
const SPELLED_DATES = [
  '%Y%m%d',
  '%B %d, %Y',
  '%b %d, %Y',
  '%b %d %Y',
  '%d %B %Y',
  '%d %b %Y',
  '%d-%b-%Y',
  '%a %b %d %Y',
];
const SPELLED_TIMES = ['', ' %H:%M:%S', ' %H:%M', ' %H:%M:%S.%f', ' %I:%M %p', ' %I:%M:%S %p'];

const matches = (text: string, pattern: string): string => `regexp_full_match(${text}, ${quoteText(pattern)})`;

function refusal(name: TypeName, text: string): string {
  const { code, prefix } = invalidInputError(name);
  return raise(code, `${quoteText(`${prefix}"`)} || ${text} || '"'`);
}

function spelledFormats(dayFirst: boolean): string {
  const numbers = ['/', '-', '.'].flatMap((mark) =>
    ['%y', '%Y'].map((year) => [...(dayFirst ? ['%d', '%m'] : ['%m', '%d']), year].join(mark)),
  );
  const dates = [...numbers, '%Y-%m-%d', ...SPELLED_DATES];
  return `[${SPELLED_TIMES.flatMap((time) => dates.map((date) => quoteText(date + time))).join(', ')}]`;
}

function dateTime(text: string, name: TypeName, storage: string, dayFirst: boolean): string {
  // A timestamp ignores the zone in its text; DuckDB would convert to UTC.
  const local = name === 'timestamptz' ? text : `regexp_replace(${text}, '(:[\\d.]+) ?(Z|[+-][\\d:]+)', '\\1')`;
  const withEra = `regexp_replace(${local}, '^(\\S+)(.*) BC$', '\\1 (BC)\\2')`;
  const yearFirst = `CASE WHEN NOT ${matches(text, String.raw`\s*\d\d?\D.*`)} THEN TRY_CAST(${withEra} AS ${storage}) END`;
  const spelled = `CAST(try_strptime(${text}, ${spelledFormats(dayFirst)}) AS ${storage})`;
  const outOfRange = raise('22008', `'date/time field value out of range: "' || ${text} || '"'`);
  const isPlain = `${text} LIKE '____-__-__' OR ${text} LIKE '____-__-__ __:__:__'`;
  return `coalesce(CASE WHEN ${isPlain} THEN TRY_CAST(${text} AS ${storage}) END, ${yearFirst}, ${spelled}, CASE WHEN ${matches(text, String.raw`\d+-\d+-\d+[ T\d:.]*`)} THEN ${outOfRange} END)`;
}

/** SQL that gives NULL for a text that is no value of the type. */
function attempt(text: string, name: TypeName, storage: string, dayFirst: boolean): string {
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
      return dateTime(text, name, storage, dayFirst);
    case 'numeric': {
      const overflow = raise('22003', "'numeric field overflow'");
      return `coalesce(${plain}, CASE WHEN TRY_CAST(${text} AS DOUBLE) IS NOT NULL THEN ${overflow} END)`;
    }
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

function checked(sql: string, name: TypeName, storage: string, dayFirst = false): string {
  return once([sql], (text) => {
    return `CASE WHEN ${text} IS NOT NULL THEN coalesce(${attempt(text, name, storage, dayFirst)}, ${refusal(name, text)}) END`;
  });
}

function arrayFromText(sql: string, type: PgType, element: number, dayFirst: boolean): Typed {
  let storage = '';
  const list = once([sql], (text) => {
    const items = mapList(`regexp_extract_all(${text}, ${quoteText(ARRAY_ITEM)})`, (item) => {
      const unquoted = `regexp_replace(${item}[2:-2], '\\\\(.)', '\\1', 'g')`;
      const plain = `CASE WHEN ${item}[1] = '"' THEN ${unquoted} WHEN upper(${item}) <> 'NULL' THEN ${item} END`;
      const value = fromText(plain, { oid: element, typmod: -1 }, dayFirst);
      storage = `${value.storage}[]`;
      return value.sql;
    });
    const wellFormed = matches(text, String.raw`\s*\{\s*((${ARRAY_ITEM})\s*(,\s*(${ARRAY_ITEM})\s*)*)?\}\s*`);
    return `CASE WHEN NOT ${wellFormed} THEN ${raise('22P02', `'malformed array literal: "' || ${text} || '"'`)} ELSE ${items} END`;
  });
  return { sql: list, type, storage };
}

/** A bare `numeric` column has a fixed scale here, and must not drop digits. */
export function bareNumericFromText(sql: string, column: Column): string {
  const tooPrecise = String.raw`\.\d{${decimalOf(column.storage)?.scale},}[1-9]\d*\s*$`;
  const refusal = raise('22003', quoteText(`value has more digits than column "${column.name}" can keep`));
  return `CASE WHEN regexp_matches(${sql}, '${tooPrecise}') THEN ${refusal} ELSE ${checked(sql, 'numeric', column.storage)} END`;
}

/** The type's modifier is yet to be applied. */
export function fromText(sql: string, modified: PgType, dayFirst = false): Typed {
  const type = withoutTypmod(modified);
  const element = elementOid(type.oid);
  if (element) return arrayFromText(sql, type, element, dayFirst);
  const name = typeNameOf(type.oid) ?? 'text';
  const storage = storageOf(modified);
  if (storage === 'VARCHAR') return typed(sql, type);
  if (name === 'jsonb') return typed(toJsonb(checked(sql, 'json', storage)), type);
  if (name !== 'numeric' || modified.typmod >= 0) return { sql: checked(sql, name, storage, dayFirst), type, storage };
  const plainDigits = `regexp_extract(${sql}, '^\\s*\\+?(-?\\d*\\.?\\d+(e[+-]?\\d+)?)\\s*$', 1)`;
  return approximateNumeric(checked(sql, name, 'DOUBLE'), `nullif(${plainDigits}, '')`);
}
