import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { readCommandLine } from '../../server/command-line.ts';
import { MAIN, startTrendwise } from '../support/server.ts';
import { openSession } from '../support/wire-client.ts';
import { ENDLESS, scratchFolder, startQuery, testServer } from './harness.ts';

function run(...args) {
  return new Promise((resolve) => {
    execFile(process.execPath, [MAIN, ...args], (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
  });
}

async function start(...args) {
  const server = await startTrendwise(args);
  onTestFinished(() => server.stop());
  return server;
}

describe('the command line', () => {
  it('reads sizes, repeated flags, and sources from the environment', () => {
    const args = [
      'a.csv',
      '--memory-limit',
      '1.5GB',
      'b=c.json',
      '--source',
      'x=postgres://h/d?a=b',
      '--allow-dir',
      '.',
    ];
    const env = { TRENDWISE_SOURCE_X: 'overridden', TRENDWISE_SOURCE_DW: 'clickhouse://h', TRENDWISE_PASSWORD: 'p' };
    expect(readCommandLine(args, env).options).toMatchObject({
      files: ['a.csv', 'b=c.json'],
      memoryBytes: 1.5e9,
      sources: { x: 'postgres://h/d?a=b', dw: 'clickhouse://h' },
      allowDirs: [process.cwd()],
      password: 'p',
    });
    expect(readCommandLine(['--memory-limit=2g'], {}).options.memoryBytes).toBe(2 ** 31);
  });

  it.each([
    [['--prot', '1'], /unknown option '--prot'; see --help/],
    [['--port'], /--port.*missing/],
    [['--port', '70000'], /--port takes a whole number/],
    [['--threads', '0'], /--threads takes/],
    [['--memory-limit', '512'], /at least 64MB/],
    [['--tls-cert', 'a.pem'], /together/],
    [['--tls-cert', 'a.pem', '--tls-key', 'b.pem'], /a.pem: no such file/],
    [['--allow-dir', 'nowhere'], /no such folder/],
    [['--log-level', 'loud'], /one of debug/],
    [['--source', 'postgres://ann:hunter2@host/db?a=b'], /^(?!.*hunter2).*NAME=URL/],
    [['dw=postgres://ann:hunter2@host/db'], /^(?!.*hunter2).*--source/],
  ])('refuses %j', (args, message) => {
    expect(() => readCommandLine(args, {})).toThrow(message);
  });
});

describe('the command', () => {
  it('prints its help and version', async () => {
    expect(await run('--help')).toMatchObject({ code: 0, stdout: expect.stringContaining('--allow-dir') });
    expect((await run('--version')).stdout).toMatch(/^trendwise \d+\.\d+\.\d+\n$/);
  });

  it('fails with one line for a taken port, a missing file and a bad flag', async () => {
    const { port } = await testServer();
    const failures = [
      [['--port', String(port)], `${port}: the port is already in use`],
      [['--port', '0', 'missing.csv'], 'missing.csv'],
      [['--nope'], '--nope'],
    ];
    for (const [args, cause] of failures) {
      const { code, stdout, stderr } = await run(...args);
      expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
      expect(stderr).toMatch(new RegExp(`^trendwise: .*${cause}.*\n$`));
    }
  });

  it('answers a light query beside ten heavy ones', async () => {
    const file = join(scratchFolder(), 'visits.csv');
    writeFileSync(file, 'n\n1\n2\n');
    const { port } = await start(file, '--threads', '1');
    const clients = await Promise.all(Array.from({ length: 11 }, () => openSession(port)));
    for (const client of clients.slice(1)) await startQuery(client, ENDLESS);
    expect(await clients[0].rows('SELECT sum(n) FROM visits')).toEqual(['3']);
    for (const client of clients) client.close();
  });

  it('checkpoints on SIGTERM', async () => {
    const database = join(scratchFolder(), 'data.duckdb');
    const { port, child } = await start('--database', database);
    const client = await openSession(port);
    await client.rows('CREATE TABLE t AS SELECT 7 AS n');
    expect(existsSync(`${database}.wal`)).toBe(true);
    child.kill('SIGTERM');
    expect(await once(child, 'exit')).toEqual([0, null]);
    expect(existsSync(`${database}.wal`)).toBe(false);
    expect(await (await (await testServer({ database })).open()).rows('TABLE t')).toEqual(['7']);
  });

  it('keeps every acknowledged commit through kill -9, and nothing uncommitted', async () => {
    const database = join(scratchFolder(), 'data.duckdb');
    const { port, child } = await start('--database', database);
    const [open, ...writers] = await Promise.all([0, 1, 2, 3].map(() => openSession(port)));
    await open.rows('CREATE TABLE t (id int, half int)');
    await open.rows('BEGIN; INSERT INTO t VALUES (-1, 1); CREATE VIEW never AS SELECT 1');

    const exited = once(child, 'exit');
    const acknowledged = [];
    let attempted = 0;
    const write = async (client) => {
      for (;;) {
        const id = attempted++;
        const view = `CREATE VIEW v${id} AS SELECT count(*) FROM t WHERE id = ${id}`;
        const lines = await client.query(`INSERT INTO t VALUES (${id}, 1); ${view}; INSERT INTO t VALUES (${id}, 2)`);
        if (lines.at(-1) === 'disconnected') return;
        expect(lines.at(-2)).toBe('INSERT 0 1');
        if (acknowledged.push(id) === 30) child.kill('SIGKILL');
      }
    };
    await Promise.all([...writers.map(write), exited]);

    const client = await (await testServer({ database })).open();
    const kept = (await client.rows('SELECT DISTINCT id FROM t')).map(Number);
    expect(kept).toEqual(expect.arrayContaining(acknowledged));
    expect(kept).not.toContain(-1);
    expect(await client.query('TABLE never')).toContain('error 42P01');
    // A commit that was in flight may be there, but only whole.
    for (let id = 0; id < attempted; id++) {
      expect(await client.query(`TABLE v${id}`)).toContain(kept.includes(id) ? 'row 2' : 'error 42P01');
    }
  });
});
