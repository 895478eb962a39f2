import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { freePort, owner } from './postgres.ts';

const PROGRAM = '/usr/sbin/pgbouncer';

export const hasPgBouncer = existsSync(PROGRAM);

/** A PgBouncer on loopback in front of a PostgreSQL, which shares its connections transaction by transaction. */
export async function startPgBouncer(postgres) {
  const dir = mkdtempSync(join(tmpdir(), 'trendwise-pgbouncer-'));
  chmodSync(dir, 0o755);
  const port = await freePort();
  const lines = [
    '[databases]',
    `postgres = host=127.0.0.1 port=${postgres.port} user=postgres`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'auth_type = any',
    'pool_mode = transaction',
  ];
  writeFileSync(join(dir, 'pgbouncer.ini'), `${lines.join('\n')}\n`);
  const child = spawn(PROGRAM, ['pgbouncer.ini'], { ...owner(), cwd: dir });
  const exited = once(child, 'exit');
  await new Promise((resolve, reject) => {
    createInterface({ input: child.stderr }).on('line', (line) => line.includes('process up') && resolve());
    exited.then(() => reject(new Error('PgBouncer did not start')));
  });

  async function stop() {
    child.kill('SIGKILL');
    await exited;
    rmSync(dir, { recursive: true, force: true });
  }

  return { url: `postgres://postgres@127.0.0.1:${port}/postgres`, stop };
}
