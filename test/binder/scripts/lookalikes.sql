CREATE TABLE "random(" (id text PRIMARY KEY, v int4)
INSERT INTO "random(" VALUES ('uuid()', 1), ('uuid()', 2) ON CONFLICT (id) DO UPDATE SET v = excluded.v
INSERT INTO "random(" VALUES (lower('nextval(1)'), 1), (lower('nextval(1)'), 2) ON CONFLICT (id) DO UPDATE SET v = excluded.v
INSERT INTO "random(" SELECT 'random()', n FROM orders ON CONFLICT (id) DO UPDATE SET v = excluded.v
INSERT INTO "random(" VALUES ('x', 1), ('uuidv7()', 0) ON CONFLICT (id) DO UPDATE SET v = excluded.v
SELECT * FROM "random("
SELECT (CASE WHEN id <> 'uuid()' THEN v END) / 10.0 * 3 = 0.3 FROM "random("
SELECT (SELECT max(v) FROM "random(") / 10.0 * 3 = 0.3
SELECT (CASE WHEN id <> 'random()' THEN v END) / 3.0 FROM "random("
SELECT avg(n) FILTER (WHERE who <> 'uuidv4()') FROM orders
SELECT id <> 'random()' AND v <> 0 AND 1 / v > 0 FROM "random("
SELECT id = 'uuidv7()' OR 1 / v > 0 FROM "random("
SELECT count(1 / v) FILTER (WHERE id <> 'uuidv7()') FROM "random("
SELECT * FROM generate_series(1, length('SELECT t0_1.x, lambda '))
SELECT upper(id || '_draft0_0_'), upper(id || '_f1') FROM "random("
