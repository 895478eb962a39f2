/** Queries that read all 11.5 million pairs of the routes. */
import { compareSql } from '../harness/question.ts';
import { race } from '../harness/race.ts';
import { duration, ratio } from '../harness/report.ts';
import type { Run } from '../harness/suite.ts';
import { byDailyDelay, ROUTES, withFlights } from './real-flights.ts';

const SHOWN = 5;
const FILTER_LIST = 'SELECT DISTINCT a FROM route_pairs ORDER BY a';

const QUERIES = {
  'DISTINCT a from a SQL view': FILTER_LIST,
  'avg(score) by a': 'SELECT a, avg(score) AS score FROM route_pairs GROUP BY a ORDER BY 2 DESC',
  'the range of the scores by a':
    'SELECT a, max(score) - min(score) AS score FROM route_pairs GROUP BY a ORDER BY 2 DESC',
};

export async function allPairs({ report }: Run): Promise<void> {
  await withFlights(async (stage) => {
    const writer = await stage.session();
    await writer.query(`CREATE VIEW route_pairs AS ${byDailyDelay('route', 'SUM OVER DIFF(2)')}`);
    const rows = report.table('All pairs of routes', ['work', 'Trendwise', 'aggregates = off', 'over the farthest 5']);
    for (const [work, query] of Object.entries(QUERIES)) {
      const sql = `${query} LIMIT ${SHOWN}`;
      const { plain, on, off } = await race({
        plain: await stage.trendwise(compareSql(ROUTES, 'farthest')),
        on: await stage.trendwise(sql),
        off: await stage.trendwise(sql, { aggregates: false }),
      });
      if (query !== FILTER_LIST) report.sameRows(work, SHOWN, { off, on });
      else if (String(on.rows) !== String(off.rows)) report.findings.faults.push(`${work}: the rule changes the rows`);
      rows.push([work, duration(on), duration(off), ratio(on, plain)]);
      if (query === FILTER_LIST) report.atMost(work, 1.5, 'the farthest 5', on, plain);
    }
  });
}
