// Runs the same SQL on PostgreSQL and on Trendwise, and says where the answers differ.
//
// A file in cases/ holds one case a line: a query, or an expression. An indented line continues the one before.
//   @size int4: 0 | 3 | NULL   names some values
//   left('abc', @size)         is tried with each of them, once as a column and once as a constant
//   left('abc', @@size)        is tried with each as a constant only
//   ~ stddev(…)                compares numbers to 12 digits
import { readFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { RAW_TEXT } from '../support/server.ts';

const MAX_ROWS = 300;
const MAX_CONSTANTS = 12;
const MAX_FAILING = 4;
const NUMBER = /-?\d+(\.\d+)?(e[+-]?\d+)?/g;

const byText = (a, b) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : 1);

/** Everything that a client learns from a statement. */
export async function answer(client, text) {
  try {
    const result = await client.query({ text, rowMode: 'array', types: RAW_TEXT });
    const ordered = /ORDER BY[^)]*$|^fetch/i.test(text) || !/\b(sales|one|two|JOIN|GROUP BY)\b/i.test(text);
    return {
      tag: `${result.command} ${result.rowCount}`,
      columns: result.fields.map((field) => `${field.name} ${field.dataTypeID} ${field.dataTypeModifier}`),
      rows: ordered ? result.rows : result.rows.toSorted(byText),
    };
  } catch (error) {
    if (!error.severity) throw error;
    return { code: error.code, message: error.message };
  }
}

function close(a, b) {
  if (a === null || b === null || a.replace(NUMBER, '') !== b.replace(NUMBER, '')) return a === b;
  const others = b.match(NUMBER)?.map(Number);
  const near = (x, i) => Math.abs(x - others[i]) <= 1e-12 * Math.max(Math.abs(x), 1e-3);
  return (a.match(NUMBER) ?? []).map(Number).every(near);
}

/** Lines that describe how `actual` departs from `expected`. `label` names a row. */
export function differences(expected, actual, { approximate = false, label = () => '' } = {}) {
  const say = (what, want, got) => `${what}: expected ${JSON.stringify(want)}, got ${JSON.stringify(got)}`;
  if (expected.code || actual.code) {
    const brief = ({ code, message, rows }) => (code ? `${code} ${message}` : rows.slice(0, 2));
    return expected.code === actual.code ? [] : [say(label(0), brief(expected), brief(actual))];
  }
  if (!isDeepStrictEqual(expected.columns, actual.columns)) return [say('columns', expected.columns, actual.columns)];
  if (expected.tag !== actual.tag) return [say(`tag ${label(0)}`, expected.tag, actual.tag)];
  const same = (a, b) => a === b || (approximate && close(a, b));
  return expected.rows.flatMap((row, i) =>
    row.every((value, column) => same(value, actual.rows[i][column])) ? [] : say(label(i), row, actual.rows[i]),
  );
}

export function readCases(file) {
  const sets = new Map();
  const text = readFileSync(new URL(`cases/${file}`, import.meta.url), 'utf8');
  const lines = text.replace(/\n +/g, ' ').split('\n');
  return lines.flatMap((line) => {
    const [, name, type, values] = /^@(\w+) ([^:@]+): (.*)$/.exec(line) ?? [];
    if (name)
      sets.set(
        name,
        values.split(' | ').map((value) => `CAST(${value} AS ${type})`),
      );
    if (name || line === '' || line.startsWith('--')) return [];
    return { sql: line.replace(/^~ {1}/, ''), approximate: line.startsWith('~ '), sets: new Map(sets) };
  });
}

/** At most `count` of the items, spread evenly but out of step with any period in them. */
function sample(items, count) {
  if (items.length <= count) return items;
  const picks = Array.from({ length: count }, (_, i) => Math.floor(((i * 0.6180339887) % 1) * items.length));
  return [...new Set(picks)].map((pick) => items[pick]);
}

function product(lists) {
  return lists.reduce((rows, values) => rows.flatMap((row) => values.map((value) => [...row, value])), [[]]);
}

function substitute(sql, pattern, values) {
  let next = 0;
  return sql.replace(pattern, () => values[next++]);
}

function combinations(sql, pattern, sets) {
  return product([...sql.matchAll(pattern)].map(([, name]) => sets.get(name)));
}

const CONSTANT = /@@([a-z]\w+)/g;
const VARIABLE = /(?<![\w'])@([a-z]\w+)/g;

async function compareExpression(servers, expression, { sets, approximate }) {
  const found = [];
  async function compare(sql, label) {
    const [expected, actual] = await Promise.all(servers.map((client) => answer(client, sql)));
    found.push(...differences(expected, actual, { approximate, label }));
  }
  if (expression.search(VARIABLE) < 0) {
    await compare(
      /^(SELECT|WITH|VALUES|TABLE|\(SELECT)\b/i.test(expression) ? expression : `SELECT ${expression}`,
      () => expression,
    );
    return found;
  }
  const written = (values) => substitute(expression, VARIABLE, values);
  const rows = sample(combinations(expression, VARIABLE, sets), MAX_ROWS);
  const names = rows[0].map((_, i) => `c${i}`);
  function overColumns(chosen) {
    const values = chosen.map((row, i) => `(${i}, ${row})`);
    return compare(
      `SELECT ${written(names)} FROM (VALUES ${values}) AS t(n, ${names}) ORDER BY n`,
      (i) => `columns ${written(chosen[i])}`,
    );
  }
  const outcomes = [];
  for (const row of rows) outcomes.push((await answer(servers[0], `SELECT ${written(row)}`)).code);
  const passing = rows.filter((_, i) => !outcomes[i]);
  if (passing.length > 0) {
    await overColumns(passing);
    const constants = sample(passing, MAX_CONSTANTS).map(written);
    await compare(`SELECT ${constants}`, () => `constants ${constants.join(' ; ')}`);
  }
  for (const code of new Set(outcomes.filter(Boolean))) {
    for (const [i, row] of sample(
      rows.filter((_, at) => outcomes[at] === code),
      MAX_FAILING,
    ).entries()) {
      await (i % 2 ? compare(`SELECT ${written(row)}`, () => written(row)) : overColumns([row]));
    }
  }
  return found;
}

/** `servers` is a client of PostgreSQL and one of Trendwise. */
export async function compareCase(servers, entry) {
  const found = [];
  for (const values of combinations(entry.sql, CONSTANT, entry.sets)) {
    found.push(...(await compareExpression(servers, substitute(entry.sql, CONSTANT, values), entry)));
  }
  return found;
}
