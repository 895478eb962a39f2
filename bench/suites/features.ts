/** What single features cost or save on the real flights. */
import { witness } from '../harness/contest.ts';
import { compareSql, flagValues, K } from '../harness/question.ts';
import { CAPPED, type Contender, type Outcome, race } from '../harness/race.ts';
import { duration, ratio } from '../harness/report.ts';
import type { Run } from '../harness/suite.ts';
import { AIRPORTS, byDailyDelay, FOUR_VIEWS, ROUTES, selfJoin, withFlights } from './real-flights.ts';

export async function rewrite({ report }: Run): Promise<void> {
  await withFlights(async (stage) => {
    const [work, sql] = ['routes by week in plain SQL (R5)', selfJoin('route', 'week')];
    const { trendwise, duckdb } = await race({
      trendwise: await stage.trendwise(sql),
      duckdb: await stage.plainSql(sql, 60_000),
    });
    report.sameRows(work, K, { duckdb, trendwise });
    report
      .table('The same plain SQL in both', ['work', 'Trendwise', 'DuckDB'])
      .push([work, duration(trendwise), duration(duckdb)]);
    report.faster(work, 20, 'DuckDB', trendwise, duckdb);
  });
}

export async function merging({ report }: Run): Promise<void> {
  await withFlights(async (stage) => {
    const singles: Contender[] = [];
    for (const view of FOUR_VIEWS.views)
      singles.push(await stage.trendwise(compareSql({ ...AIRPORTS, views: [view] }, 'farthest')));
    const oneByOne = async (): Promise<Outcome> => {
      const rows: unknown[][] = [];
      for (const [index, single] of singles.entries()) {
        const outcome = await single.run();
        const flags = flagValues(FOUR_VIEWS, FOUR_VIEWS.views[index]);
        if (outcome !== CAPPED) rows.push(...(outcome.rows ?? []).map((row) => row.toSpliced(2, 0, ...flags)));
      }
      return { rows: rows.sort((a, b) => Number(b.at(-1)) - Number(a.at(-1))).slice(0, K) };
    };
    const work = 'four views by airport';
    const { together, apart } = await race({
      together: await stage.trendwise(compareSql(FOUR_VIEWS, 'farthest')),
      apart: { run: oneByOne },
    });
    report.sameRows(work, K, { apart, together });
    report
      .table('Merged group-bys', ['work', 'one query', 'four queries'])
      .push([work, duration(together), duration(apart)]);
    report.atMost(work, 0.5, 'four separate queries', together, apart);
  });
}

/** Each with the direction in which it finds the routes that are most alike. */
const OPTIONS: Record<string, readonly [scorer: string, alike: string, unlike: string]> = {
  min_overlap: ['SUM OVER DIFF(2) WITH (min_overlap = 170)', 'ASC', 'DESC'],
  'min_overlap, normalize': ['SUM OVER DIFF(2) WITH (min_overlap = 170, normalize = zscore)', 'ASC', 'DESC'],
  'min_overlap, CORRELATION': ['CORRELATION WITH (min_overlap = 170)', 'DESC', 'ASC'],
};

export async function options({ report }: Run): Promise<void> {
  await withFlights(async (stage) => {
    const variants = Object.entries(OPTIONS).flatMap(([name, [scorer, alike, unlike]]) =>
      Object.entries({ alike, unlike }).map(([kind, order]) => ({
        work: `routes by day, ${name}, most ${kind}`,
        sql: byDailyDelay('route', `${scorer} WHERE a < b ORDER BY score ${order} LIMIT ${K}`),
      })),
    );
    const contenders: Record<string, Contender> = { plain: await stage.trendwise(compareSql(ROUTES, 'farthest')) };
    for (const { work, sql } of variants) contenders[work] = await stage.trendwise(sql);
    const timings = await race(contenders);
    const rows = report.table('Options and scorers', ['work', 'Trendwise', 'over the plain query']);
    rows.push(['routes by day, farthest', duration(timings.plain), '']);
    for (const { work, sql } of variants) {
      report.sameRows(work, K, { unpruned: await witness(stage, sql), trendwise: timings[work] });
      rows.push([work, duration(timings[work]), ratio(timings[work], timings.plain)]);
      report.atMost(work, 3, 'the plain farthest pairs', timings[work], timings.plain);
    }
  });
}

const FOLLOW_UPS: Record<string, readonly [k: number, rest: string]> = {
  'another k': [20, 'SUM OVER DIFF(2) WHERE a < b ORDER BY score DESC'],
  'another direction': [K, 'SUM OVER DIFF(2) WHERE a < b ORDER BY score'],
  'another scorer': [K, 'AVG OVER DIFF(1) WHERE a < b ORDER BY score DESC'],
  'another pair filter': [K, 'SUM OVER DIFF(2) WHERE a > b ORDER BY score DESC'],
};

export async function cache({ report }: Run): Promise<void> {
  await withFlights(async (stage) => {
    const first = compareSql(AIRPORTS, 'farthest');
    await stage.profile(first, { cache: true });
    const scansFor = async (sql: string): Promise<boolean> =>
      /^\s*Scan: \d/m.test(await stage.profile(sql, { cache: true }));
    const rows = report.table('Cached trends, airports by day', ['change', 'first query', 'follow-up', 'scans again']);
    for (const [name, [k, rest]] of Object.entries(FOLLOW_UPS)) {
      const [work, sql] = [`cached airports, ${name}`, byDailyDelay('origin', `${rest} LIMIT ${k}`)];
      const scans = await scansFor(sql);
      const { cold, cached } = await race({
        cold: await stage.trendwise(first),
        cached: await stage.trendwise(sql, { cache: true }),
      });
      const fresh = await (await stage.trendwise(sql)).run();
      report.sameRows(work, k, { fresh: fresh === CAPPED ? undefined : fresh, cached });
      rows.push([name, duration(cold), duration(cached), scans ? 'yes' : 'no']);
      if (scans) report.target(work, 'no second scan', 'it scans', false);
      report.faster(work, 5, 'the first query', cached, cold);
    }
    const writer = await stage.session();
    await writer.query('CREATE TABLE notes (note text)');
    await stage.profile(first, { cache: true });
    await writer.query("INSERT INTO notes VALUES ('seen')");
    const scans = await scansFor(first);
    report.target('cached airports, after a write to another table', 'no scan', scans ? 'it scans' : 'none', !scans);
  });
}

const AGAINST_OTHERS: Record<string, string> = {
  'routes against OTHERS': '[day, AVG(delay)] USING SUM OVER DIFF(2)',
  'routes against OTHERS, a float measure': '[day, AVG(delay::float8)] USING SUM OVER DIFF(2)',
  'routes against OTHERS, normalized':
    '[day, AVG(delay)] USING SUM OVER DIFF(2) WITH (normalize = zscore, min_overlap = 170)',
};

export async function others({ report }: Run): Promise<void> {
  await withFlights(async (stage) => {
    const rows = report.table('OTHERS', ['work', 'from totals', 'from a window', 'farthest 5']);
    for (const [work, rest] of Object.entries(AGAINST_OTHERS)) {
      const sql = `SELECT a, score FROM flights COMPARE [route AS a <-> OTHERS] ${rest} ORDER BY score DESC LIMIT ${K}`;
      const { plain, totals, window } = await race({
        plain: await stage.trendwise(compareSql(ROUTES, 'farthest')),
        totals: await stage.trendwise(sql),
        window: await stage.trendwise(sql, { totals: false }, 60_000),
      });
      report.sameRows(work, K, { window, totals });
      rows.push([work, duration(totals), duration(window), duration(plain)]);
      report.atMost(work, 2, 'the farthest 5', totals, plain);
    }
  });
}

export async function general({ report }: Run): Promise<void> {
  await withFlights(async (stage) => {
    const work = 'routes by week, top 5 by a general scorer';
    const sql = `SELECT a, b, score FROM flights COMPARE [route AS a <-> route AS b] [week, AVG(delay)]
      USING AVG OVER (abs(lhs - rhs) / (abs(lhs) + abs(rhs) + 1)) WHERE a < b ORDER BY score DESC LIMIT ${K}`;
    const { plain, workers, duckdb } = await race({
      plain: await stage.trendwise(compareSql(ROUTES, 'farthest')),
      workers: await stage.trendwise(sql),
      duckdb: await stage.trendwise(sql, { operator: false }, 60_000),
    });
    report.sameRows(work, K, { duckdb, workers });
    report
      .table('The general scorer', ['work', 'in the workers', 'in DuckDB', 'farthest 5 by day'])
      .push([work, duration(workers), duration(duckdb), duration(plain)]);
    report.atMost(work, 3, 'the farthest 5 by day', workers, plain);
  });
}
