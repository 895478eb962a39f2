import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { quantilesAt } from '../../operators/compare/scan/quantiles.ts';
import { MEASURES, SCORERS } from './brute-force.ts';
import { BAR_MEASURES, BAR_MODEL, BAR_SCORERS, MARGINS, NORMAL, student } from './brute-force-bars.ts';
import { holds, PATTERN_SIDES, query, SIDES, serveTables, withShaping } from './generated.ts';

serveTables();

/** Queries with error bars, and the options that go with them. */
function withBars(sides, { margins = [undefined], measures = BAR_MEASURES } = {}) {
  const options = fc.record({
    margin: fc.constantFrom(...margins),
    confidence: fc.constantFrom(undefined, 0.5, 0.5, 0.99),
    minRows: fc.constantFrom(undefined, undefined, 2, 7),
    missing: fc.constantFrom('skip', 'zero'),
    align: fc.constantFrom(undefined, undefined, 'start'),
    normalize: fc.constantFrom('none', 'none', 'none', 'zscore', 'minmax', 'share', 'first'),
    minOverlap: fc.constantFrom(1, 1, 3, '50%'),
  });
  const fills = ({ margin, minRows, align, views }) =>
    !margin && !minRows && !align && views.every(({ measure }) => !measure.startsWith('avg'));
  return fc
    .tuple(query(sides, Object.keys(BAR_SCORERS), measures), options)
    .map(([asked, chosen]) => ({ ...asked, ...chosen, model: BAR_MODEL, columns: ['lhs_margin', 'rhs_margin'] }))
    .map((asked) => (fills(asked) ? asked : { ...asked, missing: 'skip' }));
}

describe('against the brute-force scorer', () => {
  it('gives the rows and margins of the definition for every side, option and switch', () =>
    holds('small', withBars([...SIDES, ...PATTERN_SIDES.slice(0, 4), PATTERN_SIDES[8]]), 120));

  it('takes a margin that is given, for any measure', () =>
    holds('small', withBars(SIDES, { margins: Object.keys(MARGINS), measures: MEASURES }), 40));

  it('leaves out the groups under min_rows, with any scorer', () => {
    const queries = withShaping(query(SIDES, Object.keys(SCORERS))).filter(({ missing }) => missing !== 'zero');
    const least = fc.constantFrom(2, 4, 20);
    return holds(
      'small',
      fc.tuple(queries, least).map(([asked, minRows]) => ({ ...asked, minRows })),
      40,
    );
  });

  it('gives sparse trends their margins', () => {
    const measures = { 'sum(x)': true, 'count(x)': true };
    const byDay = withBars([SIDES[0]], { margins: [undefined, 'max(q)'], measures }).map((asked) => ({
      ...asked,
      missing: 'skip',
      minOverlap: 1,
      views: [{ ...asked.views[0], grouping: 'day' }],
    }));
    return holds('sparse', byDay, 20);
  });
});

describe('the quantiles', () => {
  const expectDigits = (found, wanted, digits = 12) => expect(found / wanted).toBeCloseTo(1, digits);

  it('are those of the tables', () => {
    for (const [confidence, z] of Object.entries(NORMAL)) expectDigits(quantilesAt(Number(confidence)).normal, z, 14);
    for (const confidence of [1e-3, 0.5, 0.9, 0.95, 0.96, 0.99])
      for (const degrees of [4, 5, 6, 11, 30, 199, 200, 201, 1000])
        expectDigits(quantilesAt(confidence).student(degrees), student(confidence, degrees), 10);
  });

  it('keep their digits for a confidence next to 0 or 1, and for billions of rows', () => {
    for (const confidence of [1e-300, 1e-9, 0.7, 1 - 1e-9, 1 - 2 ** -53]) {
      const { normal, student: found } = quantilesAt(confidence);
      expectDigits(found(2), confidence * Math.sqrt(2 / ((1 - confidence) * (1 + confidence))));
      expectDigits(found(4e9), normal * (1 + (normal ** 2 + 1) / 16e9));
    }
  });
});
