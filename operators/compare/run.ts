/** Runs one COMPARE as far as its first pairs. DuckDB pulls the rest as it reads the relation. */
import type { Compare } from '../../planner/logical.ts';
import { plainColumn } from '../../planner/resolve/compare.ts';
import type { WorkerScorer } from '../../planner/scorer.ts';
import type { Switches } from '../../planner/switches.ts';
import { make } from '../../sql/ast.ts';
import { allOf, column, select } from '../../sql/build.ts';
import type { Notice } from '../../sql/errors.ts';
import { OID } from '../../sql/types.ts';
import type { Goal, PairStats, PairStream } from '../pairs/job.ts';
import { basicPlan, basicSql, scoreCall } from './basic.ts';
import { readIntegers } from './coded.ts';
import { type Pairing, pairingOf } from './job.ts';
import { countNonFinite, thinOverlapNotice } from './notices.ts';
import { obtainTrends, since } from './obtain.ts';
import { Output } from './output.ts';
import { type Head, passesOver, pick, readHead } from './pair-buffer.ts';
import { requireEquivalence } from './plain-score.ts';
import { ROW_NUMBER } from './trends.ts';
import type { Work } from './work.ts';

/** The pairs that are kept in memory, at 20 bytes each. */
const HEAD_PAIRS = 1 << 16;
/** When a filter that the operator cannot apply thins out the best pairs, it is asked for this many times more. */
const DEEPENING = 16;
const PROGRESS_INTERVAL_MS = 5000;

export interface Outcome {
  /** A query for the COMPARE's rows. */
  readonly sql: string;
  readonly nonFinite: number;
  readonly thinOverlap: Notice | undefined;
}

export function usesOperator({ scorer }: Compare, switches: Switches): boolean {
  return scorer.kind === 'named' || (scorer.kind === 'diff' && switches.operator);
}

function statsLines({ pairs, pruned, scored, workers }: PairStats, time: string): string[] {
  return [
    `Pairs: ${pairs} in ${time}${workers > 0 ? ` on ${workers} worker${workers > 1 ? 's' : ''}` : ''}`,
    ...pruned.map((stage) => `  Pruned by ${stage.stage}: ${stage.pairs}`),
    `  Scored in full: ${scored}`,
  ];
}

/** Logs a job's progress while it lasts, and gives EXPLAIN its figures. */
function watched(stream: PairStream, work: Work): PairStream {
  const start = performance.now();
  let time: string | undefined;
  const timer = setInterval(() => {
    const { pairs, pruned, scored } = stream.stats();
    work.context.progress('COMPARE is running', {
      pairs,
      decided: pruned.reduce((sum, stage) => sum + stage.pairs, scored),
    });
  }, PROGRESS_INTERVAL_MS).unref();
  const close = (): void => {
    time ??= since(start);
    clearInterval(timer);
    stream.close();
  };
  work.atEnd(close);
  work.report(() => statsLines(stream.stats(), time ?? since(start)));
  const next: PairStream['next'] = async () => {
    const batch = await stream.next();
    if (!batch) close();
    return batch;
  };
  return { next, close, stats: () => stream.stats() };
}

async function starter(compare: Compare, pairing: Pairing, work: Work): Promise<() => PairStream> {
  const { scorer } = compare;
  const { runtime, signal } = work.context;
  const score = usesOperator(compare, work.context.switches) ? undefined : scoreCall(scorer);
  if (!score) return () => watched(runtime.pairs.run({ ...pairing, scorer: scorer as WorkerScorer }, signal), work);
  const sql = await basicSql(pairing, score, work);
  work.report(() => [`DuckDB: ${sql}`]);
  const start = await basicPlan(sql, score, work);
  return () => watched(start(), work);
}

/** The best pairs that pass `top.remaining`, if at least k of them are near the top. */
async function deepen(compare: Compare, pairing: Pairing, output: Output, work: Work): Promise<Head | undefined> {
  const { goal } = pairing;
  if (goal.kind !== 'top' || !usesOperator(compare, work.context.switches)) return undefined;
  const columns = [...compare.columns, plainColumn(ROW_NUMBER, OID.int4)];
  for (let k = DEEPENING * (goal.k + 1); k <= HEAD_PAIRS; k *= DEEPENING) {
    const stream = (await starter(compare, { ...pairing, goal: { ...goal, k } }, work))();
    const head = await readHead(stream, HEAD_PAIRS);
    stream.close();
    if (head.rest) return undefined;
    const sql = output.sql(work.feed(output.feed(() => head.batches.values(), head.count)), true);
    const from = [make('RawRelation', { sql, columns })];
    const passing = await work.translate(
      select([column(ROW_NUMBER)], { from, where: allOf(compare.top?.remaining ?? []) }),
    );
    const positions = await readIntegers(passing.sql, work.context);
    if (positions.length >= goal.k || head.count < k) return pick(head, positions.sort());
  }
  return undefined;
}

export async function runCompare(compare: Compare, work: Work): Promise<Outcome> {
  const obtained = await obtainTrends(compare, work);
  const pairing = await pairingOf(compare, obtained, work);
  const nonFinite = countNonFinite(obtained.trends, pairing);
  if (compare.plain) await requireEquivalence(compare, obtained.trends, nonFinite, work.context.signal);
  const output = await Output.of(compare, obtained, work);
  const hasRemaining = Boolean(compare.top?.remaining.length);
  const goal: Goal = hasRemaining ? { kind: 'all' } : pairing.goal;
  const deepened = hasRemaining ? await deepen(compare, pairing, output, work) : undefined;
  const start = await starter(compare, { ...pairing, goal }, work);
  const head = deepened ?? (await readHead(start(), HEAD_PAIRS));
  const estimatedRows = head.rest ? Math.max(head.count, head.rest.stats().pairs) : head.count;
  return {
    sql: output.sql(work.feed(output.feed(passesOver(head, start), estimatedRows), !head.rest), false),
    nonFinite,
    thinOverlap: hasRemaining && !deepened ? undefined : thinOverlapNotice(compare, pairing, head),
  };
}
