import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { pgType } from '../../sql/types.ts';
import { axisOfSeriesColumns } from '../../sql/unpivot.ts';
import { rowsOf } from '../support/rows.ts';
import { startTrendwise } from '../support/server.ts';

let server;
let client;
const rows = (text, values) => rowsOf(client, text, values);

beforeAll(async () => {
  server = await startTrendwise();
  client = await server.connect();
  await client.query(`CREATE TABLE rates (day int, note text, gold numeric(6,2), "Tin" float8, value bigint);
    INSERT INTO rates VALUES (1, 'a', 1.5, 2, NULL), (2, NULL, 2.5, NULL, 7), (3, 'c', NULL, NULL, NULL);
    CREATE TABLE cases (land text, "1_22_20" int, "2024_01_31_00" int, "2020" int, "1" int);
    INSERT INTO cases VALUES ('Avalon', 5, 6, 7, 8)`);
});
afterAll(() => server.stop());
beforeEach(() => client.query('BEGIN'));
afterEach(() => client.query('ROLLBACK'));

const LONG = [
  [1, 'Tin', 2],
  [1, 'gold', 1.5],
  [2, 'gold', 2.5],
  [2, 'value', 7],
];

describe('unpivot', () => {
  it('gives a row for each numeric cell that is not NULL', async () => {
    const result = await client.query({
      text: "SELECT * FROM unpivot('rates', 'day') ORDER BY 1, 2",
      rowMode: 'array',
    });
    expect(result.rows).toEqual(LONG);
    expect(result.fields.map(({ name, dataTypeID }) => `${name} ${dataTypeID}`)).toEqual([
      'day 23',
      'name 25',
      'value 701',
    ]);
  });

  it.each([
    [`SELECT * FROM unpivot('Public.RATES', '"Tin"', 'Day') WHERE day = 1`, [[2, 1, 'gold', 1.5]]],
    ["SELECT sum(unpivot.value) FROM unpivot('rates')", [[19]]],
    ["SELECT max(u.v) FROM rates JOIN unpivot('rates', 'day') AS u (d, n, v) ON d = day AND note = 'a'", [[2]]],
    [`SELECT * FROM unpivot('cases', '1_22_20', '2024_01_31_00', '2020', '1')`, []],
    [
      `SELECT * FROM unpivot('rates', 'day') COMPARE [name AS a <-> name AS b] [day, SUM(value)]
       USING SUM OVER DIFF(1) WHERE a < b ORDER BY a`,
      [
        ['Tin', 'gold', 0.5],
        ['gold', 'value', 4.5],
      ],
    ],
  ])('answers %s', async (sql, expected) => expect(await rows(sql)).toEqual(expected));

  it('reads a SQL view, and feeds a write, a prepared statement and EXPLAIN', async () => {
    await client.query(`CREATE TEMP VIEW doubled AS SELECT day, 2 * gold AS gold FROM rates;
      CREATE TABLE kept AS SELECT * FROM unpivot('doubled', 'day');
      INSERT INTO kept SELECT * FROM unpivot('doubled', 'day')`);
    expect(await rows("SELECT sum(value) FROM unpivot('kept', 'day') WHERE day = $1", [2])).toEqual([[10]]);
    expect(String(await rows("EXPLAIN SELECT * FROM unpivot('kept')"))).toContain('unnest');
  });

  it('keeps the rows of a stored SQL view through changes to its table, which it depends on', async () => {
    await client.query(`CREATE VIEW long AS SELECT * FROM unpivot('rates', 'day');
      ALTER TABLE rates RENAME gold TO silver; ALTER TABLE rates RENAME day TO n; ALTER TABLE rates DROP note;
      ALTER TABLE rates ADD lead int DEFAULT 1; ALTER TABLE rates RENAME TO prices`);
    expect(await rows('SELECT * FROM long ORDER BY 1, 2')).toEqual(LONG);
    await expect(client.query('DROP TABLE prices')).rejects.toMatchObject({ code: '2BP01' });
  });

  it("reads its transaction's snapshot", async () => {
    const sql = "SELECT sum(value) FROM unpivot('cases')";
    const other = await server.connect();
    const before = await rows(sql);
    await other.query('UPDATE cases SET "1" = "1" + 1');
    expect(await rows(sql)).toEqual(before);
    expect(await rowsOf(other, sql)).toEqual([[before[0][0] + 1]]);
  });

  it.each([
    ["unpivot('nope')", '42P01'],
    ["(WITH rates AS (SELECT 1) SELECT * FROM unpivot('rates')) q", '42P01'],
    ["unpivot('rates', 'Tin')", '42703'],
    ["unpivot('rates', 'value')", '42701'],
    ["unpivot('rates', 'day', 'day')", '42701'],
    ['unpivot()', '22023'],
    ['unpivot(rates)', '22023'],
    ["unpivot('rates', NULL)", '22023'],
    ["unpivot('rates') WITH ORDINALITY", '0A000'],
  ])('refuses %s', (from, code) => expect(client.query(`SELECT * FROM ${from}`)).rejects.toMatchObject({ code }));
});

it.each([
  [{ observed: 'date', gdp: 'float8', jobs: 'int8' }, ['observed']],
  [{ month: 'text', tea: 'int8', coffee: 'int8', ispartial: 'bool' }, ['month']],
  [{ year: 'int8', month: 'int8', north: 'float8', south: 'float8' }, ['year', 'month']],
  [{ day: 'date', city: 'text', cases: 'int8', deaths: 'int8' }, undefined],
  [{ day: 'date', visits: 'int8' }, undefined],
  [{ x: 'float8', y: 'float8' }, undefined],
])('tells whether %j has a column per series', (types, axis) => {
  const columns = Object.entries(types).map(([name, type]) => ({ name, type: pgType(type) }));
  expect(axisOfSeriesColumns(columns)).toEqual(axis);
});

describe('a column that is named like a number', () => {
  it.each([
    'SELECT sum(1_22_20) FROM cases',
    'SELECT -1_22_20 FROM cases',
    'SELECT land FROM cases ORDER BY 1_22_20',
    'SELECT land FROM cases WHERE EXISTS (SELECT WHERE 2024_01_31_00 > 5)',
    'SELECT avg(2020) FROM cases',
    'SELECT * FROM cases COMPARE [land AS a <-> land AS b] ["1", SUM(1_22_20)] USING SUM OVER DIFF(1)',
  ])('must be quoted in %s', (sql) =>
    expect(client.query(sql)).rejects.toMatchObject({ code: '42702', message: expect.stringContaining('quote') }),
  );

  it('leaves other numbers alone', async () => {
    expect(await rows('SELECT 1_000, 12220, 2020, count(1)::int, max("1_22_20") FROM cases')).toEqual([
      [1000, 12220, 2020, 1, 5],
    ]);
    await client.query('CREATE VIEW grouped AS SELECT 1_22_20 AS n FROM rates LIMIT 1');
    expect(await rows('SELECT n FROM grouped, cases')).toEqual([[12220]]);
  });
});
