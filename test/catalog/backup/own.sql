-- Objects that only Trendwise takes, or that PostgreSQL dumps in another way. They follow portable.sql.
CREATE VIEW store_pairs AS SELECT * FROM shop.sales COMPARE [store AS a <-> store AS b] [day, SUM(amount)] USING MAX OVER DIFF(1) AS gap WHERE a < b
CREATE VIEW widest AS SELECT a, b FROM store_pairs ORDER BY gap DESC LIMIT 1
CREATE VIEW named_pairs (one, other) AS SELECT * FROM shop.sales WHERE (day > 3 OR NULL) IS NULL COMPARE [(store = 1) <-> store AS b] [day, AVG(amount)] USING SUM OVER DIFF(2) ORDER BY score DESC FETCH FIRST 1 ROW WITH TIES
ALTER VIEW store_pairs RENAME COLUMN gap TO "Gap"
CREATE MATERIALIZED VIEW kept_pairs (x, y) AS SELECT a, b FROM totals, (VALUES (1), (2)) AS days (day) COMPARE [shop AS a <-> shop AS b] [day, SUM(total)] USING SUM OVER DIFF(1)
CREATE VIEW a_middle AS SELECT s.id, s.code, median(amount) FROM shop.stores s JOIN shop.sales ON store = s.id GROUP BY s.id
CREATE VIEW drawing AS SELECT currval('unused') WHERE false
ALTER SEQUENCE unused MAXVALUE 1000
CREATE TABLE grids (cells int[][], words text[][][])
INSERT INTO grids VALUES ('{{1,2},{3,NULL}}', '{{{a,NULL}},{{"b}{ \" c","NULL"}}}'), ('{}', NULL)
CREATE TABLE made AS SELECT store, avg(amount) AS mean, 0.1234567890123456789012 AS fine, ARRAY[[store]] AS nested, (SELECT max("Gap") FROM store_pairs) AS gap FROM shop.sales GROUP BY 1
CREATE TABLE ducks (word text DEFAULT sha1('x') CHECK (levenshtein(word, 'duck') > 0), shout text GENERATED ALWAYS AS (sha1(word)) STORED)
CREATE UNIQUE INDEX one_sound ON ducks (sha1(lower(word))) WHERE levenshtein(word, '') > 1
CREATE INDEX by_word ON ducks USING gin (word)
INSERT INTO ducks VALUES ('Goose'), (DEFAULT)
CREATE TABLE before (old int PRIMARY KEY, dropped int, kept text)
INSERT INTO before VALUES (1, 2, 'three')
CREATE VIEW follower AS SELECT old, kept FROM before
ALTER TABLE before DROP dropped
ALTER TABLE before RENAME old TO new
ALTER TABLE before RENAME TO after
ALTER TABLE after SET SCHEMA shop
CREATE VIEW long_sales AS SELECT * FROM unpivot('shop.sales', 'store')
CREATE VIEW quoted_pairs AS SELECT * FROM query('SELECT a, b, score, measure_name FROM shop.sales COMPARE [store AS a <-> store AS b] [day, SUM(amount + length(''é''))] USING MAX OVER DIFF(1) WITH (details)') WHERE a < b
