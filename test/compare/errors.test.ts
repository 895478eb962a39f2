import { afterAll, beforeAll, expect, it } from 'vitest';
import { fixture, startTrendwise } from '../support/server.ts';

const SIDES = '[city AS a <-> city AS b]';
const VIEW = '[week, avg(revenue)]';
const USING = 'USING SUM OVER DIFF(2)';

let server;
let client;

beforeAll(async () => {
  server = await startTrendwise();
  client = await server.connect();
  await client.query(fixture('sales.sql'));
});
afterAll(() => server.stop());

async function expectError(marked, code) {
  const error = await client.query(marked.replace('^', '')).catch((caught) => caught);
  expect(error.code, error.message).toBe(code);
  if (marked.includes('^')) expect(Number(error.position), error.message).toBe([...marked.split('^')[0]].length + 1);
}

it.each([
  ['42601', `${SIDES} ${VIEW} ^USNG COSINE`],
  ['42601', `${SIDES} ${VIEW} USING ^COSIN`],
  ['42601', `${SIDES} ${VIEW} USING ^DTW`],
  ['42601', `[^OTHERS <-> city] ${VIEW} ${USING}`],
  ['42601', `[city <-> (region, ^OVERALL)] ${VIEW} ${USING}`],
  ['42601', `[city AS a] ${VIEW} <-> [city AS b] [^month, avg(revenue)] ${USING}`],
  ['42703', `[(city = 'Kyōto') AS a <-> ^cty AS b] ${VIEW} ${USING}`],
  ['42703', `[(city = ^"Bari") AS a <-> city AS b] ${VIEW} ${USING}`],
  ['42703', `${SIDES} [^wek, avg(revenue)] ${USING}`],
  ['42703', `${SIDES} [(week, avg(revenue) AS v), (month, ^w)] ${USING}`],
  ['42703', `${SIDES} ${VIEW} USING MEDIAN OVER (lhs - ^revenue)`],
  ['42703', `${SIDES} ${VIEW} ${USING} WHERE ^city = 'Bari'`],
  ['42701', `[city <-> ^city] ${VIEW} ${USING}`],
  ['42701', `${SIDES} [^week AS a, avg(revenue)] ${USING}`],
  ['42701', `${SIDES} ${VIEW} ${USING} AS ^b`],
  ['42701', `[^city AS lhs <-> city AS b] ${VIEW} ${USING} WITH (details)`],
  ['42701', `${SIDES} [(week, avg(revenue)), (^month, avg(revenue))] ${USING}`],
  ['42803', `${SIDES} [week, ^revenue] ${USING}`],
  ['42803', `${SIDES} [week, ^1] ${USING}`],
  ['42803', `${SIDES} [week, avg(revenue) + ^quantity] ${USING}`],
  ['42803', `${SIDES} [^max(week), avg(revenue)] ${USING}`],
  ['42803', `${SIDES} ${VIEW} USING ^abs OVER (lhs - rhs)`],
  ['42804', `${SIDES} [week, ^max(city)] ${USING}`],
  ['42804', `${SIDES} [week, ^avg(city)] ${USING}`],
  ['42804', `${SIDES} ${VIEW} USING ^bool_and OVER (lhs < rhs)`],
  ['42P20', `${SIDES} [week, ^sum(sum(revenue)) OVER ()] ${USING}`],
  ['22023', `${SIDES} ${VIEW} USING SUM OVER DIFF(^0)`],
  ['22023', `${SIDES} ${VIEW} USING SUM OVER DIFF(^-1)`],
  ['22023', `${SIDES} ${VIEW} USING SUM OVER DIFF(^1.5)`],
  ['22023', `${SIDES} ${VIEW} USING DTW(^-1)`],
  ['22023', `${SIDES} ${VIEW} ${USING} WITH (^colour = red)`],
  ['22023', `${SIDES} ${VIEW} ${USING} WITH (missing = ^mean)`],
  ['22023', `${SIDES} ${VIEW} ${USING} WITH (min_overlap = ^0)`],
  ['22023', `${SIDES} ${VIEW} ${USING} WITH (details, ^details)`],
  ...['min_rows', 'smooth', 'change', 'growth', 'max_lag'].flatMap((name) =>
    ['0', '1.5', 'many'].map((value) => ['22023', `${SIDES} ${VIEW} USING COSINE WITH (${name} = ^${value})`]),
  ),
  ...[
    '^smooth',
    'align = ^finish',
    `min_overlap = ^'0%'`,
    `min_overlap = ^'100.01%'`,
    `min_overlap = ^'half%'`,
    'missing = zero, ^min_rows = 2',
    'missing = zero, ^align = start',
    'change, ^growth = 2',
    '^confidence = 0.9',
    '^margin = max(revenue)',
    '^max_lag = 2',
  ].map((options) => ['22023', `${SIDES} ${VIEW} ${USING} WITH (${options})`]),
  ...[
    'confidence = ^1',
    'confidence = ^0',
    'confidence = ^high',
    '^missing = previous',
    '^missing = zero, margin = max(revenue)',
    '^smooth = 2',
    '^change',
    '^max_lag = 1',
  ].map((options) => ['22023', `${SIDES} ${VIEW} USING AVG OVER DIFF_AT_LEAST(1) WITH (${options})`]),
  ['42803', `${SIDES} ${VIEW} USING AVG OVER DIFF_AT_MOST(1) WITH (margin = ^revenue)`],
  ['42601', `${SIDES} ${VIEW} USING ^MEDIAN OVER DIFF_AT_MOST(1)`],
  ['42701', `[^city AS lag <-> city AS b] ${VIEW} USING COSINE WITH (max_lag = 1)`],
  ['22023', `[city <-> ^PATTERN(1)] ${VIEW} ${USING}`],
  ['22023', `[city <-> ^PATTERN()] ${VIEW} ${USING}`],
  ['22023', `[^PATTERN(1, 2) <-> OTHERS] ${VIEW} ${USING}`],
  ['22023', `[^PATTERN(1, 2) <-> PATTERN(2, 1)] ${VIEW} ${USING}`],
  ['42601', `[city <-> ^PATTERN(1, 2) AS p] ${VIEW} ${USING}`],
  ['42601', `[city <-> (region, ^PATTERN(1, 2))] ${VIEW} ${USING}`],
  ['42703', `[city <-> PATTERN(1, ^revenue)] ${VIEW} ${USING}`],
  ['22023', `[city <-> TYPICAL(^0)] ${VIEW} ${USING}`],
  ['0A000', `[^TYPICAL(2) <-> city] ${VIEW} ${USING}`],
  ['0A000', `[(city, region) <-> ^TYPICAL(2)] ${VIEW} ${USING}`],
  ['0A000', `[city = 'Bari' <-> ^TYPICAL(2)] ${VIEW} ${USING}`],
  ['0A000', `[city <-> ^TYPICAL(2)] ${VIEW} USING MEDIAN OVER (lhs - rhs)`],
  ['42601', `${SIDES} [* ^AS g, avg(revenue)] ${USING}`],
  ['22012', `${SIDES} ${VIEW} USING SUM OVER (lhs / (rhs - rhs))`],
  ['22012', `${SIDES} [week, sum(quantity) / (count(*) - 1)] ${USING}`],
  ['22003', `${SIDES} ${VIEW} USING SUM OVER DIFF(200)`],
  ['22003', `${SIDES} ${VIEW} USING SUM OVER (exp(lhs * rhs))`],
])('%s for COMPARE %s', (code, clause) => expectError(`SELECT * FROM sales COMPARE ${clause}`, code));

it.each([
  `SELECT (SELECT max(score) FROM sales WHERE region = ^o.region COMPARE ${SIDES} ${VIEW} ${USING}) FROM sales o`,
  `SELECT (SELECT max(score) FROM sales COMPARE ${SIDES} ${VIEW} ${USING} WHERE a = ^city) FROM sales o`,
  `SELECT * FROM (VALUES (1)) o (n), LATERAL (SELECT * FROM sales COMPARE ${SIDES} [week + ^n, avg(revenue)] ${USING}) p`,
  `WITH RECURSIVE r (a, b, s) AS (SELECT 'a', 'b', 1::float8 UNION ALL SELECT * FROM r ^COMPARE [a <-> b] [s, count(*)] ${USING}) TABLE r`,
])("refuses an outer query's row: %s", (sql) => expectError(sql, '0A000'));

it('states the limit on views, and works up to it', async () => {
  const query = (count) => {
    const views = Array.from({ length: count }, (_, index) => `(week / ${1 + (index % 20)}, sum(quantity + ${index}))`);
    return `SELECT count(*) FROM sales COMPARE [region AS a <-> region AS b] [${views}] ${USING} WITH (details)`;
  };
  await expect(client.query(query(257))).rejects.toMatchObject({
    code: '54000',
    message: expect.stringContaining('256'),
  });
  expect((await client.query(query(256))).rows).toEqual([{ count: String(256 * 6) }]);
});
