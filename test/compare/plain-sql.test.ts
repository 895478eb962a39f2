/** The ways in which people write a comparison in plain SQL. R5 must leave PostgreSQL's names, types and rows. */
import pg from 'pg';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { hasPostgres, startPostgres } from '../support/postgres.ts';
import { expectRows, rowsOf } from '../support/rows.ts';
import { fixture, RAW_TEXT, startTrendwise } from '../support/server.ts';

const WEEKLY = `SELECT city, week, avg(quantity) AS v, sum(quantity) AS n, max(quantity) AS m, avg(revenue) AS r,
  coalesce(sum(profit), 0) AS p FROM sales GROUP BY 1, 2`;
const T = `WITH t AS (${WEEKLY})`;
const JOIN = 'FROM t x JOIN t y ON x.week = y.week AND x.city < y.city';
const BEST = 'ORDER BY 3 DESC, 1, 2 LIMIT 4';
const PLACES = 'WITH t AS (SELECT country, city, week, count(*) AS n FROM sales GROUP BY 1, 2, 3)';
const SETUP = `CREATE TABLE weekly AS ${WEEKLY}; CREATE VIEW weeks AS ${WEEKLY}`;

const scored = (score, where = '') => `${T} SELECT x.city, y.city, ${score} ${JOIN} ${where} GROUP BY 1, 2 ${BEST}`;
const over = (relation) => scored('sum(abs(x.n - y.n))').replace(T, '').replaceAll(' t ', ` ${relation} `);
const twins = (right) => `SELECT a, b, sum(abs(n - total))
  FROM (SELECT s1.city AS a, s1.week, sum(s1.quantity) AS n FROM sales s1 WHERE s1.month < 5 GROUP BY a, s1.week) x
  JOIN (${right}) y ON week = w WHERE a <> b GROUP BY a, b ${BEST}`;
const places = (condition) => `${PLACES} SELECT x.city, y.city, sum(abs(x.n - y.n)), x.country, y.country
  FROM t x JOIN t y USING (week) WHERE ${condition} GROUP BY 1, 2, 4, 5 ORDER BY 1 DESC, 2, 4, 5`;

const FIRES = [
  scored('sum(power(x.n::float8 - y.n::float8, 2))'),
  scored('sum(power((x.n - y.n)::numeric, 2))'),
  scored('sum(abs(x.m - y.m)::double precision)'),
  scored('sum((x.m - y.m)::bigint * (x.m - y.m))'),
  scored('sum((x.n - y.n) * (x.n - y.n) * abs(x.n - y.n))::float8'),
  scored('avg(abs(x.p - y.p))'),
  scored('avg(abs(x.m - y.m))'),
  scored('round(sqrt(sum((x.v - y.v) ^ 2))::numeric, 1) AS distance'),
  scored('sum(abs(x.v - y.v)) / count(1) AS mean, count(x.week), count(y.v)'),
  scored('max(abs(x.r - y.r))', 'WHERE x.r IS NOT NULL AND y.r IS NOT NULL AND y.week BETWEEN 3 AND 20'),
  scored('sum(abs(x.n - y.n))').replace('AS (', 'AS MATERIALIZED ('),
  scored('sum(abs(x.n - y.n))').replace(
    'FROM sales',
    'FROM sales WHERE city IN (SELECT city FROM sales GROUP BY 1 ORDER BY 1 LIMIT 5)',
  ),
  `${T}, pairs AS (SELECT x.city AS a, y.city AS b, sum(abs(x.n - y.n)) AS d ${JOIN} GROUP BY 1, 2) SELECT * FROM pairs ${BEST}`,
  `${T}, terms AS (SELECT x.city AS a, y.city AS b, x.week, x.v - y.v AS d ${JOIN})
   SELECT a, b, sum(d * d) FROM terms WHERE week > 2 GROUP BY a, b HAVING count(*) > 9 ${BEST}`,
  `${T}, u AS (${WEEKLY}) SELECT t.city, u.city, min(abs(t.p - u.p)) FROM t CROSS JOIN u
   WHERE t.week = u.week GROUP BY 1, 2 HAVING t.city != u.city ${BEST}`,
  scored('sum(abs(ln(x.n) / x.m - ln(y.n) / y.m))'),
  over('weekly'),
  `WITH t (city, week, n) AS (VALUES ('a', 1, 1), ('b', 1, 2), (NULL, 1, 0))
   SELECT x.city, y.city, sum(abs(6 / x.n - 6 / y.n)) ${JOIN} GROUP BY 1, 2`,
  over('weeks'),
  twins('SELECT sum(quantity) AS total, week AS w, city AS b FROM sales WHERE month < 5 GROUP BY 2, 3'),
  places('x.city < y.city'),
  places('(x.country, x.city) < (y.country, y.city)'),
  places('x.country <> y.country OR x.city IS DISTINCT FROM y.city'),
  `WITH t AS (SELECT city, month, product, count(*) AS n FROM sales GROUP BY 1, 2, 3)
   SELECT x.city, y.city, sum(abs(x.n - y.n)), count(*) FROM t x JOIN t y USING (month, product)
   WHERE x.city < y.city GROUP BY 1, 2 ${BEST}`,
];

const STAYS = [
  scored('max(power(x.p - y.p, 2))'),
  scored('sum(abs(x.v - y.v)::int)'),
  scored('sum(abs(x.p - y.p)::int)'),
  scored('sum(abs(x.p - y.p)::numeric(9,1))'),
  scored('sum(abs(x.n - y.n) * (x.n - y.n))'),
  scored('sum(abs(x.n - y.m))'),
  scored('sum(abs(x.n - y.n)), count(x.r)'),
  scored('sum(abs(x.n - y.n))', 'WHERE x.n > 5'),
  `WITH t AS (SELECT city, week, min(sold_on) AS d FROM sales GROUP BY 1, 2)
   SELECT x.city, y.city, sum(abs(x.d - y.d)) ${JOIN} GROUP BY 1, 2 ${BEST}`,
  `WITH t (city, week, n) AS (VALUES ('a', 1, 1), ('b', 1, 2), ('a', 2, 0))
   SELECT x.city, y.city, sum(abs(ln(x.n) - ln(y.n))) ${JOIN} GROUP BY 1, 2`,
  over('sales').replaceAll('.n', '.quantity'),
  twins('SELECT sum(quantity) AS total, week AS w, city AS b FROM sales WHERE month < 4 GROUP BY 2, 3'),
  twins('SELECT max(quantity) AS total, week AS w, city AS b FROM sales WHERE month < 5 GROUP BY 2, 3'),
  places('x.country <= y.country OR x.city <> y.city'),
];

describeWith('PostgreSQL', hasPostgres, 'a comparison in plain SQL', () => {
  let server;
  let postgres;
  let ours;
  let reference;

  beforeAll(async () => {
    [server, postgres] = await Promise.all([startTrendwise(), startPostgres()]);
    ours = await server.connect({ types: RAW_TEXT });
    reference = new pg.Client({ ...postgres.config, types: RAW_TEXT });
    await reference.connect();
    for (const client of [ours, reference]) await client.query(`${fixture('sales.sql')}; ${SETUP}`);
  });
  afterAll(async () => {
    await reference.end();
    await Promise.all([server.stop(), postgres.stop()]);
  });

  async function answer(client, text) {
    const { fields, rows } = await client.query({ text, rowMode: 'array' });
    return {
      columns: fields.map(({ name, dataTypeID, dataTypeModifier }) => [name, dataTypeID, dataTypeModifier]),
      rows: rows.map((row) => row.map((value) => (/^-?\d/.test(value) ? Number(value) : value))),
    };
  }

  async function check(sql, fires) {
    const [found, expected] = [await answer(ours, sql), await answer(reference, sql)];
    expect(expected.rows.length).toBeGreaterThan(0);
    expect(found.columns).toEqual(expected.columns);
    expectRows(found.rows, expected.rows, sql);
    expect((await rowsOf(ours, `EXPLAIN ANALYZE ${sql}`)).join().includes('Rules: R5'), sql).toBe(fires);
  }

  it.each(FIRES)('runs as the operator (%#)', (sql) => check(sql, true));
  it.each([
    scored('avg(abs(x.m - y.m))'),
    scored('avg((x.n - y.n) * (x.n - y.n)), count(*)'),
    scored('avg(abs(x.p - y.p))').replace(BEST, 'ORDER BY 1, 2'),
    scored('round(avg(abs(x.p - y.p)) / 3, 18)', "WHERE x.city = 'Boston' OR y.city = 'Osaka'"),
    scored('sum(abs(x.p - y.p))'),
  ])('prints every digit of an exact score (%#)', async (sql) => {
    await check(sql, true);
    await ours.query('SET trendwise.r5 = off');
    const written = await rowsOf(ours, sql).finally(() => ours.query('RESET trendwise.r5'));
    expect(await rowsOf(ours, sql)).toEqual(written);
  });
  it.each(STAYS)('runs as written (%#)', (sql) => check(sql, false));
});
