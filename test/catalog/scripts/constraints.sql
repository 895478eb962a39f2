CREATE TABLE parent (id int PRIMARY KEY, code text UNIQUE, n int CHECK (n > 0), CONSTRAINT small CHECK (parent.n < 100 OR code ~ '^big'))
CREATE TABLE child (id serial PRIMARY KEY, parent int REFERENCES parent, note text)
CREATE TABLE follower (id int PRIMARY KEY, parent int REFERENCES parent (id) ON DELETE CASCADE, code text REFERENCES parent (code) ON DELETE SET NULL ON UPDATE SET NULL)
CREATE TABLE tree (id int PRIMARY KEY, up int REFERENCES tree ON DELETE CASCADE)
CREATE TABLE bad (a int REFERENCES parent (n))
CREATE TABLE bad (a text REFERENCES parent)
CREATE TABLE bad (a int REFERENCES nothing)
CREATE TEMP TABLE bad (a int REFERENCES parent)
INSERT INTO parent VALUES (1, 'a', 1), (2, 'b', NULL), (3, 'big', 500), (4, 'd', 4)
INSERT INTO parent VALUES (5, 'e', 0)
INSERT INTO parent VALUES (5, 'e', 100)
UPDATE parent SET n = n - 1
INSERT INTO parent VALUES (1, 'a', 1) ON CONFLICT (id) DO UPDATE SET n = -1
MERGE INTO parent USING (VALUES (1)) v (id) ON parent.id = v.id WHEN MATCHED THEN UPDATE SET n = -1
INSERT INTO child (parent) VALUES (1), (NULL)
INSERT INTO child (parent) VALUES (9)
UPDATE child SET parent = 9
UPDATE parent SET n = 7 WHERE id = 1
UPDATE parent SET id = 9 WHERE id = 1
DELETE FROM parent WHERE id = 1
INSERT INTO follower VALUES (1, 2, NULL), (2, NULL, 'b'), (3, 3, 'd')
DELETE FROM parent WHERE id = 2
UPDATE parent SET code = 'dd' WHERE id = 4
SELECT * FROM follower ORDER BY id
SELECT * FROM parent ORDER BY id
INSERT INTO tree VALUES (3, 2), (2, 1), (1, NULL), (4, 4)
DELETE FROM tree WHERE id = 1
SELECT * FROM tree
BEGIN
INSERT INTO parent VALUES (6, 'f', 1)
INSERT INTO child (parent) VALUES (6)
DELETE FROM parent WHERE id = 6
ROLLBACK
CREATE TABLE fallback (parent int DEFAULT 1 REFERENCES parent ON DELETE SET DEFAULT)
INSERT INTO fallback VALUES (4)
DELETE FROM parent WHERE id = 4
SELECT * FROM fallback
-- Deferred foreign keys
CREATE TABLE late (parent int REFERENCES parent DEFERRABLE INITIALLY DEFERRED)
BEGIN
INSERT INTO late VALUES (7)
INSERT INTO parent VALUES (7, 'g', 1)
COMMIT
BEGIN
INSERT INTO late VALUES (8)
COMMIT
INSERT INTO late VALUES (8)
BEGIN
INSERT INTO late VALUES (8)
SET CONSTRAINTS ALL IMMEDIATE
ROLLBACK
BEGIN
SET CONSTRAINTS late_parent_fkey IMMEDIATE
INSERT INTO late VALUES (8)
ROLLBACK
SELECT * FROM late
SELECT conrelid::regclass::text, conname, pg_get_constraintdef(oid) FROM pg_constraint WHERE connamespace = 'public'::regnamespace AND contype <> 'n' ORDER BY 1, 2
-- Adding and dropping
ALTER TABLE child ADD CONSTRAINT has_parent CHECK (parent IS NOT NULL)
ALTER TABLE child ADD CHECK (note <> '')
ALTER TABLE child ADD CONSTRAINT child_note_check CHECK (true)
INSERT INTO child (note) VALUES ('')
ALTER TABLE child DROP CONSTRAINT child_note_check
ALTER TABLE child DROP CONSTRAINT child_note_check
ALTER TABLE child DROP CONSTRAINT IF EXISTS child_note_check
INSERT INTO child (note) VALUES (''), ('')
ALTER TABLE child ADD UNIQUE (note)
ALTER TABLE child ADD UNIQUE (parent)
INSERT INTO child (parent) VALUES (1)
ALTER TABLE child DROP CONSTRAINT child_parent_key
INSERT INTO child (parent) VALUES (1)
ALTER TABLE child ADD FOREIGN KEY (id) REFERENCES tree
ALTER TABLE late ADD PRIMARY KEY (parent)
INSERT INTO late VALUES (NULL)
ALTER TABLE late ADD PRIMARY KEY (parent)
ALTER TABLE parent DROP CONSTRAINT parent_code_key
ALTER TABLE parent DROP CONSTRAINT parent_code_key CASCADE
ALTER TABLE parent RENAME CONSTRAINT small TO modest
INSERT INTO parent VALUES (5, 'e', 100)
-- Indexes
CREATE TABLE people (email text, team int, active boolean)
CREATE INDEX ON people (team DESC NULLS LAST, email) INCLUDE (active)
CREATE UNIQUE INDEX ON people (lower(email))
CREATE UNIQUE INDEX one_leader ON people (team) WHERE active
CREATE UNIQUE INDEX IF NOT EXISTS one_leader ON people (team)
CREATE INDEX one_leader ON people (team)
CREATE INDEX ON people (nothing)
CREATE INDEX by_hash ON people USING hash (email)
INSERT INTO people VALUES ('a@x', 1, true), ('b@x', 1, false), (NULL, 2, NULL), (NULL, 2, NULL)
INSERT INTO people VALUES ('A@x', 3, true)
UPDATE people SET active = true WHERE team = 1
CREATE UNIQUE INDEX by_team ON people (team)
CREATE UNIQUE INDEX by_email ON people (email)
INSERT INTO people VALUES ('b@x', 5, false) ON CONFLICT (email) DO UPDATE SET team = excluded.team RETURNING *
ALTER INDEX by_hash RENAME TO hashed
SELECT indexdef FROM pg_indexes WHERE tablename = 'people' ORDER BY 1
DROP INDEX by_email, people_lower_idx
DROP INDEX by_email
DROP INDEX IF EXISTS by_email
DROP INDEX parent_pkey
DROP INDEX people
INSERT INTO people VALUES ('a@x', 9, true)
-- Dependencies
TRUNCATE parent
TRUNCATE tree
DROP TABLE parent
TRUNCATE parent CASCADE
SELECT count(*) FROM child
DROP TABLE parent CASCADE
INSERT INTO child (parent) VALUES (99)
