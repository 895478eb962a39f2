SELECT id, name IN ('pen', 'ink'), name NOT IN ('pen', NULL), id IN (1, 2.0), id IN ('1'), day IN ('2024-01-31', '2020-01-01'), short = 0.1, short = 0.1::float4, short IN (0.1, 3) FROM items
SELECT id BETWEEN 2 AND 3, id NOT BETWEEN 2 AND 3.5, id BETWEEN SYMMETRIC 3 AND 2, at BETWEEN '2024-01-01' AND day + 1, day < at, day = atz, big > price FROM items
SELECT name IS DISTINCT FROM "Name", small IS NOT DISTINCT FROM NULL, ok IS TRUE, ok IS NOT FALSE, ok IS UNKNOWN, NOT ok, ok AND NULL, ok OR NULL, name ISNULL FROM items
SELECT id = name FROM items
SELECT id IN (1, name) FROM items
SELECT id FROM items WHERE id
SELECT id FROM items WHERE ok AND 1
SELECT id FROM items WHERE 'yes' AND id = '2'
SELECT id FROM items WHERE id = 'two'
SELECT name LIKE 'p%', name LIKE 'pad\_1', name LIKE 'pe\_', name NOT LIKE '_n_', "Name" ILIKE 'p_N', name LIKE 'pad#_%' ESCAPE '#', 'a\b' LIKE 'a\b' ESCAPE '', name LIKE name, name LIKE name || '#%' ESCAPE '#', name ~~* 'INK' FROM items
SELECT name SIMILAR TO '(p|i)%n_*', name NOT SIMILAR TO 'p%' FROM items
SELECT id LIKE '1' FROM items
SELECT CASE id WHEN 1 THEN 'one' WHEN 2 THEN 'two' END, CASE WHEN ok THEN id ELSE ratio END, CASE WHEN ok THEN "Name" ELSE "Name" END, CASE WHEN ok THEN day ELSE at END, CASE WHEN ok THEN NULL END, CASE WHEN ok THEN 1 ELSE id END FROM items
SELECT CASE floor(random())::int WHEN 1 THEN 'one' WHEN 0 THEN 'zero' END
SELECT CASE WHEN ok THEN id ELSE name END FROM items
SELECT CASE WHEN id THEN 1 END FROM items
SELECT coalesce(name, "Name", 'none'), coalesce("Name", 'x'), coalesce(small, big), coalesce(NULL, NULL), nullif(id, 2), nullif(id, 2.0), nullif("Name", 'pen'), nullif(small, 1), nullif(name, ''), greatest(id, small, NULL), least(name, 'j') FROM items
SELECT coalesce(id, name) FROM items
SELECT coalesce(id, 'x') FROM items
SELECT (1, 2) = (1, 2), (1, NULL) = (1, 2), (1, NULL) = (2, 2), (1, 2) < (1, 3), (1, NULL) < (2, 0), (1, 2) <= (1, NULL), (1, 2) <> (1, NULL), (1, NULL) IS DISTINCT FROM (1, NULL), (1, NULL) IS NULL, (NULL, NULL) IS NULL, (1, NULL) IS NOT NULL
SELECT (1, 2) = (1, 2, 3)
SELECT id FROM orders WHERE (item, who) IN ((1, 'ann'), (2, 'bob'))
SELECT id, (item, n) IN (SELECT id, small + 1 FROM items), (item, n) NOT IN (SELECT id, 2 FROM items), (id, n) = (SELECT 1, 2) FROM orders
SELECT id FROM orders WHERE (item, n) IN (SELECT id, small + 1 FROM items)
SELECT ARRAY[1, 2.5::float8], ARRAY['a', NULL], ARRAY[[1, 2], [3, 4]], ARRAY[]::int[], ARRAY['1', '2']::int[], ARRAY[id, small], ARRAY(SELECT n FROM orders ORDER BY id DESC), ARRAY(SELECT 1 WHERE false) FROM items
SELECT ARRAY[]
SELECT ARRAY[1, 'a'::text]
SELECT nums[1], nums[0], nums[-1], nums[9], nums[id - 2], nums[2:3], nums[:2], nums[2:], nums[-1:1], nums[3:1], nums[NULL], nums[1][1], (ARRAY[[1, 2], [3, 4]])[2][1], (ARRAY[[1, 2], [3, 4]])[1:2][2:2], doc['a'][0] FROM items
SELECT id[1] FROM items
SELECT id = ANY (nums), id <> ALL (nums), id < ANY (nums), id = ANY ('{1,3}'), id = ANY (ARRAY[1, NULL]), id > ALL ('{}'), 'a' = ANY (tags), name LIKE ANY (ARRAY['p%', 'x']), id = ANY (NULL::int[]), name = ANY ('{pen}'), id = ANY ('{{1,2},{3,9}}'::int[]) FROM items
SELECT id = ANY (id) FROM items
SELECT nums = ARRAY[1, 2, 3], nums < '{2}', tags = '{}' FROM items
SELECT id IN (SELECT item FROM orders), id NOT IN (SELECT item FROM orders), id > ALL (SELECT item FROM orders WHERE item < 3), id <= ANY (SELECT n FROM orders), EXISTS (SELECT FROM orders WHERE item = items.id), name LIKE ANY (SELECT '%n' UNION SELECT 'i%'), (SELECT max(n) FROM orders WHERE item = items.id) FROM items
SELECT (SELECT id FROM orders)
SELECT (SELECT 1, 2)
SELECT 1 IN (SELECT 1, 2)
SELECT name COLLATE "C" FROM items ORDER BY name COLLATE "C" DESC
SELECT id COLLATE "C" FROM items
SELECT (o).who, (o).*, (ROW(1, 'a'::text)).f2 FROM orders o
SELECT current_date = now()::date, current_timestamp(0) IS NULL, localtimestamp IS NULL, current_time IS NULL, localtime(2) IS NULL, current_user, user, session_user, current_catalog, current_schema
SELECT nothing(1, 'a')
SELECT upper(1)
SELECT upper(DISTINCT name) FROM items
SELECT make_interval(days => 3, mins => 2), concat(VARIADIC ARRAY['a', 'b']), 1 OPERATOR(pg_catalog.+) 2
SELECT id FROM orders WHERE n <> 0 AND id / n >= 1
SELECT id FROM orders WHERE n = 0 OR id / n >= 1
SELECT body FROM texts WHERE kind = 'int' AND body::int > 0
SELECT * FROM (SELECT body::int AS x FROM texts WHERE kind = 'int') s WHERE x > 0
SELECT CASE WHEN body ~ '^-?\d$' THEN body::int END, CASE WHEN kind = 'int' THEN body::int + body::int END FROM texts
SELECT CASE WHEN false THEN id / 0 END, coalesce(id, id / 0), id / 0 IS NULL FROM orders WHERE false
SELECT id FROM orders WHERE id = ANY ('{1,2}'::int2[]::int8[]) AND who = ANY ('{ann}'::varchar[])
SELECT o.id FROM orders o LEFT JOIN items i ON o.n = ANY (i.nums) AND o.id IN (SELECT 1 UNION SELECT 2)
SELECT 'a' < 'B', 'é' > 'z', '' = ' ', true > false, interval '1 mon' = interval '30 days', 'NaN'::float8 = 'NaN', 'NaN'::float8 > 'inf', 0::float8 = '-0', 9007199254740993 = 9007199254740992::float8, time '10:00' < '11:00', '\x01'::bytea < '\xff'
SELECT bare = 1.25, bare > big, bare = price, bare IN (3, 1.25), bare < 1e19, price < 1e-30 FROM items
SELECT key = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', doc = '{"a":[1,2],"b":1}', doc IN ('3', '4') FROM items
SELECT key = name FROM items
SELECT 'it''s', E'a\nb\\', 'ż😀', $$x'y$$, U&'\0041', 'a' LIKE 'A', 'É' ILIKE 'é', E'a\nb' LIKE 'a_b', '%' LIKE '\%', 'a' LIKE NULL
SELECT NULL IS NULL, NULL = NULL, NULL IN (1), NULL::int IN (SELECT 1 WHERE false), NULL BETWEEN 1 AND 2, NULL + 1, NOT NULL, 'a' IS NULL, NULL || 'a', NULL::int[] IS NULL
SELECT 5 BETWEEN NULL AND 3, 1 = ANY (SELECT NULL::int), 1 <> ALL (SELECT 2 UNION SELECT NULL), 1 < ALL (SELECT 0 UNION SELECT NULL), 'a' IN (SELECT 'a'), 1 IN (SELECT 1.0)
SELECT avg(n)::text, avg(n) || '', concat(avg(n)), avg(n)::numeric(30,18), avg(n)::int, abs(avg(id) / 3) > 1, to_json(avg(n)) FROM orders
SELECT (ARRAY[1.5, 2.5])[1] + 1, (ARRAY['a']::varchar(3)[])[1], ARRAY[day], ARRAY[price], ARRAY[nums[1], NULL], ARRAY[NULL]::int[], ARRAY[ARRAY[1], ARRAY[id]] FROM items
SELECT ARRAY(SELECT who FROM orders WHERE item = i.id ORDER BY who DESC), ARRAY(SELECT DISTINCT n FROM orders ORDER BY n DESC), ARRAY(SELECT id FROM orders ORDER BY n DESC NULLS LAST, id LIMIT 3), ARRAY(SELECT 2 UNION SELECT 1 ORDER BY 1) FROM items i
SELECT (SELECT id FROM orders ORDER BY n DESC NULLS LAST, id LIMIT 1), (SELECT id FROM orders WHERE item = i.id ORDER BY id DESC LIMIT 1 OFFSET 1), (SELECT count(*) FROM orders WHERE item = i.id), (SELECT 'x'), (VALUES (1)) FROM items i
SELECT row_to_json(o), to_jsonb(o) -> 'n' FROM orders o
SELECT CASE WHEN ok THEN ROW(1, 'a') ELSE ROW(2, 'b') END::text, ROW(1, 2) IS NULL, o = o FROM items, orders o WHERE o.id = 1
SELECT n <> 0 AND id % n = 1, n = 0 OR id / n > 0, NOT (id > 0 AND n <> 0 AND id / n > 0 AND who = 'ann'), count(*) FILTER (WHERE n <> 0 AND id % n = 1) OVER () FROM orders
SELECT atz >= date '2024-01-01', at < timestamptz '2024-01-31 11:00+02', day <= now(), at BETWEEN atz AND now() FROM items
