CREATE TABLE stalls (id int PRIMARY KEY, name text UNIQUE);

INSERT INTO stalls VALUES (1, 'Yew'), (2, 'Birch'), (3, NULL), (4, 'Oak'), (5, 'Elm'), (6, 'Ash'), (99, 'Unused');

CREATE TABLE takings AS SELECT quantity AS stall, week, revenue FROM sales;

CREATE VIEW kinds AS SELECT * FROM takings JOIN stalls s ON stall = s.id
COMPARE [name <-> TYPICAL(2) AS kind] [week, avg(revenue)] USING AVG OVER DIFF(1);

CREATE VIEW leads AS SELECT * FROM takings JOIN stalls s ON stall = s.id
COMPARE [name AS a <-> name AS b] [week, avg(revenue)] USING CORRELATION WITH (max_lag = 2, min_overlap = 4);

-- The stalls that the join drops take no part in the choice.
-- fires: R1
SELECT * FROM kinds ORDER BY name;

-- not: R3, top k
SELECT * FROM kinds WHERE name > 'B' AND name <> kind AND score > 1 ORDER BY score DESC LIMIT 2;

-- not: top k for each trend
SELECT DISTINCT ON (kind) * FROM kinds ORDER BY kind, score DESC;

-- not: R4
SELECT k.* FROM kinds k JOIN (SELECT * FROM leads WHERE a < b ORDER BY score DESC LIMIT 2) l ON k.name = l.a ORDER BY name;

-- fires: details after LIMIT
SELECT city, typical, overlap FROM sales COMPARE [city <-> TYPICAL(3)] [week, sum(revenue)] USING EMD WITH (details)
WHERE city > 'C' ORDER BY score DESC, city LIMIT 2;

-- The rows that the join drops must not lengthen the axis.
-- fires: R3, top k
-- not: R1
SELECT * FROM leads WHERE a < b ORDER BY score DESC LIMIT 3;

-- The filter is on the lag that a pair has, and does not make it take another.
-- fires: top k
SELECT * FROM leads WHERE lag > 0 ORDER BY score DESC, a LIMIT 3;

-- fires: top k for each trend
SELECT DISTINCT ON (b) * FROM leads ORDER BY b, score DESC, lag;

-- fires: R4
SELECT x.a, x.b, x.lag, y.lag FROM (SELECT * FROM leads WHERE a < b ORDER BY score LIMIT 2) x
JOIN leads y ON x.a = y.b AND x.b = y.a ORDER BY 1, 2;

-- fires: details after LIMIT
SELECT a, b, lag, keys FROM sales COMPARE [city AS a <-> city AS b] [week, sum(revenue)] USING AVG OVER DIFF(1)
WITH (max_lag = 3, details) ORDER BY lag DESC, a, b LIMIT 2;
