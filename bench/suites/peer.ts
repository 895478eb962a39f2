/** Against what a data scientist would write instead: DuckDB's group-by, then NumPy (bench/peers.py). */
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { flightsParquet } from '../flights.ts';
import { CACHE, readings } from '../harness/datasets.ts';
import type { Question } from '../harness/question.ts';
import { race } from '../harness/race.ts';
import { duration, figure, ratio } from '../harness/report.ts';
import { type Dataset, Stage } from '../harness/stage.ts';
import { counted, type Run } from '../harness/suite.ts';
import { ROUTES } from './real-flights.ts';

const run = promisify(execFile);
const SCRIPT = fileURLToPath(new URL('../peers.py', import.meta.url));
const PYTHON = `${CACHE}peer/bin/python`;

const DIFF = 'SUM OVER DIFF(2)';
const topFive = (order: string) => (pairs: string) =>
  `SELECT score ${pairs} WHERE a < b ORDER BY score ${order} LIMIT 5`;

/** By the peer's names for them. It rescores its best pairs exactly, but chooses and averages them in float32. */
const MODES = {
  far: { name: 'farthest 5', scorer: DIFF, sql: topFive('DESC'), tolerance: 1e-9 },
  near: { name: 'nearest 5', scorer: DIFF, sql: topFive('ASC'), tolerance: 1e-9 },
  corr: { name: 'top 5 by CORRELATION', scorer: 'CORRELATION', sql: topFive('DESC'), tolerance: 1e-9 },
  each: {
    name: "each one's nearest",
    scorer: DIFF,
    sql: (pairs: string) => `SELECT sum(score) FROM (SELECT DISTINCT ON (a) score ${pairs} ORDER BY a, score) nearest`,
    tolerance: 1e-6,
  },
  mean: {
    name: 'avg(score) by trend',
    scorer: DIFF,
    sql: (pairs: string) => `SELECT max(mean) FROM (SELECT avg(score) AS mean ${pairs} GROUP BY a) means`,
    tolerance: 1e-4,
  },
};

type Asked = readonly [mode: keyof typeof MODES, minOverlap?: number];

interface Contest {
  readonly data: string;
  readonly dataset: Dataset;
  readonly question: Question;
  readonly asked: readonly Asked[];
}

async function contests({ scaled }: Run): Promise<Contest[]> {
  const [many, fewer] = [scaled(20_000), scaled(10_000)];
  const flights = { dataset: { flights: await flightsParquet() }, question: ROUTES };
  return [
    { data: 'routes by day', ...flights, asked: [['far'], ['near', 170], ['corr', 170], ['each', 170], ['mean']] },
    {
      data: `${counted(many)} trends of noise`,
      ...(await readings('noise', many, 128)),
      asked: [['near'], ['corr'], ['each']],
    },
    {
      data: `${counted(many)} random walks`,
      ...(await readings('random walk', many, 128)),
      asked: [['near'], ['each']],
    },
    {
      data: `${counted(fewer)} walks, 10% gaps`,
      ...(await readings('random walk', fewer, 128, 0.1)),
      asked: [['corr', 64]],
    },
  ];
}

/** Its best of three runs. */
async function askPeer(
  { dataset, question }: Contest,
  [mode, least = 1]: Asked,
): Promise<{ ms: number; scores: number[] }> {
  // These hold OpenBLAS to an older processor's kernels.
  const { OPENBLAS_CORETYPE: _, OPENBLAS_L2_SIZE: __, ...env } = process.env;
  const [{ grouping, measure }] = question.views;
  const args = [SCRIPT, dataset[question.table], question.item, grouping, measure, mode, String(least)];
  return JSON.parse((await run(PYTHON, args, { env })).stdout);
}

export async function peer(current: Run): Promise<void> {
  const { report } = current;
  if (!existsSync(PYTHON)) {
    await run('micromamba', [
      'create',
      '-y',
      '-p',
      `${CACHE}peer`,
      '-c',
      'conda-forge',
      'numpy',
      'python-duckdb',
    ]).catch(() => {});
    if (!existsSync(PYTHON))
      return report.target('against NumPy', '2 × faster', 'micromamba could not install it', undefined);
  }
  const rows = report.table('Against DuckDB with NumPy', [
    'data',
    'question',
    'Trendwise',
    'trends cached',
    'peer',
    'faster',
  ]);
  const speeds: number[] = [];
  for (const contest of await contests(current)) {
    const { table, item, views } = contest.question;
    await Stage.with(contest.dataset, async (stage) => {
      for (const asked of contest.asked) {
        const [mode, least] = asked;
        const { name, scorer, sql, tolerance } = MODES[mode];
        const text =
          sql(`FROM ${table} COMPARE [${item} AS a <-> ${item} AS b] [${views[0].grouping}, AVG(${views[0].measure})]
          USING ${scorer} ${least ? `WITH (min_overlap = ${least})` : ''}`);
        const { ours, cached } = await race({
          ours: await stage.trendwise(text),
          cached: await stage.trendwise(text, { cache: true }),
        });
        const { ms, scores } = await askPeer(contest, asked);
        const [work, theirs] = [name + (least ? `, min_overlap = ${least}` : ''), { ms, capped: false }];
        const found = (ours.rows ?? []).map(([score]) => Number(score));
        const differs = (score: number, index: number): boolean =>
          !(Math.abs(found[index] - score) <= tolerance * Math.max(1, Math.abs(score)));
        if (found.length !== scores.length || scores.some(differs)) {
          report.findings.faults.push(`${contest.data}, ${work}: Trendwise gave ${found}, but the peer gave ${scores}`);
        }
        rows.push([contest.data, work, duration(ours), duration(cached), duration(theirs), ratio(theirs, ours)]);
        report.faster(`${contest.data}, ${work}`, 1, 'DuckDB with NumPy', ours, theirs);
        speeds.push(ms / ours.ms);
      }
    });
  }
  const mean = Math.exp(speeds.reduce((sum, speed) => sum + Math.log(speed), 0) / speeds.length);
  report.target(
    `all ${speeds.length}, by geometric mean`,
    'at least 2 × faster than DuckDB with NumPy',
    `${figure(mean)} ×`,
    mean >= 2,
  );
}
