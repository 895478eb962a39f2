CREATE TABLE t (id int PRIMARY KEY, a int, b varchar(5))
CREATE TABLE s (id int, c text)
INSERT INTO t VALUES (1, 10, 'x'), (2, 20, 'y')
INSERT INTO s VALUES (1, 'one')
CREATE VIEW everything AS SELECT * FROM t
CREATE VIEW joined AS SELECT t.*, c FROM t NATURAL JOIN s
CREATE VIEW nested (total, n) AS SELECT sum(a), count(*), 'word' AS word FROM everything
CREATE VIEW shadowed AS WITH s AS (SELECT id, public.t.a FROM public.t), later AS (SELECT s.a FROM s) SELECT a FROM later
CREATE RECURSIVE VIEW counting (n) AS SELECT 1 UNION ALL SELECT n + 1 FROM counting WHERE n < 3
CREATE VIEW stacked AS WITH w AS (SELECT 7 AS id, 'seven' AS c) SELECT * FROM s UNION ALL (SELECT w.* FROM w ORDER BY 1)
SELECT * FROM stacked ORDER BY 1
CREATE VIEW twins (x, y) AS SELECT * FROM (SELECT 1 AS a) l, (SELECT 2 AS a) r
SELECT * FROM twins
CREATE VIEW everything AS SELECT 1
CREATE VIEW bad AS SELECT 1 AS a, 2 AS a
CREATE VIEW bad (a, b) AS SELECT 1
CREATE VIEW bad AS SELECT nothing FROM t
CREATE VIEW bad AS SELECT * FROM nothing
INSERT INTO t VALUES (3, 30, 'z')
SELECT * FROM nested
SELECT * FROM counting
SELECT table_name, column_name, data_type, character_maximum_length FROM information_schema.columns WHERE table_name IN ('everything', 'nested') ORDER BY 1, ordinal_position
SELECT view_name, table_name FROM information_schema.view_table_usage WHERE view_schema = 'public' ORDER BY 1, 2
-- A table changes under its views
ALTER TABLE t ADD c text DEFAULT 'new'
SELECT * FROM everything ORDER BY id
SELECT * FROM joined
ALTER TABLE t RENAME a TO amount
ALTER TABLE t RENAME TO renamed
CREATE SCHEMA other
ALTER TABLE renamed SET SCHEMA other
CREATE TABLE t (decoy int)
SELECT * FROM everything ORDER BY id
SELECT * FROM shadowed ORDER BY 1
SELECT * FROM joined
ALTER TABLE other.renamed DROP COLUMN c
ALTER TABLE other.renamed DROP COLUMN b
ALTER TABLE other.renamed ALTER amount TYPE bigint
ALTER VIEW everything RENAME TO whole
ALTER VIEW whole RENAME COLUMN a TO first
SELECT * FROM nested
SELECT first FROM whole ORDER BY 1
CREATE TEMP TABLE s (id int, c text)
SELECT * FROM joined
CREATE VIEW fleeting AS SELECT * FROM s
SELECT relpersistence FROM pg_class WHERE relname = 'fleeting'
DROP TABLE s CASCADE
-- Replacing
CREATE VIEW v AS SELECT 1 AS a
CREATE VIEW above AS SELECT v.*, 5 AS five FROM v
CREATE OR REPLACE VIEW v AS SELECT 2 AS a, 3 AS b
SELECT * FROM above
CREATE OR REPLACE VIEW v AS SELECT 2 AS a
CREATE OR REPLACE VIEW v AS SELECT 2 AS z, 3 AS b
CREATE OR REPLACE VIEW v AS SELECT 'x' AS a, 3 AS b
CREATE OR REPLACE VIEW t AS SELECT 1 AS decoy
COMMENT ON VIEW v IS 'it''s a view'
COMMENT ON COLUMN v.a IS 'first'
COMMENT ON TABLE v IS 'wrong kind'
COMMENT ON COLUMN v.nothing IS 'x'
SELECT obj_description('v'::regclass), col_description('v'::regclass, 1), pg_get_viewdef('v')
COMMENT ON VIEW v IS NULL
SELECT obj_description('v'::regclass)
-- Materialized views
CREATE MATERIALIZED VIEW m AS SELECT id, first FROM whole
CREATE UNIQUE INDEX ON m (id)
DELETE FROM other.renamed WHERE id = 3
SELECT count(*) FROM m
REFRESH MATERIALIZED VIEW m
SELECT * FROM m ORDER BY id
DELETE FROM m
SELECT matviewname, ispopulated, hasindexes FROM pg_matviews
DROP TABLE m
-- Dropping
DROP VIEW v
DROP TABLE v
DROP VIEW v, above
DROP TABLE other.renamed
BEGIN
DROP VIEW whole CASCADE
ROLLBACK
SELECT * FROM nested
ALTER TABLE other.renamed DROP COLUMN b CASCADE
SELECT viewname FROM pg_views WHERE schemaname = 'public' ORDER BY 1
DROP SCHEMA other CASCADE
SELECT viewname FROM pg_views WHERE schemaname = 'public' ORDER BY 1
-- The swap that dbt makes
BEGIN
CREATE TABLE model__tmp AS (SELECT 1 AS a)
ALTER TABLE t RENAME TO model__backup
ALTER TABLE model__tmp RENAME TO t
COMMIT
DROP TABLE IF EXISTS model__backup CASCADE
SELECT * FROM t
