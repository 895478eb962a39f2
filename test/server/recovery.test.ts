import { once } from 'node:events';
import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { Database } from '../../operators/duck/database.ts';
import { startTrendwise } from '../support/server.ts';
import { openSession } from '../support/wire-client.ts';
import { scratchFolder, testServer } from './harness.ts';

/** A server whose first DuckDB fails its next checkpoint, which DuckDB takes as fatal. */
async function doomedServer(database) {
  const { lock } = Database.prototype;
  vi.spyOn(Database.prototype, 'lock').mockImplementationOnce(async function () {
    await this.administer("SET debug_checkpoint_abort = 'before_header'");
    await lock.call(this);
  });
  onTestFinished(() => vi.restoreAllMocks());
  return testServer({ database });
}

it('restarts the database after a fatal error in DuckDB, with every commit', async () => {
  const server = await doomedServer(join(scratchFolder(), 'data.duckdb'));
  const [writer, bystander] = [await server.open(), await server.open()];
  await writer.rows('CREATE TABLE t AS SELECT k, 1 AS x, k * 3 AS y FROM generate_series(1, 2) k');
  await bystander.rows('BEGIN; INSERT INTO t VALUES (9, 1, 0)');
  await writer.query('CHECKPOINT');
  expect(await bystander.until()).toEqual(['fatal 57P02', 'disconnected']);
  const compare = 'SELECT score FROM t COMPARE [k AS a <-> k AS b] [x, SUM(y)] USING SUM OVER DIFF(1) WHERE a < b';
  expect(await (await server.open()).rows(compare)).toEqual(['3']);
});

it('stops, and says why, if the database cannot be opened again', async () => {
  const database = join(scratchFolder(), 'data.duckdb');
  const server = await doomedServer(database);
  const client = await server.open();
  await client.rows('CREATE TABLE t (n int)');
  renameSync(database, `${database}.moved`);
  writeFileSync(database, 'something else entirely');
  await client.query('CHECKPOINT');
  expect((await server.failure).message).toMatch(/cannot restart after a fault.*checkpoint.*is not a Trendwise/);
  await expect(server.open()).rejects.toThrow('ECONNREFUSED');
});

it.each(['SIGKILL', 'SIGTERM'])(
  'after %s, a serial column does not repeat the values that ROLLBACK TO kept',
  async (signal) => {
    const database = join(scratchFolder(), 'data.duckdb');
    const { port, child, stop } = await startTrendwise(['--database', database]);
    onTestFinished(stop);
    const client = await openSession(port);
    await client.rows('CREATE TABLE t (id serial PRIMARY KEY, n int)');
    for (const statement of [
      'BEGIN',
      'INSERT INTO t (n) VALUES (1), (2)',
      'SAVEPOINT s',
      'INSERT INTO t (n) VALUES (3)',
    ]) {
      await client.rows(statement);
    }
    await client.rows('ROLLBACK TO s; COMMIT');
    child.kill(signal);
    await once(child, 'exit');
    const again = await (await testServer({ database })).open();
    const [id] = await again.rows('INSERT INTO t (n) VALUES (4) RETURNING id');
    expect(id).toBe('4');
  },
);

it('loads the files again if the database was in memory, unless that would hide a lost write', async () => {
  const file = join(scratchFolder(), 'visits.csv');
  writeFileSync(file, 'n\n7\n');
  const open = vi.spyOn(Database, 'open');
  onTestFinished(() => vi.restoreAllMocks());
  const server = await testServer({ files: [file] });
  const loseDatabase = () => open.mock.lastCall[0].onLost(new Error('an assertion failed'));

  loseDatabase();
  const client = await server.open();
  expect(await client.rows('TABLE visits')).toEqual(['7']);
  await client.rows('INSERT INTO visits VALUES (8)');
  loseDatabase();
  expect((await server.failure).message).toMatch(/an assertion failed.*only in memory/);
});
