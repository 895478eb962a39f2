// Why a COMPARE has no pair, and what would give it some. The causes are tried in the order of its stages.
import type { Node } from '@pgsql/types';
import { type Compare, hasErrorBars, type Side } from '../../../planner/logical.ts';
import { leastOverlap } from '../../../planner/overlap.ts';
import { FEWEST_AVERAGED } from '../../../planner/physical/point-measures.ts';
import { instantiate } from '../../../planner/physical/trendsets.ts';
import { plainAggregateOf } from '../../../planner/resolve/error-bars.ts';
import { as } from '../../../sql/ast.ts';
import { allOf, asBinary, conjuncts } from '../../../sql/build.ts';
import type { Notice } from '../../../sql/errors.ts';
import { print } from '../../../sql/print.ts';
import { createScorer } from '../../scorers/index.ts';
import type { Pairing } from '../job.ts';
import type { Trends } from '../trends/trends.ts';
import { greatestOverlap, isSampled, overlapHint } from './overlap.ts';

const BOTH_SIDES = 'The WHERE before COMPARE picks the rows of both sides.';

const because = (cause: string, hint: string): Notice => ({ message: `COMPARE has no pair: ${cause}`, hint });

const NO_TREND = because(
  'its input has no trend',
  'A point needs a row whose items, grouping and measure are not NULL.',
);

/** What the clause fixes a side to, in the input's terms. */
const fixingOf = (compare: Compare, { restrictions }: Side): Node | undefined =>
  instantiate(allOf(restrictions), compare, ({ expression }) => expression.node);

function valuesHint(condition: Node): string {
  const fixed = conjuncts(condition)
    .map(asBinary)
    .find((test) => test?.operator === '=' && as('A_Const', test.right));
  if (!fixed) return 'Widen that condition.';
  const exactly = as('A_Const', fixed.right)?.sval ? 'Text is compared exactly, with its case. ' : '';
  return `${exactly}SELECT DISTINCT ${print(fixed.left)} shows the values that occur.`;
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
  return because(
    `no group on the ${side === 0 ? 'left' : 'right'} has the ${need}`,
    `Choose a coarser grouping, ${cure}.`,
  );
}

/** `isPossible` says that the first WHERE lets some points through, so that it is not to blame alone. */
function noPoint(compare: Compare, side: Side, isPossible: boolean): Notice {
  const { where } = compare.written;
  const fixing = fixingOf(compare, side);
  const suspect = isPossible ? fixing : allOf([fixing, where]);
  if (!suspect) return NO_TREND;
  const hint = fixing && where ? `${BOTH_SIDES} ${valuesHint(suspect)}` : valuesHint(suspect);
  return because(`no row with a point matches ${print(allOf([fixing, where]) ?? suspect)}`, hint);
}

/** For sides that share an item, and have no two trends that agree in it. */
function noPartner({ left, right, pairFilters, written }: Compare): Notice | undefined {
  const shared = left.items
    .filter((item) => right.items.includes(item))
    .map(({ expression }) => print(expression.node));
  if (shared.length === 0 || left.filters.length + right.filters.length + pairFilters.length > 0) return undefined;
  const hint = 'An item that stands on both sides pairs only the trends that agree in it.';
  return because(`no two trends have the same ${shared.join(' and ')}`, written.where ? `${hint} ${BOTH_SIDES}` : hint);
}

function oneTrend(compare: Compare): Notice | undefined {
  const { left, right, others, written } = compare;
  if (left.filters.length + right.filters.length > 0) return undefined;
  const fixing = fixingOf(compare, left);
  const free = [left, right].find(({ items, restrictions }) => items.length > 0 && restrictions.length === 0);
  if (fixing && !free && !others) {
    const hint =
      'To pair the trends within those rows, put the condition in a WHERE before COMPARE, and give each side an item that varies there.';
    return because(`both sides are the one trend of ${print(fixing)}, which does not meet itself`, hint);
  }
  const last = (free ?? left).items.at(-1);
  if (!last) return undefined;
  const item = print(last.expression.node);
  const sides = `[(${item} = …) AS a <-> ${others ? 'OTHERS' : `${item} AS b`}]`;
  const cure = fixing
    ? 'Fix the trend in its side alone.'
    : `To set one trend against the rest, fix it in its side instead: ${sides}.`;
  return because(
    `its input has only one trend by ${item}`,
    written.where ? `${BOTH_SIDES} ${cure}` : 'Choose an item that has several values.',
  );
}

/** For a side whose trends all lost their points to the steps. */
function shapedAway({ options: { change, growth, normalize } }: Compare): Notice | undefined {
  const distance = change ?? growth;
  const earlier = `a point ${distance} position${distance === 1 ? '' : 's'} earlier on the axis`;
  const needs = [
    change !== undefined && `change needs ${earlier}`,
    growth !== undefined && `growth needs ${earlier} that is not 0`,
    normalize === 'first' && 'normalize = first needs a first point that is not 0',
    normalize === 'share' && 'normalize = share needs a sum that is not 0',
  ].filter(Boolean);
  if (needs.length === 0) return undefined;
  return because('its options leave one side without a point', `The option ${needs.join(', and ')}.`);
}

function tooFewShared(compare: Compare, pairing: Pairing, view: number, most: number): Notice | undefined {
  const { keyCount } = pairing.views[view];
  const least = leastOverlap(pairing.minOverlap, keyCount);
  const along = compare.views[view].grouping.text;
  if (most >= least && (most > 1 || compare.scorer.kind !== 'named')) return undefined;
  const shared = most === 0 ? 'no value' : most >= least ? 'only one value' : `fewer than ${least} values`;
  return because(
    least > keyCount
      ? `min_overlap is ${least}, but ${along} has only ${keyCount} values`
      : `the trends share ${shared} of ${along}`,
    overlapHint(compare, pairing, view, Math.min(least, 2) + Number(most === 1 && least === 1)),
  );
}

/** For pairs that share enough points, where no filter on the pairs can have dropped their scores. */
function unscored({ scorer, range, top, cut, typical }: Compare): Notice | undefined {
  const isFiltered = range.min > -Infinity || range.max < Infinity || cut || top?.k === 0 || top?.remaining.length;
  if (isFiltered || typical || scorer.kind !== 'named') return undefined;
  const name = scorer.name.toUpperCase();
  const { needs } = createScorer(scorer.name, scorer.args);
  return needs === undefined
    ? undefined
    : because(`${name} gives none a score`, `It needs ${needs}. AVG OVER DIFF(1) scores any values.`);
}

/** For a side that has no trend with a point, which may be the work of its own filter on the pairs. */
function emptySide(compare: Compare, trends: Trends, pairing: Pairing, name: 'left' | 'right'): Notice | undefined {
  const side = compare[name];
  const isPossible = trends.views.some(({ points }) => !points.value.every(Number.isNaN));
  if (pairing.left.length > 0 && pairing.right.length > 0) {
    const lost = tooFewRows(compare, trends, pairing) ?? (isPossible ? shapedAway(compare) : undefined);
    if (lost) return lost;
  }
  if (side.filters.length > 0) return undefined;
  if (side.pattern && isPossible)
    return because('the pattern has no point', 'Give it two neighbours that are not NULL.');
  if (compare.others && name === 'right' && side.restrictions.length === 0)
    return noPartner(compare) ?? oneTrend(compare);
  return noPoint(compare, side.pattern ? compare.right : side, isPossible);
}

/** For a COMPARE that gave no row. Undefined where the query's own filters explain that. */
export function noPairNotice(compare: Compare, trends: Trends, pairing: Pairing): Notice | undefined {
  if (compare.plain) return undefined;
  const { left, right, views } = pairing;
  const empty = (['left', 'right'] as const).find((name) =>
    views.every((matrix) => pairing[name].every((trend) => matrix.pointCount(trend) === 0)),
  );
  if (empty) return emptySide(compare, trends, pairing, empty);
  if (left.length === 1 && right.length === 1 && left[0] === right[0] && !compare.typical) return oneTrend(compare);
  const overlaps = views.map((_, view) => greatestOverlap(pairing, view));
  const most = Math.max(...overlaps);
  if (most < 0) return isSampled(pairing) ? undefined : noPartner(compare);
  return tooFewShared(compare, pairing, overlaps.indexOf(most), most) ?? unscored(compare);
}
