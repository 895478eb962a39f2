/** What `max_lag` and `TYPICAL(k)` cost. */
import { witness } from '../harness/contest.ts';
import { readings } from '../harness/datasets.ts';
import { compareSql, groupBySql, K } from '../harness/question.ts';
import { type Contender, race } from '../harness/race.ts';
import { duration, figure, megabytes, ratio } from '../harness/report.ts';
import { peakMemory } from '../harness/servers.ts';
import { Stage } from '../harness/stage.ts';
import { counted, type Run } from '../harness/suite.ts';
import { byDailyDelay, ROUTES, withFlights } from './real-flights.ts';

const KINDS = 8;
const PLAIN = 'the plain farthest pairs';

/** A row for each typical trend, with the number of trends that it stands for. */
function kindsSql(table: string, item: string, view: string, scorer: string): string {
  return `SELECT typical, count(*) FROM ${table} COMPARE [${item} <-> TYPICAL(${KINDS})] [${view}] USING ${scorer}
    GROUP BY typical ORDER BY typical`;
}

/** `factor` is the target, over the plain query. */
const LAGGED = [
  { scorer: 'CORRELATION', order: 'DESC', factor: 6 },
  { scorer: 'AVG OVER DIFF(2)', order: 'ASC' },
];

export async function lags({ report }: Run): Promise<void> {
  await withFlights(async (stage) => {
    const rows = report.table('Lags', ['work', 'Trendwise', 'the plain query', 'over the plain query']);
    for (const { scorer, order, factor } of LAGGED) {
      const work = `routes by day, ${scorer}, max_lag = 7`;
      const sql = byDailyDelay('route', `${scorer} WITH (max_lag = 7) WHERE a < b ORDER BY score ${order} LIMIT ${K}`);
      const { plain, lagged } = await race({
        plain: await stage.trendwise(compareSql(ROUTES, 'farthest')),
        lagged: await stage.trendwise(sql),
      });
      report.sameRows(work, K, { unpruned: await witness(stage, sql, 60_000), lagged });
      rows.push([work, duration(lagged), duration(plain), ratio(lagged, plain)]);
      if (factor) report.atMost(work, factor, PLAIN, lagged, plain);
    }
  });
}

async function kindsOfRoutes({ report }: Run, rows: string[][]): Promise<void> {
  await withFlights(async (stage) => {
    const scorers = ['SUM OVER DIFF(2)', "AVG OVER DIFF(1) WITH (min_overlap = '50%')", 'CORRELATION'];
    const contenders: Record<string, Contender> = { plain: await stage.trendwise(compareSql(ROUTES, 'farthest')) };
    for (const scorer of scorers)
      contenders[scorer] = await stage.trendwise(kindsSql('flights', 'route', 'day, AVG(delay)', scorer));
    const timings = await race(contenders);
    for (const scorer of scorers) {
      const work = `routes by day, TYPICAL(${KINDS}), ${scorer}`;
      rows.push([work, duration(timings[scorer]), `${ratio(timings[scorer], timings.plain)} ${PLAIN}`, '']);
      report.atMost(work, 5, PLAIN, timings[scorer], timings.plain);
    }
  });
}

async function kindsOfMany({ report, scaled }: Run, rows: string[][]): Promise<void> {
  const [few, many] = [scaled(10_000), scaled(100_000)];
  const peaks: (number | undefined)[] = [];
  for (const size of [few, many]) {
    const { dataset, question } = await readings('seasonal', size, 32);
    await Stage.with(dataset, async (stage) => {
      const work = `${counted(size)} trends of 32 points, TYPICAL(${KINDS})`;
      const { groupBy, typical } = await race({
        groupBy: await stage.groupBy(groupBySql(question, 'separate')),
        typical: await stage.trendwise(kindsSql('readings', 'sensor', 'tick, AVG(reading)', 'SUM OVER DIFF(2)')),
      });
      peaks.push(peakMemory(stage.server));
      rows.push([work, duration(typical), `${ratio(typical, groupBy)} the group-by`, megabytes(peaks.at(-1))]);
      if (size === many) report.atMost(work, 10, 'the group-by', typical, groupBy);
    });
  }
  const [small, large] = peaks;
  if (!small || !large) return;
  const work = `${counted(many)} trends, TYPICAL(${KINDS}), the server's peak memory`;
  report.target(work, `at most 10 × that of ${counted(few)}`, `${figure(large / small)} ×`, large <= 10 * small);
}

export async function kinds(run: Run): Promise<void> {
  const rows = run.report.table('Typical trends', ['work', 'Trendwise', 'that is', "the server's peak memory"]);
  await kindsOfRoutes(run, rows);
  await kindsOfMany(run, rows);
}
