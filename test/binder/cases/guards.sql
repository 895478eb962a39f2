-- What can fail is evaluated only for the rows that reach it.
SELECT coalesce(net, raw::int), coalesce(gross, raw::int) FROM (VALUES (1, 2, 'n/a'), (NULL, NULL, '7')) AS t(net, gross, raw) ORDER BY 1
SELECT coalesce(a, 10 / n), coalesce(b, a, 10 / n) FROM (VALUES (1, 2, 0), (NULL, NULL, 5)) AS t(a, b, n) ORDER BY 1
SELECT sum(coalesce(a, raw::int)), max(coalesce(b, raw::int)) FROM (VALUES (1, 2, 'n/a'), (NULL, NULL, '7')) AS t(a, b, raw)
SELECT coalesce(a, extract(year FROM d)), coalesce(b, extract(year FROM d)) FROM (VALUES (1, 2, DATE 'infinity'), (NULL, NULL, '2024-01-01')) AS t(a, b, d) ORDER BY 1
SELECT id, CASE WHEN jsonb_typeof(j) = 'array' THEN (SELECT count(*) FROM jsonb_array_elements(j)) ELSE 0 END FROM one ORDER BY id
SELECT id, CASE jsonb_typeof(j) WHEN 'object' THEN ARRAY(SELECT jsonb_object_keys(j)) WHEN 'array' THEN ARRAY(SELECT jsonb_array_elements_text(j)) END FROM one ORDER BY id
SELECT id, jsonb_typeof(j) = 'array' AND EXISTS (SELECT FROM jsonb_array_elements(j) AS e WHERE e = '5') FROM one ORDER BY id
SELECT id FROM one WHERE jsonb_typeof(j) = 'array' AND EXISTS (SELECT FROM jsonb_array_elements(j) AS e WHERE e = '5')
SELECT id FROM one WHERE jsonb_typeof(j) <> 'array' OR (SELECT count(*) FROM jsonb_array_elements(j)) > 1 ORDER BY id
SELECT id, CASE WHEN n = 0 THEN 0 ELSE (SELECT two.id / one.n FROM two ORDER BY two.id DESC LIMIT 1) END FROM one ORDER BY id
SELECT id, CASE WHEN k IN (1, 3) THEN (SELECT 12 / count(*) FROM two WHERE two.k = one.k) END FROM one ORDER BY id
SELECT id, (SELECT max(b.id + CASE WHEN one.n <> 0 THEN (SELECT sum(c.id / one.n) FROM two AS c) END) FROM two AS b) FROM one ORDER BY id
SELECT id, CASE WHEN k > 2 THEN (SELECT s FROM two WHERE two.k = one.k) END FROM one ORDER BY id
SELECT id, CASE WHEN k > 0 THEN (SELECT s FROM two WHERE two.k = one.k) END FROM one ORDER BY id
SELECT id, coalesce(id, (SELECT id FROM two)) FROM one ORDER BY id
SELECT id, coalesce(n, (SELECT id FROM two)) FROM one ORDER BY id
SELECT CASE WHEN k > 2 THEN (SELECT s FROM two WHERE two.k = one.k) END, count(*) FROM one GROUP BY 1
SELECT k, CASE WHEN count(*) = 1 THEN (SELECT s FROM two WHERE two.k = one.k) END FROM one GROUP BY k
SELECT n + 1, CASE WHEN n + 1 > 3 THEN (SELECT 6 / max(id) FROM two WHERE two.k = one.k) END FROM one GROUP BY n + 1, k
SELECT id % 3, sum(CASE WHEN n = (SELECT min(n) + 1 FROM two) THEN 0 ELSE (SELECT max(two.id / one.n) FROM two) END) FROM one GROUP BY 1
SELECT k, CASE WHEN count(*) IN (SELECT id FROM two) THEN (SELECT 6 / max(id) FROM two WHERE two.k = one.k) END FROM one GROUP BY k
SELECT sum((SELECT count(*) FROM jsonb_array_elements(j))) FILTER (WHERE jsonb_typeof(j) = 'array') FROM one
SELECT id, -1 NOT IN (SELECT CASE WHEN a.k > 2 THEN raw::int END FROM two WHERE b) FROM one AS a ORDER BY id
CASE WHEN true THEN generate_series(1, 2) END
coalesce(generate_series(1, 2), 0)
-- In the keys of a window.
SELECT id, rank() OVER (PARTITION BY extract(year FROM d) ORDER BY m / nullif(n, 0), sqrt(abs(x))) FROM one ORDER BY id
SELECT id, rank() OVER (ORDER BY raw::int) FROM one WHERE raw ~ '^-?\d+$' ORDER BY id
SELECT rank() OVER (ORDER BY raw::int) FROM one
SELECT id, count(*) OVER (ORDER BY (SELECT m FROM two WHERE two.id = one.k) RANGE 1.5 PRECEDING), rank() OVER (ORDER BY '[1]'::jsonb) FROM one ORDER BY id
SELECT rank() OVER (PARTITION BY m / n) FROM one
SELECT extract(year FROM d), rank() OVER (PARTITION BY extract(year FROM d) > 2022 ORDER BY sum(m) / count(*), 1 / extract(year FROM d)) FROM one GROUP BY 1
SELECT count(DISTINCT r), count(DISTINCT id), max(t) FROM (SELECT id, rank() OVER (ORDER BY random()) AS r, ntile(3) OVER (ORDER BY random()) AS t FROM one) AS q
SELECT id, s FROM (WITH w AS (TABLE two) SELECT a.id, (SELECT max(s) FROM w WHERE w.k = a.k) AS s, row_number() OVER (PARTITION BY a.id ORDER BY md5(random()::text)) AS r FROM one AS a JOIN w USING (k) WHERE a.n > 0) AS q WHERE r = 1
SELECT count(DISTINCT r) FROM (SELECT k, rank() OVER (ORDER BY k * 0 + random()) AS r FROM one GROUP BY k) AS q
