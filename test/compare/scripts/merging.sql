CREATE TABLE visits AS SELECT i % 20 AS page, i / 20 % 60 AS day, i / 20 % 60 / 7 AS week, i * 7919::int8 % 1009 AS visitor,
  i % 13 AS clicks, (i % 17 / 4.0)::numeric(6,2) AS price, (i % 11)::float4 AS load FROM generate_series(1, 40000) i;

-- A week follows from its day, so one scan serves both.
-- shows: Merged group-by: page, day, week
SELECT * FROM visits COMPARE [page AS a <-> page AS b]
[(day AS d, avg(clicks) AS c), (week AS w, c), (d, sum(price) / count(*) AS p), (w, avg(load) - min(load) AS l)] USING SUM OVER DIFF(2)
WHERE a = 1 AND b = 2 ORDER BY d, c, p;

-- Visitors and days together make nearly as many groups as there are rows.
-- hides: Merged group-by
SELECT * FROM visits COMPARE [page AS a <-> page AS b] [(day AS d, avg(clicks)), (visitor AS v, avg(clicks))] USING SUM OVER DIFF(2)
ORDER BY score DESC, a, b LIMIT 2;

-- A median cannot be made from parts.
-- shows: Group-by: sum(clicks), median(clicks), count(DISTINCT visitor) by page, week
SELECT * FROM visits COMPARE [page AS a <-> OVERALL]
[(day AS d, sum(clicks) AS s), (week AS w, s), (w, median(clicks) AS m), (w, count(DISTINCT visitor))] USING SUM OVER DIFF(2)
WHERE a = 3 ORDER BY d, s, m;

-- shows: Re-aggregate: avg(price) by page, week, of the others
SELECT * FROM visits COMPARE [page AS a <-> OTHERS] [week, avg(price)] USING SUM OVER DIFF(2) ORDER BY score DESC, a LIMIT 2;
