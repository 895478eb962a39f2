// What a COMPARE costs on a remote source, measured from a client: npm run build && npx tsx bench/remote.ts [ROUNDS]
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { type AddressInfo, connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { Database } from '../operators/duck/database.ts';
import { quoteText } from '../sql/quote.ts';
import { flightsParquet } from './flights.ts';
import { RAW_TEXT, startClickHouse, startPostgres, startTrendwise, type Trendwise } from './harness/servers.ts';

const ROUNDS = Number(process.argv[2] ?? 9);
const SMALL_ROWS = 300_000;
const TARGET_RATIO = 1.5;
const TABLES = ['flights', 'small', 'tenfold'];

const topFive = (table: string, item: string): string =>
  `SELECT a, b, score FROM ${table} COMPARE [${item} AS a <-> ${item} AS b] [day, AVG(delay)]
   USING SUM OVER DIFF(2) WHERE a < b ORDER BY score DESC LIMIT 5`;
const groupBy = (item: string): string => `SELECT ${item}, day, avg(delay) FROM flights GROUP BY ${item}, day`;

/** Each table as two files, one for each shard. `small` has every airport's days, and `tenfold` repeats its rows. */
async function writeFiles(parquet: string, dir: string): Promise<void> {
  const database = await Database.open();
  const duck = await database.connect();
  await duck.run(`CREATE TABLE flights AS SELECT origin, route, day, delay FROM read_parquet(${quoteText(parquet)});
    CREATE TABLE small AS FROM flights ORDER BY row_number() OVER (PARTITION BY origin, day ORDER BY rowid), rowid
      LIMIT ${SMALL_ROWS};
    CREATE TABLE tenfold AS SELECT small.* FROM small, range(10)`);
  for (const table of TABLES) {
    for (const half of [0, 1]) {
      const file = quoteText(join(dir, `${table}${half}.csv`));
      await duck.run(`COPY (FROM ${table} WHERE rowid % 2 = ${half}) TO ${file} (HEADER false)`);
    }
  }
  await database.close();
}

/** Passes connections on to a port, and counts the bytes in both directions. */
async function countingProxy(port: number): Promise<{ counter: { bytes: number }; port: number }> {
  const counter = { bytes: 0 };
  const proxy = createServer((near) => {
    const far = connect(port, '127.0.0.1');
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      from.on('data', (piece) => {
        counter.bytes += piece.length;
      });
      from.on('error', () => to.destroy()).pipe(to);
    }
  });
  await once(proxy.listen(0, '127.0.0.1').unref(), 'listening');
  return { counter, port: (proxy.address() as AddressInfo).port };
}

/** The median time of each contender. They take turns, so that noise hits them alike. */
async function medians(contenders: (() => Promise<unknown>)[]): Promise<number[]> {
  const times: number[][] = contenders.map(() => []);
  for (let round = -1; round < ROUNDS; round++) {
    for (const [index, run] of contenders.entries()) {
      const start = performance.now();
      await run();
      if (round >= 0) times[index].push(performance.now() - start);
    }
  }
  return times.map((each) => each.toSorted((a, b) => a - b)[ROUNDS >> 1]);
}

const dir = mkdtempSync(join(tmpdir(), 'trendwise-bench-'));
chmodSync(dir, 0o755);
const parquet = await flightsParquet();
const [postgres, clickHouse] = await Promise.all([startPostgres({ work_mem: '256MB' }), startClickHouse()]);
const warehouse = new pg.Client({ ...postgres.config, types: RAW_TEXT });
let server: Trendwise | undefined;
try {
  await Promise.all([warehouse.connect(), writeFiles(parquet, dir)]);
  for (const table of TABLES) {
    await warehouse.query(`CREATE UNLOGGED TABLE ${table} (origin text, route text, day date, delay int)`);
    await clickHouse.createDistributed(table, 'origin String, route String, day Date, delay Int32');
    for (const [half, shard] of clickHouse.shards.entries()) {
      const file = join(dir, `${table}${half}.csv`);
      await warehouse.query(`COPY ${table} FROM ${quoteText(file)} CSV`);
      await shard.query(`INSERT INTO ${table}_shard FORMAT CSV\n${readFileSync(file, 'utf8')}`);
    }
  }
  await warehouse.query('VACUUM ANALYZE');

  const engines = await Promise.all(
    [
      { name: 'postgres', ...postgres, alone: (text: string) => warehouse.query({ text, rowMode: 'array' }) },
      {
        name: 'clickhouse',
        ...clickHouse,
        alone: async (sql: string) => {
          const request = { method: 'POST', body: `${sql} FORMAT RowBinary` };
          return (await fetch(`http://127.0.0.1:${clickHouse.port}/`, request)).arrayBuffer();
        },
      },
    ].map(async (engine) => ({ ...engine, proxy: await countingProxy(engine.port) })),
  );
  const sources = engines.flatMap(({ name, url, port, proxy }) => [
    `--source=${name}=${url}`,
    `--source=${name}_counted=${url.replace(`:${port}`, `:${proxy.port}`)}`,
  ]);
  server = await startTrendwise([parquet, ...sources]);
  const client = await server.connect();
  const pairs = async (sql: string): Promise<string[]> =>
    (await client.query(sql)).rows.map(({ a, b, score }) => `${a} ${b} ${score.toPrecision(9)}`);

  const bytes = [];
  const times = [];
  for (const { name, proxy, alone } of engines) {
    const moved = async (table: string) => {
      const sql = topFive(`${name}_counted.${table}`, 'origin');
      await pairs(sql);
      proxy.counter.bytes = 0;
      return { rows: await pairs(sql), bytes: proxy.counter.bytes };
    };
    const [small, tenfold] = [await moved('small'), await moved('tenfold')];
    assert.deepEqual(tenfold.rows, small.rows);
    bytes.push({ source: name, '300,000 rows': small.bytes, '3,000,000 rows': tenfold.bytes });

    for (const item of ['origin', 'route']) {
      const sql = topFive(`${name}.flights`, item);
      assert.deepEqual(await pairs(sql), await pairs(topFive('flights', item)));
      const [floor, ours] = await medians([() => alone(groupBy(item)), () => client.query(sql)]);
      const ratio = Number((ours / floor).toFixed(2));
      const target = item === 'origin' ? `${TARGET_RATIO}: ${ratio <= TARGET_RATIO ? 'met' : 'MISSED'}` : '';
      times.push({ source: name, item, 'group-by ms': Math.round(floor), 'top 5 ms': Math.round(ours), ratio, target });
    }
  }
  console.log('Bytes between Trendwise and the source, for the airports-by-day top 5 over the same trends');
  console.table(bytes);
  console.log(`The top 5 by day on 3 million flights against the remote group-by alone, median of ${ROUNDS}`);
  console.table(times);
} finally {
  await server?.stop();
  await warehouse.end();
  await Promise.all([postgres.stop(), clickHouse.stop()]);
  rmSync(dir, { recursive: true });
}
