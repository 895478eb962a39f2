/** The points of OTHERS are the measure of the other rows, whatever a trend's own rows hold. */
import fc from 'fast-check';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { rowsOf } from '../support/rows.ts';
import { startTrendwise } from '../support/server.ts';

const TRENDS = 3;
const KEYS = 150;
const FLOATS = [null, 0, 0.25, 3, -7, 1e30, -1e30, 'Infinity', '-Infinity', 'NaN'];
const WHOLES = [null, 0, 1, -5, '4000000000000000001', '-4000000000000000000'];

let server;
let client;

beforeAll(async () => {
  server = await startTrendwise();
  client = await server.connect();
  const cell = fc.tuple(fc.constantFrom(...FLOATS), fc.constantFrom(...WHOLES), fc.constantFrom(null, 2147483647, 1));
  const rows = fc
    .sample(fc.noBias(cell), { seed: 1, numRuns: TRENDS * KEYS })
    .map(
      (values, at) =>
        `(${at % TRENDS}, ${Math.floor(at / TRENDS)}, ${values.map((v) => (v === null ? 'NULL' : `'${v}'`))})`,
    )
    .filter((_, at) => at % 7 > 0);
  await client.query(`CREATE TABLE cells (id int, k int, x float8, n int8, small int); INSERT INTO cells VALUES ${rows};
    SET trendwise.cache = off`);
});
afterAll(() => server.stop());

it.each([
  'sum(x)',
  'avg(x)',
  'min(x)',
  'max(n)',
  'sum(n)',
  'sum(n * 0.01)',
  'sum(small)',
  'count(n)',
  'least(greatest(sum(x), -99), 99) + (sum(x) = $$NaN$$)::int',
])('loses no digit of %s to huge, infinite or missing values', async (measure) => {
  // The left trends' own points may be missing, so zeros stand in for them, and for the others' too.
  for (const missing of ['skip', 'zero']) {
    const sql = `SELECT a, keys, rhs FROM cells COMPARE [id AS a <-> OTHERS] [k, ${measure}]
      USING MAX OVER DIFF(1) WITH (details, missing = ${missing}) ORDER BY a`;
    expect((await rowsOf(client, `EXPLAIN ${sql}`)).join()).toContain('of the others, from totals');
    const found = await rowsOf(client, sql);
    expect(found).toHaveLength(TRENDS);
    for (const [id, keys, values] of found) {
      const grouped = `SELECT k::text, (${measure})::float8 FROM cells WHERE id <> ${id} GROUP BY k`;
      const wanted = new Map(await rowsOf(client, grouped));
      const point = (key) => (Number.isFinite(wanted.get(key)) ? wanted.get(key) : missing === 'zero' ? 0 : undefined);
      expect(values).toEqual(keys.map(point));
    }
  }
});
