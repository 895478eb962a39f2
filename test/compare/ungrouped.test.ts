/** An input of one row a point is read without a group-by, and must give what the group-by gives. */
import fc from 'fast-check';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { rowsOf } from '../support/rows.ts';
import { startTrendwise } from '../support/server.ts';

/** Just enough rows for the plan. Every 1,000th has no key, and those repeat. */
const SETUP = `
  CREATE TABLE readings AS
    SELECT i % 6 AS id, 'the sensor number ' || i % 6 AS name, i % 2 AS site, i % 3 AS kind,
      CASE WHEN i % 1000 > 0 THEN i / 6 END AS tick, nullif(i::int8 * i % 101, 7)::int AS whole, i::int8 * 9e10::int8 AS large,
      (i % 977 * 0.37)::numeric(8,2) AS price, (i % 89 / 7.0)::float4 AS coarse, (i % 10)::float8 / 10 AS tenths,
      CASE i % 5003 WHEN 0 THEN 'NaN' WHEN 1 THEN '-Infinity' WHEN 2 THEN '-0' ELSE sin(i) END::float8 AS wave
    FROM generate_series(0, 102000) i;
  CREATE TABLE ratings AS SELECT i / 50 AS id, i * 7 % 4001 AS tick, i % 5 AS whole FROM generate_series(0, 101000) i`;
const SKIPPED = 'No group-by, if each point has one row';
const FELL_BACK = 'The rows need a group-by after all';

let server;
let client;

beforeAll(async () => {
  server = await startTrendwise();
  client = await server.connect();
  await client.query(`${SETUP}; SET trendwise.cache = off`);
});
afterAll(() => server.stop());

const planOf = async (sql, on = client) => (await rowsOf(on, `EXPLAIN ANALYZE ${sql}`)).join('\n');
const byId = (from, measure, rest = '') =>
  `SELECT * FROM ${from} COMPARE [id AS a <-> id AS b] [tick, ${measure}] USING SUM OVER DIFF(2) ${rest} ORDER BY score DESC, a, b LIMIT 3`;

async function outcome(sql, ungrouped) {
  const notices = [];
  const note = ({ message }) => notices.push(message);
  await client.query(`SET trendwise.ungrouped = ${ungrouped}`);
  client.on('notice', note);
  const rows = await rowsOf(client, sql).catch(({ code }) => code);
  client.off('notice', note);
  return { rows, notices };
}

async function expectSame(sql) {
  const grouped = await outcome(sql, 'off');
  expect(await outcome(sql, 'on'), sql).toEqual(grouped);
  return grouped;
}

it.each(['whole', 'large', 'price', 'coarse', 'wave', 'tenths + 0.2::float8 - 0.3::float8', 'price / 3'])(
  'gives the same points and NOTICEs for %s, to the last bit',
  async (value) => {
    const views = ['sum', 'avg', 'min'].map((name) => `(tick, ${name}(${value}) AS by_${name})`);
    const sql = `SELECT a, b, measure_name, score, md5(lhs::text) FROM readings COMPARE [id AS a <-> id AS b] [${views}]
      USING SUM OVER DIFF(1) WITH (details) WHERE a = 1 AND a > b ORDER BY 3`;
    expect((await expectSame(sql)).rows).toHaveLength(3);
    expect(await planOf(sql)).toMatch(new RegExp(`${SKIPPED}(?![^]*${FELL_BACK})`));
  },
);

it('changes no row, error or NOTICE for any side, measure and option', async () => {
  const oneOf = (...choices) => fc.constantFrom(...choices);
  const queries = fc.tuple(
    oneOf('readings', 'readings WHERE whole IS DISTINCT FROM 100', '(SELECT * FROM readings) r'),
    oneOf('id AS a <-> id AS b', 'name AS a <-> name AS b', '(site AS s, kind AS a) <-> (s, kind AS b)'),
    oneOf('avg(wave)', 'max(whole)', 'sum(DISTINCT price)', 'sum(100 / whole)', 'sum(whole) FILTER (WHERE whole > 9)'),
    oneOf(
      'SUM OVER DIFF(2)',
      'CORRELATION WITH (missing = interpolate)',
      'SUM OVER DIFF(2) WITH (min_rows = 2)',
      'SUM OVER DIFF_AT_LEAST(1) WITH (margin = max(tenths))',
      'SUM OVER DIFF_AT_LEAST(1) WITH (margin = avg(wave))',
      'SUM OVER DIFF_AT_MOST(1)',
    ),
  );
  const check = async ([from, sides, measure, scorer]) => {
    await expectSame(`SELECT * FROM ${from} COMPARE [${sides}] [tick, ${measure}] USING ${scorer} ORDER BY 1, 2, 3`);
  };
  await fc.assert(fc.asyncProperty(fc.noBias(queries), check), { seed: 1, numRuns: 24, endOnFailure: true });
});

it('groups at once where a sample shows a second row, or one row could fail where its group does not', async () => {
  expect(await planOf(byId('readings', 'avg(whole)').replaceAll('id AS', 'site AS'))).not.toContain(SKIPPED);
  expect(await planOf(byId('readings', 'sum(whole) / sum(id + 1)'))).not.toContain(SKIPPED);
});

it.each(['readings', 'ratings'])('groups after all when one point of %s has a second row', async (table) => {
  const sql = byId(table, 'sum(whole)');
  expect(await planOf(sql)).not.toContain(FELL_BACK);
  const before = await expectSame(sql);
  await client.query('BEGIN');
  await client.query(`INSERT INTO ${table} (id, tick, whole) VALUES (0, 7, 100000)`);
  expect((await expectSame(sql)).rows).not.toEqual(before.rows);
  expect(await planOf(sql), 'the guess is not made again').not.toContain(SKIPPED);
  await client.query('ROLLBACK');
});

it('groups after all when the rows do not fit in memory, but their groups do', async () => {
  const small = await startTrendwise(['--memory-limit', '128MB', '--threads', '1']);
  try {
    const session = await small.connect();
    // Rows without a key are no points, so the sample says nothing against them.
    await session.query(`CREATE TABLE sparse AS
      SELECT (i % 2)::int2 AS id, CASE WHEN i < 8 THEN (i / 2)::int2 END AS tick, (i % 8)::int2 AS v FROM generate_series(0, 4000000) i`);
    await session.query('BEGIN');
    expect(await planOf(byId('sparse', 'sum(v)'), session)).toContain(FELL_BACK);
    expect((await rowsOf(session, byId('sparse', 'sum(v)')))[0]).toEqual([0, 1, 4]);
  } finally {
    await small.stop();
  }
});
