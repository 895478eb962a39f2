// CAST(2.0::float8 AS text) -> '2', where DuckDB says '2.0': each type's text as PostgreSQL prints it.
import { elementOid, typeNameOf } from '../../types.ts';
import { numericText } from '../numeric/display.ts';
import { bind, mapList, once } from '../once.ts';
import type { Typed } from '../overload.ts';
import { elementStorage } from '../storage.ts';
import { stored } from '../typed.ts';
import { fieldsOf } from './record.ts';

/** The elements of an array, which are arrays again if it has more dimensions. */
export function elementOf(array: Typed, sql: string): Typed {
  const storage = elementStorage(array.storage) ?? array.storage;
  const oid = elementStorage(storage) ? array.type.oid : (elementOid(array.type.oid) ?? array.type.oid);
  return { sql, type: { oid, typmod: array.type.typmod }, storage };
}

/** DuckDB prints the same shortest digits, but turns to an exponent later. */
function floatText(sql: string, firstExponent: number): string {
  return once([sql], (float) => {
    const text = `CAST(${float} AS VARCHAR)`;
    const whole = `length(split_part(ltrim(${text}, '-'), '.', 1))`;
    const mantissa = `rtrim(rtrim(regexp_replace(replace(${text}, '.', ''), '\\d', '\\0.'), '0'), '.')`;
    return (
      `CASE WHEN isnan(${float}) THEN 'NaN' WHEN isinf(${float}) THEN replace(${text}, 'inf', 'Infinity') ` +
      `WHEN abs(${float}) >= 1e${firstExponent} AND NOT contains(${text}, 'e') ` +
      `THEN ${mantissa} || printf('e+%02d', ${whole} - 1) ELSE regexp_replace(${text}, '\\.0$', '') END`
    );
  });
}

/** `mons` for `months`, a plural for -1, and a plus sign on a field that follows a negative one. */
function intervalText(sql: string): string {
  const short = `replace(CAST(${sql} AS VARCHAR), 'month', 'mon')`;
  const plural = `regexp_replace(${short}, '-1 (year|mon|day)\\b', '-1 \\1s', 'g')`;
  return `regexp_replace(${plural}, '(-\\d+ [a-z]+ )(\\d)', '\\1+\\2', 'g')`;
}

function arrayText(array: Typed): string {
  const items = mapList(array.sql, (sql) => {
    const element = elementOf(array, sql);
    if (elementStorage(element.storage)) return arrayText(element);
    return bind({ text: outputText(element) }, ({ text }) => {
      const needsQuotes = `regexp_matches(${text}, '(?i)^$|^null$|[{},"\\\\\\s]')`;
      const quoted = `'"' || replace(replace(${text}, '\\', '\\\\'), '"', '\\"') || '"'`;
      return `CASE WHEN ${needsQuotes} THEN ${quoted} ELSE coalesce(${text}, 'NULL') END`;
    });
  });
  return `('{' || array_to_string(${items}, ',') || '}')`;
}

function recordText(record: Typed): string {
  return bind({ sql: record.sql }, ({ sql }) => {
    const texts = (fieldsOf({ ...record, sql }) ?? []).map(({ value }) => outputText(value));
    const items = mapList(`[${texts.join(', ')}]`, (text) => {
      const quoted = `'"' || replace(replace(${text}, '\\', '\\\\'), '"', '""') || '"'`;
      return `CASE WHEN regexp_matches(${text}, '^$|[(),"\\\\\\s]') THEN ${quoted} ELSE coalesce(${text}, '') END`;
    });
    return `CASE WHEN ${sql} IS NOT NULL THEN '(' || array_to_string(${items}, ',') || ')' END`;
  });
}

/** The text that a client would be sent. A cast to text differs for `boolean` and `character`. */
export function outputText(value: Typed): string {
  if (value.storage === 'VARCHAR') return value.sql;
  if (elementOid(value.type.oid)) return arrayText(value);
  const plain = stored(value, 'VARCHAR');
  switch (typeNameOf(value.type.oid)) {
    case 'bool':
      return `left(${plain}, 1)`;
    case 'numeric':
      return numericText(value);
    case 'float4':
      return floatText(value.sql, 6);
    case 'float8':
      return floatText(value.sql, 15);
    case 'bytea':
      return `('\\x' || lower(hex(${value.sql})))`;
    case 'date':
    case 'timestamp':
    case 'timestamptz':
      return `regexp_replace(${plain}, ' \\(BC\\)(.*)', '\\1 BC')`;
    case 'interval':
      return intervalText(value.sql);
    case 'record':
      return recordText(value);
    case 'json':
      return value.storage === 'JSON' ? plain : `CAST(to_json(${value.sql}) AS VARCHAR)`;
    default:
      return plain;
  }
}
