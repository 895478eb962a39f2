import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { expectRows, expectSameRows } from '../support/rows.ts';
import { fixture, startTrendwise } from '../support/server.ts';

let server;
let client;

beforeAll(async () => {
  server = await startTrendwise();
  client = await server.connect();
  await client.query(fixture('sales.sql'));
});
afterAll(() => server.stop());

describe.each(['paper.json', 'beyond.json', 'additions.json'])('%s', (file) => {
  const cases = JSON.parse(fixture(file));
  it.each(cases)('$name', async ({ sql, columns, rows }) => {
    const result = await client.query({ text: sql, rowMode: 'array' });
    expect(result.fields.map(({ name }) => name)).toEqual(columns);
    expectSameRows(result.rows, rows);
    const scores = (found) => found.map((row) => row[columns.indexOf('score')]);
    if (sql.includes('ORDER BY')) expectRows(scores(result.rows), scores(rows));
  });
});
