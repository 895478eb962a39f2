/** Where a query has an answer with every optimization off, it has the same one with any of them on. */
import fc from 'fast-check';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { SWITCHES } from '../../planner/switches.ts';
import { expectSameRows, rowsOf } from '../support/rows.ts';
import { startTrendwise } from '../support/server.ts';

const SEED = Number(process.env.SEED ?? 1);
const RUNS = Number(process.env.RUNS ?? 1);
const ALL = Object.keys(SWITCHES);

/** Trend 99 has no row in `shops` and no day in common with another, and arithmetic on it fails. */
const SETUP = `
  CREATE TABLE shops (shop int PRIMARY KEY);
  INSERT INTO shops SELECT generate_series(1, 4);
  CREATE TABLE facts AS
    SELECT k AS id, k::text AS code, 'good' AS kind, g, g % 2 AS h, k * g + r AS v, 1 + r % 2 AS n, (k + r)::text AS s,
      (k * 0.37 + g)::numeric(8,2) AS price,
      CASE WHEN r = 1 THEN k * interval '1 day' ELSE k * interval '24 hours' END AS span,
      CASE WHEN r = 1 THEN (k - 1)::float8 ELSE -((1 - k)::float8) END AS level
    FROM generate_series(1, 4) k, generate_series(1, 6) g, generate_series(1, 9) r ORDER BY r, k, g;
  INSERT INTO facts VALUES (99, 'n/a', 'bad', 70, 7, 2000000000, 0, 'n/a', -1, '99 days', 99);
  CREATE TABLE towns AS
    SELECT k AS id, k % 3 AS zone, g, 1e9::float8 + (k * k * 7 + g * g * k) % 23 AS v
    FROM generate_series(1, 70) k, generate_series(1, 6) g WHERE (k * g) % 7 <> 3 AND (k % 10 > 0 OR g = k / 10);
  CREATE TABLE points AS SELECT id, code, g, max(v) AS v, min(n) AS n, min(s) AS s, max(price) AS price FROM facts GROUP BY 1, 2, 3`;

const oneOf = (...choices) => fc.constantFrom(...choices);
const MEASURE = oneOf(
  'sum(v)',
  'avg(price)',
  'sum(v / n)',
  'max(v * 2)',
  'avg(s::int)',
  'sum(v) / sum(n)',
  'min(ln(price))',
);
const GROUPING = oneOf('g', 'h', 'g / n');
const VIEWS = fc
  .uniqueArray(fc.tuple(GROUPING, MEASURE), { minLength: 1, maxLength: 3, selector: ([, measure]) => measure })
  .map((views) => views.map(([grouping, measure], index) => `(${grouping}, ${measure} AS m${index})`).join(', '));
const ENDING = oneOf('', 'ORDER BY score DESC, a, b LIMIT 3');

const compare = (shapes) =>
  fc.tuple(oneOf(...shapes), VIEWS, oneOf('SUM OVER DIFF(1)', 'CORRELATION'), ENDING).map(
    ([[from, sides, filter = 'true'], views, scorer, ending]) =>
      `SELECT a::text, b::text, score FROM (SELECT * FROM ${from} COMPARE [${sides}] [${views}] USING ${scorer}
       WHERE ${filter} ${ending.replace('score', 'round(score::numeric, 6)')}) pairs`,
  );

const FAILING = compare([
  ['facts JOIN shops ON id = shop', 'shop AS a <-> shop AS b'],
  ['facts JOIN shops ON id = shop', '(shop AS a, code::int AS c) <-> shop AS b'],
  ['facts', 'code AS a <-> code AS b', 'a::int < 3'],
  ['facts', 'id AS a <-> id AS b', '100 / (99 - a) > 0 AND b * 30000000 > 0'],
  ['facts', 'id AS a <-> id AS b', 'a IN (SELECT shop FROM shops WHERE shop / (99 - a) = 0)'],
  ['facts', "((kind = 'good') AS k, code::int AS a) <-> code AS b"],
]);

const GOOD = "facts WHERE kind = 'good'";
const SPELLED = compare([
  [GOOD, 'span AS a <-> span AS b', 'extract(day FROM a) >= 1 AND extract(day FROM b) >= 1'],
  [GOOD, 'span AS a <-> span AS b', "a::text LIKE '%day%' AND b::text LIKE '%day%'"],
  [GOOD, 'span AS a <-> span AS b', "a < '3 days' AND b IN ('24 hours', '2 days')"],
  [GOOD, 'ARRAY[span] AS a <-> ARRAY[span] AS b', 'extract(day FROM a[1]) >= 1 AND extract(day FROM b[1]) >= 1'],
  [GOOD, 'level AS a <-> level AS b', "a::text NOT LIKE '-%' AND b::text NOT LIKE '-%'"],
]);

const AGAINST_OTHERS = fc
  .tuple(
    oneOf('id AS a <-> OTHERS', 'id AS a <-> (n AS b, OTHERS)', '(n AS b, id AS a) <-> (b, OTHERS)'),
    VIEWS,
    oneOf('skip', 'zero'),
  )
  .map(
    ([sides, views, missing]) =>
      `SELECT * FROM ${GOOD} AND v % 5 > 0 COMPARE [${sides}] [${views}] USING SUM OVER DIFF(1) WITH (missing = ${missing})`,
  );

const PLAIN = fc
  .tuple(
    oneOf(
      '@v',
      '@v * 2',
      '@v + @v',
      '-@v',
      '@v / @n',
      '@s::int',
      'ln(@price)',
      '@price * @v',
      '(@v * 1.5)::int',
      '@v::int2',
    ),
    oneOf('sum', 'avg', 'max'),
    oneOf('', 'AND x.code::int + y.code::int > 0', 'AND x.v > 0 AND y.v > 0'),
  )
  .map(([operand, fold, condition]) => {
    const [x, y] = ['x.', 'y.'].map((side) => operand.replaceAll('@', side));
    return `SELECT x.code, y.code, ${fold}(abs((${x}) - (${y})))::float8
      FROM points x JOIN points y ON x.g = y.g AND x.code < y.code ${condition} GROUP BY 1, 2`;
  });

const AGGREGATED = fc
  .record({
    sides: oneOf(
      '(zone AS z, id AS a) <-> (zone AS y, id AS b)',
      '(zone AS z, id AS a) <-> (z, id AS b)',
      '(zone AS z, id AS a) <-> (id % 4) AS b',
    ),
    views: oneOf('(g, max(v) AS m)', '(g, max(v) AS m), (g, count(*) AS n)'),
    scorer: oneOf(
      'SUM OVER DIFF(2)',
      'SUM OVER DIFF(2)',
      'AVG OVER DIFF(1) WITH (min_overlap = 5, details)',
      'CORRELATION',
      'AVG OVER DIFF(2) WITH (max_lag = 1)',
      'SUM OVER DIFF_AT_LEAST(2) WITH (margin = count(*))',
      'MAX OVER (lhs - rhs)',
    ),
    filter: oneOf(
      'true',
      'true',
      'a < b',
      'score BETWEEN 0.5001 AND 99',
      'b IN (1, 2, 3) AND m',
      'a + b > 60',
      'a < 0',
    ),
    from: oneOf(
      '(@) p',
      '(SELECT *, score / 2 AS half FROM (@) q ORDER BY score) p',
      '(WITH w AS (@) SELECT m, b, a, z, score FROM w) p',
      '(@) p JOIN facts ON id = a AND g = 1',
      '(@) p LEFT JOIN (SELECT shop AS b FROM shops) s USING (b)',
    ),
    keys: fc.subarray(['a', 'b', 'z', 'm', 'a % 2'], { maxLength: 2 }),
    calls: fc.subarray(
      [
        'count(*)',
        'count(b) FILTER (WHERE m)',
        'count(nullif(z, 1))',
        'count(DISTINCT z)',
        'sum(z + 1)',
        'sum(score)',
        'avg(score::float8) + 1',
        'min(score)',
        'max(score)',
        'max(1 - score)',
        'min(round(score::numeric, 3))::float8',
        'max(a)',
        'avg(z)::float8',
      ],
      { maxLength: 2 },
    ),
    having: oneOf('', '', '', 'HAVING count(*) > 40'),
  })
  .filter(({ keys, calls }) => keys.length + calls.length > 0)
  .map(({ sides, views, scorer, filter, from, keys, calls, having }) => {
    const rows = from.replace('@', `SELECT * FROM towns COMPARE [${sides}] [${views}] USING ${scorer} WHERE ${filter}`);
    if (calls.length === 0) return `SELECT DISTINCT ${keys} FROM ${rows}`;
    return `SELECT ${[...keys, ...calls]} FROM ${rows} GROUP BY ${keys.join() || '()'} ${having}`;
  });

let server;
let client;

beforeAll(async () => {
  server = await startTrendwise();
  client = await server.connect();
  await client.query(SETUP);
});
afterAll(() => server.stop());

async function answer(sql, off) {
  await client.query(['RESET ALL', ...off.map((name) => `SET trendwise.${name} = off`)].join(';'));
  return rowsOf(client, sql);
}

it.each([
  ['expressions that can fail', FAILING, 60],
  ['keys that are equal but spelled differently', SPELLED, 30],
  ['OTHERS', AGAINST_OTHERS, 15],
  ['comparisons in plain SQL', PLAIN, 40],
  ['aggregates of the pairs', AGGREGATED, 50],
])('changes no row and raises no error for %s', async (_, queries, runs) => {
  let answered = 0;
  const check = async (sql, off) => {
    const written = await answer(sql, ALL).catch((error) => {
      expect(error.code, `${error.message} in ${sql}`).toMatch(/^22/);
    });
    if (!written) return;
    answered++;
    expectSameRows(await answer(sql, off), written, `without ${off}: ${sql}`);
  };
  const property = fc.asyncProperty(fc.noBias(queries), fc.subarray(ALL, { maxLength: 2 }), check);
  await fc.assert(property, { seed: SEED, numRuns: runs * RUNS, endOnFailure: true });
  expect(answered).toBeGreaterThan(runs / 10);
});
