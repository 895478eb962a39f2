-- Lateral joins, and the order of the elements of a function in FROM.
SELECT id, string_agg(upper(s), '>') FROM (VALUES (1, 'oslo>bern>rome'), (2, 'lima>quito')) AS r(id, stops), unnest(string_to_array(stops, '>')) AS s GROUP BY id
SELECT id, array_agg(e) FROM one, unnest(arr) AS e WHERE e <> k GROUP BY id
SELECT id, array_agg(e) FROM one, generate_series(k, n) AS e GROUP BY id
SELECT id, array_agg(e) FROM one CROSS JOIN generate_series(d, d + k, '1 day') AS e WHERE extract(dow FROM e) > 0 GROUP BY id
SELECT id, array_agg(e) FROM one JOIN unnest(arr) AS e ON e <> k GROUP BY id
SELECT id, array_agg(e) FROM one LEFT JOIN generate_series(1, n) AS e ON e <> k GROUP BY id
SELECT id, array_agg(e), array_agg(i) FROM one LEFT JOIN unnest(arr) WITH ORDINALITY AS u(e, i) ON true GROUP BY id
SELECT id, array_agg(e), array_agg(p) FROM one, unnest(arr, string_to_array(s, ',')) AS u(e, p) GROUP BY id
SELECT id, json_agg(key) FROM one, jsonb_each(j) WHERE jsonb_typeof(j) = 'object' GROUP BY id
SELECT id, array_agg(e) FROM one LEFT JOIN generate_series(k, raw::int) AS e ON e <> n WHERE raw ~ '^\d+$' GROUP BY id
SELECT id, array_agg(e) FROM (SELECT id, j || '0' AS l, j FROM one) AS q, jsonb_array_elements(coalesce(j, l)) AS e WHERE id = 2 GROUP BY id
SELECT id, string_agg(p, '') FROM (SELECT id, p FROM one, regexp_split_to_table(s, '') AS p) AS q WHERE p <> 'o' GROUP BY id
SELECT id, (SELECT array_agg(e + k) FROM unnest(arr) AS e), (SELECT e FROM unnest(arr) AS e LIMIT 1) FROM one ORDER BY id
SELECT e FROM one, generate_series(k, n) AS e WHERE id = 5
SELECT a.id, x.n FROM one AS a LEFT JOIN LATERAL (SELECT n FROM two WHERE k = a.k ORDER BY id DESC LIMIT 1) AS x ON a.s <> 'north'
SELECT a.id, x.n FROM one AS a LEFT JOIN LATERAL (SELECT n FROM two WHERE k = a.k) AS x ON x.n > a.n OR a.b
SELECT a.id, x.n FROM one AS a JOIN LATERAL (SELECT n FROM two WHERE k = a.k) AS x ON x.n IN (SELECT k FROM one)
SELECT id, e FROM one LEFT JOIN unnest(arr) AS e ON e > (SELECT max(k) FROM two WHERE two.id = one.id)
SELECT a.id, x.* FROM one AS a, LATERAL (SELECT g, t.n FROM generate_series(1, 2) AS g LEFT JOIN two AS t ON t.id = g AND t.k = a.k) AS x
SELECT id, (SELECT count(t.id) FROM generate_series(1, 3) AS g FULL JOIN two AS t ON t.id = g AND t.k = a.k) FROM one AS a ORDER BY id
SELECT a.id, b.id FROM one AS a LEFT JOIN two AS b ON b.id = (SELECT max(id) FROM two WHERE k = a.k)
SELECT a.id, b.id FROM one AS a FULL JOIN two AS b ON a.k = b.k AND a.n IN (SELECT n FROM two)
SELECT a.id, b.id FROM one AS a RIGHT JOIN two AS b ON a.k = b.k AND a.n > (SELECT min(n) FROM two WHERE k = b.k)
SELECT id, (SELECT regr_count(x, n) FROM two WHERE k = one.k) FROM one ORDER BY id
-- A filter keeps rows from a function in FROM, whatever else is joined.
SELECT id, e FROM one, jsonb_array_elements(j) AS e WHERE jsonb_typeof(j) = 'array' AND id IN (SELECT id FROM two)
SELECT a.id, e FROM one AS a, jsonb_array_elements(a.j) AS e, two AS b WHERE jsonb_typeof(a.j) = 'array' AND b.k = a.k
SELECT a.id, e FROM one AS a CROSS JOIN jsonb_array_elements(a.j) AS e LEFT JOIN two AS b ON b.k = a.k WHERE a.id = 2
SELECT id, e FROM one JOIN jsonb_array_elements(j) AS e ON jsonb_typeof(j) = 'array'
SELECT id, array_agg(e), array_agg(key) FROM one, jsonb_each(j), unnest(arr) AS e WHERE jsonb_typeof(j) = 'object' AND key = 'a' GROUP BY id
SELECT b.id, e FROM one AS a CROSS JOIN generate_series(1, 6 / a.id) AS e RIGHT JOIN two AS b ON b.id = a.id WHERE a.id IS NULL
