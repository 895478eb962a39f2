import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest';
import { rowsOf } from '../support/rows.ts';
import { startTrendwise } from '../support/server.ts';

const folder = mkdtempSync(join(tmpdir(), 'trendwise-cache-'));
const query = (from = 'points', tail = 'USING SUM OVER DIFF(1) WHERE a < b') =>
  `SELECT score FROM ${from} COMPARE [t AS a <-> t AS b] [k, sum(v)] ${tail}`;

let server;
let one;
let other;

beforeAll(async () => {
  server = await startTrendwise(['--allow-dir', folder, '--memory-limit', '256MB']);
  [one, other] = [await server.connect(), await server.connect()];
});
afterAll(async () => {
  await server.stop();
  rmSync(folder, { recursive: true });
});
beforeEach(() =>
  one.query(`RESET ALL; DROP TABLE IF EXISTS points CASCADE; CREATE TABLE points (t text, k int, v int);
    INSERT INTO points VALUES ('a', 1, 1), ('b', 1, 3)`),
);

const score = async (client, sql = query()) => (await rowsOf(client, sql))[0]?.[0];
const isCached = async (client, sql) =>
  (await rowsOf(client, `EXPLAIN ANALYZE ${sql}`)).join().includes('in the cache');

it('serves another k, direction, scorer, option or pair filter, in any session, without a scan', async () => {
  expect(await isCached(one, query())).toBe(false);
  for (const tail of [
    'USING SUM OVER DIFF(1) ORDER BY score DESC LIMIT 3',
    'USING CORRELATION WITH (normalize = zscore, missing = zero)',
    'USING MEDIAN OVER (lhs - rhs)',
    "USING COSINE WHERE a = 'a' AND b LIKE 'b%'",
  ]) {
    expect(await isCached(other, query('points p', tail)), tail).toBe(true);
  }
  expect(await isCached(one, query('points WHERE v > 0'))).toBe(false);
  await one.query('SET trendwise.cache = off');
  expect(await isCached(one, query())).toBe(false);
});

it('serves the same input under other names, wherever its COMPARE stands', async () => {
  await one.query(`CREATE VIEW scores AS ${query()}`);
  expect(await isCached(one, query())).toBe(false);
  expect(await isCached(one, 'SELECT * FROM (SELECT * FROM scores) s')).toBe(true);
});

it.each([
  ['a WITH query', (n) => `WITH w AS (SELECT t, k, v * ${n} AS v FROM points) ${query('w')}`],
  ['a subquery in the measure', (n) => query().replace('sum(v)', `sum(v) * (SELECT ${n})`)],
  ['a set-returning grouping', (n) => query().replace('[k,', `[generate_series(1, ${n}),`)],
  [
    'another COMPARE',
    (n) => `SELECT score FROM (SELECT a AS t, 1 AS k, score * ascii(a) AS v FROM points
      COMPARE [t AS a <-> t AS b] [k, sum(v * ${n})] USING SUM OVER DIFF(1)) p
      COMPARE [t AS a <-> t AS b] [k, sum(v)] USING SUM OVER DIFF(1) WHERE a < b`,
  ],
])('tells apart two queries that differ only in %s', async (_, sql) => {
  expect([await score(one, sql(1)), await score(one, sql(3))]).toEqual([2, 6]);
});

it('keeps no trends that a filter picks by the clock or by a setting', async () => {
  const clause = (sides, where) =>
    `SELECT score FROM points COMPARE [${sides}] [k, sum(v)] USING SUM OVER DIFF(1) WHERE ${where}`;
  const day = "date '2024-01-01' + v";
  for (const sql of [
    clause(`(${day} = 'today') AS a <-> (${day} = 'yesterday') AS b`, 'true'),
    clause(`${day} AS a <-> ${day} AS b`, "a BETWEEN '2020-01-01' AND 'today' AND b > '2020-01-01'"),
    clause('t AS a <-> t AS b', "a < now()::text AND b = 'b'"),
  ]) {
    await one.query(sql);
    expect(await isCached(one, sql), sql).toBe(false);
  }
  const named = clause('t AS a <-> t AS b', "a = current_setting('application_name') AND b = 'b'");
  for (const [name, expected] of [
    ['x', undefined],
    ['a', 2],
  ]) {
    await one.query(`SET application_name = ${name}`);
    expect(await score(one, named)).toBe(expected);
  }
});

it.each([
  ["INSERT INTO points VALUES ('b', 1, 4)", 6],
  ["UPDATE points SET v = 9 WHERE t = 'b'", 8],
  ['TRUNCATE points', undefined],
  ['ALTER TABLE points ALTER v TYPE int USING v * 2', 4],
  ["WITH gone AS (DELETE FROM points WHERE t = 'b' RETURNING 1) SELECT * FROM gone", undefined],
  ["MERGE INTO points USING (VALUES ('b')) s (t) ON points.t = s.t WHEN MATCHED THEN UPDATE SET v = 4", 3],
  ['ALTER TABLE points RENAME k TO x; ALTER TABLE points RENAME v TO k; ALTER TABLE points RENAME x TO v', undefined],
  ["DROP TABLE points; CREATE TABLE points AS SELECT t, 1 AS k, length(t) AS v FROM (VALUES ('a'), ('bb')) s (t)", 1],
])("follows another session's %s", async (write, expected) => {
  expect(await score(one)).toBe(2);
  await other.query(write);
  expect(await score(one)).toBe(expected);
});

it('needs no scan after writes to other tables, but follows their cascades and refreshes', async () => {
  await one.query(`CREATE TABLE names (t text PRIMARY KEY); INSERT INTO names VALUES ('a'), ('b');
    ALTER TABLE points ADD FOREIGN KEY (t) REFERENCES names ON DELETE SET NULL;
    CREATE MATERIALIZED VIEW copied AS TABLE points`);
  expect([await score(one), await score(one, query('copied'))]).toEqual([2, 2]);
  await other.query("INSERT INTO names VALUES ('c'); CREATE TEMP TABLE scratch AS SELECT 1");
  expect(await isCached(one, query())).toBe(true);
  await other.query("DELETE FROM names WHERE t = 'b'");
  expect([await score(one), await isCached(one, query('copied'))]).toEqual([undefined, true]);
  await other.query('REFRESH MATERIALIZED VIEW copied');
  expect(await score(one, query('copied'))).toBeUndefined();
});

it('tells apart two tables that have swapped their names', async () => {
  await one.query('CREATE TABLE doubled AS SELECT t, k, 2 * v AS v FROM points');
  expect([await score(one), await score(one, query('doubled'))]).toEqual([2, 4]);
  await other.query(
    'ALTER TABLE points RENAME TO x; ALTER TABLE doubled RENAME TO points; ALTER TABLE x RENAME TO doubled',
  );
  expect([await score(one), await score(one, query('doubled'))]).toEqual([4, 2]);
});

it('shows each open transaction its own snapshot', async () => {
  expect(await score(one)).toBe(2);
  await one.query("BEGIN; UPDATE points SET v = 9 WHERE t = 'b'");
  expect([await score(one), await score(other)]).toEqual([8, 2]);
  await one.query('ROLLBACK');
  await other.query('BEGIN ISOLATION LEVEL REPEATABLE READ');
  expect([await score(one), await score(other)]).toEqual([2, 2]);
  await one.query("UPDATE points SET v = 5 WHERE t = 'b'");
  expect([await score(other), await score(one), await score(other)]).toEqual([2, 4, 2]);
  await other.query('COMMIT');
  expect(await score(other)).toBe(4);
});

it("keeps sessions' temporary tables apart", async () => {
  await one.query('CREATE TEMP TABLE own AS SELECT t, k, v * 10 AS v FROM points');
  await other.query('CREATE TEMP TABLE own AS SELECT t, k, v * 100 AS v FROM points');
  expect([await score(one, query('own')), await score(other, query('own'))]).toEqual([20, 200]);
  await one.query('UPDATE own SET v = v * 2');
  expect(await score(one, query('own'))).toBe(40);
});

it('follows settings, volatile functions and files', async () => {
  const hours = query("(SELECT t, k, v * extract(hour FROM timestamptz '2024-01-01 01:00+00') AS v FROM points) p");
  expect(await score(one, hours)).toBe(2);
  await one.query("SET TimeZone = 'Asia/Tokyo'");
  expect(await score(one, hours)).toBe(20);

  const named = query("(SELECT t, k, v * length(current_setting('application_name')) AS v FROM points) p");
  for (const name of ['x', 'xyz']) {
    await one.query(`SET application_name = ${name}`);
    expect(await score(one, named)).toBe(2 * name.length);
  }

  const drawn = query('(SELECT t, k, random() AS v FROM points) p');
  expect(await score(one, drawn)).not.toBe(await score(one, drawn));

  const file = join(folder, 'points.csv');
  for (const value of [2, 7]) {
    writeFileSync(file, `t,k,v\na,1,0\nb,1,${value}\n`);
    expect(await score(one, query(`read_csv('${file}')`))).toBe(value);
  }
});

it('stays within its bytes by dropping the least recently used', async () => {
  await one.query('CREATE TABLE wide AS SELECT i % 10 AS t, i / 10 AS k, i AS v FROM generate_series(1, 100000) i');
  const nth = (n) => query(`wide WHERE v > ${n}`);
  for (let n = 0; n < 16; n++) await one.query(nth(n));
  expect([await isCached(one, nth(15)), await isCached(one, nth(0))]).toEqual([true, false]);
});

it('refuses trends that do not fit the memory limit, and goes on', async () => {
  const huge = query('(SELECT i % 1000 AS t, i / 1000 AS k, i AS v FROM generate_series(1, 5000000) i) p');
  await expect(one.query(huge)).rejects.toMatchObject({
    code: '54000',
    hint: expect.stringContaining('--memory-limit'),
  });
  expect(await score(one)).toBe(2);
});
