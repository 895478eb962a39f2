import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { Database } from '../../operators/duck/database.ts';

const root = mkdtempSync(join(tmpdir(), 'trendwise-duck-'));
afterAll(() => rmSync(root, { recursive: true }));

describe('the sandbox', async () => {
  for (const folder of ['open', 'open-not']) mkdirSync(join(root, folder));
  for (const file of ['open/a.csv', 'open-not/a.csv', 'secret.csv']) writeFileSync(join(root, file), 'x\n1\n');
  symlinkSync('../secret.csv', join(root, 'open/link.csv'));
  symlinkSync('../not-yet.csv', join(root, 'open/dangling.csv'));
  symlinkSync('../open-not', join(root, 'open/door'));
  const path = join(root, 'open/own.duckdb');
  const database = await Database.open({ path, allowDirs: [join(root, 'open')] });
  await database.lock();
  const connection = await database.connect();
  const denied = expect.objectContaining({ code: '42501' });
  afterAll(() => database.close());

  it('allows the files of an allowed folder, new ones too', async () => {
    expect(await connection.rows(`FROM '${root}/open/a.csv'`)).toEqual([[1n]]);
    expect(connection.sandbox.check(`${root}/open/**/*.csv`)).toMatch(/\.csv$/);
    expect(connection.sandbox.check(`${root}/open/../open/new.csv`)).toMatch(/\/open\/new\.csv$/);
  });

  it.each(['secret.csv', 'open-not/a.csv', 'open/../secret.csv', 'open/link.csv', 'open/door/a.csv'])(
    'refuses %s',
    async (file) => {
      await expect(connection.run(`FROM read_text('${root}/${file}')`)).rejects.toEqual(denied);
      expect(() => connection.sandbox.check(`${root}/${file}`)).toThrow(denied);
    },
  );

  it.each([
    'dangling.csv',
    'door/../secret.csv',
    'do?r/../secret.csv',
    'missing/../../secret.csv',
    'own.duckdb',
    'own.duckdb.wal',
    'own.duckdb.tmp/x',
    '*',
    '**/o?n.duckdb',
  ])('refuses %s within the folder', (file) =>
    expect(() => connection.sandbox.check(`${root}/open/${file}`)).toThrow(denied),
  );

  it.each(['LOAD httpfs', 'SET threads = 1', 'SET enable_external_access = true', `ATTACH '${root}/other.duckdb'`])(
    'refuses %s',
    (sql) => expect(connection.run(sql)).rejects.toEqual(denied),
  );

  it('lets a session set its time zone', async () => {
    await connection.run("SET TimeZone = 'Asia/Tokyo'");
    expect(await connection.rows('SELECT to_timestamp(0)::text')).toEqual([['1970-01-01 09:00:00+09']]);
  });

  it('still spills to disk what does not fit in memory', async () => {
    const small = await Database.open({ memoryBytes: 40e6, threads: 1 });
    await small.lock();
    const session = await small.connect();
    await session.run('CREATE TEMP TABLE big AS SELECT hash(i) AS h FROM range(8000000) t(i)');
    expect(await session.rows('SELECT count(*) > 0 FROM duckdb_temporary_files()')).toEqual([[true]]);
    await small.close();
  });
});

describe('a database file', () => {
  async function created(name) {
    const path = join(root, name);
    const database = await Database.open({ path });
    const connection = await database.connect();
    await connection.run('CREATE TABLE kept AS FROM range(500000)');
    await (await connection.stream('FROM kept')).next();
    await database.close();
    return path;
  }

  it('can be opened again once closed, whatever its name, but not twice at a time', async () => {
    const path = await created('public.duckdb');
    const database = await Database.open({ path });
    expect(await (await database.connect()).rows('SELECT count(*) FROM kept')).toEqual([[500000n]]);
    await expect(Database.open({ path })).rejects.toThrow(/is in use/);
    await database.close();
  });

  it('may start as an empty file', async () => {
    writeFileSync(join(root, 'empty.duckdb'), '');
    expect(readFileSync(await created('empty.duckdb')).length).toBeGreaterThan(0);
  });

  it('is refused while another process has it', async () => {
    const path = await created('held.duckdb');
    const hold = `require('@duckdb/node-api').DuckDBInstance.create(process.argv[1]).then((held) => {
      process.stdin.on('data', () => held); console.log('open'); })`;
    const holder = spawn(process.execPath, ['-e', hold, path], { stdio: ['pipe', 'pipe', 'inherit'] });
    await once(holder.stdout, 'data');
    const outcome = await Database.open({ path }).catch((error) => error);
    holder.stdin.end();
    await once(holder, 'exit');
    expect(outcome.message).toContain(`is in use by process ${holder.pid}`);
  });

  it('is refused when damaged', async () => {
    const path = await created('damaged.duckdb');
    writeFileSync(path, readFileSync(path).fill(7, 4096, 12288));
    await expect(Database.open({ path })).rejects.toThrow(/^the database file .* is damaged.*$/);
  });

  it.each([
    ['data.csv', /is not a Trendwise or DuckDB database/],
    ['.', /is a folder/],
    ['no/such.duckdb', /there is no folder/],
  ])('is refused when it is %s', async (name, message) => {
    writeFileSync(join(root, 'data.csv'), 'x\n1\n');
    await expect(Database.open({ path: join(root, name) })).rejects.toThrow(message);
  });
});
