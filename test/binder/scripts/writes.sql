CREATE TABLE stock (id int4 PRIMARY KEY, label varchar(4), code char(3), n int4, price numeric(5,2), day date, note text, tags int8[])
INSERT INTO stock VALUES (1, 'a', 'x', 2.5, 1.005, '2024-01-01', 12, '{1}'), (2, 'abcd  ', NULL, '3', 1.0 / 3, timestamp '2024-01-02 10:00', true, ARRAY[1, 2]) RETURNING *
INSERT INTO stock VALUES (3) RETURNING id + 1 AS next, stock.label, price / 3
INSERT INTO stock AS s (n, id) VALUES (DEFAULT, 4) RETURNING s.*
INSERT INTO stock (id, day, note, n) SELECT id + 10, '2024-05-05', avg(n), NULL FROM orders GROUP BY id
WITH w AS (SELECT 30 AS id) INSERT INTO stock (id) SELECT id FROM w UNION ALL SELECT 31
INSERT INTO stock (id) VALUES ((SELECT max(id) + 1 FROM stock)), (40) RETURNING id
INSERT INTO stock (id, label) VALUES (5, 'abcde')
INSERT INTO stock (id, label) SELECT 5, name FROM items WHERE id = 3
INSERT INTO stock (id, price) VALUES (5, 1000)
INSERT INTO stock (id, n) VALUES (5, 'x')
INSERT INTO stock (id, n) VALUES (5, '1'::text)
INSERT INTO stock (id, nope) VALUES (5, 1)
INSERT INTO stock (id, id) VALUES (5, 1)
INSERT INTO stock (id) VALUES (5, 1)
INSERT INTO stock (id, n) VALUES (5)
INSERT INTO stock (id) VALUES (id)
INSERT INTO stock (id) VALUES (1), (50) ON CONFLICT DO NOTHING RETURNING id
INSERT INTO stock (id, n) VALUES (1, 10), (51, 1) ON CONFLICT (id) DO UPDATE SET n = stock.n + excluded.n RETURNING id, n, label
INSERT INTO stock AS s (id, n) VALUES (1, 1), (2, 1) ON CONFLICT ON CONSTRAINT stock_pkey DO UPDATE SET (n, note) = (excluded.n, 'hit') WHERE s.n > 5
INSERT INTO stock (id) VALUES (1) ON CONFLICT (n) DO NOTHING
INSERT INTO stock (id) VALUES (1) ON CONFLICT DO UPDATE SET n = 1
INSERT INTO stock (id) VALUES (1) ON CONFLICT (id) DO UPDATE SET n = n + 1
INSERT INTO texts VALUES ('a', 'b') ON CONFLICT DO NOTHING
INSERT INTO texts DEFAULT VALUES RETURNING *
UPDATE stock SET n = n / 2, price = price / 3, note = DEFAULT WHERE id < 3 RETURNING id, n, price, note
UPDATE stock s SET n = o.n, label = o.who FROM orders o WHERE o.id + 10 = s.id RETURNING s.id, s.n
UPDATE stock SET (n, note) = (SELECT n, who FROM orders WHERE orders.id = stock.id) WHERE id <= 2
UPDATE stock SET n = 1, n = 2
UPDATE stock SET nope = 1
UPDATE stock SET n = sum(n)
UPDATE stock SET day = 1
DELETE FROM stock s USING orders o WHERE s.id = o.id + 10 AND o.who = 'ann' RETURNING s.id
DELETE FROM stock WHERE id IN (SELECT 30 UNION SELECT 31)
MERGE INTO stock s USING orders o ON s.id = o.id WHEN MATCHED AND o.n > 4 THEN DELETE WHEN MATCHED THEN UPDATE SET n = o.n + 0.6 WHEN NOT MATCHED AND o.id = 5 THEN DO NOTHING WHEN NOT MATCHED THEN INSERT (id, label) VALUES (id, who)
SELECT * FROM stock
CREATE TABLE amounts (id int4 PRIMARY KEY, bare numeric, doc jsonb, at timestamp(0), codes varchar(2)[], x float4, ok bool, prices numeric[])
INSERT INTO amounts VALUES (1, 1.23456789012345678, '{"b":1,"a":2}', '2024-01-01 10:00:00.6', '{ab}', 1.1, 'y', '{1.5,2}'), (2, 12345678901234567890, NULL, now()::date - now()::date + date '2024-01-01', ARRAY['a'], 1e10, 1 = 1, ARRAY[0.125]) RETURNING *
INSERT INTO amounts (id, codes) VALUES (3, '{abc}')
INSERT INTO amounts (id, ok) VALUES (3, 1)
INSERT INTO amounts (id, bare, doc) SELECT 3, 1 / 8::float8, json_build_object('b', 1, 'a', 2) RETURNING bare, doc, amounts::text
INSERT INTO amounts (id) VALUES (1) ON CONFLICT (id) DO UPDATE SET x = excluded.x, bare = coalesce(excluded.bare, amounts.bare) + 1 RETURNING id, x, bare
INSERT INTO amounts (id) VALUES (7), (7) ON CONFLICT DO NOTHING RETURNING id
INSERT INTO amounts (id) SELECT generate_series(10, 12) ORDER BY 1 RETURNING id
UPDATE amounts SET id = id + 100, x = id WHERE id BETWEEN 10 AND 12 RETURNING id, x
WITH w AS (SELECT item, avg(n) AS a FROM orders GROUP BY 1) UPDATE amounts SET bare = w.a FROM w JOIN items ON items.id = w.item WHERE amounts.id = w.item
UPDATE amounts a SET x = (SELECT sum(n) FROM orders WHERE item = a.id) WHERE EXISTS (SELECT FROM orders WHERE item = a.id)
MERGE INTO amounts a USING (VALUES (1, 5), (500, 6)) v(id, x) ON a.id = v.id WHEN MATCHED THEN UPDATE SET x = v.x + a.x WHEN NOT MATCHED THEN INSERT VALUES (v.id, v.x)
INSERT INTO amounts (id) VALUES (1), (1) ON CONFLICT (id) DO UPDATE SET x = 0
INSERT INTO amounts (id) SELECT item FROM orders WHERE item < 3 ON CONFLICT (id) DO UPDATE SET x = 0
SELECT id, bare::float8, doc, at, codes, x, ok, prices FROM amounts
