import { readFileSync } from 'node:fs';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { SqlError } from '../../sql/errors.ts';
import { describeWith } from '../support/needs.ts';
import { hasPostgres, startPostgres } from '../support/postgres.ts';
import { RAW_TEXT } from '../support/server.ts';
import { openTranslated } from './translated.ts';

/** A script has one statement a line. */
const script = (name) =>
  readFileSync(new URL(`scripts/${name}.sql`, import.meta.url), 'utf8')
    .trim()
    .split('\n');

const inOrder = (text, rows) => {
  const lines = rows.map((row) => JSON.stringify(row));
  return /ORDER BY[^)]*$/.test(text) ? lines : lines.sort();
};

describeWith('PostgreSQL', hasPostgres, 'the binder beside PostgreSQL', () => {
  let postgres;
  let client;
  let ours;

  beforeAll(async () => {
    [postgres, ours] = await Promise.all([startPostgres(), openTranslated()]);
    client = new pg.Client({ ...postgres.config, types: RAW_TEXT });
    await client.connect();
    for (const text of script('tables')) await Promise.all([client.query(text), ours.query(text)]);
  });

  afterAll(async () => {
    await client?.end();
    await Promise.all([postgres?.stop(), ours?.close()]);
  });

  const theirRefusal = ({ code, message, position }) => ({ code, message, location: position && position - 1 });
  const ourRefusal = (error) => {
    if (!(error instanceof SqlError)) throw error;
    // DuckDB words the errors that it finds itself, and knows no place for them.
    return error.cause ? { code: error.code } : { code: error.code, message: error.message, location: error.location };
  };

  async function theirAnswer(text) {
    const { fields, rows } = await client.query({ text, rowMode: 'array' });
    const columns = fields.map((field) => `${field.name} ${field.dataTypeID} ${field.dataTypeModifier}`);
    return { columns, rows: columns.length > 0 ? inOrder(text, rows) : [] };
  }

  async function ourAnswer(text) {
    const { sql, columns, rows } = await ours.query(text);
    if (/^(SELECT|VALUES)/.test(text) && columns.length > 0) {
      const storages = (await ours.connection.describe(sql)).map((column) => column.storage.replaceAll('"', ''));
      expect(storages).toEqual(columns.map((column) => column.storage.replaceAll('"', '')));
    }
    return {
      columns: columns.map(({ name, type }) => `${name} ${type.oid} ${type.typmod}`),
      rows: inOrder(text, rows),
    };
  }

  describe.each(['numbers', 'casts', 'expressions', 'queries', 'aggregates', 'writes', 'lookalikes'])('%s', (name) => {
    it.each(script(name).map((text) => [text]))('%s', async (text) => {
      const expected = await theirAnswer(text).catch(theirRefusal);
      const actual = await ourAnswer(text).catch((error) => {
        if (!expected.code) throw error;
        return ourRefusal(error);
      });
      expect(actual).toEqual(actual.code && !actual.message ? { code: expected.code } : expected);
    });
  });

  it.each(script('parameters').map((text) => [text]))('infers the parameters of %s', async (text) => {
    const expected = await client
      .query(`DEALLOCATE ALL; PREPARE p AS ${text}; SELECT parameter_types::oid[] AS oids FROM pg_prepared_statements`)
      .then(
        (results) => results[2].rows[0].oids,
        (error) => error.code,
      );
    const actual = await ours.translated(text).then(
      ({ parameterTypes }) => `{${parameterTypes.map((type) => type.oid)}}`,
      (error) => ourRefusal(error).code,
    );
    expect(actual).toBe(expected);
  });
});
