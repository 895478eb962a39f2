/** The server itself: its start, its round trip, and its memory under a slow client. */
import { once } from 'node:events';
import pg from 'pg';
import { median, race } from '../harness/race.ts';
import { figure, megabytes } from '../harness/report.ts';
import { hasPostgres, peakMemory, startPostgres, startTrendwise } from '../harness/servers.ts';
import { Stage } from '../harness/stage.ts';
import { counted, type Run } from '../harness/suite.ts';
import { byDailyDelay, withFlights } from './real-flights.ts';

const STARTS = 5;
const TRIPS = 200;

async function firstAnswerMs(): Promise<number> {
  const start = performance.now();
  const server = await startTrendwise([]);
  try {
    await (await server.connect()).query('SELECT 1');
    return performance.now() - start;
  } finally {
    await server.stop();
  }
}

async function roundTrips(client: pg.Client): Promise<{ ms: number }> {
  const start = performance.now();
  for (let trip = 0; trip < TRIPS; trip++) await client.query('SELECT 1');
  return { ms: (performance.now() - start) / TRIPS };
}

export async function latency({ report }: Run): Promise<void> {
  const starts: number[] = [];
  while (starts.length < STARTS) starts.push(await firstAnswerMs());
  report.target(
    'first answer after the start',
    'within 1,000 ms',
    `${figure(median(starts))} ms`,
    median(starts) <= 1000,
  );

  const goal = "under 1 ms over PostgreSQL's round trip";
  if (!hasPostgres) return report.target('SELECT 1', goal, 'PostgreSQL is not installed', undefined);
  const postgres = await startPostgres({});
  const reference = new pg.Client(postgres.config);
  try {
    await reference.connect();
    const { ours, theirs } = await Stage.with({}, async (stage) => {
      const client = await stage.session();
      return race({ ours: { run: () => roundTrips(client) }, theirs: { run: () => roundTrips(reference) } });
    });
    report.target('SELECT 1', goal, `${figure(ours.ms)} ms against ${figure(theirs.ms)} ms`, ours.ms - theirs.ms < 1);
  } finally {
    await reference.end();
    await postgres.stop();
  }
}

/** The ordered pairs of routes that share a day, from each route's days as bits. */
const PAIR_COUNT = `WITH routes AS (
    SELECT bitstring_agg(day - DATE '2001-01-01', 0, 364) AS days FROM flights WHERE delay IS NOT NULL GROUP BY route
  ), calendars AS (SELECT days, count(*) AS n FROM routes GROUP BY days)
  SELECT sum(l.n * r.n) - (SELECT count(*) FROM routes) FROM calendars l, calendars r WHERE bit_count(l.days & r.days) > 0`;

const STALL_MS = 5000;
const PAUSE_MS = 20;
const ROWS_BETWEEN_PAUSES = 50_000;

/** Stalls at the first row, long enough for a server without back-pressure to pile up the rest, and then dawdles. */
async function readSlowly(client: pg.Client, text: string): Promise<number> {
  const socket = client.connection.stream;
  const query = client.query(new pg.Query(text));
  let count = 0;
  query.on('row', () => {
    if (count++ % ROWS_BETWEEN_PAUSES !== 0) return;
    socket.pause();
    setTimeout(() => socket.resume(), count === 1 ? STALL_MS : PAUSE_MS);
  });
  await once(query, 'end');
  return count;
}

export async function stream({ report }: Run): Promise<void> {
  await withFlights(async (stage) => {
    const start = performance.now();
    const count = await readSlowly(await stage.session({}, 300_000), byDailyDelay('route', 'SUM OVER DIFF(2)'));
    const seconds = (performance.now() - start) / 1000;
    const peak = peakMemory(stage.server);
    const work = `${counted(count)} route pairs to a slow client, in ${figure(seconds)} s`;
    report.target(work, 'the server under 1,000 MB', megabytes(peak), peak === undefined ? undefined : peak < 1e9);
    const [[expected]] = (await (await stage.embedded()).runAndReadAll(PAIR_COUNT)).getRows();
    if (count !== Number(expected)) report.findings.faults.push(`${work}: there are ${expected}`);
  });
}
