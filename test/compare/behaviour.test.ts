import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { expectRows, rowsOf } from '../support/rows.ts';
import { fixture, startTrendwise } from '../support/server.ts';

const PAIRS = 'COMPARE [t AS a <-> t AS b] [k, sum(v)] USING SUM OVER DIFF(1)';

let server;
let client;

beforeAll(async () => {
  server = await startTrendwise();
  client = await server.connect();
  await client.query(`${fixture('sales.sql')};
    CREATE TABLE many AS SELECT i / 4 AS t, i % 4 AS k, i / 4 AS v FROM generate_series(0, 2799) i`);
});
afterAll(() => server.stop());

async function noticesOf(sql) {
  const notices = [];
  const listener = ({ message }) => notices.push(message);
  client.on('notice', listener);
  await client.query(sql).finally(() => client.off('notice', listener));
  return notices;
}

const over = (rows, clause = PAIRS) => `SELECT * FROM (VALUES ${rows}) points (t, k, v) ${clause}`;

describe('parameters', () => {
  it('stand wherever a constant may, and are typed by their place', async () => {
    const sql = (...given) => `SELECT * FROM sales WHERE quantity > ${given[0]}
      COMPARE [(city = ${given[1]}) AS a <-> city AS b] [week / ${given[2]}, avg(revenue) * ${given[3]}] USING SUM OVER DIFF(${given[4]})
      WITH (min_overlap = ${given[5]}, normalize = ${given[6]}) WHERE score > ${given[7]} ORDER BY score LIMIT ${given[8]}`;
    const values = [2, "Xi'an", 2, 0.5, 3, 4, 'zscore', 1.5, 3];
    const expected = await rowsOf(
      client,
      sql(...values.map((value) => (typeof value === 'string' ? client.escapeLiteral(value) : value))),
    );
    expect(expected).toHaveLength(3);
    expectRows(await rowsOf(client, sql(...values.map((_, index) => `$${index + 1}`)), values), expected);
    expectRows(await rowsOf(client, sql(...values.map((_, index) => `$${9 - index}`)), values.toReversed()), expected);
  });

  it('are checked when they are bound', async () => {
    const sql = 'SELECT * FROM many COMPARE [t AS a <-> OVERALL] [k, sum(v)] USING SUM OVER DIFF($1)';
    await expect(client.query(sql, [0])).rejects.toMatchObject({ code: '22023' });
  });
});

describe('values', () => {
  it.each([
    ['text', ["'it''s'", `'[a <-> "b"] \\'`, "'a long text that DuckDB keeps out of line'", "''", "'😀'", "'～'"]],
    ['int8', ['-9223372036854775807', '9007199254740993', '4294967296', '-1']],
    ['date', ["'infinity'", "'0044-03-15 BC'", "'2024-02-29'", "'-infinity'"]],
    ['timestamptz', ["'2024-01-01 00:00:00.000001+05:30'", "'1969-12-31 23:59:59.5+00'", "'infinity'"]],
    ['float8', ["'NaN'", '0.1', "'-Infinity'", '1e-300']],
    ['numeric(30,10)', ['-1.5', '12345678901234567890.0000000001', '0']],
    ['interval', ["'36 hours'", "'1 day'", "'-1 month'"]],
    ['uuid', ["'ffffffff-0000-0000-0000-000000000000'", "'00000000-0000-0000-0000-000000000001'"]],
    ['bytea', ["'\\xff00'", "'\\x27'"]],
    ['bool', ['true', 'false']],
  ])('of type %s keep their identity and order, as items and on the axis', async (type, literals) => {
    const values = `(VALUES ${literals.map((literal) => `(CAST(${literal} AS ${type}))`)})`;
    await client.query("SET TimeZone = 'Asia/Tokyo'");
    const found = await rowsOf(
      client,
      `SELECT a::text, b::text, keys FROM ${values} i (t), ${values} g (k) COMPARE [t AS a <-> t AS b] [k, count(*)] USING COSINE
       WITH (details) WHERE a < b ORDER BY 1, 2`,
    );
    const expected = await rowsOf(
      client,
      `SELECT a::text, b::text, (SELECT array_agg(k::text ORDER BY k) FROM ${values} g (k)) FROM ${values} l (a), ${values} r (b)
       WHERE a < b ORDER BY 1, 2`,
    );
    await client.query('RESET TimeZone');
    expect(expected.length).toBeGreaterThan(0);
    expect(found).toEqual(expected);
  });

  it('that are equal though spelled differently are one key', async () => {
    expect(await rowsOf(client, over("('a', 0::float8, 1), ('b', '-0', 3)", `${PAIRS} WHERE a < b`))).toEqual([
      ['a', 'b', 2],
    ]);
    expect(
      await rowsOf(client, over("('a', interval '1 day', 1), ('b', '24 hours', 3)", `${PAIRS} WHERE a < b`)),
    ).toEqual([['a', 'b', 2]]);
  });

  it('in arrays and rows are one key if they are equal', async () => {
    const rows = "(interval '1 day', 1, 1), ('24 hours', 2, 2), ('2 days', 1, 10), ('48 hours', 2, 20)";
    for (const item of ['ARRAY[t]', 'ROW(1, ARRAY[t])']) {
      const clause = `COMPARE [${item} AS a <-> ${item} AS b] [k, sum(v)] USING SUM OVER DIFF(1)`;
      expect(await rowsOf(client, `SELECT score FROM (${over(rows, clause)}) pairs`)).toEqual([[27], [27]]);
    }
  });

  it('in arrays and rows keep their instant in a zone whose offset has seconds', async () => {
    const rows = "(timestamptz '1970-01-01 00:00+00', 1, 1), ('infinity', 1, 2), ('0044-03-15 12:00+00 BC', 1, 4)";
    await client.query("SET TimeZone = 'Africa/Monrovia'");
    for (const item of ['ARRAY[t, NULL]', "ROW(t, 'a, b', ARRAY[t])"]) {
      const clause = `COMPARE [${item} AS a <-> OVERALL] [k, sum(v)] USING SUM OVER DIFF(1)`;
      expect(await rowsOf(client, `SELECT a::text FROM (${over(rows, clause)}) pairs ORDER BY score DESC`)).toEqual(
        await rowsOf(client, `SELECT (${item})::text FROM (VALUES ${rows}) points (t, k, v) ORDER BY v`),
      );
    }
    await client.query('RESET TimeZone');
  });

  it('keep a leading U+FEFF', async () => {
    const sql = over("('\uFEFFa', '\uFEFFz', 1), ('b', '\uFEFFz', 4)", `${PAIRS} WITH (details) WHERE a > b`);
    expect(await rowsOf(client, `SELECT length(a), length(keys[1]) FROM (${sql}) pairs`)).toEqual([[2, 2]]);
  });

  it('of an empty input give no rows', async () => {
    for (const sides of ['t AS a <-> t AS b', 't <-> OTHERS', 'OVERALL <-> t', 'OVERALL <-> OTHERS']) {
      const clause = `COMPARE [${sides}] [(k, sum(v)), (k % 2, median(v))] USING EMD WITH (details, missing = zero)`;
      expect(await rowsOf(client, `SELECT * FROM many WHERE t < 0 ${clause}`)).toEqual([]);
    }
  });

  it('in a group with a NULL key raise no error, since it is no point', async () => {
    const clause = 'COMPARE [t AS a <-> t AS b] [k, 6 / sum(v)] USING SUM OVER DIFF(1) WHERE a < b';
    expect(await rowsOf(client, over("('a', 1, 2), ('b', 1, 3), (NULL, 1, 0), ('a', NULL, 0)", clause))).toEqual([
      ['a', 'b', 1],
    ]);
  });

  it('drawn at random are the same for every scan and every reader', async () => {
    const sql = `WITH drawn AS (SELECT t, k, random() AS v FROM many WHERE t = 1)
      SELECT max(score), max(abs(lhs[1] - (SELECT v FROM drawn WHERE k = 0))) FROM (SELECT *, random() AS w FROM drawn) d
      COMPARE [t <-> OVERALL] [(k, median(v) + 0 * max(w)), (k % 4, median(v))] USING SUM OVER DIFF(1) WITH (details)`;
    expect(await rowsOf(client, sql)).toEqual([[0, 0]]);
    const sampled =
      'SELECT score FROM many WHERE random() < 0.5 COMPARE [t * 0 AS a <-> OVERALL] [k, count(DISTINCT v)] USING SUM OVER DIFF(1)';
    expect(await rowsOf(client, sampled)).toEqual([[0]]);
  });
});

describe('notices', () => {
  it('count the NaN and infinite points, once for the statement', async () => {
    const sql = over(
      "('a', 1, 'NaN'::float8), ('a', 2, 1), ('b', 1, 'Infinity'), ('b', 2, 4), ('b', 3, NULL), (NULL, 1, 'NaN')",
    );
    expect(await noticesOf(sql)).toEqual([expect.stringContaining(' 2 points')]);
    expect(await noticesOf(`${sql} UNION ALL ${sql}`)).toEqual([expect.stringContaining(' 4 points')]);
    expect(await rowsOf(client, `${sql} WHERE a < b`)).toEqual([['a', 'b', 3]]);
  });

  it.each(['SUM OVER DIFF(2)', 'DTW(1)', 'MEDIAN OVER (abs(lhs - rhs))'])(
    'name min_overlap when the best pair by %s barely overlaps',
    async (scorer) => {
      const rows = `('thin', 1, 1), ${[1, 2, 3, 4, 5, 6].flatMap((k) => [`('a', ${k}, 1)`, `('b', ${k}, ${10 * k})`])}`;
      const query = (tail) => over(rows, `COMPARE [t AS a <-> t AS b] [k, sum(v)] USING ${scorer} ${tail}`);
      expect(await noticesOf(query('ORDER BY score LIMIT 2'))).toEqual([
        expect.stringMatching(/1 of the 6 .*min_overlap/),
      ]);
      for (const tail of ['ORDER BY score DESC LIMIT 2', 'WITH (min_overlap = 1) ORDER BY score LIMIT 2', '']) {
        expect(await noticesOf(query(tail))).toEqual([]);
      }
    },
  );
});

it('plans several views of a large table whose columns are qualified by its schema', async () => {
  await client.query(
    'CREATE TABLE large AS SELECT i % 2 AS t, i % 3 AS k, i % 5 AS j FROM generate_series(1, 300000) i',
  );
  const sql = `SELECT score FROM large COMPARE [public.large.t AS a <-> t AS b] [(k, count(*)), (j AS j, count(*))]
    USING SUM OVER DIFF(1) WHERE a < b`;
  expect(await rowsOf(client, sql)).toEqual([[0], [0]]);
});

describe('more pairs than are kept in memory', () => {
  const totals = [[String(700 * 699), (4 * 700 * (700 * 700 - 1)) / 3]];

  it.each([PAIRS, PAIRS.replace('DIFF(1)', '(abs(lhs - rhs))')])('stream into the outer query: %s', async (clause) => {
    expect(await rowsOf(client, `SELECT count(*), sum(abs(score)) FROM many ${clause}`)).toEqual(totals);
    expect(await rowsOf(client, `SELECT count(*), sum(score) FROM many ${clause}`)).toEqual(totals);
  });

  it('have the values of their items', async () => {
    const sides = "(t || ' has a long name' AS a, ARRAY[t] AS c) <-> DATE '2020-01-01' + t AS b";
    const sql = `SELECT count(*) FROM many ${PAIRS.replace(/\[.*?\]/, `[${sides}]`)}
      WHERE a = c[1] || ' has a long name' AND score = 4 * abs(b - DATE '2020-01-01' - c[1])`;
    expect(await rowsOf(client, sql)).toEqual([[String(700 * 700)]]);
  });

  it.each(['DISTINCT 1', 'count(*)', 'min(score)', 'avg(score)'])(
    'hide no failure of a score from %s',
    async (read) => {
      const far = 'sum(CASE WHEN v > 697 THEN 1e154::float8 * (v - 698.5) ELSE v END)';
      const from = 'FROM many COMPARE [t AS a <-> t AS b]';
      for (const [rest, code] of [
        [`[k, ${far}] USING SUM OVER DIFF(2)`, '22003'],
        ['[k, sum(v)] USING SUM OVER (1 / (lhs + rhs - 1397))', '22012'],
      ])
        await expect(client.query(`SELECT ${read} ${from} ${rest}`)).rejects.toMatchObject({ code });
    },
  );

  it('can be read twice', async () => {
    const sql = `WITH p AS NOT MATERIALIZED (SELECT * FROM many ${PAIRS}) SELECT count(*), (SELECT sum(score) FROM p) FROM p`;
    expect(await rowsOf(client, sql)).toEqual(totals);
  });

  it('get their details once the LIMIT has chosen among them', async () => {
    const sql = `SELECT a, b, rhs FROM many ${PAIRS} WITH (details, missing = "zero") ORDER BY abs(score - 41), a DESC, b LIMIT 1`;
    expect(await rowsOf(client, sql)).toEqual([[699, 689, [689, 689, 689, 689]]]);
  });

  it('reach a cursor, which may be closed early', async () => {
    await client.query(`BEGIN; DECLARE c CURSOR FOR SELECT a::text, score FROM many ${PAIRS}`);
    expect(await rowsOf(client, 'FETCH 100000 FROM c')).toHaveLength(100_000);
    await client.query('CLOSE c; COMMIT');
    expect(await rowsOf(client, `SELECT * FROM many ${PAIRS} LIMIT 3`)).toHaveLength(3);
  });

  it('fail the statement if a late one overflows', async () => {
    const sql =
      `SELECT count(score) FROM many COMPARE [t AS a <-> t AS b] [k, sum(CASE WHEN v > 697 THEN 1e154 * (v - 698.5) ELSE v END)]
      USING SUM OVER DIFF(2)`.replace('1e154', '1e154::float8');
    await expect(client.query(sql)).rejects.toMatchObject({ code: '22003' });
  });
});
