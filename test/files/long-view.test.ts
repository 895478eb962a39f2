import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { readPeriods } from '../../server/files/layout/periods.ts';
import { scratchFolder } from '../support/files.ts';
import { rowsOf } from '../support/rows.ts';
import { RAW_TEXT, startTrendwise } from '../support/server.ts';

const { folder, save } = scratchFolder();

it.each([
  ['lat 1_22_20 2_1_20', '2020-01-22 2020-02-01'],
  ['31_01_2024 01_02_2024', '2024-01-31 2024-02-01'],
  ['2024_01_31 20240229 1_mar_2024', '2024-01-31 2024-02-29 2024-03-01'],
  ['2024_01 2024m02 mar_24 april_2024', '2024-01-01 2024-02-01 2024-03-01 2024-04-01'],
  ['2023q4 2024_q1 q2_2024', '2023-10-01 2024-01-01 2024-04-01'],
  ['1960_yr1960 x1961 fy1962', '1960 1961 1962'],
  ['2020 2021 2020_2 2021_2', '2020 2021'],
  ['1_1_2020 2_1_2020', 'ambiguous'],
  ['2010_11 2011_12', undefined],
  ['500 1000 1500 2000', undefined],
  ['0 1 2 jan feb 2020', undefined],
])('reads the names %s as %s', (names, starts) => {
  const periods = readPeriods(names.split(' '));
  expect(periods?.starts ? [...periods.starts.values()].join(' ') : periods).toBe(starts);
});

it('takes the given order of dates only where the names allow it', () => {
  expect(readPeriods(['1_1_2020', '2_1_2020'], 'mdy').starts.get('2_1_2020')).toBe('2020-02-01');
  expect(readPeriods(['1_31_20', '2_1_20', '2_2_20'], 'dmy').starts.get('2_1_20')).toBe('2020-02-01');
});

async function open(args) {
  const server = await startTrendwise(args);
  const client = await server.connect({ types: RAW_TEXT });
  const rows = async (sql) => (await rowsOf(client, sql)).map(String);
  return { ...server, client, rows, log: server.logs.map(({ msg }) => msg).join('\n') };
}

const WIDE = 'land,2020,2021\nA,1,\nB,3,4\n';
const CELLS = ['A,2020,1', 'B,2020,3', 'B,2021,4'];

describe('the long view', () => {
  let server;
  beforeAll(async () => {
    server = await open([
      save('w.csv', WIDE),
      save('clash.csv', 'value,01.02.2024,01.03.2024,01.04.2024\nA,1,2,some\n'),
      save('unsure.csv', 'k,1/1/2020,2/1/2020\nA,1,2\n'),
      save('own.csv', WIDE),
      save('own_long.csv', 'n\n7\n'),
    ]);
  });
  afterAll(() => server.stop());

  it('renames a column that is in its way, and warns of a period that is text', async () => {
    expect(await server.rows('SELECT clash_value, period, value FROM clash_long')).toEqual([
      'A,2024-02-01,1',
      'A,2024-03-01,2',
    ]);
    expect(server.log).toContain('clash_long has no period for what is not numeric: "01_04_2024"');
  });

  it('is not made from a guess, nor in the place of a file', async () => {
    await expect(server.rows('TABLE unsure_long')).rejects.toMatchObject({ code: '42P01' });
    expect(server.log).toContain('unsure:dates=');
    expect(await server.rows('TABLE own_long')).toEqual(['7']);
    expect(server.log).toContain('the name own_long is taken');
  });

  const MINE = 'CREATE VIEW mine AS SELECT * FROM w_long';
  it.each([
    ['CREATE TABLE w_long AS SELECT 7', 'w_long', ['7']],
    ['DROP TABLE IF EXISTS w_long; CREATE TABLE IF NOT EXISTS w_long (n int)', 'w_long', []],
    ['CREATE OR REPLACE VIEW w_long AS SELECT 7', 'w_long', ['7']],
    ['CREATE TABLE w_long AS SELECT max(value) FROM w_long', 'w_long', ['4']],
    ['CREATE VIEW w_long AS SELECT max(value) FROM w_long', 'w_long', ['4']],
    ['ALTER TABLE own_long RENAME TO w_long', 'w_long', ['7']],
    ['CREATE INDEX w_long ON w (land); DROP INDEX w_long', 'w', ['A,1,', 'B,3,4']],
    [`${MINE}; CREATE TABLE w_long (n int)`, 'mine', CELLS],
    [`${MINE}; ALTER TABLE w RENAME land TO country`, 'mine', CELLS],
    ['ALTER TABLE w RENAME TO v', 'v_long', CELLS],
    ['ALTER TABLE w DROP land', 'w_long', ['2020,1', '2020,3', '2021,4']],
    ['ALTER TABLE w ALTER "2020" TYPE float8', 'w_long', CELLS],
    ['ALTER TABLE w ADD "2022" int; UPDATE w SET "2022" = 5 WHERE "2021" = 4', 'w_long', [...CELLS, 'B,2022,5']],
    ['ALTER VIEW w_long RENAME TO kept; ALTER TABLE w RENAME TO v', 'kept', CELLS],
    ['DROP TABLE w; CREATE TABLE w AS SELECT 7', 'w', ['7']],
  ])('allows %s', async (statements, relation, rows) => {
    await server.client.query('BEGIN');
    try {
      await server.client.query(statements);
      expect((await server.rows(`TABLE ${relation}`)).sort()).toEqual(rows);
    } finally {
      await server.client.query('ROLLBACK');
    }
  });

  it("protects its table while a user's SQL view reads it", async () => {
    await expect(server.client.query(`${MINE}; DROP TABLE w`)).rejects.toMatchObject({ code: '2BP01' });
  });
});

it("follows its file across restarts, and leaves the user's objects as they are", async () => {
  const database = ['--database', join(folder, 'kept.duckdb')];
  const files = (text) => ['grows', 'taken', 'later'].map((name) => save(`${name}.csv`, text));
  const first = await open([...files(WIDE), ...database]);
  await first.client
    .query('CREATE VIEW latest AS SELECT max(period) FROM grows_long; CREATE VIEW taken_long AS SELECT 7')
    .finally(first.stop);
  const second = await open([...files('land,2021,2022\nA,1,2\n'), save('later_long.csv', 'n\n8\n'), ...database]);
  const found = await second.rows('SELECT * FROM latest, taken_long, later_long').finally(second.stop);
  expect(found).toEqual(['2022,7,8']);
});
