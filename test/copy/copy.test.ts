import fc from 'fast-check';
import pg from 'pg';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { hasPostgres, startPostgres } from '../support/postgres.ts';
import { RAW_TEXT, startTrendwise } from '../support/server.ts';
import { copy } from './raw-copy.ts';

const PAIR = 'a text, b text';
const TYPED = 'n int, v numeric(5,2), d date, s varchar(3)';
const EVERY_TYPE = `n int, b bool, i int8, f float8, r float4, m numeric(20,3), t text, y bytea, d date, c time,
  s timestamp, z timestamptz, v interval, u uuid, j json, k jsonb, a int[], w text[]`;
const EVERY_VALUE = String.raw`
  (1, true, -9223372036854775808, 'NaN', 1e-5, -0.001, E'tab\t "q", \\ \r\n żółć', '\x005cff', '0044-03-15 BC', '24:00',
   'infinity', '2024-07-01 12:00+02', '-1 year 2 days -00:00:01.5', 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11',
   '{"a":  "\n"}', '{"a": 1}', '{1,NULL}', ARRAY['', 'a,"b', NULL, '\']),
  (2, false, 0, -1e300, '-Infinity', 10000, '', '', '-infinity', '00:00:00.000001', '1999-12-31 23:59:59.999999',
   '-infinity', '0', NULL, 'null', '[]', '{}', '{NULL}'),
  (3${', NULL'.repeat(17)})`;
const numbers = (count) => Array.from({ length: count }, (_, n) => `${n}\n`).join('');

describeWith('PostgreSQL', hasPostgres, 'COPY', () => {
  const servers = [];
  const clients = [];
  beforeAll(async () => {
    servers.push(...(await Promise.all([startPostgres(), startTrendwise()])));
    clients.push(...servers.map(({ config }) => new pg.Client({ ...config, types: RAW_TEXT })));
    await Promise.all(clients.map((client) => client.connect()));
  });
  afterAll(async () => {
    await Promise.all(clients.map((client) => client.end()));
    await Promise.all(servers.map((server) => server.stop()));
  });

  /** What `work` gives on PostgreSQL and on Trendwise, with a new table `t`. */
  function onBoth(columns, work) {
    return Promise.all(
      clients.map(async (client) => {
        await client.query(`DROP TABLE IF EXISTS t; CREATE TABLE t (${columns})`);
        return work(client);
      }),
    );
  }

  const load = (columns, tail, input) =>
    onBoth(columns, async (client) => ({
      ...(await copy(client, `COPY t ${tail}`, input)),
      rows: (await client.query('TABLE t')).rows,
    }));

  it.each([
    [PAIR, 'FROM STDIN', 'a\\tb\\\\\t\\N\n\\101\\x41\\xg\\8\t\\\\N\n\\303\\251\t\\\nx\n\t'],
    [PAIR, 'FROM STDIN', 'a\tb\r\nc\td\r\n\\.\r\nignored'],
    [PAIR, 'FROM STDIN', 'a\tb\rc\td\r'],
    [PAIR, "FROM STDIN WITH DELIMITER AS '|' NULL AS ''", 'a\\|b|\n'],
    [PAIR, 'FROM STDIN (HEADER)', 'skipped\n1\t2\n'],
    [PAIR, 'FROM STDIN CSV HEADER', 'a,b\n"x,""y""\n",\n"", b \nab"c,"d,"\\."\n'],
    [PAIR, `FROM STDIN CSV QUOTE '''' ESCAPE '\\'`, "'a\\'b\\\\','c\\d'\n"],
    [PAIR, 'FROM STDIN (FORMAT csv, FORCE_NOT_NULL (a), FORCE_NULL (b))', ',""\n"",\n'],
    [PAIR, 'FROM STDIN (FORMAT csv, HEADER match)', 'a,"b"\n1,2'],
    [PAIR, "FROM STDIN (ENCODING 'WIN1252')", Buffer.from('\x80\t\xe9\n', 'latin1')],
    [PAIR, 'FROM STDIN', ''],
    [TYPED, 'FROM STDIN CSV', ' 1 ,1.005,2024-02-29,abc  \n-2,1e1,3/4/2024,\n'],
    [TYPED, "(s, n) FROM STDIN CSV WHERE n > 1 AND s <> 'c'", 'a,1\nb,2\nc,3\n'],
    ["id serial, x int, y text DEFAULT 'none'", '(x) FROM STDIN', '7\n8\n'],
    ['id int GENERATED ALWAYS AS IDENTITY, twice int GENERATED ALWAYS AS (id * 2) STORED', 'FROM STDIN', '5\n'],
  ])('loads (%s) %s from %j', async (columns, tail, input) => {
    const bytes = Array.from(Buffer.from(input), (byte) => [byte]);
    for (const pieces of [[input], bytes]) {
      const [expected, actual] = await load(columns, tail, pieces);
      expect(expected.tag).toMatch(/^COPY/);
      expect(actual).toEqual(expected);
    }
  });

  it.each([
    [PAIR, 'FROM STDIN', 'a\tb\nc\n'],
    [PAIR, 'FROM STDIN', 'a\tb\tc\n'],
    [PAIR, 'FROM STDIN', 'a\tb\nc\td\r\n'],
    [PAIR, 'FROM STDIN CSV', 'a,b\r\nc,d\n'],
    [PAIR, 'FROM STDIN CSV', 'a,b\n"two\nlines",c\nd,"open'],
    [PAIR, 'FROM STDIN', 'a\t\\377\n'],
    [PAIR, 'FROM STDIN', 'a\t\\0\n'],
    [PAIR, 'FROM STDIN (FORMAT csv, HEADER match)', 'a,c\n'],
    [PAIR, 'FROM STDIN BINARY', 'not the binary format at all'],
    [PAIR, '(a, c) FROM STDIN', ''],
    [PAIR, '(a, a) FROM STDIN', ''],
    [PAIR, 'FROM STDIN (FORMAT xml)', ''],
    [PAIR, 'FROM STDIN (SPEED 3)', ''],
    [PAIR, "FROM STDIN (DELIMITER 'ab')", ''],
    [PAIR, 'FROM STDIN (FORMAT csv, FORMAT csv)', ''],
    [TYPED, 'FROM STDIN CSV HEADER', 'n\n1,,,\n1.5,,,\nshort\n'],
    [TYPED, 'FROM STDIN CSV', '1,,,\n99999999999,,,\n'],
    [TYPED, 'FROM STDIN CSV', '1,1000,,\n'],
    [TYPED, 'FROM STDIN CSV', '1,1,2023-02-29,\n'],
    [TYPED, 'FROM STDIN CSV', '1,1,,long\n'],
    ['n int PRIMARY KEY', 'FROM STDIN', '1\n2\n1\n'],
  ])('refuses (%s) %s from %j as PostgreSQL does, and keeps no row', async (columns, tail, input) => {
    const [expected, actual] = await load(columns, tail, [input]);
    expect(expected.code).toBeDefined();
    expect(actual).toEqual(expected);
  });

  it('loads many batches, or none of them if a late line is bad', async () => {
    const good = numbers(300_000);
    const [expected, actual] = await onBoth('n int NOT NULL', async (client) => [
      await copy(client, 'COPY t FROM STDIN', [good, 'x\n', good]),
      (await copy(client, 'COPY t FROM STDIN', [good, '\\N\n'])).where.split(':')[0],
      await copy(client, 'COPY t FROM STDIN', [good]),
      (await client.query('SELECT count(*), sum(n) FROM t')).rows,
    ]);
    expect(actual).toEqual(expected);
  });

  it.each([
    '',
    '(FORMAT csv, HEADER)',
    '(FORMAT binary)',
    "(DELIMITER '-', NULL 'nil')",
    "(FORMAT csv, DELIMITER ';', NULL 'f', QUOTE '''', ESCAPE '\\')",
  ])('writes every type with %j as PostgreSQL does, and reads it back', async (options) => {
    const [expected, actual] = await onBoth(EVERY_TYPE, async (client) => {
      await client.query(`SET TimeZone = 'Europe/Paris'; INSERT INTO t VALUES ${EVERY_VALUE}`);
      const written = await copy(client, `COPY t TO STDOUT ${options}`);
      const read = await copy(client, `COPY t FROM STDIN ${options}`, written.messages);
      return [
        written.messages?.map((message) => message.toString('latin1')),
        read,
        (await client.query('TABLE t')).rows,
      ];
    });
    expect(expected[2]).toHaveLength(6);
    expect(actual).toEqual(expected);
  });

  it.each([
    't (b) TO STDOUT CSV',
    't TO STDOUT CSV FORCE QUOTE a',
    "t TO STDOUT (FORMAT csv, FORCE_QUOTE *, ENCODING 'LATIN1')",
    '(SELECT 1 WHERE false) TO STDOUT BINARY',
    '(SELECT a AS "x,y", length(b) FROM t) TO STDOUT (HEADER)',
    '(DELETE FROM t RETURNING b) TO STDOUT',
    '(SELECT typname FROM pg_type WHERE oid = 23) TO STDOUT',
  ])('writes %s', async (tail) => {
    const [expected, actual] = await onBoth(PAIR, async (client) => {
      await client.query("INSERT INTO t VALUES ('é', '\\.'), (NULL, '')");
      return copy(client, `COPY ${tail}`);
    });
    expect(expected.tag).toMatch(/^COPY/);
    expect(actual).toEqual(expected);
  });

  it('accepts and refuses the same random input as PostgreSQL', async () => {
    const piece = fc.constantFrom('a', 'é', '7', 'x', 'N', ' ', '"', '""', '\\', ',', '\t', '\r', '\n');
    const field = fc.string({ unit: piece, maxLength: 3 });
    const options = fc.constantFrom('', 'CSV', "CSV ESCAPE '\\' NULL 'N'");
    const lines = fc.array(fc.tuple(field, field), { minLength: 1, maxLength: 2 });
    await onBoth(PAIR, () => {});
    let accepted = 0;
    for (const [tail, rows] of fc.sample(fc.tuple(options, lines), { seed: 11, numRuns: 300 })) {
      const input = rows.map((row) => row.join(tail ? ',' : '\t')).join('\n');
      const [expected, actual] = await Promise.all(
        clients.map((client) => copy(client, `COPY t FROM STDIN ${tail}`, [input])),
      );
      expect([actual.tag, actual.code], JSON.stringify([tail, input])).toEqual([expected.tag, expected.code]);
      if (expected.tag) accepted++;
    }
    expect(accepted).toBeGreaterThan(50);
    const [expected, actual] = await Promise.all(clients.map(async (client) => (await client.query('TABLE t')).rows));
    expect(actual).toEqual(expected);
  });
});
