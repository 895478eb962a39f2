import type { Compare } from '../../../planner/logical.ts';
import type { Notice } from '../../../sql/errors.ts';
import type { Pairing } from '../job.ts';
import type { Trends } from '../trends/trends.ts';
import { overlapHint } from './no-pair.ts';
import type { Head } from './pair-buffer.ts';

/** The points of either side's trends that were dropped for being NaN or infinite. */
export function countNonFinite({ views, count }: Trends, { left, right }: Pairing): number {
  const dropped = views.flatMap(({ nonFinite }) => nonFinite);
  if (dropped.length === 0) return 0;
  const isMember = new Uint8Array(count);
  for (const side of [left, right]) for (const trend of side) isMember[trend] = 1;
  return dropped.reduce((sum, trend) => sum + isMember[trend], 0);
}

export function nonFiniteNotice(count: number): Notice {
  const points = count === 1 ? '1 point whose measure is' : `${count} points whose measure is`;
  return { message: `COMPARE left out ${points} NaN or infinite` };
}

/** A sum over few points is small for that reason alone, and a correlation over few is high by chance. */
export function thinOverlapNotice(compare: Compare, pairing: Pairing, head: Head): Notice | undefined {
  const [{ top, options, plain }, { views }] = [compare, pairing];
  if (!top || plain || options.minOverlap !== undefined || head.rest) return undefined;
  const sign = top.descending ? -1 : 1;
  let best: { cost: number; view: number; left: number; right: number } | undefined;
  for (const { view, left, right, score } of head.batches) {
    for (let row = 0; row < score.length; row++) {
      const cost = sign * score[row];
      if (!best || cost < best.cost) best = { cost, view: view[row], left: left[row], right: right[row] };
    }
  }
  if (!best) return undefined;
  const { keyCount } = views[best.view];
  const overlap = views[best.view].common(best.left, best.right).keys.length;
  if (5 * overlap >= keyCount) return undefined;
  return {
    message: `the best pair shares only ${overlap} of the ${keyCount} points on the axis; the option min_overlap leaves out such pairs`,
    hint: overlapHint(compare, pairing, best.view, overlap + 1),
  };
}
