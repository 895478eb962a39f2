// The command as a container runs it: as process 1, which the kernel spares every signal that it has no handler for.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { expect, it, onTestFinished } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { MAIN } from '../support/server.ts';
import { openSession } from '../support/wire-client.ts';
import { ENDLESS, startQuery } from './harness.ts';

const UNSHARE = ['--user', '--map-root-user', '--pid', '--fork', '--kill-child'];

async function startAsProcessOne() {
  const unshare = spawn('unshare', [...UNSHARE, process.execPath, MAIN, '--port', '0', '--threads', '1']);
  onTestFinished(() => unshare.kill('SIGKILL'));
  const exited = once(unshare, 'close').then(([code]) => code);
  const logs = [];
  createInterface({ input: unshare.stdout }).on('line', (line) => logs.push(JSON.parse(line)));
  const logged = async (start) => {
    const find = () => logs.find(({ msg }) => msg.startsWith(start));
    await expect.poll(find, { timeout: 60_000 }).toBeDefined();
    return find();
  };
  const { port } = await logged('listening');
  const pid = Number(readFileSync(`/proc/${unshare.pid}/task/${unshare.pid}/children`, 'utf8'));
  return { port, logged, exited, signal: (name) => process.kill(pid, name) };
}

describeWith('unshare', spawnSync('unshare', [...UNSHARE, 'true']).status === 0, 'as process 1', () => {
  it('one signal stops the server in good order', async () => {
    const { signal, logged, exited } = await startAsProcessOne();
    signal('SIGTERM');
    await logged('stopped');
    expect(await exited).toBe(0);
  });

  it('a second signal ends it without waiting for a running query', async () => {
    const { port, signal, logged, exited } = await startAsProcessOne();
    await startQuery(await openSession(port), ENDLESS);
    signal('SIGTERM');
    await logged('stopping');
    signal('SIGINT');
    expect(await exited).toBe(137);
  });
});
