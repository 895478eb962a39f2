CREATE TABLE shops (id int PRIMARY KEY, name text UNIQUE, town text, code text);

INSERT INTO shops VALUES (1, 'Ash', 'Ely', 'a'), (2, 'Birch', 'Ely', 'b'), (3, NULL, 'Rye', 'c'), (4, 'Dogwood', 'Rye', 'd'),
  (5, 'Elm', 'Rye', 'e'), (99, 'Unused', 'Ely', 'f');

-- Shops 6 to 9 are unknown.
CREATE TABLE orders AS SELECT nullif(quantity, 7) AS shop, quantity AS id, week, revenue FROM sales;

CREATE TABLE twice AS SELECT * FROM shops UNION ALL SELECT 1, 'Alder', 'Ely', 'g';

-- fires: R1
SELECT * FROM orders o JOIN shops s ON o.shop = s.id COMPARE [s.name AS a <-> s.name AS b] [week, sum(revenue)] USING SUM OVER DIFF(2)
WHERE a < b ORDER BY score DESC LIMIT 3;

-- fires: R1
SELECT * FROM shops s, orders o WHERE s.id = o.shop AND s.code <> 'b' AND revenue > 100
COMPARE [(town AS t, s.id AS a) <-> (t, s.id AS b)] [week, count(*)] USING SUM OVER DIFF(2) WHERE a < b ORDER BY a, b;

-- The codes are unique though no key says so.
-- fires: R1
SELECT * FROM orders JOIN shops USING (id) COMPARE [(code = 'a') AS a <-> code AS b] [week, avg(revenue)] USING SUM OVER DIFF(2) ORDER BY b;

-- A town has several shops.
-- not: R1
SELECT * FROM orders o JOIN shops s ON o.shop = s.id COMPARE [town AS a <-> town AS b] [week, sum(revenue)] USING SUM OVER DIFF(2) ORDER BY a;

-- The join repeats the orders of shop 1.
-- not: R1
SELECT * FROM orders o JOIN twice s ON o.shop = s.id COMPARE [s.code AS a <-> s.code AS b] [week, sum(revenue)] USING SUM OVER DIFF(2)
ORDER BY score, a, b LIMIT 2;

-- not: R1
SELECT * FROM orders o JOIN shops s ON o.shop = s.id COMPARE [s.name AS a <-> OVERALL] [week, sum(revenue)] USING SUM OVER DIFF(2) ORDER BY a;

-- not: R1
SELECT * FROM orders o LEFT JOIN shops s ON o.shop = s.id COMPARE [s.name AS a <-> s.name AS b] [week, sum(revenue)] USING SUM OVER DIFF(2)
ORDER BY score, a LIMIT 1;
