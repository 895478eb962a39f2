// '{"b":1, "a":2e0, "b":3}' -> '{"a": 2, "b": 3}', in SQL: jsonb is stored as the text that PostgreSQL prints.
import { quoteText } from '../../quote.ts';
import { bind, mapList } from '../once.ts';
import { joinList, type Sql } from './define.ts';
import { fromInnermost, quoted, STRING, sortedMembers, tooDeepJson } from './json-text.ts';

/** Punctuation that is done with hides behind control characters, which JSON cannot hold raw. */
const PUNCTUATION = "'{}[],:'";
const HIDDEN = quoteText('\x01\x02\x03\x04\x05\x06');

const hide = (text: string): string => `translate(${text}, ${PUNCTUATION}, ${HIDDEN})`;
const reveal = (text: string): string => `translate(${text}, ${HIDDEN}, ${PUNCTUATION})`;

/** A number without its exponent, as `numeric` prints it. */
function plainNumber(token: string): string {
  const parts = `regexp_extract(${token}, '(-?)(\\d+)\\.?(\\d*)[eE]?(.*)', ['sign', 'whole', 'fraction', 'exponent'])`;
  return bind({ parts }, ({ parts: p }) => {
    const digits = `(${p}['whole'] || ${p}['fraction'])`;
    const scale = `(length(${p}['fraction']) - least(greatest(coalesce(TRY_CAST(${p}['exponent'] AS INTEGER), 0), -16383), 131072))`;
    const padded = `(repeat('0', ${scale} + 1) || ${digits} || repeat('0', -${scale}))`;
    const pointed = `CASE WHEN ${scale} > 0 THEN left(${padded}, -${scale}) || '.' || right(${padded}, ${scale}) ELSE ${padded} END`;
    const sign = `CASE WHEN ltrim(${digits}, '0') = '' THEN '' ELSE ${p}['sign'] END`;
    return `${sign} || regexp_replace(${pointed}, '^0+(\\d)', '\\1')`;
  });
}

function compact(json: Sql): string {
  const tokens = `regexp_extract_all(CAST(${json} AS VARCHAR), '${STRING}|-?\\d[-+.\\deE]*|[^"\\s\\d-]+')`;
  const respelled = (token: string): string =>
    `CASE WHEN contains(${token}, '\\') THEN ${quoted(`json_extract_string(${token}, '$')`)} ELSE ${token} END`;
  return joinList(
    mapList(
      tokens,
      (token) =>
        `CASE WHEN prefix(${token}, '"') THEN ${hide(respelled(token))} ` +
        `WHEN regexp_matches(${token}, '^-0|\\d[eE]') THEN ${plainNumber(token)} ELSE ${token} END`,
    ),
  );
}

/** Spells and hides an array or object that holds no other. Any other piece stays. */
function settleInnermost(piece: string): string {
  const pairs = mapList(`regexp_extract_all(${piece}, '[^{},]+')`, (pair) => {
    const key = `json_extract_string(${reveal(`split_part(${pair}, ':', 1)`)}, '$')`;
    return `{'key': ${key}, 'value': replace(${pair}, ':', ': ')}`;
  });
  const object = `'{' || ${joinList(
    sortedMembers(pairs, (_, pair) => pair),
    "', '",
  )} || '}'`;
  return (
    `CASE WHEN ${piece} LIKE '{%}' THEN ${hide(object)} ` +
    `WHEN ${piece} LIKE '[%]' THEN ${hide(`replace(${piece}, ',', ', ')`)} ELSE ${piece} END`
  );
}

/** SQL for the jsonb of a valid JSON text. */
export function toJsonb(json: Sql): string {
  return bind({ json }, (bound) => {
    const open = (text: string): string => `(contains(${text}, '{') OR contains(${text}, '['))`;
    return bind(
      { settled: fromInnermost(compact(bound.json), open, settleInnermost) },
      ({ settled }) =>
        `CAST(CASE WHEN ${open(settled)} THEN ${tooDeepJson()} WHEN ${bound.json} IS NOT NULL THEN ${reveal(settled)} END AS JSON)`,
    );
  });
}
