// How many points a COMPARE's pairs share, going by a sample, and what would make them share more.
import type { Compare, View } from '../../../planner/logical.ts';
import { functionName } from '../../../sql/build.ts';
import { OID } from '../../../sql/types.ts';
import type { TrendMatrix } from '../../pairs/job.ts';
import { holds } from '../../pairs/search/conditions.ts';
import type { Pairing } from '../job.ts';

/** Of each side, so many trends are counted, and so many of the fullest are paired. */
const COUNTED_CELLS = 200_000;
const PAIRED_CELLS = 200_000;

interface Span {
  readonly trend: number;
  readonly count: number;
  readonly first: number;
  readonly last: number;
}

const costOf = ({ keyCount }: TrendMatrix): number => keyCount + 64;

/** Whether some trends are not looked at, so that a pair may exist though none was met. */
export const isSampled = ({ views, left, right }: Pairing): boolean =>
  views.some((matrix) => Math.max(left.length, right.length) * costOf(matrix) > COUNTED_CELLS);

/** Pairs that the query asks for, of the trends with the most points. */
function fullestPairs({ views, left, right, conditions }: Pairing, view: number): (readonly [Span, Span])[] {
  const matrix = views[view];
  const cost = costOf(matrix);
  const spanOf = (trend: number): Span => {
    const { keys } = matrix.common(trend, trend);
    return { trend, count: keys.length, first: keys[0], last: keys[keys.length - 1] };
  };
  const fullest = (side: Int32Array): Span[] => {
    const shaped = side.filter((trend) => matrix.pointCount(trend) > 0);
    const step = Math.ceil((shaped.length * cost) / COUNTED_CELLS);
    const counted = shaped.filter((_, index) => index % step === 0);
    return Array.from(counted, spanOf).sort((a, b) => b.count - a.count);
  };
  const rights = fullest(right);
  const wanted = Math.max(2, PAIRED_CELLS / cost);
  const pairs: [Span, Span][] = [];
  for (const one of fullest(left)) {
    const meets = ({ trend }: Span): boolean =>
      conditions.every((test) => {
        const [own, other] = [test.left[one.trend], test.right[trend]];
        return Math.min(own, other) >= 0 && holds(test.op, own, other);
      });
    for (const other of rights.filter(meets).slice(0, Math.sqrt(wanted))) pairs.push([one, other]);
    if (pairs.length >= wanted) break;
  }
  return pairs;
}

/** The most points that some pair is known to share in a view, or -1 if no pair was met. */
export function greatestOverlap(pairing: Pairing, view: number): number {
  const shared = ([one, other]: readonly [Span, Span]): number =>
    pairing.views[view].common(one.trend, other.trend).keys.length;
  return Math.max(-1, ...fullestPairs(pairing, view).map(shared));
}

/** Whether one trend of each pair ends by the time the other starts, as two years do. Single points always would. */
function followEachOther(pairing: Pairing, view: number): boolean {
  const pairs = fullestPairs(pairing, view);
  return (
    pairs.some(([one, other]) => Math.min(one.count, other.count) > 1) &&
    pairs.every(([one, other]) => one.last <= other.first || other.last <= one.first)
  );
}

const isTimestamp = ({ grouping }: View): boolean => [OID.timestamp, OID.timestamptz].includes(grouping.type.oid);
const isRawTime = (view: View): boolean => isTimestamp(view) && functionName(view.grouping.node) !== 'date_trunc';

function groupingHint(view: View, areApart: boolean): string {
  const { text, type } = view.grouping;
  const align = 'or add WITH (align = start) to line up their first points.';
  if (areApart && (isTimestamp(view) || type.oid === OID.date)) {
    return `They cover different periods. Group by a part that recurs, such as extract(month FROM ${text}) or extract(day FROM ${text}), ${align}`;
  }
  if (isRawTime(view)) return `Timestamps seldom coincide. Group by date_trunc('hour', ${text}), or by day or week.`;
  return `Group by something that both sides have${areApart ? '' : ', or by something coarser'}, ${align}`;
}

/** A `min_overlap` of at least `least` that some pair meets, or else a better grouping. */
export function overlapHint(compare: Compare, pairing: Pairing, view: number, least: number): string {
  const { keyCount } = pairing.views[view];
  if (keyCount === 1) return 'Choose a grouping that has several values, or let more rows through the first WHERE.';
  const most = greatestOverlap(pairing, view);
  const half = Math.ceil(keyCount / 2);
  if (most < least || (most < half && isRawTime(compare.views[view])))
    return groupingHint(compare.views[view], followEachOther(pairing, view));
  const value = Math.max(least, most >= half ? half : Math.ceil(most / 2));
  return compare.options.minOverlap === undefined
    ? `Add WITH (min_overlap = ${value}) after the scorer.`
    : `Try min_overlap = ${value}.`;
}
