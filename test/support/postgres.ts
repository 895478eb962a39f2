import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';

const ROOT = '/usr/lib/postgresql';
const versions = existsSync(ROOT) ? readdirSync(ROOT).sort((a, b) => Number(b) - Number(a)) : [];
const debian = versions.map((version) => join(ROOT, version, 'bin')).find((dir) => existsSync(join(dir, 'initdb')));

export const hasPostgres = debian !== undefined;

/** The programs of PostgreSQL 18, where `.ci/run` or Debian's package puts them. */
export const POSTGRES_18 = [join(tmpdir(), 'trendwise-postgresql-18', 'bin'), join(ROOT, '18', 'bin')].find((dir) =>
  existsSync(join(dir, 'initdb')),
);

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** PostgreSQL and PgBouncer refuse to run as root. */
export function owner() {
  if (process.getuid?.() !== 0) return {};
  const id = (flag) => Number(execFileSync('id', [flag, 'postgres']));
  return { uid: id('-u'), gid: id('-g') };
}

/** A fresh PostgreSQL on loopback: collation C with Unicode character classes, in UTC, user and database `postgres`. */
export async function startPostgres(settings = {}, bin = debian) {
  const dir = mkdtempSync(join(tmpdir(), 'trendwise-pg-'));
  const user = { ...owner(), cwd: dir };
  if (user.uid) chownSync(dir, user.uid, user.gid);
  const locale = ['-E', 'UTF8', '--locale=C', '--lc-ctype=C.UTF-8'];
  execFileSync(join(bin, 'initdb'), ['-D', dir, '-U', 'postgres', '-A', 'trust', '-N', ...locale], user);
  const port = await freePort();
  const config = { host: '127.0.0.1', port, user: 'postgres', database: 'postgres' };
  const options = { fsync: 'off', TimeZone: 'UTC', listen_addresses: '127.0.0.1', jit: 'off', port, ...settings };
  const flags = Object.entries(options).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
  let child = null;

  async function start() {
    child = spawn(join(bin, 'postgres'), ['-D', dir, '-k', dir, ...flags], { ...user, stdio: 'ignore' });
    for (let attempt = 0; ; attempt++) {
      const client = new pg.Client(config);
      try {
        await client.connect();
        return await client.end();
      } catch (error) {
        if (attempt > 600) throw error;
        await sleep(50);
      }
    }
  }

  /** Goes down at once, as in a crash, and keeps the data for `start`. */
  async function kill() {
    if (child.exitCode !== null || child.signalCode !== null) return;
    child.kill('SIGQUIT');
    await once(child, 'exit');
  }

  async function stop() {
    await kill();
    rmSync(dir, { recursive: true, force: true });
  }

  await start();
  return { port, config, url: `postgres://postgres@127.0.0.1:${port}/postgres`, start, kill, stop };
}
