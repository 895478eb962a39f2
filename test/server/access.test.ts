import { execFile, execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { pino } from 'pino';
import { describe, expect, it } from 'vitest';
import { resolveHost } from '../../server/address.ts';
import { makeVerifier, ScramExchange } from '../../server/auth/scram.ts';
import { describeWith } from '../support/needs.ts';
import { dial, frame, serialize } from '../support/wire-client.ts';
import { scratchFolder, testServer } from './harness.ts';

const PASSWORD = 'correct horse';
const installed = (program) => !spawnSync(program, ['--version']).error;

async function whoAmI({ port }, options) {
  const client = new pg.Client({ host: '127.0.0.1', port, user: 'ann', ...options });
  await client.connect();
  const { rows } = await client.query('SELECT current_user');
  await client.end();
  return rows[0].current_user;
}

describe('the password', () => {
  it('lets in only those who know it, and reaches no log or error', async () => {
    const lines = [];
    const server = await testServer({
      password: PASSWORD,
      log: pino({ level: 'debug' }, { write: (line) => lines.push(line) }),
    });
    expect(await whoAmI(server, { password: PASSWORD })).toBe('ann');
    const refusal = await whoAmI(server, { password: 'wrong horse' }).catch((error) => error);
    expect(refusal).toMatchObject({ code: '28P01', severity: 'FATAL' });

    const plain = await dial(server.port);
    plain.send(serialize.startup({ user: 'ann' }), serialize.password(PASSWORD));
    expect(await plain.until()).toEqual(['auth 10', 'fatal 08P01', 'disconnected']);
    expect(lines.join()).toContain('password authentication failed');
    expect(JSON.stringify([lines, refusal.message, plain.error])).not.toContain('horse');
  });

  it('must come before any query', async () => {
    const client = await dial((await testServer({ password: PASSWORD })).port);
    client.send(serialize.startup({ user: 'ann' }), serialize.query('SELECT 1'));
    expect(await client.until()).toEqual(['auth 10', 'fatal 08P01', 'disconnected']);
  });

  it('keeps messages small until it is given', async () => {
    const client = await dial((await testServer({ password: PASSWORD })).port);
    client.send(serialize.startup({ user: 'ann' }), frame('p', Buffer.alloc(20_000)));
    expect(await client.until()).toEqual(['auth 10', 'fatal 54000', 'disconnected']);
  });

  it('is needed beyond loopback', async () => {
    await expect(resolveHost('0.0.0.0', false)).rejects.toThrow(/set TRENDWISE_PASSWORD/);
    await expect(resolveHost('::', false)).rejects.toThrow(/set TRENDWISE_PASSWORD/);
    expect(await resolveHost('0.0.0.0', true)).toBe('0.0.0.0');
    expect(await resolveHost('::1', false)).toBe('::1');
  });

  it('refuses an exchange whose channel binding was dropped, or whose nonce is not ours', () => {
    const exchange = new ScramExchange(makeVerifier(PASSWORD), Buffer.alloc(32));
    expect(() => exchange.challenge('SCRAM-SHA-256', 'y,,n=,r=abc')).toThrow(/channel binding/);
    expect(() => exchange.challenge('SCRAM-SHA-256-PLUS', 'n,,n=,r=abc')).toThrow(/channel binding/);
    exchange.challenge('SCRAM-SHA-256', 'n,,n=,r=abc');
    expect(() => exchange.verify(`c=biws,r=abc,p=${Buffer.alloc(32).toString('base64')}`)).toThrow(/nonce/);
  });
});

describeWith('openssl and psql', installed('openssl') && installed('psql'), 'TLS', () => {
  function certificate(...algorithm) {
    const folder = scratchFolder();
    const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
    const subject = ['-subj', '/CN=localhost', '-addext', 'subjectAltName=IP:127.0.0.1,DNS:localhost'];
    execFileSync('openssl', ['req', '-x509', '-nodes', ...algorithm, ...subject, '-out', cert, '-keyout', key], {
      stdio: 'ignore',
    });
    return { path: cert, cert: readFileSync(cert), key: readFileSync(key) };
  }
  const elliptic = () => certificate('-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-sha384');

  it.each([
    [
      'an RSA certificate, and a password that SASLprep changes',
      () => certificate('-newkey', 'rsa:2048'),
      'I\u00adX\u00a0\u2168',
    ],
    ['an ECDSA certificate, and a password that SASLprep prohibits', elliptic, '\u2168\u0007'],
  ])('binds the password to the channel with %s', async (_name, make, password) => {
    const tls = make();
    const { url } = await testServer({ tls, password });
    const target = `${url}?sslmode=verify-full&sslrootcert=${tls.path}&channel_binding=require`;
    const env = { ...process.env, PGPASSWORD: password };
    const { stdout } = await promisify(execFile)('psql', ['-XAtw', target, '-c', 'SHOW ssl'], { env });
    expect(stdout).toBe('on\n');
  });

  it('serves a verifying Node client, and outlives a failed handshake', async () => {
    const tls = elliptic();
    const server = await testServer({ tls });
    await expect(whoAmI(server, { ssl: true })).rejects.toThrow(/self.signed/);
    expect(await whoAmI(server, { ssl: { ca: tls.cert } })).toBe('ann');
  });

  it('refuses bytes sent ahead of the handshake', async () => {
    const client = await dial((await testServer({ tls: elliptic() })).port);
    client.send(serialize.requestSsl(), serialize.startup({ user: 'ann' }));
    expect(await client.until()).toEqual(['fatal 08P01', 'disconnected']);
  });

  it('does not start with the key of another certificate', async () => {
    await expect(testServer({ tls: { cert: elliptic().cert, key: elliptic().key } })).rejects.toThrow(/matching pair/);
  });
});

describe('a read-only server', () => {
  it('does not create a database whose name was mistyped', async () => {
    const database = join(scratchFolder(), 'typo.duckdb');
    await expect(testServer({ database, readOnly: true })).rejects.toThrow(/typo.duckdb read-only: no such file/);
  });

  it('refuses every write but those to temporary tables, whatever the session sets', async () => {
    const folder = scratchFolder();
    const database = join(folder, 'data.duckdb');
    const writer = await testServer({ database });
    await (await writer.open()).rows('CREATE TABLE t (id serial, n int); INSERT INTO t (n) VALUES (1)');
    await writer.stop();
    writeFileSync(join(folder, 'visits.csv'), 'n\n5\n');

    const server = await testServer({
      database,
      readOnly: true,
      allowDirs: [folder],
      files: [join(folder, 'visits.csv')],
    });
    const client = await server.open({ options: '-c default_transaction_read_only=off' });
    await client.rows('SET default_transaction_read_only = off');
    const writes = [
      ...['INSERT INTO t (n) VALUES (2)', 'UPDATE t SET n = 2', 'DELETE FROM t', 'TRUNCATE t', 'DROP TABLE t'],
      ...['CREATE TABLE u (n int)', 'SELECT * INTO u FROM t', 'CREATE VIEW v AS SELECT 1', 'ALTER TABLE t ADD x int'],
      ...['COPY t FROM STDIN', 'EXPLAIN ANALYZE DELETE FROM t', "SELECT nextval('t_id_seq')", 'CREATE SCHEMA s'],
      ...['PREPARE d AS DELETE FROM t; EXECUTE d', 'COPY (DELETE FROM t RETURNING n) TO STDOUT'],
      `COPY t TO '${join(folder, 'out.csv')}'`,
    ];
    for (const sql of writes) {
      const lines = await client.query(`BEGIN READ WRITE; ${sql}`);
      expect([sql, lines.at(-2)]).toEqual([sql, 'error 25006']);
      await client.rows('ROLLBACK');
    }
    await client.rows('CREATE TEMP TABLE mine AS SELECT n FROM t; INSERT INTO mine SELECT n FROM visits');
    expect(await client.rows('SELECT sum(n) FROM mine; SHOW transaction_read_only')).toEqual(['6', 'on']);
  });
});
