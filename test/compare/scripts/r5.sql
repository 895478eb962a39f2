-- fires: R5, top k
WITH t AS (SELECT city, week, avg(quantity) AS v, sum(quantity) AS n, max(quantity) AS m, coalesce(sum(profit), 0) AS p FROM sales GROUP BY 1, 2)
SELECT x.city, y.city, sum(power(x.v - y.v, 2)) FROM t x JOIN t y ON x.week = y.week AND x.city < y.city
GROUP BY 1, 2 ORDER BY 3 DESC LIMIT 2;

-- fires: R5, top k
WITH t AS (SELECT city, week, avg(quantity) AS v, sum(quantity) AS n, max(quantity) AS m, coalesce(sum(profit), 0) AS p FROM sales GROUP BY 1, 2)
SELECT x.city AS a, y.city AS b, sum(abs(x.n - y.n)) AS d, count(*) FROM t x JOIN t y ON x.week = y.week AND x.city < y.city
GROUP BY a, b HAVING count(*) > 15 ORDER BY d, a, b LIMIT 3;

-- fires: R5, top k
WITH t AS (SELECT city, week, avg(quantity) AS v, sum(quantity) AS n, max(quantity) AS m, coalesce(sum(profit), 0) AS p FROM sales GROUP BY 1, 2)
SELECT x.city, y.city, sum((x.p - y.p) * (x.p - y.p)) FROM t x JOIN t y ON x.week = y.week AND x.city < y.city
GROUP BY x.city, y.city ORDER BY sum((x.p - y.p) * (x.p - y.p)) DESC LIMIT 2;

-- fires: R5, R3
WITH t AS (SELECT city, week, avg(quantity) AS v, sum(quantity) AS n, max(quantity) AS m, coalesce(sum(profit), 0) AS p FROM sales GROUP BY 1, 2)
SELECT y.city, max(abs(y.m - x.m)), sqrt(max(abs(y.m - x.m))) FROM t x, t y
WHERE x.week = y.week AND x.city <> y.city AND x.city = 'Bari' GROUP BY x.city, y.city HAVING max(abs(y.m - x.m)) > 6 ORDER BY 1;

-- fires: R5
SELECT x.region, x.city, y.city, avg((x.v - y.v) ^ 2)
FROM (SELECT region, city, month, count(*) AS v FROM sales GROUP BY region, city, month) x
JOIN (SELECT region, city, month, count(*) AS v FROM sales GROUP BY region, city, month) y USING (region, month)
WHERE x.city > y.city GROUP BY 1, 2, 3 ORDER BY 1, 2, 3 LIMIT 4;

-- Each city meets itself.
-- not: R5
WITH t AS (SELECT city, week, avg(quantity) AS v, sum(quantity) AS n, max(quantity) AS m, coalesce(sum(profit), 0) AS p FROM sales GROUP BY 1, 2)
SELECT x.city, y.city, sum(abs(x.n - y.n)) FROM t x JOIN t y ON x.week = y.week AND x.city <= y.city GROUP BY 1, 2 ORDER BY 3, 1 LIMIT 2;

-- An odd power keeps its sign.
-- not: R5
WITH t AS (SELECT city, week, avg(quantity) AS v, sum(quantity) AS n, max(quantity) AS m, coalesce(sum(profit), 0) AS p FROM sales GROUP BY 1, 2)
SELECT x.city, y.city, sum(power(x.n - y.n, 3)) FROM t x JOIN t y ON x.week = y.week AND x.city < y.city GROUP BY 1, 2 ORDER BY 3 LIMIT 1;

-- A city has several rows for a week.
-- not: R5
WITH t AS (SELECT city, week, product, sum(quantity) AS n FROM sales GROUP BY 1, 2, 3)
SELECT x.city, y.city, sum(abs(x.n - y.n)) FROM t x JOIN t y ON x.week = y.week AND x.city < y.city GROUP BY 1, 2 ORDER BY 3 DESC LIMIT 1;

CREATE TABLE points (city text, week int, v float8, n int8, PRIMARY KEY (city, week));

INSERT INTO points VALUES ('a', 1, 1, 1), ('b', 1, NULL, 9007199254740993), ('c', 1, 'NaN', 4), ('d', 1, 3, 6);

-- NULL and NaN points give NULL and NaN scores, which sort first.
-- not: R5
SELECT x.city, y.city, sum(abs(x.v - y.v)) FROM points x JOIN points y ON x.week = y.week AND x.city < y.city
GROUP BY 1, 2 ORDER BY 3 DESC, 1, 2;

-- float8 cannot hold this sum.
-- not: R5
SELECT x.city, y.city, sum(abs(x.n - y.n)) FROM points x JOIN points y ON x.week = y.week AND x.city < y.city
GROUP BY 1, 2 ORDER BY 3 DESC LIMIT 1;
