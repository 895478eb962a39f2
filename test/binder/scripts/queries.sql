SELECT name, "Name", items.name, public.items.id, 1 AS "A", 2 AS a FROM items
SELECT "NAME" FROM items
SELECT i.nope FROM items i
SELECT x.id FROM items
SELECT items.id FROM items i
SELECT id FROM items, orders
SELECT * FROM nothing
SELECT * FROM "Items"
SELECT * FROM items, items
SELECT *
SELECT FROM orders
SELECT a."x", "A"."x", "A"."X" FROM (SELECT 1 AS x) a, (SELECT 2 AS x, 3 AS "X") "A"
SELECT * FROM (SELECT 1 AS a, 2 AS a, 'x', NULL) s
SELECT a FROM (SELECT 1 AS a, 2 AS a) s
SELECT * FROM orders o(a, b) WHERE a < 3
SELECT * FROM orders o(a, b, c, d, e)
SELECT id + 1 AS next FROM orders WHERE next > 1
SELECT id::text, 1::int, 'a'::varchar(3), CASE WHEN true THEN 1 END, (SELECT n FROM orders LIMIT 0), -id, date '2024-01-01', interval '1 day', (id), 1::float::text, extract(year FROM day), trim(name) FROM items
SELECT * FROM orders JOIN (SELECT id, name FROM items) i USING (id)
SELECT * FROM orders NATURAL LEFT JOIN (SELECT id::int8 AS item, name FROM items) i
SELECT item, o.item, i.item FROM orders o FULL JOIN (SELECT id AS item FROM items) i USING (item)
SELECT item, j.item FROM orders o RIGHT JOIN (SELECT id AS item FROM items) i USING (item) AS j
SELECT j.* FROM (orders a JOIN orders b USING (id, item)) j
SELECT * FROM orders JOIN items USING (who)
SELECT o.id, i.id, p.id FROM orders o LEFT JOIN (items i JOIN orders p ON p.id = i.id) ON o.item = i.id AND o.n > 2 CROSS JOIN (SELECT 1) x
SELECT o.id, i.id FROM orders o FULL JOIN items i ON o.item = i.id AND i.ok
SELECT 1 FROM orders a, orders b JOIN orders c ON a.id = c.id
SELECT i.id, o.n FROM items i, LATERAL (SELECT n FROM orders WHERE item = i.id ORDER BY n DESC LIMIT 1) o
SELECT i.id, o.total FROM items i LEFT JOIN LATERAL (SELECT avg(n) AS total FROM orders WHERE item = i.id) o ON true
SELECT i.id, o.n FROM items i LEFT JOIN LATERAL (SELECT n FROM orders WHERE item = i.id) o ON o.n > 2
SELECT i.id, o.id FROM items i LEFT JOIN orders o ON o.item = i.id AND o.n = (SELECT max(n) FROM orders WHERE item = i.id)
SELECT 1 FROM items i, (SELECT i.id) o
SELECT n FROM orders ORDER BY n
SELECT n FROM orders ORDER BY n DESC
SELECT id AS n, n AS id FROM orders ORDER BY id NULLS FIRST, n USING >
SELECT who FROM orders ORDER BY -n DESC NULLS LAST, orders.id, 'a'::text, 1 + 1
SELECT id FROM orders ORDER BY 2
SELECT id FROM orders ORDER BY 'a'
SELECT id AS a, n AS a FROM orders ORDER BY a
SELECT id FROM orders ORDER BY id LIMIT 2 OFFSET 1
SELECT id FROM orders ORDER BY id LIMIT ALL OFFSET '4'::int8
SELECT id FROM orders ORDER BY id LIMIT NULL::int8 OFFSET 1 + 1
SELECT id FROM orders ORDER BY id LIMIT (SELECT 2) OFFSET 1.5
SELECT id FROM orders ORDER BY id LIMIT 9223372036854775807
SELECT id FROM orders LIMIT -1
SELECT id FROM orders LIMIT id
SELECT n FROM orders ORDER BY n DESC NULLS LAST FETCH FIRST 1 ROW WITH TIES
SELECT item FROM orders ORDER BY n OFFSET 2 FETCH FIRST 2 ROWS WITH TIES
SELECT DISTINCT who, 1 FROM orders ORDER BY who DESC
SELECT DISTINCT who FROM orders ORDER BY id
SELECT DISTINCT ON (who) who, id FROM orders ORDER BY who, n DESC, id
SELECT DISTINCT ON (item % 2) id FROM orders ORDER BY item % 2, id DESC
SELECT DISTINCT ON (who) id FROM orders ORDER BY id
SELECT id FROM orders WHERE id = 1 FOR UPDATE
SELECT count(*) FROM orders TABLESAMPLE BERNOULLI (100), items TABLESAMPLE SYSTEM (100) REPEATABLE (1)
SELECT count(*) FROM orders o TABLESAMPLE SYSTEM (0)
TABLE orders
SELECT item FROM orders UNION SELECT big FROM items ORDER BY item DESC LIMIT 4
SELECT item FROM orders INTERSECT ALL SELECT n FROM orders
SELECT item FROM orders EXCEPT ALL SELECT id FROM items EXCEPT ALL SELECT 9
SELECT NULL, '1' UNION ALL SELECT 2, 3 UNION (SELECT id, n FROM orders ORDER BY id LIMIT 1)
SELECT 'a' UNION SELECT 'b' UNION ALL SELECT "Name" FROM items
SELECT 1 UNION SELECT 1, 2
SELECT id FROM orders UNION SELECT who FROM orders
SELECT 1 AS a UNION SELECT 2 ORDER BY abs(a)
VALUES (2, 'b'), (1, NULL) ORDER BY column1 LIMIT 1
VALUES (1), (1, 2)
SELECT (SELECT sum(x) FROM (VALUES (o.id), (o.n)) v(x)) FROM orders o
WITH a AS (SELECT id, n FROM orders), "A"(x) AS MATERIALIZED (SELECT avg(n) FROM a), orders AS NOT MATERIALIZED (SELECT 'k') SELECT * FROM a, "A", orders
WITH a AS (SELECT 1 AS x) SELECT (WITH a AS (SELECT x + 1 AS x FROM a) SELECT x FROM a), x FROM a
WITH a AS (SELECT 1 AS x) SELECT x FROM a UNION ALL (WITH b AS (SELECT 2) SELECT * FROM b, (SELECT FROM a) z)
WITH a AS (SELECT 1), a AS (SELECT 2) SELECT 1
WITH RECURSIVE r(n, s) AS (SELECT 1, 'a' UNION ALL SELECT n + 1, s || 'b' FROM r WHERE n < 4) SELECT * FROM r
WITH RECURSIVE later AS (SELECT max(n) FROM r), r(n) AS (VALUES (1) UNION SELECT (n + 1) % 3 FROM r) SELECT * FROM later
WITH RECURSIVE r(n, x) AS (SELECT 1, 100::numeric UNION ALL SELECT n + 1, x * 1.05 FROM r WHERE n < 4) SELECT x::float8 FROM r
WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1.5 FROM r WHERE n < 4) SELECT * FROM r
WITH RECURSIVE r(n) AS (SELECT n FROM r) SELECT * FROM r
WITH RECURSIVE r(id, path) AS (SELECT 1, ARRAY[1] UNION ALL SELECT o.id, path || o.id FROM r JOIN orders o ON o.item = r.id WHERE o.id <> ALL (path)) SELECT * FROM r
SELECT * FROM generate_series(1, 3)
SELECT g, g.g FROM generate_series(5, 1, -2) g
SELECT * FROM generate_series(1, 2) WITH ORDINALITY AS s(a, b), upper('x')
SELECT * FROM unnest(ARRAY[1, 2, 3], ARRAY['a']) WITH ORDINALITY
SELECT * FROM ROWS FROM (generate_series(1, 2), lower('A')) AS r(a, b)
SELECT id, t.* FROM items LEFT JOIN unnest(nums) WITH ORDINALITY t(x, place) ON true
SELECT id, g FROM orders, generate_series(1, n) g
SELECT * FROM jsonb_each('{"a": 1}'), json_array_elements('[1, 2]') e
SELECT id, unnest(nums) + 1, generate_series(1, 2) FROM items
SELECT unnest(nums) AS x, count(*) FROM items GROUP BY 1 ORDER BY x
SELECT generate_series(1, max(id)) / 2.0 FROM items ORDER BY 1 DESC LIMIT 2
SELECT id FROM items WHERE unnest(nums) = 1
SELECT sum(unnest(nums)) FROM items
SELECT * FROM (SELECT id, n / 3.0 FROM orders ORDER BY id DESC) s LIMIT 2
SELECT * FROM orders o LEFT JOIN (SELECT 1 AS id, 1.0 / 3 AS third, 'k' AS k, coalesce(NULL, 1, 2.5) AS c) s USING (id)
SELECT * FROM (SELECT price FROM items) a FULL JOIN (SELECT 3 AS price UNION SELECT 4) b USING (price)
SELECT * FROM orders a JOIN orders b USING (id) JOIN orders c USING (id) NATURAL JOIN (SELECT 1 AS z) d
SELECT * FROM (SELECT 1 AS a) x LEFT JOIN (SELECT 2 AS b WHERE false) y ON true FULL JOIN (SELECT 3 AS c) z ON false
SELECT i.id, x FROM items i JOIN LATERAL (VALUES (i.id), (i.small)) v(x) ON x > 1
SELECT i.id, s.* FROM items i CROSS JOIN LATERAL (WITH w AS (SELECT i.id + 1 AS k) SELECT k FROM w UNION ALL SELECT i.id) s
SELECT d::date FROM generate_series(date '2024-01-30', date '2024-02-02', interval '1 day') d
SELECT * FROM generate_series(1.0, 2, 0.5), generate_series(1, (SELECT 2)) g, generate_series(1, 2::int8) h
SELECT * FROM generate_series(1, NULL)
SELECT count(*) FROM generate_series(1, 3000000)
SELECT id, e.key, e.value FROM items, jsonb_each_text(doc) e WHERE id = 1
SELECT x, w FROM regexp_split_to_table('a b', ' ') WITH ORDINALITY x(w), current_user
SELECT DISTINCT unnest(ARRAY[1, 1, 2]), row_number() OVER () FROM (SELECT 1) s
SELECT unnest(ARRAY[1, 2]) / id, unnest(ARRAY['1', '2'])::int, unnest(ARRAY[1.5, 2.5])::text FROM orders WHERE id = 2
SELECT (jsonb_each_text('{"a": 1, "b": 2}')).*
SELECT id FROM orders WHERE id IN (SELECT unnest(nums) FROM items) AND EXISTS (SELECT generate_series(1, n))
SELECT id FROM orders ORDER BY (SELECT name FROM items WHERE items.id = item) DESC, id
SELECT id, who FROM orders ORDER BY (who, n) DESC, id
SELECT nums FROM items ORDER BY nums DESC
SELECT code FROM items ORDER BY code, id
SELECT doc::json FROM items ORDER BY 1
(SELECT id FROM orders ORDER BY id DESC LIMIT 1) UNION ALL (SELECT id FROM orders ORDER BY id LIMIT 1) ORDER BY 1
(WITH a AS (SELECT 1 AS x) SELECT x FROM a) UNION (WITH a AS (SELECT 2) TABLE a)
SELECT day FROM items UNION SELECT at FROM items UNION SELECT '2020-01-01'
SELECT DISTINCT 'a', NULL, 1 FROM orders ORDER BY 1, 2, 3
SELECT DISTINCT ON (1) who, id FROM orders ORDER BY 1 DESC, 2 DESC LIMIT 2
SELECT id FROM orders UNION ALL SELECT id FROM items ORDER BY 1 FETCH FIRST 3 ROWS WITH TIES
SELECT id FROM orders i WHERE EXISTS (SELECT FROM items i WHERE i.id = item AND EXISTS (SELECT FROM texts WHERE n > i.id))
WITH RECURSIVE t(d, label) AS (SELECT date '2024-01-01', 'a'::text UNION ALL SELECT d + 1, label FROM t WHERE d < '2024-01-03') SELECT * FROM t a JOIN t b USING (d)
WITH RECURSIVE f(n, x) AS (VALUES (1, 1::numeric) UNION ALL SELECT n + 1, x * (n + 1) FROM f WHERE n < 25) SELECT max(x) FROM f
WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r WHERE n < 1000) SELECT n FROM r LIMIT 3
SELECT e, e ->> 0, e.value, g + 1 FROM jsonb_array_elements('[[1], [2]]') AS e, generate_series(1, 1) g(n)
