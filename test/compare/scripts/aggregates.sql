-- fires: aggregates
-- shows: Summary: count, max, sum for each a
SELECT a, avg(score), count(*), max(score) FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2)
GROUP BY a HAVING sum(score) > 0 ORDER BY avg DESC LIMIT 3;

CREATE VIEW city_pairs AS SELECT *, round(score::numeric) AS rounded FROM sales
COMPARE [(region AS r, city AS a) <-> city AS b] [(week AS weekly, avg(revenue)), (month, avg(revenue))] USING AVG OVER DIFF(1);

-- As a BI tool fills a filter list.
-- shows: Summary: any pair for each r
SELECT DISTINCT t.r FROM (SELECT * FROM city_pairs) t ORDER BY 1;

-- shows: Summary: count, sum for each r, view
SELECT r, weekly, sum(1), avg(score) FROM city_pairs GROUP BY ROLLUP (1, 2) ORDER BY 1, 2;

-- The hidden columns are in no `*`.
-- shows: Summary: count for each b
SELECT y, count(*) FROM (SELECT p.*, lower(b) FROM city_pairs p) q (r, a, b, w, s, t, y) GROUP BY y ORDER BY 1 LIMIT 2;

-- shows: Top: 1 by score for each r
SELECT r, min(score) FROM city_pairs WHERE a <> b GROUP BY r ORDER BY r;

-- Without a pair.
-- fires: aggregates
SELECT count(*), sum(1), sum(score), avg(score) FROM city_pairs WHERE score < 0;

-- TYPICAL chooses among all pairs.
-- not: aggregates
SELECT typical, count(*) FROM sales COMPARE [city <-> TYPICAL(2)] [week, avg(revenue)] USING AVG OVER DIFF(1) GROUP BY 1 ORDER BY 1;

-- The input of another COMPARE.
-- fires: aggregates
SELECT * FROM (SELECT r, b, avg(score) AS mean FROM city_pairs GROUP BY r, b) means
COMPARE [r AS x <-> r AS y] [b, max(mean)] USING MAX OVER DIFF(1) WHERE x < y ORDER BY x, y;
