SELECT count(*), count(name), count(DISTINCT ok), sum(small), sum(id), sum(big), sum(price), sum(bare), sum(ratio), sum(short), sum(span) FROM items
SELECT avg(small), avg(id), avg(big), avg(price), avg(bare), avg(short), avg(DISTINCT id % 2), avg(span) FROM items
SELECT count(*), sum(id), avg(id), avg(price), max(name), array_agg(id), string_agg(name, ','), stddev(id), json_agg(id), jsonb_object_agg(id, id) FROM items WHERE false
SELECT min(id), max(price), min(name), max("Name"), max(code), min(day), max(at), max(span), max(nums), min(bare), max(price / 7), min(coalesce(price, -5)), max('a') FROM items
SELECT round(sum(price / 7), 10), avg(price / 7)::numeric(20,12), sum(CASE WHEN ok THEN 0 ELSE small END), sum(CASE WHEN id > 9 THEN price ELSE 0 END), sum(short::numeric), avg(short::numeric), sum((small / 4::float8)::numeric), avg(price) / avg(id), sum(price * small) FROM items
SELECT bool_and(ok), bool_or(ok), every(id > 0), bit_and(id), bit_or(small), bit_xor(big) FROM items
SELECT sum(name) FROM items
SELECT max(ok) FROM items
SELECT sum('1')
SELECT variance(n), var_pop(n), stddev(n), stddev_pop(n), var_samp(item * 1000), stddev_samp(item * 1000), stddev(1), stddev(n::float8)::numeric(20,10) FROM orders
SELECT variance(price), stddev(price), stddev_pop(big)::float4, variance(DISTINCT id)::float4 FROM items
SELECT corr(n, id)::float4, covar_pop(n, id)::float4, covar_samp(n, id)::float4, regr_slope(n, id)::float4, regr_intercept(n, id)::float4, regr_r2(n, id)::float4, regr_count(n, id), regr_avgx(n, id), regr_avgy(n, id), regr_sxx(n, id)::float4, regr_syy(n, id)::float4, regr_sxy(n, id)::float4 FROM orders
SELECT corr(n, 1), regr_slope(n, 1), regr_intercept(n, 1), regr_r2(n, 1), regr_r2(1, n), regr_count(n, NULL) FROM orders
SELECT array_agg(n ORDER BY n DESC), array_agg(DISTINCT who), array_agg(DISTINCT n ORDER BY n DESC), string_agg(who, ', ' ORDER BY id DESC), string_agg(DISTINCT who, '/'), string_agg(who, id::text ORDER BY id), string_agg(who, NULL ORDER BY id), array_agg(ARRAY[id, n] ORDER BY id) FROM orders
SELECT json_agg(who ORDER BY id), jsonb_agg(DISTINCT n), json_object_agg(id, who ORDER BY id), jsonb_object_agg(who, n ORDER BY id) FILTER (WHERE who IS NOT NULL), json_agg(o ORDER BY id) FROM orders o
SELECT string_agg(raw, '\x00' ORDER BY id) FROM items
SELECT count(*) FILTER (WHERE n > 2), avg(n) FILTER (WHERE who = 'ann'), count(DISTINCT (item, n)) FROM orders
SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY n), percentile_cont(0.25) WITHIN GROUP (ORDER BY id DESC), percentile_disc(0.5) WITHIN GROUP (ORDER BY id), percentile_disc(0.5) WITHIN GROUP (ORDER BY id DESC), percentile_disc(0.4) WITHIN GROUP (ORDER BY who), percentile_cont(ARRAY[0, 0.5, 1]) WITHIN GROUP (ORDER BY id), percentile_disc(ARRAY[0.1, 0.9]) WITHIN GROUP (ORDER BY id DESC), percentile_cont(1 / 4.0) WITHIN GROUP (ORDER BY id) FILTER (WHERE id > 1) FROM orders
SELECT mode() WITHIN GROUP (ORDER BY who), mode() WITHIN GROUP (ORDER BY who DESC), mode() WITHIN GROUP (ORDER BY n), rank(3) WITHIN GROUP (ORDER BY n), dense_rank(6) WITHIN GROUP (ORDER BY n), percent_rank(3) WITHIN GROUP (ORDER BY n DESC), cume_dist(5, 'ann') WITHIN GROUP (ORDER BY n, who) FROM orders
SELECT percentile_cont(0.25) WITHIN GROUP (ORDER BY span) FROM items WHERE id > 1
SELECT percentile_cont(2) WITHIN GROUP (ORDER BY n) FROM orders
SELECT count() WITHIN GROUP (ORDER BY n) FROM orders
SELECT who, count(*) FROM orders
SELECT who, n FROM orders o GROUP BY who
SELECT who FROM orders GROUP BY who HAVING n > 1
SELECT who FROM orders GROUP BY who ORDER BY n
SELECT id FROM orders WHERE sum(n) > 1
SELECT sum(count(*)) FROM orders
SELECT count(*) FROM orders GROUP BY 1
SELECT id, who, n + 1, count(*) FROM orders GROUP BY id
SELECT i.*, sum(n) FROM items i JOIN orders o ON o.item = i.id GROUP BY i.id
SELECT n % 2 AS odd, (o.n % 2) * 2, sum(n % 2), 'x', 1 FROM orders o GROUP BY odd, 4, 5 ORDER BY n % 2
SELECT n % 2 AS n, count(*) FROM orders GROUP BY n
SELECT n / id + 1, upper(who) FROM orders GROUP BY n / id, upper(orders.who) HAVING upper(who) <> 'BOB'
SELECT (n::int8::numeric)::float8, n::int8::numeric / 2 FROM orders GROUP BY n::int8::numeric
SELECT who, (SELECT count(*) FROM orders p WHERE p.who = o.who), (SELECT max(o.n)) FROM orders o GROUP BY who
SELECT (SELECT name FROM items WHERE id = item), count(*) FROM orders GROUP BY 1
SELECT 1 FROM orders HAVING true
SELECT 1 FROM orders GROUP BY ()
SELECT who, item, sum(n), grouping(who, item) FROM orders GROUP BY ROLLUP (who, item)
SELECT who, item, avg(n) FROM orders GROUP BY CUBE (1, 2) HAVING grouping(who) = 0
SELECT who, item, n, count(*) FROM orders GROUP BY n, GROUPING SETS ((who, item), who, ())
SELECT who, count(*) FROM orders GROUP BY GROUPING SETS (who, who, (), ())
SELECT who, count(*) FROM orders GROUP BY DISTINCT ROLLUP (who), ROLLUP (who)
SELECT grouping(n) FROM orders GROUP BY who
SELECT id, row_number() OVER w, rank() OVER (ORDER BY n DESC), dense_rank() OVER (ORDER BY n), percent_rank() OVER (ORDER BY n), cume_dist() OVER (ORDER BY n), ntile(4) OVER w FROM orders WINDOW w AS (ORDER BY id)
SELECT id, lag(n) OVER w, lead(n, 2) OVER w, lag(n, 1, 0) OVER w, lag(who, -1, 'none') OVER w, lag(n / 3.0) OVER w, lag(n, 1, 0.5) OVER w, first_value(who) OVER w, last_value(n) OVER w, nth_value(n, 2) OVER w FROM orders WINDOW w AS (ORDER BY id)
SELECT id, sum(n) OVER (p ORDER BY id), avg(n) OVER p, count(*) FILTER (WHERE n > 2) OVER (), array_agg(id) OVER (ORDER BY id ROWS 1 PRECEDING), string_agg(who, '') OVER (ORDER BY id), n * 100.0 / sum(n) OVER () FROM orders WINDOW p AS (PARTITION BY item)
SELECT id, sum(n) OVER (ORDER BY id ROWS BETWEEN 1 PRECEDING AND 2 FOLLOWING EXCLUDE CURRENT ROW), sum(id) OVER (ORDER BY n RANGE BETWEEN 1 PRECEDING AND CURRENT ROW), sum(id) OVER (ORDER BY n GROUPS BETWEEN CURRENT ROW AND 1 FOLLOWING EXCLUDE TIES), max(id) OVER (ORDER BY n DESC RANGE BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING EXCLUDE GROUP) FROM orders
SELECT id, count(*) OVER (ORDER BY day RANGE '40 days' PRECEDING), sum(price) OVER (ORDER BY price RANGE BETWEEN 5 PRECEDING AND 0.5 FOLLOWING) FROM items
SELECT who, sum(sum(n)) OVER (ORDER BY who), rank() OVER (ORDER BY avg(n) DESC), avg(n) - avg(avg(n)) OVER () > 0 FROM orders GROUP BY who
SELECT row_number() FROM orders
SELECT id FROM orders WHERE row_number() OVER () = 1
SELECT sum(n) OVER w FROM orders
SELECT upper(who) OVER () FROM orders
SELECT sum(n) OVER (ORDER BY id ROWS -1 PRECEDING) FROM orders
SELECT sum(row_number() OVER ()) FROM orders
SELECT sum(id / n) FILTER (WHERE n <> 0), max(id::numeric / n) FILTER (WHERE n = 2), max(id / n) FILTER (WHERE n > 0) FROM orders
SELECT sum(body::int) FILTER (WHERE kind = 'int') FROM texts
SELECT i.id, count(o.*), count(o) FROM items i LEFT JOIN orders o ON o.item = i.id GROUP BY 1
SELECT jsonb_object_agg(who, n) FROM orders
SELECT pg_typeof(sum(n))::text FROM orders
SELECT CASE WHEN n > 2 THEN price ELSE 0 END AS c, count(*), sum(CASE WHEN n > 2 THEN price ELSE 0 END) FROM orders JOIN items ON item = items.id GROUP BY 1 ORDER BY 1
SELECT round(n / 3.0, 1), (n / 3.0)::text, n / 3.0 * 2, CASE WHEN n / 3.0 > 1 THEN n / 3.0 END FROM orders GROUP BY n / 3.0
SELECT day::text, span::text, nums::text, ratio::numeric, id = ANY (nums), body::date FROM items, texts WHERE body LIKE '3/%' GROUP BY 1, 2, 3, 4, 5, 6
SELECT at::timestamp(0), count(*) FROM items GROUP BY at
SELECT date_trunc('month', at) + interval '1 day', to_char(at, 'YYYY') || 'x', length(to_char(at, 'YYYY')) FROM items GROUP BY date_trunc('month', at), to_char(at, 'YYYY')
SELECT initcap(coalesce(name, 'no name')), reverse(coalesce(name, 'no name')), lpad(coalesce(name, 'no name'), 9, '*'), ARRAY[coalesce(name, 'no name')]::text FROM items GROUP BY coalesce(name, 'no name')
SELECT 'all' AS label, NULL::int, who, count(*) FROM orders GROUP BY 1, 2, ROLLUP (3)
SELECT count(*) FROM orders WHERE false GROUP BY 1::int + 1
SELECT 'a', count(*) FROM orders WHERE false GROUP BY 1
SELECT DISTINCT count(*) OVER (PARTITION BY who), avg(n) OVER (PARTITION BY who) FROM orders ORDER BY 2, 1
SELECT who FROM orders GROUP BY who HAVING avg(n) > (SELECT avg(n) FROM orders) OR count(*) IN (SELECT 1) ORDER BY sum(n) / count(*) DESC, 1
SELECT (SELECT count(*) FROM orders p WHERE p.n < max(o.n)) FROM orders o GROUP BY who
SELECT (SELECT q * 2 FROM items LIMIT 1) FROM (SELECT n / 3.0 AS q FROM orders) s GROUP BY q
SELECT row_number() OVER (ORDER BY 1), sum(1) OVER (PARTITION BY 1), rank() OVER (ORDER BY NULL), rank() OVER (PARTITION BY 'a' ORDER BY (SELECT 1)) FROM orders
SELECT ntile(0) OVER () FROM orders
SELECT id, lag(n, item) OVER (ORDER BY id), nth_value(id, 3) OVER (ORDER BY id DESC), stddev(n) OVER (ORDER BY id), min(n / 3.0) OVER (ORDER BY id) FROM orders
SELECT id, count(*) OVER (ORDER BY at RANGE BETWEEN interval '1 month' PRECEDING AND interval '1 day' FOLLOWING), count(*) OVER (ORDER BY small RANGE 10 PRECEDING), count(*) OVER (ORDER BY ratio DESC RANGE 3 PRECEDING) FROM items
SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY price), percentile_disc(0.5) WITHIN GROUP (ORDER BY price), percentile_disc(0.5) WITHIN GROUP (ORDER BY day), percentile_cont(NULL::float8) WITHIN GROUP (ORDER BY id) FROM items
SELECT percentile_cont(p) WITHIN GROUP (ORDER BY id) FROM orders, (VALUES (0.25::float8), (0.5)) v(p) GROUP BY p
SELECT max(x), min(x), sum(x), avg(x), count(DISTINCT x) FROM (VALUES ('NaN'::float8), (1), ('-inf')) v(x)
SELECT sum(x), avg(x) FROM (VALUES (9223372036854775807), (9223372036854775807)) v(x)
SELECT sum(x), avg(x), max(x), min(x) FROM (VALUES (1), (2.5), (0.125)) v(x)
SELECT array_agg(price ORDER BY id), array_agg(name ORDER BY id) FILTER (WHERE ok), array_agg(ROW(id, name) ORDER BY id)::text FROM items
SELECT string_agg(DISTINCT "Name", ',' ORDER BY "Name" DESC), string_agg(code, '|' ORDER BY id), string_agg(DISTINCT id::text, ',') FROM items
SELECT initcap(max(name)), to_char(max(at), 'FMMonth'), to_char(avg(price), '990.0'), format('%s %s', min(id), avg(id)), max(id) = ANY (array_agg(id)), array_agg(id ORDER BY id)::text, max(span)::text, ROW(max(id), sum(id))::text, array_position(array_agg(id ORDER BY id), max(id)), regexp_replace(max(name), 'e', min(name)) FROM items
SELECT atz::date, count(*) FILTER (WHERE at < atz), max(day::timestamptz) FROM items GROUP BY atz::date HAVING atz::date <= max(atz)
SELECT id, n / (SELECT sum(n) FROM orders), n * 1.0 / (SELECT sum(n) FROM orders), nullif(n, (SELECT max(n) FROM orders)) FROM orders
SELECT avg(x), sum(DISTINCT x), avg(DISTINCT x), avg(x) FILTER (WHERE false) FROM (VALUES (interval '1 day 1 sec'), ('1 day 2 hours'), ('1 day 2 hours'), ('1 mon 1 day'), ('-7 us'), ('1 year'), ('2 min')) v(x)
SELECT jsonb_object_agg(who, n), json_object_agg(who, n) FROM orders WHERE false
SELECT n / 3.0, n / 3.0 + 1 FROM orders GROUP BY n / 3.0, n / 3.0 + 1
