// PostgreSQL as sources are really set up: behind a pooler, with TLS, with roles' settings, and engines derived from it.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, mkdtempSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { hasPgBouncer, startPgBouncer } from '../support/pgbouncer.ts';
import { hasPostgres, owner, startPostgres } from '../support/postgres.ts';
import { RAW_TEXT, startTrendwise } from '../support/server.ts';

const SETUP = `
  CREATE VIEW slow AS SELECT 1 AS n FROM pg_sleep(3600);
  CREATE TABLE words AS SELECT unnest('{b,B,a,a}'::text[]) AS word, 1.5::float8 AS x;
  CREATE SCHEMA "Sales"; CREATE TABLE "Sales".words AS SELECT 7 AS n; CREATE TABLE "Sales".orders AS SELECT 8 AS n;

  CREATE DOMAIN amount AS int; CREATE DOMAIN stock AS amount; CREATE DOMAIN shelf AS stock;
  CREATE DOMAIN price AS numeric(6, 2); CREATE DOMAIN net AS price;
  CREATE TABLE nested (n shelf, p net, list stock[]);
  INSERT INTO nested VALUES (10, 10, '{10}'), (9, 9, '{9}');

  CREATE TABLE tags AS SELECT ARRAY[1] AS tag FROM generate_series(1, 5000);
  CREATE INDEX ON tags USING gin (tag);
  CREATE VIEW tagged AS SELECT 1 AS n FROM tags WHERE tag @> ARRAY[1];
  CREATE ROLE fuzzy LOGIN; GRANT SELECT ON tagged TO fuzzy;
  ALTER ROLE fuzzy SET gin_fuzzy_search_limit = 10; ALTER ROLE fuzzy SET enable_seqscan = off;

  CREATE TABLE times AS SELECT at, at::timestamp AS clock, at::date AS day, (n % 3) * interval '1 month -1 day 90 min' AS step
  FROM unnest('{2024-03-09, 2024-03-30, 2024-10-02, 2024-10-26, 2024-11-02}'::timestamptz[]) AS start,
    generate_series(0, 70) AS n, LATERAL (SELECT start + n * interval '47 min 1.5 s') AS t (at);
  -- Like a worker of Citus, this computes under another time zone than the one that was set for the query.
  CREATE VIEW on_worker AS SELECT * FROM times WHERE (SELECT set_config('TimeZone', 'Asia/Tokyo', true)) IS NOT NULL`;

/** Misspells what version 8 lacks, so that PostgreSQL refuses it as Redshift would. */
async function startWithoutCollations(port) {
  const misspell = (word) => `${word.slice(0, -1)}_`;
  const proxy = createServer((near) => {
    const far = connect(port, '127.0.0.1');
    near.on('data', (bytes) => {
      const text = bytes.toString('latin1').replace(/attcollation|COLLATE|IntervalStyle|gin_fuzzy/g, misspell);
      far.write(text, 'latin1');
    });
    far.on('error', () => {}).pipe(near);
    near.on('error', () => {}).on('close', () => far.destroy());
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  return proxy;
}

describeWith('PostgreSQL or PgBouncer', hasPostgres && hasPgBouncer, 'a PostgreSQL source', () => {
  const stops = [];
  let postgres;
  let direct;
  let server;
  let client;

  beforeAll(async () => {
    const folder = mkdtempSync(join(tmpdir(), 'trendwise-tls-'));
    stops.push(() => rmSync(folder, { recursive: true }));
    const user = owner();
    if (user.uid) chownSync(folder, user.uid, user.gid);
    const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
    const subject = ['-subj', '/CN=localhost', '-addext', 'subjectAltName=DNS:localhost'];
    const request = ['req', '-x509', '-nodes', '-newkey', 'ed25519', ...subject, '-out', cert, '-keyout', key];
    execFileSync('openssl', request, { ...user, cwd: folder, stdio: 'ignore' });
    postgres = await startPostgres({ ssl: 'on', ssl_cert_file: cert, ssl_key_file: key });
    stops.push(postgres.stop);
    direct = new pg.Client({ ...postgres.config, types: RAW_TEXT });
    await direct.connect();
    stops.push(() => direct.end());
    await direct.query(SETUP);
    const [pooler, old] = await Promise.all([startPgBouncer(postgres), startWithoutCollations(postgres.port)]);
    stops.push(pooler.stop, () => old.close());
    const sources = {
      pg: postgres.url,
      pooled: pooler.url,
      listed: `${pooler.url}?schemas=Sales,public`,
      fuzzy: postgres.url.replace('postgres@', 'fuzzy@'),
      old: postgres.url.replace(postgres.port, old.address().port),
      required: `${postgres.url}?sslmode=require`,
      preferred: `${postgres.url}?sslmode=prefer`,
      plain: `${pooler.url}?sslmode=prefer`,
      rooted: `${postgres.url.replace('127.0.0.1', 'localhost')}?sslmode=require&sslrootcert=${cert}`,
      libpq: `${postgres.url}?sslmode=require&uselibpqcompat=true`,
    };
    server = await startTrendwise(Object.entries(sources).flatMap(([name, url]) => ['--source', `${name}=${url}`]));
    stops.push(server.stop);
    client = await server.connect({ types: RAW_TEXT });
  });
  afterAll(async () => {
    for (const stop of stops.reverse()) await stop();
  });

  const rowsOf = async (text, on = client) => (await on.query({ text, rowMode: 'array' })).rows;
  const remoteSql = async (sql) => (await rowsOf(`EXPLAIN ${sql}`)).flat().find((line) => line.includes('Remote SQL'));

  it('is cancelled through PgBouncer', async () => {
    const sleepers = async () =>
      (await rowsOf("SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep'", direct)).length;
    const other = await server.connect();
    const outcome = other.query('TABLE pooled.slow').catch((error) => error.code);
    await expect.poll(sleepers, { timeout: 30_000 }).toBe(1);
    await client.query(`SELECT pg_cancel_backend(${other.processID})`);
    expect(await outcome).toBe('57014');
    await expect.poll(sleepers, { timeout: 30_000 }).toBe(0);
    expect(await rowsOf('SELECT count(*) FROM pooled.words')).toEqual([['4']]);
  });

  it('shows the tables of ?schemas= through PgBouncer, and of two namesakes the first', async () => {
    expect(await rowsOf('SELECT * FROM listed.words, listed.orders')).toEqual([['7', '8']]);
    expect(await rowsOf('SELECT count(*) FROM listed.nested')).toEqual([['2']]);
    await expect(rowsOf('TABLE pooled.orders')).rejects.toMatchObject({ code: '42P01' });
  });

  it('is verified under sslmode=require and prefer, and the error names the ways in', async () => {
    for (const name of ['required', 'preferred']) {
      await expect(rowsOf(`TABLE ${name}.words`)).rejects.toMatchObject({
        code: '08001',
        message: expect.stringMatching(/self.signed.*as verify-full does.*sslrootcert=.*uselibpqcompat=true/),
      });
    }
    await expect(rowsOf('TABLE plain.words')).rejects.toThrow('sslmode=disable');
    for (const name of ['rooted', 'libpq']) expect(await rowsOf(`TABLE ${name}.words`)).toHaveLength(4);
  });

  it('has the type that lies under any number of domains', async () => {
    const { fields } = await client.query('TABLE pg.nested');
    expect(fields.map(({ dataTypeID }) => dataTypeID)).toEqual([23, 1700, 1007]);
    for (const column of ['n', 'p', 'list']) {
      expect(await rowsOf(`SELECT * FROM pg.nested ORDER BY ${column} LIMIT 1`)).toEqual([['9', '9.00', '{9}']]);
    }
  });

  it("gives all of a GIN index's matches, whatever limit the role has", async () => {
    const fuzzy = new pg.Client({ ...postgres.config, user: 'fuzzy' });
    await fuzzy.connect();
    const [[alone]] = await rowsOf('SELECT count(*) FROM tagged', fuzzy).finally(() => fuzzy.end());
    expect(Number(alone)).toBeLessThan(5000);
    expect(await rowsOf('SELECT count(*) FROM fuzzy.tagged')).toEqual([['5000']]);
  });

  it.each(['UTC', 'America/New_York', 'Asia/Kathmandu', 'CET'])(
    'computes in the time zone %s where SET LOCAL does not reach',
    async (zone) => {
      for (const each of [client, direct]) await each.query(`SET TimeZone = '${zone}'`);
      for (const value of [
        'at::date',
        'clock::timestamptz',
        'day::timestamptz',
        'extract(hour FROM at)',
        "date_trunc('day', at)",
        "date_trunc('hour', at)",
        "at + interval '1 day'",
        "at - interval '1 month 1 day 1 hour'",
        'at + step',
        'at < clock',
      ]) {
        const sql = (table) => `SELECT ${value}, count(*) FROM ${table} GROUP BY 1 ORDER BY 1`;
        expect(await remoteSql(sql('pg.on_worker')), value).toContain('timezone(');
        expect(await rowsOf(sql('pg.on_worker')), value).toEqual(await rowsOf(sql('times'), direct));
      }
    },
  );

  it('is read and grouped if it has no collations, and its text is then ordered here', async () => {
    expect(await remoteSql('SELECT word, sum(x) FROM old.words GROUP BY 1')).toContain('GROUP BY');
    for (const sql of [
      'SELECT word, sum(x) FROM @words GROUP BY 1 ORDER BY 1 LIMIT 2',
      'SELECT word FROM @words ORDER BY 1 LIMIT 2',
      "SELECT min(word), count(*) FROM @words WHERE word > 'B'",
    ]) {
      expect(await rowsOf(sql.replace('@', 'old.'))).toEqual(await rowsOf(sql.replace('@', ''), direct));
    }
  });
});
