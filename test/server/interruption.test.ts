import { pino } from 'pino';
import { describe, expect, it } from 'vitest';
import { serialize } from '../support/wire-client.ts';
import { cancel, ENDLESS, startQuery, suiteServer, testServer } from './harness.ts';

const CANCELLED = ['error 57014', 'ready I'];
const PATIENT = { timeout: 60_000 };
const ENDLESS_COMPARE = `SELECT count(abs(score)) FROM (SELECT * FROM (SELECT g % 100000 AS k, g / 100000 AS x, random() AS y
  FROM generate_series(1, 400000) g) m COMPARE [k AS a <-> k AS b] [x, SUM(y)] USING SUM OVER DIFF(2)) pairs`;
const ENDLESS_SCAN = `SELECT * FROM (SELECT a % 9 AS k, b % 9 AS x, a + b AS y
  FROM generate_series(1, 1000000) a, generate_series(1, 10000000) b) m
  COMPARE [k AS a <-> k AS b] [x, SUM(y)] USING SUM OVER DIFF(2)`;

describe('stopping work', () => {
  const server = suiteServer();

  it.each([
    ['DuckDB', ENDLESS],
    ['a COMPARE', ENDLESS_COMPARE],
    ["a COMPARE's scan", ENDLESS_SCAN],
    ['a general scorer', ENDLESS_COMPARE.replace('SUM OVER DIFF(2)', 'MAX OVER (lhs * rhs)')],
    ['pg_sleep', 'SELECT pg_sleep(3600)'],
    ['a catalog query', 'SELECT count(*) FROM pg_proc a, pg_proc b, pg_proc c'],
  ])('CancelRequest and statement_timeout stop %s', async (_name, sql) => {
    const client = await server.open();
    await startQuery(client, sql);
    await cancel(server.port, client);
    expect(await client.until()).toEqual(CANCELLED);
    expect(client.error.M).toMatch(/user request/);
    expect((await client.query(`SET LOCAL statement_timeout = 300; ${sql}`)).slice(-2)).toEqual(CANCELLED);
    expect(client.error.M).toMatch(/statement timeout/);
    expect(await client.rows('SELECT 1')).toEqual(['1']);
  });

  it('a long COMPARE logs its progress, in the scan and among the pairs', async () => {
    const lines = [];
    const { open } = await testServer({ log: pino({}, { write: (line) => lines.push(JSON.parse(line)) }) });
    const [scanner, scorer] = [await open(), await open()];
    await Promise.all([startQuery(scanner, ENDLESS_SCAN), startQuery(scorer, ENDLESS_COMPARE)]);
    const reports = [
      { session: scanner.pid, msg: 'COMPARE is reading its trends' },
      { session: scorer.pid, msg: 'COMPARE is running', pairs: expect.any(Number), decided: expect.any(Number) },
    ];
    await expect
      .poll(() => lines, PATIENT)
      .toEqual(expect.arrayContaining(reports.map((report) => expect.objectContaining(report))));
  });

  it('ignores a CancelRequest with a wrong key, or for an idle session', async () => {
    const [holder, client] = [await server.open(), await server.open()];
    await holder.rows('SELECT pg_advisory_lock(1)');
    await cancel(server.port, client);
    await startQuery(client, 'SELECT pg_advisory_lock(1)');
    await cancel(server.port, { pid: client.pid, secret: client.secret ^ 1 });
    holder.close();
    expect(await client.until()).toContain('SELECT 1');
  });

  it('cancels a statement that waits for a slow reader, or for COPY data', async () => {
    const client = await server.open();
    await startQuery(client, 'SELECT * FROM generate_series(1, 10000000000)');
    client.stream.pause();
    await cancel(server.port, client);
    client.stream.resume();
    expect((await client.until()).slice(-2)).toEqual(CANCELLED);

    client.send(serialize.query('CREATE TEMP TABLE t (n int); COPY t FROM STDIN'));
    await client.until('copy in');
    await cancel(server.port, client);
    expect(await client.until()).toEqual(CANCELLED);
    client.send(serialize.copyData(Buffer.from('1\n')), serialize.copyDone());
    expect(await client.rows('SELECT 1')).toEqual(['1']);
  });

  it('times each FETCH by itself', async () => {
    const client = await server.open();
    await client.rows('BEGIN; DECLARE c NO SCROLL CURSOR FOR SELECT * FROM generate_series(1, 10000000000)');
    expect(await client.query('SET statement_timeout = 100; MOVE ALL c')).toEqual(['SET', 'error 57014', 'ready E']);
  });

  it('a dropped connection stops its query and gives up its writes', async () => {
    const [client, watcher] = [await server.open(), await server.open()];
    await client.rows('CREATE TABLE held (n int); INSERT INTO held VALUES (1)');
    await client.rows('BEGIN; UPDATE held SET n = 100');
    await startQuery(client, ENDLESS);
    client.close();
    await expect.poll(() => watcher.query('UPDATE held SET n = n + 1'), PATIENT).toContain('UPDATE 1');
    expect(await watcher.rows('SELECT n FROM held')).toEqual(['2']);
  });

  it('pg_stat_activity shows who runs what, for pg_cancel_backend and pg_terminate_backend', async () => {
    const [client, admin] = [await server.open({ user: 'ann', application_name: 'report' }), await server.open()];
    const from = "FROM pg_stat_activity WHERE application_name = 'report'";
    await startQuery(client, 'SELECT pg_sleep(3600)');
    expect(await admin.rows(`SELECT pid, usename, state, query ${from}`)).toEqual([
      `${client.pid}|ann|active|SELECT pg_sleep(3600)`,
    ]);
    expect(await admin.rows(`SELECT pg_cancel_backend(pid) ${from}`)).toEqual(['t']);
    expect(await client.until()).toEqual(CANCELLED);
    await client.rows('BEGIN');
    expect(await admin.rows(`SELECT state, pg_terminate_backend(pid) ${from}`)).toEqual(['idle in transaction|t']);
    expect(await client.until()).toEqual(['fatal 57P01', 'disconnected']);
    expect(await admin.rows(`SELECT pg_cancel_backend(${client.pid})`)).toEqual(['f']);
  });

  it('refuses a signal that would be sent from inside a query, where it could not work', async () => {
    const client = await server.open();
    const sql = 'SELECT count(pg_cancel_backend(pid)) FROM pg_stat_activity';
    expect(await client.query(sql)).toEqual(['error 0A000', 'ready I']);
  });

  it.each([
    ['SET idle_session_timeout = 20', 'fatal 57P05'],
    ['BEGIN; SET idle_in_transaction_session_timeout = 20', 'fatal 25P03'],
  ])('%s ends an idle session', async (sql, last) => {
    const client = await server.open();
    await client.rows(sql);
    expect(await client.until()).toEqual([last, 'disconnected']);
  });
});

describe('stopping a server', () => {
  it('ends idle sessions at once, and lets an open transaction commit', async () => {
    const server = await testServer({ limits: { drainMilliseconds: 600_000 } });
    const [idle, busy] = [await server.open(), await server.open()];
    await busy.rows('BEGIN; CREATE TABLE t (n int)');
    const stopped = server.stop();
    expect(await idle.until()).toEqual(['fatal 57P01', 'disconnected']);
    await expect(server.open()).rejects.toThrow(/ECONNREFUSED/);
    expect(await busy.query('COMMIT')).toEqual(['COMMIT', 'ready I']);
    expect(await busy.until()).toEqual(['fatal 57P01', 'disconnected']);
    await stopped;
  });

  it('interrupts what outlasts the drain, and leaves another server in the process alone', async () => {
    const [first, second] = [await testServer(), await testServer()];
    const [client, other] = [await first.open(), await second.open()];
    await client.rows('CREATE TABLE mine (n int)');
    await startQuery(client, ENDLESS);
    await first.stop();
    expect(await client.until()).toEqual(['fatal 57P01', 'disconnected']);
    expect(await other.query('TABLE mine')).toEqual(['error 42P01', 'ready I']);
  });
});
