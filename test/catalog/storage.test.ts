import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { afterAll, expect, it } from 'vitest';
import { startTrendwise } from '../support/server.ts';
import { codeOf, column, value } from './queries.ts';

const folder = mkdtempSync(join(tmpdir(), 'trendwise-catalog-'));
afterAll(() => rmSync(folder, { recursive: true }));

async function withServer(args, work) {
  const server = await startTrendwise(args);
  try {
    return await work(await server.connect(), server);
  } finally {
    await server.stop();
  }
}

async function inDuckDb(file, sql) {
  const instance = await DuckDBInstance.create(file);
  const connection = await instance.connect();
  await connection.run(sql);
  connection.closeSync();
  instance.closeSync();
}

it('keeps every committed definition through kill -9, and nothing else', async () => {
  const args = ['--database', join(folder, 'killed.duckdb')];
  const server = await startTrendwise(args);
  const client = await server.connect();
  for (const statement of [
    'CREATE SCHEMA shop',
    "CREATE TABLE shop.t (id serial, code varchar(3) CHECK (code <> 'no'), day int, y int)",
    "INSERT INTO shop.t (code, day, y) VALUES ('a', 1, 1), ('b', 1, 4)",
    'ALTER TABLE shop.t ADD PRIMARY KEY (id), ADD made timestamptz DEFAULT now(), ADD note text',
    "SELECT setval('shop.t_id_seq', 10)",
    'ALTER TABLE shop.t RENAME TO points',
    'CREATE VIEW v AS SELECT * FROM shop.points COMPARE [code AS a <-> code AS b] [day, SUM(y)] USING SUM OVER DIFF(2)',
    'CREATE TABLE computed (a int, b int GENERATED ALWAYS AS (abs(a)) STORED)',
    "CREATE TABLE zoned (at timestamptz, hour int GENERATED ALWAYS AS (extract(hour FROM at AT TIME ZONE 'Asia/Tokyo')) STORED)",
    'ALTER TABLE computed ADD c int; ALTER TABLE computed RENAME a TO z; INSERT INTO computed (z) VALUES (-2)',
    'CREATE TABLE filled (id serial, a int, b int, at timestamptz DEFAULT now()); INSERT INTO filled (a) VALUES (1)',
    'UPDATE filled SET a = 2; ALTER TABLE filled ADD c int, DROP b, DROP id; ALTER TABLE filled RENAME a TO z',
    'UPDATE filled SET c = z + 1',
    'CREATE TEMP TABLE scratch (a int)',
    'BEGIN; CREATE VIEW unfinished AS SELECT 1; DROP VIEW v',
  ]) {
    await client.query(statement);
  }
  server.child.kill('SIGKILL');
  await once(server.child, 'exit');

  await withServer(args, async (again) => {
    expect(await column(again, 'SELECT score FROM v')).toEqual([9, 9]);
    expect(await value(again, "INSERT INTO shop.points (code) VALUES ('c') RETURNING id")).toBe(11);
    expect(await codeOf(again, "INSERT INTO shop.points (code) VALUES ('long')")).toBe('22001');
    expect(await codeOf(again, "INSERT INTO shop.points (code) VALUES ('no')")).toBe('23514');
    expect(await codeOf(again, 'INSERT INTO shop.points (id) VALUES (1)')).toBe('23505');
    expect(await value(again, 'SELECT b FROM computed WHERE z < 0')).toBe(2);
    expect(await value(again, 'SELECT z * c FROM filled')).toBe(6);
    expect(await codeOf(again, 'SELECT * FROM unfinished')).toBe('42P01');
    expect(await codeOf(again, 'SELECT * FROM scratch')).toBe('42P01');
  });

  await withServer([...args, '--read-only'], async (reader) => {
    expect(await column(reader, 'SELECT score FROM v')).toEqual([9, 9]);
    const writes = [
      'CREATE TABLE x (a int)',
      'DROP VIEW v',
      'TRUNCATE shop.points',
      'CREATE SCHEMA x',
      'SELECT 1 INTO x',
    ];
    writes.push('ALTER TABLE shop.points ADD z int', "COMMENT ON VIEW v IS 'x'", "SELECT setval('shop.t_id_seq', 1)");
    for (const write of writes) expect([write, await codeOf(reader, write)]).toEqual([write, '25006']);
    await reader.query(
      'CREATE TEMP TABLE x (id serial, a int); INSERT INTO x (a) VALUES (1); CREATE TEMP VIEW w AS TABLE x',
    );
    expect(await value(reader, 'SELECT id FROM w')).toBe(1);
  });
});

it('serves a DuckDB file that another program made', async () => {
  const file = join(folder, 'made.duckdb');
  await inDuckDb(
    file,
    `CREATE TABLE items (id INTEGER PRIMARY KEY, size UTINYINT CHECK (size < 9), price DECIMAL(5,2) DEFAULT 2);
     CREATE INDEX by_price ON items (price); INSERT INTO items VALUES (1, 2, 3);
     CREATE VIEW doubled AS SELECT * REPLACE (price * 2 AS price) FROM items;
     CREATE SCHEMA made; CREATE TABLE made.made.items AS SELECT 'other' AS word; COMMENT ON TABLE items IS 'things'`,
  );
  await withServer(['--database', file, '--read-only'], async (client) => {
    expect(await value(client, 'SELECT price FROM doubled')).toBe('6.00');
  });
  await withServer(['--database', file], async (client) => {
    expect(await value(client, 'SELECT word FROM made.items, main.doubled')).toBe('other');
    expect(await value(client, 'INSERT INTO items (id) VALUES (2) RETURNING price')).toBe('2.00');
    expect(await codeOf(client, 'INSERT INTO items VALUES (3, 9)')).toBe('23514');
    expect(await codeOf(client, 'ALTER TABLE items ADD UNIQUE (size)')).toBe('0A000');
    const tables =
      "SELECT concat_ws(' ', table_name, table_type, obj_description(table_name::regclass)) FROM information_schema.tables";
    expect(await column(client, `${tables} WHERE table_schema = 'public' ORDER BY 1`)).toEqual([
      'doubled VIEW',
      'items BASE TABLE things',
    ]);
    await client.query('DROP VIEW doubled');
  });
});

it('keeps the SQL views of a file that is loaded again with other columns', async () => {
  const csv = join(folder, 'visits.csv');
  const args = ['--database', join(folder, 'files.duckdb'), csv];
  writeFileSync(csv, 'page,hits\nhome,1\n');
  await withServer(args, (client) => client.query('CREATE VIEW pages AS SELECT v.*, 0 AS zero FROM visits v'));
  writeFileSync(csv, 'site,page,hits\nx,home,1\nx,help,2\n');
  await withServer(args, async (client) => {
    expect(await column(client, 'SELECT page FROM pages ORDER BY 1')).toEqual(['help', 'home']);
    expect(await value(client, 'SELECT min(site) FROM visits')).toBe('x');
    expect(await codeOf(client, 'DROP TABLE visits')).toBe('2BP01');
  });
});

it('refuses a file of a newer format', async () => {
  const file = join(folder, 'newer.duckdb');
  await withServer(['--database', file], () => {});
  await inDuckDb(file, 'UPDATE pg_trendwise.format SET version = 2');
  await expect(startTrendwise(['--database', file])).rejects.toThrow(/format version 2.*newer Trendwise/);
});
