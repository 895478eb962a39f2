// Runs one COMPARE as far as its first pairs. DuckDB's group-bys are read into numbered points (scan/), which become
// matrices that may be cached (trends/). The operator or the basic plan scores them, and the pairs go back to DuckDB as
// a relation (output/), which pulls the rest as it reads.
import { type Compare, needsDeepening } from '../../planner/logical.ts';
import type { WorkerScorer } from '../../planner/scorer.ts';
import type { Switches } from '../../planner/switches.ts';
import type { Notice } from '../../sql/errors.ts';
import type { PairStats, PairStream, TypicalJob } from '../pairs/job.ts';
import { basicPlan, basicSql, scoreCall } from './basic.ts';
import type { CompareHost } from './host.ts';
import { type Pairing, pairingOf } from './job.ts';
import { noPairNotice } from './output/no-pair.ts';
import { bestPairNotice, countNonFinite } from './output/notices.ts';
import { Output } from './output/output.ts';
import { type Head, readHead } from './output/pair-buffer.ts';
import { Survivors } from './output/survivors.ts';
import { requireEquivalence } from './plain-score.ts';
import { obtainTrends, since } from './trends/obtain.ts';
import { typicalJob, unmatchedNotice } from './typical.ts';

const PROGRESS_INTERVAL_MS = 5000;

export interface CompareResult {
  /** A query for the COMPARE's rows. */
  readonly sql: string;
  readonly nonFinite: number;
  /** The likeliest reason why the rows are not what was wanted. */
  readonly advice: Notice | undefined;
}

/** The basic plan has neither lags nor typical trends. */
export function usesOperator({ scorer, options, typical }: Compare, switches: Switches): boolean {
  if (options.maxLag || typical) return true;
  return scorer.kind === 'named' || (switches.operator && (scorer.kind === 'diff' || scorer.formula !== undefined));
}

function statsLines({ pairs, pruned, scored, workers }: PairStats, time: string): string[] {
  return [
    `Pairs: ${pairs} in ${time}${workers > 0 ? ` on ${workers} worker${workers > 1 ? 's' : ''}` : ''}`,
    ...pruned.map((stage) => `  Pruned by ${stage.stage}: ${stage.pairs}`),
    `  Scored in full: ${scored}`,
  ];
}

/** Logs a job's progress while it lasts, and gives EXPLAIN its figures. */
function watched(stream: PairStream, host: CompareHost): PairStream {
  const start = performance.now();
  let time: string | undefined;
  const timer = setInterval(() => {
    const { pairs, pruned, scored } = stream.stats();
    host.context.progress('COMPARE is running', {
      pairs,
      decided: pruned.reduce((sum, stage) => sum + stage.pairs, scored),
    });
  }, PROGRESS_INTERVAL_MS).unref();
  const close = (): void => {
    time ??= since(start);
    clearInterval(timer);
    stream.close();
  };
  host.atEnd(close);
  host.report(() => statsLines(stream.stats(), time ?? since(start)));
  const next: PairStream['next'] = async () => {
    const batch = await stream.next();
    if (!batch) close();
    return batch;
  };
  return { next, close, stats: () => stream.stats() };
}

async function starter(compare: Compare, pairing: Pairing, host: CompareHost): Promise<() => PairStream> {
  const { scorer } = compare;
  const { runtime, signal } = host.context;
  const score = usesOperator(compare, host.context.switches) ? undefined : scoreCall(scorer);
  if (!score) {
    const job = { ...pairing, scorer: (scorer.kind === 'general' ? scorer.formula : scorer) as WorkerScorer };
    return () => watched(runtime.pairs.run(job, signal), host);
  }
  const sql = await basicSql(pairing, score, host);
  host.report(() => [`DuckDB: ${sql}`]);
  const start = await basicPlan(sql, score, host);
  return () => watched(start(), host);
}

interface Found {
  readonly head: Head;
  /** Starts the job again, for a second pass over more pairs than the head holds. */
  readonly start: () => PairStream;
  /** Whether the head's best pair is the query's. */
  readonly isRanked: boolean;
  /** Whether a lack of rows needs no further NOTICE. */
  readonly isExplained?: boolean;
}

async function findPairs(compare: Compare, pairing: Pairing, output: Output, host: CompareHost): Promise<Found> {
  const { top, cut } = compare;
  const { goal } = pairing;
  const survivors = new Survivors(compare, output, host);
  const deepens = top !== undefined && goal.kind === 'top' && needsDeepening(top);
  const start = await starter(compare, deepens ? { ...pairing, goal: { kind: 'all' } } : pairing, host);
  if (deepens && usesOperator(compare, host.context.switches)) {
    const head = await survivors.nearTop(top, (k) => starter(compare, { ...pairing, goal: { ...goal, k } }, host));
    if (head) return { head, start, isRanked: true };
  }
  if (cut) return { head: await survivors.within(cut, await readHead(start()), start), start, isRanked: true };
  return { head: await readHead(start()), start, isRanked: !deepens };
}

/** There is at most one pair for each trend, so all are kept. */
async function findTypical(compare: Compare, job: TypicalJob, output: Output, host: CompareHost): Promise<Found> {
  const { runtime, signal } = host.context;
  const start = (): PairStream => watched(runtime.pairs.run(job, signal), host);
  const all = await readHead(start(), Infinity);
  const unmatched = job.trends.length - all.count;
  if (unmatched > 0) host.context.notice(unmatchedNotice(unmatched, job));
  const head = compare.cut ? await new Survivors(compare, output, host).within(compare.cut, all, start) : all;
  return { head, start, isRanked: false, isExplained: job.trends.length > 0 };
}

export async function runCompare(compare: Compare, host: CompareHost): Promise<CompareResult> {
  const scanning = setInterval(() => host.context.progress('COMPARE is reading its trends', {}), PROGRESS_INTERVAL_MS);
  const obtained = await obtainTrends(compare, host).finally(() => clearInterval(scanning));
  const pairing = await pairingOf(compare, obtained, host);
  const nonFinite = countNonFinite(obtained.trends, pairing);
  if (compare.plain) await requireEquivalence(compare, obtained.trends, nonFinite, host.context.signal);
  const output = await Output.of(compare, obtained, host);
  const { head, start, isRanked, isExplained } = compare.typical
    ? await findTypical(compare, await typicalJob(compare, compare.typical, pairing, obtained, host), output, host)
    : await findPairs(compare, pairing, output, host);
  const advice =
    compare.advice ??
    (head.count === 0 && !isExplained ? noPairNotice(compare, obtained.trends, pairing) : undefined) ??
    (isRanked ? bestPairNotice(compare, obtained, pairing, head) : undefined);
  return { sql: output.query(head, start), nonFinite, advice };
}
