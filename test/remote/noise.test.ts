/** A source adds a measure's floats as carefully as DuckDB does, and still sends only groups. */
import pg from 'pg';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { startClickHouse } from '../support/clickhouse.ts';
import { startPostgres } from '../support/postgres.ts';
import { rowsOf } from '../support/rows.ts';
import { startTrendwise } from '../support/server.ts';
import { describeWithEngines } from './copies.ts';

/** `flat` also has a million rows of 0.1 at its third point. */
const ROWS = `('flat', 1, 0.1), ('flat', 2, 0.1), ('up', 1, 1), ('up', 2, 2), ('up', 3, 4),
  ('nil', 1, 0.1), ('nil', 1, 0.2), ('nil', 1, -0.3), ('nil', 2, 1.1), ('nil', 2, 2.2), ('nil', 2, -3.3)`;

/** 8 trends of 3 points, each of 50 rows. */
const READINGS = Array.from({ length: 1200 }, (_, i) => {
  const offset = ((i * i) % 37) + (i % 8);
  return `('k${i % 8}', ${i % 3}, ${i % 5}, ${1e9 + offset / 4}, ${1e9 + offset}, ${1e9 + offset / 4}, ${offset / 4})`;
});

describeWithEngines('rounding noise on a source', () => {
  let engines;
  let server;
  let client;

  beforeAll(async () => {
    engines = await Promise.all([startPostgres(), startClickHouse()]);
    const [postgres, clickHouse] = engines;
    const warehouse = new pg.Client(postgres.config);
    await warehouse.connect();
    await warehouse.query(`CREATE UNLOGGED TABLE fees (k text, g int, v float8); INSERT INTO fees VALUES ${ROWS};
      INSERT INTO fees SELECT 'flat', 3, 0.1 FROM generate_series(1, 1000000)`);
    await warehouse.query(`CREATE TABLE readings (k text, g int, h int, v float8, whole int8, exact numeric(14,2), small float8);
      INSERT INTO readings VALUES ${READINGS}`);
    await warehouse.end();
    await clickHouse.createDistributed('fees', 'k String, g Int32, v Float64');
    await clickHouse.query(`INSERT INTO fees_shard VALUES ${ROWS}`);
    await clickHouse.createDistributed(
      'readings',
      'k String, g Int32, h Int32, v Float64, whole Int64, exact Decimal(14, 2), small Float64',
    );
    for (const [index, shard] of clickHouse.shards.entries()) {
      await shard.query(`INSERT INTO readings_shard VALUES ${READINGS.slice(600 * index, 600 * (index + 1))}`);
      await shard.query("INSERT INTO fees_shard SELECT 'flat', 3, 0.1 FROM system.numbers LIMIT 1000000");
    }
    server = await startTrendwise(['--source', `pg=${postgres.url}`, '--source', `ch=${clickHouse.url}`]);
    client = await server.connect();
    await client.query('CREATE TABLE readings AS SELECT * FROM pg.readings');
  });
  beforeEach(() => client.query('SET trendwise.fetch_limit = 20'));
  afterAll(async () => {
    await server?.stop();
    await Promise.all(engines.map((engine) => engine.stop()));
  });

  describe.each(['pg', 'ch'])('%s', (source) => {
    const lefts = (item, scorer) =>
      rowsOf(
        client,
        `SELECT a FROM ${source}.fees COMPARE [${item} AS a <-> ${item} AS b] [g, avg(v)] USING ${scorer} ORDER BY a`,
      );

    // No source computes `reverse`, so its groups are merged here.
    it.each(['k', 'reverse(reverse(k))'])('is not scored, by %s', async (item) => {
      expect(await lefts(item, 'CORRELATION')).toEqual([]);
      expect(await lefts(item, 'COSINE')).toEqual([['flat'], ['up']]);
    });

    it.each([
      ['k AS a <-> k AS b', 'g'],
      ['k AS a <-> OTHERS', 'g'],
      ['k AS a <-> OVERALL', 'g, h'],
      ['reverse(left(k, 1 + h % 2)) AS a <-> OVERALL', 'g'],
    ])('leaves error bars near 1e9 their digits, for %s by %s', async (sides, groupings) => {
      await client.query('SET trendwise.fetch_limit = 400');
      const margins = async (table, measure, options = 'min_rows = 6') => {
        const views = groupings.split(', ').map((grouping) => `(${grouping}, ${measure})`);
        const sql = `SELECT lhs_margin || rhs_margin FROM ${table} COMPARE [${sides}] [${views}]
          USING SUM OVER DIFF_AT_LEAST(2) WITH (${options}, details) ORDER BY grouping_name, a, rhs`;
        return (await rowsOf(client, sql)).flat(2);
      };
      for (const [remote, local, options] of [
        ['avg(v)', 'avg(small)'],
        ['avg(exact) FILTER (WHERE h > 0)', 'avg(small) FILTER (WHERE h > 0)'],
        ['avg(whole)', 'avg(4 * small)'],
        ['sum(small)', 'sum(small)'],
        ['count(v)', 'count(v)'],
        ['max(v)', 'max(v)', 'margin = 0.1 * sum(small)'],
      ]) {
        const wanted = await margins('readings', local, options);
        expect(wanted.length).toBeGreaterThan(20);
        expect(await margins(`${source}.readings`, remote, options), remote).toEqual(
          wanted.map((margin) => expect.closeTo(margin, 6)),
        );
      }
    });
  });
});
