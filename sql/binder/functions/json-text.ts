// JSON is taken apart as text. DuckDB's parser would respell it: 1.50 as 1.5, and every space gone.

import { quoteText } from '../../quote.ts';
import { bind, filterList, lambda, mapList, once } from '../once.ts';
import { raiseText } from '../raise.ts';
import { joinList, type Sql } from './define.ts';

export const STRING = String.raw`"(?:[^"\\]|\\.)*"`;
export const MAX_DEPTH = 32;
export const tooDeepJson = (): string =>
  raiseText('statement_too_complex', `JSON that is nested more than ${MAX_DEPTH} levels deep is not supported`);

/** The text is valid, so any closing bracket will do, and the pattern grows in step with the depth. */
function container(depth: number): string {
  return `[[{](?:[^]["{}]|${STRING}${depth > 1 ? `|${container(depth - 1)}` : ''})*[]}]`;
}

/** A lone bracket matches only where the nesting is too deep. */
const VALUE = quoteText(String.raw`${STRING}|${container(MAX_DEPTH - 1)}|[^]["{}\s,:]+|[[{]`);

/** A JSON value as text without space around it. */
export function rawJson(json: Sql): string {
  return `trim(CAST(${json} AS VARCHAR), E' \\t\\r\\n')`;
}

export function isObject(raw: Sql): string {
  return `prefix(${raw}, '{')`;
}

export function isArray(raw: Sql): string {
  return `prefix(${raw}, '[')`;
}

/** The texts of an array's elements, or of an object's keys and values in turn. */
export function items(raw: Sql): string {
  return mapList(
    `regexp_extract_all(substring(${raw}, 2), ${VALUE})`,
    (item) => `CASE WHEN ${item} IN ('[', '{') THEN ${tooDeepJson()} ELSE ${item} END`,
  );
}

export function quoted(text: Sql): string {
  return `CAST(to_json(CAST(${text} AS VARCHAR)) AS VARCHAR)`;
}

/** What `->>` gives: a string without its quotes, NULL for null, and anything else as it stands. */
export function unquoted(raw: Sql): string {
  return once(
    [raw],
    (x) => `CASE WHEN prefix(${x}, '"') THEN json_extract_string(${x}, '$') WHEN ${x} <> 'null' THEN ${x} END`,
  );
}

/** An object's members as a list of `{key, value}`: the key as text, the value as JSON. */
export function members(raw: Sql): string {
  return bind({ list: items(raw) }, ({ list }) =>
    mapList(
      `range(1, len(${list}), 2)`,
      (at) => `{'key': json_extract_string(${list}[${at}], '$'), 'value': ${list}[${at} + 1]}`,
    ),
  );
}

/** Of several members with one key, the last counts. */
export function memberValue(raw: Sql, key: Sql): string {
  return `${filterList(members(raw), (member) => `${member}['key'] = ${key}`)}[-1]['value']`;
}

/** The position in a DuckDB list of an index that counts from 0, or from the end. */
export function listPosition(index: Sql): string {
  return `(CAST(${index} AS BIGINT) + CAST(${index} >= 0 AS INTEGER))`;
}

export function arrayOf(list: Sql, separator = ', '): string {
  return `('[' || ${joinList(list, quoteText(separator))} || ']')`;
}

/** The members in jsonb's order, shorter keys first, each key once. `spell` writes one. */
export function sortedMembers(list: Sql, spell: (key: string, value: string) => string): string {
  const ranked = mapList(
    list,
    (m, at) => `{'size': strlen(${m}['key']), 'key': ${m}['key'], 'at': ${at}, 'value': ${m}['value']}`,
  );
  return bind({ sorted: `list_sort(${ranked}, 'ASC')` }, ({ sorted }) =>
    mapList(
      filterList(sorted, (m, at) => `${m}['key'] IS DISTINCT FROM ${sorted}[${at} + 1]['key']`),
      (m) => spell(`${m}['key']`, `${m}['value']`),
    ),
  );
}

/** A jsonb object from a list of `{key, value}` whose values are jsonb. */
export function objectOf(list: Sql): string {
  return `('{' || ${joinList(
    sortedMembers(list, (key, value) => `${quoted(key)} || ': ' || ${value}`),
    "', '",
  )} || '}')`;
}

/** While the text `isOpen`, `body` gets its pieces: each array and object that holds no other, and what lies between. */
export function fromInnermost(
  start: string,
  isOpen: (text: string) => string,
  body: (piece: string) => string,
): string {
  const pieces = (text: string): string => `regexp_extract_all(${text}, '[[{][^][{}]*[]}]|[^[{]+|.')`;
  const step = lambda(
    (text, _) => `CASE WHEN ${isOpen(text)} THEN ${joinList(mapList(pieces(text), body))} ELSE ${text} END`,
  );
  return `list_reduce(string_split(repeat(' ', ${MAX_DEPTH - 1}), ' '), ${step}, ${start})`;
}
