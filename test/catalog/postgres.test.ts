import { readdirSync, readFileSync } from 'node:fs';
import pg from 'pg';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { hasPostgres, startPostgres } from '../support/postgres.ts';
import { RAW_TEXT, startTrendwise } from '../support/server.ts';

const SCRIPTS = new URL('scripts/', import.meta.url);

/** All that a client can tell of one statement. */
async function outcome(client, text) {
  const seen = { notices: [] };
  const onNotice = ({ code, message }) => seen.notices.push(`${code} ${message}`);
  const onComplete = (message) => Object.assign(seen, { tag: message.text });
  client.on('notice', onNotice).connection.on('commandComplete', onComplete);
  try {
    const { fields, rows } = await client.query({ text, rowMode: 'array', types: RAW_TEXT });
    return { ...seen, columns: fields.map(({ name, dataTypeID }) => `${name} ${dataTypeID}`), rows };
  } catch (error) {
    return { error: error.code };
  } finally {
    client.off('notice', onNotice).connection.off('commandComplete', onComplete);
  }
}

describeWith('PostgreSQL', hasPostgres, 'DDL and catalogs beside PostgreSQL', () => {
  let postgres;
  beforeAll(async () => {
    postgres = await startPostgres();
  });
  afterAll(() => postgres.stop());

  it.each(readdirSync(SCRIPTS))('%s gives the same tags, notices, errors and rows', async (file) => {
    const database = file.replace('.sql', '');
    const admin = new pg.Client(postgres.config);
    await admin.connect();
    await admin.query(`CREATE DATABASE "${database}"`).finally(() => admin.end());
    const reference = new pg.Client({ ...postgres.config, database });
    await reference.connect();
    const server = await startTrendwise();
    try {
      const client = await server.connect({ user: 'postgres', database });
      const statements = readFileSync(new URL(file, SCRIPTS), 'utf8').match(/^[^-\n].*/gm);
      const differences = [];
      for (const statement of statements) {
        const [ours, theirs] = await Promise.all([outcome(client, statement), outcome(reference, statement)]);
        if (JSON.stringify(ours) !== JSON.stringify(theirs)) differences.push({ statement, ours, theirs });
      }
      expect(differences).toEqual([]);
      expect(server.logs.filter(({ msg }) => msg.includes('in part'))).toEqual([]);
    } finally {
      await Promise.all([server.stop(), reference.end()]);
    }
  });
});
