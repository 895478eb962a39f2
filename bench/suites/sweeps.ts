/** How time and memory grow with the trends and with the views. */
import type { Line } from '../harness/charts.ts';
import { contest, type Standing, tabulate } from '../harness/contest.ts';
import { readings, syntheticFlights } from '../harness/datasets.ts';
import type { Timing } from '../harness/race.ts';
import { figure, megabytes } from '../harness/report.ts';
import { peakMemory } from '../harness/servers.ts';
import { Stage } from '../harness/stage.ts';
import { counted, type Run } from '../harness/suite.ts';

interface Step {
  readonly size: number;
  readonly standings: readonly Standing[];
}

/** A cancelled run has no place on a line. */
function line(
  label: string,
  steps: readonly Step[],
  pick: (standings: readonly Standing[]) => Timing | undefined,
): Line {
  const points = steps.flatMap(({ size, standings }) => {
    const timing = pick(standings);
    return timing && !timing.capped ? [{ x: size, y: timing.ms }] : [];
  });
  return { label, points };
}

function lines(steps: readonly Step[]): Line[] {
  return [
    line('Trendwise, farthest', steps, ([far]) => far.trendwise),
    line('Plain SQL in DuckDB', steps, ([far]) => far.sql),
    line('The group-by alone', steps, ([far]) => far.groupBy),
    line('Trendwise, nearest', steps, ([, near]) => near?.trendwise),
  ].filter(({ points }) => points.length > 0);
}

/** The self-join holds every pair, which for more trends takes minutes and then all the memory. */
const MOST_TRENDS_FOR_SQL = 1000;

export async function trends({ report, scaled, isFull }: Run): Promise<void> {
  const sizes = [10, ...(isFull ? [100, 1000] : []), 10_000, 100_000].map((size) => scaled(size));
  const steps: (Step & { peak: number | undefined })[] = [];
  for (const size of sizes) {
    const { dataset, question } = await readings('seasonal', size, 32);
    await Stage.with(dataset, async (stage) => {
      const terms = { sqlCapMs: size <= MOST_TRENDS_FOR_SQL ? 15_000 : undefined };
      const standings = await contest(stage, report, `${counted(size)} trends`, question, terms);
      steps.push({ size, standings, peak: peakMemory(stage.server) });
    });
  }
  tabulate(
    report,
    'Seasonal trends of 32 points',
    steps.flatMap(({ standings }) => standings),
  );
  report
    .table("The server's peak memory", ['trends', 'memory'])
    .push(...steps.map(({ size, peak }) => [counted(size), megabytes(peak)]));

  const [small, large] = steps.slice(-2);
  for (const [index, { work, trendwise }] of large.standings.entries()) {
    report.atMost(work, 25, `the time of ${counted(small.size)}`, trendwise, small.standings[index].trendwise);
  }
  if (small.peak && large.peak) {
    const growth = large.peak / small.peak;
    const goal = `at most 10 × that of ${counted(small.size)}`;
    report.target(`${counted(large.size)} trends, the server's peak memory`, goal, `${figure(growth)} ×`, growth <= 10);
  }
  report.chart({
    kind: 'lines',
    name: 'trends',
    title: 'The top 5 pairs of seasonal trends of 32 points',
    axis: 'trends',
    lines: lines(steps),
  });
}

export async function views({ report, scaled }: Run): Promise<void> {
  const rows = scaled(2_000_000);
  const { dataset, question } = await syntheticFlights('seasonal', rows, 25);
  await Stage.with(dataset, async (stage) => {
    for (const [name, sides] of Object.entries({ Q3: { left: 'A010', right: 'A020' }, Q4: {} })) {
      const steps: Step[] = [];
      for (const size of [1, 4, 10, 20, 50]) {
        const asked = { ...question, ...sides, views: question.views.slice(0, size) };
        const work = `${name}, ${size} ${size === 1 ? 'view' : 'views'}`;
        steps.push({
          size,
          standings: await contest(stage, report, work, asked, { directions: ['farthest'], sqlCapMs: 15_000 }),
        });
      }
      tabulate(
        report,
        `${name} on ${counted(rows)} flights`,
        steps.flatMap(({ standings }) => standings),
      );
      if (name !== 'Q4') continue;
      const title = `The top 5 pairs of 384 airports, from ${counted(rows)} flights`;
      report.chart({ kind: 'lines', name: 'views', title, axis: 'views', lines: lines(steps) });
    }
  });
}
