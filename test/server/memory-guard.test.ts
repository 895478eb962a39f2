import { expect, it, onTestFinished } from 'vitest';
import { MemoryGuard } from '../../server/memory-guard.ts';
import { startTrendwise } from '../support/server.ts';
import { openSession } from '../support/wire-client.ts';

const MB = 2 ** 20;

it('stops a statement whose memory DuckDB does not count, and serves the next', async () => {
  const server = await startTrendwise(['--memory-limit', '64MB', '--threads', '1']);
  onTestFinished(() => server.stop());
  const client = await openSession(server.port);
  const longTexts = "SELECT max(length(repeat('0123456789', 40000 + i % 2))) FROM generate_series(1, 300000000) i";
  expect(await client.query(longTexts)).toContain('error 53200');
  expect(client.error.M).toMatch(/the server has grown past \d+ MB/);
  expect(await client.rows('SELECT 1')).toEqual(['1']);
});

it('blames the statement with which the growth began, and nobody for memory that merely stays', () => {
  const running = [];
  const stopped = [];
  const begin = (name) =>
    running.push({
      activity: { state: 'active', queryStart: new Date(running.length) },
      wire: { backlog: 0 },
      interrupts: { cancel: () => stopped.push(name) },
    });
  const guard = new MemoryGuard({ values: () => running }, 1000 * MB);
  for (const [name, megabytes] of [
    ['old', 300],
    ['hungry', 310],
    ['new', 900],
  ]) {
    begin(name);
    guard.check(megabytes * MB);
  }
  expect(stopped).toEqual([]);
  for (const megabytes of [1100, 1110, 1120]) guard.check(megabytes * MB);
  expect(stopped).toEqual(['hungry']);
});
