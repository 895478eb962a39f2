-- The shapes that BI tools give to calculated fields, over the sales table.
-- Date parts, differences and arithmetic
SELECT CAST(FLOOR((7 + EXTRACT(DOY FROM sold_on) - 1 + EXTRACT(DOW FROM DATE_TRUNC('YEAR', sold_on))) / 7) AS INTEGER), count(*) FROM sales GROUP BY 1
SELECT CAST(TRUNC(EXTRACT(YEAR FROM sold_on)) AS INTEGER) * 100 + CAST(TRUNC(EXTRACT(MONTH FROM sold_on)) AS INTEGER), sum(profit) FROM sales GROUP BY 1
SELECT (CAST(EXTRACT(EPOCH FROM sold_at) AS BIGINT) / (60 * 60 * 24) - CAST(EXTRACT(EPOCH FROM DATE '2024-01-01') AS BIGINT) / 86400) FROM sales
SELECT FLOOR(EXTRACT(EPOCH FROM (DATE_TRUNC('HOUR', sold_at) - TIMESTAMP '2024-01-01')) / 3600) FROM sales
SELECT EXTRACT(EPOCH FROM sold_at - sold_on) / 60 FROM sales
SELECT (4 * EXTRACT(YEAR FROM sold_on) + EXTRACT(QUARTER FROM sold_on)) - (4 * 2023 + 2) FROM sales
SELECT ((sold_on - CAST(EXTRACT(DOW FROM sold_on) AS INTEGER)) - DATE '2023-12-31') / 7 FROM sales
SELECT DATE_TRUNC('QUARTER', sold_at + INTERVAL '9 MONTH') - INTERVAL '9 MONTH', count(*) FROM sales GROUP BY 1
SELECT (date_trunc('month', sold_on) + INTERVAL '1 month - 1 day')::date, count(*) FROM sales GROUP BY 1
SELECT date_trunc('week', sold_on), sum(quantity) FROM sales GROUP BY date_trunc('week', sold_on) ORDER BY 1
SELECT CAST(DATE_TRUNC('week', sold_at + INTERVAL '1 day') AS DATE) + INTERVAL '-1 day', avg(quantity) FROM sales GROUP BY 1
SELECT COALESCE(NULLIF((CAST(extract(isodow FROM sold_at) AS integer) + 1) % 7, 0), 7), count(*) FROM sales GROUP BY 1
SELECT CEIL(CAST(extract(doy FROM date_trunc('week', sold_at)) AS integer) / 7.0), count(*) FROM sales GROUP BY 1
SELECT CAST(extract(year FROM AGE(DATE_TRUNC('day', sold_at), DATE '2001-03-31')) * 12 + extract(month FROM AGE(sold_on, DATE '2001-03-31')) AS integer) FROM sales
SELECT extract(day FROM DATE_TRUNC('day', sold_at) - DATE_TRUNC('day', TIMESTAMP '2024-02-01 10:00')) / 7 FROM sales
SELECT floor(extract(epoch FROM sold_at) / 604800) * 604800 AS "time", max(revenue) FROM sales GROUP BY 1 ORDER BY 1
SELECT to_timestamp(floor(extract(epoch FROM sold_at) / 86400) * 86400), count(*) FROM sales GROUP BY 1
SELECT count(*) FROM sales WHERE sold_at BETWEEN '2024-02-01T00:00:00Z' AND '2024-03-01T05:00:00.123Z'
SELECT count(*) FROM sales WHERE sold_at >= TO_TIMESTAMP('2024-02-01 00:00:00.000000', 'YYYY-MM-DD HH24:MI:SS.US') AND sold_on < TO_DATE('2024-04-01', 'YYYY-MM-DD')
SELECT count(*) FROM sales WHERE sold_at < DATE_TRUNC('month', NOW() + INTERVAL '1200 month') AND sold_on > CURRENT_DATE - 40000
SELECT DATE_TRUNC('hour', sold_at) + INTERVAL '15 minutes' * FLOOR(EXTRACT(MINUTE FROM sold_at) / 15) FROM sales
SELECT (TIMESTAMP 'epoch' + quantity * INTERVAL '1 second'), DATE '1900-01-01' + CAST(revenue AS integer) FROM sales
SELECT make_date(2024, month, 1), to_char(sold_on, 'YYYY-"Q"Q'), to_char(sold_on, 'IYYY-"W"IW'), count(*) FROM sales GROUP BY 1, 2, 3
SELECT to_date(month::text || '/2024', 'MM/YYYY'), CAST('2024-' || lpad(month::text, 2, '0') || '-01' AS date) FROM sales
SELECT date_part('year', sold_on), date_part('week', sold_at), sum(revenue) FROM sales GROUP BY 1, 2
SELECT TIMEZONE('Asia/Tokyo', TIMEZONE('UTC', sold_at))::date, count(*) FROM sales GROUP BY 1
SELECT max(sold_at) - min(sold_at), max(sold_on) - min(sold_on), age(max(sold_at), min(sold_at)) FROM sales GROUP BY region
SELECT avg(sold_at - sold_on), sum(sold_at - sold_on), min(sold_at::time) FROM sales GROUP BY region
SELECT to_char(date_trunc('month', sold_on), 'Mon YY'), count(*) FROM sales GROUP BY date_trunc('month', sold_on) ORDER BY date_trunc('month', sold_on)
SELECT extract(year FROM sold_on)::text || '-' || extract(quarter FROM sold_on), count(*) FROM sales GROUP BY extract(year FROM sold_on), extract(quarter FROM sold_on)
SELECT d::date, count(s.city) FROM generate_series(DATE '2024-01-01', DATE '2024-01-10', INTERVAL '1 day') AS d LEFT JOIN sales AS s ON s.sold_on = d GROUP BY 1
-- Strings
SELECT (STRPOS(LOWER(product), 'in') > 0), SUBSTR(city, 1, 1) = 'B', count(*) FROM sales GROUP BY 1, 2
SELECT CASE WHEN 3 >= 0 THEN SUBSTRING(product FROM GREATEST(1, LENGTH(product) - 3 + 1) FOR 3) END FROM sales
SELECT SUBSTRING(product, CAST(FLOOR(quantity / 2.0) AS INTEGER), CAST(TRUNC(revenue / 200) AS INTEGER)) FROM sales
SELECT RIGHT(RTRIM(CAST(city AS TEXT)), LENGTH('on')) = 'on', LTRIM(RTRIM(SPLIT_PART(product, ' ', 1))) FROM sales
SELECT region || ' / ' || country AS place, string_agg(DISTINCT city, ', ' ORDER BY city) FROM sales GROUP BY 1
SELECT initcap(lower(product)), upper(left(city, 3)), repeat('*', quantity), md5(city) FROM sales
SELECT upper(city), count(*) FROM sales GROUP BY city HAVING length(upper(city)) > 4
SELECT city FROM sales WHERE city ILIKE '%o%' AND product NOT LIKE 'In%' GROUP BY 1 ORDER BY lower(city) DESC, city
SELECT concat(city, ': ', round(avg(profit), 1), ' (', count(*), ')') FROM sales GROUP BY city
SELECT to_char(sum(revenue), 'FM999,999,990.00'), to_char(avg(profit), '990.0'), to_char(count(*), '0000') FROM sales GROUP BY region
SELECT CAST(quantity AS varchar(10)), CAST(profit AS text), CAST(revenue AS varchar), CAST(city AS char(3)) FROM sales
-- Rounding, ratios and bins
SELECT FLOOR(revenue / 50) * 50, count(*) FROM sales GROUP BY 1
SELECT (FLOOR(((profit - -100.0) / 12.5)) * 12.5) + -100.0 AS bin, count(*) FROM sales GROUP BY 1 ORDER BY 1
SELECT width_bucket(revenue, 0, 1000, 10), count(*) FROM sales GROUP BY 1
SELECT round(sum(profit) / sum(quantity), 2), round(avg(revenue)::numeric, 2), round(avg(quantity)), round(avg(revenue)) FROM sales GROUP BY city
SELECT round(100.0 * count(*) FILTER (WHERE profit < 0) / count(*), 1) FROM sales GROUP BY product
SELECT sum(profit) / NULLIF(sum(quantity), 0), sum(quantity) / count(*), sum(quantity)::float / count(*) FROM sales GROUP BY city
SELECT profit / quantity, profit * 1.1, profit * quantity, -profit, abs(profit), profit % 10 FROM sales
SELECT avg(profit), avg(quantity), avg(revenue), sum(quantity::int8), sum(profit * quantity) FROM sales GROUP BY country
SELECT COALESCE(sum(profit) FILTER (WHERE month = 13), 0), sum(CASE WHEN profit > 0 THEN profit ELSE 0 END) FROM sales GROUP BY region
SELECT SIGN(profit) * FLOOR(ABS(profit) + 0.5), CAST(profit AS integer), CAST(revenue AS integer), week % 4 FROM sales
~ SELECT POWER(CAST(quantity AS DOUBLE PRECISION), 2), SQRT(ABS(profit)), LN(revenue) / LN(10), EXP(quantity / 10.0) FROM sales
~ SELECT exp(avg(ln(revenue))), power(max(revenue) / min(revenue), 1.0 / 5) - 1 FROM sales GROUP BY region
SELECT sum(revenue) / 0 FROM sales
SELECT CASE WHEN quantity = 5 THEN NULL ELSE 10 / (quantity - 5) END FROM sales
-- Statistics
~ SELECT region, stddev(revenue), stddev_pop(profit), variance(quantity), var_pop(revenue), var_samp(profit) FROM sales GROUP BY 1
~ SELECT region, corr(revenue, profit), covar_pop(revenue, quantity), covar_samp(revenue, quantity) FROM sales GROUP BY 1
~ SELECT regr_slope(revenue, week), regr_intercept(revenue, week), regr_r2(revenue, week), regr_count(revenue, week), regr_avgx(revenue, week), regr_sxy(revenue, week) FROM sales
SELECT stddev(revenue), var_pop(revenue), corr(revenue, profit), regr_slope(revenue, week) FROM (SELECT * FROM sales ORDER BY sold_at LIMIT 1) AS one
~ SELECT region, percentile_cont(0.5) WITHIN GROUP (ORDER BY profit), percentile_cont(0.9) WITHIN GROUP (ORDER BY revenue DESC) FROM sales GROUP BY 1
SELECT percentile_disc(0.25) WITHIN GROUP (ORDER BY sold_on), percentile_disc(ARRAY[0.1, 0.5]) WITHIN GROUP (ORDER BY quantity), mode() WITHIN GROUP (ORDER BY city) FROM sales
SELECT count(DISTINCT city), count(DISTINCT (city, product)), sum(DISTINCT quantity), bool_and(profit > 0), every(quantity > 0), bit_or(quantity) FROM sales
SELECT count(*), sum(profit), avg(quantity), min(city), array_agg(city), string_agg(city, ',') FROM sales WHERE false
SELECT array_agg(DISTINCT month ORDER BY month DESC), min(product), max(sold_on) FROM sales GROUP BY region
SELECT region, country, grouping(region, country), sum(quantity) FROM sales GROUP BY ROLLUP (region, country)
SELECT region, month, count(*) FROM sales GROUP BY CUBE (1, 2)
SELECT extract(quarter FROM sold_on), upper(region), sum(profit) FROM sales GROUP BY GROUPING SETS ((1), (2), ())
-- Windows
SELECT month, sum(sum(profit)) OVER (ORDER BY month), sum(quantity) - lag(sum(quantity)) OVER (ORDER BY month) FROM sales GROUP BY 1
SELECT city, round(100 * sum(profit) / sum(sum(profit)) OVER (), 2), rank() OVER (ORDER BY sum(quantity) DESC) FROM sales GROUP BY 1
SELECT week, avg(sum(quantity)) OVER (ORDER BY week ROWS BETWEEN 3 PRECEDING AND CURRENT ROW) FROM sales GROUP BY 1
SELECT city, dense_rank() OVER w, percent_rank() OVER w, cume_dist() OVER w, ntile(4) OVER w FROM sales GROUP BY 1 WINDOW w AS (ORDER BY count(*), city)
SELECT month, lead(month, 2, -1) OVER w, first_value(month) OVER w, last_value(month) OVER w, nth_value(month, 2) OVER w FROM sales GROUP BY 1 WINDOW w AS (ORDER BY month)
SELECT sold_on, count(*) OVER (PARTITION BY region ORDER BY sold_on RANGE BETWEEN INTERVAL '7 days' PRECEDING AND CURRENT ROW) FROM sales
SELECT week, sum(quantity) OVER (ORDER BY week GROUPS BETWEEN 1 PRECEDING AND 1 FOLLOWING EXCLUDE CURRENT ROW) FROM sales
SELECT round(((sum(revenue) / lag(sum(revenue)) OVER (ORDER BY month) - 1) * 100)::numeric, 1) FROM sales GROUP BY month
SELECT to_char(lag(sold_on) OVER (ORDER BY sold_on), 'FMDDth Mon'), sold_on - lag(sold_on) OVER (ORDER BY sold_on) FROM sales GROUP BY sold_on
~ SELECT (revenue - avg(revenue) OVER p) / stddev(revenue) OVER p AS z FROM sales WINDOW p AS (PARTITION BY city) ORDER BY city, revenue
SELECT * FROM (SELECT region, city, row_number() OVER (PARTITION BY region ORDER BY sum(profit) DESC) AS n FROM sales GROUP BY 1, 2) AS t WHERE n <= 2
