-- Ties at the LIMIT are settled by the further keys.
-- fires: top k
SELECT * FROM sales COMPARE [city AS a <-> city AS b] [month, max(quantity)] USING MAX OVER DIFF(1)
ORDER BY score, b DESC, 1 LIMIT 4 OFFSET 3;

-- fires: top k
SELECT * FROM sales COMPARE [city AS a <-> city AS b] [(month AS m, max(quantity)), (week AS w, max(quantity))]
USING MIN OVER DIFF(1) ORDER BY score, w DESC, lower(a || b) LIMIT 3;

-- fires: top k
SELECT count(*) FROM (SELECT * FROM sales COMPARE [city AS a <-> city AS b] [month, max(quantity)] USING MAX OVER DIFF(1)
ORDER BY score FETCH FIRST 2 ROWS WITH TIES) tied;

-- fires: top k
SELECT a, b, round(sqrt(score)::numeric, 1) AS score FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2) WHERE a < b ORDER BY score DESC LIMIT 2;

-- fires: top k
SELECT a, b, 1 - score AS distance FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING CORRELATION
WHERE a < b ORDER BY distance LIMIT 2;

-- Rounding makes ties that the names must settle.
-- fires: top k
SELECT a, b, round(score / 1e7) AS score FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2) ORDER BY score, a, b LIMIT 2;

-- fires: top k
SELECT * FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2) WHERE a = 'Pune' OR length(a) < length(b) ORDER BY score DESC, a LIMIT 3;

-- not: top k
SELECT DISTINCT a, score FROM sales COMPARE [city AS a <-> city AS b] [month, max(quantity)] USING MAX OVER DIFF(1)
ORDER BY score, a LIMIT 3;

-- not: top k
SELECT a, b, score, count(*) OVER () FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2) ORDER BY score, a LIMIT 1;

-- fires: top k for each trend
SELECT * FROM (SELECT *, row_number() OVER (PARTITION BY a ORDER BY score) AS n FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2)) ranked
WHERE n <= 2 AND a < 'C' ORDER BY a, n;

-- fires: top k for each trend
SELECT DISTINCT ON (b) b, a, score FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2) ORDER BY b, score DESC LIMIT 3;

-- fires: top k for each trend
WITH ranked AS (SELECT a, rank() OVER w AS n FROM sales COMPARE [city AS a <-> city AS b] [month, max(quantity)]
USING MAX OVER DIFF(1) WINDOW w AS (PARTITION BY a ORDER BY score)) SELECT count(*) FROM ranked WHERE n = 1;

-- A second window needs all the pairs.
-- not: top k for each trend
SELECT * FROM (SELECT a, row_number() OVER (PARTITION BY a ORDER BY score) AS n, max(score) OVER (PARTITION BY a)
FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2)) ranked WHERE n = 1 ORDER BY a LIMIT 2;

-- More pairs tie with the first than the operator is asked for at first.
-- fires: top k
-- shows: with ties in
SELECT a, b FROM (SELECT a, b, round(score / 1e6) AS millions FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2)) rounded
ORDER BY millions, b DESC, a DESC LIMIT 1;

-- fires: top k
SELECT count(*) FROM (SELECT 1 FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2) ORDER BY -floor(ln(score)) FETCH FIRST 1 ROW WITH TIES) tied;

-- not: top k for each trend
SELECT DISTINCT ON (a) a, b FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2) ORDER BY a, round(score / 1e6), b DESC LIMIT 2;

-- The LIMIT counts the aggregate's one row.
-- not: top k
SELECT count(*), max(score) FROM (SELECT * FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2) ORDER BY score) sorted LIMIT 1;

-- Each is rounded on its own.
-- not: top k
SELECT * FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2) ORDER BY score, a LIMIT 1.5 OFFSET 1.5;

-- fires: details after LIMIT
SELECT a, b, keys[1:2] FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2) WITH (details)
WHERE a < b AND (overlap > 20 OR a = 'Lyon') ORDER BY abs(score - 1e6), a LIMIT 2 OFFSET 1;

-- A join may drop the first pairs.
-- not: details after LIMIT
SELECT a, b, overlap FROM (SELECT * FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2) WITH (details)) pairs
JOIN (VALUES ('Pune')) wanted (a) USING (a) ORDER BY abs(score - 1e6) LIMIT 1;
