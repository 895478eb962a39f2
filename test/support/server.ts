import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import pg from 'pg';

export const MAIN = fileURLToPath(new URL('../../dist/server/launch.cjs', import.meta.url));

export function fixture(name) {
  return readFileSync(new URL(`../fixtures/${name}`, import.meta.url), 'utf8');
}

/** Keeps every value as the text that the server sent. */
export const RAW_TEXT = { getTypeParser: () => (text) => text };

/** Runs the built `trendwise` command on a free port. `logs` collects its JSON log lines. */
export async function startTrendwise(args = [], env = {}) {
  const child = spawn(process.execPath, [MAIN, '--port', '0', ...args], { env: { ...process.env, ...env } });
  const logs = [];
  const clients = [];
  const port = await new Promise((resolve, reject) => {
    for (const input of [child.stdout, child.stderr]) {
      createInterface({ input }).on('line', (line) => {
        const entry = line.startsWith('{') ? JSON.parse(line) : { msg: line };
        logs.push(entry);
        if (entry.msg?.startsWith('listening')) resolve(entry.port);
      });
    }
    child.on('close', () => reject(new Error(logs.map((entry) => entry.msg).join('\n'))));
  });
  const config = { host: '127.0.0.1', port, user: 'analyst', database: 'trendwise' };

  async function connect(options = {}) {
    const client = new pg.Client({ ...config, ...options });
    client.on('error', () => {});
    await client.connect();
    clients.push(client);
    return client;
  }

  async function stop() {
    await Promise.all(clients.map((client) => client.end()));
    if (child.exitCode !== null || child.signalCode !== null) return;
    child.kill('SIGTERM');
    await once(child, 'exit');
  }

  return { port, config, child, logs, connect, stop };
}
