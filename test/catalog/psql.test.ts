import { execFile, spawnSync } from 'node:child_process';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { hasPostgres, startPostgres } from '../support/postgres.ts';
import { startTrendwise } from '../support/server.ts';

const hasPsql = spawnSync('psql', ['--version']).status === 0;

const SCHEMA = `
  CREATE SCHEMA shop;
  CREATE TABLE shop.makers (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, name varchar(20) UNIQUE);
  CREATE TABLE items (id serial PRIMARY KEY, maker int REFERENCES shop.makers ON DELETE CASCADE, doc jsonb,
    price numeric(8,2) DEFAULT 0 NOT NULL CHECK (price >= 0), tags text[], added timestamptz DEFAULT now());
  CREATE INDEX ON items (price DESC) WHERE maker IS NOT NULL;
  CREATE VIEW everything AS SELECT * FROM items;
  COMMENT ON TABLE items IS 'for sale';
  COMMENT ON COLUMN items.price IS 'in euros';
  COMMENT ON SCHEMA shop IS 'ours';`;

async function psql({ port }, ...commands) {
  const args = ['-X', '-h', '127.0.0.1', '-p', `${port}`, '-U', 'postgres', '-d', 'postgres', '-v', 'ON_ERROR_STOP=1'];
  return (await promisify(execFile)('psql', [...args, ...commands.flatMap((command) => ['-c', command])])).stdout;
}

describeWith('psql and PostgreSQL', hasPsql && hasPostgres, "psql's commands", () => {
  let servers = [];
  beforeAll(async () => {
    servers = await Promise.all([startTrendwise(), startPostgres()]);
    await Promise.all(servers.map((server) => psql(server, SCHEMA)));
  });
  afterAll(() => Promise.all(servers.map((server) => server.stop())));

  it.each([
    ['\\d', '\\dt', '\\dv', '\\di', '\\ds', '\\dt shop.*', '\\dn+', '\\df', '\\dT', '\\dp', '\\dd', '\\dy'],
    ['\\d items', '\\d+ items', '\\d+ shop.makers', '\\d everything', '\\d items_pkey', '\\l postgres'],
    ['CREATE TEMP TABLE scratch (a int)', '\\dt public.*', 'SELECT count(*) FROM scratch'],
  ])("print PostgreSQL's output: %s …", async (...commands) => {
    const [ours, theirs] = await Promise.all(servers.map((server) => psql(server, ...commands)));
    expect(ours).toBe(theirs);
  });

  it('list roles, sizes, sequences and definitions', async () => {
    const output = await psql(
      servers[0],
      '\\du',
      '\\dt+',
      '\\l+',
      '\\d items_id_seq',
      '\\d+ everything',
      '\\sv everything',
    );
    for (const part of ['postgres', 'for sale', 'Owned by: public.items.id', 'FROM items'])
      expect(output).toContain(part);
  });
});
