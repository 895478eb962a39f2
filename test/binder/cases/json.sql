@source text: '{"b": 1.50, "a" : {"y":[1, {"z":null}], "x":"q\"}é\u00e9"}, "aa":true, "b":2e2, "":0}' | ' [1,"a" , [2, []],{},null] '
  | '"a"' | '-0.10' | 'null' | '{"a":null,"n":12345678901234567890.10,"s":"x\ny"}' | '[]' | '[1E-3, -0, 1.5e+1]' | NULL
@json json: '{"b": 1.50, "a" : {"y":[1, {"z":null}], "x":"q\"}é"}, "aa":true, "b":2e2}' | ' [1,"a" , [2, []],{},null] '
  | '"a"' | '7' | 'null' | '{"a":null,"s":"x\ny"}' | '[]' | '{}' | NULL
@jsonb jsonb: '{"b": 1.50, "a" : {"y":[1, {"z":null}], "x":"q\"}é"}, "aa":true}' | ' [1,"a" , [2, []],{},null] '
  | '"a"' | '7' | 'null' | '{"a":null,"s":"x\ny", "b":-3}' | '[]' | '{}' | NULL
@key text: 'a' | 'b' | 's' | 'aa' | '0' | 'no' | NULL
@int int4: -9 | -1 | 0 | 2 | 9 | NULL
@path text[]: '{a,y,1}' | '{a,x}' | '{2,0}' | '{-1}' | '{b}' | '{new}' | '{no,way}' | '{9}' | '{}' | NULL
@source::jsonb
@source::json
@json::jsonb
'{"a":'::jsonb
@json -> @key
@jsonb -> @key
@json ->> @key
@jsonb ->> @@key
@json -> @int
@jsonb -> @int
@json ->> @int
@jsonb ->> @int
@json #> @path
@jsonb #>> @path
@jsonb -> 'a' -> 'y' -> 1 ->> 'z'
(@jsonb ->> 'b')::numeric + 1
(@jsonb)['a']['x']
json_extract_path(@json, 'a', 'y'), jsonb_extract_path_text(@jsonb, 'a', 'x')
json_typeof(@json), jsonb_typeof(@jsonb)
json_array_length(@json)
jsonb_array_length(@jsonb)
@jsonb ? @key
@jsonb ?| ARRAY['a', 'no']
@jsonb ?& ARRAY['a', 'b']
@part jsonb: '{"b": 1.5}' | '{"a": {"y": [{}]}}' | '{"x": "q\"}é"}' | '[[2]]' | '[2]' | '"a"' | '{}' | '[]' | '[null, 1, 1]' | NULL
@jsonb @> @part
@part <@ @jsonb
@jsonb = @jsonb
@jsonb || @part
@jsonb - @key
@jsonb - @int
@jsonb - ARRAY['a', 'b']
@jsonb #- @path
jsonb_set(@jsonb, @path, '{"v": 1}')
jsonb_set(@jsonb, @path, '0', false)
jsonb_insert(@jsonb, @path, '"new"')
jsonb_insert('[0, 1]', '{0}', '9', true), jsonb_insert('[0, 1]', '{-9}', '9')
jsonb_strip_nulls(@jsonb)
json_strip_nulls(@json)
jsonb_pretty(@jsonb)
to_json(@key), to_jsonb(@int)
to_json(1.50), to_json(1e20::float8), to_jsonb(1e20::float8), to_json('NaN'::float8), to_json(true), to_json(INTERVAL '1 day')
to_json(DATE '2024-01-02'), to_json(TIMESTAMP '2024-01-02 03:04:05.6'), to_jsonb(TIMESTAMPTZ '2024-01-02 03:04:05+00')
to_json(ARRAY[[1, NULL]]), to_jsonb(ARRAY['a', 'b"']), array_to_json(ARRAY[1.5]), row_to_json(ROW(1, 'a', NULL))
to_jsonb(@json)
json_build_object('b', @int, 'a', @json, 1, 2)
jsonb_build_object('bb', @int, 'a', @jsonb, 'bb', 'last')
json_build_object(), jsonb_build_array(), json_build_array(1, 'a', NULL, ARRAY[1, 2]), jsonb_build_array(1.0, ARRAY[1, 2])
json_build_object('a')
json_object('{a,1,b,2}'), jsonb_object('{b,a}', '{1,NULL}')
SELECT row_to_json(s), to_jsonb(s) FROM sales AS s WHERE city = 'Kyōto' AND quantity = 9
SELECT * FROM json_each('{"b": [1,  2], "a": "x", "c": null}')
SELECT * FROM jsonb_each('{"b": [1,  2], "a": "x"}')
SELECT key, value FROM jsonb_each_text('{"b": 1.0, "a": "x", "c": null}')
SELECT * FROM json_array_elements('[1, "a", {"b" : 2}, null]')
SELECT jsonb_array_elements_text('[1, "a", {"b" : 2}, null]')
SELECT e ->> 'a' FROM jsonb_array_elements('[{"a": 1}, {"a": 2}]') AS e
SELECT jsonb_object_keys('{"bb": 1, "c": 2}'), json_object_keys('{"bb": 1, "c": 2}')
SELECT jsonb_array_elements('{}')
SELECT json_agg(month ORDER BY month), jsonb_agg(month ORDER BY month) FROM (SELECT DISTINCT month FROM sales) AS m
SELECT jsonb_object_agg(region, n) FROM (SELECT region, count(*) AS n FROM sales GROUP BY 1) AS r
-- jsonb is ordered by kind, size and value, and not by its text.
@ranked jsonb: '10' | '2' | '-3' | '-20.5' | '2.0' | '"10"' | '"b"' | 'null' | 'true' | '[]' | '[10]' | '[2, 1]' | '[[9], 1]' | '{"a": 10}' | '{"a": 9}' | '{"b": 1, "aa": 0}'
ARRAY[@ranked < @ranked]
@ranked = '2' OR @ranked IN ('[10.0]', '{"a": 9.00}')
SELECT j, rank() OVER (ORDER BY j DESC), greatest(j, '3'), j BETWEEN '3' AND '[9]' FROM (SELECT j FROM one UNION ALL SELECT j FROM two) AS t ORDER BY j
SELECT j ->> 'n' FROM (VALUES ('{"n": 10}'::jsonb), ('{"n": 2}')) AS ev(j) WHERE j -> 'n' > '3'
SELECT array_agg(DISTINCT j), percentile_disc(0.5) WITHIN GROUP (ORDER BY j) FROM two
SELECT key FROM (SELECT (jsonb_each('{"a": {"on": 1}, "b": {}}')).*) AS s WHERE value ? 'on'
SELECT to_jsonb(r), to_json(r) FROM (SELECT max(k), max(n) FROM one) AS r
@step text: '1' | '-1' | 'sizes' | 'x'
('{"sizes": [10, 20]}'::jsonb)['sizes'][@step]
('{"sizes": [10, 20], "1": 5}'::jsonb)[1]
('[1]'::jsonb)[1.5]
-- Equal values with different texts are one value. Which text is shown is open, so numbers are compared by value.
~ SELECT j, count(*), j ->> 'a' IS NULL, j || '[1]', j @> '1', jsonb_pretty(j) FROM alike GROUP BY j ORDER BY j
~ SELECT j -> 'a', count(*) FROM alike GROUP BY 1 HAVING j -> 'a' = '1'
~ SELECT k, j, grouping(j), count(*) FROM alike GROUP BY CUBE (k, j) ORDER BY j, 1, 3, 4
~ SELECT j || to_jsonb(k), j -> k, count(*) FROM alike GROUP BY j, j || to_jsonb(k), j -> k ORDER BY j || to_jsonb(k), 2, 3
~ SELECT j, j::text, count(*) FROM alike GROUP BY ROLLUP (j, j::text) ORDER BY 1, 2, 3
~ SELECT j, jsonb_object_keys(j), count(*) FROM alike WHERE j ? 'a' GROUP BY 1, 2
~ SELECT j, jsonb_array_elements(j), count(*) FROM alike WHERE id IN (3, 4) GROUP BY 1
~ SELECT jsonb_array_elements(j), count(*) FROM alike WHERE id IN (3, 4) GROUP BY 1
~ SELECT DISTINCT j, count(*) OVER (PARTITION BY j), lag(j) OVER (ORDER BY j) FROM alike GROUP BY j ORDER BY alike.j
~ SELECT j, count(*) OVER (PARTITION BY j::text || random()) > 0 FROM alike GROUP BY j ORDER BY j
~ SELECT j, (SELECT count(*) FROM alike AS b WHERE b.j = a.j), (SELECT count(a.j)) FROM alike AS a GROUP BY j ORDER BY j
~ SELECT j, (SELECT count(b.j || a.j) FROM alike AS b WHERE b.j = a.j) FROM alike AS a GROUP BY ROLLUP (j) ORDER BY j
~ SELECT j, CASE WHEN jsonb_typeof(j) = 'array' THEN (SELECT count(*) FROM jsonb_array_elements(j)) END FROM alike GROUP BY j ORDER BY j
~ SELECT j, CASE WHEN jsonb_typeof(j) = 'array' THEN (SELECT count(*) FROM jsonb_array_elements(j)) END FROM alike GROUP BY ROLLUP (j) ORDER BY j
~ SELECT j FROM alike GROUP BY j HAVING j IN (SELECT j FROM alike WHERE k = 0) AND count(*) > (SELECT 1) ORDER BY j
~ SELECT id, (SELECT count(*) FROM alike AS b WHERE b.id <= a.id GROUP BY a.j) FROM alike AS a ORDER BY 1
~ SELECT (SELECT j FROM alike AS b WHERE b.id = a.id), count(*) FROM alike AS a GROUP BY 1 ORDER BY 1
~ SELECT count(DISTINCT j), count(DISTINCT j) FILTER (WHERE k = 1), array_agg(DISTINCT j), jsonb_agg(DISTINCT j ORDER BY j DESC), mode() WITHIN GROUP (ORDER BY j) FROM alike
~ SELECT array_agg(DISTINCT j), jsonb_agg(DISTINCT j), mode() WITHIN GROUP (ORDER BY j) FROM alike WHERE id < 0
~ SELECT id, count(*) OVER (PARTITION BY j), count(*) OVER (ORDER BY j) FROM alike ORDER BY 1
~ SELECT DISTINCT j FROM alike ORDER BY 1
~ SELECT j FROM alike WHERE k = 1 UNION SELECT j FROM alike WHERE k = 0 ORDER BY 1
~ SELECT j FROM alike WHERE k = 1 INTERSECT SELECT j FROM alike WHERE k = 0 ORDER BY 1
~ SELECT j, k FROM alike INTERSECT ALL SELECT j, 1 FROM alike INTERSECT ALL SELECT j, 1 FROM alike WHERE id < 8 ORDER BY 1
~ SELECT j FROM alike EXCEPT SELECT j FROM alike WHERE id = 2 EXCEPT SELECT '[2.500]' ORDER BY 1
~ SELECT j FROM alike EXCEPT ALL SELECT j FROM alike WHERE k = 0 EXCEPT ALL SELECT '1.000' ORDER BY 1
~ SELECT id, EXISTS (SELECT a.j INTERSECT SELECT j FROM alike WHERE id > a.id), EXISTS (SELECT a.j EXCEPT SELECT '1') FROM alike AS a ORDER BY 1
