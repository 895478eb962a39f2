/** The real flights, and the questions that several suites ask of them. */
import { flightsParquet } from '../flights.ts';
import { type Question, viewsOf } from '../harness/question.ts';
import { Stage } from '../harness/stage.ts';

export const ROUTES: Question = { table: 'flights', item: 'route', views: viewsOf(['day'], ['delay']) };
export const BUSY_ROUTES: Question = { ...ROUTES, minOverlap: 170 };
export const AIRPORTS: Question = { ...ROUTES, item: 'origin' };
export const FOUR_VIEWS: Question = { ...AIRPORTS, views: viewsOf(['day', 'week'], ['delay', 'distance']) };

export async function withFlights<T>(work: (stage: Stage) => Promise<T>, threads?: number): Promise<T> {
  return Stage.with({ flights: await flightsParquet() }, work, threads);
}

/** A top 5 as a dashboard would have it, with no COMPARE. */
export function selfJoin(item: string, grouping: string): string {
  return `WITH t AS MATERIALIZED (SELECT ${item}, ${grouping}, avg(delay) AS v FROM flights GROUP BY 1, 2)
    SELECT l.${item} AS a, r.${item} AS b, sum((l.v - r.v) * (l.v - r.v)) AS score
    FROM t l JOIN t r ON l.${grouping} = r.${grouping} AND l.${item} < r.${item}
    GROUP BY 1, 2 ORDER BY score DESC LIMIT 5`;
}

/** All pairs by the daily delay. `rest` starts with the scorer. */
export function byDailyDelay(item: string, rest: string): string {
  return `SELECT a, b, score FROM flights COMPARE [${item} AS a <-> ${item} AS b] [day, AVG(delay)] USING ${rest}`;
}
