import { describe, expect, it } from 'vitest';
import { bind, dial, frame, serialize } from '../support/wire-client.ts';
import { testServer } from './harness.ts';

async function sessionWith(limits) {
  return (await testServer({ limits })).open();
}

async function expectRefusal(client, reply, code, message) {
  expect(await reply).toContain(code);
  expect(client.error.M).toMatch(message);
}

describe('limits', () => {
  it('refuses an oversized message from its header', async () => {
    const client = await sessionWith({});
    client.send(Buffer.from('5140000000', 'hex'));
    await expectRefusal(client, client.until(), 'fatal 54000', /message size limit of 67108864/);
  });

  it('takes a parameter of many megabytes', async () => {
    const client = await sessionWith({});
    const values = ['x'.repeat(5_000_000)];
    const lines = await client.cycle(
      serialize.parse({ text: 'SELECT length($1)' }),
      bind({ values }),
      serialize.execute(),
    );
    expect(lines).toContain('row 5000000');
  });

  it('refuses a statement that is too long or too deep, and lives on', async () => {
    const client = await sessionWith({ statementBytes: 200_000 });
    await expectRefusal(
      client,
      client.query(`SELECT '${'x'.repeat(200_000)}'`),
      'error 54000',
      /statement length limit/,
    );
    for (const sql of [`${'('.repeat(50_000)}1${')'.repeat(50_000)}`, `1${'+1'.repeat(50_000)}`]) {
      expect(await client.query(`SELECT ${sql}`)).toEqual(['error 54001', 'ready I']);
    }
    expect(await client.rows('SELECT 1')).toEqual(['1']);
  });

  it('counts the tokens of a statement, of which a string is one', async () => {
    const client = await sessionWith({ statementTokens: 100 });
    await expectRefusal(client, client.query(`SELECT 1 IN (${'1,'.repeat(50)}1)`), 'error 54000', /100 tokens/);
    expect(await client.rows(`SELECT length('${'1,'.repeat(500)}') -- ${'1,'.repeat(500)}`)).toEqual(['1000']);
  });

  it('refuses a connection too many, until one leaves', async () => {
    const server = await testServer({ limits: { connections: 2 } });
    const [first] = [await server.open(), await server.open()];
    const third = await dial(server.port);
    await expectRefusal(third, third.logIn(), 'fatal 53300', /limit is 2 connections/);
    first.send(frame('X'));
    await first.until();
    expect(await (await server.open()).rows('SHOW max_connections')).toEqual(['2']);
  });

  it('drops a connection that does not log in', async () => {
    const client = await dial((await testServer({ limits: { loginMilliseconds: 50 } })).port);
    await expectRefusal(client, client.until(), 'fatal 57014', /login took longer than the limit of 50 ms/);
  });

  it('lets a client in past connections that stall before login', async () => {
    const server = await testServer({ limits: { logins: 2, loginMilliseconds: 600_000 } });
    const [oldest] = [await dial(server.port), await dial(server.port)];
    expect(await (await server.open()).rows('SELECT 1')).toEqual(['1']);
    await expectRefusal(oldest, oldest.until(), 'fatal 53300', /limit of 2 connections are logging in/);
  });

  it('caps prepared statements by number and size, and counts those released', async () => {
    const client = await sessionWith({ preparedStatements: 2, preparedBytes: 1000 });
    const prepare = (name, text = 'SELECT 1') => client.cycle(serialize.parse({ name, text }));
    await prepare('a');
    await expectRefusal(client, prepare('b', `SELECT '${'x'.repeat(1000)}'`), 'error 54000', /1000 bytes of prepared/);
    await prepare('b');
    await expectRefusal(client, client.query('PREPARE c AS SELECT 1'), 'error 54000', /2 prepared statements/);
    expect(await prepare('')).toContain('parsed');
    await client.rows('DEALLOCATE a');
    expect(await prepare('c')).toContain('parsed');
  });

  it('caps cursors and savepoints', async () => {
    const client = await sessionWith({ cursors: 2, savepoints: 2 });
    const declare = (name) => client.query(`DECLARE ${name} CURSOR WITH HOLD FOR SELECT 1`);
    await declare('a');
    await declare('b');
    await expectRefusal(client, declare('c'), 'error 54000', /2 cursors/);
    await client.rows('CLOSE a');
    expect(await declare('c')).toContain('DECLARE CURSOR');
    await expectRefusal(
      client,
      client.query('BEGIN; SAVEPOINT a; SAVEPOINT b; SAVEPOINT c'),
      'error 54000',
      /2 savepoints/,
    );
  });

  it('caps the rows kept for cursors, and gives the room back', async () => {
    const client = await sessionWith({ spoolBytes: 4_000_000 });
    const declare = (rows) =>
      client.query(`DECLARE c CURSOR WITH HOLD FOR SELECT repeat('x', 100) FROM generate_series(1, ${rows})`);
    await expectRefusal(client, declare(1_000_000), 'error 54000', /limit of 4000000 bytes/);
    await declare(60_000);
    expect(await client.query('MOVE ALL c')).toEqual(['MOVE 60000', 'ready I']);
  });
});
