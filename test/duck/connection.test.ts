import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { Database } from '../../operators/duck/database.ts';
import { RESPELL_FUNCTION } from '../../sql/binder/input/respell.ts';
import { SqlError } from '../../sql/errors.ts';

const ENDLESS = 'SELECT sum(hash(i)) FROM range(1000000000000) t(i)';
const ROWS = 1_500_000;

const database = await Database.open({ threads: 4 });
beforeAll(async () => {
  await (await database.connect()).run(`CREATE TABLE numbers AS SELECT i FROM range(${ROWS}) t(i)`);
});
afterAll(() => database.close());

async function countRows(stream) {
  let count = 0;
  for (let chunk = await stream.next(); chunk; chunk = await stream.next()) count += chunk.rowCount;
  return count;
}

describe('a stream', () => {
  it('yields every row, and then null for good', async () => {
    const stream = await (await database.connect()).stream('FROM numbers');
    expect(await countRows(stream)).toBe(ROWS);
    expect(await stream.next()).toBeNull();
  });

  it.each([
    ['one thread', `range(${ROWS}) t(i)`],
    ['several threads', 'numbers'],
    ['several threads in any order', 'numbers JOIN range(1) r(z) ON z <= i'],
  ])('rejects with the real error when it fails part-way on %s', async (_, source) => {
    const connection = await database.connect();
    for (let attempt = 0; attempt < 8; attempt++) {
      await connection.run('BEGIN');
      const bad = 700_000 + attempt * 100_000;
      const stream = await connection.stream(`SELECT if(i = ${bad}, 'x' || i, '1')::int, i, i, i FROM ${source}`);
      const error = { code: '22P02', message: `invalid input syntax for type integer: "x${bad}"` };
      await expect(countRows(stream)).rejects.toMatchObject(error);
      await expect(stream.next()).rejects.toMatchObject(error);
      await connection.run('ROLLBACK');
    }
  });

  it('never looks complete after another statement', async () => {
    const connection = await database.connect();
    const stream = await connection.stream('FROM numbers');
    await stream.next();
    await connection.run('SELECT 1');
    await expect(countRows(stream)).rejects.toBeInstanceOf(SqlError);
  });

  it.each([
    ['plain', 'md5(i::text)'],
    ['calling JavaScript', `${RESPELL_FUNCTION}(CASE WHEN i < 0 THEN i::text END)`],
    ['drawing from a sequence', "nextval('drawn')", true],
  ])('leaves the transaction and its writes alone when closed early: %s', async (_, value, draws) => {
    const connection = await database.connect();
    await connection.run('BEGIN; CREATE TEMP TABLE kept AS SELECT 7 AS x; CREATE TEMP SEQUENCE drawn');
    for (let attempt = 0; attempt < (draws ? 2 : 10); attempt++) {
      const stream = await connection.stream(`SELECT i, ${value} FROM numbers`, undefined, { drawsSequences: draws });
      await stream.next();
      // Lets DuckDB's threads reach a call that waits for this one.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
      await stream.close();
    }
    await connection.run('COMMIT');
    expect(await connection.rows('FROM kept')).toEqual([[7]]);
  });

  it('is stopped at once by a rollback, however long it would run', async () => {
    const connection = await database.connect();
    await connection.run('BEGIN');
    const endless = `SELECT ${RESPELL_FUNCTION}(CASE WHEN i < 0 THEN i::text END), i FROM range(1000000000000) t(i)`;
    await (await connection.stream(endless)).close();
    await connection.rollback();
    expect(await connection.rows('SELECT 1')).toEqual([[1]]);
  });

  it('yields the rows of a write', async () => {
    const connection = await database.connect();
    await connection.run('CREATE TEMP TABLE written (x int)');
    expect(await countRows(await connection.stream('INSERT INTO written FROM range(5000) RETURNING x'))).toBe(5000);
    expect(await countRows(await connection.stream('DELETE FROM written'))).toBe(1);
  });

  it('keeps memory flat when its reader allocates nothing', async () => {
    const stream = await (await database.connect()).stream('SELECT i, i, i, i, i, i, i, i FROM range(24000000) t(i)');
    const before = process.memoryUsage.rss();
    let peak = before;
    while (await stream.next()) peak = Math.max(peak, process.memoryUsage.rss());
    // The rows take 1.5 GB. The allocator keeps up to about 150 MB, however many they are.
    expect(peak - before).toBeLessThan(300e6);
  });
});

describe('stopping a statement', () => {
  it('works however early the signal comes', async () => {
    const connection = await database.connect();
    const reason = new SqlError('57014', 'stopped');
    for (let turns = 0; turns < 20; turns++) {
      const controller = new AbortController();
      const { signal } = controller;
      const running = turns % 2 ? connection.run(ENDLESS, signal) : connection.stream(ENDLESS, signal).then(countRows);
      for (let turn = 0; turn < turns; turn++) await null;
      controller.abort(reason);
      await expect(running).rejects.toBe(reason);
      expect(await connection.rows('SELECT 1')).toEqual([[1]]);
    }
  });

  it('happens when its connection closes, which rolls back and frees temporary tables', async () => {
    const [connection, other] = [await database.connect(), await database.connect()];
    const tableBytes = async () =>
      (await other.rows('SELECT sum(memory_usage_bytes)::double FROM duckdb_memory()'))[0][0];
    const before = await tableBytes();
    await connection.run('CREATE TEMP TABLE big AS SELECT hash(i) FROM range(4000000) t(i)');
    await connection.run('BEGIN; CREATE TABLE contested (x int)');
    await (await connection.stream('FROM numbers')).next();
    const running = connection.run(ENDLESS).catch((error) => error);
    await sleep(20);
    await connection.close();
    expect((await running).code).toBe('57014');
    await other.run('CREATE TABLE contested (x int)');
    await expect.poll(tableBytes, { timeout: 30_000 }).toBeLessThan(before + 10e6);
    await expect(connection.run('SELECT 1')).rejects.toMatchObject({ code: '08003' });
  });
});
