/** The steps, patterns and the grouping *, where the generated queries do not reach. */
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { expectRows, rowsOf } from '../support/rows.ts';
import { fixture, startTrendwise } from '../support/server.ts';

let server;
let client;
let notices;

beforeAll(async () => {
  server = await startTrendwise();
  client = await server.connect();
  client.on('notice', ({ message }) => notices?.push(message));
  await client.query(fixture('sales.sql'));
});
afterAll(() => server.stop());

const trend = (values) =>
  `(VALUES ${values.map((value, g) => `(${g}, ${value === null ? 'NULL' : `'${value}'`}::float8)`)}) t(g, v)`;
const against = (values, pattern, rest) =>
  `FROM ${trend(values)} COMPARE [OVERALL <-> PATTERN(${pattern})] [g, max(v)] USING ${rest}`;
const rising = (values) => values.map((_, index) => (index + 1) ** 2);
const codeOf = (sql, values) =>
  client.query(sql, values).then(
    () => 'no error',
    ({ code }) => code,
  );

async function shaped(values, options) {
  const rows = await rowsOf(
    client,
    `SELECT lhs ${against(values, rising(values), `COUNT OVER (lhs) WITH (${options}, details)`)}`,
  );
  return rows[0]?.[0];
}

describe('the rounding of the steps', () => {
  const line = [1, 2, 3, 4, 5, 6, 7, 8].map((index) => 1e6 + index / 10);

  it.each([
    ['the changes of a line', line, 'change'],
    ['the changes of an interpolated line', [0.1, null, null, null, null, null, 0.8], 'missing = interpolate, change'],
    ['steady growth', [0, 1, 2, 3, 4, 5].map((index) => 3.7 * 1.000001 ** index), 'growth'],
    ['the means of a constant', Array(9).fill(0.1), 'smooth = 7'],
  ])('is no variation: %s', async (_, values, options) => {
    for (const normalize of ['none', 'first', 'share']) {
      const sql = `SELECT * ${against(values, rising(values), `CORRELATION WITH (${options}, normalize = ${normalize})`)}`;
      expect(await rowsOf(client, sql)).toEqual([]);
    }
    for (const normalize of ['zscore', 'minmax']) {
      expect(new Set(await shaped(values, `${options}, normalize = ${normalize}`))).toEqual(new Set([0]));
    }
  });

  it('leaves an exact 0, which is no base and no divisor', async () => {
    expect(await shaped(Array(5).fill(0.1), 'smooth = 3, change')).toEqual([0, 0, 0, 0]);
    expect(await shaped([0.3, 0.1 + 0.2, 1], 'change, normalize = first')).toBeUndefined();
    expect(await shaped([1000.1, 1000.7, 1000.3, 1000.1], 'change, normalize = share')).toBeUndefined();
    expectRows(await shaped([0.1, 0.2, -0.3, 7], 'smooth = 3, growth'), [0.5, -1]);
  });

  it('does not outlast a large point', async () => {
    expect((await shaped([1e300, 0.25, 0.75, 0, 0], 'smooth = 2')).slice(2)).toEqual([0.5, 0.375, 0]);
  });

  it('spares small changes of large values', async () => {
    expect(await shaped([4e15, 4e15 + 1, 4e15 + 3], 'change, normalize = minmax')).toEqual([0, 1]);
    expectRows(await shaped([4e15, 4e15 + 1, 4e15 + 3], 'growth, normalize = first'), [1, 2]);
    expectRows(await shaped([1e9, 1e9 + 0.125, 1e9 + 0.375], 'change, normalize = zscore'), [-1, 1]);
  });

  it('overflows only where the result does', async () => {
    expectRows(await shaped([1.7e308, 1.5e308], 'smooth = 2'), [1.7e308, 1.6e308]);
    expect(await shaped([1e308, -1e308], 'growth')).toEqual([-2]);
    for (const [values, options] of [
      [[1e308, -1e308, 0], 'change, normalize = zscore'],
      [[1e-300, 1e300], 'growth'],
      [[1e-300, 1e300], 'normalize = first'],
    ]) {
      await expect(shaped(values, options)).rejects.toMatchObject({ code: '22003' });
    }
  });
});

it('rounds a share of the axis up in exact arithmetic', async () => {
  const values = Array.from({ length: 100 }, (_, index) => (index < 7 ? 1 : null));
  const count = async (share) =>
    (await rowsOf(client, `SELECT * ${against(values, '1, 2', `COSINE WITH (min_overlap = '${share}')`)}`)).length;
  expect([await count('7%'), await count('7.000000000000000000001%')]).toEqual([1, 0]);
});

it('takes widths and distances beyond the axis', async () => {
  expect(await shaped([2, 4, 9], 'smooth = 2147483647')).toEqual([2, 3, 5]);
  expect(await shaped([2, 4, 9], 'change = 2147483647')).toBeUndefined();
});

describe('PATTERN', () => {
  const drawn = async (pattern, values, length = 5) =>
    (
      await rowsOf(
        client,
        `SELECT rhs ${against(Array(length).fill(1), pattern, 'SUM OVER DIFF(1) WITH (details)')}`,
        values,
      )
    )[0]?.[0];

  it('takes numbers, expressions, an array, a subquery or parameters', async () => {
    for (const [pattern, values] of [
      ['0, 4, -2'],
      ["1 - 1, '4', -4 / 2.0"],
      ['ARRAY[0, 4, -2]'],
      ["'{0,4,-2}'"],
      ['(SELECT array_agg(v ORDER BY g) FROM (VALUES (1, 0), (2, 4), (3, -2)) p(g, v))'],
      ['$1', [[0, 4, -2]]],
      ['$1::int[]', [[0, 4, -2]]],
      ['0, $1, $2', [4, -2]],
    ]) {
      expect(await drawn(pattern, values), pattern).toEqual([0, 2, 4, 1, -2]);
    }
  });

  it('has no point where it needs a NULL, and its first value on an axis of one', async () => {
    expect(await drawn('$1', [[0, 4, null]])).toEqual([0, 2, 4]);
    expect(await drawn('NULL, NULL')).toBeUndefined();
    expect(await drawn('3, NULL', [], 1)).toEqual([3]);
  });

  it.each(['ARRAY[1]', "'{}'", 'NULL', "1, 'NaN'", "'-Infinity', 1", "ARRAY[1, 'Infinity'::float8]"])(
    'refuses %s',
    (pattern) => expect(drawn(pattern)).rejects.toMatchObject({ code: '22023' }),
  );

  it('leaves columns named pattern and typical alone', async () => {
    const from = "(VALUES ('x', 'y', 1, 2)) t(pattern, typical, g, v)";
    const sql = `SELECT * FROM ${from} COMPARE [pattern <-> typical] [g, sum(v)] USING SUM OVER DIFF(1)`;
    expect(await rowsOf(client, sql)).toEqual([['x', 'y', 0]]);
  });
});

describe('the grouping *', () => {
  const SIDES = '[(side = 0) AS a <-> (side = 1) AS b]';
  const groupings = async (from, views, sides = SIDES) => {
    notices = [];
    const sql = `SELECT grouping_name FROM ${from} COMPARE ${sides} ${views} USING SUM OVER DIFF(1) ORDER BY 1`;
    return (await rowsOf(client, sql)).flat();
  };

  beforeAll(() =>
    client.query(`CREATE TABLE wide AS SELECT i % 2 AS side, i AS id, i % 7 AS v, i / 2 % 500 AS most, i / 2 % 501 AS too_many,
      CASE WHEN i > 11000 THEN i / 2 ELSE 0 END AS many_late, i > 11000 AS two_late, 1 AS one, NULL::text AS none,
      ARRAY[i % 3] AS "A list", to_json(i % 3) AS document FROM generate_series(1, 13000) i`),
  );

  it('takes the sortable columns of 2 to 500 values that nothing reads, and names the others once', async () => {
    expect(await groupings('wide', '[*, avg(v)]')).toEqual(['A list', 'most', 'two_late']);
    expect(notices).toEqual([
      'the grouping * left out id, too_many, many_late (over 500 values) and one, none (under 2 values)',
    ]);
  });

  it('counts the values after the first WHERE, and not after a filter on the pairs', async () => {
    expect(
      await groupings('(SELECT side, v, id / 2 AS id, two_late FROM wide) w WHERE id < 100', '[*, avg(v)]'),
    ).toEqual(['id']);
    const from = '(VALUES (0, 1, 5), (1, 1, 5), (2, 2, 5)) t(side, g, v)';
    expect(await groupings(from, '[*, avg(v)]')).toEqual(['g']);
  });

  it('gives no rows without such a column', async () => {
    for (const columns of ['side, v', 'side, v, one']) {
      expect(await groupings(`(SELECT ${columns} FROM wide) w`, '[*, avg(v)]')).toEqual([]);
      expect(notices).toEqual([expect.stringMatching(/stands for no column|left out one/)]);
      await client.query(
        `EXPLAIN SELECT * FROM (SELECT ${columns} FROM wide) w COMPARE ${SIDES} [*, avg(v)] USING COSINE`,
      );
    }
  });

  it('stands beside other views, and in the long form', async () => {
    const from = '(SELECT side, v, most, one FROM wide) w';
    expect(await groupings(from, '[(*, avg(v)), (most, avg(v)), (one, avg(v)), (*, count(*))]')).toEqual([
      'most',
      'most',
      'one',
      'v',
    ]);
    expect(await groupings(from, '[*, avg(v)] <-> [side = 1 AS b] [*, avg(v)]', '[side = 0 AS a]')).toEqual(['most']);
  });

  it('tells the columns of a join apart', async () => {
    const from =
      '(VALUES (0, 1, 1), (1, 1, 1), (1, 2, 2)) l(side, k, g) JOIN (VALUES (1, 7), (2, 8)) r(k, g) USING (k)';
    expect(await groupings(from, '[*, count(*)]')).toEqual(['k', 'l.g', 'r.g']);
    expect(await groupings(from, '[*, sum(r.k)]')).toEqual(['l.g', 'r.g']);
  });

  it('chooses anew after a write, and from the cache before', async () => {
    await client.query('CREATE TABLE grows AS SELECT side, v, most, one FROM wide');
    expect(await groupings('grows', '[*, avg(v)]')).toEqual(['most']);
    const plan = await rowsOf(client, `EXPLAIN ANALYZE SELECT * FROM grows COMPARE ${SIDES} [*, avg(v)] USING COSINE`);
    expect(plan.join('\n')).toMatch(/for \*: in the cache.*Scan: none/s);
    await client.query('INSERT INTO grows VALUES (0, 1, 500, 2)');
    expect(await groupings('grows', '[*, avg(v)]')).toEqual(['one']);
  });

  it('states the limit on views', async () => {
    const columns = Array.from({ length: 257 }, (_, index) => `i AS c${index}`);
    const from = `(SELECT i AS side, ${columns} FROM generate_series(0, 1) i) t`;
    await expect(groupings(from, '[*, count(*)]')).rejects.toMatchObject({ code: '54000' });
  });

  it('does not go with TYPICAL', async () => {
    expect(await codeOf('SELECT * FROM wide COMPARE [side <-> TYPICAL(1)] [*, avg(v)] USING COSINE')).toBe('0A000');
  });
});

const clause = (pattern, smooth, growth, missing, share) => `SELECT a, grouping_name, score FROM sales
  COMPARE [city AS a <-> PATTERN(${pattern})] [*, avg(revenue)] USING AVG OVER DIFF(1)
  WITH (missing = ${missing}, align = start, smooth = ${smooth}, growth = ${growth}, min_overlap = ${share}) ORDER BY 1, 2`;
const WRITTEN = clause('1, -2.5, NULL, 4', 3, 2, 'previous', "'12.5%'");

it('takes parameters for its values', async () => {
  const expected = await rowsOf(client, WRITTEN);
  expect(expected.length).toBeGreaterThan(0);
  expectRows(
    await rowsOf(client, clause('$1', '$2', '$3', '$4', '$5::text'), [[1, -2.5, null, 4], 3, 2, 'previous', '12.5%']),
    expected,
  );
});

it('is described before its parameters have values, and runs with several', async () => {
  await client.query(`PREPARE shaped (float8[], int, int, text, text) AS ${clause('$1', '$2', '$3', '$4', '$5')}`);
  for (const smooth of [3, 1]) {
    expectRows(
      await rowsOf(client, `EXECUTE shaped ('{1, -2.5, NULL, 4}', ${smooth}, 2, 'previous', '12.5%')`),
      await rowsOf(client, clause('1, -2.5, NULL, 4', smooth, 2, 'previous', "'12.5%'")),
    );
  }
});

it('is kept in a SQL view, whose definition makes the same view again', async () => {
  await client.query(`CREATE VIEW kept AS ${WRITTEN}`);
  await client.query('ALTER TABLE sales RENAME TO sold; ALTER TABLE sold RENAME TO sales');
  const [[definition]] = await rowsOf(client, "SELECT pg_get_viewdef('kept'::regclass)");
  await client.query(`CREATE VIEW again AS ${definition}`);
  const expected = await rowsOf(client, WRITTEN);
  for (const name of ['kept', 'again'])
    expectRows(await rowsOf(client, `SELECT * FROM ${name} ORDER BY 1, 2`), expected);
});

it('shows its options in EXPLAIN', async () => {
  const plan = (await rowsOf(client, `EXPLAIN ${WRITTEN}`)).flat().map((line) => line.trim());
  expect(plan).toContain('Right: PATTERN(1, -2.5, NULL, 4)');
  expect(plan).toContain(
    "Options: missing = previous, align = start, smooth = 3, growth = 2, min_overlap = '12.5%', details",
  );
});

it('draws two sparklines on one scale, after both are averaged', async () => {
  const [low, high] = ['ARRAY[0, 0, 1, 3]', 'ARRAY[4, 10, NULL, NULL]'];
  const sql = `SELECT sparkline(${low}, 2, ${high}), sparkline(${high}, 2, ${low}), sparkline(ARRAY[1, 1], 5, ARRAY[0, 'NaN'::float8]),
    sparkline(ARRAY[1, 1], 5, '{}'), sparkline(${low}, 2, NULL)`;
  expect(await rowsOf(client, sql)).toEqual([['▁▃', '█ ', '██', '▄▄', null]]);
});
