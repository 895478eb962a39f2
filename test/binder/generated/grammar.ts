// What generated queries are made of. In a rule,
//   <int>     is any expression of that type
//   <int:1>   is the same one wherever the rule repeats it
//   <.raw>    is that column of some table in scope, and <.raw:1> the same one again
//   {a|b}     is one of these
//   ⟦…⟧       is a query in which `#` is a new table: its columns are in scope, besides those around it
//   ⟦!…⟧      is the same, but sees only `#`; inside either, <^int> sees only the tables around it
//   <T>       has the type that the rule is used for; <any> and <key> have one that is drawn
// Whatever can fail is guarded, and no result depends on the order of rows or on a documented difference.

export const COLUMNS = {
  int: ['id', 'k', 'n'],
  numeric: ['m'],
  float: ['x'],
  text: ['s', 'raw'],
  bool: ['b'],
  date: ['d'],
  timestamp: ['ts'],
  instant: ['tz'],
  interval: ['iv'],
  array: ['arr'],
  jsonb: ['j'],
};

/** The types whose equal values print alike, so that it does not matter which of them stands for a group. */
export const KEYS = ['int', 'text', 'bool', 'date', 'timestamp', 'instant', 'array'];

export const CONSTANTS = {
  int: '{0|1|2|3|(-4)|10|NULL::int}',
  numeric: '{0.5|2.00|(-1.125)|10.0}',
  float: '{0.5|2|(-8)}::float8',
  text: "{'north'|''|'a'|'b,c'|'12'|NULL}::text",
  bool: '{true|false|NULL::bool}',
  date: "DATE '{2024-01-31|2023-12-25|2000-02-29}'",
  timestamp: "TIMESTAMP '{2024-01-31 10:00|2024-02-29}'",
  instant: "TIMESTAMPTZ '{2024-01-01 00:00+00|2024-07-01 12:00 ART}'",
  interval: "INTERVAL '{1 mon|23 hours|1 day -1 min|-3 days}'",
  array: "'{{1,2}|{3}|{2,NULL}}'::int[]",
  jsonb: `'{3|"a"|[4, 5]|{"a": 2}}'::jsonb`,
};

const MOMENT = '{<date>|<timestamp>|<instant>}';
const COMPARES = '{=|!=|<|<=|>|>=}';
const IS_INTEGER = "<.raw:1> ~ '^-?[0-9]+$'";
const IS_ARRAY = "jsonb_typeof(<.j:1>) = 'array'";
const CORRELATED = `{#.k = <^.k>|#.id = <^int>|#.n ${COMPARES} <^int>|#.k = <^.k> AND <bool>|<bool>}`;

/** For a value of any type. */
export const GENERIC = [
  'CASE WHEN <bool> THEN <T> {ELSE <T>|WHEN <bool> THEN <T>|} END',
  'CASE <int> WHEN 1 THEN <T> WHEN <int> THEN <T> ELSE <T> END',
  'coalesce(<T>, <T>{|, <T>})',
  'nullif(<T>, <T>)',
  `⟦(SELECT <T> FROM {one|two} # WHERE ${CORRELATED} ORDER BY {|<key>::text DESC, }#.id LIMIT 1)⟧`,
  '⟦(SELECT <T> FROM two # WHERE #.id = <^int>)⟧',
  'CASE WHEN <.k:1> > 2 THEN ⟦(SELECT <T> FROM two # WHERE #.k = <.k:1>)⟧ END',
];

export const RULES = {
  int: [
    '(<int> {+|-|*} <int>)',
    '(<int> {/|%} nullif(<int>, 0))',
    'CASE WHEN <int:1> != 0 THEN <int> {/|%} <int:1> END',
    `CASE WHEN ${IS_INTEGER} THEN <.raw:1>::int {|ELSE <int>} END`,
    `coalesce(CASE WHEN NOT ${IS_INTEGER} THEN <.id> END, <.raw:1>::int)`,
    `CASE WHEN ${IS_ARRAY} THEN {jsonb_array_length(<.j:1>)|(SELECT count(*)::int FROM jsonb_array_elements(<.j:1>))} END`,
    "CASE jsonb_typeof(<.j:1>) WHEN 'number' THEN <.j:1>::int END",
    'CASE WHEN <.n:1> = 0 THEN 0 ELSE ⟦(SELECT {sum|max}(#.id / <.n:1>)::int FROM two #)⟧ END',
    '{abs|-}(<int>)',
    '{greatest|least}(<int>, <int>)',
    '{length|ascii|octet_length}(<text>)',
    'strpos(<text>, <text>)',
    '{<numeric>|<float>|<bool>}::int',
    '(<date> - <date>)',
    `{extract({year|month|dow|week|doy|quarter|isoyear} FROM ${MOMENT})|date_part('{year|day|hour|isodow}', ${MOMENT})}::int`,
    'extract({day|hour|month|minute} FROM <interval>)::int',
    '{cardinality(<array>)|array_length(<array>, 1)|array_position(<array>, <int>)|(<array>)[<int>]}',
    'width_bucket(<numeric>, 0, 20, 4)',
    `⟦(SELECT {count(*)|count(DISTINCT #.n)|sum(#.n + <int>)|max(#.id * <int>)|regr_count(#.x, #.n)}::int FROM {one|two} # WHERE ${CORRELATED})⟧`,
    '(SELECT {sum|min|count}(e)::int FROM unnest(<array>) e)',
  ],
  numeric: [
    '(<numeric> {+|-} {<numeric>|<int>})',
    '(<.m> * {<.m>|<int>})',
    '{round|trunc}(<numeric>{|, 1|, -1})',
    '{abs|floor|ceil|sign|-}(<numeric>)',
    'round(<numeric> / nullif(<int>, 0), 3)',
    '(<numeric> % nullif(<.m>, 0))',
    '<int>::numeric',
    '<numeric>::numeric(14,1)',
    'extract({epoch|second} FROM {<.ts>|<.tz>|<.iv>})',
    `⟦(SELECT {sum(#.m)|max(#.m)|round(avg(#.n), 2)} FROM {one|two} # WHERE ${CORRELATED})⟧`,
  ],
  float: [
    '(<float> {+|-} {<float>|<int>})',
    '(<float> * 4 + 1)',
    'CASE WHEN <.x:1> > 0 THEN floor({sqrt|ln}(<.x:1>) * 8) END',
    '{abs|round|floor|sign}(<float> + 16)',
    '<int>::float8',
    `date_part('{year|epoch|month|doy|century}', {<.d>|<.ts>|<.tz>})`,
    "(date_part('{year|month}', <timestamp:1>) + date_part('{epoch|decade}', <timestamp:1>))",
  ],
  text: [
    '(<text> || {<text>|<int>|<date>})',
    '{upper|lower|initcap|btrim|reverse|md5|quote_literal}(<text>)',
    '{left|right}(<text>, <int>)',
    'substr(<text>, <int>{|, 2})',
    'CASE WHEN <int:1> >= 0 THEN substr(<text>, 2, <int:1>) END',
    '{replace|translate}(<text>, <text>, <text>)',
    "split_part(<text>, ',', {1|2|-1})",
    "{lpad|rpad}(<text>, <.n>, '*')",
    "{concat(|concat_ws('-', |format('%s/%L', }<key>, <key>)",
    "regexp_replace(<text>, '{[aeiou]|^.|\\s+}', '_'{|, 'g'})",
    "substring(<text> FROM '{[a-z]+|(\\d)}')",
    '{<key>|<numeric>|<interval>|<jsonb>}::text',
    `to_char(${MOMENT}, '{YYYY-MM|Dy DD Mon|IYYY-IW|HH24:MI|"Q"Q}')`,
    "to_char(<numeric>, '{FM9990.00|9G999D9|S000}')",
    "array_to_string(<array>, ','{|, '?'})",
    "{jsonb_typeof(<jsonb>)|(<jsonb> ->> 'a')|(<jsonb> ->> 0)|(<jsonb> #>> '{b,0}')}",
    "(SELECT string_agg(e, '+') FROM {unnest(string_to_array(<text>, ','))|regexp_split_to_table(<text>, '[ ,]')} e)",
    `⟦(SELECT string_agg(#.s || <text>, ';' ORDER BY #.id) FROM two # WHERE ${CORRELATED})⟧`,
  ],
  bool: [
    `(<any:1> ${COMPARES} <like:1>)`,
    `(<int> ${COMPARES} {<int>|<numeric>|<float>})`,
    `(${MOMENT} ${COMPARES} {${MOMENT}|TIMESTAMP 'infinity'|TIMESTAMPTZ '-infinity'})`,
    '(<any:1> IS {|NOT }DISTINCT FROM <like:1>)',
    '(<any:1> {|NOT }BETWEEN <like:1> AND <like:1>)',
    '(<any:1> {|NOT }IN (<like:1>, <like:1>))',
    '(<any> IS {|NOT }NULL)',
    '(<bool> {AND|OR} <bool>)',
    '{(NOT <bool>)|(<bool> IS {TRUE|NOT FALSE|UNKNOWN})}',
    "(<text> {LIKE 'n%'|ILIKE '%S_u%'|~ '^[a-n]'|NOT LIKE '%,%'})",
    `(<int> ${COMPARES} {ANY|ALL} (<array>::int[]))`,
    '(<array> {@>|&&} <array>)',
    `(<jsonb> {? 'a'|@> '{"a": 10}'|@> '4'})`,
    `((<int>, <text>) ${COMPARES} (<int>, <text>))`,
    `⟦({|NOT }EXISTS (SELECT FROM {one|two} # WHERE ${CORRELATED}))⟧`,
    `(<int> {IN|NOT IN|> ALL|<= ANY} ⟦(SELECT <int> FROM two # {|WHERE ${CORRELATED}})⟧)`,
    `((<int>, <int>) {IN|NOT IN} ⟦(SELECT #.k, <int> FROM two #)⟧)`,
    `CASE WHEN ${IS_ARRAY} THEN EXISTS (SELECT FROM jsonb_array_elements(<.j:1>) e WHERE e > <jsonb>) END`,
  ],
  date: [
    '(<date> {+|-} <.n>)',
    '{<timestamp>|<instant>}::date',
    '{greatest|least}(<date>, <date>)',
    'CASE WHEN <.n:1> BETWEEN 1 AND 12 THEN make_date(2024, <.n:1>, 28) END',
    "to_date(to_char(<date>, 'DD Mon YYYY'), 'DD Mon YYYY')",
    `⟦(SELECT {min|max}(#.d) FROM two # WHERE ${CORRELATED})⟧`,
  ],
  timestamp: [
    '({<timestamp>|<date>} {+|-} <interval>)',
    "date_trunc('{year|quarter|month|week|day|hour}', <timestamp>)",
    '{<date>|<instant>}::timestamp',
    "(<instant> AT TIME ZONE '{UTC|Asia/Tokyo|America/New_York|MYT}')",
    "date_bin('15 minutes', <timestamp>, TIMESTAMP '1900-01-01')",
  ],
  instant: [
    '(<instant> {+|-} <interval>)',
    "date_trunc('{month|week|day}', {<instant>|<date>})",
    '{<date>|<timestamp>}::timestamptz',
    "(<timestamp> AT TIME ZONE '{UTC|Europe/Paris|PST}')",
  ],
  interval: [
    '{(<timestamp> - <timestamp>)|(<instant> - <instant>)|age(<timestamp>, <timestamp>)}',
    '(<interval> {+|-} <interval>)',
    '(<.iv> {* <.n>|* 1.5|/ 4})',
    '{justify_hours|justify_days|justify_interval|-}(<interval>)',
    'make_interval(days => <.n>, mins => <.k>)',
    `⟦(SELECT {sum|max|avg}(#.iv) FROM two # WHERE ${CORRELATED})⟧`,
  ],
  array: [
    'ARRAY[<int>, <int>]',
    '(<array> || {<array>|<int>})',
    'array_remove(<array>, <int>)',
    '(<array>)[{1:2|2:|:<.k>}]',
    `⟦ARRAY(SELECT <int> FROM two # WHERE ${CORRELATED} ORDER BY #.id {|DESC})⟧`,
    'ARRAY(SELECT e + <int> FROM unnest(<array>) e {|WHERE e != 2|ORDER BY e})',
    `⟦(SELECT array_agg({#.n ORDER BY #.id|DISTINCT #.k}) FROM one # WHERE ${CORRELATED})⟧`,
  ],
  jsonb: [
    "(<jsonb> {-> 'a'|-> 'b'|-> 1|#> '{c,a}'})",
    'to_jsonb({<key>|<.m>})',
    "jsonb_build_object('a', <key>, 'k', <jsonb>)",
    'jsonb_build_array(<key>, <jsonb>)',
    '(<jsonb> || <jsonb>)',
    "CASE WHEN jsonb_typeof(<.j:1>) = 'object' THEN {<.j:1> - 'a'|(SELECT jsonb_object_agg(upper(key), value) FROM jsonb_each(<.j:1>))} END",
    `⟦(SELECT jsonb_agg(#.j ORDER BY #.id) FROM two # WHERE ${CORRELATED})⟧`,
  ],
  aggregate: [
    '{count(*)|count(<any>)|count(DISTINCT <any>)}{| FILTER (WHERE <bool>)}',
    '{sum|avg}({<.n> + <int>|<.m> + <numeric>|<.x> + <float>|<.iv>}){| FILTER (WHERE <bool>)}',
    '{min|max}({<.n> + <int>|<.s> || <text>|<.d> + <.n>|<.ts>|<.tz>|<.m>|<.arr>})',
    '{bool_and|bool_or}(<.b> {AND|OR} <bool>)',
    '{stddev|var_pop}({<.x>|<.n>|<.m>})',
    `sum(<.raw:1>::int) FILTER (WHERE ${IS_INTEGER})`,
    'sum(<int> / <.n:1>) FILTER (WHERE <.n:1> != 0)',
  ],
  /** Those that are no window functions too. */
  summary: [
    '<aggregate>',
    '<aggregate>',
    '{array_agg|jsonb_agg}({<.n>|<.s>|<.d>}) IS NULL',
    "string_agg(<.s:1>, ',' ORDER BY <.s:1> {|DESC})",
    'array_agg(DISTINCT {<.n>|<.s>|<.j>})',
    'percentile_cont({0.5|0.25}) WITHIN GROUP (ORDER BY {<.x>|<.n>|<.iv>} {|DESC})',
    '{percentile_disc(0.5)|mode()} WITHIN GROUP (ORDER BY {<.n>|<.s>|<.d>|<.j>|<.iv>})',
    '{corr|regr_slope|covar_pop}(<.x>, <.n>)',
    'CASE WHEN sum(<.n:1>) != 0 THEN count(*) / sum(<.n:1>) END',
  ],
};

const WHERE = '{||WHERE <bool>}';
const FRAME = '{|ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING|ROWS 2 PRECEDING EXCLUDE CURRENT ROW|GROUPS 1 PRECEDING}';
const WINDOW = '({|PARTITION BY <key>} ORDER BY {|<any> {|DESC|NULLS FIRST}, }a.id';
const SOURCE =
  '{one|(TABLE one LIMIT 9)|(WITH w AS MATERIALIZED (TABLE two) TABLE w)|(SELECT * FROM (VALUES (1, 2, 4, ARRAY[3, 1, 2]), (2, 1, 3, ARRAY[5, 4])) v(id, k, n, arr))}';
const JOIN = '{JOIN|LEFT JOIN}';

/** Each shape, after the aliases that are in scope in it. `<a:int>` sees that table alone. */
export const SHAPES = [
  ['a', 'SELECT a.id, <any>, <any>, <any> FROM one a'],
  ['a', 'SELECT a.id, <any:1>, coalesce(<like:1>, <any:1>), <any:1> IS NULL FROM {one|two} a'],
  ['a', 'SELECT a.id, <any> FROM one a WHERE <bool> {|AND <bool>}'],
  ['a', `SELECT a.id FROM one a ${WHERE} ORDER BY <any> {|DESC|NULLS FIRST}, a.id {|LIMIT 4|OFFSET 2}`],
  ['a', `SELECT DISTINCT <key>, <key> FROM one a ${WHERE}`],
  ['a', 'SELECT DISTINCT ON (1) <key>, a.id, <any> FROM one a ORDER BY 1, a.id DESC'],
  ['a', `SELECT <summary>, <summary> FROM one a ${WHERE}`],
  ['a', `SELECT <key>, <summary>, <summary> FROM one a ${WHERE} GROUP BY 1 {|HAVING count(*) > 1}`],
  [
    'a',
    'SELECT <key>, a.id % 3, <summary> FROM one a GROUP BY {ROLLUP (1, 2)|CUBE (1, 2)|GROUPING SETS (1, 2, ())|1, ROLLUP (2)}',
  ],
  [
    'a',
    'SELECT a.k, a.b, grouping(a.k, a.b), <summary>, rank() OVER (ORDER BY count(*)) FROM one a GROUP BY CUBE (a.k, a.b)',
  ],
  ['a', 'SELECT a.id, <any>, count(*) FROM one a JOIN two b ON b.k = a.k GROUP BY a.id'],
  ['a', `SELECT a.id, {lag|lead|first_value|last_value}(<any>) OVER ${WINDOW} ${FRAME}) FROM one a`],
  [
    'a',
    `SELECT a.id, {sum(<int>)|avg(<numeric>)|max(<text>)|count(<any>)|array_agg(<int>)} OVER ${WINDOW} ${FRAME}) FROM one a`,
  ],
  ['a', 'SELECT a.id, {rank|dense_rank|cume_dist}() OVER ({|PARTITION BY <any>} ORDER BY <any>) FROM one a'],
  [
    'a b',
    `SELECT a.id, b.id, <any> FROM one a ${JOIN} two b ON {a.k = b.k AND <bool>|<a:int> = <b:int>|<bool>} ${WHERE}`,
  ],
  ['a b', `SELECT a.id, b.id, <any> FROM one a {RIGHT|FULL} JOIN two b ON a.k = b.k {|AND <bool>} ${WHERE}`],
  ['a b', `SELECT k, <summary> FROM one a {${JOIN}|FULL JOIN} two b USING (k) GROUP BY k`],
  [
    'a',
    `SELECT a.id, l.* FROM one a ${JOIN} LATERAL ⟦(SELECT #.id, <any> FROM two # WHERE ${CORRELATED} {|ORDER BY #.id LIMIT 2})⟧ l ON {true|<bool>|l.id > a.k}`,
  ],
  ['a', `SELECT a.id, l.* FROM one a, LATERAL ⟦!(SELECT <summary> FROM two # WHERE #.k = a.k)⟧ l`],
  [
    'a',
    'SELECT a.id, l.* FROM one a, LATERAL ⟦(SELECT g, #.id FROM generate_series(1, 2) g {LEFT|RIGHT} JOIN two # ON #.k = g AND <bool>)⟧ l',
  ],
  ['a', `SELECT a.id, e, i FROM one a ${JOIN} unnest(<array>) WITH ORDINALITY u(e, i) ON {true|e > <int>|<bool>}`],
  [
    'a',
    `SELECT a.id, array_agg(e) FROM ${SOURCE} a ${JOIN} {unnest(a.arr)|generate_series({1|a.k}, a.n)} e ON {true|e != a.k} GROUP BY a.id`,
  ],
  ['a', 'SELECT a.id, {unnest(<array>)|generate_series(1, <.k>)}, <any> FROM one a'],
  [
    'a',
    'SELECT <key:1>, <int> FROM one a {UNION|UNION ALL|INTERSECT|EXCEPT|EXCEPT ALL} SELECT <like:1>, <int> FROM two a',
  ],
  [
    'a',
    `WITH w AS {|MATERIALIZED }(SELECT a.id, <any> AS v FROM one a ${WHERE}) SELECT p.id, q.id, p.v FROM w p JOIN w q ON p.v ${COMPARES} q.v`,
  ],
  [
    'a',
    `SELECT * FROM (SELECT a.id, <any> AS v, row_number() OVER ${WINDOW}) AS r FROM one a) q WHERE r <= 2 {|AND v IS NOT NULL}`,
  ],
  [
    'a',
    `SELECT a.id, {sum(<int>)|count(*)|min(<date>)} OVER (ORDER BY {<int> {|DESC} RANGE 2|<numeric> RANGE 1.5|${MOMENT} {|DESC} RANGE INTERVAL '1 mon'} PRECEDING) FROM one a`,
  ],
  [
    'a',
    `SELECT a.id, {ntile(3)|nth_value(<any>, 2)|lag(<any:1>, 2, <like:1>)|sum(<int>) FILTER (WHERE <bool>)|string_agg(<text>, ',')} OVER ${WINDOW}) FROM one a`,
  ],
  ['a', 'SELECT <key>, <summary>, sum(count(*)) OVER (ORDER BY <summary> IS NULL, min(a.id)) FROM one a GROUP BY 1'],
  [
    'a',
    'SELECT a.k, <summary>, ⟦!(SELECT <summary> FROM two # WHERE #.k {=|<} a.k)⟧ FROM one a GROUP BY {a.k|ROLLUP (a.k)} {|HAVING count(*) > (SELECT count(*) FROM two WHERE two.id = a.k)}',
  ],
  [
    'a',
    'SELECT a.k, {array_agg|jsonb_agg}({<key>::text|<int>|<interval>|<jsonb>} ORDER BY <any> {|DESC}, a.id) {|FILTER (WHERE <bool>)} FROM one a GROUP BY a.k',
  ],
  ['a', 'SELECT * FROM (SELECT a.id, <any> AS v FROM one a ORDER BY 2 {|DESC} FETCH FIRST 3 ROWS WITH TIES) q'],
  [
    'a',
    'SELECT a.id, l.* FROM one a, LATERAL (⟦SELECT <key:1> FROM two # WHERE #.k = a.k⟧ {UNION|UNION ALL|EXCEPT|INTERSECT} SELECT <like:1>) l',
  ],
  [
    'a',
    `SELECT a.id, l.* FROM one a ${JOIN} LATERAL ⟦(SELECT {DISTINCT <key>|#.id, rank() OVER (ORDER BY <any>)|#.k, sum(#.n + <int>)} FROM two # WHERE ${CORRELATED} GROUP BY #.id)⟧ l ON true`,
  ],
  [
    'a',
    'WITH RECURSIVE r(id, step, v) AS (SELECT a.id, 0, <key:1> FROM one a UNION ALL SELECT a.id, step + 1, coalesce(<like:1>, v) FROM r JOIN two a ON a.k = r.id WHERE step < 2) TABLE r',
  ],
  [
    'a',
    `SELECT q.v, count(*) FROM (SELECT <key> AS v, <bool> AS keep FROM one a ${WHERE}) q WHERE {keep|keep IS NOT TRUE} GROUP BY 1`,
  ],
  ['a', `SELECT a.id, e FROM one a, jsonb_array_elements(a.j) e WHERE jsonb_typeof(a.j) = 'array' {|AND <bool>}`],
  [
    'a',
    "SELECT a.id, <any> FROM (SELECT * FROM one WHERE raw ~ '^-?[0-9]+$' AND n != 0) a WHERE {a.raw::int|12 / a.n} > <int>",
  ],
];
