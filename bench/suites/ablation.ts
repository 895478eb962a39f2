/** What each optimization is worth. */
import type { SwitchName } from '../../planner/switches.ts';
import type { Bar } from '../harness/charts.ts';
import { readings, type Workload, webSales } from '../harness/datasets.ts';
import { compareSql, type Direction, K, viewsOf } from '../harness/question.ts';
import { type Contender, race } from '../harness/race.ts';
import { duration, type Report, ratio } from '../harness/report.ts';
import { NO_PRUNING, type Settings, Stage } from '../harness/stage.ts';
import { counted, type Run } from '../harness/suite.ts';
import { AIRPORTS, BUSY_ROUTES, byDailyDelay, FOUR_VIEWS, ROUTES, selfJoin, withFlights } from './real-flights.ts';

interface Trial {
  readonly off: SwitchName;
  readonly work: string;
  readonly sql: string;
  /** The switch acts on the pair stage, which is then timed alone. */
  readonly isPairStage?: boolean;
}

const CAP_MS = 10_000;

const byWeek = (measure: string): string =>
  `SELECT * FROM flights COMPARE [route AS a <-> route AS b] [week, AVG(${measure})] USING SUM OVER DIFF(2) WHERE a < b`;

/** Each airport lies in eight of forty markets, so the join multiplies the flights. */
const MARKETS = `CREATE TABLE markets AS SELECT origin, (n + 5 * i) % 40 AS market
  FROM (SELECT origin, row_number() OVER (ORDER BY origin) AS n FROM flights GROUP BY origin) airports, generate_series(1, 8) i`;

const ON_FLIGHTS: readonly Trial[] = [
  { off: 'operator', work: 'airports by day', sql: compareSql(AIRPORTS, 'farthest') },
  { off: 'merging', work: 'four views by airport', sql: compareSql(FOUR_VIEWS, 'farthest') },
  {
    off: 'top_k',
    work: 'routes by week',
    sql: compareSql({ ...ROUTES, views: viewsOf(['week'], ['delay']) }, 'farthest'),
  },
  { off: 'cache', work: 'airports by day, again', sql: compareSql(AIRPORTS, 'farthest') },
  { off: 'early_abandon', work: 'nearest routes', sql: compareSql(BUSY_ROUTES, 'nearest'), isPairStage: true },
  {
    off: 'symmetry',
    work: 'nearest routes, both orders',
    sql: byDailyDelay('route', `SUM OVER DIFF(2) WITH (min_overlap = 170) ORDER BY score LIMIT ${K}`),
    isPairStage: true,
  },
  {
    off: 'r2',
    work: 'greatest delays of overlapping markets',
    sql: `SELECT * FROM flights JOIN markets USING (origin) COMPARE [market AS a <-> market AS b] [week, MAX(delay)]
      USING SUM OVER DIFF(2) WHERE a < b ORDER BY score DESC LIMIT ${K}`,
  },
  {
    off: 'r3',
    work: 'one route, chosen after the COMPARE',
    sql: byDailyDelay('route', `SUM OVER DIFF(2) WHERE a = 'SFO-LAX' ORDER BY score DESC LIMIT ${K}`),
  },
  {
    off: 'r4',
    work: 'two joined COMPAREs of routes',
    sql: `SELECT a, b, distances.score FROM (${byWeek('distance')}) distances
      JOIN (${byWeek('delay')} ORDER BY score DESC LIMIT ${K}) delays USING (a, b) ORDER BY 3 DESC`,
  },
  { off: 'r5', work: 'airports by day in plain SQL', sql: selfJoin('origin', 'day') },
];

/** As in the paper, each step keeps those before it. */
const STEPS: Record<string, Settings> = {
  'the basic plan': { ...NO_PRUNING, operator: false, merging: false },
  '+ merged group-bys': { ...NO_PRUNING, operator: false },
  '+ trendwise comparison': NO_PRUNING,
  '+ segment pruning': { run_pruning: false, early_abandon: false },
  '+ early termination': { run_pruning: false },
  '+ run bounds': {},
};

async function stepByStep(stage: Stage, report: Report): Promise<void> {
  const contenders: Record<string, Contender> = {};
  for (const [name, settings] of Object.entries(STEPS))
    contenders[name] = await stage.trendwise(compareSql(FOUR_VIEWS, 'farthest'), settings);
  const timings = await race(contenders);
  const steps = Object.entries(timings);
  report.sameRows('Q4, step by step', K, timings);
  report
    .table('Q4 on the real flights, step by step', ['plan', 'time', 'faster than the basic plan'])
    .push(...steps.map(([name, timing]) => [name, duration(timing), ratio(steps[0][1], timing)]));
}

export async function ablation({ report, scaled }: Run): Promise<void> {
  const rows = report.table('Each optimization off in turn', ['switch', 'work', 'on', 'off', 'slower when off']);
  const bars: Bar[] = [];

  async function attempt(stage: Stage, { off, work, sql, isPairStage }: Trial): Promise<void> {
    const contender = (isOn: boolean): Promise<Contender> =>
      isPairStage
        ? stage.pairStage(sql, { [off]: isOn })
        : stage.trendwise(sql, { [off]: isOn }, isOn ? undefined : CAP_MS);
    const { on, without } = await race({ on: await contender(true), without: await contender(false) });
    report.sameRows(`${off} off`, K, { without, on });
    const label = isPairStage ? `${work} (pair stage)` : work;
    rows.push([`\`${off}\``, label, duration(on), duration(without), ratio(without, on)]);
    bars.push({ label: `${off}: ${label}`, value: without.ms / on.ms, text: ratio(without, on), isOurs: true });
  }

  function attemptOn({ dataset, question }: Workload, direction: Direction, trial: Omit<Trial, 'sql'>): Promise<void> {
    const sql = compareSql({ ...question, views: question.views.slice(0, 1) }, direction);
    return Stage.with(dataset, (stage) => attempt(stage, { ...trial, sql }));
  }

  await withFlights(async (stage) => {
    await (await stage.session()).query(MARKETS);
    for (const trial of ON_FLIGHTS) await attempt(stage, trial);
    await stepByStep(stage, report);
  });
  const [many, long] = [scaled(10_000), scaled(1000)];
  await attemptOn(await readings('seasonal', many, 32), 'nearest', {
    off: 'run_pruning',
    work: `${counted(many)} seasonal trends`,
    isPairStage: true,
  });
  await attemptOn(await readings('random walk', long, 2048), 'nearest', {
    off: 'segment_pruning',
    work: `${counted(long)} long random walks`,
    isPairStage: true,
  });
  await attemptOn(await webSales('random walk', scaled(3_000_000)), 'farthest', {
    off: 'r1',
    work: 'web sales by page',
  });
  bars.sort((a, b) => b.value - a.value);
  report.chart({
    kind: 'bars',
    name: 'ablation',
    title: 'How much slower a query is with one optimization off',
    unit: '×',
    bars,
  });
}
