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
