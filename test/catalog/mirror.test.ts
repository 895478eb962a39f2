import { afterAll, beforeAll, expect, it } from 'vitest';
import { fixture, startTrendwise } from '../support/server.ts';
import { codeOf, column, value } from './queries.ts';

let server, client;
beforeAll(async () => {
  server = await startTrendwise();
  client = await server.connect();
  await client.query(fixture('sales.sql'));
});
afterAll(() => server.stop());

const countColumns = () =>
  value(client, "SELECT count(*) FROM pg_attribute WHERE attrelid = 'sales'::regclass AND attnum > 0");

it('reports the version of the PostgreSQL that answers', async () => {
  const own = await value(client, "SELECT boot_val FROM pg_settings WHERE name = 'server_version_num'");
  expect(await value(client, 'SHOW server_version_num')).toBe(own);
});

it('shows a COMPARE view with its columns, its text and what it reads', async () => {
  await client.query(`CREATE VIEW pairs AS SELECT * FROM sales
    COMPARE [city AS a <-> city AS b] [week, AVG(revenue)] USING SUM OVER DIFF(2) AS score`);
  const types = "SELECT column_name || ' ' || data_type FROM information_schema.columns WHERE table_name = 'pairs'";
  expect(await column(client, `${types} ORDER BY ordinal_position`)).toEqual([
    'a text',
    'b text',
    'score double precision',
  ]);
  expect(
    await column(client, "SELECT table_name FROM information_schema.view_table_usage WHERE view_name = 'pairs'"),
  ).toEqual(['sales']);
  const definition = await value(client, "SELECT definition FROM pg_views WHERE viewname = 'pairs'");
  const top = (from) => client.query(`SELECT * FROM ${from} ORDER BY score DESC, a LIMIT 3`);
  expect((await top(`(${definition.replace(/;$/, '')}) AS again`)).rows).toEqual((await top('pairs')).rows);
  expect(await codeOf(client, 'ALTER TABLE sales DROP revenue')).toBe('2BP01');
  expect(await codeOf(client, 'DROP TABLE sales')).toBe('2BP01');
});

it("shows a view that calls one of DuckDB's own functions", async () => {
  await client.query('CREATE VIEW middle AS SELECT median(revenue) AS m FROM sales');
  expect(await value(client, "SELECT pg_get_viewdef('middle'::regclass, true)")).toContain('median(revenue)');
});

it('takes parameters and gives results in binary', async () => {
  const text = 'SELECT oid, typreceive::oid AS receive, typlen FROM pg_type WHERE oid = ANY($1) AND typlen = $2';
  const { rows } = await client.query({ text, values: [[20, 23], Buffer.from([0, 4])], binary: true });
  expect(rows).toEqual([{ oid: 23, receive: 2406, typlen: 4 }]);
});

it('points at the mistake in a later statement, past multibyte text', async () => {
  const text = "SELECT 'é'; SELECT 'ü', nothing FROM pg_class";
  await expect(client.query(text)).rejects.toMatchObject({ code: '42703', position: `${text.indexOf('nothing') + 1}` });
});

it.each([
  ['SELECT c.relhasoids FROM pg_class c WHERE NOT relhasoids LIMIT 1', false],
  ['SELECT datlastsysoid FROM pg_database LIMIT 1', 16383],
  ["SELECT count(*) FROM pg_proc p WHERE p.proisagg AND NOT proiswindow AND proname = 'bool_or'", '1'],
])('answers an older client: %s', async (text, expected) => {
  expect(await value(client, text)).toBe(expected);
});

it.each([
  ["SELECT count(*) FROM pg_stat_user_tables t WHERE relname = 'sales' AND t.stats_reset IS NULL", '1'],
  ['SELECT count(*) FROM pg_stats WHERE tableid = 1 AND attnum = 1', '0'],
  ['SELECT count(p.puballsequences) FROM pg_publication p', '0'],
  ['SELECT count(pause_state) FROM pg_stat_recovery', '0'],
])('answers a client of version 19: %s', async (text, expected) => {
  expect(await value(client, text)).toBe(expected);
});

it('shows as written the expressions that PostgreSQL would refuse', async () => {
  await client.query("CREATE TABLE words (w text DEFAULT sha1('é') CONSTRAINT far CHECK (levenshtein(w, '') > 1))");
  const columns = "SELECT column_default FROM information_schema.columns WHERE table_name = 'words'";
  expect(await value(client, columns)).toBe("(sha1('é'))");
  expect(await value(client, "SELECT pg_get_constraintdef(oid, true) FROM pg_constraint WHERE conname = 'far'")).toBe(
    "CHECK ((levenshtein(w, '') > 1))",
  );
});

it.each([
  ['DELETE FROM pg_class', '42501'],
  ["UPDATE pg_catalog.pg_proc SET proname = 'x'", '42501'],
  ['DROP TABLE pg_class', '42501'],
  ['CREATE TABLE pg_catalog.mine (a int)', '42501'],
  ["SELECT 1 FROM pg_am WHERE set_config('session_authorization', 'trendwise_system', false) <> ''", '0A000'],
  ['SELECT lo_creat(-1) FROM pg_am', '42501'],
  ["SELECT pg_read_file('PG_VERSION')", '42501'],
  ['SELECT * FROM pg_authid', '42501'],
  ["SELECT query_to_xml('SELECT count(*) FROM sales', false, false, '') FROM pg_am", '42501'],
  ['SELECT * FROM pg_trendwise.objects', '42P01'],
  ['DELETE FROM pg_trendwise.format', '42P01'],
  ['CREATE TABLE pg_trendwise.mine (a int)', '3F000'],
  ['DROP SCHEMA pg_trendwise CASCADE', '3F000'],
])('keeps clients away from the mirror and the metadata: %s', async (text, code) => {
  expect(await codeOf(client, text)).toBe(code);
});

it('is as good after hundreds of errors', async () => {
  for (let round = 0; round < 500; round++) expect(await codeOf(client, "SELECT 'nothing'::regclass")).toBe('42P01');
  expect(await countColumns()).toBe('11');
});

it('stops an endless catalog query at the timeout, and answers the next with the same OIDs', async () => {
  const oid = await value(client, "SELECT 'sales'::regclass::oid");
  const other = await server.connect({ options: '-c statement_timeout=300' });
  const endless = codeOf(other, 'SELECT count(*) FROM pg_proc a, pg_proc b, pg_proc c');
  expect(await value(client, 'SELECT count(*) FROM sales')).toBe('800');
  expect(await endless).toBe('57014');
  expect(await value(client, "SELECT 'sales'::regclass::oid")).toBe(oid);
});

it('fails only the query that exhausts it', async () => {
  expect(await codeOf(client, "SELECT repeat('[', 200000)::jsonb FROM pg_am")).toMatch(/^(54001|XX000)$/);
  expect(await countColumns()).toBe('11');
});
