import fc from 'fast-check';
import { beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { quantilesAt } from '../../operators/compare/scan/quantiles.ts';
import { randomOf } from '../pairs/trends.ts';
import { expectRows, rowsOf } from '../support/rows.ts';
import { MEASURES, SCORERS } from './brute-force.ts';
import { BAR_MEASURES, BAR_MODEL, BAR_SCORERS, MARGINS, NORMAL, student } from './brute-force-bars.ts';
import { holds, PATTERN_SIDES, query, SIDES, serveTables, withShaping } from './generated.ts';

const served = serveTables();
const ask = (sql, values) => rowsOf(served.client, sql, values);
const PAIRS = 'COMPARE [city AS a <-> city AS b]';
const AT_LEAST = 'USING SUM OVER DIFF_AT_LEAST(2)';

async function noticesOf(sql) {
  const notices = [];
  const keep = ({ message, hint }) => notices.push(`${message} | ${hint}`);
  served.client.on('notice', keep);
  await ask(sql).finally(() => served.client.off('notice', keep));
  return notices;
}

beforeEach(() => ask('RESET ALL'));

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

  it('lets * choose the groupings, but none that the margin reads', () => {
    const starred = withBars(SIDES.slice(0, 4), {
      margins: [undefined, 'max(q)'],
      measures: { 'avg(x)': true, 'sum(x)': true },
    });
    return holds(
      'small',
      starred.map((asked) => ({ ...asked, views: [{ ...asked.views[0], grouping: '*' }] })),
      8,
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

describe('a few planted groups among hundreds of small, noisy ones', () => {
  const PLANTED = ['planted 0', 'planted 1', 'planted 2'];
  const farthest = (scorer, rest = '') =>
    `SELECT a FROM planted COMPARE [city AS a <-> OTHERS] [day, avg(x)] USING SUM OVER ${scorer}(2) ${rest} ORDER BY score DESC LIMIT 3`;

  beforeAll(async () => {
    const random = randomOf(13);
    const groups = [
      ...PLANTED.map((city, index) => ({ city, size: () => 80, shift: index % 2 ? -6 : 6 })),
      ...Array.from({ length: 5 }, (_, index) => ({ city: `large ${index}`, size: () => 80, shift: 0 })),
      ...Array.from({ length: 300 }, (_, index) => ({
        city: `small ${index}`,
        size: () => 1 + random.below(2 + (index % 8)),
        shift: 0,
      })),
    ];
    const rows = groups.flatMap(({ city, size, shift }) =>
      [...Array(12).keys()].flatMap((day) =>
        Array.from({ length: size() }, () => [city, day, day + shift + 10 * random.normal()]),
      ),
    );
    await ask('CREATE TABLE planted (city text, day int, x float8)');
    await ask(
      'INSERT INTO planted SELECT unnest($1::text[]), unnest($2::int[]), unnest($3::float8[])',
      [0, 1, 2].map((column) => rows.map((row) => row[column])),
    );
  });

  it('come first by DIFF_AT_LEAST, and not by DIFF', async () => {
    expect((await ask(farthest('DIFF_AT_LEAST'))).flat().sort()).toEqual(PLANTED);
    expect((await ask(farthest('DIFF'))).flat().filter((city) => city.startsWith('small'))).toHaveLength(3);
  });

  it('leave the large, equal groups as the only ones that are clearly alike', async () => {
    const alike = await ask(`SELECT a, b FROM planted WHERE city NOT LIKE 'p%' ${PAIRS} [day, avg(x)]
      USING AVG OVER DIFF_AT_MOST(2) WHERE a < b ORDER BY score LIMIT 10`);
    expect(alike.flat().filter((city) => city.startsWith('large'))).toHaveLength(20);
  });

  it('get a NOTICE under DIFF that names DIFF_AT_LEAST, also from trends cached for the nearest', async () => {
    const pairs = `SELECT a FROM planted ${PAIRS} [day, avg(x)] USING AVG OVER DIFF(1)`;
    expect(await noticesOf(`${pairs} ORDER BY score LIMIT 1`)).toEqual([]);
    expect(await noticesOf(`${pairs} ORDER BY score DESC LIMIT 1`)).toEqual([
      expect.stringMatching(
        /average 1\.\d rows, against 5\.\d .* \| Write USING AVG OVER DIFF_AT_LEAST\(1\), or .*min_rows = 5/,
      ),
    ]);
    expect(await noticesOf(farthest('DIFF'))).toEqual([expect.stringContaining('DIFF_AT_LEAST(2)')]);
  });

  it.each([
    ['either cure', farthest('DIFF_AT_LEAST')],
    ['the other', farthest('DIFF', 'WITH (min_rows = 5)')],
    ['a sum', farthest('DIFF').replace('avg', 'sum')],
    [
      'groups that are all small',
      farthest('DIFF').replace('planted', "planted WHERE city SIMILAR TO 'small (0|8|16|24|32)'"),
    ],
  ])('get none with %s', async (_, sql) => expect(await noticesOf(sql)).toEqual([]));
});

describe('error bars', () => {
  const margins = (table, sides, views) =>
    ask(`SELECT lhs_margin || rhs_margin FROM ${table} COMPARE [${sides}] [${views}] ${AT_LEAST} WITH (details)
      ORDER BY grouping_name, a, keys, lhs_margin, rhs_margin`);

  it.each(['x', '(4 * x)::int8', 'x::numeric(14,2)'])(
    'of %s near 1e9 are those of the same values near 0',
    async (x) => {
      const views = `(month, avg(${x})), (product, avg(${x}))`;
      for (const sides of ['city AS a <-> OVERALL', 'city AS a <-> OTHERS']) {
        const wanted = (
          await margins('(SELECT city, month, product, x - 1e9 AS x FROM near_1e9) t', sides, views)
        ).flat(2);
        expect(wanted.length).toBeGreaterThan(100);
        for (const merging of ['on', 'off']) {
          await ask(`SET trendwise.merging = ${merging}; SET trendwise.cache = off`);
          const found = (await margins('near_1e9', sides, views)).flat(2);
          expect(found).toEqual(wanted.map((margin) => expect.closeTo(margin, 5)));
        }
      }
    },
  );

  it('leave out a group with NaN or infinity, and keep the margins of the others', async () => {
    const spoilt = `(SELECT city, month, x FROM small UNION ALL VALUES ('c1', 7, 'NaN'::float8), ('c3', 8, 'Infinity')) t`;
    const [sides, views] = ['city AS a <-> OVERALL', 'month, sum(x)'];
    expectRows(await margins(spoilt, sides, views), await margins('small', sides, views));
  });

  it.each([
    [
      'city AS a <-> city AS b',
      'concat(day, x, q), avg(q)',
      'details',
      /left has the 5 values .* \| .*coarser.*margin/,
    ],
    [
      'OVERALL <-> (cents = 100020) AS b',
      'q, count(*)',
      'min_rows = 30',
      /right has the 30 rows .* \| .*lower min_rows/,
    ],
    ['PATTERN(1, 2) <-> city AS b', 'month, avg(q)', 'min_rows = 300', /right has the 300 rows/],
  ])('say when the groups of %s are too small for a pair', async (sides, view, options, said) => {
    const sql = `SELECT * FROM small COMPARE [${sides}] [${view}] ${AT_LEAST} WITH (${options})`;
    expect(await noticesOf(sql)).toEqual([expect.stringMatching(said)]);
  });

  it('take their options from parameters, and keep them in a SQL view', async () => {
    const sql = (options) =>
      `SELECT * FROM small ${PAIRS} [month, avg(x)] ${AT_LEAST} WITH (${options}, details) ORDER BY a, b`;
    const seen = new Set();
    for (const [options, value] of [
      ['confidence = $1', 0.5],
      ['confidence = $1', 0.8],
      ['min_rows = $1', 9],
      ['margin = $1 * max(x * x)', 0.001],
      ['margin = $1 * max(x * x)', 0.002],
    ]) {
      const rows = await ask(sql(options), [value]);
      await ask(`SET trendwise.cache = off; CREATE OR REPLACE VIEW barred AS ${sql(options.replace('$1', value))}`);
      expectRows(await ask('SELECT * FROM barred'), rows);
      await ask('RESET ALL');
      seen.add(JSON.stringify(rows));
    }
    expect(seen.size).toBe(5);
  });

  it.each([
    ['avg(x)', ''],
    ['max(x)', 'margin = count(*)'],
    ['max(x)', 'margin = max(size)'],
    ['max(x)', 'margin = max(q), min_rows = 12'],
  ])('of %s are those of the joined rows %s', async (measure, options) => {
    await ask(`CREATE TABLE IF NOT EXISTS cities (name text PRIMARY KEY, size int); DELETE FROM cities;
      INSERT INTO cities SELECT DISTINCT city, length(city) FROM small WHERE city <> 'c3'`);
    for (const join of ['small JOIN cities ON city = name', 'small JOIN cities ON length(city) = size']) {
      const sql = (input) => `SELECT * FROM ${input} COMPARE [name AS a <-> name AS b] [month, ${measure}]
        USING SUM OVER DIFF_AT_MOST(1) WITH (${[options, 'details'].filter(Boolean)}) ORDER BY a, b`;
      await ask(`DROP TABLE IF EXISTS joined; CREATE TABLE joined AS SELECT * FROM ${join}`);
      expectRows(await ask(sql(join)), await ask(sql('joined')));
    }
  });

  it.each([
    ['median(x)', 'details', '0A000', /margin = .*min_rows/],
    ['count(DISTINCT x)', 'details', '0A000', /margin = .*min_rows/],
    ['sum(x) / count(*)', 'details', '0A000', /margin = .*min_rows/],
    ['avg(x)', 'missing = zero', '22023', /no rows/],
    ['sum(x)', 'missing = previous', '22023', /no error bar/],
    ['sum(x)', 'missing = zero, margin = max(q)', '22023', /no rows/],
    ['sum(x)', 'smooth = 2', '22023', /no error bar/],
    ['sum(x)', 'max_lag = 2', '22023', /serves/],
    ['sum(x)', 'confidence = 1', '22023', /between 0 and 1/],
    ['sum(x)', 'margin = min(q) - 1', '22023', /negative/],
    ['sum(x)', 'margin = q', '42803', /aggregate/],
    ['sum(x)', 'margin = max(city)', '42804', /numeric/],
    ['sum(x * 1e200)', 'details', '22003', /range/],
  ])('are refused for %s with %s', async (measure, options, code, said) => {
    const error = await ask(`SELECT * FROM small ${PAIRS} [month, ${measure}] ${AT_LEAST} WITH (${options})`).catch(
      (thrown) => thrown,
    );
    expect([error.code, `${error.message} ${error.hint}`]).toEqual([code, expect.stringMatching(said)]);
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
