import { execFile, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { startTrendwise } from '../support/server.ts';

const ROOT = new URL('../..', import.meta.url);

function compose(password, ...args) {
  const env = { PATH: process.env.PATH, TRENDWISE_PASSWORD: password };
  return spawnSync('docker-compose', ['--file', 'docker-compose.yml', ...args], { cwd: ROOT, env, encoding: 'utf8' });
}

describeWith('docker-compose', compose('', 'version').status === 0, 'docker-compose.yml', () => {
  it('is valid, and keeps the database on a volume, behind a password, on loopback', () => {
    const { status, stdout } = compose('secret', 'config');
    expect(status).toBe(0);
    for (const part of ['TRENDWISE_PASSWORD: secret', 'trendwise:/data', '127.0.0.1']) expect(stdout).toContain(part);
  });

  it('refuses to start without a password', () => {
    const { status, stderr } = compose('', 'config');
    expect(status).not.toBe(0);
    expect(stderr).toContain('set a password');
  });

  it("has a service for each host of the ClickHouse cluster's configuration", () => {
    const services = compose('secret', '--profile', 'clickhouse', 'config', '--services').stdout.trim().split('\n');
    const hosts = readFileSync(new URL('docs/clickhouse-cluster.xml', ROOT), 'utf8').match(/(?<=<host>)\w+/g);
    expect(services.sort()).toEqual([...hosts, 'trendwise']);
  });
});

it("passes the Dockerfile's health check while a server with a password runs, and fails it after", async () => {
  const [, ...args] = JSON.parse(/HEALTHCHECK[^[]*(\[.*\])/.exec(readFileSync(new URL('Dockerfile', ROOT), 'utf8'))[1]);
  const server = await startTrendwise([], { TRENDWISE_PASSWORD: 'secret' });
  const check = () =>
    promisify(execFile)(
      process.execPath,
      args.map((arg) => arg.replace('5433', server.port)),
    );
  try {
    await check();
  } finally {
    await server.stop();
  }
  await expect(check()).rejects.toMatchObject({ code: 1 });
});
