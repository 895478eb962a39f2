// What no PostgreSQL 15 can be the reference for: our own functions, newer ones, and what is refused.
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { startTrendwise } from '../support/server.ts';
import { answer } from './compare-servers.ts';

let server;
let client;

beforeAll(async () => {
  server = await startTrendwise();
  client = await server.connect();
});

afterAll(() => server?.stop());

async function result(expression) {
  const { code, rows } = await answer(client, `SELECT ${expression}`);
  return code ?? rows[0][0];
}

function gives(cases) {
  it.each(cases)('%s gives %s', async (expression, expected) => expect(await result(expression)).toBe(expected));
}

describe('sparkline', () =>
  gives([
    ['sparkline(ARRAY[0, 1, 2, 3, 4, 5, 6, 7])', '▁▂▃▄▅▆▇█'],
    ['sparkline(ARRAY[0, 1, 5, 14])', '▁▂▄█'],
    ['sparkline(ARRAY[-1.5, NULL, 2.5])', '▁ █'],
    ['sparkline(ARRAY[3, 3, NULL])', '▄▄ '],
    ["sparkline('{}')", ''],
    ['sparkline(NULL)', null],
    ["sparkline('{1,NaN,Infinity,2}')", '▁  █'],
    ["sparkline('{-1.7e308,1e307,1.7e308}')", '▁▅█'],
    ['sparkline(ARRAY[0, 2, 4, 6, 15], 3)', '▁▃█'],
    ['sparkline(ARRAY[1, NULL, NULL, NULL, 2, 4], 3)', '▁ █'],
    ['sparkline(ARRAY[0.1, 0.1, 0.1, 0.1, 0.1], 2)', '▄▄'],
    ['sparkline(ARRAY[1, 2], 10)', '▁█'],
    ['sparkline(ARRAY[1, 2], NULL)', null],
    ['sparkline(ARRAY[1, 2], 0)', '22023'],
    ['sparkline(array_agg(g ORDER BY g), 2) FROM generate_series(1, 9) AS g', '▁█'],
  ]));

describe('functions of later PostgreSQL versions', () =>
  gives([
    ['array_sort(ARRAY[3, NULL, 1])', '{1,3,NULL}'],
    ['array_reverse(ARRAY[1, 2])', '{2,1}'],
    ["to_bin(5) || ' ' || to_oct(-1)", '101 37777777777'],
    ["date_subtract(date_add('2024-01-31 00:00+00', '1 month'), '1 day')", '2024-02-28 00:00:00+00'],
    ["TIMESTAMPTZ '2024-01-01 01:00+01' AT LOCAL", '2024-01-01 00:00:00'],
    ['uuid_extract_version(uuidv7())', '7'],
    ['array_agg(DISTINCT random(2, 4) + g * 0) FROM generate_series(1, 500) AS g', '{2,3,4}'],
    ['abs(avg(random_normal(5, 0.1)) - 5) < 0.1 FROM generate_series(1, 500)', 't'],
  ]));

describe('what cannot be made equal is an error', () =>
  gives([
    ["'ab' ~ 'a(?=b)'", '0A000'],
    ["'aa' ~ '(a)\\1'", '0A000'],
    ["extract(year FROM DATE 'infinity')", '0A000'],
    ["to_date('2024', template) FROM (VALUES ('YYYY')) AS t(template)", '0A000'],
    ["to_char(1, template) FROM (VALUES ('9')) AS t(template)", '0A000'],
    ["generate_series(TIMESTAMP '2024-01-01', '2025-01-01', '1 month -1 day')", '0A000'],
    ['jsonb_object_keys(jsonb_array_elements(\'[{"a": 1}]\'))', '0A000'],
    ['rank() OVER (ORDER BY sum(g) * random()) FROM generate_series(1, 2) AS g GROUP BY g', '0A000'],
    ["normalize('a', NFD)", '0A000'],
    ['factorial(34)', '22003'],
    ["(repeat('[', 40) || repeat(']', 40))::json -> 0", '54001'],
    ["(repeat('[', 40) || repeat(']', 40))::jsonb", '54001'],
  ]));

describe('arguments', () => {
  it('takes a bound parameter where a constant is needed', async () => {
    const text = "SELECT to_char(to_date($1, $2), $3) || to_char(1.5, $4) || regexp_replace('ab', $5, '', $6) AS x";
    const { rows } = await client.query(text, ['5.3.24', 'DD.MM.YY', 'Mon', '0.00', '\\mA', 'i']);
    expect(rows).toEqual([{ x: 'Mar 1.50b' }]);
  });

  it('keeps quotes in templates and patterns as text', async () => {
    const text = "SELECT to_char(DATE '2024-03-05', $1) AS a, $1 ~ $2 AS b, format($1) AS c, to_char(1, $1) AS d";
    const { rows } = await client.query(text, ["'); --", "'\\);"]);
    expect(rows).toEqual([{ a: "'); --", b: true, c: "'); --", d: "'); --" }]);
  });

  it.each([
    ['upper(#)', "'ß' || g", 'ß1'],
    ['round(#::float8)', 'g + 1.5', '2'],
    ['round(sqrt(#), 2)', 'g * 2.0', '1.00'],
    ['substring(#, g, g)', "'x' || g", 'x'],
    ["to_char(to_date(#, 'DD Mon YY'), 'DD Mon YY')", "g || ' Jan 24'", '01 Jan 24'],
    ["date_trunc('day', #) + INTERVAL '1 day'", "TIMESTAMPTZ '2024-01-01 00:00+00'", '2024-01-25 00:00:00+00'],
  ])('nests %s two dozen deep', async (call, innermost, expected) => {
    let expression = `(${innermost})`;
    for (let depth = 0; depth < 24; depth++) expression = `(${call.replace('#', () => expression)})`;
    expect(await result(`${expression} FROM generate_series(1, 1) AS g`)).toBe(expected);
  });
});

describe('long work', () => {
  it.each(['1 FROM pg_sleep(600)', 'count(*) FROM generate_series(1, 1000000000000)'])(
    'stops SELECT %s',
    async (rest) => {
      await client.query("SET statement_timeout = '100ms'");
      const code = await result(rest);
      await client.query('RESET statement_timeout');
      expect(code).toBe('57014');
    },
  );
});
