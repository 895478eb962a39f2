-- The second COMPARE in the text runs first.
-- fires: R4
SELECT x.*, y.score AS by_revenue FROM (SELECT * FROM sales COMPARE [city AS a <-> city AS b] [week, avg(profit)] USING SUM OVER DIFF(2)) x
JOIN (SELECT * FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2) WHERE a < b ORDER BY score LIMIT 2) y ON x.a = y.a AND x.b = y.b ORDER BY 1, 2;

-- fires: R4
WITH close AS (SELECT * FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2) WHERE score < 1.2e6), profit AS (SELECT * FROM sales COMPARE [city AS a <-> city AS b] [week, avg(profit)] USING SUM OVER DIFF(2))
SELECT a, b, profit.score FROM close JOIN profit USING (a, b) WHERE a < b ORDER BY 1, 2 LIMIT 3;

-- fires: R4
SELECT * FROM sales COMPARE [city AS a <-> city AS b] [week, avg(profit)] USING SUM OVER DIFF(2)
WHERE (a, b) IN (SELECT a, b FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2) WHERE a < b ORDER BY score DESC LIMIT 2) ORDER BY score;

-- The outer join keeps pairs that the other lacks.
-- not: R4
SELECT count(*), count(y.a) FROM (SELECT * FROM sales COMPARE [city AS a <-> city AS b] [week, avg(profit)] USING SUM OVER DIFF(2)) x
LEFT JOIN (SELECT * FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2) ORDER BY score LIMIT 2) y ON x.a = y.a AND x.b = y.b;

-- Each picks its best from all the pairs.
-- not: R4
SELECT count(*) FROM (SELECT * FROM sales COMPARE [city AS a <-> city AS b] [week, avg(profit)] USING SUM OVER DIFF(2) ORDER BY score LIMIT 40) x
JOIN (SELECT * FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2) ORDER BY score LIMIT 20) y USING (a, b);
