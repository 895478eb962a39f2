import fc from 'fast-check';
import pg from 'pg';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { evaluateFormula } from '../../sql/binder/numeric/formula.ts';
import { describeWith } from '../support/needs.ts';
import { hasPostgres, startPostgres } from '../support/postgres.ts';
import { RAW_TEXT } from '../support/server.ts';
import { openTranslated } from './translated.ts';

const nonZero = (limit) =>
  fc.oneof(fc.integer({ min: -20, max: 20 }), fc.integer({ min: -limit, max: limit })).filter(Boolean);
const decimal = (limit, scale) => nonZero(limit).map((unscaled) => (unscaled / 10 ** scale).toFixed(scale));
const ROWS = fc.sample(fc.tuple(decimal(1e7, 2), decimal(1e6, 5), nonZero(1e5), fc.nat(4)), { seed: 3, numRuns: 40 });

const leaf = fc.oneof(
  fc.constantFrom('a', 'b', 'n::numeric'),
  fc
    .nat(3)
    .chain((scale) => decimal(1e4, scale + 1))
    .map((text) => `(${text})`),
);
const combined = (operand) =>
  fc.oneof(
    fc.tuple(operand, fc.constantFrom('+', '-', '*'), operand).map((parts) => `(${parts.join(' ')})`),
    fc.tuple(operand, leaf).map(([dividend, divisor]) => `(${dividend} / ${divisor})`),
    fc.tuple(operand, operand).map(([first, second]) => `CASE WHEN g > 1 THEN ${first} ELSE ${second} END`),
    operand.map((value) => `(- ${value})`),
  );
const EXPRESSIONS = fc.sample(combined(fc.oneof(leaf, combined(leaf))), { seed: 5, numRuns: 120 });

it('gives no digits for what has none', () => {
  expect(['1 0 /', 'nan 1 +', '-inf 2 *', '1e5000 1 +'].map(evaluateFormula)).toEqual([null, null, null, null]);
});

describeWith('PostgreSQL', hasPostgres, 'numeric digits beside PostgreSQL', () => {
  let postgres;
  let client;
  let ours;

  async function expectSame(text) {
    const { rows } = await client.query({ text, rowMode: 'array' });
    expect((await ours.query(text)).rows, text).toEqual(rows);
  }

  beforeAll(async () => {
    [postgres, ours] = await Promise.all([startPostgres(), openTranslated()]);
    client = new pg.Client({ ...postgres.config, types: RAW_TEXT });
    await client.connect();
    await expectSame('CREATE TABLE t (id int4, a numeric(9,2), b numeric(8,5), n int4, g int4)');
    await expectSame(`INSERT INTO t VALUES ${ROWS.map((row, id) => `(${id}, ${row})`)}`);
  });

  afterAll(async () => {
    await client?.end();
    await Promise.all([postgres?.stop(), ours?.close()]);
  });

  it('prints and rounds random arithmetic digit for digit', async () => {
    for (const expression of EXPRESSIONS) {
      await expectSame(
        `SELECT x, round(x, 2), x::numeric(30,4) FROM (SELECT id, ${expression} AS x FROM t) s ORDER BY id`,
      );
    }
  });

  it('prints aggregates digit for digit', async () => {
    const calls = ['sum', 'avg', 'min', 'variance', 'var_pop', 'stddev', 'stddev_pop'];
    for (const column of ['a', 'b', 'n']) {
      await expectSame(
        `SELECT ${calls.map((name) => `${name}(${column})`)}, avg(${column}) / avg(a) FROM t GROUP BY g ORDER BY g`,
      );
    }
  });
});
