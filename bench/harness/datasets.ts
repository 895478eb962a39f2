/** Generated data. It is the same on every run, and kept as Parquet in `.cache/bench/`. */
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { DuckDBInstance } from '@duckdb/node-api';
import { quoteText } from '../../sql/quote.ts';
import { type Question, viewsOf } from './question.ts';
import type { Dataset } from './stage.ts';

export const CACHE = fileURLToPath(new URL('../../.cache/bench/', import.meta.url));

export type Shape = 'seasonal' | 'random walk' | 'noise';

export interface Workload {
  readonly dataset: Dataset;
  /** Every trend against every other, over all views. */
  readonly question: Question;
}

/** The file is named for its query, so a changed generator never meets old data. */
async function generated(table: string, query: string): Promise<Dataset> {
  const file = `${CACHE}${table}-${createHash('sha256').update(query).digest('hex').slice(0, 12)}.parquet`;
  if (!existsSync(file)) {
    mkdirSync(CACHE, { recursive: true });
    const instance = await DuckDBInstance.create(':memory:');
    const connection = await instance.connect();
    await connection.run(`COPY (${query}) TO ${quoteText(`${file}.partial`)} (FORMAT parquet)`);
    connection.closeSync();
    instance.closeSync();
    renameSync(`${file}.partial`, file);
  }
  return { [table]: file };
}

/** In [0, 1). Each salt gives another draw for the same number. */
const uniform = (number: string, salt: number): string => `(hash(hash(${number}) // 2 + ${salt}) % 1000003 / 1000003)`;

/** The value of trend `t` at `x`. A season has its own level, two waves and a little noise. */
function curve(shape: Shape, points: number, seed: number): string {
  const own = (salt: number): string => uniform('t', 10 * seed + salt);
  const noise = `(${uniform(`t * ${points} + x`, 10 * seed + 9)} - 0.5)`;
  const wave = (cycles: number, salt: number): string =>
    `${own(salt)} * sin(2 * pi() * (${cycles} * x / ${points} + ${own(salt + 1)}))`;
  switch (shape) {
    case 'seasonal':
      return `40 * ${own(0)} + 20 * ${wave(1, 1)} + 8 * ${wave(4, 3)} + 4 * ${noise}`;
    case 'random walk':
      return `sum(6 * ${noise}) OVER (PARTITION BY t ORDER BY x)`;
    case 'noise':
      return `60 * ${noise}`;
  }
}

function curves(shape: Shape, trends: number, points: number, measures: readonly string[]): string {
  const columns = measures.map((measure, seed) => `${curve(shape, points, seed)} AS ${measure}`);
  return `SELECT t, x, ${columns.join(', ')} FROM range(${trends}) trends(t), range(${points}) points(x)`;
}

/** Rows `i` in the order of time `x`, scattered about their trend's curve. Trend `t` is drawn by `pick`. */
function events(
  shape: Shape,
  rows: number,
  trends: number,
  days: number,
  measures: readonly string[],
  pick: string,
): string {
  const scattered = measures.map((m, salt) => `(${m} + 40 * (${uniform('i', 100 + salt)} - 0.5))::INTEGER AS ${m}`);
  return `SELECT i, t, x, ${scattered.join(', ')}
    FROM (SELECT i, floor(${trends} * ${pick})::BIGINT AS t, i * ${days} // ${rows} AS x FROM range(${rows}) events(i))
    JOIN (${curves(shape, trends, days, measures)}) USING (t, x)`;
}

const DAY = "DATE '2024-01-01' + x::INTEGER";
const DELAYS = ['arrival', 'departure', 'carrier', 'weather', 'security'];

/** The paper's flights: 384 airports, `A000` the busiest, with two views for each measure. */
export async function syntheticFlights(shape: Shape, rows: number, measureCount = DELAYS.length): Promise<Workload> {
  const measures = Array.from({ length: measureCount }, (_, i) => `${DELAYS[i] ?? `other${i}`}_delay`);
  const query = `SELECT 'A' || lpad(t::VARCHAR, 3, '0') AS airport, ${DAY} AS day, ${DAY} // 7 * 7 AS week, ${measures}
    FROM (${events(shape, rows, 384, 364, measures, `${uniform('i', 0)} ** 2`)})`;
  return {
    dataset: await generated('flights', query),
    question: { table: 'flights', item: 'airport', views: viewsOf(['day', 'week'], measures) },
  };
}

/** The paper's web sales: a fact table, and 2,040 pages that are compared by name. */
export async function webSales(shape: Shape, rows: number): Promise<Workload> {
  const [pages, measures] = [2040, ['profit', 'quantity', 'price']];
  const sales = `SELECT t::INTEGER AS page_id, floor(100 * ${uniform('i', 1)})::INTEGER AS product, ${DAY} AS day, ${measures}
    FROM (${events(shape, rows, pages, 182, measures, uniform('i', 0))})`;
  const names = `SELECT t::INTEGER AS page_id, '/catalog/page-' || t AS page FROM range(${pages}) pages(t)`;
  return {
    dataset: { ...(await generated('sales', sales)), ...(await generated('pages', names)) },
    question: {
      table: 'sales',
      item: 'page',
      dimension: { table: 'pages', key: 'page_id' },
      views: viewsOf(['product', 'day'], measures).toSpliced(4, 1),
    },
  };
}

/** One row for each point, so that the pairs are most of the work. A share `gaps` of the points is left out. */
export async function readings(shape: Shape, trends: number, points: number, gaps = 0): Promise<Workload> {
  const kept = gaps > 0 ? ` WHERE ${uniform(`t * ${points} + x`, 77)} >= ${gaps}` : '';
  const query = `SELECT t::INTEGER AS sensor, x::INTEGER AS tick, reading FROM (${curves(shape, trends, points, ['reading'])})${kept}`;
  return {
    dataset: await generated('readings', query),
    question: { table: 'readings', item: 'sensor', views: viewsOf(['tick'], ['reading']) },
  };
}
