-- fires: R3, top k
SELECT * FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2) WHERE a LIKE 'B%' AND b > 'K' AND a < b AND score < 9e6 ORDER BY score LIMIT 3;

-- fires: R3
SELECT * FROM sales COMPARE [(region AS r, city AS a) <-> (r, city AS b)] [week, sum(quantity)] USING SUM OVER DIFF(2)
WHERE r = 'Asia' AND a IN (SELECT city FROM sales WHERE country = 'India') ORDER BY a, b;

-- A filter must not shorten the axis that is filled.
-- fires: R3
SELECT a, b, score, overlap FROM sales COMPARE [city AS a <-> city AS b] [sold_on, sum(quantity)] USING SUM OVER DIFF(2)
WITH (missing = zero, details) WHERE a = 'Bari' AND b = 'Lima';

-- Nor take rows from OTHERS.
-- fires: R3
SELECT * FROM sales COMPARE [city AS a <-> OTHERS] [month, avg(profit)] USING SUM OVER DIFF(2) WHERE a = 'Bari';

-- The filter comes after the LIMIT.
-- not: R3
SELECT * FROM (SELECT * FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2) ORDER BY score DESC, a LIMIT 6) best WHERE a < b ORDER BY score;

-- The outer join keeps the cities without a match.
-- not: R3
SELECT c.city, p.b FROM (SELECT DISTINCT city FROM sales) c
LEFT JOIN (SELECT * FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2)) p ON p.a = c.city AND p.b = 'Bari' WHERE p.b IS NULL ORDER BY 1;

-- A score that a client has read back bounds the next page exactly.
-- fires: R3, top k
SELECT * FROM sales COMPARE [city AS a <-> city AS b] [month, count(*)] USING SUM OVER DIFF(2) WHERE score > 99 AND a < b ORDER BY score, a, b LIMIT 4;

-- A filter on a computed column.
-- fires: R3, top k
SELECT * FROM (SELECT upper(a) AS loud, b, sqrt(score) AS distance FROM sales COMPARE [city AS a <-> city AS b] [week, avg(revenue)] USING SUM OVER DIFF(2)) pairs
WHERE loud = 'BARI' AND distance > 300 ORDER BY distance LIMIT 1;

-- USING makes the column numeric, so the division is not that of the COMPARE's integers.
-- not: R3
SELECT count(*) FROM (VALUES (1.0), (2.0)) wanted (a)
JOIN (SELECT * FROM sales COMPARE [month AS a <-> month AS b] [city, count(*)] USING COSINE) pairs USING (a) WHERE a / 2 = 0.5;
