import type { Compare } from '../../../planner/logical.ts';
import { FEWEST_AVERAGED } from '../../../planner/physical/point-measures.ts';
import type { Notice } from '../../../sql/errors.ts';
import type { Pairing } from '../job.ts';
import type { Obtained } from '../trends/obtain.ts';
import type { Support, Trends } from '../trends/trends.ts';
import { overlapHint } from './overlap.ts';
import type { Head } from './pair-buffer.ts';

/** 1 for each trend of either side. */
function membersOf({ count }: Trends, { left, right }: Pairing): Uint8Array {
  const isMember = new Uint8Array(count);
  for (const side of [left, right]) for (const trend of side) isMember[trend] = 1;
  return isMember;
}

/** The points of either side's trends that were dropped for being NaN or infinite. */
export function countNonFinite(trends: Trends, pairing: Pairing): number {
  const dropped = trends.views.flatMap(({ nonFinite }) => nonFinite);
  if (dropped.length === 0) return 0;
  const isMember = membersOf(trends, pairing);
  return dropped.reduce((sum, trend) => sum + isMember[trend], 0);
}

export function nonFiniteNotice(count: number): Notice {
  const points = count === 1 ? '1 point whose measure is' : `${count} points whose measure is`;
  return { message: `COMPARE left out ${points} NaN or infinite` };
}

interface Pair {
  readonly view: number;
  readonly left: number;
  readonly right: number;
}

function bestOf({ batches }: Head, descending: boolean): Pair | undefined {
  const sign = descending ? -1 : 1;
  let best: (Pair & { cost: number }) | undefined;
  for (const { view, left, right, score } of batches) {
    for (let row = 0; row < score.length; row++) {
      const cost = sign * score[row];
      if (!best || cost < best.cost) best = { cost, view: view[row], left: left[row], right: right[row] };
    }
  }
  return best;
}

/** A sum over few points is small for that reason alone, and a correlation over few is high by chance. */
function thinOverlapNotice(compare: Compare, pairing: Pairing, best: Pair): Notice | undefined {
  if (compare.options.minOverlap !== undefined) return undefined;
  const matrix = pairing.views[best.view];
  const overlap = matrix.common(best.left, best.right).keys.length;
  if (5 * overlap >= matrix.keyCount) return undefined;
  return {
    message: `the best pair shares only ${overlap} of the ${matrix.keyCount} points on the axis; the option min_overlap leaves out such pairs`,
    hint: overlapHint(compare, pairing, best.view, overlap + 1),
  };
}

/** Of the sides' trends, without OVERALL and OTHERS, which hold the same rows again. */
function rowsPerPoint({ points, rows }: Support, { trendsets, trends }: Obtained, pairing: Pairing): number {
  const isCounted = membersOf(trends, pairing);
  for (const [index, { others, columns }] of trendsets.entries()) {
    const { first, count } = trends.tables[index];
    if (others || columns.length === 0) isCounted.fill(0, first, first + count);
  }
  let [allRows, allPoints] = [0, 0];
  for (let trend = 0; trend < points.length; trend++) {
    allRows += isCounted[trend] * rows[trend];
    allPoints += isCounted[trend] * points[trend];
  }
  return allRows / allPoints;
}

/** An average of few rows is far from any other by chance. */
function fewRowsNotice(compare: Compare, obtained: Obtained, pairing: Pairing, best: Pair): Notice | undefined {
  const { scorer, top, options } = compare;
  const { support } = obtained.trends.views[best.view];
  if (!support || scorer.kind !== 'diff' || !top?.descending) return undefined;
  // A pattern comes after the trends that have rows.
  const sides = [best.left, best.right].filter((trend) => trend < support.points.length);
  const fewest = Math.min(...sides.map((trend) => support.rows[trend] / support.points[trend]));
  if (fewest >= FEWEST_AVERAGED) return undefined;
  const usual = rowsPerPoint(support, obtained, pairing);
  if (!(2 * fewest < usual)) return undefined;
  const [own, all] = [fewest, usual].map((rows) => Math.floor(10 * rows) / 10);
  const scored = `USING ${scorer.fold.toUpperCase()} OVER DIFF_AT_LEAST(${scorer.power})`;
  const isComputed = options.missing !== 'skip' || options.smooth || options.change || options.growth || options.maxLag;
  return {
    message: `the farthest pair may differ by chance: one side's points average ${own} ${own === 1 ? 'row' : 'rows'}, against ${all} for all trends; DIFF_AT_LEAST allows for that`,
    hint: isComputed
      ? `Leave out small groups with the option min_rows = ${FEWEST_AVERAGED}, or compare the points as they are ${scored}.`
      : `Write ${scored}, or leave out small groups with the option min_rows = ${FEWEST_AVERAGED}.`,
  };
}

/** Why the first of the best pairs may be there by chance. */
export function bestPairNotice(compare: Compare, obtained: Obtained, pairing: Pairing, head: Head): Notice | undefined {
  const { top, plain } = compare;
  const best = top && !plain && !head.rest ? bestOf(head, top.descending) : undefined;
  return best && (fewRowsNotice(compare, obtained, pairing, best) ?? thinOverlapNotice(compare, pairing, best));
}
