// The types that only a current ClickHouse has, beside a local table with the same values.
import { afterAll, beforeAll, expect, it } from 'vitest';
import { describeWithChdb, startChdb } from '../support/chdb.ts';
import { RAW_TEXT, startTrendwise } from '../support/server.ts';
import { answer } from './copies.ts';

/** Per column: its type here, its type in ClickHouse, and its values as both read them. */
const COLUMNS = {
  variant: ['text', 'Variant(String, Int64)', ['a', '', null, '7']],
  dynamic: ['text', 'Dynamic', ['a', '', null, null]],
  geometry: ['text', 'Geometry', [null, null, null, null]],
  low: ['text', 'LowCardinality(Nullable(String))', ['b', '', null, 'b']],
  label: ['text', "Nullable(Enum8('z' = 1, 'a' = 2))", ['z', 'a', null, 'a']],
  fixed: ['text', 'Nullable(FixedString(3))', ['ab', 'abc', null, '']],
  ip: ['text', 'Nullable(IPv4)', ['10.0.0.9', '10.0.0.10', null, '9.0.0.1']],
  wide: ['text', 'Nullable(Int128)', ['170141183460469231731687303715884105727', '-1', null, '9']],
  latest: ['text', 'SimpleAggregateFunction(anyLast, Nullable(String))', ['a', '', null, 'a']],
  flag: ['bool', 'Nullable(Bool)', ['true', 'false', null, 'true']],
  id: [
    'uuid',
    'Nullable(UUID)',
    ['ffffffff-0000-0000-0000-000000000001', '00000000-0000-0000-ffff-000000000000', null, null],
  ],
  unsigned: ['numeric(20)', 'Nullable(UInt64)', ['18446744073709551615', '0', null, '9223372036854775808']],
  amount: ['numeric(38,10)', 'Nullable(Decimal(38, 10))', ['-123456789012345678.0000000001', '0.5', null, '0.5']],
  single: ['real', 'Nullable(Float32)', ['0.1', '-1e30', null, 'NaN']],
  day: ['date', 'Nullable(Date32)', ['1900-01-01', '1969-12-31', null, '2299-12-31']],
  milli: [
    'timestamptz',
    "Nullable(DateTime64(3, 'UTC'))",
    ['1925-03-01 00:00:00.001', '1969-12-31 23:59:59.5', null, '2250-07-01 02:30:00'],
  ],
  nano: [
    'timestamptz',
    "Nullable(DateTime64(9, 'UTC'))",
    ['2024-02-29 00:00:00.000001', '1969-12-31 23:59:59.999999', null, '2024-02-29 00:00:00'],
  ],
};

describeWithChdb('a column of a current ClickHouse', () => {
  let chdb;
  let server;
  let client;
  beforeAll(async () => {
    chdb = await startChdb();
    server = await startTrendwise(['--source', `ch=${chdb.url}`]);
    client = await server.connect({ types: RAW_TEXT });
    const columns = Object.entries(COLUMNS);
    const rows = [0, 1, 2, 3].map((n) => [n, ...columns.map(([, [, , values]]) => values[n])]);
    await chdb.createDistributed('t', `n Int32, ${columns.map(([name, [, type]]) => `${name} ${type}`)}`);
    const lines = rows.map((row) => `${row.map((value) => value ?? '\\N').join('\t')}\n`);
    await chdb.query(`INSERT INTO t_shard FORMAT TabSeparated\n${lines.join('')}`);
    await client.query(
      `SET TimeZone = 'UTC'; CREATE TABLE t (n int, ${columns.map(([name, [type]]) => `${name} ${type}`)})`,
    );
    for (const row of rows) await client.query(`INSERT INTO t VALUES (${row.map((_, i) => `$${i + 1}`)})`, row);
  });
  afterAll(async () => {
    await server?.stop();
    await chdb?.stop();
  });

  async function expectLocalAnswer(sql) {
    expect(await answer(client, sql, 'ch'), sql).toEqual(await answer(client, sql, 'public'));
  }

  it.each(Object.entries(COLUMNS))('is read, filtered, grouped and joined as here: %s', async (c, [, , values]) => {
    const [first, second] = values.map((value) => (value === null ? 'NULL' : `'${value}'`));
    for (const sql of [
      `SELECT n, ${c} FROM @t ORDER BY 2, 1 LIMIT 4`,
      `SELECT ${c}, count(*) FROM @t GROUP BY 1 ORDER BY 1`,
      `SELECT count(${c}), count(DISTINCT ${c}), count(*) FILTER (WHERE ${c} IS NULL) FROM @t`,
      `SELECT n FROM @t WHERE ${c} = ${second} OR ${c} IS NULL ORDER BY 1`,
      `SELECT n FROM @t WHERE ${c} > ${second} ORDER BY 1`,
      `SELECT n FROM @t WHERE ${c} NOT IN (${first}, ${second}) ORDER BY 1`,
      `SELECT a.n, b.n FROM @t a LEFT JOIN @t b USING (${c}) ORDER BY 1, 2`,
    ]) {
      await expectLocalAnswer(sql);
    }
  });

  it('compares nanoseconds as the microseconds that it shows', async () => {
    const instants = ['00:00:00', '00:00:00.000000999', '00:00:00.000001001', '00:00:01.000000001'];
    const lines = [...instants.map((time) => `2024-03-01 ${time}`), '2024-02-29 23:59:59.999999999', '\\N'];
    await chdb.createDistributed('fine', "at Nullable(DateTime64(9, 'UTC'))");
    await chdb.query(`INSERT INTO fine_shard FORMAT TabSeparated\n${lines.join('\n')}\n`);
    await client.query('CREATE TABLE fine AS TABLE ch.fine');
    const second = "'2024-03-01 00:00:00'";
    const tests = ['=', '<>', '<', '<=', '>', '>='].map((operator) => `at ${operator} ${second}`);
    for (const test of [...tests, `at IN (${second}, '2024-03-01 00:00:01')`, `at = '2024-03-01 00:00:00.000001'`]) {
      await expectLocalAnswer(`SELECT at FROM @fine WHERE ${test} ORDER BY 1`);
      await expectLocalAnswer(`SELECT count(*) FROM @fine WHERE NOT (${test})`);
    }
    expect((await client.query(`SELECT FROM ch.fine WHERE at = ${second}`)).rowCount).toBe(2);
  });

  it.each(['UTC', 'America/New_York'])('has the calendar of %s before 1970 and after 2106', async (zone) => {
    await client.query(`BEGIN; SET LOCAL TimeZone = '${zone}'`);
    try {
      for (const c of ['day', 'milli', 'nano']) {
        await expectLocalAnswer(`SELECT date_trunc('month', ${c}), ${c}::date, extract(week FROM ${c}), count(*)
          FROM @t GROUP BY 1, 2, 3 ORDER BY 1, 2`);
        await expectLocalAnswer(`SELECT n FROM @t WHERE ${c} < '2024-02-29' ORDER BY 1`);
        await expectLocalAnswer(`SELECT n FROM @t WHERE ${c} IN ('2024-02-29', '2000-01-01') ORDER BY 1`);
      }
    } finally {
      await client.query('ROLLBACK');
    }
  });
});
