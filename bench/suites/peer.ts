/** Eleven questions against DuckDB with NumPy. */
import { flightsParquet } from '../flights.ts';
import { readings } from '../harness/datasets.ts';
import { askPeer, hasPeer, PEER } from '../harness/peer.ts';
import type { Question } from '../harness/question.ts';
import { race } from '../harness/race.ts';
import { duration, figure, ratio } from '../harness/report.ts';
import { type Dataset, Stage } from '../harness/stage.ts';
import { counted, type Run } from '../harness/suite.ts';
import { ROUTES } from './real-flights.ts';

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

export async function peer(current: Run): Promise<void> {
  const { report } = current;
  if (!(await hasPeer())) return report.target(PEER, '2 × faster', 'micromamba could not install it', undefined);
  const rows = report.table(`Against ${PEER}`, ['data', 'question', 'Trendwise', 'trends cached', 'peer', 'faster']);
  const speeds: number[] = [];
  for (const contest of await contests(current)) {
    const { table, item, views } = contest.question;
    await Stage.with(contest.dataset, async (stage) => {
      for (const [mode, least] of contest.asked) {
        const { name, scorer, sql, tolerance } = MODES[mode];
        const text =
          sql(`FROM ${table} COMPARE [${item} AS a <-> ${item} AS b] [${views[0].grouping}, AVG(${views[0].measure})]
          USING ${scorer} ${least ? `WITH (min_overlap = ${least})` : ''}`);
        const { ours, cached } = await race({
          ours: await stage.trendwise(text),
          cached: await stage.trendwise(text, { cache: true }),
        });
        const theirs = await askPeer(contest.dataset[table], contest.question, mode, least);
        const { ms, scores } = theirs;
        const work = name + (least ? `, min_overlap = ${least}` : '');
        const found = (ours.rows ?? []).map(([score]) => Number(score));
        const differs = (score: number, index: number): boolean =>
          !(Math.abs(found[index] - score) <= tolerance * Math.max(1, Math.abs(score)));
        if (found.length !== scores.length || scores.some(differs)) {
          report.findings.faults.push(`${contest.data}, ${work}: Trendwise gave ${found}, but the peer gave ${scores}`);
        }
        rows.push([contest.data, work, duration(ours), duration(cached), duration(theirs), ratio(theirs, ours)]);
        report.faster(`${contest.data}, ${work}`, 1, PEER, ours, theirs);
        speeds.push(ms / ours.ms);
      }
    });
  }
  const mean = Math.exp(speeds.reduce((sum, speed) => sum + Math.log(speed), 0) / speeds.length);
  report.target(
    `all ${speeds.length}, by geometric mean`,
    `at least 2 × faster than ${PEER}`,
    `${figure(mean)} ×`,
    mean >= 2,
  );
}
