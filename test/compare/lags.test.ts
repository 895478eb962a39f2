import fc from 'fast-check';
import { expect, it } from 'vitest';
import { expectRows, rowsOf } from '../support/rows.ts';
import { MONEY_MEASURES, meeting, SCORERS } from './brute-force.ts';
import { holds, PATTERN_SIDES, query, SIDES, serveTables, withShaping } from './generated.ts';

const LAGGED = ['CORRELATION', 'CORRELATION', 'COSINE', 'AVG OVER DIFF(1)', 'AVG OVER DIFF(2)', 'AVG OVER DIFF(3)'];

const served = serveTables();

function meet(own, theirs, leastOverlap, { scorer, maxLag }) {
  const lags = Array.from({ length: maxLag }, (_, index) => [index + 1, -index - 1]).flat();
  const scored = [0, ...lags]
    .map((lag) => ({ lag, ...meeting(own, theirs, lag) }))
    .filter(({ positions }) => positions.length >= leastOverlap)
    .map((met) => ({ ...met, score: SCORERS[scorer](met.lhs, met.rhs) }))
    .filter(({ score }) => score !== null);
  const closest = (scorer.startsWith('AVG') ? Math.min : Math.max)(...scored.map(({ score }) => score));
  return scored.find(({ score }) => Math.abs(score - closest) <= 1e-12 * Math.max(1, Math.abs(closest))) ?? null;
}

const lagged = (queries, changes = () => ({})) =>
  fc
    .tuple(queries, fc.constantFrom(1, 2, 5, 20))
    .map(([asked, maxLag]) => ({ ...asked, maxLag, model: { meet }, columns: ['lag'], ...changes(asked) }));
const byDay = ({ views }) => [{ ...views[0], grouping: 'day' }];

it('gives each pair its closest score, with that lag and its points', () =>
  holds('small', lagged(query(SIDES, LAGGED)), 100));

it('shifts shaped trends and patterns', () =>
  holds('small', lagged(withShaping(query([...SIDES, ...PATTERN_SIDES], LAGGED))), 60));

it('scores no rounding noise at any lag', () => holds('money', lagged(query(SIDES, LAGGED, MONEY_MEASURES)), 40));

it('finds the sparse trends that meet only at a lag', () => {
  const queries = query([SIDES[0], SIDES[0], SIDES[3]], LAGGED).filter(({ missing }) => missing !== 'zero');
  return holds(
    'sparse',
    lagged(queries, (asked) => ({ views: byDay(asked), maxLag: asked.k, minOverlap: asked.k % 2 ? 1 : 3 })),
    12,
  );
});

const ask = async (trends, tail, values) => {
  const points = Object.entries(trends).flatMap(([name, trend]) => trend.map((v, k) => `('${name}', ${k}, ${v})`));
  const from = `(VALUES ${points}) points (t, k, v) COMPARE [t AS a <-> t AS b] [k, max(v)]`;
  return rowsOf(served.client, `SELECT * FROM ${from} USING ${tail}`, values);
};

it('gives a positive lag where the left leads, and the points that met under its keys', async () => {
  const trends = { early: [1, 5, 2, 0, 0, 0], late: [9, 9, 1, 5, 2, 0] };
  expectRows(await ask(trends, 'CORRELATION WITH (max_lag = $1, details) ORDER BY a', [2]), [
    ['early', 'late', 1, 2, 'k', 'max(v)', 4, ['0', '1', '2', '3'], [1, 5, 2, 0], [1, 5, 2, 0]],
    ['late', 'early', 1, -2, 'k', 'max(v)', 4, ['2', '3', '4', '5'], [1, 5, 2, 0], [1, 5, 2, 0]],
  ]);
});

it.each(['CORRELATION', 'COSINE', 'AVG OVER DIFF(2)'])(
  'breaks ties of %s towards 0, then the positive lag, in both orders of a pair',
  async (scorer) => {
    const wave = (start) => Array.from({ length: 12 }, (_, k) => [0.1, 0.7][(k + start) % 2]);
    const rows = await ask({ x: wave(0), y: wave(0), z: wave(1) }, `${scorer} WITH (max_lag = 5) ORDER BY a, b`);
    expect(rows.map(([a, b, , lag]) => `${a}${b}${lag}`)).toEqual(['xy0', 'xz1', 'yx0', 'yz1', 'zx1', 'zy1']);
  },
);

it('asks for half of the axis at each lag, unless min_overlap says otherwise', async () => {
  const trends = { x: [1, 2, 50, 50, 50], y: [90, 90, 90, 1, 2] };
  const best = (options) => ask(trends, `AVG OVER DIFF(1) WITH (max_lag = 2147483647${options}) WHERE a < b`);
  expectRows(await best(''), [['x', 'y', 40, -2]]);
  expectRows(await best(', min_overlap = 2'), [['x', 'y', 0, 3]]);
});

it('takes a lag that only ties within 1e-12, and none beyond', async () => {
  const lagWith = async (bump) =>
    (await ask({ x: [0, 0, 0, 0], y: [bump, 0, 0, 0] }, 'AVG OVER DIFF(1) WITH (max_lag = 1) WHERE a < b'))[0][3];
  expect([await lagWith('3e-12'), await lagWith('5e-12')]).toEqual([0, 1]);
});

it('fails on a score that overflows at every lag', () =>
  expect(ask({ x: ['1e200', '1e200'], y: [0, 0] }, 'AVG OVER DIFF(2) WITH (max_lag = 1)')).rejects.toMatchObject({
    code: '22003',
  }));
