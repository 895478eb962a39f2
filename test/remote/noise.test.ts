/** A source adds a measure's floats as carefully as DuckDB does, and still sends only groups. */
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { startClickHouse } from '../support/clickhouse.ts';
import { startPostgres } from '../support/postgres.ts';
import { rowsOf } from '../support/rows.ts';
import { startTrendwise } from '../support/server.ts';
import { describeWithEngines } from './copies.ts';

/** `flat` also has a million rows of 0.1 at its third point. */
const ROWS = `('flat', 1, 0.1), ('flat', 2, 0.1), ('up', 1, 1), ('up', 2, 2), ('up', 3, 4),
  ('nil', 1, 0.1), ('nil', 1, 0.2), ('nil', 1, -0.3), ('nil', 2, 1.1), ('nil', 2, 2.2), ('nil', 2, -3.3)`;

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
    await warehouse.end();
    await clickHouse.createDistributed('fees', 'k String, g Int32, v Float64');
    await clickHouse.query(`INSERT INTO fees_shard VALUES ${ROWS}`);
    for (const shard of clickHouse.shards) {
      await shard.query("INSERT INTO fees_shard SELECT 'flat', 3, 0.1 FROM system.numbers LIMIT 1000000");
    }
    server = await startTrendwise(['--source', `pg=${postgres.url}`, '--source', `ch=${clickHouse.url}`]);
    client = await server.connect();
    await client.query('SET trendwise.fetch_limit = 20');
  });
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
  });
});
