/** What error bars cost on the real flights, and how far their best scores stand above those of chance. */
import { witness } from '../harness/contest.ts';
import { compareSql, K } from '../harness/question.ts';
import { type Contender, race } from '../harness/race.ts';
import { duration, type Report, ratio } from '../harness/report.ts';
import { ask, type Stage } from '../harness/stage.ts';
import type { Run } from '../harness/suite.ts';
import { byDailyDelay, ROUTES, withFlights } from './real-flights.ts';

/** Each with the most that it may cost over the plain query, if it has a target. */
const VARIANTS: Record<string, readonly [scorer: string, order: string, limit?: number]> = {
  'DIFF_AT_LEAST, farthest': ['SUM OVER DIFF_AT_LEAST(2)', 'DESC', 1.5],
  'DIFF_AT_MOST, nearest': ['AVG OVER DIFF_AT_MOST(2) WITH (min_overlap = 170)', 'ASC'],
  'min_rows, farthest': ['SUM OVER DIFF(2) WITH (min_rows = 5)', 'DESC', 1.3],
};

async function costs(stage: Stage, report: Report): Promise<void> {
  const variants = Object.entries(VARIANTS).map(([name, [scorer, order, limit]]) => ({
    work: `routes by day, ${name}`,
    sql: byDailyDelay('route', `${scorer} WHERE a < b ORDER BY score ${order} LIMIT ${K}`),
    limit,
  }));
  const contenders: Record<string, Contender> = { plain: await stage.trendwise(compareSql(ROUTES, 'farthest')) };
  for (const { work, sql } of variants) contenders[work] = await stage.trendwise(sql);
  const timings = await race(contenders);
  const rows = report.table('Error bars', ['work', 'Trendwise', 'over the plain query']);
  rows.push(['routes by day, farthest', duration(timings.plain), '']);
  for (const { work, sql, limit } of variants) {
    report.sameRows(work, K, { unpruned: await witness(stage, sql), trendwise: timings[work] });
    rows.push([work, duration(timings[work]), ratio(timings[work], timings.plain)]);
    if (limit) report.atMost(work, limit, 'the plain farthest pairs', timings[work], timings.plain);
  }
}

/** Each day's delays are dealt out among that day's flights again, so that no airport differs. */
const SHUFFLE = `CREATE TEMP TABLE shuffled AS
  WITH numbered AS (SELECT origin, day, delay, row_number() OVER (ORDER BY day, origin, delay) AS n FROM flights),
    dealt AS (SELECT delay, row_number() OVER (ORDER BY day, md5(n::text)) AS n FROM numbered)
  SELECT origin, day, dealt.delay FROM numbered JOIN dealt USING (n)`;

async function againstChance(stage: Stage, report: Report): Promise<void> {
  const client = await stage.session();
  await ask(client, SHUFFLE);
  const rows = report.table('The farthest airports by day', ['scorer', 'pair', 'score', 'with shuffled delays']);
  for (const scorer of ['DIFF', 'DIFF_AT_LEAST']) {
    const farthest = async (table: string): Promise<{ a: string; b: string; score: number }> =>
      (
        await client.query(`SELECT * FROM ${table} COMPARE [origin AS a <-> origin AS b] [day, AVG(delay)]
          USING SUM OVER ${scorer}(2) WHERE a < b ORDER BY score DESC LIMIT 1`)
      ).rows[0];
    const [real, chance] = [await farthest('flights'), await farthest('shuffled')];
    rows.push([scorer, `${real.a}, ${real.b}`, real.score.toFixed(0), chance.score.toFixed(0)]);
  }
}

export async function errorBars({ report }: Run): Promise<void> {
  await withFlights(async (stage) => {
    await costs(stage, report);
    await againstChance(stage, report);
  });
}
