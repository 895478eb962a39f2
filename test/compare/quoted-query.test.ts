// FROM query($$ … $$) is held to the subquery that it stands for.
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { fixture, RAW_TEXT, startTrendwise } from '../support/server.ts';

const PAIRS = `SELECT a, b, score, measure_name FROM sales WHERE city <> 'Kyōto' AND product NOT LIKE 'it''s\\%'
  COMPARE [city AS a <-> city AS b] [month, SUM(CASE region WHEN 'Asia' THEN 1_000 ELSE quantity END)]
  USING SUM OVER DIFF(2) WITH (details)`;

const doubled = (text) => text.replaceAll("'", "''");
const QUOTINGS = {
  dollars: (text) => `$$${text}$$`,
  'tagged dollars': (text) => `$é$ ${text} $é$`,
  quotes: (text) => `'${doubled(text)}'`,
  backslashes: (text) => `E'${text.replace(/['\\]/g, '\\$&').replaceAll('\n', '\\n')}'`,
};

let server;
let client;

beforeAll(async () => {
  server = await startTrendwise(['--threads', '1']);
  client = await server.connect({ types: RAW_TEXT });
  await client.query(fixture('sales.sql'));
});
afterAll(() => server.stop());

async function answer(text, values) {
  const { fields, rows } = await client.query({ text, values, rowMode: 'array' });
  return { columns: fields.map(({ name, dataTypeID }) => [name, dataTypeID]), rows };
}

const rowsOf = async (text, values) => (await answer(text, values)).rows;
const failureOf = (text) => client.query(text).then(() => expect.unreachable(), Object);

describe.each(Object.entries(QUOTINGS))('query() in %s', (_, quote) => {
  it.each([
    ['SELECT * FROM @ ORDER BY 1, 2', PAIRS],
    ['SELECT q.x, count(*) FROM sales JOIN @ AS q (x) ON x = city GROUP BY 1 ORDER BY 1', PAIRS],
    ["SELECT a, b FROM @ q WHERE a = 'Bari' AND score > $1 ORDER BY 2", `${PAIRS} WHERE b <> $2`, [1, 'Lima']],
    [
      'SELECT * FROM @ q COMPARE [a AS l <-> a AS r] [b, MAX(score)] USING MAX OVER DIFF(1) AS gap ORDER BY 1, 2',
      PAIRS,
    ],
    ['SELECT * FROM (VALUES (1), (2)) v (n), LATERAL @ q ORDER BY 1', "SELECT n + 1, ';'; -- it's over"],
    ['WITH w AS (SELECT 7) SELECT * FROM @ q', 'TABLE w UNION ALL VALUES (8) ORDER BY 1'],
    ['SELECT * FROM @ q', "SELECT pg_get_userbyid(relowner), relname FROM pg_class WHERE relname = 'sales'"],
    ['SELECT count(*) FROM @', "SELECT * FROM unpivot('sales', 'city')"],
    ['SELECT * FROM @ q', "SELECT * FROM Query ( /* inner */ $in$ SELECT 'x' $in$ ) AS one, query('SELECT ''y''') two"],
  ])('answers as the subquery does: %s', async (outer, inner, values = undefined) => {
    const around = (item) => outer.replace('@', () => item);
    const expected = await answer(around(`(${inner.replace(/; --.*/, '')})`), values);
    expect(expected.rows).not.toEqual([]);
    expect(await answer(around(`query(${quote(inner)})`), values)).toEqual(expected);
  });

  it.each([
    ['42703', "SELECT 'é', 'it''s', ^nope FROM sales"],
    ['42703', "SELECT 'é' FROM query('SELECT ''é'', ^nope FROM pg_class') q"],
    ['42601', "SELECT 'é', 'it''s' FROM ^WHERE"],
    ['42601', "SELECT 'é' FROM sales WHERE ^'open"],
    ['42601', PAIRS.replace('USING SUM OVER DIFF(2)', 'USING ^COSIN')],
    ['42703', PAIRS.replace('quantity', '^quantiti')],
    ['42703', "SELECT 'é' FROM query('SELECT ''é'', ^nope') q"],
    ['42601', 'SELECT 1^) a, (SELECT 2'],
  ])('points into the string for %s in %s', async (code, inner) => {
    const marked = `SELECT 'ü' FROM query(${quote(inner)}) q`;
    const error = await failureOf(marked.replace('^', ''));
    expect([error.code, Number(error.position)]).toEqual([code, marked.indexOf('^') + 1]);
  });

  it('leaves the positions after it alone', async () => {
    const sql = `SELECT * FROM query(${quote(PAIRS)}) q WHERE nope`;
    expect(Number((await failureOf(sql)).position)).toBe(sql.indexOf('nope') + 1);
  });
});

it("hands the outer query's filter and limit to the COMPARE", async () => {
  const plan = await rowsOf(`EXPLAIN SELECT * FROM query($$${PAIRS}$$) q WHERE a = 'Bari' ORDER BY score DESC LIMIT 2`);
  expect(plan.join('\n')).toContain('Top: 2 by score DESC');
  expect(plan.join('\n')).toContain("Left: city AS a WHERE a = 'Bari'");
});

it('stands in SQL views, writes, prepared statements and cursors', async () => {
  const expected = await rowsOf(`${PAIRS} ORDER BY 1, 2`);
  const all = `SELECT * FROM query('${doubled(PAIRS)}') AS q ORDER BY 1, 2`;
  await client.query(`BEGIN; CREATE VIEW shown AS ${all}; CREATE TABLE kept AS ${all} LIMIT 0; INSERT INTO kept ${all};
    PREPARE ready AS ${all}; DECLARE open CURSOR FOR ${all}`);
  for (const sql of ['TABLE kept ORDER BY 1, 2', 'EXECUTE ready', 'FETCH ALL open', 'TABLE shown']) {
    expect(await rowsOf(sql), sql).toEqual(expected);
  }
  expect(await rowsOf('SELECT statement FROM pg_prepared_statements')).toEqual([[`PREPARE ready AS ${all}`]]);
  await client.query('ALTER TABLE sales RENAME TO orders');
  expect(await rowsOf('TABLE shown')).toEqual(expected);
  expect(await failureOf('DROP TABLE orders')).toMatchObject({ code: '2BP01' });
  await client.query('ROLLBACK');
});

it('leaves the name to tables, columns, aliases and WITH queries', async () => {
  await client.query("CREATE TABLE query (query text); INSERT INTO query (query) VALUES ('SELECT 1')");
  expect(await rowsOf('SELECT query.query FROM query')).toEqual([['SELECT 1']]);
  expect(await rowsOf('SELECT * FROM query query (x), query($$TABLE query$$) q')).toEqual([['SELECT 1', 'SELECT 1']]);
  expect(await rowsOf("WITH query (n) AS (SELECT 'query($$ x $$)') TABLE query")).toEqual([['query($$ x $$)']]);
});

it.each([
  ['42601', 'query($$$$)'],
  ['42601', 'query($$SELECT 1; SELECT 2$$)'],
  ['42601', 'query($$DELETE FROM sales RETURNING *$$)'],
  ['42601', 'query($$SELECT * INTO copied FROM sales$$)'],
  ['42601', 'query($$DROP TABLE sales$$)'],
  ['42601', 'query($$sales JOIN sales AS s USING (city)$$)'],
  ['42601', 'query($$SELECT 1 /* open$$) q /* */'],
  ['0A000', 'query()'],
  ['0A000', 'query(NULL)'],
  ['0A000', 'query($1)'],
  ['0A000', "query('SELECT ' || '1')"],
  ['0A000', "query('SELECT 1', 'SELECT 2')"],
  ['0A000', 'sales, query(city)'],
  ['0A000', "query('SELECT 1') WITH ORDINALITY"],
  ['0A000', "query('SELECT 1') AS q (n int)"],
  ['0A000', "ROWS FROM (query('SELECT 1'))"],
  ['42501', "query_table('sales')"],
  ['42501', "(SELECT query('SELECT 1')) q"],
  ['42501', "pg_catalog.query('SELECT 1')"],
  ['42883', `"QUERY"('SELECT 1')`],
])('is %s for %s', async (code, item) => {
  expect(await failureOf(`SELECT * FROM ${item}`)).toMatchObject({ code });
});

it.each([
  'WITH gone AS (DELETE FROM sales RETURNING *) TABLE gone',
  "SELECT set_config('jit', 'on', false)",
  'SELECT * FROM duckdb_settings()',
  "SELECT * FROM query_table('sales')",
  "SELECT * FROM 'elsewhere.csv'",
])('is refused as the subquery is: %s', async (inner) => {
  const { code, message } = await failureOf(`SELECT * FROM (${inner}) q`);
  expect(await failureOf(`SELECT * FROM query($$${inner}$$) q`)).toMatchObject({ code, message });
});

it('refuses a nesting that would take long to parse', async () => {
  const nested = (depth) => (depth ? `SELECT * FROM query($t${depth}$${nested(depth - 1)}$t${depth}$)` : 'SELECT 1');
  expect(await rowsOf(nested(16))).toEqual([['1']]);
  expect(await failureOf(nested(17))).toMatchObject({ code: '54001' });
});
