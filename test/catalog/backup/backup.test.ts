import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import pg from 'pg';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { describeWith } from '../../support/needs.ts';
import { POSTGRES_18, startPostgres } from '../../support/postgres.ts';
import { startTrendwise } from '../../support/server.ts';
import { codeOf, value } from '../queries.ts';
import { contents, parts, rowsOf, runScript, shell } from './programs.ts';

const FORMAT_1 = new URL('../../fixtures/format-1/', import.meta.url);
const PSQL = 'psql -X -q -v ON_ERROR_STOP=1';
const RESTORE = 'pg_restore --exit-on-error -d "$PGDATABASE"';

describeWith('PostgreSQL 18', POSTGRES_18, 'backup', () => {
  const dir = mkdtempSync(join(tmpdir(), 'trendwise-backup-'));
  const on = (server, command) => shell(command, server.config, dir);
  const running = [];
  let postgres, original;
  /** Takes one restore after another, which spares the start of a mirror for each. */
  let target;

  async function start(...args) {
    const server = await startTrendwise(args);
    running.push(server);
    return { ...server, client: await server.connect() };
  }

  async function newDatabase(database) {
    await on(postgres, `createdb ${database}`);
    const config = { ...postgres.config, database };
    const client = new pg.Client(config);
    await client.connect();
    running.push({ stop: () => client.end() });
    return { config, client };
  }

  beforeAll(async () => {
    [postgres, target] = await Promise.all([startPostgres({}, POSTGRES_18), start()]);
    original = await start('--database', join(dir, 'team.duckdb'));
    await runScript(original.client, 'portable.sql');
  });

  afterEach(async () => {
    const schemas = "SELECT oid::regnamespace FROM pg_namespace WHERE nspname !~ '^(pg_|information_schema)'";
    await target.client.query(`DROP SCHEMA ${await rowsOf(target.client, schemas)} CASCADE; CREATE SCHEMA public`);
  });

  afterAll(async () => {
    await Promise.all(running.map((server) => server.stop()));
    await postgres?.stop();
    rmSync(dir, { recursive: true, force: true });
  });

  describe('of what PostgreSQL can hold', () => {
    let reference;
    beforeAll(async () => {
      reference = await newDatabase('reference');
      await runScript(reference.client, 'portable.sql');
    });

    it('is the dump that PostgreSQL gives of the same objects', async () => {
      const dump = (server) => on(server, "pg_dump --no-owner --restrict-key=k | grep -v '^--' | grep . | sort");
      expect(await dump(original)).toBe(await dump(reference));
    });

    it('restores into PostgreSQL, and leaves its own objects alone', async () => {
      const restored = await newDatabase('restored');
      const rights = `SELECT oid, proacl FROM pg_proc UNION ALL SELECT oid, nspacl FROM pg_namespace WHERE oid < 16384
        UNION ALL SELECT oid, relacl FROM pg_class WHERE oid < 16384 ORDER BY 1`;
      const before = await rowsOf(restored.client, rights);
      await on(original, 'pg_dump --no-owner -f portable.sql');
      await on(restored, `${PSQL} -f portable.sql`);
      expect(await contents(restored.client)).toEqual(await contents(reference.client));
      expect(await rowsOf(restored.client, rights)).toEqual(before);
    });

    it('shows sequences as PostgreSQL does', async () => {
      for (const query of [
        'SELECT schemaname, sequencename, data_type, start_value, increment_by, cycle, last_value FROM pg_sequences ORDER BY 1, 2',
        'SELECT t.last_value, t.is_called, code FROM tickets t, shop.stores ORDER BY code',
        "SELECT pg_sequence_last_value('moved'), (SELECT is_called FROM waiting)",
        'SELECT * FROM unused',
      ]) {
        expect(await rowsOf(original.client, query)).toEqual(await rowsOf(reference.client, query));
      }
    });
  });

  describe('of every kind of object', () => {
    let expected;
    const everything = async ({ client }) => ({ contents: await contents(client), parts: await parts(client) });

    beforeAll(async () => {
      await runScript(original.client, 'own.sql');
      await original.stop();
      writeFileSync(join(dir, 'visits.csv'), 'Day,Page Name,xmin\n2024-01-01,"a,b",1.5\n2024-01-02,,2\n');
      original = await start('--database', join(dir, 'team.duckdb'), '--read-only', join(dir, 'visits.csv'));
      expected = await everything(original);
      await on(original, 'pg_dump -Fc -f all.dump');
    });

    it('follows the steps of the manual, and the restored server carries on', async () => {
      const manual = readFileSync(new URL('../../../docs/operations.md', import.meta.url), 'utf8');
      const section = manual.split(/^## /m).find((text) => text.startsWith('Backup'));
      const [backUp, command, restore] = [...section.matchAll(/```sh\n(.*?)\n```/gs)].map((block) => block[1]);
      await on(original, backUp.replaceAll('5433', original.port));
      const [program, ...args] = command.replace('5434', '0').split(' ');
      expect(program).toBe('trendwise');
      const restored = await start(...args.map((arg) => (arg.endsWith('.duckdb') ? join(dir, arg) : arg)));
      await on(restored, restore.replaceAll('5434', restored.port));
      expect(await everything(restored)).toEqual(expected);
      expect(expected.contents.widest.rows).toEqual([['1', '3']]);

      const { client } = restored;
      expect(await value(client, "INSERT INTO shop.stores (code) VALUES ('e') RETURNING id")).toBe(5);
      expect(await value(client, 'INSERT INTO shop.sales (store) VALUES (5) RETURNING n')).toBe('1300');
      expect(await value(client, 'INSERT INTO queue DEFAULT VALUES RETURNING ticket')).toBe('T15');
      const draws = ['unused', 'waiting', 'falling', 'at_the_turn', 'widened'].map((name) => `nextval('${name}')`);
      expect(await rowsOf(client, `SELECT ${draws}`)).toEqual([['7', '9007199254740993', '-7', '1', '102']]);
      for (const [statement, code] of [
        ["SELECT nextval('spent')", '2200H'],
        ["INSERT INTO shop.stores (code) VALUES ('A')", '23505'],
        ["INSERT INTO shop.stores (code) VALUES ('no')", '23514'],
        ['INSERT INTO shop.sales (store) VALUES (4)', '23503'],
        ["INSERT INTO ducks VALUES ('duck')", '23514'],
        ["INSERT INTO ducks VALUES ('GOOSE')", '23505'],
      ]) {
        expect([statement, await codeOf(client, statement)]).toEqual([statement, code]);
      }
    });

    it.each([
      ['as plain SQL', 'pg_dump -f all.sql', `${PSQL} -f all.sql`],
      ['as INSERTs, in one transaction', 'pg_dump --inserts -f all.sql', `${PSQL} -1 -f all.sql`],
      ['over what is there', '', `${RESTORE} -c --if-exists all.dump; ${RESTORE} -1 -c --if-exists all.dump`],
    ])('restores %s', async (_, dump, restore) => {
      await on(original, dump);
      await on(target, restore);
      expect(await everything(target)).toEqual(expected);
    });

    it('restores the schema, and then the data of some tables', async () => {
      await on(original, "pg_dump -s -f schema.sql; pg_dump -a -t 'lists|tickets' -t shop.after -f data.sql");
      await on(target, `${PSQL} -f schema.sql -f data.sql`);
      const { lists, tickets, kinds, moved, 'shop.after': after } = await contents(target.client);
      expect(expected.contents).toMatchObject({ lists, tickets, 'shop.after': after });
      expect([kinds.rows, moved.rows]).toEqual([[], [['1', 'f']]]);
    });
  });

  it('holds one moment of a database that is being written', async () => {
    const { client, ...busy } = await start();
    await client.query(`CREATE TABLE a_moves (id serial PRIMARY KEY); CREATE TABLE z_count AS SELECT 0 AS n;
      CREATE TABLE m_moves (id int REFERENCES a_moves); CREATE TABLE step_0 AS SELECT 0 AS n`);
    await contents(client);
    let isDumping = true;
    const writing = (async () => {
      for (let step = 0; isDumping; step++) {
        await client.query(`BEGIN; INSERT INTO a_moves DEFAULT VALUES; INSERT INTO m_moves VALUES (lastval());
          UPDATE z_count SET n = n + 1; CREATE TABLE step_${step + 1} AS SELECT n + 1 AS n FROM step_${step};
          DROP TABLE step_${step}; COMMIT`);
      }
    })();
    await on(busy, 'pg_dump -f busy.sql').finally(() => {
      isDumping = false;
    });
    await writing;
    await on(target, `${PSQL} -f busy.sql`);
    const { a_moves, m_moves, z_count, a_moves_id_seq, ...rest } = await contents(target.client);
    const [[count]] = z_count.rows;
    expect([a_moves.rows.length, m_moves.rows.length]).toEqual([+count, +count]);
    expect(rest).toEqual({ [`step_${count}`]: { kind: 'r', columns: ['n 23'], rows: [[count]] } });
    expect(+a_moves_id_seq.rows[0][0]).toBeGreaterThanOrEqual(+count);
    expect(await value(client, 'SELECT n FROM z_count')).toBeGreaterThan(+count + 1);
  });

  it("keeps the SQL views over a source without its tables, and the rows of another program's file", async () => {
    const far = await newDatabase('far');
    await far.client.query('CREATE TABLE readings AS SELECT 42 AS n');
    const duck = await DuckDBInstance.create(join(dir, 'other.duckdb'));
    const connection = await duck.connect();
    await connection.run(`CREATE TABLE odd AS SELECT (10 ** 15)::HUGEINT * (10 ** 15)::HUGEINT AS huge, {a: [1]} AS struct,
      18446744073709551615::UBIGINT AS big, MAP {'k': 1} AS map, 'x'::ENUM('x') AS choice, [[1], NULL, [], [2, 3]] AS nested, [{a: 'x"'}] AS structs;
      CREATE VIEW halves AS SELECT 1 / 2 AS half`);
    connection.closeSync();
    duck.closeSync();
    const source = ['--source', `far=postgres://postgres@127.0.0.1:${postgres.port}/far`];
    const [first, second] = await Promise.all([
      start('--database', join(dir, 'other.duckdb'), ...source),
      start(...source),
    ]);
    await first.client.query('CREATE VIEW near AS SELECT n FROM far.readings');
    const before = await contents(first.client);
    await on(first, 'pg_dump -f near.sql');
    await on(second, `${PSQL} -f near.sql`);
    expect(await contents(second.client)).toEqual({ ...before, halves: { ...before.halves, kind: 'r' } });
    expect(await contents(first.client)).toEqual(before);
    expect(before.near.rows).toEqual([['42']]);
  });

  it('holds the sequences of a file that the first release left when it was killed', async () => {
    for (const file of readdirSync(FORMAT_1).filter((file) => file.startsWith('killed'))) {
      writeFileSync(join(dir, file.replace('.gz', '')), gunzipSync(readFileSync(new URL(file, FORMAT_1))));
    }
    const old = await start('--database', join(dir, 'killed.duckdb'));
    expect(await on(old, "pg_dump --data-only | grep -o 'setval.*'")).toBe(`setval('public.moved', 41, true);
setval('public.tickets', 10, true);
setval('public.unused', 7, false);
setval('shop.sales_n_seq', 20090, true);
setval('shop.stores_id_seq', 4, true);
`);
  });

  it('fails while the text of a generated column lacks parentheses that the first release left out', async () => {
    const file = join(dir, 'generated.duckdb');
    writeFileSync(file, gunzipSync(readFileSync(new URL('generated.duckdb.gz', FORMAT_1))));
    const old = await start('--database', file);
    const values = [['f'], ['t'], ['f']];
    for (const table of ['unknown', 'renamed']) {
      const message = `the text of generated column "g" of table "${table}" may have lost parentheses`;
      await old.client.query(`ALTER TABLE ${table} RENAME a TO first; ALTER TABLE ${table} ADD n int`);
      await expect(on(old, 'pg_dump')).rejects.toThrow(message);
      await expect(old.client.query(`CREATE TABLE copy (LIKE ${table} INCLUDING ALL)`)).rejects.toThrow(message);
      expect(await rowsOf(old.client, `SELECT g FROM ${table}`)).toEqual(values);
      await old.client.query(`DROP VIEW IF EXISTS seen; ALTER TABLE ${table} DROP g;
        ALTER TABLE ${table} ADD g boolean GENERATED ALWAYS AS ((first OR b) IS NULL) STORED`);
    }
    await old.client.query('ALTER TABLE sound ADD rebuilt int');
    await on(old, 'pg_dump -f generated.sql');
    await on(target, `${PSQL} -f generated.sql`);
    expect(await contents(target.client)).toEqual(await contents(old.client));
    expect(await rowsOf(target.client, 'SELECT g FROM renamed')).toEqual(values);
  });

  it('holds a view that has AT TIME ZONE as an operand', async () => {
    await target.client.query(`CREATE TABLE times (t timestamptz, local timestamp);
      CREATE VIEW zoned AS SELECT t BETWEEN (local AT TIME ZONE 'UTC') AND now() AS is_past FROM times`);
    expect(await on(target, 'pg_dump')).toMatch(/t >= \(local AT TIME ZONE 'UTC'/);
  });

  it('fails rather than leave out a constraint', async () => {
    await target.client.query('CREATE TABLE keyed (doc json UNIQUE)');
    await expect(on(target, 'pg_dump')).rejects.toThrow('a dump would leave out a part of "keyed"');
    await target.client.query('ALTER TABLE keyed DROP CONSTRAINT keyed_doc_key');
    expect(await on(target, 'pg_dump')).toContain('CREATE TABLE public.keyed');
  });
});
