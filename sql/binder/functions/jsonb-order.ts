// j > '3' -> a text for each side that sorts as the jsonb does: by its kind, then by its size, then by its parts.
import { quoteText } from '../../quote.ts';
import { bind, filterList, mapList } from '../once.ts';
import { joinList, strict } from './define.ts';
import { fromInnermost, STRING } from './json-text.ts';

const size = (count: string): string => `lpad(CAST(${count} AS VARCHAR), 9, '0')`;

/** No key is the start of another, and none holds JSON's punctuation. */
function scalarKey(token: string): string {
  const whole = `ltrim(split_part(${token}, '.', 1), '-')`;
  const digits = `${size(`length(${whole})`)} || ${whole} || rtrim(split_part(${token}, '.', 2), '0')`;
  return (
    `CASE ${token}[1] WHEN 'n' THEN 'b' WHEN '"' THEN 'c' || hex(json_extract_string(${token}, '$')) || '!' ` +
    `WHEN '-' THEN 'd' || translate(${digits}, '0123456789', '9876543210') || '~' ` +
    `WHEN 'f' THEN 'f' WHEN 't' THEN 'g' ELSE 'e' || ${digits} || '!' END`
  );
}

/** The key of an array or object that holds no other. Any other piece stays. */
function innermostKey(piece: string): string {
  const count = `CASE WHEN length(${piece}) = 2 THEN 0 ELSE len(string_split(${piece}, ',')) END`;
  const key = `translate(${piece}[1], '[{', 'hi') || ${size(count)} || replace(${piece}[2:-2], ',', '')`;
  return `CASE WHEN ${piece} LIKE '{%}' OR ${piece} LIKE '[%]' THEN ${key} ELSE ${piece} END`;
}

function containerKey(text: string): string {
  const tokens = mapList(
    `regexp_extract_all(${text}, ${quoteText(String.raw`${STRING}|[-\w.]+|[][{},]`)})`,
    (token) => `CASE WHEN contains('[]{},', ${token}) THEN ${token} ELSE ${scalarKey(token)} END`,
  );
  return fromInnermost(joinList(tokens), (rest) => `${rest}[1] IN ('[', '{')`, innermostKey);
}

/** An empty array that is the whole value sorts before everything, as in PostgreSQL. */
export function jsonbOrderKey(json: string): string {
  return bind(
    { text: `CAST(${json} AS VARCHAR)` },
    ({ text }) =>
      `CASE WHEN ${text} = '[]' THEN 'a' WHEN ${text}[1] IN ('[', '{') THEN ${containerKey(text)} ELSE ${scalarKey(text)} END`,
  );
}

/** Cheaper, where only equality counts: the text without the zeros that end a fraction. */
export function jsonbEqualityKey(json: string): string {
  const zeros = quoteText(String.raw`(${STRING})|(\.\d*[1-9])0+\b|\.0+\b`);
  return String.raw`regexp_replace(CAST(${json} AS VARCHAR), ${zeros}, '\1\2', 'g')`;
}

/** `order` is the rest of the arguments of `list_sort`. */
export function sortedJsonb(list: string, order: string): string {
  const keyed = mapList(list, (json) => strict([json], `{'key': ${jsonbOrderKey(json)}, 'json': ${json}}`));
  return mapList(`list_sort(${keyed}, ${order})`, (entry) => `${entry}['json']`);
}

/** Keeps one of each run of equal values in a sorted list that holds NULL at most once. */
export function distinctJsonb(sorted: string): string {
  return bind({ list: sorted }, ({ list }) => {
    const lastOfRuns = filterList(
      `list_zip(${list}, ${list}[2:])`,
      (pair) => `coalesce(${jsonbEqualityKey(`${pair}[1]`)} <> ${jsonbEqualityKey(`${pair}[2]`)}, TRUE)`,
    );
    return strict(
      [list],
      mapList(lastOfRuns, (pair) => `${pair}[1]`),
    );
  });
}

/** The first value of a list that has this equality key. */
export function jsonbWithKey(values: string, wanted: string): string {
  return bind(
    { values, wanted },
    (bound) => `${bound.values}[list_position(${mapList(bound.values, jsonbEqualityKey)}, ${bound.wanted})]`,
  );
}
