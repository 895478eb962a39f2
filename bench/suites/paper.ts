/** The paper's four queries on generated data of its two shapes. */
import { contest, type Standing, type Terms, tabulate } from '../harness/contest.ts';
import { syntheticFlights, type Workload, webSales } from '../harness/datasets.ts';
import { paperQueries, type Question } from '../harness/question.ts';
import { megabytes, type Report } from '../harness/report.ts';
import { peakMemory } from '../harness/servers.ts';
import { Stage } from '../harness/stage.ts';
import { counted, type Run } from '../harness/suite.ts';

const PAPER_FLIGHTS = 74_000_000;
const WEB_SALES = 20_000_000;

function askAll(
  report: Report,
  title: string,
  { dataset }: Workload,
  questions: Record<string, Question>,
  terms: Terms,
): Promise<Standing[]> {
  return Stage.with(dataset, async (stage) => {
    const loaded = peakMemory(stage.server);
    const standings: Standing[] = [];
    for (const [name, question] of Object.entries(questions))
      standings.push(...(await contest(stage, report, name, question, terms)));
    tabulate(report, title, standings);
    report
      .table(`${title}: the server's peak memory`, ['after loading', 'after all queries'])
      .push([megabytes(loaded), megabytes(peakMemory(stage.server))]);
    return standings;
  });
}

export async function paperFlights({ report, scaled }: Run): Promise<void> {
  const rows = scaled(PAPER_FLIGHTS);
  const workload = await syntheticFlights('seasonal', rows);
  const title = `${counted(rows)} seasonal flights`;
  const standings = await askAll(report, title, workload, paperQueries(workload.question, 'A010', 'A020'), {
    sqlCapMs: 30_000,
  });
  for (const { work, trendwise, groupBy } of standings.filter(({ work }) => /^Q[24]/.test(work))) {
    report.atMost(`${title}: ${work}`, 1.25, 'the cheapest group-bys', trendwise, groupBy);
  }
}

/** Fewer rows give the pairs, which are what the shape changes, a larger share of the time. */
export async function shapes({ report, scaled }: Run): Promise<void> {
  const rows = scaled(3_000_000);
  const standings: Standing[] = [];
  for (const shape of ['seasonal', 'random walk', 'noise'] as const) {
    const { dataset, question } = await syntheticFlights(shape, rows);
    standings.push(
      ...(await Stage.with(dataset, (stage) => contest(stage, report, `Q4, ${shape}`, question, { sqlCapMs: 10_000 }))),
    );
  }
  tabulate(report, `${counted(rows)} flights of each shape`, standings);
}

export async function star({ report, scaled }: Run): Promise<void> {
  const rows = scaled(WEB_SALES);
  const workload = await webSales('random walk', rows);
  const questions = paperQueries(workload.question, '/catalog/page-1', '/catalog/page-2');
  await askAll(report, `${counted(rows)} web sales, joined to their pages`, workload, questions, { sqlCapMs: 5000 });
}
