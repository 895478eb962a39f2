CREATE TABLE t (id int PRIMARY KEY, name text, a numeric(8,3), b char(2), c varchar(7)[], d timestamp(3), e timestamptz(0), f interval day to second(2), g time(1), h bytea, i uuid, j real, k "char", l bit varying(5), m numeric, n varchar, o bpchar)
INSERT INTO t (id, name) VALUES (1, 't'), (2, 'pg_class'), (3, 'nothing')
SELECT attname, atttypid, atttypmod, attnotnull FROM pg_attribute WHERE attrelid = 'public.t'::regclass AND attnum > 0 ORDER BY attnum
SELECT t.typreceive, p.proname FROM pg_type t JOIN pg_proc p ON p.oid = t.typreceive WHERE t.typname = 'text'
SELECT indkey, indisprimary FROM pg_index WHERE indrelid = 't'::regclass
SELECT current_user, session_user, current_database(), current_schemas(true), tableowner FROM pg_tables WHERE tablename = 't'
SELECT datname, pg_encoding_to_char(encoding), datcollate, daticulocale FROM pg_database WHERE datname = current_database()
SELECT has_table_privilege('t', 'SELECT'), has_schema_privilege('public', 'CREATE'), pg_table_is_visible('t'::regclass)
SELECT format_type(1043, 14), 'int4'::regtype, 'int4'::regtype::oid, 'now'::regproc, to_regtype('nothing')
SELECT 'nothing'::regclass
SELECT nothing FROM pg_class
SELECT * FROM pg_nothing
SELECT x AS daticulocale FROM (SELECT 1 AS x FROM pg_am LIMIT 1) AS own ORDER BY daticulocale
WITH pg_class AS (SELECT id FROM t) SELECT count(*) FROM pg_class
CREATE TABLE pg_mine AS SELECT 1 AS a
SELECT * FROM pg_mine
-- Settings
SET application_name = 'it''s me'
SET statement_timeout = '90s'
SET TimeZone = 'Asia/Tokyo'
SELECT name, setting, unit FROM pg_settings WHERE name IN ('application_name', 'statement_timeout', 'TimeZone', 'max_index_keys') ORDER BY 1
SELECT current_setting('application_name'), current_setting('no.such', true), '2024-01-01 00:00+00'::timestamptz FROM pg_am LIMIT 1
SELECT usename, application_name, state FROM pg_stat_activity WHERE pid = pg_backend_pid()
RESET ALL
PREPARE p (int, text) AS SELECT $1, $2
SELECT name, parameter_types, from_sql FROM pg_prepared_statements
BEGIN
DECLARE c CURSOR WITH HOLD FOR SELECT relname FROM pg_class WHERE relname = 't'
SELECT name, is_holdable FROM pg_cursors WHERE name = 'c'
FETCH ALL FROM c
COMMIT
-- Catalogs and data together
SELECT t.id, c.relkind, c.relnatts > 0 FROM t JOIN pg_class c ON c.relname = t.name ORDER BY 1
SELECT id FROM t WHERE name IN (SELECT tablename FROM pg_tables) ORDER BY 1
SELECT id FROM t WHERE NOT EXISTS (SELECT 1 FROM information_schema.tables i WHERE i.table_name = t.name)
SELECT count(*), 't'::regclass::text, pg_get_serial_sequence('t', 'id'), (SELECT format_type(atttypid, atttypmod) FROM pg_attribute WHERE attrelid = 't'::regclass AND attname = 'a') FROM t
SELECT attname FROM t JOIN pg_attribute ON attnum = id AND attrelid = 't'::regclass ORDER BY id
CREATE TABLE listing AS SELECT column_name::text, ordinal_position::int FROM information_schema.columns WHERE table_name = 't'
INSERT INTO listing SELECT relname, relnatts FROM pg_class WHERE relname = 'listing'
SELECT * FROM listing ORDER BY 2, 1
