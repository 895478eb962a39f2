/**
 * Runs the SQL scripts, whose statements are separated by blank lines. Each query must give the same rows with every
 * optimization on and off. Its comments say which rules must and must not fire, and what its plan shows or hides. The
 * `.out` files hold the plan after each rule and the rows; `vitest -u` rewrites them.
 */
import { readdirSync, readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { SWITCHES } from '../../planner/switches.ts';
import { expectRows, rowsOf } from '../support/rows.ts';
import { fixture, RAW_TEXT, startTrendwise } from '../support/server.ts';

const FOLDER = new URL('scripts/', import.meta.url);
const ALL = Object.keys(SWITCHES);
const FLOATING = [701, 1700];

let server;
let client;

beforeAll(async () => {
  server = await startTrendwise();
  client = await server.connect({ types: RAW_TEXT });
});
afterAll(() => server.stop());

async function answer(sql, off) {
  await client.query(['RESET ALL', ...off.map((name) => `SET trendwise.${name} = off`)].join(';'));
  const { fields, rows } = await client.query({ text: sql, rowMode: 'array' });
  const isRounded = (value, index) => FLOATING.includes(fields[index].dataTypeID) && /\.\d{7}/.test(value);
  return {
    columns: fields.map(({ name, dataTypeID }) => [name, dataTypeID]),
    rows: rows.map((row) => row.map((value, index) => (isRounded(value, index) ? Number(value) : value))),
  };
}

function checkComments(statement, plan) {
  const fired = plan.flatMap((line) => /^ {2}Rules: (.*)/.exec(line)?.[1].split(', ') ?? []);
  const hasFired = (rule) => fired.some((name) => name === rule || name.startsWith(`${rule} `));
  for (const [, kind, text] of statement.matchAll(/^-- (fires|not|shows|hides): (.*)$/gm)) {
    if (kind === 'shows' || kind === 'hides')
      expect(plan.join('\n').includes(text), `${kind} ${text}`).toBe(kind === 'shows');
    else for (const rule of text.split(', ')) expect(hasFired(rule), `${rule} in ${statement}`).toBe(kind === 'fires');
  }
}

async function transcript(statement) {
  if (!/^(SELECT|WITH|\()/.test(statement.replace(/^(--.*\n)*/, ''))) return client.query(statement).then(() => []);
  const { columns, rows } = await answer(statement, ['cache']);
  const plan = (await rowsOf(client, `EXPLAIN (ANALYZE, VERBOSE) ${statement}`)).flat();
  checkComments(statement, plan);
  for (const off of [[], [], ALL, ...ALL.map((name) => [name, 'cache'])]) {
    const other = await answer(statement, off);
    expect(other.columns).toEqual(columns);
    expectRows(other.rows, rows, `without ${off}: ${statement}`);
  }
  const isMeasured = /^ *(DuckDB|Scan|Trends|Pairs: \d|Pruned|Scored in|Rows|Query|Planning|Execution)/;
  const show = (value) => (typeof value === 'number' ? Number(value.toPrecision(9)) : String(value));
  return [
    ...plan.filter((line) => !isMeasured.test(line)).map((line) => line.replace(/ \(about \d+ groups\)/, '')),
    ...[columns.map(([name]) => name), ...rows].map((row) => `> ${row.map(show).join(' | ')}`),
  ];
}

it.each(readdirSync(FOLDER).filter((name) => name.endsWith('.sql')))('%s', async (name) => {
  await client.query(`DROP TABLE IF EXISTS sales CASCADE; ${fixture('sales.sql')}`);
  const sections = [];
  for (const statement of readFileSync(new URL(name, FOLDER), 'utf8').trim().split('\n\n')) {
    const lines = await transcript(statement);
    if (lines.length > 0) sections.push([statement, '----', ...lines].join('\n'));
  }
  await expect(`${sections.join('\n\n')}\n`).toMatchFileSnapshot(`scripts/${name.replace('.sql', '.out')}`);
});
