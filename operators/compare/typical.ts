/** `TYPICAL(k)` as a job for the operator, and what to say of the trends that it leaves without a row. */
import type { Compare } from '../../planner/logical.ts';
import { leastOverlap } from '../../planner/overlap.ts';
import type { WorkerScorer } from '../../planner/scorer.ts';
import type { Notice } from '../../sql/errors.ts';
import type { TypicalJob } from '../pairs/job.ts';
import { TimeSlicer } from '../time-slicer.ts';
import type { CompareHost } from './host.ts';
import { itemColumn, type Pairing } from './job.ts';
import type { Obtained } from './trends/obtain.ts';

export async function typicalJob(
  { left: { items }, scorer }: Compare,
  k: number,
  { views: [matrix], left, minOverlap, switches }: Pairing,
  obtained: Obtained,
  host: CompareHost,
): Promise<TypicalJob> {
  const { dictionary, codes, first } = itemColumn(items[0], obtained, 'left');
  const trendOf = new Int32Array(dictionary.size).fill(-1);
  for (const trend of left) if (matrix.pointCount(trend) > 0) trendOf[codes[trend - first]] = trend;
  const order = await dictionary.order(new TimeSlicer(host.context.signal));
  const trends = order.map((code) => trendOf[code]).filter((trend) => trend >= 0);
  return { views: [matrix], trends, k, scorer: scorer as WorkerScorer, minOverlap, switches };
}

export function unmatchedNotice(count: number, { views: [{ keyCount }], minOverlap }: TypicalJob): Notice {
  const trends = count === 1 ? '1 trend that has' : `${count} trends that have`;
  const least = leastOverlap(minOverlap, keyCount);
  const shared = least > 1 ? `under ${least} points (min_overlap; the axis has ${keyCount})` : 'no point';
  return {
    message: `COMPARE left out ${trends} no score against any typical trend`,
    hint: `A pair has no score if it shares ${shared}, or if the scorer gives none, as CORRELATION for a constant trend.`,
  };
}
