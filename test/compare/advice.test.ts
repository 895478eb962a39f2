// Each usual mistake is named, with its cure; and the cure, where it is SQL, works.

import pg from 'pg';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { suiteServer } from '../server/harness.ts';

const server = suiteServer();
const PAIRS = '[symbol AS a <-> symbol AS b]';
const VIEW = '[date, avg(price)]';
const USING = 'USING SUM OVER DIFF(2)';

async function ask(text) {
  const client = new pg.Client(server.url);
  const notices = [];
  client.on('notice', ({ message, hint }) => notices.push(`${message} | ${hint}`));
  await client.connect();
  onTestFinished(() => client.end());
  const { rows, code, hint } = await client.query(text).catch((error) => error);
  return { rows, code, hint, notices };
}

const compare = (clause, where = '') => ask(`SELECT * FROM stocks ${where} COMPARE ${clause}`);

beforeAll(async () => {
  await (await server.open()).rows(`CREATE TABLE stocks AS
    SELECT symbol, year, make_date(year, month, 1) AS date, month, month * n + year AS price,
      make_date(year, month, 1) + interval '1 minute' * n AS at
    FROM (VALUES ('AAPL', 1), ('IBM', 2), ('MSFT', 3)) s(symbol, n), generate_series(2007, 2009) year, generate_series(1, 12) month`);
});

describe('a COMPARE without a pair says why', () => {
  it.each([
    [
      `[(symbol = 'aapl') AS a <-> symbol AS b] ${VIEW} ${USING}`,
      '',
      /matches symbol = 'aapl' \| .*case.*DISTINCT symbol/,
    ],
    [`[symbol AS a <-> (year = 1999) AS b] ${VIEW} ${USING}`, '', /matches year = 1999 \| SELECT DISTINCT year/],
    [`${PAIRS} ${VIEW} ${USING}`, "WHERE symbol = 'aapl'", /matches symbol = 'aapl' \| .*case/],
    [
      `${PAIRS} ${VIEW} ${USING}`,
      "WHERE symbol = 'AAPL'",
      /only one trend by symbol \| .*both sides.*\(symbol = …\) AS a/,
    ],
    [`${PAIRS} [date, avg(NULL::int + price)] ${USING}`, '', /no trend \| .*not NULL/],
    [
      `${PAIRS} ${VIEW} ${USING} WITH (min_overlap = 40)`,
      '',
      /is 40, but date has only 36 values \| Try min_overlap = 18/,
    ],
    [
      `[(year = 2008) AS a <-> (year = 2009) AS b] ${VIEW} ${USING}`,
      '',
      /no value of date \| .*extract\(month FROM date\).*align = start/,
    ],
    [`${PAIRS} [at, avg(price)] ${USING} ORDER BY score LIMIT 1`, '', /no value of at \| .*date_trunc\('hour', at\)/],
    [
      `${PAIRS} [year, avg(price)] USING CORRELATION`,
      'WHERE year = 2008',
      /only one value of year \| .*several values/,
    ],
    [`[(year = 2008) AS a <-> (year = 2009) AS b] [at, avg(price)] ${USING}`, '', /different periods.*month FROM at/],
    [`[symbol AS a <-> OTHERS] ${VIEW} ${USING}`, "WHERE symbol = 'IBM'", /one trend by symbol \| .*<-> OTHERS\]/],
    [
      `[(symbol = 'IBM') AS a <-> symbol AS b] ${VIEW} ${USING}`,
      "WHERE symbol = 'IBM'",
      /one trend by symbol \| .*both sides/,
    ],
    [
      `[(symbol = 'IBM') AS a <-> (symbol = 'MSFT') AS b] ${VIEW} ${USING}`,
      "WHERE symbol = 'IBM'",
      /matches symbol = 'MSFT' AND .* \| .*both sides/,
    ],
    [
      `[(year IN (2007, 2008)) AS a <-> (year IN (2007, 2008)) AS b] ${VIEW} ${USING}`,
      '',
      /one trend of year IN .* \| .*WHERE before COMPARE/,
    ],
    [`[PATTERN(1, 2) <-> symbol] ${VIEW} ${USING}`, "WHERE symbol = 'ibm'", /matches symbol = 'ibm'/],
    [`[symbol <-> PATTERN(NULL, NULL)] ${VIEW} ${USING}`, '', /pattern has no point/],
    [`${PAIRS} ${VIEW} ${USING} WITH (min_rows = 2)`, '', /2 rows .* \| .*coarser/],
    [`${PAIRS} ${VIEW} USING SUM OVER DIFF_AT_LEAST(2)`, 'WHERE year > 2007', /5 values .* \| .*coarser/],
    [`${PAIRS} ${VIEW} ${USING} WITH (change = 36)`, '', /without a point \| .*36 positions earlier/],
    [`${PAIRS} [date, avg(month - 1)] ${USING} WITH (normalize = first)`, '', /without a point \| .*first point/],
    [`${PAIRS} [date, avg(month - 2)] USING EMD`, '', /EMD gives none a score \| .*not negative/],
    [`[symbol <-> PATTERN(1, 1)] ${VIEW} USING CORRELATION ORDER BY score LIMIT 1`, '', /CORRELATION .* \| .*vary/],
    [`[(symbol AS s, year AS a) <-> (s, year AS b)] ${VIEW} ${USING}`, 'WHERE year = 2008', /same symbol \| .*WHERE/],
    [`[(symbol AS s, lower(symbol) AS a) <-> (s, OTHERS)] ${VIEW} ${USING}`, '', /no two trends have the same symbol/],
    [
      `[(year = 2008) AS a <-> (year = 2009) AS b] [date_trunc('year', date + 40), avg(price)] USING CORRELATION`,
      '',
      /only one value .* \| .*different periods/,
    ],
    [`[symbol AS a <-> a] ${VIEW} ${USING}`, '', /same items.* \| .*symbol AS other/],
  ])('%s %s', async (clause, where, said) => {
    const { rows, notices } = await compare(clause, where);
    expect([rows, notices]).toEqual([[], [expect.stringMatching(said)]]);
  });

  it.each([
    'score < 0',
    "a = 'nobody'",
    "a = 'IBM' AND b = 'IBM'",
    'a < b AND b < a',
    'a || b = b ORDER BY score LIMIT 1',
    'true ORDER BY score LIMIT 0',
  ])('but not after WHERE %s', async (filter) => {
    for (const using of [USING, 'USING CORRELATION'])
      expect(await compare(`${PAIRS} ${VIEW} ${using} WHERE ${filter}`)).toMatchObject({ rows: [], notices: [] });
  });
});

describe('the hint on overlap', () => {
  const runs = `WITH runs AS (SELECT t, 10 * t + k AS k, t AS v FROM generate_series(1, 30) t, generate_series(0, 20) k)
    SELECT * FROM runs COMPARE [t AS a <-> t AS b] [k, sum(v)] ${USING}`;

  it.each(['', 'WITH (min_overlap = 100)'])('is a value that some pair meets: %s', async (options) => {
    const { notices } = await ask(`${runs} ${options} ORDER BY score LIMIT 1`);
    const [, value] = /\| .*min_overlap = (\d+)/.exec(notices[0]);
    expect(Number(value)).toBeGreaterThan(1);
    expect((await ask(`${runs} WITH (min_overlap = ${value}) ORDER BY score LIMIT 1`)).rows).toHaveLength(1);
  });

  it('names date_trunc for timestamps that coincide by chance', async () => {
    const { notices } = await compare(
      `${PAIRS} [CASE WHEN month = 1 THEN date ELSE at END, avg(price)] ${USING} ORDER BY score LIMIT 1`,
    );
    expect(notices).toEqual([expect.stringMatching(/shares only 3 of .* \| .*date_trunc/)]);
  });
});

describe('an item that is seldom meant keeps its rows, with a notice', () => {
  const against = (item) => compare(`[(year = 2009) AS a <-> ${item} AS b] [month, avg(price)] ${USING} ORDER BY b`);

  it.each([
    'year = 2009 - 1',
    'year = (SELECT min(year) FROM stocks)',
    'year IN (2007, 2008)',
    'year IN (SELECT 2007)',
  ])('%s', async (item) => {
    const { rows, notices } = await against(item);
    expect(rows.map(({ b }) => b)).toEqual([false, true]);
    expect(notices).toEqual([expect.stringContaining(`(${item}) AS b.`)]);
    expect(await against(`(${item})`)).toMatchObject({ rows: [{ b: true }], notices: [] });
  });

  it('ARRAY[0, 1, 3]', async () => {
    expect(await against('ARRAY[0, 1, 3]')).toMatchObject({
      rows: [{ b: [0, 1, 3] }],
      notices: [expect.stringContaining('PATTERN(0, 1, 3)')],
    });
  });

  it.each(['price > 2020', 'month = price', 'year = 2008'])('but not %s', async (item) => {
    expect((await against(item)).notices).toEqual([]);
  });

  it('and so does HAVING on each pair alone, but not on the pairs of a trend', async () => {
    const having = (keys) =>
      ask(`SELECT a FROM stocks COMPARE ${PAIRS} ${VIEW} ${USING} GROUP BY ${keys} HAVING count(*) > 1`);
    expect(await having('a, b')).toMatchObject({ rows: [], notices: [expect.stringContaining('min_rows')] });
    expect(await having('a')).toMatchObject({ rows: [{}, {}, {}], notices: [] });
  });
});

it.each([
  [`SELECT sparkline(lhs) FROM stocks COMPARE ${PAIRS} ${VIEW} ${USING}`, '42703', /WITH \(details\)/],
  [`SELECT p.overlap FROM (SELECT * FROM stocks COMPARE ${PAIRS} ${VIEW} ${USING}) p`, '42703', /WITH \(details\)/],
  [`SELECT lag FROM stocks COMPARE ${PAIRS} ${VIEW} USING CORRELATION`, '42703', /max_lag/],
  [`${PAIRS} ${VIEW} ${USING} WHERE year = 2008`, '42703', /a, b, score\. Filter the rows in a WHERE before COMPARE/],
  [`${PAIRS} ${VIEW} ${USING} WHERE stocks.year = 2008`, '42P01', /WHERE before COMPARE/],
  [`${PAIRS} ${VIEW} ${USING} WHERE symbol = 'IBM'`, '42703', /Call it a or b/],
  [`${PAIRS} [avg(price), date] ${USING}`, '42803', /\[date, avg\(price\)\]/],
  [`${PAIRS} ${VIEW} ${USING} HAVING count(*) > 5`, '42803', /min_rows/],
  [`${PAIRS} ${VIEW} ${USING} WHERE count(*) > 5`, '42803', /min_rows/],
  [`${PAIRS} ${VIEW} USING DIFF_AT_LEAST(2)`, '42601', /SUM OVER DIFF_AT_LEAST\(2\)/],
  [`${PAIRS} ${VIEW} ${USING} WITH (min_overlap = 0.8)`, '22023', /'80%'/],
  [`${PAIRS} ${VIEW} ${USING} WITH (min_overlap = 80%)`, '42601', /'80%'/],
  [`${PAIRS} ${VIEW} ${USING} WITH (smooth = '7 days')`, '22023', /smooth = 7 is a week/],
  [`${PAIRS} [date, avg(price) HAVING count(*) > 5] ${USING}`, '42601', /min_rows/],
  [`${PAIRS} ${VIEW} HAVING count(*) > 5 ${USING}`, '42601', /min_rows/],
  [`SELECT * FROM stocks GROUP BY symbol HAVING count(*) > 5 COMPARE ${PAIRS} ${VIEW} ${USING}`, '42601', /min_rows/],
  [`${PAIRS} [date, avg(avg(price)) OVER (ORDER BY date)] ${USING}`, '42P20', /smooth, change/],
  [`[symbol <-> symbol] ${VIEW} ${USING}`, '42701', /\[symbol AS a <-> symbol AS b\]/],
  [`[(year AS y, symbol AS a) <-> (year AS y, symbol AS b)] ${VIEW} ${USING}`, '42701', /only y on the right/],
  [`[(year, symbol AS a) <-> (year, symbol AS b)] ${VIEW} ${USING}`, '42701', /year AS same on the left/],
])('the error for %s has the cure as its hint', async (text, code, hint) => {
  expect(await (text.startsWith('[') ? compare(text) : ask(text))).toMatchObject({
    code,
    hint: expect.stringMatching(hint),
  });
});
