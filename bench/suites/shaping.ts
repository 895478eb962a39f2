/** What the steps that shape a trend add to a query on the real flights. `min_rows` is in error-bars.ts. */
import { witness } from '../harness/contest.ts';
import { K } from '../harness/question.ts';
import { type Contender, race } from '../harness/race.ts';
import { duration, ratio } from '../harness/report.ts';
import type { Run } from '../harness/suite.ts';
import { byDailyDelay, withFlights } from './real-flights.ts';

const OPTIONS = [
  'missing = zero',
  'missing = interpolate',
  'missing = previous',
  'align = start',
  'smooth = 7',
  'change = 7',
  'growth = 7',
  'normalize = first',
  'normalize = zscore',
  "min_overlap = '80%'",
];
/** The target is close to the noise of the usual few runs. */
const BUDGET_MS = 2000;

const farthest = (options: string): string =>
  byDailyDelay('route', `SUM OVER DIFF(2) ${options} WHERE a < b ORDER BY score DESC LIMIT ${K}`);

export async function shaping({ report }: Run): Promise<void> {
  await withFlights(async (stage) => {
    const contenders: Record<string, Contender> = { plain: await stage.trendwise(farthest('')) };
    for (const option of OPTIONS) contenders[option] = await stage.trendwise(farthest(`WITH (${option})`));
    const timings = await race(contenders, BUDGET_MS);
    const rows = report.table('Shaping, the farthest routes by day', ['option', 'Trendwise', 'over the plain query']);
    rows.push(['none', duration(timings.plain), '']);
    for (const option of OPTIONS) {
      const [work, timing] = [`routes by day, ${option}`, timings[option]];
      report.sameRows(work, K, { unpruned: await witness(stage, farthest(`WITH (${option})`)), trendwise: timing });
      rows.push([option, duration(timing), ratio(timing, timings.plain)]);
      report.atMost(work, 1.3, 'the plain farthest pairs', timing, timings.plain);
    }
  });
}
