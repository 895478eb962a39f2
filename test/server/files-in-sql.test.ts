import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scratchFolder, testServer } from './harness.ts';

const COMPARE = 'COMPARE [k AS a <-> k AS b] [x, AVG(y)] USING SUM OVER DIFF(2)';

async function setUp(options = {}) {
  const root = scratchFolder();
  const [allowed, other] = ['allowed', 'other'].map((name) => join(root, name));
  for (const folder of [allowed, other]) {
    mkdirSync(folder);
    writeFileSync(join(folder, "ann's é.csv"), 'k,x,y\na,1,1\nb,1,5\n');
    writeFileSync(join(folder, 'names.jsonl'), '{"k": "b", "name": "Bo"}\n');
  }
  const client = await (await testServer({ allowDirs: [allowed], ...options })).open();
  const quoted = (folder, name) => `'${join(folder, name).replaceAll("'", "''")}'`;
  const inside = quoted(allowed, "ann's é.csv");
  return { client, inside, outside: quoted(other, "ann's é.csv"), names: quoted(allowed, 'names.jsonl') };
}

it('reads an allowed file by its name alone', async () => {
  const { client, inside, names } = await setUp();
  expect(await client.rows(`SELECT name, t.y FROM ${inside} t JOIN ${names} AS n USING (k)`)).toEqual(['Bo|5']);
  await client.rows(`CREATE VIEW v AS SELECT * FROM ${inside} ${COMPARE} WHERE a < b`);
  expect(await client.rows('TABLE v')).toEqual(['a|b|16']);
  for (const text of [`DELETE FROM ${inside}`, `INSERT INTO t (n, ${inside}) VALUES (1, 2)`, "SELECT * FROM 't'"]) {
    expect(await client.query(text)).toContain('error 42601');
    expect(client.error.M).toMatch(/at or near "'/);
  }
});

it('refuses any other file, wherever the statement names it', async () => {
  const { client, inside, outside } = await setUp();
  await client.rows('CREATE TABLE t (k text, x int, y int)');
  for (const text of [
    `SELECT * FROM ${outside}`,
    `SELECT * FROM t, ${outside}`,
    `SELECT * FROM ${outside} ${COMPARE}`,
    `SELECT * FROM read_csv(ARRAY[${inside}, ${outside}])`,
    `SELECT * FROM read_text(${outside})`,
    `CREATE VIEW v AS SELECT * FROM read_parquet(${outside})`,
    `SELECT pg_read_file(${outside}) FROM pg_class`,
    `COPY t FROM ${outside}`,
    `COPY (SELECT * FROM t ${COMPARE}) TO ${outside}`,
  ]) {
    expect(await client.query(text), text).toContain('error 42501');
  }
});

it('refuses a path that leaves the folder through a link and its parent', async () => {
  const root = scratchFolder();
  for (const folder of ['allowed', 'other']) mkdirSync(join(root, folder));
  writeFileSync(join(root, 'private.csv'), 'x\n1\n');
  symlinkSync('../other', join(root, 'allowed/link'));
  const client = await (await testServer({ allowDirs: [join(root, 'allowed')] })).open();
  await client.rows('CREATE TABLE t (x text)');
  for (const path of ['link/../private.csv', 'li*/../private.csv', 'link/../priv*', '**/../private.csv']) {
    const file = `'${root}/allowed/${path}'`;
    for (const text of [
      `SELECT * FROM read_csv(${file})`,
      `SELECT * FROM glob(${file})`,
      `SELECT * FROM read_text(${file})`,
      `COPY t FROM ${file}`,
    ]) {
      expect(await client.query(text), text).toContain('error 42501');
    }
  }
});

it('runs a COMPARE in a read-only transaction, unless its input draws from a sequence', async () => {
  const { client, inside } = await setUp();
  await client.rows('CREATE SEQUENCE s; SET default_transaction_read_only = on');
  expect(await client.rows(`SELECT max(score) FROM ${inside} ${COMPARE}`)).toEqual(['16']);
  const drawing = `(SELECT k, x, nextval('s') AS y FROM ${inside}) drawn`;
  expect(await client.query(`SELECT * FROM ${drawing} ${COMPARE}`)).toContain('error 25006');
});
