import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { flightsParquet } from '../../bench/flights.ts';
import { RAW_TEXT, startTrendwise } from '../support/server.ts';

const OTHER_DATA = ['jobs.json', 'birdstrikes.csv'].map((name) =>
  fileURLToPath(new URL(`../../node_modules/vega-datasets/data/${name}`, import.meta.url)),
);

let server;
let client;

beforeAll(async () => {
  server = await startTrendwise([await flightsParquet(), ...OTHER_DATA]);
  client = await server.connect({ types: RAW_TEXT });
});
afterAll(() => server.stop());

/** Each SQL block of a page, with the cells of the psql table that follows it. */
function examplesOf(page) {
  const text = readFileSync(new URL(`../../${page}`, import.meta.url), 'utf8');
  return [...text.matchAll(/```sql\n(.*?)\n```(?:\n\n```text\n(.*?)\n```)?/gs)].map(([, sql, output = '']) => ({
    sql,
    table: output
      .split('\n')
      .filter((line) => line.includes('|'))
      .map((line) => line.split('|').map((cell) => cell.trim())),
  }));
}

describe.each(['README.md', 'docs/cookbook.md'])('%s', (page) => {
  it.each(examplesOf(page))('shows what the server answers to $sql', async ({ sql, table }) => {
    const { fields, rows } = await client.query({ text: sql, rowMode: 'array' });
    expect(fields.length > 0 ? [fields.map(({ name }) => name), ...rows] : []).toEqual(table);
  });
});

it.each(examplesOf('docs/language.md'))('has rows for the example $sql', async ({ sql }) => {
  expect((await client.query(sql)).rowCount).toBeGreaterThan(0);
});

it('finds the two routes that differ most', async () => {
  const { rows } = await client.query(`SELECT * FROM flights COMPARE [route AS a <-> route AS b] [day, AVG(delay)]
    USING SUM OVER DIFF(2) AS score WHERE a < b ORDER BY score DESC LIMIT 5`);
  expect(rows[0]).toEqual({ a: 'HNL-MSP', b: 'SEA-MIA', score: '14054835.75' });
});
