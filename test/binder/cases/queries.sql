-- Names, ordering, joins, subqueries and set operations, and the errors of each.
SELECT 1, 'a', NULL, true, 1.5, 1::int8, (SELECT 1), EXISTS (SELECT 1), CASE WHEN true THEN 1 END, ARRAY[1], ROW(1, 'a b')
SELECT city::text, city::varchar(3), (city), coalesce(city, ''), profit::numeric(6,1), max(profit) OVER () FROM sales WHERE false
SELECT 1 AS "A", 2 AS a, 3 AS a
SELECT t."A", t.a FROM (SELECT 1 AS "A", 2 AS a) AS t
VALUES (1, 'a'), (2.5, NULL)
TABLE sales
SELECT nullif(month, 3) AS m FROM sales GROUP BY 1 ORDER BY m DESC
SELECT nullif(month, 3) AS m FROM sales GROUP BY m ORDER BY m
SELECT DISTINCT city FROM sales ORDER BY city OFFSET 2 LIMIT 3
SELECT month FROM sales ORDER BY month FETCH FIRST 2 ROWS WITH TIES
SELECT DISTINCT ON (region) region, revenue FROM sales ORDER BY region, revenue DESC
SELECT month FROM sales GROUP BY 1 ORDER BY 1 LIMIT ALL
SELECT -month AS month FROM sales GROUP BY month ORDER BY month
SELECT * FROM (VALUES (1, 'a'), (2, 'b')) AS l(k, x) FULL JOIN (VALUES (2, 'c'), (3, 'd')) AS r(k, y) USING (k)
SELECT * FROM (SELECT 1 AS k, 2 AS x) AS l NATURAL JOIN (SELECT 3 AS y, 1 AS k) AS r
SELECT r.region, t.revenue FROM (SELECT DISTINCT region FROM sales) AS r, LATERAL (SELECT revenue FROM sales WHERE region = r.region ORDER BY 1 DESC LIMIT 2) AS t
SELECT a.month, count(b.month) FROM (SELECT DISTINCT month FROM sales) AS a LEFT JOIN sales AS b ON b.month = a.month - 1 AND round(b.revenue) > 600 GROUP BY 1
SELECT city FROM sales AS s WHERE revenue = (SELECT max(revenue) FROM sales WHERE region = s.region)
SELECT count(*) FROM sales WHERE month NOT IN (SELECT nullif(month, 1) FROM sales WHERE month < 3)
SELECT count(*) FROM sales WHERE revenue > ALL (SELECT revenue FROM sales WHERE city = 'Lima')
SELECT count(*) FROM sales WHERE (region, month) IN (('Asia', 1), ('Europe', 2))
SELECT upper((SELECT min(city) FROM sales)), to_char((SELECT max(sold_on) FROM sales), 'DDth'), round((SELECT avg(revenue) FROM sales))
SELECT city, (SELECT initcap(s.city || max(product)) FROM sales WHERE city = s.city) FROM sales AS s GROUP BY city
SELECT city, m FROM (SELECT DISTINCT city FROM sales) AS c, regexp_matches(city, '([aeiou])(.)', 'g') AS m
SELECT month, (SELECT array_position(ARRAY[3, 2, 1], s.month) || to_char(s.month, 'FMRN')) FROM sales AS s
SELECT (SELECT month FROM sales)
SELECT month FROM sales UNION SELECT 2.5 ORDER BY 1
SELECT month FROM sales WHERE quantity = 1 EXCEPT ALL SELECT month FROM sales WHERE quantity = 2
SELECT city FROM sales INTERSECT SELECT 'Lima'
SELECT NULL UNION ALL SELECT 1 ORDER BY 1
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5) SELECT sum(i) FROM n
WITH m AS MATERIALIZED (SELECT month, sum(profit) AS p FROM sales GROUP BY 1) SELECT a.month, a.p - b.p FROM m AS a JOIN m AS b ON a.month = b.month + 1
SELECT (1, 2) < (1, 3), (1, NULL) = (1, 2), ROW(NULL, NULL) IS NULL, NULL::bool IS UNKNOWN, NULL AND false, 'a' < 'B'
SELECT nope FROM sales
SELECT * FROM nope
SELECT s.city FROM sales
SELECT city FROM sales AS a, sales AS b
SELECT city, count(*) FROM sales
SELECT count(*) FROM sales WHERE count(*) > 1
SELECT sum(sum(quantity)) FROM sales
SELECT sum(city) FROM sales
SELECT city + 1 FROM sales
SELECT * FROM sales WHERE city = 1
SELECT * FROM sales WHERE quantity = 'a'
SELECT * FROM sales WHERE quantity
SELECT 1 UNION SELECT 1, 2
SELECT 1 UNION SELECT 'a'::text
SELECT 1 ORDER BY 2
SELECT DISTINCT city FROM sales ORDER BY month
SELECT 1 LIMIT -1
SELECT rank() FROM sales
SELECT CASE WHEN true THEN 1 ELSE now() END
SELECT now()::int
SELECT row_to_json(q), to_jsonb(q) FROM (SELECT avg(n) AS mean, coalesce(max(n * 0.5), 0) AS most FROM generate_series(1, 4) AS n) AS q
SELECT * FROM json_to_recordset('[{"a":1,"b":"x","c":{"k": [1]},"d":"2024-01-02"},{"b":2,"c":null,"e":1.5},{}]') AS t(a int, b text, c jsonb, d date, e numeric(4,2))
SELECT t.* FROM (VALUES ('{"a":true}'::jsonb), (NULL)) AS v(j), jsonb_to_record(j) AS t(a bool, z int)
SELECT * FROM json_to_recordset('[1]') AS t(a int)
SELECT * FROM jsonb_to_recordset('[{"a":"x"}]') AS t(a int)
SELECT 'FY24' AS period, region, sum(quantity) FROM sales GROUP BY ROLLUP (1, 2)
SELECT 7 AS seven, 7 + 0, region, count(*) FROM sales GROUP BY GROUPING SETS ((seven, region), (region), ())
SELECT DATE '2024-01-01', grouping(DATE '2024-01-01'), count(*) FROM sales GROUP BY CUBE (DATE '2024-01-01')
SELECT id, count(*) FROM one LEFT JOIN (VALUES (1::int8)) AS leads(id) USING (id) GROUP BY one.id
SELECT k, count(*) FROM one FULL JOIN two USING (k) GROUP BY one.k, two.k
SELECT k, count(*) FROM one FULL JOIN two USING (k) GROUP BY one.k
