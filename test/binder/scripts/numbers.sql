SELECT 1, -1, 2147483648, -2147483648, 9223372036854775808, 1.50, .5, 1e3, 1.5e-3, 0.0, -0.0, 'a', NULL, true
SELECT 7 / 2, -7 / 2, 7 % -2, -7 % 2, 7.0 / 2, 7 / 2.0, 7::float8 / 2, 7::float4 / 2, 7::float4 / 2::float4, 7::int2 / 2::int2, 7::int8 % 2
SELECT 1 / 0
SELECT 1.0 / 0
SELECT 1::float8 / 0
SELECT 5 % 0
SELECT 5.5 % 0
SELECT NULL::int / 0
SELECT id / n FROM orders
SELECT id::numeric / n FROM orders
SELECT id, CASE WHEN n <> 0 THEN id / n END, id / nullif(n, 0), id::numeric / nullif(n, 0) FROM orders
SELECT 2147483647 + 1
SELECT small + small FROM items
SELECT small + 1, small * 2, -small, +small, big + small, big * 2 FROM items
SELECT 9223372036854775807 * 2
SELECT 1e308::float8 * 10
SELECT 1e-308::float8 * 1e-300::float8
SELECT 'Infinity'::float8 * 1e300, 'NaN'::float8 + 1, 1e300::float8 / 10
SELECT 1.0 / 3, 2.0 / 3, 10.0 / 3, 100000.0 / 3, 1 / 30000.0, 0 / 3.0, -1.0 / 3, 1 / -7.0, 12345678901234.0 / 7, 0.00001 / 7, 9999.0 / 9999, 10000 / 9999.0
SELECT 1.0 / 3 * 3, 1.0 / 3 + 1, 1 - 2.0 / 3, -(1.0 / 3), 100 * (1.0 / 8), 1.0 / 3 / 7, 5.5 % 2, -5.5 % 2.25, (1.0 / 4) % 0.1 = 0.05
SELECT 1.10 + 2.205, 1.10 * 2.20, 1.5 - 1.5, 99999999999.99 * 99999999999.99, 999999999999999999 + 0.5, 0.1 + 0.2 = 0.3, 0.3 / 0.1 = 3
SELECT 123456789012345678901234567890123456789012.5, 1e-40, 'NaN'::numeric, '-inf'::numeric, ' 1e2 '::numeric
SELECT price + 1, price * price, price / 3, price * small, price - big, price % 2, -price, price + ratio, price * short FROM items
SELECT bare, bare + 1, bare * 2, bare * price, bare * bare, bare / 4, -bare, bare::text, bare::float8 FROM items
SELECT 1.23456789012::numeric, 0.1::float8::numeric, 1e20::float8::numeric, 1.5e-7::float8::numeric, (1 / 3::float8)::numeric, 1.1::float4::numeric
SELECT ratio::numeric, short::numeric, big::numeric, price::numeric, price::numeric(4,0), price::int, price::float4 FROM items
SELECT 2.5::int, 3.5::int, -2.5::int, 2.5::float8::int, 3.5::float8::int, (5.0 / 2)::int, (201.0 / 200)::numeric(5,2), 1.005::float8::numeric(5,2)
SELECT (1.0 / 3)::numeric(30,20), 1234.5::numeric(3,-1), 0.5::numeric(1,1), 0.5::numeric(1,1)::text, (12345678901234567.0 / 2)::bigint
SELECT 1000::numeric(3,0)
SELECT 3000000000::int
SELECT 1e10::float8::int
SELECT 40000::int2
SELECT 'abc'::int
SELECT '1.5'::int
SELECT '99999999999'::int
SELECT 'x'::numeric
SELECT '1e400'::float8
SELECT 1 + '2', '1.5' * 2.0, '3' / 2::float8
SELECT '1' + '2'
SELECT 1 + 'a'::text
SELECT - true
SELECT 1.5::float8 % 2
SELECT coalesce(price, 0), CASE WHEN ok THEN price ELSE 0.125 END, greatest(price, 5), least(price, 5, 1.0 / 3), nullif(price, 3) FROM items
SELECT * FROM (SELECT id, price / 7 AS q, coalesce(price, 0) AS c FROM items) s WHERE q > 0 OR q IS NULL ORDER BY q
SELECT DISTINCT n / 3.0 FROM orders ORDER BY 1
SELECT n / 3.0, count(*) FROM orders GROUP BY n / 3.0 ORDER BY 1
SELECT q * 2, count(*) FROM (SELECT n / 3.0 AS q FROM orders) s GROUP BY ROLLUP (q)
SELECT 1.5 UNION ALL SELECT 2 UNION ALL SELECT 1.0 / 3
SELECT 1.5 UNION SELECT 2 UNION SELECT 2 ORDER BY 1
VALUES (1), (2.50), (NULL), (0.125)
SELECT (SELECT avg(n) FROM orders), (SELECT avg(n) FROM orders) * 2
SELECT round(avg(n), 2), round(100.0 * sum(n) / 7, 1), trunc(avg(n) / 7, 3), avg(n)::float8, sum(n)::float8, (sum(id) / count(n))::float8 FROM orders
SELECT ARRAY[1.5, 2.25, 3], '{1,0.5,NULL}'::numeric[], unnest(ARRAY[1, 2.5]), ARRAY[1.0 / 4 * 2]::float8[]
SELECT -2147483648 % -1, small % (id - 3)::int2, 'NaN'::float8 / 0, round(random()) IN (0, 1) FROM items WHERE id < 3
SELECT id / 10.0 * 3 = 0.3, id / 10.0 + 0.2 >= 0.8, (1000 + id) / 10.0 - 100 = 0.1, id / 10.0 + 0.2 IN (0.3, 0.6), bare * bare = 1.5625 FROM items
SELECT count(DISTINCT id / 10.0 + (9 - id) / 10.0 + 0.3) FROM orders
SELECT id / 10.0 + (9 - id) / 10.0, round(id / 10.0 + (9 - id) / 10.0), sum(id / 10.0 + (9 - id) / 10.0)::int, grouping(id / 10.0 + (9 - id) / 10.0) FROM orders GROUP BY 1 ORDER BY id / 10.0 + (9 - id) / 10.0
SELECT 99999999999999999999999999999999999999 + 1, 1e20 + 1e-20, 1e37 * 100, greatest(1e30, 1e-20), x FROM (VALUES (1e30), (0.0000000001)) v(x)
