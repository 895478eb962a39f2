/** Rounding noise is never scored, and real variation is, however small. */
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { expectRows, rowsOf } from '../support/rows.ts';
import { startTrendwise } from '../support/server.ts';

let server;
let client;

beforeAll(async () => {
  server = await startTrendwise();
  client = await server.connect();
});
afterAll(() => server.stop());

/** Trend `a` has these rows at each of its points. `b` rises, over the first `shared` of them. */
function table(groups, type = 'float8', shared = groups.length) {
  const rows = groups.flatMap((values, g) => [
    ...[values].flat().map((value) => `('a', ${g}, '${value}'::${type})`),
    ...(g < shared ? [`('b', ${g}, '${g + 1}'::${type})`] : []),
  ]);
  return `(VALUES ${rows.join(', ')}) t(k, g, v)`;
}

async function scores(from, measure, scorer, options = 'normalize = none') {
  const sql = `SELECT score FROM ${from} COMPARE [k AS a <-> k AS b] [g, ${measure}] USING ${scorer} WITH (${options}) WHERE a < b`;
  return (await rowsOf(client, sql)).flat();
}

const TENTHS = [0.1, 0.2, -0.3];

describe('a trend that is constant but for rounding', () => {
  it.each([
    ['an average', table([[0.2], [0.2, 0.2, 0.2], Array(7).fill(0.2)]), 'avg(v)'],
    ['a sum', table([[0.3], [0.1, 0.2], [0.15, 0.15]]), 'sum(v)'],
    ['a sum that mostly cancels', table([[1234567.89, -1234567.79], [0.1], [7654321.2, -7654321.1]]), 'sum(v)'],
    ['a sum of differences', table([1234567.89, 3.3, 7654321.2]), "sum(v + CASE k WHEN 'a' THEN 0.1 ELSE v END - v)"],
    [
      'a difference of aggregates',
      table([
        [1234567.89, 1234567.79],
        [0.1, 0],
        [7654321.2, 7654321.1],
      ]),
      "max(v) - min(CASE k WHEN 'a' THEN v ELSE 0 END)",
    ],
    ['a sum that is 0', table([TENTHS, [0], [1.1, 2.2, -3.3]]), 'sum(v)'],
    ['an average of quotients', table([[1, 2, -3], [0], [11, 22, -33]], 'numeric(6,2)'), 'avg(v / 10)'],
    ...['numeric(12,2)', 'numeric(20,2)', 'numeric'].map((type) => [
      `a deviation of ${type}`,
      table(
        [
          [0.01, 0.02, 0.04],
          [1e7 + 0.11, 1e7 + 0.12, 1e7 + 0.14],
          [13.71, 13.72, 13.74],
        ],
        type,
      ),
      "CASE min(k) WHEN 'a' THEN stddev(v) ELSE max(v) END",
    ]),
  ])('is constant: %s', async (_, from, measure) => {
    expect(await scores(from, measure, 'CORRELATION')).toEqual([]);
    expectRows(await scores(from, measure, 'SUM OVER DIFF(2)', 'normalize = zscore'), [3]);
    expect(await scores(from, measure, 'MAX OVER (abs(lhs))', 'normalize = minmax')).toEqual([0]);
  });

  it.each(['none', 'zscore', 'minmax', 'share'])(
    'may be so on the common points alone, under %s',
    async (normalize) => {
      for (const rest of [[1000.3001], [1000.2999], [1000.2999, 1000.3002]]) {
        const from = table([1000.3, 1000.3000000000001, 1000.2999999999997, ...rest], 'float8', 3);
        expect(await scores(from, 'max(v)', 'CORRELATION', `normalize = ${normalize}`)).toEqual([]);
      }
    },
  );

  it('may be an average of a million equal floats, also merged, as OTHERS and as OVERALL', async () => {
    await client.query(`CREATE TABLE many AS
      SELECT 'k' || i % 2 AS k, least(i / 2, 3) AS g, i % 3 AS h, 0.1::float8 AS v FROM generate_series(0, 2000010) i`);
    for (const right of ['k AS b', 'OTHERS', 'OVERALL']) {
      for (const views of ['g, avg(v)', '(g AS by_g, avg(v)), (h, avg(v))']) {
        const sql = `SELECT * FROM many COMPARE [k AS a <-> ${right}] [${views}] USING`;
        expect(await rowsOf(client, `${sql} CORRELATION`)).toEqual([]);
        expect(
          await rowsOf(
            client,
            `SELECT max(score) FROM (${sql} SUM OVER (abs(lhs) + abs(rhs)) WITH (normalize = zscore)) p`,
          ),
        ).toEqual([[0]]);
      }
    }
  });
});

describe('what is 0 but for rounding', () => {
  it.each(['COSINE', 'EMD', 'JENSEN_SHANNON'])('gives %s no row', async (scorer) => {
    for (const measure of ['sum(v)', 'avg(v)', '2 * sum(v)']) {
      expect(await scores(table([TENTHS, [1.1, 2.2, -3.3]]), measure, scorer)).toEqual([]);
    }
    const atTheLeast = table([0.3, 0.1 + 0.2, 5], 'float8', 2);
    expect(await scores(atTheLeast, 'max(v)', scorer, 'normalize = minmax')).toEqual([]);
    const atTheMean = table([0.3, 0.1 + 0.2, 0.1, 0.5], 'float8', 2);
    expect(await scores(atTheMean, 'max(v)', scorer, 'normalize = zscore')).toEqual([]);
  });

  it('is not negative', async () => {
    expectRows(await scores(table([[-0.1, -0.2, 0.3], 1]), 'sum(v)', 'EMD'), [1 / 3]);
  });

  it.each(['float8', 'numeric(10,2)'])('has no shares, as %s', async (type) => {
    expect(await scores(table([1.1, 2.2, -3.3], type), 'sum(v)', 'MAX OVER DIFF(1)', 'normalize = share')).toEqual([]);
  });
});

describe('what truly varies', () => {
  it.each([
    ['by 1e-10 of its size', [1, 1 + 2 ** -34, 1 + 2 ** -33], 'float8'],
    ['among tiny values', [1e-200, 2e-200, 3e-200], 'float8'],
    ['in whole floats', [4e15, 4e15 + 1, 4e15 + 2], 'float8'],
    ['in bigints', [1e15, 1e15 + 1, 1e15 + 2], 'int8'],
    ['in whole floats that cancel', [1, 2, 3].map((rest) => [1e15 + rest, -1e15]), 'float8'],
    ['in cents that are left of billions', [1, 2, 3].map((rest) => [2 ** 32 + rest / 128, -(2 ** 32)]), 'float8'],
  ])('keeps its scores: %s', async (_, groups, type) => {
    const from = table(groups, type);
    for (const normalize of ['none', 'zscore', 'minmax']) {
      expectRows(await scores(from, 'sum(v)', 'CORRELATION', `normalize = ${normalize}`), [1]);
    }
    expectRows(await scores(from, 'sum(v)', 'SUM OVER DIFF(2)', 'normalize = zscore'), [0]);
  });

  it('keeps its shares where whole numbers nearly cancel', async () => {
    expect(await scores(table([1e15 + 1, -1e15]), 'sum(v)', 'MAX OVER (lhs)', 'normalize = share')).toEqual([1e15 + 1]);
  });

  it('keeps the sign of an infinite sum', async () => {
    const from = table([[1, '-Infinity', 2]]);
    expect(await scores(from, 'greatest(sum(v), -7)', 'MAX OVER (lhs)')).toEqual([-7]);
  });
});
