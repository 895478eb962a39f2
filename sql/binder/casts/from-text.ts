// CAST(code AS integer) -> an error for '1.5', which DuckDB would round: text that is known only row by row.

import { quoteText } from '../../quote.ts';
import { type Column, elementOid, type PgType, type TypeName, typeNameOf } from '../../types.ts';
import { note } from '../facts.ts';
import { toJsonb } from '../functions/jsonb.ts';
import { instantOf } from '../input/datetime.ts';
import { invalidInputError } from '../input/invalid.ts';
import type { InputOptions } from '../input/plain-text.ts';
import { REFUSED, respelled } from '../input/respell.ts';
import { approximateNumeric } from '../numeric/display.ts';
import { bind, mapList, once } from '../once.ts';
import type { Typed } from '../overload.ts';
import { failure, raise } from '../raise.ts';
import { decimalOf, storageOf } from '../storage.ts';
import { typed, withoutTypmod } from '../typed.ts';

const QUOTED_ITEM = String.raw`"(?:[^"\\]|\\.)*"`;
const ARRAY_ITEM = String.raw`${QUOTED_ITEM}|[^\s,{}"](?:[^,{}"]*[^\s,{}"])?`;
const DATE = String.raw`\d{4}-\d\d-\d\d`;
const TIME = String.raw`\d\d:\d\d(:\d\d(\.\d{1,6})?)?`;
const WHOLE_NUMBER = String.raw`\s*[+-]?\d+\s*`;

/** The spellings that DuckDB reads as PostgreSQL does. */
const USUAL: Partial<Record<TypeName, string>> = {
  bool: '(?i)t|f|true|false|yes|no|y|n|0|1',
  int2: WHOLE_NUMBER,
  int4: WHOLE_NUMBER,
  int8: WHOLE_NUMBER,
  oid: WHOLE_NUMBER,
  date: DATE,
  time: TIME,
  timestamp: `${DATE}([ T]${TIME})?`,
  timestamptz: String.raw`${DATE}([ T]${TIME}(Z|[+-][01]\d(:\d\d)?)?)?`,
  interval: String.raw`\d+ days?|(\d+ days? )?\d\d:\d\d:\d\d`,
};

const matches = (text: string, pattern: string): string => `regexp_full_match(${text}, ${quoteText(pattern)})`;

/** SQL for the value of a text in the usual spelling, and NULL for any other. */
function usualValue(text: string, name: TypeName, storage: string): string {
  const plain = `TRY_CAST(${text} AS ${storage})`;
  const pattern = USUAL[name];
  if (pattern) return `CASE WHEN ${matches(text, pattern)} THEN ${plain} END`;
  switch (name) {
    case 'float4':
    case 'float8':
      return `CASE WHEN NOT contains(${text}, '_') THEN nullif(nullif(${plain}, 'inf'), '-inf') END`;
    case 'bytea':
      return `CASE WHEN ${matches(text, String.raw`\\x([[:xdigit:]]{2})*`)} THEN from_hex(${text}[3:]) END`;
    case 'json':
      return `CASE WHEN NOT regexp_matches(${text}, '(?i)nan|inf|,\\s*[]}]') THEN ${plain} END`;
    case 'numeric': {
      const overflow = raise('numeric_value_out_of_range', "'numeric field overflow'");
      return `coalesce(${plain}, CASE WHEN TRY_CAST(${text} AS DOUBLE) IS NOT NULL THEN ${overflow} END)`;
    }
    case 'timetz':
      return 'NULL';
    default:
      return plain;
  }
}

/** Without `reading`, the SQL must not call back, and takes the usual spellings only. */
function otherValue(text: string, name: TypeName, storage: string, reading: InputOptions | undefined): string {
  if (!reading) {
    const { code, prefix } = invalidInputError(name);
    return raise(code, `${quoteText(`${prefix}"`)} || ${text} || '"'`);
  }
  note({ hasCheck: true });
  return bind({ plain: respelled(text, name, reading.order ?? 'mdy') }, ({ plain }) => {
    const zoned = name === 'timestamptz' ? `WHEN contains(${plain}, '|') THEN ${instantOf(plain)} ` : '';
    return `CASE WHEN ${plain}[1] = '${REFUSED}' THEN ${failure(`${plain}[2:]`)} ${zoned}ELSE CAST(${plain} AS ${storage}) END`;
  });
}

function checked(sql: string, name: TypeName, storage: string, reading: InputOptions | undefined): string {
  return once([sql], (text) => {
    const values = `${usualValue(text, name, storage)}, ${otherValue(text, name, storage, reading)}`;
    return `CASE WHEN ${text} IS NOT NULL THEN coalesce(${values}) END`;
  });
}

/** The pattern of an array with its braces. */
function arrayPattern(dimensions: number): string {
  const inner = dimensions > 1 ? `|${arrayPattern(dimensions - 1)}` : '';
  return String.raw`\{(?:${QUOTED_ITEM}|[^{}"]${inner})*\}`;
}

/** SQL for the list that an array's text spells. `read` gives SQL for an element's value from SQL for its text. */
export function listFromText(sql: string, dimensions: number, read: (text: string) => string): string {
  const pattern = dimensions > 1 ? `${arrayPattern(dimensions - 1)}|NULL` : ARRAY_ITEM;
  return once([sql], (text) => {
    const inside = dimensions > 1 ? `${text}[strpos(${text}, '{') + 1:]` : text;
    const items = mapList(`regexp_extract_all(${inside}, ${quoteText(pattern)})`, (item) => {
      if (dimensions > 1) return listFromText(`nullif(${item}, 'NULL')`, dimensions - 1, read);
      const unquoted = `regexp_replace(${item}[2:-2], '\\\\(.)', '\\1', 'g')`;
      return read(`CASE WHEN ${item}[1] = '"' THEN ${unquoted} WHEN upper(${item}) <> 'NULL' THEN ${item} END`);
    });
    const wellFormed = matches(text, String.raw`\s*\{\s*((${pattern})\s*(,\s*(${pattern})\s*)*)?\}\s*`);
    return `CASE WHEN NOT ${wellFormed} THEN ${raise('invalid_text_representation', `'malformed array literal: "' || ${text} || '"'`)} ELSE ${items} END`;
  });
}

function arrayFromText(sql: string, type: PgType, element: number, reading: InputOptions | undefined): Typed {
  let storage = '';
  const list = listFromText(sql, 1, (text) => {
    const value = fromText(text, { oid: element, typmod: -1 }, reading);
    storage = `${value.storage}[]`;
    return value.sql;
  });
  return { sql: list, type, storage };
}

/** A bare `numeric` column has a fixed scale here, and must not drop digits. */
export function bareNumericFromText(sql: string, column: Column): string {
  const tooPrecise = String.raw`\.\d{${decimalOf(column.storage)?.scale},}[1-9]\d*\s*$`;
  const refusal = raise(
    'numeric_value_out_of_range',
    quoteText(`value has more digits than column "${column.name}" can keep`),
  );
  return `CASE WHEN regexp_matches(${sql}, '${tooPrecise}') THEN ${refusal} ELSE ${checked(sql, 'numeric', column.storage, {})} END`;
}

/** The type's modifier is yet to be applied. */
export function fromText(sql: string, modified: PgType, reading?: InputOptions): Typed {
  const type = withoutTypmod(modified);
  const element = elementOid(type.oid);
  if (element) return arrayFromText(sql, type, element, reading);
  const name = typeNameOf(type.oid) ?? 'text';
  const storage = storageOf(modified);
  if (storage === 'VARCHAR') return typed(sql, type);
  if (name === 'jsonb') return typed(toJsonb(checked(sql, 'json', storage, reading)), type);
  if (name !== 'numeric' || modified.typmod >= 0) return { sql: checked(sql, name, storage, reading), type, storage };
  const plainDigits = `regexp_extract(${sql}, '^\\s*\\+?(-?\\d*\\.?\\d+(e[+-]?\\d+)?)\\s*$', 1)`;
  return approximateNumeric(checked(sql, name, 'DOUBLE', reading), `nullif(${plainDigits}, '')`);
}
