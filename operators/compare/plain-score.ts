/** The part of R5 that only the data can settle. */
import type { Compare, PlainScore } from '../../planner/logical.ts';
import { formula } from '../../sql/binder/numeric/formula.ts';
import { TimeSlicer } from '../time-slicer.ts';
import type { Trends } from './trends/trends.ts';

/** Up to here, a whole sum comes back exactly from its average and its count. */
const MAX_AVERAGED = 2 ** 51;

/** On this data the operator's rows could differ from those of the SQL as written. */
export class NotEquivalent extends Error {}

/** `nonFinite` also counts the points that are NULL or made of several rows: R5 turns those into NaN. */
export async function requireEquivalence(
  compare: Compare,
  trends: Trends,
  nonFinite: number,
  signal: AbortSignal,
): Promise<void> {
  const { plain, scorer } = compare;
  if (!plain || scorer.kind !== 'diff') return;
  const { value, keyCount } = trends.views[0].points;
  let [least, greatest] = [value[0] ?? 0, value[0] ?? 0];
  await new TimeSlicer(signal).blocks(value.length, (from, to) => {
    for (let point = from; point < to; point++) {
      if (value[point] < least) least = value[point];
      if (value[point] > greatest) greatest = value[point];
    }
  });
  const spread = greatest - least;
  const term = spread ** scorer.power;
  const score = scorer.fold === 'sum' ? term * keyCount : term;
  const fits = Math.max(-least, greatest) <= plain.maxValue && spread < plain.maxSpread && score <= plain.maxScore;
  const losesDigits = plain.column.hasDisplay && term * keyCount > MAX_AVERAGED;
  if (nonFinite > 0 || !fits || losesDigits) throw new NotEquivalent();
}

/** DuckDB SQL for the query's own score, from the operator's. */
export function plainScoreSql(score: string, { column: { storage }, scale }: PlainScore): string {
  if (storage === 'DOUBLE') return scale === 0 ? score : `${score} / 1e${scale}`;
  return `CAST(CAST(CAST(${score} AS BIGINT) AS DECIMAL(19,0)) * CAST('1e-${scale}' AS DECIMAL(19,${scale})) AS ${storage})`;
}

/** DuckDB SQL for the display of an exact average, which prints as its sum divided by its count does. */
export function averageDisplaySql(score: string, overlap: string, { scale }: PlainScore): string {
  return formula(
    '/',
    `CAST(CAST(${score} * ${overlap} AS BIGINT) AS VARCHAR) || 'e-${scale}'`,
    `CAST(${overlap} AS VARCHAR)`,
  );
}
