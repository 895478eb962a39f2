// Where real clients have broken other servers that speak this protocol.
import { beforeAll, describe, expect, it } from 'vitest';
import { fixture } from '../support/server.ts';
import { bind, serialize } from '../support/wire-client.ts';
import { suiteServer } from './harness.ts';

const QUANTITIES = 'SELECT quantity FROM sales ORDER BY 1';

describe('known faults', () => {
  const server = suiteServer();
  beforeAll(async () => {
    const client = await server.open();
    await client.rows(`${fixture('sales.sql')}; DELETE FROM sales; INSERT INTO sales VALUES
      ('East','US','Boston','Pen','2024-01-06','2024-01-06 10:00', 1,1,2,10.5, 12.50),
      ('East','US','Albany','Ink','2024-01-07','2024-01-07 11:00', 1,1,3,20.25,-1.25),
      ('West','US','Reno',  'Pen','2024-04-01','2024-04-01 12:00',14,4,5,7,     3.00)`);
  });

  it('Tableau: a held cursor outlives its transaction', async () => {
    const client = await server.open();
    const first = await client.query(`BEGIN; declare "C" cursor with hold for ${QUANTITIES}; fetch 2 in "C"`);
    expect(first.slice(-4)).toEqual(['row 2', 'row 3', 'FETCH 2', 'ready T']);
    await client.query('COMMIT');
    expect((await client.query('fetch 2 in "C"')).slice(1)).toEqual(['row 5', 'FETCH 1', 'ready I']);
  });

  it('Tableau: lc_collate is a setting', async () => {
    const client = await server.open();
    expect(await client.query('show "lc_collate"')).toEqual(['columns lc_collate:25', 'row C', 'SHOW', 'ready I']);
  });

  it('Npgsql: catalog columns have their real types', async () => {
    const client = await server.open();
    const sql =
      "SELECT t.typreceive, p.proname FROM pg_type t JOIN pg_proc p ON p.oid = t.typreceive WHERE t.typname = 'text'";
    expect(await client.rows(sql)).toEqual(['textrecv|textrecv']);
  });

  it("Power BI: a pool's reset drops temporary tables", async () => {
    const client = await server.open();
    expect(await client.query('CREATE TEMP TABLE t AS SELECT * FROM sales')).toEqual(['SELECT 3', 'ready I']);
    expect(await client.query('DISCARD ALL')).toEqual(['DISCARD ALL', 'ready I']);
    expect(await client.query('SELECT * FROM t')).toEqual(['error 42P01', 'ready I']);
  });

  it('Power BI: one format code covers all columns', async () => {
    const client = await server.open();
    const text = "SELECT quantity, sold_on, profit FROM sales WHERE city = 'Boston'";
    const lines = await client.cycle(serialize.parse({ text }), bind({ results: [1] }), serialize.execute());
    expect(lines[2]).toBe('row 0x00000002|0x00002243|0x0002000000000002000c1388');
  });

  it('DBeaver: regclass, and settings through functions', async () => {
    const client = await server.open();
    const rows =
      await client.rows(`SELECT count(*) FROM pg_attribute WHERE attrelid = 'public.sales'::regclass AND attnum > 0;
      SELECT set_config('application_name', 'x', false); SHOW application_name`);
    expect(rows).toEqual(['11', 'x', 'x']);
  });

  it('pgAdmin: set_config over a catalog', async () => {
    const client = await server.open();
    const sql = "SELECT set_config('bytea_output', 'escape', false) FROM pg_settings WHERE name = 'bytea_output'";
    expect(await client.rows(`${sql}; SHOW bytea_output`)).toEqual(['escape', 'escape']);
  });

  it.each([
    ["EXPLAIN SELECT set_config('jit', 'on', false)", 'set_config() in EXPLAIN'],
    ["EXPLAIN ANALYZE WITH s AS (SELECT set_config('jit', 'on', false)) TABLE s", 'set_config() in EXPLAIN'],
    [
      "WITH s AS (SELECT set_config('jit', 'on', false)) DELETE FROM sales USING s",
      'set_config() in a statement that changes data',
    ],
    [
      'UPDATE sales SET quantity = 0 WHERE pg_try_advisory_lock(1)',
      'pg_try_advisory_lock() in a statement that changes data',
    ],
    ["CREATE TABLE sent AS SELECT pg_notify('a', 'b')", 'pg_notify() in this kind of statement'],
    ['CREATE VIEW stopped AS SELECT pg_cancel_backend(1)', 'pg_cancel_backend() in this kind of statement'],
  ])('a session function that cannot be called is named: %s', async (sql, construct) => {
    const client = await server.open();
    await expect(client.rows(sql)).rejects.toThrow(`0A000 ${construct} is not supported`);
  });

  it("a time zone that cannot be kept is refused, and the session's stays", async () => {
    const client = await server.open();
    const before = await client.rows('SHOW TimeZone');
    expect(await client.query("SET TIME ZONE '+05:30'")).toEqual(['error 0A000', 'ready I']);
    expect(await client.rows('SHOW TimeZone')).toEqual(before);
  });

  it('Metabase: schema-qualified columns, and ~ as a search', async () => {
    const client = await server.open();
    const sql = `SELECT "public"."sales"."city" FROM "public"."sales" WHERE "public"."sales"."city" ~ '^Bo'`;
    expect(await client.rows(sql)).toEqual(['Boston']);
  });

  it('Power BI: after an error, nothing until Sync', async () => {
    const client = await server.open();
    const messages = [bind(), serialize.describe({ type: 'P' }), serialize.execute()];
    const lines = await client.cycle(serialize.parse({ text: 'SELECT nope FROM sales' }), ...messages);
    expect(lines).toEqual(['error 42703', 'ready I']);
  });

  it('pgJDBC: a suspended portal survives another statement', async () => {
    const client = await server.open();
    const fetch = serialize.execute({ portal: 'C_1', rows: 2 });
    await client.query('BEGIN');
    const first = await client.cycle(serialize.parse({ text: QUANTITIES }), bind({ portal: 'C_1' }), fetch);
    expect(first.slice(2)).toEqual(['row 2', 'row 3', 'suspended', 'ready T']);
    expect(await client.cycle(serialize.parse({ text: 'SELECT 1' }), bind(), serialize.execute())).toContain('row 1');
    expect(await client.cycle(fetch)).toEqual(['row 5', 'SELECT 1', 'ready T']);
  });

  it('Metabase: date arithmetic around truncation', async () => {
    const client = await server.open();
    const lines = await client.query(`SELECT CAST(DATE_TRUNC('week', sold_at + INTERVAL '1 day') AS TIMESTAMP)
      + INTERVAL '-1 day', sum(quantity) FROM sales GROUP BY 1 ORDER BY 1`);
    expect(lines.slice(0, 4)).toEqual([
      'columns ?column?:1114 sum:20',
      'row 2023-12-31 00:00:00|2',
      'row 2024-01-07 00:00:00|3',
      'row 2024-03-31 00:00:00|5',
    ]);
  });

  it('psqlODBC: a savepoint sent unasked keeps the row', async () => {
    const client = await server.open();
    for (const sql of ['BEGIN', "INSERT INTO sales (city) VALUES ('Troy')", 'SAVEPOINT s', 'RELEASE s', 'COMMIT']) {
      await client.rows(sql);
    }
    expect((await client.query("DELETE FROM sales WHERE city = 'Troy'"))[0]).toBe('DELETE 1');
  });
});
