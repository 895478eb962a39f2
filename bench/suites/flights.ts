/** The real flights, against every contender. */
import { flightsParquet } from '../flights.ts';
import type { Bar } from '../harness/charts.ts';
import { contest, type Standing, tabulate } from '../harness/contest.ts';
import { askPeer, hasPeer, PEER } from '../harness/peer.ts';
import { paperQueries } from '../harness/question.ts';
import type { Timing } from '../harness/race.ts';
import { duration } from '../harness/report.ts';
import type { Run } from '../harness/suite.ts';
import { AIRPORTS, BUSY_ROUTES, FOUR_VIEWS, ROUTES, withFlights } from './real-flights.ts';

function headlineBars({ trendwise, groupBy, sql, postgres }: Standing, peer: Timing | undefined): Bar[] {
  const entries = [
    ['The group-by alone', groupBy],
    ['Trendwise', trendwise],
    [PEER, peer],
    ['Plain SQL in DuckDB', sql],
    ['Plain SQL in PostgreSQL', postgres],
  ] as const;
  return entries.flatMap(([label, timing]) => {
    if (!timing) return [];
    const text = duration(timing) + (timing.capped ? ', cancelled' : '');
    return [{ label, value: timing.ms, text, isOurs: timing === trendwise }];
  });
}

export async function headline({ report, isFull }: Run): Promise<void> {
  await withFlights(async (stage) => {
    const [far] = await contest(stage, report, 'routes by day', ROUTES, {
      directions: ['farthest'],
      sqlCapMs: 150_000,
      postgresCapMs: isFull ? 60_000 : 5000,
    });
    const peer = (await hasPeer()) ? await askPeer(await flightsParquet(), ROUTES, 'far') : undefined;
    const [near] = await contest(stage, report, 'routes by day, min_overlap = 170', BUSY_ROUTES, {
      directions: ['nearest'],
      sqlCapMs: 5000,
    });
    const [airports] = await contest(stage, report, 'airports by day', AIRPORTS, {
      directions: ['farthest'],
      sqlCapMs: 20_000,
      postgresCapMs: 20_000,
    });
    tabulate(report, '3 million real flights', [far, near, airports]);
    report.atMost(far.work, 1.4, 'the group-by', far.trendwise, far.groupBy);
    if (peer) report.faster(far.work, 1, PEER, far.trendwise, peer);
    for (const factor of [50, 150]) if (far.sql) report.faster(far.work, factor, 'plain SQL', far.trendwise, far.sql);
    report.atMost(near.work, 2.5, 'the group-by', near.trendwise, near.groupBy);
    report.atMost(airports.work, 1.5, 'the group-by', airports.trendwise, airports.groupBy);
    report.chart({
      kind: 'bars',
      name: 'headline',
      title: 'The 5 most different of 5.8 million pairs of routes, from 3 million flights',
      unit: 'ms',
      bars: headlineBars(far, peer),
    });
  });
}

export async function queries({ report }: Run): Promise<void> {
  await withFlights(async (stage) => {
    const standings: Standing[] = [];
    for (const [name, question] of Object.entries(paperQueries(FOUR_VIEWS, 'SFO', 'LAX'))) {
      standings.push(...(await contest(stage, report, name, question, { sqlCapMs: 20_000, postgresCapMs: 5000 })));
    }
    tabulate(report, "The paper's queries on the real flights, by airport", standings);
  });
}
