// Why a COMPARE has no pair, or only pairs that barely overlap, and what would give it more.
import type { Node } from '@pgsql/types';
import { type Compare, hasErrorBars, type Side, type View } from '../../../planner/logical.ts';
import { leastOverlap } from '../../../planner/overlap.ts';
import { FEWEST_AVERAGED } from '../../../planner/physical/point-measures.ts';
import { instantiate } from '../../../planner/physical/trendsets.ts';
import { plainAggregateOf } from '../../../planner/resolve/error-bars.ts';
import { as } from '../../../sql/ast.ts';
import { allOf, asBinary, conjuncts, functionName } from '../../../sql/build.ts';
import type { Notice } from '../../../sql/errors.ts';
import { print } from '../../../sql/print.ts';
import { OID } from '../../../sql/types.ts';
import { holds } from '../../pairs/search/conditions.ts';
import type { Pairing } from '../job.ts';
import type { Trends } from '../trends/trends.ts';

/** Of each side, so many trends are counted, and so many of the fullest are paired. */
const COUNTED_CELLS = 200_000;
const PAIRED_CELLS = 200_000;

/** The most points that some pair is known to share in a view. Undefined if no pair was met. */
function greatestOverlap({ views, left, right, conditions }: Pairing, view: number): number | undefined {
  const matrix = views[view];
  const shared = (one: number, other: number): number => matrix.common(one, other).keys.length;
  const cost = matrix.keyCount + 64;
  const fullest = (side: Int32Array): number[] => {
    const step = Math.ceil((side.length * cost) / COUNTED_CELLS);
    const counted = Array.from(
      side.filter((_, index) => index % step === 0),
      (trend) => [trend, shared(trend, trend)],
    );
    return counted
      .filter(([, count]) => count > 0)
      .sort((a, b) => b[1] - a[1])
      .map(([trend]) => trend);
  };
  const [lefts, rights] = [fullest(left), fullest(right)];
  const pairs = Math.max(2, PAIRED_CELLS / cost);
  const overlaps: number[] = [];
  for (const one of lefts) {
    const meets = (other: number): boolean =>
      conditions.every(
        (test) => Math.min(test.left[one], test.right[other]) >= 0 && holds(test.op, test.left[one], test.right[other]),
      );
    overlaps.push(
      ...rights
        .filter(meets)
        .slice(0, Math.sqrt(pairs))
        .map((other) => shared(one, other)),
    );
    if (overlaps.length >= pairs) break;
  }
  return overlaps.length > 0 ? Math.max(...overlaps) : undefined;
}

function isRawTime({ grouping }: View): boolean {
  return [OID.timestamp, OID.timestamptz].includes(grouping.type.oid) && functionName(grouping.node) !== 'date_trunc';
}

function coarserHint(view: View): string {
  const { text, type } = view.grouping;
  if (isRawTime(view)) return `Timestamps seldom coincide. Group by date_trunc('hour', ${text}), or by day or week.`;
  const part =
    type.oid === OID.date || functionName(view.grouping.node) === 'date_trunc'
      ? `, such as extract(doy FROM ${text})`
      : '';
  return `Group by something that both sides have${part}, or add WITH (align = start) to line up their first points.`;
}

/** A `min_overlap` of at least `least` that some pair meets, or else a better grouping. */
export function overlapHint(compare: Compare, pairing: Pairing, view: number, least: number): string {
  const most = greatestOverlap(pairing, view) ?? 0;
  const half = Math.ceil(pairing.views[view].keyCount / 2);
  if (most < least || (most < half && isRawTime(compare.views[view]))) return coarserHint(compare.views[view]);
  const value = Math.max(least, most >= half ? half : Math.ceil(most / 2));
  return compare.options.minOverlap === undefined
    ? `Add WITH (min_overlap = ${value}) after the scorer.`
    : `Try min_overlap = ${value}.`;
}

function unmatched(condition: Node): Notice {
  const fixed = conjuncts(condition)
    .map(asBinary)
    .find((test) => test?.operator === '=' && as('A_Const', test.right));
  const exactly = as('A_Const', fixed?.right)?.sval ? 'Text is compared exactly, with its case. ' : '';
  return {
    message: `COMPARE has no pair: no row with a point matches ${print(condition)}`,
    hint: fixed
      ? `${exactly}SELECT DISTINCT ${print(fixed.left)} shows the values that occur.`
      : 'Widen that condition.',
  };
}

const NO_TREND: Notice = {
  message: 'COMPARE has no pair: its input has no trend',
  hint: 'A point needs a row whose items, grouping and measure are not NULL.',
};

function emptySide(compare: Compare, { restrictions, filters }: Side): Notice | undefined {
  // The query's own filter on the pairs may be the cause, which needs no explaining.
  if (filters.length > 0) return undefined;
  const fixed = instantiate(allOf(restrictions), compare, ({ expression }) => expression.node);
  const condition = allOf([fixed, compare.written.where]);
  return condition ? unmatched(condition) : NO_TREND;
}

/** The groups of a whole side may be too small to give a point. */
function tooFewRows({ scorer, options, views }: Compare, trends: Trends, { left, right }: Pairing): Notice | undefined {
  const { minRows = 1, margin } = options;
  const isAveraged =
    hasErrorBars(scorer) && !margin && views.every(({ measure }) => plainAggregateOf(measure) === 'avg');
  if (!isAveraged && minRows === 1) return undefined;
  // A pattern is the last trend, and has no points here.
  const { trendCount } = trends.views[0].points;
  const hasPoint = new Uint8Array(trends.count).fill(1, trendCount);
  for (const { points } of trends.views) {
    for (let i = 0; i < points.value.length; i++) if (!Number.isNaN(points.value[i])) hasPoint[points.trend[i]] = 1;
  }
  const side = [left, right].findIndex((members) => !members.some((trend) => hasPoint[trend]));
  if (side < 0) return undefined;
  const [need, cure] =
    isAveraged && minRows <= FEWEST_AVERAGED
      ? [`${FEWEST_AVERAGED} values that the error bar of an average needs`, 'give a margin of your own, or use DIFF']
      : [`${minRows} rows with a value that min_rows asks for`, 'or lower min_rows'];
  return {
    message: `COMPARE has no pair: no group on the ${side === 0 ? 'left' : 'right'} has the ${need}`,
    hint: `Choose a coarser grouping, ${cure}.`,
  };
}

function tooFewShared(compare: Compare, pairing: Pairing): Notice | undefined {
  const overlaps = pairing.views.map((_, view) => greatestOverlap(pairing, view) ?? -1);
  const most = Math.max(...overlaps);
  if (most < 0) return undefined;
  const view = overlaps.indexOf(most);
  const { keyCount } = pairing.views[view];
  const least = leastOverlap(pairing.minOverlap, keyCount);
  const along = compare.views[view].grouping.text;
  if (most >= least && (most > 1 || compare.scorer.kind !== 'named')) return undefined;
  const cause =
    least > keyCount
      ? `min_overlap is ${least}, but ${along} has only ${keyCount} values`
      : `the trends share ${most === 0 ? 'no value' : most >= least ? 'only one value' : `fewer than ${least} values`} of ${along}`;
  return {
    message: `COMPARE has no pair: ${cause}`,
    hint: overlapHint(compare, pairing, view, Math.min(least, 2) + Number(most === 1 && least === 1)),
  };
}

/** For a COMPARE that gave no row. Undefined where the query's own filters explain that. */
export function noPairNotice(compare: Compare, trends: Trends, pairing: Pairing): Notice | undefined {
  const { left, right } = pairing;
  if (compare.plain) return undefined;
  if (left.length === 0 || right.length === 0)
    return emptySide(compare, left.length === 0 ? compare.left : compare.right);
  const small = tooFewRows(compare, trends, pairing);
  if (small) return small;
  if (trends.views.every(({ points }) => points.value.every(Number.isNaN))) return NO_TREND;
  const isFiltered = compare.left.filters.length + compare.right.filters.length > 0;
  if (trends.count === 1 && !isFiltered) {
    const item = compare.left.items.at(-1)?.expression.text;
    if (item === undefined) return undefined;
    const hint = `The WHERE before COMPARE picks the rows of both sides. To set one trend against the rest, fix it in its side instead: [(${item} = …) AS a <-> ${item} AS b].`;
    return {
      message: `COMPARE has no pair: its input has only one trend by ${item}`,
      hint: compare.written.where ? hint : 'Choose an item that has several values.',
    };
  }
  return tooFewShared(compare, pairing);
}
