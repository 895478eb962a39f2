// CHECK (round(x, 1) > 0)  ->  CHECK (trendwise_stand_in(NULL::boolean, ROW(x) IS NULL, '<that text in hex>'))
// PostgreSQL refuses some expressions that we take, such as those with DuckDB's functions. A twin then holds a
// stand-in of the same type over the same columns, and the functions that print definitions put the text back.
import { quoteName } from '../../../sql/quote.ts';

const CALL = String.raw`trendwise_stand_in\(.*?''([0-9a-f]+)''::text\)`;

export const STAND_IN_FUNCTIONS = `
  CREATE FUNCTION pg_catalog.trendwise_stand_in(anyelement, boolean, text) RETURNS anyelement
    IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN $1; END';
  CREATE FUNCTION pg_catalog.trendwise_as_written(text) RETURNS text STABLE STRICT LANGUAGE plpgsql AS $body$ BEGIN
    IF strpos($1, 'trendwise_stand_in(') = 0 THEN RETURN $1; END IF;
    RETURN (SELECT string_agg(concat(before, convert_from(decode(hex[1], 'hex'), 'UTF8')), '' ORDER BY at)
      FROM ROWS FROM (regexp_split_to_table($1, '${CALL}'), regexp_matches($1, '${CALL}', 'g'))
      WITH ORDINALITY AS parts(before, hex, at));
  END $body$;`;

export function standIn(text: string, type: string, columns: readonly string[]): string {
  const row = `ROW(${columns.map(quoteName).join(', ')})`;
  return `trendwise_stand_in(NULL::${type}, ${row} IS NULL, '${Buffer.from(text).toString('hex')}')`;
}
