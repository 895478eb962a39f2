import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Database } from '../../operators/duck/database.ts';
import { scratchFolder, suiteServer, testServer } from './harness.ts';

/** Each changes the row `id` of `t`, and no other. */
const FORMS = {
  update: (id) => `UPDATE t SET a = a + 1 WHERE id = ${id}`,
  'update of another column': (id) => `UPDATE t SET b = 1 WHERE id = ${id}`,
  'update to the same value': (id) => `UPDATE t SET a = a WHERE id = ${id}`,
  'update to the default': (id) => `UPDATE t SET b = DEFAULT WHERE id = ${id}`,
  'update returning': (id) => `UPDATE t SET a = a + 1 WHERE id = ${id} RETURNING a`,
  'update of a list': (id) => `UPDATE t SET tags = '{x}' WHERE id = ${id}`,
  'update of the key': (id) => `UPDATE t SET id = -id WHERE id = ${id}`,
  'update from': (id) => `UPDATE t SET a = 5 FROM p WHERE p.id = t.id AND p.id + 0 = ${id}`,
  delete: (id) => `DELETE FROM t WHERE id::text LIKE '${id}' OR a < 0`,
  'delete using': (id) => `DELETE FROM t USING p WHERE p.id = t.id AND p.id + t.a = ${id} RETURNING t.id`,
  'delete by subquery': (id) => `DELETE FROM t WHERE random() < 2 AND id IN (SELECT id FROM p WHERE id = ${id})`,
  upsert: (id) => `INSERT INTO t (id) VALUES (${id}) ON CONFLICT (id) DO UPDATE SET b = 2 WHERE t.a >= 0`,
  'merge update': (id) => `MERGE INTO t USING p ON p.id = t.id WHEN MATCHED AND p.id = ${id} THEN UPDATE SET b = 3`,
  'merge delete': (id) => `MERGE INTO t USING p ON p.id = t.id WHEN MATCHED AND p.id = ${id} THEN DELETE`,
  'merge in a later WHEN': (id) => `MERGE INTO t USING p ON p.id = t.id
    WHEN MATCHED AND p.id <> ${id} THEN DO NOTHING WHEN MATCHED THEN UPDATE SET b = 3`,
  'merge by source': (id) => `MERGE INTO t USING (SELECT id FROM t WHERE id <> ${id}) s ON s.id = t.id
    WHEN NOT MATCHED BY SOURCE THEN DELETE`,
  'upsert of many': (id) =>
    `INSERT INTO t (id) SELECT id FROM t ON CONFLICT (id) DO UPDATE SET b = 2 WHERE t.id = ${id}`,
  with: (id) => `WITH gone AS (DELETE FROM t WHERE id = ${id} RETURNING id) SELECT count(*) FROM gone`,
  explain: (id) => `EXPLAIN ANALYZE UPDATE t SET b = 4 WHERE id = ${id}`,
};

const failure = (lines) => lines.find((line) => line.startsWith('error'));

describe('two transactions', () => {
  const server = suiteServer();

  async function sessions(setup) {
    const [a, b] = [await server.open(), await server.open()];
    await a.rows(`DROP TABLE IF EXISTS t, p, z CASCADE; ${setup}`);
    return [a, b];
  }

  // Between them, these three meet every form in each of the ways in which DuckDB changes a row.
  const RIVALS = ['update of another column', 'update returning', 'delete'];
  it.each(Object.keys(FORMS))('conflict over one row, and only then: %s', async (name) => {
    const [a, b] = await sessions(`CREATE TABLE p AS SELECT g AS id FROM generate_series(1, 20) g;
      CREATE TABLE t (id int PRIMARY KEY, a int DEFAULT 0, b int, tags text[]); INSERT INTO t (id) TABLE p`);
    let id = 0;
    for (const rival of RIVALS) {
      await a.rows('BEGIN; SELECT 1');
      await b.rows(FORMS[name](++id));
      expect(failure(await a.query(FORMS[rival](id))), `${rival} after its commit`).toBe('error 40001');
      await a.rows(`ROLLBACK; BEGIN; ${FORMS[rival](++id)}`);
      expect(failure(await b.query(`BEGIN; ${FORMS[name](id)}`)), `beside ${rival}`).toBe('error 40001');
      await b.rows(`ROLLBACK; BEGIN; ${FORMS[name](++id)}`);
      await a.rows(`${FORMS[rival](++id)}; COMMIT`);
      await b.rows('COMMIT');
    }
  });

  it.each([31, 32, 33, 8193])('conflict between a DELETE of all %i rows and an UPDATE of the last', async (count) => {
    const [a, b] = await sessions(`CREATE TABLE t AS SELECT g AS id, 0 AS n FROM generate_series(1, ${count}) g`);
    await a.rows('BEGIN; INSERT INTO t VALUES (0, 0); DELETE FROM t');
    expect(failure(await b.query(`BEGIN; UPDATE t SET n = 1 WHERE id = ${count}`))).toBe('error 40001');
  });

  const REFERENCING = (action) => `CREATE TABLE p (id int PRIMARY KEY); INSERT INTO p VALUES (1), (2);
    CREATE TABLE t (id int DEFAULT 2 REFERENCES p ON DELETE ${action}, n int); INSERT INTO t VALUES (1, 0)`;
  const ONE_ROW = 'CREATE TABLE t (id int, n int); INSERT INTO t VALUES (1, 0)';
  it.each([
    ['ON DELETE CASCADE', REFERENCING('CASCADE'), 'DELETE FROM p WHERE id = 1', []],
    ['ON DELETE SET NULL', REFERENCING('SET NULL'), 'DELETE FROM p WHERE id = 1', ['0']],
    ['ON DELETE SET DEFAULT', REFERENCING('SET DEFAULT'), 'DELETE FROM p WHERE id = 1', ['0']],
    ['TRUNCATE', ONE_ROW, 'TRUNCATE t', []],
    ['an ALTER that copies the table', ONE_ROW, 'ALTER TABLE t ADD PRIMARY KEY (id)', ['0']],
    ['an ALTER in place', ONE_ROW, 'ALTER TABLE t DROP id', ['0']],
    ['COPY of a DELETE', ONE_ROW, 'COPY (DELETE FROM t RETURNING id) TO STDOUT', []],
  ])('conflict between an UPDATE and %s, whichever commits first', async (_name, setup, other, left) => {
    const update = 'UPDATE t SET n = n + 1';
    for (const [first, second, rows] of [
      [other, update, left],
      [update, other, ['1']],
    ]) {
      const [a, b] = await sessions(setup);
      await a.rows('BEGIN; TABLE t');
      await b.rows(first);
      expect(failure([...(await a.query(second)), ...(await a.query('COMMIT'))])).toBe('error 40001');
      expect(await b.rows('SELECT n FROM t')).toEqual(rows);
    }
  });

  it('conflict over the rows that FOR UPDATE returns, and no others', async () => {
    const [a, b] = await sessions(`CREATE TABLE t AS SELECT g AS id, 1.50 AS n FROM generate_series(1, 4) g;
      CREATE TABLE p AS SELECT id FROM t; CREATE TABLE z (i int)`);
    const lock =
      'SELECT n, id FROM t JOIN p USING (id) WHERE id::text <> $$4$$ ORDER BY id DESC LIMIT 2 FOR UPDATE OF t';
    expect(await a.rows(`BEGIN; ${lock}`)).toEqual(['1.50|3', '1.50|2']);
    await a.rows('SAVEPOINT s; INSERT INTO z VALUES (1); ROLLBACK TO s');
    await b.rows('DELETE FROM p; UPDATE t SET n = 0 WHERE id IN (1, 4); TABLE t FOR UPDATE');
    for (const rival of ['DELETE FROM t WHERE id = 2', 'SELECT FROM (SELECT * FROM t WHERE id = 3 FOR UPDATE) s']) {
      expect(failure(await b.query(`BEGIN; ${rival}`))).toBe('error 40001');
      await b.rows('ROLLBACK');
    }
    await a.rows('UPDATE t SET n = 2 WHERE id = 2; COMMIT');
    await b.rows('BEGIN; DELETE FROM t; COMMIT');
  });

  it('keep the lock on a row fetched from a cursor that is closed half read', async () => {
    const [a, b] = await sessions('CREATE TABLE t AS SELECT generate_series(1, 1000000) AS id');
    expect(await a.rows('BEGIN; DECLARE c CURSOR FOR TABLE t FOR UPDATE; FETCH c; CLOSE c')).toEqual(['1']);
    expect(failure(await b.query('BEGIN; DELETE FROM t WHERE id = 1'))).toBe('error 40001');
    await a.rows('COMMIT');
  });

  it('cannot both act on what they read under a lock on one row', async () => {
    const [a, b] = await sessions(`${ONE_ROW}; CREATE TABLE z (i int)`);
    const book = 'SELECT FROM t FOR UPDATE; INSERT INTO z SELECT 1 WHERE NOT EXISTS (TABLE z); COMMIT';
    await a.rows('BEGIN; SELECT 1');
    await b.rows(`BEGIN; ${book}`);
    expect(failure(await a.query(book))).toBe('error 40001');
  });

  it('both commit if one writes all rows, and the other a row that came later', async () => {
    const [a, b] = await sessions('CREATE TABLE t (n int); INSERT INTO t VALUES (0), (0)');
    await a.rows('BEGIN; UPDATE t SET n = 1');
    await b.rows('INSERT INTO t VALUES (3)');
    await b.rows('UPDATE t SET n = 0 WHERE n = 3');
    await a.rows('COMMIT');
    expect(await b.rows('SELECT n FROM t ORDER BY n')).toEqual(['0', '1', '1']);
  });

  it.each(['NOTHING', 'UPDATE SET n = 2'])('get 40001 from DO %s on a key that the other inserts', async (action) => {
    const [a, b] = await sessions('CREATE TABLE t (id int PRIMARY KEY, n int)');
    const upsert = (id) => `INSERT INTO t VALUES (${id}, 1) ON CONFLICT (id) DO ${action}`;
    await a.rows('BEGIN; TABLE t');
    await b.rows(upsert(1));
    expect(failure(await a.query(upsert(1)))).toBe('error 40001');
    await a.rows(`ROLLBACK; BEGIN; ${upsert(2)}`);
    await b.rows(upsert(2));
    expect(failure(await a.query('COMMIT'))).toBe('error 40001');
  });

  it('free the rows of one that rolls back or disconnects', async () => {
    const [a, b] = await sessions(ONE_ROW);
    await a.rows('BEGIN; SAVEPOINT s; DELETE FROM t; ROLLBACK TO s');
    await b.rows('BEGIN; UPDATE t SET n = 1');
    b.close();
    await (await server.open()).rows('UPDATE t SET n = n + 2');
    expect(await a.rows('ROLLBACK; SELECT n FROM t')).toEqual(['2']);
  });
});

describe('two transactions on a database file', () => {
  it('conflict over the same rows across checkpoints that close up deleted rows', async () => {
    const server = await testServer({ database: join(scratchFolder(), 'rows.db') });
    const [a, b, c] = [await server.open(), await server.open(), await server.open()];
    await a.rows('CREATE TABLE t AS SELECT g AS id, 0 AS n FROM generate_series(1, 700000) g');
    await a.rows('CHECKPOINT');
    const [update, remove] = ['UPDATE t SET n = 1', 'DELETE FROM t'];
    const orders = [
      [update, remove, 'COMMIT'],
      [remove, update, 'COMMIT'],
      [update, remove, ''],
      [remove, update, ''],
    ];
    for (const [round, [first, second, commit]] of orders.entries()) {
      const id = 700000 - 2 * round;
      await c.rows(`DELETE FROM t WHERE id <= ${130000 * (round + 1)}`);
      await a.rows('BEGIN; SELECT count(*) FROM t');
      await b.rows(`BEGIN; ${first} WHERE id = ${id}; ${commit}`);
      await c.rows('CHECKPOINT');
      await a.rows(`${second} WHERE id = ${id - 1}`);
      expect(failure(await a.query(`${second} WHERE id = ${id}`))).toBe('error 40001');
      await Promise.all([a.rows('ROLLBACK'), b.rows('ROLLBACK')]);
      await c.rows('CHECKPOINT');
    }
  });

  it('conflict by row in a table from elsewhere that has a column named rowid', async () => {
    const path = join(scratchFolder(), 'foreign.db');
    const database = await Database.open({ path });
    await database.administer(`CREATE TABLE t (rowid int, id int, pair int[2]);
      INSERT INTO t VALUES (0, 1, [0, 0]), (0, 2, [0, 0])`);
    await database.close();
    const server = await testServer({ database: path });
    const [a, b] = [await server.open(), await server.open()];
    await a.rows('BEGIN; UPDATE t SET rowid = 1 WHERE id = 1');
    await b.rows("UPDATE t SET pair = '{1,2}' WHERE id = 2");
    expect(failure(await b.query('BEGIN; DELETE FROM t WHERE id = 1'))).toBe('error 40001');
  });
});
