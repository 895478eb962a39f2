/** What BI tools and applications send: long selections, one-row INSERTs and long INSERTs. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { quoteText } from '../../sql/quote.ts';
import { CAPPED, type Contender, median, race } from '../harness/race.ts';
import { duration, figure, type Report, ratio } from '../harness/report.ts';
import { hasPostgres, startPostgres, startTrendwise } from '../harness/servers.ts';
import { ask, Stage } from '../harness/stage.ts';
import { counted, type Run } from '../harness/suite.ts';
import { byDailyDelay, withFlights } from './real-flights.ts';

const TIMEOUT_MS = 100;
const LATE_MS = 100;
const INSERTS = 200;
const PAUSE_MS = 2;

type Pair = readonly [string, string];

const SPELLINGS: Record<string, (columns: Pair, pairs: readonly Pair[]) => string> = {
  '`(a, b) IN (…)`': (columns, pairs) => `(${columns}) IN (${pairs.map((pair) => `(${pair})`)})`,
  '`(a, b) NOT IN (…)`': (columns, pairs) => `(${columns}) NOT IN (${pairs.map((pair) => `(${pair})`)})`,
  'an OR of ANDs': ([a, b], pairs) => pairs.map(([x, y]) => `(${a} = ${x} AND ${b} = ${y})`).join(' OR '),
  'an OR of ranges': ([a, b], pairs) => pairs.map(([x, y]) => `(${a} = ${x} AND ${b} >= ${y})`).join(' OR '),
};

async function timeouts(report: Report, stage: Stage, pairs: readonly Pair[]): Promise<void> {
  const client = await stage.session({}, TIMEOUT_MS);
  for (const count of [1000, 5000, 50_000]) {
    const many = Array.from({ length: count }, (_, at): Pair => [`'${at}'`, pairs[at % pairs.length][1]]);
    const sql = `SELECT count(*), pg_sleep(1) FROM flights WHERE ${SPELLINGS['an OR of ANDs'](['origin', 'destination'], many)}`;
    const start = performance.now();
    const outcome = await ask(client, sql);
    const ms = performance.now() - start;
    const work = `an OR of ${counted(count)} ANDs under a timeout of ${TIMEOUT_MS} ms`;
    report.target(
      work,
      `at most ${LATE_MS} ms late`,
      `${figure(ms)} ms`,
      outcome === CAPPED && ms <= TIMEOUT_MS + LATE_MS,
    );
    // Waits for what DuckDB may still be planning.
    await sleep(1000);
  }
}

export async function selections({ report }: Run): Promise<void> {
  await withFlights(async (stage) => {
    const client = await stage.session();
    await client.query(`CREATE VIEW compared AS ${byDailyDelay('origin', 'SUM OVER DIFF(2)')}`);
    const text = 'SELECT DISTINCT origin, destination FROM flights ORDER BY 2, 1 LIMIT 1000';
    const { rows } = await client.query<string[]>({ text, rowMode: 'array' });
    const pairs = rows.map(([a, b]): Pair => [quoteText(a), quoteText(b)]);
    const table = report.table('A selection of pairs', ['from', 'as', '100 pairs', '1,000 pairs', 'growth']);
    const sources: Record<string, Pair> = { flights: ['origin', 'destination'], compared: ['a', 'b'] };
    for (const [from, columns] of Object.entries(sources)) {
      for (const [spelling, condition] of Object.entries(SPELLINGS)) {
        const of = (count: number): Promise<Contender> =>
          stage.trendwise(`SELECT count(*) FROM ${from} WHERE ${condition(columns, pairs.slice(0, count))}`);
        const { few, many } = await race({ few: await of(100), many: await of(1000) }, 300);
        table.push([from, spelling, duration(few), duration(many), ratio(many, few)]);
        report.atMost(`${spelling} on ${from}, 1,000 pairs`, 12, 'the time of 100', many, few);
      }
    }
    await timeouts(report, stage, pairs);
  });
}

const ORDERS = 'CREATE TABLE orders (id serial PRIMARY KEY, name text NOT NULL, price numeric(10, 2), day date)';

async function inserter(client: pg.Client): Promise<Contender> {
  await client.query(ORDERS);
  const text = 'INSERT INTO orders (name, price, day) VALUES ($1, $2, $3)';
  let row = 0;
  const run = async (): Promise<{ ms: number }> => {
    const times: number[] = [];
    while (times.length < INSERTS) {
      const start = performance.now();
      await client.query({ name: 'order', text, values: [`order ${++row}`, row / 4, '2024-03-01'] });
      times.push(performance.now() - start);
    }
    return { ms: median(times) };
  };
  return { run };
}

/** Both servers flush each commit to the same disk. */
async function oneRow(report: Report): Promise<void> {
  const [work, goal] = ['a prepared one-row INSERT, committed to disk', 'at most 1.5 ms over PostgreSQL'];
  if (!hasPostgres) return report.target(work, goal, 'PostgreSQL is not installed', undefined);
  const folder = mkdtempSync(join(tmpdir(), 'trendwise-bench-'));
  const postgres = await startPostgres({ fsync: 'on' });
  const server = await startTrendwise(['--database', join(folder, 'orders.duckdb')]);
  const reference = new pg.Client(postgres.config);
  try {
    await reference.connect();
    const { ours, theirs } = await race({
      ours: await inserter(await server.connect()),
      theirs: await inserter(reference),
    });
    report.target(work, goal, `${figure(ours.ms)} ms against ${figure(theirs.ms)} ms`, ours.ms - theirs.ms <= 1.5);
  } finally {
    await reference.end();
    await Promise.all([postgres.stop(), server.stop()]);
    rmSync(folder, { recursive: true });
  }
}

/** The longest that `other` waits for an answer while `work` runs. */
async function longestWait(other: pg.Client, work: Promise<unknown>): Promise<number> {
  let [longest, isDone] = [0, false];
  const ended = work.finally(() => {
    isDone = true;
  });
  while (!isDone) {
    const start = performance.now();
    await other.query('SELECT 1');
    longest = Math.max(longest, performance.now() - start);
    await Promise.race([sleep(PAUSE_MS), ended]);
  }
  return longest;
}

async function manyRows(report: Report, count: number): Promise<void> {
  const rows = Array.from({ length: count }, (_, row) => `('order ${row}', ${row / 4}, '2024-03-0${(row % 9) + 1}')`);
  const text = `INSERT INTO orders (name, price, day) VALUES ${rows}`;
  await Stage.with({}, async ({ server }) => {
    const [client, other] = [await server.connect(), await server.connect()];
    await client.query(ORDERS);
    await other.query('SELECT 1');
    for (const [where, sql] of Object.entries({ alone: text, 'in a transaction block': `BEGIN; ${text}; COMMIT` })) {
      const start = performance.now();
      const wait = await longestWait(other, client.query(sql));
      const work = `an INSERT of ${counted(count)} rows, ${where}, in ${figure((performance.now() - start) / 1000)} s`;
      report.target(work, 'others wait under 100 ms', `${figure(wait)} ms`, wait < 100);
    }
    const stored = (await client.query('SELECT count(*)::int AS n FROM orders')).rows[0].n;
    if (stored !== 2 * count) report.findings.faults.push(`two INSERTs of ${count} rows stored ${stored}`);
  });
}

export async function inserts({ report, scaled }: Run): Promise<void> {
  await oneRow(report);
  await manyRows(report, scaled(50_000));
}
