/** Generated tables and queries, and the check of a query's rows against the brute-force ones. */
import fc from 'fast-check';
import { afterAll, beforeAll, expect } from 'vitest';
import { SWITCHES } from '../../planner/switches.ts';
import { close, expectRows, rowsOf } from '../support/rows.ts';
import { startTrendwise } from '../support/server.ts';
import { bruteForce, MEASURES } from './brute-force.ts';

const SEED = Number(process.env.SEED ?? 1);
const RUNS = Number(process.env.RUNS ?? 1);
const COLUMNS = ['region', 'city', 'product', 'day', 'month', 'label', 'q', 'x', 'cents'];

/** By city: constant, constant but for one day, cancelling, and varying. None of them is exact in a float. */
function centsOf(city, day, noise) {
  return [1999, day === 5 ? 100_020 : 100_010, [10, 20, -30][noise % 3], (noise % 700) - 100][city % 4];
}

/** Quarters, which add up exactly, with gaps, NULLs in every column but `q`, and trends of one point. */
function generate({ rows, cities, offset, seed, stagger = 0 }) {
  const draws = fc.sample(fc.noBias(fc.array(fc.noBias(fc.nat(9999)), { minLength: 9, maxLength: 9 })), {
    seed,
    numRuns: rows,
  });
  return draws.map(([city, product, day, q, noise, ...gaps]) => {
    const number = Math.floor(cities * (city / 10_000) ** 2);
    const orNull = (value, gap) => (gap % 40 === 0 ? null : value);
    const level = (number % 7) * 20 + ((number * (day % 16)) % 5) * 4;
    return {
      region: orNull(['Asia', 'Europe', "d'Or [<->]"][number % 3], gaps[0]),
      city: orNull(number % 2 ? `c${number}` : `Kyōto, with a long name ${number}`, gaps[1]),
      product: product % 3,
      day: orNull(number * stagger + (day % 16), gaps[2]),
      month: (day % 16) >> 2,
      label: `w${(day * 7) % 11}`,
      q: q % 6,
      x: orNull(offset + level + (noise % 12) / 4, gaps[3]),
      cents: centsOf(number, day % 16, noise),
    };
  });
}

export const TABLES = {
  small: generate({ rows: 500, cities: 12, offset: -10, seed: SEED }),
  near_1e9: generate({ rows: 500, cities: 12, offset: 1e9, seed: SEED + 1 }),
  many: generate({ rows: 5000, cities: 260, offset: 0, seed: SEED + 2 }),
  /** Each city has a few days of a long axis, and shares them with its neighbours. */
  sparse: generate({ rows: 700, cities: 50, offset: 0, seed: SEED + 3, stagger: 9 }),
};

const each = (expr, name) => ({ name, expr, sql: `${expr} AS ${name}`, value: (row) => row[expr] });
const fixed = (expr, only, name) => ({ ...each(expr, name), only, sql: `(${expr} = '${only}') AS ${name}` });
const again = (item) => ({ ...item, sql: item.name });
const [a, b, r] = [each('city', 'a'), each('city', 'b'), each('region', 'r')];
const asia = fixed('region', 'Asia', 'r');
const busy = { name: 'b', expr: 'q > 2', sql: '(q > 2) AS b', value: ({ q }) => q > 2, only: true };

export const SIDES = [
  { left: [a], right: [b] },
  { left: [r, a], right: [again(r), b] },
  { left: [asia, a], right: [b, fixed('region', 'Europe', 's')] },
  { left: [fixed('city', 'c1', 'a')], right: [b] },
  { left: [asia], right: [again(asia), a] },
  { left: [a], right: [each('region', 'b')] },
  { left: [a, each('product', 'p')], right: [] },
  { left: [], right: [a] },
  { left: [a], right: [busy] },
  { left: [a], right: [{ ...busy, sql: 'q > 2 AS b', only: undefined }] },
  { left: [a], right: [], others: true },
  { left: [r, a], right: [again(r)], others: true },
  { left: [a], right: [each('product', 'p')], others: true },
  { left: [asia, a], right: [fixed('product', 1, 'p')], others: true },
  { left: [a], right: [each('region', 'b')], others: true },
];

/** The side without items is the pattern. */
export const PATTERN_SIDES = [
  [1, 2, 9, 3, 1],
  [5, 8, null, null, 7, 2],
  [0.1, 0.7],
  [-3, null, 0, 3],
  [4, 4],
].flatMap((pattern) => [
  { left: [a], right: [], pattern },
  { left: [], right: [asia, a], pattern },
]);

const FILTERS = [
  { needs: '', sql: 'true', holds: () => true },
  { needs: 'a', sql: "a LIKE 'c%'", holds: (pair) => pair.a.startsWith('c') },
  { needs: 'r', sql: "r <> 'Europe'", holds: (pair) => pair.r !== 'Europe' },
  { needs: 'ab', sql: 'a < b', holds: (pair) => pair.a < pair.b },
  { needs: 'ab', sql: "a > 'c' AND b LIKE '%1%'", holds: (pair) => pair.a > 'c' && pair.b.includes('1') },
  { needs: 'ab', sql: 'length(a) = length(b) - 1', holds: (pair) => pair.a.length === pair.b.length - 1 },
  { needs: '', sql: 'score BETWEEN 0.3137 AND 70.137', holds: ({ score }) => score >= 0.3137 && score <= 70.137 },
  { needs: '', sql: 'm0', holds: (pair) => pair.view === 0 },
];

const view = (measures) =>
  fc.record({
    grouping: fc.constantFrom('day', 'day', 'month', 'label'),
    measure: fc.constantFrom(...Object.keys(measures)),
  });
export const query = (sides, scorers, measures = MEASURES) =>
  fc.record({
    sides: fc.constantFrom(...sides),
    views: fc.uniqueArray(view(measures), { minLength: 1, maxLength: 3, selector: ({ measure }) => measure }),
    scorer: fc.constantFrom(...scorers),
    missing: fc.constantFrom('skip', 'skip', 'zero', 'interpolate'),
    normalize: fc.constantFrom('none', 'none', 'zscore', 'minmax', 'share'),
    minOverlap: fc.constantFrom(1, 1, 3, 9),
    filter: fc.constantFrom(...FILTERS),
    goal: fc.constantFrom('all', 'top', 'top', 'each'),
    k: fc.integer({ min: 1, max: 8 }),
    descending: fc.boolean(),
    off: fc.subarray(Object.keys(SWITCHES), { maxLength: 3 }),
  });

const sometimes = (...values) => fc.constantFrom(undefined, undefined, ...values);

/** Adds the steps, and shares of the axis, in the combinations that go together. */
export const withShaping = (queries) => {
  const steps = fc.record({
    missing: fc.constantFrom('skip', 'skip', 'zero', 'interpolate', 'previous'),
    align: sometimes('start'),
    smooth: sometimes(2, 3, 40),
    change: sometimes(1, 3),
    growth: sometimes(1, 2),
    normalize: fc.constantFrom('none', 'none', 'zscore', 'minmax', 'share', 'first'),
    minOverlap: fc.constantFrom(1, 1, 3, '12.5%', '50%', '75%'),
  });
  return fc
    .tuple(queries, steps)
    .map(([asked, options]) => ({ ...asked, ...options }))
    .filter(({ missing, align, change, growth }) => !(missing === 'zero' && align) && !(change && growth));
};

let client;

/** Starts a server with the tables for the calling file. */
export function serveTables() {
  const served = {};
  beforeAll(async () => {
    served.server = await startTrendwise();
    client = served.client = await served.server.connect();
    await createTables();
  });
  afterAll(() => served.server.stop());
  return served;
}

async function createTables() {
  for (const [name, rows] of Object.entries(TABLES)) {
    const literal = (value) => (typeof value === 'string' ? client.escapeLiteral(value) : String(value));
    const values = rows.map((row) => `(${COLUMNS.map((column) => literal(row[column]))})`);
    await client.query(`CREATE TABLE ${name} (region text, city text, product int, day int, month int, label text, q int, x float8, cents int);
      INSERT INTO ${name} VALUES ${values}`);
  }
  await client.query(
    `CREATE TABLE money AS SELECT *, (cents * 0.01)::numeric(10,2) AS price, cents / 100::float8 AS fee FROM small`,
  );
}

/** The options, by the names that a generated query has for them. */
const OPTIONS = [
  'minRows',
  'missing',
  'align',
  'smooth',
  'change',
  'growth',
  'normalize',
  'maxLag',
  'confidence',
  'margin',
];

export function clauseOf(asked) {
  const { sides, views, scorer, minOverlap } = asked;
  const options = OPTIONS.filter((name) => asked[name] !== undefined).map(
    (name) => `${name.replace(/[A-Z]/, '_$&')} = ${asked[name]}`,
  );
  options.push(`min_overlap = ${Number(minOverlap) || `'${minOverlap}'`}`, 'details');
  const itemless = sides.pattern ? `PATTERN(${sides.pattern.map(String)})` : 'OVERALL';
  const side = (items, others) => {
    const parts = [...items.map(({ sql }) => sql), ...(others ? ['OTHERS'] : [])];
    return parts.length > 1 ? `(${parts.join(', ')})` : (parts[0] ?? itemless);
  };
  return `COMPARE [${side(sides.left)} <-> ${side(sides.right, sides.others)}]
    [${views.map(({ grouping, measure }, index) => `(${grouping}, ${measure} AS m${index})`).join(', ')}]
    USING ${scorer} WITH (${options.join(', ')})`;
}

/** `asked.model` goes to `bruteForce`, and `asked.columns` names more output columns, which its pairs must have. */
async function check(table, asked) {
  const { sides, views, goal, k, descending, off, columns = [] } = asked;
  const items = [...sides.left, ...sides.right];
  const names = [...new Set(items.map(({ name }) => name))];
  const hasText = (name) => items.some((item) => item.name === name && item.expr !== 'q > 2');
  const filter = [...asked.filter.needs].every(hasText) ? asked.filter : FILTERS[0];
  const pairs = `SELECT * FROM ${table} ${clauseOf(asked)} WHERE ${filter.sql}`;
  const order = `ORDER BY score ${descending ? 'DESC' : 'ASC'}`;
  const shaped = {
    all: pairs,
    top: `${pairs} ${order} LIMIT ${k}`,
    each: `SELECT * FROM (SELECT *, row_number() OVER (PARTITION BY a ${order}) AS n FROM (${pairs}) p) ranked WHERE n <= ${k}`,
  }[goal];
  const viewNumber = `CASE ${views.map((_, index) => `WHEN m${index} THEN ${index}`).join(' ')} END`;
  const sql = `SELECT ${names}, ${viewNumber}, grouping_name, ${['score', 'overlap', 'keys', 'lhs', 'rhs', ...columns]} FROM (${shaped}) result`;
  await client.query(['RESET ALL', ...off.map((name) => `SET trendwise.${name} = off`)].join(';'));
  const rows = await rowsOf(client, sql);

  const expected = bruteForce(TABLES[table] ?? TABLES.small, { ...asked, ...sides }).filter(filter.holds);
  const byIdentity = new Map(
    expected.map((pair) => [JSON.stringify([...names.map((name) => pair[name]), pair.view, pair.grouping]), pair]),
  );
  const found = rows.map((row) => {
    const identity = JSON.stringify(row.slice(0, names.length + 2));
    const pair = byIdentity.get(identity);
    expect(byIdentity.delete(identity), `${identity} in ${sql}`).toBe(true);
    const { score, keys, lhs, rhs } = pair;
    const more = columns.map((name) => pair[name]);
    expectRows(row.slice(names.length + 2), [score, keys.length, keys.map(String), lhs, rhs, ...more], sql);
    return pair;
  });
  // Equal scores may come in any order, so the best k are compared by their scores.
  const best = (candidates, count) => {
    const groups = [...new Set(expected.map((pair) => (goal === 'each' ? pair.a : null)))];
    const scoresOf = (group) =>
      candidates.filter((pair) => group === null || pair.a === group).map(({ score }) => score);
    return groups.map((group) =>
      scoresOf(group)
        .sort((x, y) => (descending ? y - x : x - y))
        .slice(0, count),
    );
  };
  const wanted = best(expected, goal === 'all' ? undefined : k);
  expect(close(best(found), wanted), sql).toBe(true);
}

export const forAll = (arbitrary, runs, property) =>
  fc.assert(fc.asyncProperty(fc.noBias(arbitrary), property), { seed: SEED, numRuns: runs * RUNS, endOnFailure: true });

export const holds = (table, arbitrary, runs) => forAll(arbitrary, runs, (asked) => check(table, asked));
