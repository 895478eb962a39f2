-- The paper's example 1a, as it is printed.
SELECT T.product, T.week, T.revenue, S.score FROM sales T JOIN
(SELECT * FROM sales R COMPARE [((R.region = Asia) AS R1) <-> (R1, R.product AS P)] [R.week AS W, AVG(R.revenue) AS V]
USING SUM OVER DIFF(2) AS score ORDER BY score DESC LIMIT 1) AS S WHERE T.product = S.P ORDER BY 2, 3 LIMIT 2;

-- The pairs of one COMPARE are the input of the next.
SELECT * FROM (SELECT * FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2)) pairs COMPARE [a AS x <-> a AS y] [b, sum(score)] USING CORRELATION
WHERE x < y ORDER BY score DESC LIMIT 2;

SELECT region AS r, count(*), max(score) FROM sales COMPARE [(region AS region, city AS a) <-> (region, city AS b)] [month, sum(quantity)] USING SUM OVER DIFF(2)
GROUP BY 1 HAVING count(*) > 2 ORDER BY 1;

(SELECT a, score FROM sales COMPARE [city AS a <-> OVERALL] [month, avg(quantity)] USING SUM OVER DIFF(2) ORDER BY score LIMIT 1)
UNION ALL SELECT a, score FROM sales WHERE region = 'Asia' COMPARE [country AS a <-> OTHERS] [month, avg(quantity)] USING SUM OVER DIFF(2) ORDER BY 1;

-- A CTE that hides the table, and one that is read twice.
WITH sales AS (SELECT * FROM sales WHERE region = 'Europe'), pairs AS (SELECT * FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2))
SELECT a, b FROM pairs WHERE score = (SELECT min(score) FROM pairs) ORDER BY a;

WITH RECURSIVE weeks (week) AS (SELECT 1 UNION ALL SELECT week + 2 FROM weeks WHERE week < 9)
SELECT * FROM sales JOIN weeks USING (week) COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2) ORDER BY score DESC, a LIMIT 1;

-- Items of other types come back as they are.
SELECT a::text, b::text, c, d::text, score FROM sales
COMPARE [(date_trunc('quarter', sold_at) AS a, (quantity / 8.0)::numeric(2,0) AS b) <-> (a, ARRAY[region, 'x, "y"'] AS c, make_interval(days => month / 6) AS d)]
[product, count(*)] USING SUM OVER DIFF(2) ORDER BY score DESC, 1, 2, 3, 4 LIMIT 2;

SELECT a, b, keys[1:2], grouping_name, measure_name, sparkline(lhs, 4) FROM sales
COMPARE [city AS a] [(date_trunc('month', sold_at), sum(quantity) AS sold), (week, sold)] VS [city AS b] [date_trunc('month', sales.sold_at), sold]
USING DTW(1) WITH (details) ORDER BY score, a LIMIT 1;

CREATE VIEW pairs AS SELECT * FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2);

CREATE VIEW ordered (one, other, distance) AS SELECT * FROM pairs WHERE a < b;

-- fires: R3, top k
SELECT public.ordered.other, distance FROM public.ordered WHERE one = 'Bari' ORDER BY 2 LIMIT 2;

CREATE TABLE kept AS SELECT * FROM ordered ORDER BY distance LIMIT 1;

INSERT INTO kept SELECT * FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2) ORDER BY score DESC, a LIMIT 1;

SELECT * FROM kept ORDER BY distance;

DELETE FROM sales WHERE city IN (SELECT one FROM ordered WHERE one < 'L');

SELECT min(one) FROM ordered;
