CREATE TABLE three (k text, g int, v int);
INSERT INTO three VALUES ('1', 1, 1), ('2', 1, 10), ('3', 1, 2), ('n/a', 2, 2000000000);
CREATE TABLE spans (k interval, g int, v int);
INSERT INTO spans VALUES ('1 day', 1, 1), ('24 hours', 1, 10), ('2 days', 1, 100);
CREATE TABLE outlets (id int PRIMARY KEY);
INSERT INTO outlets VALUES (1), (2);
CREATE TABLE tickets (shop int, g int, v int, n int);
INSERT INTO tickets VALUES (1, 1, 10, 1), (2, 1, 5, 1), (99, 1, 1, 0);
CREATE TABLE prices AS SELECT k, d AS day, d % 7 AS dow, (CASE k WHEN 'flat' THEN 19.99 ELSE 10 + d END)::numeric(10,2) AS price, n
FROM (VALUES ('flat'), ('up')) z (k), generate_series(1, 28) d, generate_series(1, 200) n WHERE n <= 100 + d * d % 97;

-- A repeated key of DISTINCT ON leaves b, not the score, first in the order.
-- not: top k for each trend
SELECT DISTINCT ON (a, a) a, b FROM three COMPARE [k AS a <-> k AS b] [g, sum(v)] USING SUM OVER DIFF(1) ORDER BY a, b, score;

-- fires: top k for each trend
SELECT DISTINCT ON (a) a, b FROM three COMPARE [k AS a <-> k AS b] [g, sum(v)] USING SUM OVER DIFF(1) ORDER BY a, a, score;

-- The trend 'n/a' is in no pair.
-- not: R3
SELECT a, b, score FROM three COMPARE [k AS a <-> k AS b] [g, sum(v)] USING SUM OVER DIFF(1) WHERE a::int < 2 ORDER BY b;

-- In the scan, these filters would drop the row of '24 hours'.
SELECT score FROM spans COMPARE [k AS a <-> k AS b] [g, sum(v)] USING SUM OVER DIFF(1)
WHERE extract(day FROM a) >= 1 AND extract(day FROM b) >= 1 AND a < b;

-- A comparison does not see the spelling.
-- fires: R3
SELECT score FROM spans COMPARE [k AS a <-> k AS b] [g, sum(v)] USING SUM OVER DIFF(1) WHERE a = '24 hours';

-- The join drops the row that divides by zero.
-- not: R1
SELECT a, b, score FROM tickets JOIN outlets ON shop = id COMPARE [id AS a <-> id AS b] [g, sum(v / n)] USING SUM OVER DIFF(1) WHERE a < b;

-- The row that overflows joins nothing.
-- not: R5
SELECT x.k, y.k, sum(abs(x.v * 2 - y.v * 2)) FROM three x JOIN three y ON x.g = y.g AND x.k < y.k GROUP BY 1, 2 ORDER BY 1, 2;

-- fires: R5
SELECT x.shop, y.shop, sum(abs(x.v * 2 - y.v * 2)) FROM tickets x JOIN tickets y ON x.g = y.g AND x.shop < y.shop GROUP BY 1, 2 ORDER BY 1, 2;

-- A constant trend stays constant when its averages are made from parts.
SELECT grouping_name, round(score::numeric, 6) FROM prices COMPARE [k AS a <-> k AS b] [(day, avg(price)), (dow, avg(price))]
USING SUM OVER DIFF(2) WITH (normalize = zscore, details) WHERE a < b ORDER BY 1;

-- An average of integers from parts is no integer division.
SELECT grouping_name, lhs[1] FROM prices COMPARE [k AS a <-> k AS b] [(day, avg(n % 2) * 2), (dow, avg(n % 2) * 2)]
USING SUM OVER DIFF(2) WITH (details) WHERE a < b ORDER BY 1;
