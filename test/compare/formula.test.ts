// A general scorer's arithmetic runs in the workers, and must give PostgreSQL's values and errors.
import pg from 'pg';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { seeded } from '../remote/random.ts';
import { describeWith } from '../support/needs.ts';
import { hasPostgres, startPostgres } from '../support/postgres.ts';
import { expectSameRows, rowsOf } from '../support/rows.ts';
import { startTrendwise } from '../support/server.ts';

const WORKERS = 'Scored by: the trendwise operator';

/** Halves around 0, so that equal values, zeros and negative ones are common. `thin` is stored sparse. */
const TABLES = `
  CREATE TABLE thick AS SELECT k, g, ((k * 7 + g * g * 3) % 9 - 3) / 2::float8 AS v
    FROM generate_series(1, 5) k, generate_series(1, 7) g WHERE (k + g) % 4 <> 0;
  CREATE TABLE thin AS SELECT k, g, v FROM thick
    UNION ALL SELECT k, 100 * k + g, 1 FROM generate_series(6, 45) k, generate_series(1, 20) g;
  CREATE TABLE long AS SELECT k, g, sin(k * g) AS v FROM generate_series(1, 2) k, generate_series(1, 2501) g;
  CREATE TABLE many AS SELECT k, g, sin(k * g) AS v FROM generate_series(1, 70) k, generate_series(1, 3) g;
  CREATE TABLE huge AS SELECT k, g, v * 1e307::float8 AS v FROM thick`;

function expressions(random) {
  const constant = () => random.pick(['0', '1', '2', '-1', '0.5', '3', "'1.5'"]);
  const two = (depth) => (random.chance(0.4) ? [number(depth), constant()] : [number(depth), number(depth)]);
  const condition = (depth) =>
    random.pick([
      () => two(depth).join(random.pick([' = ', ' <> ', ' < ', ' <= ', ' > ', ' >= '])),
      () => two(depth).join(' > '),
      () => `${number(depth)} IS ${random.pick(['', 'NOT '])}NULL`,
      () => `${number(depth)} BETWEEN -1 AND ${number(depth)}`,
      () => `NOT (${condition(depth - 1)})`,
      () => `(${condition(depth - 1)}${random.pick([' AND ', ' OR '])}${condition(depth - 1)})`,
    ])();
  const number = (depth) =>
    depth <= 0
      ? random.pick(['lhs', 'rhs'])
      : random.pick([
          () => `(${two(depth - 1).join(random.pick([' + ', ' - ', ' * ']))})`,
          () => `(${two(depth - 1).join(random.pick([' - ', ' / ', ' ^ ']))})`,
          () => `(${number(depth - 1)} / nullif(${number(depth - 1)}, 0))`,
          () => `(- ${number(depth - 1)})`,
          () => `${random.pick(['abs', 'sign', 'floor', 'ceiling', 'trunc', 'exp'])}(${number(depth - 1)})`,
          () => `${random.pick(['sqrt', 'ln', 'log'])}(${random.pick(['', '@ ', '3 + '])}${number(depth - 1)})`,
          () => `${random.pick(['greatest', 'least', 'coalesce', 'nullif', 'power'])}(${two(depth - 1)})`,
          () =>
            `CASE WHEN ${condition(depth - 1)} THEN ${number(depth - 1)} ${random.pick(['', 'ELSE 2', 'ELSE lhs'])} END`,
          () => `CASE ${number(depth - 1)} WHEN 0 THEN NULL WHEN rhs THEN 1 ELSE ${number(depth - 1)} END`,
        ])();
  return () => (random.chance(0.15) ? `(${condition(2)})::int` : number(random.pick([1, 2, 3])));
}

const AGGREGATES = ['sum', 'avg', 'min', 'max', 'count', 'median', 'stddev', 'var_pop', 'variance', 'stddev_pop'];

const compared = (table, aggregate, term, rest = '') =>
  `SELECT a, b, score FROM ${table} COMPARE [k AS a <-> k AS b] [g, max(v)] USING ${aggregate} OVER (${term}) ${rest}`;

function plain(table, aggregate, term, rest = '') {
  const call =
    aggregate === 'median' ? `percentile_cont(0.5) WITHIN GROUP (ORDER BY ${term})` : `${aggregate}(${term})`;
  return `SELECT * FROM (SELECT a, b, ${call}::float8 AS score FROM ${table} l(a, g, lhs) JOIN ${table} r(b, g, rhs) USING (g)
    WHERE a <> b GROUP BY 1, 2) pairs WHERE score IS NOT NULL ${rest}`;
}

describeWith('PostgreSQL', hasPostgres, 'a general scorer', () => {
  let servers;
  let ours;
  let theirs;

  beforeAll(async () => {
    servers = await Promise.all([startTrendwise(), startPostgres()]);
    ours = await servers[0].connect();
    theirs = new pg.Client(servers[1].config);
    await theirs.connect();
    for (const client of [ours, theirs]) await client.query(TABLES);
  });
  afterAll(async () => {
    await theirs.end();
    await Promise.all(servers.map((server) => server.stop()));
  });

  const planOf = async (sql) => (await rowsOf(ours, `EXPLAIN ${sql}`)).join('\n');
  const outcome = (client, sql) => rowsOf(client, sql).catch((error) => error);

  it('scores random expressions in the workers, with the values of PostgreSQL, or fails where it does', async () => {
    const random = seeded(15);
    const nextTerm = expressions(random);
    let failed = 0;
    for (let run = 0; run < 300; run++) {
      const asked = [random.pick(['thick', 'thin']), random.pick(AGGREGATES), nextTerm()];
      const sql = compared(...asked);
      expect(await planOf(sql), sql).toContain(WORKERS);
      const [actual, expected] = await Promise.all([outcome(ours, sql), outcome(theirs, plain(...asked))]);
      // Of several faults, either may be met first.
      if (expected instanceof Error) expect([actual.code, expected.code].join(), sql).toMatch(/^22...,22...$/);
      else expectSameRows(actual, expected, sql);
      if (expected instanceof Error) failed++;
    }
    expect(failed).toBeGreaterThan(20);
    expect(failed).toBeLessThan(150);
  });

  it.each([
    ['thick', 'sum', 'lhs / rhs'],
    ['thick', 'sum', 'ln(abs(lhs))'],
    ['thick', 'max', 'log(-1 - abs(lhs))'],
    ['thin', 'min', 'sqrt(lhs)'],
    ['thick', 'avg', 'abs(lhs) ^ -1'],
    ['thick', 'avg', 'lhs ^ 0.5'],
    ['thick', 'min', 'exp(1000 * abs(lhs))'],
    ['thick', 'min', 'exp(-1000 * abs(lhs))'],
    ['huge', 'min', 'lhs * rhs - lhs * rhs'],
    ['huge', 'sum', '5 * abs(lhs)'],
  ])('fails as PostgreSQL does: %s, %s OVER (%s)', async (...asked) => {
    const { code, message } = await outcome(theirs, plain(...asked));
    expect(code).toMatch(/^22/);
    expect(await outcome(ours, compared(...asked))).toMatchObject({ code, message });
  });

  it.each([
    'WHERE a < b',
    'WHERE a > b AND score > -2',
    'WHERE true ORDER BY score DESC, a, b LIMIT 4',
    'WHERE a = 2 ORDER BY score, b LIMIT 3',
  ])('keeps the sides apart: %s', async (rest) => {
    for (const table of ['thick', 'thin']) {
      const asked = [table, 'sum', 'lhs - 2 * rhs'];
      const expected = await rowsOf(theirs, plain(...asked, rest.replace('WHERE', 'AND')));
      expectSameRows(await rowsOf(ours, compared(...asked, rest)), expected);
    }
  });

  it.each(['a', 'b'])('keeps the sides apart in the best of each %s', async (item) => {
    const best = (pairs) => `SELECT DISTINCT ON (${item}) * FROM (${pairs}) p ORDER BY ${item}, score, a, b`;
    const asked = ['thick', 'sum', 'lhs - 2 * rhs'];
    expectSameRows(await rowsOf(ours, best(compared(...asked))), await rowsOf(theirs, best(plain(...asked))));
  });

  it.each(['long', 'many'])('scores more points and pairs than a block holds: %s', async (table) => {
    for (const aggregate of ['avg', 'median']) {
      const asked = [table, aggregate, 'lhs / (2 + rhs)'];
      expectSameRows(await rowsOf(ours, compared(...asked)), await rowsOf(theirs, plain(...asked)));
    }
  });

  it('takes a parameter as a constant', async () => {
    const sql = compared('thick', 'avg', 'abs(lhs - rhs) / (abs(lhs) + $1)');
    expect((await rowsOf(ours, `EXPLAIN ${sql}`, [0.25])).join()).toContain(WORKERS);
    const expected = await rowsOf(theirs, plain('thick', 'avg', 'abs(lhs - rhs) / (abs(lhs) + 0.25)'));
    expectSameRows(await rowsOf(ours, sql, [0.25]), expected);
  });

  it.each([
    ['sum', 'lhs * (7 / 2)'],
    ['sum', 'round(lhs::numeric, 0)'],
    ['sum', 'lhs::int'],
    ['sum', 'CASE WHEN lhs > rhs THEN 0.1 ELSE 0.2 END'],
    ['min', "CASE WHEN lhs > rhs THEN lhs ELSE 'Infinity' END"],
    ['max', 'lhs - (SELECT max(v) FROM thick)'],
  ])('leaves to DuckDB what is not arithmetic on doubles: %s OVER (%s)', async (aggregate, term) => {
    const sql = compared('thick', aggregate, term);
    expect(await planOf(sql)).toContain('Scored by: the basic plan');
    expectSameRows(await rowsOf(ours, sql), await rowsOf(theirs, plain('thick', aggregate, term)));
  });
});
