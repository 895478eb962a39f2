import fc from 'fast-check';
import { expect, it } from 'vitest';
import { rowsOf } from '../support/rows.ts';
import { MONEY_MEASURES, SCORERS } from './brute-force.ts';
import { holds, PATTERN_SIDES, query, SIDES, serveTables, withShaping } from './generated.ts';

const SENSITIVE = ['SUM OVER DIFF(2)', 'SUM OVER (lhs - rhs)', 'CORRELATION', 'COSINE', 'EMD', 'JENSEN_SHANNON'];

const served = serveTables();

it('gives the rows of the definition for every side, scorer, option and switch', () =>
  holds('small', query(SIDES, Object.keys(SCORERS)), 400));

it('scores numeric measures, and no rounding noise of constant or cancelling ones', () =>
  holds('money', query(SIDES, SENSITIVE, MONEY_MEASURES), 100));

it('keeps the digits of values near 1e9', () => {
  // Means and interpolated points of such values are rounded, in any engine, by more than the scores may differ.
  const exact = fc
    .constantFrom('min(x)', 'median(x)', 'sum(x)')
    .map((measure) => ({ views: [{ grouping: 'day', measure }] }));
  const plain = query(SIDES, Object.keys(SCORERS)).filter(({ missing }) => missing !== 'interpolate');
  return holds(
    'near_1e9',
    fc.tuple(plain, exact).map(([asked, views]) => ({ ...asked, ...views })),
    100,
  );
});

it('finds the best pairs among enough trends that most are pruned', async () => {
  const ranked = query(SIDES.slice(0, 1), Object.keys(SCORERS).slice(0, 12)).map((asked) => ({
    ...asked,
    goal: 'top',
    views: asked.views.slice(0, 1),
    off: [],
  }));
  await holds('many', ranked, 24);
  const plan = await rowsOf(
    served.client,
    `EXPLAIN ANALYZE SELECT * FROM many COMPARE [city AS a <-> city AS b] [day, avg(x)]
    USING SUM OVER DIFF(2) ORDER BY score DESC LIMIT 5`,
  );
  const figure = (label) => Number(new RegExp(`${label}: (\\d+)`).exec(plan.join('\n'))[1]);
  expect(figure('Scored in full')).toBeLessThan(figure('Pairs') / 2);
});

it('shapes the trends by every step, on every side', () =>
  holds('small', withShaping(query(SIDES, Object.keys(SCORERS))), 150));

it('meets a pattern, on either side', () =>
  holds('small', withShaping(query(PATTERN_SIDES, Object.keys(SCORERS))), 80));

it('scores no rounding noise of the steps', () =>
  holds('money', withShaping(query(SIDES, SENSITIVE, MONEY_MEASURES)), 80));

it('takes each fitting column for the grouping *, alone or beside other views', () => {
  const scorers = Object.keys(SCORERS).filter((scorer) => !scorer.startsWith('DTW'));
  const starred = withShaping(query([...SIDES, ...PATTERN_SIDES.slice(0, 2)], scorers)).map((asked) => ({
    ...asked,
    views: asked.views.slice(0, 2).map((view, index) => (index === 0 ? { ...view, grouping: '*' } : view)),
  }));
  return holds('small', starred, 15);
});

it('shapes sparse trends alike', () => {
  const scorers = Object.keys(SCORERS).filter((scorer) => !scorer.startsWith('DTW'));
  const byDay = withShaping(query([SIDES[0], SIDES[0], SIDES[3], ...PATTERN_SIDES], scorers))
    .filter(({ missing }) => missing !== 'zero')
    .map((asked) => ({ ...asked, minOverlap: 1, views: [{ ...asked.views[0], grouping: 'day' }] }));
  return holds('sparse', byDay, 50);
});
