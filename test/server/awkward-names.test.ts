import { expect, it } from 'vitest';
import { quoteName, quoteText } from '../../sql/quote.ts';
import { suiteServer } from './harness.ts';

const server = suiteServer();
const AWKWARD = ['"; DROP TABLE t; --', "it's <-> ]", '[a, b] $1 \\', '/* COMPARE [x] */'];

it.each(['DIFF(1)', '(abs(lhs - rhs))'])('names and values stay text in a COMPARE by %s', async (scorer) => {
  const client = await server.open();
  const [table, key, x, y] = AWKWARD.map(quoteName);
  const rows = AWKWARD.map((text, index) => `(${quoteText(text)}, ${quoteText(AWKWARD[1])}, ${index * index})`);
  await client.rows(
    `CREATE TEMP TABLE ${table} (${key} text, ${x} text, ${y} int); INSERT INTO ${table} VALUES ${rows}`,
  );
  await client.rows(`CREATE TEMP VIEW ${y} AS SELECT ${table}, score FROM ${table}
    COMPARE [${key} = ${quoteText(AWKWARD[1])} <-> ${key} AS ${table}] [${x}, SUM(${y})] USING SUM OVER ${scorer}`);
  const scores = await client.rows(
    `SELECT * FROM ${y} WHERE ${table} <> ${quoteText(AWKWARD[2])} ORDER BY score DESC LIMIT 2`,
  );
  expect(scores).toEqual([`${AWKWARD[3]}|8`, `${AWKWARD[0]}|1`]);
});
