import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, onTestFinished } from 'vitest';
import { startServer } from '../../server/index.ts';
import { bind, dial, openSession, serialize } from '../support/wire-client.ts';

/** Runs for hours unless it is stopped. */
export const ENDLESS =
  'SELECT count(*) FROM generate_series(1, 1000000) a, generate_series(1, 10000000) b WHERE a + b < 0';

/** A server in this process for the enclosing suite. Its `open` gives a session that ends with the test. */
export function suiteServer(options = {}) {
  const clients = [];
  const handle = {
    async open(parameters) {
      const client = await openSession(handle.port, parameters);
      clients.push(client);
      return client;
    },
  };
  beforeAll(async () => {
    Object.assign(handle, await startServer({ port: 0, threads: 2, ...options }));
  });
  afterEach(() => {
    for (const client of clients.splice(0)) client.close();
  });
  afterAll(() => handle.stop());
  return handle;
}

/** A server in this process for the running test. */
export async function testServer(options = {}) {
  const server = await startServer({
    port: 0,
    threads: 1,
    ...options,
    limits: { drainMilliseconds: 0, ...options.limits },
  });
  onTestFinished(() => server.stop());
  return { ...server, open: (parameters) => openSession(server.port, parameters) };
}

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'trendwise-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Starts a query and returns once the server is at work on it, which the flushed reply to its Bind shows. */
export async function startQuery(client, text) {
  client.send(serialize.parse({ text }), bind(), serialize.flush(), serialize.execute(), serialize.sync());
  await client.until('bound');
}

export async function cancel(port, { pid, secret }) {
  const canceller = await dial(port);
  canceller.send(serialize.cancel(pid, secret));
  await canceller.until();
}
