import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeEach, describe, expect, it } from 'vitest';
import { startTrendwise } from '../support/server.ts';
import { copy } from './raw-copy.ts';

const root = mkdtempSync(join(tmpdir(), 'trendwise-copy-'));
const open = join(root, 'open');
mkdirSync(open);
writeFileSync(join(root, 'secret.csv'), '1,secret\n');
symlinkSync('../secret.csv', join(open, 'link.csv'));
const server = await startTrendwise(['--allow-dir', open, '--database', join(open, 'own.duckdb')]);
const client = await server.connect();
const rows = async (sql) => (await client.query({ text: sql, rowMode: 'array' })).rows;

beforeEach(() =>
  client.query("DROP TABLE IF EXISTS t CASCADE; CREATE TABLE t (n int DEFAULT 7, s text DEFAULT 'none')"),
);
afterAll(async () => {
  await server.stop();
  rmSync(root, { recursive: true });
});

describe('COPY with a file of the server', () => {
  it('works within an allowed folder', async () => {
    await client.query(`COPY (VALUES (1, 'a,b'), (2, NULL)) TO '${open}/t.csv' CSV`);
    expect(readFileSync(join(open, 't.csv'), 'utf8')).toBe('1,"a,b"\n2,\n');
    await client.query(
      `COPY t FROM '${open}/t.csv' CSV; COPY t TO '${open}/t.bin' BINARY; COPY t FROM '${open}/t.bin' BINARY`,
    );
    expect(await rows('SELECT sum(n)::int, count(s)::int FROM t')).toEqual([[6, 2]]);
  });

  it.each(['../secret.csv', 'link.csv', '../new.csv', 'own.duckdb'])('is refused for %s', async (file) => {
    for (const sql of [
      `COPY t FROM '${open}/${file}'`,
      `COPY t TO '${open}/${file}'`,
      `SELECT * FROM read_blob('${open}/${file}')`,
    ]) {
      await expect(client.query(sql)).rejects.toMatchObject({ code: '42501' });
    }
    expect(readFileSync(join(root, 'secret.csv'), 'utf8')).toBe('1,secret\n');
    expect(existsSync(join(root, 'new.csv'))).toBe(false);
  });

  it('is refused for a program, and names a missing file', async () => {
    await expect(client.query("COPY t TO PROGRAM 'true'")).rejects.toMatchObject({ code: '42501' });
    await expect(client.query(`COPY t FROM '${open}/missing'`)).rejects.toMatchObject({ code: '58P01' });
  });

  it('leaves no file when the query fails part-way', async () => {
    const query = 'SELECT 1 / (i - 900000) FROM generate_series(1, 900000) i';
    await expect(client.query(`COPY (${query}) TO '${open}/failed.txt'`)).rejects.toMatchObject({ code: '22012' });
    expect(readdirSync(open).filter((name) => name.startsWith('failed'))).toEqual([]);
  });
});

describe("COPY's newer options", () => {
  it('DEFAULT stands for the default of a column, unless it is quoted', async () => {
    await copy(client, "COPY t FROM STDIN (FORMAT csv, DEFAULT '?')", ['1,?\n?,b\n2,"?"\n?,?\n']);
    expect(await rows('SELECT n || s FROM t ORDER BY 1')).toEqual([['1none'], ['2?'], ['7b'], ['7none']]);
  });

  it('ON_ERROR skips the rows with a bad value, up to REJECT_LIMIT', async () => {
    const input = ['1,a\nx,b\n3,c\n4.5,d\n'];
    const notice = new Promise((resolve) => client.once('notice', resolve));
    expect(await copy(client, 'COPY t FROM STDIN (FORMAT csv, ON_ERROR ignore)', input)).toMatchObject({
      tag: 'COPY 2',
    });
    expect((await notice).message).toBe('2 rows were skipped due to data type incompatibility');
    const limited = await copy(client, 'COPY t FROM STDIN (FORMAT csv, ON_ERROR ignore, REJECT_LIMIT 1)', input);
    expect(limited).toMatchObject({ code: '22P02', where: 'COPY t, line 4, column n: "4.5"' });
    expect(await rows('SELECT s FROM t')).toEqual([['a'], ['c']]);
  });
});

describe('COPY', () => {
  it('reads a SQL view with COMPARE, and does not write to it', async () => {
    await client.query(`INSERT INTO t VALUES (1, 'a'), (1, 'b'), (1, 'b'); CREATE VIEW v AS
      SELECT l, r, score FROM t COMPARE [s AS l <-> s AS r] [n, count(*)] USING SUM OVER DIFF(1) AS score WHERE l < r`);
    expect((await copy(client, 'COPY v TO STDOUT CSV')).messages.join('')).toBe('a,b,1\n');
    expect(await copy(client, 'COPY v FROM STDIN')).toMatchObject({ code: '42809' });
  });

  it('checks constraints, and is undone with its transaction', async () => {
    await client.query('ALTER TABLE t ADD CHECK (n > 0)');
    expect(await copy(client, 'COPY t (n) FROM STDIN', ['1\n0\n'])).toMatchObject({ code: '23514' });
    await client.query('BEGIN');
    expect(await copy(client, 'COPY t (n) FROM STDIN', ['1\n'])).toMatchObject({ tag: 'COPY 1' });
    await client.query('ROLLBACK; BEGIN READ ONLY');
    expect(await copy(client, 'COPY t (n) FROM STDIN', ['1\n'])).toMatchObject({ code: '25006' });
    await client.query('ROLLBACK');
    expect(await rows('TABLE t')).toEqual([]);
  });
});
