import { describe, expect, it } from 'vitest';
import { suiteServer } from './harness.ts';

describe('ROLLBACK TO', () => {
  const server = suiteServer();

  it('keeps the values that ON DELETE SET DEFAULT drew, each in its row', async () => {
    const client = await server.open();
    await client.rows(`CREATE SEQUENCE q; CREATE TABLE p (id int PRIMARY KEY); INSERT INTO p SELECT generate_series(1, 9);
      CREATE TABLE t (n int, id int DEFAULT nextval('q') REFERENCES p ON DELETE SET DEFAULT);
      INSERT INTO t VALUES (1, 9), (2, 7), (3, 9), (4, 8)`);
    await client.rows('BEGIN; DELETE FROM p WHERE id = 9; DELETE FROM p WHERE id = 8 RETURNING id');
    const undo = 'SAVEPOINT s; INSERT INTO p VALUES (0); ROLLBACK TO s';
    expect(await client.rows(`${undo}; ${undo}; COMMIT; TABLE t ORDER BY n`)).toEqual(['1|1', '2|7', '3|2', '4|3']);
  });
});

describe("ROLLBACK TO, after another's commit,", () => {
  const server = suiteServer();

  /** Gives the first session, and the reply to its ROLLBACK TO. */
  async function undoAfter(mine, theirs) {
    const [a, b] = [await server.open(), await server.open()];
    await a.rows(`DROP TABLE IF EXISTS t, u, z CASCADE; CREATE TABLE t (n int, m int); INSERT INTO t VALUES (100, 0);
      CREATE VIEW v AS TABLE t; CREATE TABLE u AS SELECT 1 AS n; CREATE TABLE z (i int); PREPARE q AS TABLE t`);
    await a.rows(mine);
    await b.rows(theirs);
    await a.rows('SAVEPOINT s; INSERT INTO z VALUES (1)');
    return [a, (await a.query('ROLLBACK TO s')).at(-2)];
  }

  it.each([
    'BEGIN; TABLE t',
    'BEGIN; TABLE v',
    'BEGIN; EXECUTE q',
    'BEGIN; COPY t TO STDOUT',
    'BEGIN; DECLARE c CURSOR FOR TABLE t',
    'BEGIN; UPDATE t SET n = 0 WHERE n = 150',
    'BEGIN; SAVEPOINT r; TABLE t; ROLLBACK TO r',
    'TABLE t; BEGIN',
  ])('fails, and again, if that changed what was read by: %s', async (mine) => {
    const [a, reply] = await undoAfter(mine, 'UPDATE t SET n = n + 50');
    expect(reply).toBe('error 40001');
    expect(await a.query('ROLLBACK TO s')).toEqual(['error 40001', 'ready E']);
    expect(await a.rows('ROLLBACK; SELECT n FROM t')).toEqual(['150']);
  });

  it('fails rather than repeat an INSERT into a table that has been altered', async () => {
    const [a, reply] = await undoAfter('BEGIN; INSERT INTO t VALUES (1, 2)', 'ALTER TABLE t DROP n CASCADE, ADD c int');
    expect(reply).toBe('error 40001');
    expect(await a.rows('COMMIT; TABLE t')).toEqual(['0|NULL']);
  });

  it('keeps reads and writes of tables that the other left alone', async () => {
    const [a, reply] = await undoAfter(
      'BEGIN; UPDATE u SET n = n + 1',
      'UPDATE t SET n = 0; CREATE TEMP TABLE x (i int)',
    );
    expect(reply).toBe('ROLLBACK');
    expect(await a.rows('TABLE u; INSERT INTO t VALUES (1); COMMIT; TABLE z')).toEqual(['2']);
  });

  it.each(['TABLE v', 'UPDATE t SET n = 90'])('never shows that commit to a later %s', async (later) => {
    const [a, reply] = await undoAfter('BEGIN; TABLE u', 'UPDATE t SET n = n + 50');
    expect(reply).toBe('ROLLBACK');
    expect(await a.query(later)).toContain('error 40001');
  });
});
