import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { startTrendwise } from '../support/server.ts';
import { codeOf, column, value } from './queries.ts';

let server, a, b;
beforeAll(async () => {
  server = await startTrendwise();
  a = await server.connect({ user: 'ann', database: 'one' });
  b = await server.connect({ user: 'Bo "b"', database: 'two' });
});
afterAll(() => server.stop());

const oidOf = (client, name) => value(client, 'SELECT to_regclass($1)::oid', [name]);

describe('each session sees its own catalog', () => {
  it('shows uncommitted DDL to its author only, under an OID that lasts', async () => {
    await a.query('BEGIN; CREATE TABLE draft (id int PRIMARY KEY)');
    const oid = await oidOf(a, 'draft');
    expect(oid).toBeGreaterThan(16384);
    expect(await oidOf(b, 'draft')).toBeNull();
    expect(await codeOf(b, 'SELECT * FROM draft')).toBe('42P01');
    await a.query('ALTER TABLE draft ADD note text; ALTER TABLE draft RENAME TO final; COMMIT');
    expect(await oidOf(b, 'final')).toBe(oid);
  });

  it('keeps temporary tables of one name apart', async () => {
    await a.query('CREATE TEMP TABLE mine (a int)');
    await b.query('CREATE TEMP TABLE mine (b text)');
    const columns = "SELECT column_name FROM information_schema.columns WHERE table_name = 'mine'";
    const oid = await oidOf(a, 'mine');
    expect(await column(b, columns)).toEqual(['b']);
    expect(await column(a, columns)).toEqual(['a']);
    expect(await oidOf(a, 'mine')).toBe(oid);
    expect(await column(await server.connect(), columns)).toEqual([]);
  });

  it("gives the session's user and database", async () => {
    const text =
      'SELECT usename || $1 || datname FROM pg_user, pg_database WHERE usename = current_user AND datname = current_database()';
    expect(await value(b, text, ['@'])).toBe('Bo "b"@two');
    expect(await value(a, text, ['@'])).toBe('ann@one');
  });

  it("keeps a transaction's tables as they were in its snapshot", async () => {
    await a.query('CREATE TABLE steady AS SELECT 1 AS n');
    await a.query('BEGIN; SELECT * FROM steady');
    await b.query("ALTER TABLE steady ALTER n TYPE text USING 'changed'; CREATE TABLE later (n int)");
    expect(await value(a, 'SELECT n + 1 FROM steady')).toBe(2);
    expect(await oidOf(a, 'later')).toBeNull();
    await a.query('COMMIT');
    expect(await value(a, 'SELECT n FROM steady')).toBe('changed');
  });

  it('estimates rows and sizes', async () => {
    await a.query('CREATE TABLE many AS SELECT generate_series(1, 5000) AS n');
    expect(await value(a, "SELECT reltuples FROM pg_class WHERE relname = 'many'")).toBe(5000);
    expect(await value(a, "SELECT n_live_tup FROM pg_stat_user_tables WHERE relname = 'many'")).toBe('5000');
    expect(await value(a, "SELECT pg_total_relation_size('many') > 0")).toBe(true);
  });
});

it.each([
  ["(name) VALUES ('x'), ('x')", 'keyed_name_key', 'Key (name)=(x)'],
  ["(name) VALUES ('7'), ('7')", 'keyed_name_key', 'Key (name)=(7)'],
  ['(a, b) VALUES (1, 2), (1, 2)', 'keyed_a_b_key', 'Key (a, b)=(1, 2)'],
])('names the key that an INSERT of %s violates', async (rows, constraint, key) => {
  await a.query(
    'CREATE TABLE IF NOT EXISTS keyed (id serial PRIMARY KEY, name text UNIQUE, a int, b int, UNIQUE (a, b))',
  );
  await expect(a.query(`INSERT INTO keyed ${rows}`)).rejects.toMatchObject({
    constraint,
    detail: `${key} already exists.`,
  });
});

describe('two transactions at once', () => {
  let round = 0;

  /** Both run their statement, the first commits, and this gives the SQLSTATE with which the second fails. */
  async function race(first, second) {
    const schema = `race_${round++}`;
    await a.query(`CREATE SCHEMA ${schema}; SET search_path = ${schema};
      CREATE TABLE parent (id int PRIMARY KEY, n int); CREATE TABLE child (parent int REFERENCES parent);
      CREATE TABLE loose (n int); CREATE UNIQUE INDEX ON loose (abs(n)); CREATE TABLE bare (n int);
      INSERT INTO parent VALUES (1, 1)`);
    await b.query(`SET search_path = ${schema}`);
    await a.query(`BEGIN; ${first}`);
    const early = await codeOf(b, `BEGIN; ${second}`);
    await a.query('COMMIT');
    const late = await codeOf(b, 'COMMIT');
    return early ?? late;
  }

  const CLASHES = [
    ['CREATE VIEW v AS SELECT 1', 'CREATE TABLE v (n int)'],
    ['CREATE TABLE t (n int)', 'CREATE TABLE t (n int)'],
    ['CREATE VIEW v AS SELECT n FROM bare', 'DROP TABLE bare'],
    ['DELETE FROM parent', 'INSERT INTO child VALUES (1)'],
    ['INSERT INTO bare VALUES (-1)', 'ALTER TABLE bare ADD CHECK (n > 0)'],
    ['INSERT INTO bare VALUES (1)', 'ALTER TABLE bare ADD PRIMARY KEY (n)'],
    ['INSERT INTO bare VALUES (9)', 'ALTER TABLE bare ADD FOREIGN KEY (n) REFERENCES parent'],
    ['INSERT INTO loose VALUES (1)', 'INSERT INTO loose VALUES (-1)'],
  ];
  it.each([...CLASHES, ...CLASHES.map((pair) => pair.toReversed())])('%s, then %s: 40001', async (first, second) => {
    expect(await race(first, second)).toBe('40001');
  });

  it.each([
    ['CREATE TABLE t (id serial)', 'CREATE TABLE u (id serial)'],
    ['CREATE VIEW v AS SELECT * FROM bare', 'CREATE VIEW w AS SELECT * FROM bare'],
    ['INSERT INTO child VALUES (1)', 'INSERT INTO child VALUES (1)'],
    ['UPDATE parent SET n = 2', 'INSERT INTO child VALUES (1)'],
    ["COMMENT ON TABLE bare IS 'x'; CREATE INDEX ON bare (n)", 'INSERT INTO bare VALUES (1)'],
  ])('%s, then %s: both commit', async (first, second) => {
    expect(await race(first, second)).toBeUndefined();
  });
});
