import { describe, expect, it } from 'vitest';
import { DataVersions } from '../../server/session/versions.ts';
import { bind, serialize } from '../support/wire-client.ts';
import { suiteServer, testServer } from './harness.ts';

describe('transactions', () => {
  const server = suiteServer();

  async function twoSessions(table) {
    const [a, b] = [await server.open(), await server.open()];
    await a.rows(`CREATE TABLE ${table} (id int PRIMARY KEY, n int); INSERT INTO ${table} VALUES (1, 0)`);
    return [a, b];
  }

  it('a write conflict is 40001, and the winner keeps its write', async () => {
    const [a, b] = await twoSessions('conflict');
    await a.rows('BEGIN; UPDATE conflict SET n = 1');
    expect(await b.query('UPDATE conflict SET n = 2')).toEqual(['error 40001', 'ready I']);
    await a.rows('COMMIT');
    expect(await b.rows('SELECT n FROM conflict')).toEqual(['1']);
  });

  it('a commit that fails is not acknowledged', async () => {
    const [a, b] = await twoSessions('race');
    await a.rows('BEGIN; INSERT INTO race VALUES (2, 1)');
    await b.rows('INSERT INTO race VALUES (2, 2)');
    expect(await a.query('COMMIT')).toEqual([expect.stringMatching(/^error (40001|23505)/), 'ready I']);
    expect(await a.rows('SELECT n FROM race WHERE id = 2')).toEqual(['2']);
  });

  it('reads one snapshot, and says so whatever level was asked for', async () => {
    const [a, b] = await twoSessions('snap');
    expect(await a.rows('BEGIN ISOLATION LEVEL READ COMMITTED; SHOW transaction_isolation; SELECT 1')).toEqual([
      'repeatable read',
      '1',
    ]);
    await b.rows('UPDATE snap SET n = 1');
    expect(await a.rows('SELECT n FROM snap; COMMIT; SELECT n FROM snap')).toEqual(['0', '1']);
    expect(await a.query('BEGIN ISOLATION LEVEL SERIALIZABLE')).toEqual(['error 0A000', 'ready I']);
  });

  it.each([
    ['a volatile UPDATE', 'UPDATE kept SET n = n + 1 + random()', 'INSERT INTO kept VALUES (2)'],
    ['an INSERT from a query', 'INSERT INTO kept SELECT n FROM kept LIMIT 1', 'SELECT 1 / (n - n) FROM kept'],
    ['a new sequence', 'CREATE TEMP TABLE other (id serial)', 'TRUNCATE kept'],
  ])('fails rather than repeat %s for ROLLBACK TO', async (_name, before, after) => {
    const client = await server.open();
    await client.rows('CREATE TEMP TABLE kept AS SELECT 1 AS n');
    const lines = await client.query(`BEGIN; ${before}; SAVEPOINT s; ${after}`);
    expect(lines.includes('warning 40000')).toBe(lines.at(-1) === 'ready E');
    for (let attempt = 0; attempt < 2; attempt++) {
      expect((await client.query('ROLLBACK TO s')).slice(-2)).toEqual(['error 0A000', 'ready E']);
    }
    expect(await client.query('COMMIT')).toEqual(['ROLLBACK', 'ready I']);
    expect(await client.rows('TABLE kept')).toEqual(['1']);
  });

  it("fails the COMMIT after a return to a driver's own savepoint has failed", async () => {
    const client = await server.open();
    await client.rows('CREATE TEMP TABLE kept AS SELECT 1 AS n');
    await client.query(
      'BEGIN; INSERT INTO kept TABLE kept LIMIT 1; SAVEPOINT _EXEC_SVP_0x1; UPDATE kept SET n = 1 / (n - n)',
    );
    await client.query('ROLLBACK TO _EXEC_SVP_0x1');
    expect(await client.query('COMMIT')).toEqual(['error 40000', 'ready I']);
    expect(await client.rows('BEGIN; TABLE kept; COMMIT')).toEqual(['1']);
  });

  it('refuses a WITH whose parts would see one another, and keeps nothing of it', async () => {
    const client = await server.open();
    await client.rows('CREATE TEMP TABLE kept AS SELECT 1 AS n; CREATE TEMP VIEW seen AS TABLE kept');
    expect(await client.query('WITH gone AS (DELETE FROM kept) TABLE seen')).toEqual(['error 0A000', 'ready I']);
    expect(await client.rows('TABLE kept')).toEqual(['1']);
  });

  it('gives each session its own currval, whatever others draw', async () => {
    const [a, b] = [await server.open(), await server.open()];
    await a.rows('CREATE TABLE drawn (id serial, n int); INSERT INTO drawn (n) VALUES (0)');
    for (const call of ["currval('drawn_id_seq')", 'lastval()']) {
      await expect(b.rows(`SELECT ${call}`)).rejects.toThrow('55000');
    }
    await b.rows('INSERT INTO drawn (n) VALUES (0), (0)');
    const both = "SELECT currval('drawn_id_seq'), lastval()";
    expect([await a.rows(both), await b.rows(both)]).toEqual([['1|1'], ['3|3']]);
    await a.rows("SELECT nextval('drawn_id_seq')");
    expect([await a.rows(both), await b.rows(both)]).toEqual([['4|4'], ['3|3']]);
    await a.rows("SELECT setval('drawn_id_seq', 10)");
    expect(await a.rows(both)).toEqual(['10|10']);
  });

  it('keeps random and generated values through ROLLBACK TO', async () => {
    const client = await server.open();
    await client.rows('CREATE TEMP TABLE t (id serial, at timestamptz DEFAULT now(), key uuid, r float8)');
    await client.rows('SET extra_float_digits = 0; BEGIN; INSERT INTO t (key, r) VALUES (gen_random_uuid(), random())');
    const before = await client.rows('SET extra_float_digits = 1; TABLE t');
    expect(await client.rows('SAVEPOINT s; DELETE FROM t; ROLLBACK TO s; COMMIT; TABLE t')).toEqual(before);
  });

  it("after another's commit, repeats an INSERT if it still can, but never an UPDATE", async () => {
    const [a, b] = await twoSessions('moved');
    const undo = async (mine, theirs) => {
      await a.rows(`BEGIN; ${mine}; SAVEPOINT s; INSERT INTO moved VALUES (99, 0)`);
      await b.rows(theirs);
      const [outcome] = (await a.query('ROLLBACK TO s')).slice(-2);
      await a.query('COMMIT');
      return outcome;
    };
    expect(await undo('INSERT INTO moved VALUES (2, 0)', 'INSERT INTO moved VALUES (3, 0)')).toBe('ROLLBACK');
    expect(await undo('INSERT INTO moved VALUES (4, 1)', 'INSERT INTO moved VALUES (4, 0)')).toBe('error 0A000');
    expect(await undo('UPDATE moved SET n = 1', 'INSERT INTO moved VALUES (5, 0)')).toBe('error 0A000');
    expect(await b.rows('SELECT count(*), sum(n) FROM moved')).toEqual(['5|0']);
  });

  it('keeps its writes when a large result is closed half read', async () => {
    const [a, b] = await twoSessions('half');
    await a.rows('BEGIN; UPDATE half SET n = 1; DECLARE c CURSOR FOR SELECT * FROM generate_series(1, 100000000)');
    await a.rows('FETCH c; CLOSE c; COMMIT');
    expect(await b.rows('SELECT n FROM half')).toEqual(['1']);
  });

  it('keeps every row of a portal that outgrows memory while other statements run', async () => {
    const client = await server.open();
    const text = "SELECT g, repeat('x', 100) FROM generate_series(1, 80000) g";
    await client.rows('BEGIN');
    await client.cycle(serialize.parse({ text }), bind({ portal: 'p' }), serialize.execute({ portal: 'p', rows: 3 }));
    await client.rows('SELECT 1');
    const rows = (await client.cycle(serialize.execute({ portal: 'p' }))).slice(0, -2);
    expect(rows.length).toBe(79_997);
    expect(rows.findIndex((row, index) => !row.startsWith(`row ${index + 4}|xxx`))).toBe(-1);
  });

  it('reports a failure in the unread part of a cursor, and never a short result', async () => {
    const client = await server.open();
    await client.query(
      'BEGIN; SAVEPOINT s; DECLARE c CURSOR WITH HOLD FOR SELECT 1 / (900000 - g) FROM generate_series(1, 900000) g',
    );
    expect(await client.query('COMMIT')).toEqual(['error 22012', 'ready I']);
    expect(await client.query('FETCH ALL c')).toEqual(['error 34000', 'ready I']);
  });

  it('tells drivers to prepare again after DDL changed a result type', async () => {
    const [a, b] = await twoSessions('stale');
    await a.cycle(serialize.parse({ name: 'q', text: 'SELECT n FROM stale' }));
    await b.rows('ALTER TABLE stale ALTER n TYPE text');
    expect(await a.cycle(bind({ statement: 'q' }), serialize.execute())).toEqual(['bound', 'error 0A000', 'ready I']);
    expect(a.error.R).toBe('RevalidateCachedQuery');
  });

  it('EXPLAIN runs a write only with ANALYZE', async () => {
    const [client] = await twoSessions('explained');
    const lines = await client.query('EXPLAIN (VERBOSE, COSTS off) UPDATE explained SET n = n + 1');
    expect([lines[0], lines.at(-2)]).toEqual(['columns QUERY PLAN:25', 'EXPLAIN']);
    const [json] = await client.rows('EXPLAIN (ANALYZE, FORMAT JSON) UPDATE explained SET n = n + 10');
    expect(JSON.parse(json)[0].Plan.Lines.length).toBeGreaterThan(0);
    expect(await client.rows('SELECT n FROM explained')).toEqual(['10']);
  });

  it('notifies an idle session at once', async () => {
    const [a, b] = [await server.open(), await server.open()];
    await a.rows('LISTEN news');
    await b.rows("NOTIFY news, 'hello'");
    expect(await a.next()).toBe('notified news hello');
  });

  it('hands an advisory lock on when its holder leaves, and detects a deadlock', async () => {
    const [a, b] = [await server.open(), await server.open()];
    await a.rows('SELECT pg_advisory_lock(1)');
    expect(await b.rows('SELECT pg_advisory_lock(2), pg_try_advisory_lock(1)')).toEqual(['|f']);
    expect(await b.query('SET LOCAL lock_timeout = 10; SELECT pg_advisory_lock(1)')).toContain('error 55P03');
    const waits = [a.query('SELECT pg_advisory_lock(2)'), b.query('SELECT pg_advisory_lock(1)')];
    const loser = await Promise.race(waits.map((wait, index) => wait.then(() => index)));
    expect(await waits[loser]).toContain('error 40P01');
    [a, b][loser].close();
    expect(await waits[1 - loser]).toContain('SELECT 1');
  });
});

describe('the data version', () => {
  it('is unknown for a snapshot that a commit overlaps, and never returns to an old number', async () => {
    const versions = new DataVersions();
    const [changed, other, snapshot] = [[1], [2], versions.current];
    const before = versions.of(changed, snapshot);
    await versions.change(new Set(changed), async () => {
      expect(versions.of(changed, versions.current)).toBeUndefined();
      expect(versions.of(undefined, versions.current)).toBeUndefined();
    });
    expect(versions.of(changed, snapshot)).toBeUndefined();
    expect(versions.of(changed, versions.current)).toBeGreaterThan(before);
    expect(versions.of(other, snapshot)).toBe(before);
  });

  it("keeps a repeated COMPARE true to each session's own sight of the data", async () => {
    const server = await testServer();
    const [a, b] = [await server.open(), await server.open()];
    const score = async (client) => {
      const sql = 'SELECT score FROM m COMPARE [k AS a <-> k AS b] [x, SUM(y)] USING SUM OVER DIFF(1) WHERE a < b';
      return Number((await client.rows(sql))[0]);
    };
    await a.rows("CREATE TABLE m (k text, x int, y int); INSERT INTO m VALUES ('p', 1, 0), ('q', 1, 1)");
    await a.rows('BEGIN; SELECT 1');
    await b.rows('UPDATE m SET y = y * 2');
    expect([await score(a), await score(b), await score(a)]).toEqual([1, 2, 1]);
    await a.rows('COMMIT; BEGIN; UPDATE m SET y = y * 2');
    expect([await score(a), await score(b)]).toEqual([4, 2]);
    await a.rows('ROLLBACK');
    expect(await score(a)).toBe(2);
    a.send(serialize.query('COPY m FROM STDIN'), serialize.copyData(Buffer.from('q\t1\t1\n')), serialize.copyDone());
    await a.until();
    expect(await score(b)).toBe(3);
    await a.rows('CREATE TEMP TABLE m AS SELECT k, x, y * 10 AS y FROM public.m');
    expect([await score(a), await score(b)]).toEqual([30, 3]);
    await a.rows('DELETE FROM m WHERE y = 10');
    expect(await score(a)).toBe(20);
  });
});
