import fc from 'fast-check';
import { expect, it } from 'vitest';
import { expectRows, rowsOf } from '../support/rows.ts';
import { bruteForce, MONEY_MEASURES, SCORERS, sum } from './brute-force.ts';
import { clauseOf, forAll, query, SIDES, serveTables, TABLES, withShaping } from './generated.ts';

const SCORED = Object.keys(SCORERS).filter((scorer) => !scorer.includes('lhs'));
const [{ left, right }] = SIDES;

const served = serveTables();

/** The score of every two trends, each against itself too, and the sum that the choice is to make least. */
function definition(table, asked) {
  const input = TABLES[table] ?? TABLES.small;
  const pairs = bruteForce(input, { ...asked, left, right: [{ ...right[0], expr: 'itself too' }] });
  const sign = ['CORRELATION', 'COSINE'].includes(asked.scorer) ? -1 : 1;
  const rows = new Map(pairs.map(({ a }) => [a, new Map()]));
  for (const pair of pairs) rows.get(pair.a).set(pair.b, { ...pair, cost: sign * pair.score });
  const worst = pairs.reduce((most, { score }) => Math.max(most, sign * score), -Infinity);
  const total = (chosen) =>
    sum([...rows.values()].map((row) => Math.min(...chosen.map((one) => row.get(one)?.cost ?? worst))));
  return { rows, total, eligible: [...rows.keys()].filter((name) => rows.get(name).has(name)) };
}

async function check(table, asked) {
  const { client } = served;
  const sides = { left, right: [{ sql: `TYPICAL(${asked.k}) AS b` }] };
  const sql = `SELECT a, b, score, overlap, keys, lhs, rhs FROM ${table} ${clauseOf({ ...asked, sides })}`;
  await client.query('RESET ALL');
  const found = await rowsOf(client, `${sql} ORDER BY a`);
  const { rows, total, eligible } = definition(table, asked);

  const chosen = found.filter(([a, b]) => a === b).map(([a]) => a);
  expect(chosen.length, sql).toBe(Math.min(asked.k, eligible.length));
  const expected = [...rows.keys()].sort().flatMap((name) => {
    const rivals = (chosen.includes(name) ? [name] : chosen).flatMap((one) => rows.get(name).get(one) ?? []);
    const least = Math.min(...rivals.map(({ cost }) => cost));
    const pair = rivals.find(({ cost }) => cost - least <= 1e-12 * Math.max(1, Math.abs(least)));
    return pair ? [[name, pair.b, pair.score, pair.keys.length, pair.keys.map(String), pair.lhs, pair.rhs]] : [];
  });
  expectRows(found, expected, sql);

  const now = total(chosen);
  const swapped = eligible.flatMap((other) => chosen.map((_, place) => total(chosen.with(place, other))));
  if (chosen.length > 0) expect(now - Math.min(...swapped), sql).toBeLessThanOrEqual(1e-3 * Math.abs(now) + 1e-12);

  await client.query(
    ['workers = 1', ...asked.off.map((name) => `${name} = off`)].map((to) => `SET trendwise.${to};`).join(''),
  );
  if (/\b[rs]\b/.test(asked.filter.sql)) return;
  const kept = found.filter(([a, b, score]) => asked.filter.holds({ a, b, score, view: 0 }));
  const best = kept.toSorted((x, y) => (asked.descending ? y[2] - x[2] : x[2] - y[2])).slice(0, 5);
  const narrowed = `${sql} WHERE ${asked.filter.sql} ORDER BY score ${asked.descending ? 'DESC' : ''}, a LIMIT 5`;
  expectRows(await rowsOf(client, narrowed), best, narrowed);
}

const holds = (table, queries, runs) =>
  forAll(queries, runs, (asked) => check(table, { ...asked, views: asked.views.slice(0, 1) }));
const byDay = (asked) => ({ ...asked, views: [{ ...asked.views[0], grouping: 'day' }] });

it('pairs each trend with the closest of k that no swap improves, whatever is filtered or switched off', () =>
  holds('small', withShaping(query(SIDES, SCORED)), 80));

it('chooses among hundreds of trends', () => holds('many', query(SIDES, SCORED.slice(0, 14)), 2));

it('takes no rounding noise for a shape', () => holds('money', query(SIDES, SCORED.slice(12), MONEY_MEASURES), 25));

it('counts the sparse trends that never meet as the worst pair', () => {
  const queries = query(SIDES, SCORED.slice(0, 16)).filter(({ missing }) => missing !== 'zero');
  return holds('sparse', queries.map(byDay), 15);
});

it('keeps the digits of values near 1e9', () => {
  const views = [{ grouping: 'day', measure: 'min(x)' }];
  const queries = fc.tuple(query(SIDES, SCORED), fc.constantFrom('skip', 'zero'));
  return holds(
    'near_1e9',
    queries.map(([asked, missing]) => ({ ...asked, views, missing, normalize: 'none' })),
    25,
  );
});

async function ask(trends, clause, values) {
  const { client } = served;
  const points = trends.flatMap(([name, ...trend]) => trend.map((v, k) => `(${name}, ${k}, ${v})`));
  const notices = [];
  const listen = ({ message }) => notices.push(message);
  client.on('notice', listen);
  const text = `SELECT * FROM (VALUES ${points}) points (t, k, v) COMPARE ${clause} ORDER BY t`;
  const { fields, rows } = await client
    .query({ text, values, rowMode: 'array' })
    .finally(() => client.off('notice', listen));
  return { rows, notices, columns: fields.map(({ name, dataTypeID }) => `${name} ${dataTypeID}`) };
}

it("names its column typical, with the item's type, and gives a tie to the least item", async () => {
  const trends = [10, 11, 12].map((name) => [name, 0]).concat([[5, 4], ...[7, 8, 9].map((name) => [name, 8])]);
  const { columns, rows } = await ask(trends, '[t <-> TYPICAL($1)] [k, max(v)] USING SUM OVER DIFF(1)', [2]);
  expect(columns).toEqual(['t 23', 'typical 23', 'score 701']);
  expect(rows[0]).toEqual([5, rows[1][1], 4]);
  expect(rows.slice(1).map(([, typical, score]) => [typical < 10, score])).toEqual(
    [true, true, true, false, false, false].map((isHigh) => [isHigh, 0]),
  );
});

it('tells tiny scores apart', async () => {
  const trends = [1, 2, 3, 11, 12, 13].map((name) => [name, `${name}e-20`]);
  const { rows } = await ask(trends, '[t <-> TYPICAL(2)] [k, max(v)] USING SUM OVER DIFF(2)');
  expect(rows.map(([, typical]) => typical)).toEqual([2, 2, 2, 12, 12, 12]);
});

it('makes all trends typical if there are fewer than k, even equal ones', async () => {
  const trends = [1, 2].map((name) => [name, 3, 4]);
  const { rows } = await ask(trends, '[t <-> TYPICAL(2147483647)] [k, max(v)] USING SUM OVER DIFF(2)');
  expect(rows).toEqual([1, 2].map((name) => [name, name, 0]));
});

it('counts the trends without a row in one NOTICE', async () => {
  const trends = [
    [1, 1, 2, 3],
    [2, 5, 5, 5],
    [3, 7],
  ];
  const { rows, notices } = await ask(trends, '[t <-> TYPICAL(2)] [k, max(v)] USING CORRELATION');
  expect(rows).toEqual([[1, 1, 1]]);
  expect(notices).toEqual(['COMPARE left out 2 trends that have no score against any typical trend']);
  const none = await ask(trends.slice(1), '[t <-> TYPICAL(2)] [k, max(v)] USING CORRELATION');
  expect(none).toMatchObject({ rows: [], notices });
});

it('finds the planted kinds of more than 5,000 trends, and the same rows in any order of the input', async () => {
  const { client } = served;
  await client.query(`RESET ALL; CREATE TABLE planted AS
    SELECT t, k, (k = t % 4)::int * 100 + (t * 7919 + k * t / 3) % 11 AS v FROM generate_series(1, 6000) t, generate_series(0, 3) k;
    CREATE TABLE reversed AS SELECT * FROM planted ORDER BY t DESC, k DESC`);
  const kindsOf = (table) =>
    rowsOf(client, `SELECT * FROM ${table} COMPARE [t <-> TYPICAL(4)] [k, max(v)] USING SUM OVER DIFF(2) ORDER BY t`);
  const rows = await kindsOf('planted');
  expect(rows.filter(([t, typical]) => t % 4 === typical % 4)).toHaveLength(6000);
  expect(await kindsOf('reversed')).toEqual(rows);
});

it.each([
  ['0A000', '[t <-> TYPICAL(2)] [(k AS x, max(v)), (k / 2 AS y, max(v))] USING COSINE'],
  ['0A000', '[t <-> TYPICAL(2)] [*, max(v)] USING COSINE'],
  ['0A000', '[t <-> TYPICAL(2)] [k, max(v)] USING COSINE WITH (max_lag = 1)'],
  ['0A000', '[t <-> TYPICAL(2)] [k, max(v)] USING SUM OVER DIFF(1) WITH (max_lag = 1)'],
  ['0A000', '[t <-> TYPICAL(2)] [k, sum(v)] USING SUM OVER DIFF_AT_LEAST(1)'],
  ['0A000', '[OVERALL <-> TYPICAL(2)] [k, max(v)] USING COSINE'],
  ['0A000', '[PATTERN(1, 2) <-> TYPICAL(2)] [k, max(v)] USING COSINE'],
  ['0A000', '[(t > 1) AS t <-> TYPICAL(2)] [k, max(v)] USING COSINE'],
  ['0A000', '[t <-> (TYPICAL(2), OTHERS)] [k, max(v)] USING COSINE'],
  ['22023', '[t <-> TYPICAL(1.5)] [k, max(v)] USING COSINE'],
  ['22023', '[t <-> TYPICAL(NULL)] [k, max(v)] USING COSINE'],
  ['42701', '[t <-> TYPICAL(2) AS t] [k, max(v)] USING COSINE'],
  ['22003', '[t <-> TYPICAL(1)] [k, max(v)] USING SUM OVER DIFF(200)'],
])('%s for %s', (code, clause) => {
  const trends = [1, 2, 3].map((name) => [name, 1000 * name, 1]);
  return expect(ask(trends, clause)).rejects.toMatchObject({ code });
});
