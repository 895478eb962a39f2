/** The pair stage alone, by the server's own clock. */
import { readings } from '../harness/datasets.ts';
import { compareSql, DIRECTIONS, K } from '../harness/question.ts';
import { type Contender, race, type Timing } from '../harness/race.ts';
import { duration, ratio } from '../harness/report.ts';
import { NO_PRUNING, Stage, THREADS } from '../harness/stage.ts';
import { counted, type Run } from '../harness/suite.ts';
import { ROUTES, withFlights } from './real-flights.ts';

export async function noise({ report, scaled }: Run): Promise<void> {
  const rows = report.table('The pair stage on pure noise', ['work', 'with pruning', 'plain scan', 'ratio']);
  for (const [trends, points] of [
    [scaled(8000), 32],
    [scaled(2500), 365],
  ]) {
    const { dataset, question } = await readings('noise', trends, points);
    await Stage.with(dataset, async (stage) => {
      for (const direction of DIRECTIONS) {
        const [work, sql] = [
          `noise, ${counted(trends)} trends of ${points} points, ${direction}`,
          compareSql(question, direction),
        ];
        const { pruned, scan } = await race({
          pruned: await stage.pairStage(sql),
          scan: await stage.pairStage(sql, NO_PRUNING),
        });
        report.sameRows(work, K, { scan, pruned });
        rows.push([work, duration(pruned), duration(scan), ratio(pruned, scan)]);
        report.atMost(work, 1.1, 'the plain scan', pruned, scan);
      }
    });
  }
}

export async function threads({ report }: Run): Promise<void> {
  const counts = [...new Set([1, 2, 4, 8, 16, 32, THREADS])].filter((count) => count <= THREADS).sort((a, b) => a - b);
  const sql = compareSql(ROUTES, 'farthest');
  const scans = await withFlights(async (stage) => {
    const contenders: Record<string, Contender> = {};
    for (const workers of counts) contenders[workers] = await stage.pairStage(sql, { ...NO_PRUNING, workers });
    return race(contenders, 3000);
  });
  const queries: Record<string, Timing> = {};
  for (const count of counts) {
    queries[count] = (await withFlights(async (stage) => race({ query: await stage.trendwise(sql) }), count)).query;
  }
  report.sameRows('the scan, by workers', K, scans);
  report.sameRows('the query, by threads', K, queries);
  report
    .table('Threads, routes by day', ['threads', 'scan of every pair', 'speed-up', 'whole query', 'speed-up'])
    .push(
      ...counts.map((n) => [
        String(n),
        duration(scans[n]),
        ratio(scans[1], scans[n]),
        duration(queries[n]),
        ratio(queries[1], queries[n]),
      ]),
    );
  if (THREADS > 1) report.faster('the scan, two workers', 1.7, 'one', scans[2], scans[1]);
}

export async function segments({ report, scaled }: Run): Promise<void> {
  const [trends, points] = [scaled(1000), 2048];
  const { dataset, question } = await readings('random walk', trends, points);
  const choices = {
    none: { segment_pruning: false },
    'left to the server': {},
    ...Object.fromEntries([1, 4, 12, 32, 128, 512].map((segments) => [`${segments} forced`, { segments }])),
  };
  await Stage.with(dataset, async (stage) => {
    const columns: Record<string, Timing>[] = [];
    for (const direction of DIRECTIONS) {
      const contenders: Record<string, Contender> = {};
      for (const [name, settings] of Object.entries(choices))
        contenders[name] = await stage.pairStage(compareSql(question, direction), settings);
      const timings = await race(contenders, 400);
      report.sameRows(`segments, ${direction}`, K, timings);
      columns.push(timings);
    }
    report
      .table(`The pair stage on ${counted(trends)} random walks of ${counted(points)} points`, [
        'segments',
        ...DIRECTIONS,
      ])
      .push(...Object.keys(choices).map((name) => [name, ...columns.map((timings) => duration(timings[name]))]));
  });
}
