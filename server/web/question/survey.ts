// One look at the trends before they are compared: the defaults depend on how full they are, the charts need the whole
// axis to show gaps, and the pickers need the items.
import type { DescribedColumn, DescribedTable, QueryAnswer } from '../api.ts';
import type { Choices } from './choices.ts';
import { groupingOf, rowsOf } from './input.ts';

/** An average of fewer rows gets no error bar from the server. */
export const MANY_ROWS = 5;
export const MOST_SUGGESTIONS = 1000;
const MOST_KEYS = 20_000;
const MOST_ITEMS = 5000;
/** The defaults suit this many of the fullest trends, which is enough for a page of pairs. */
const FULLEST = 12;

/** A number of points, and how many of them rest on many rows. */
export interface PointCount {
  readonly all: number;
  readonly solid: number;
}

export interface Survey {
  readonly axis: readonly string[];
  /** By item, those with the most rows first. */
  readonly trends: ReadonlyMap<string, PointCount>;
  /** What most of the fullest trends have, and what most pairs of them have in common. */
  readonly each: PointCount;
  readonly shared: PointCount;
}

const NONE: PointCount = { all: 0, solid: 0 };
/** What stands in until the survey has run. */
export const EMPTY_SURVEY: Survey = { axis: [], trends: new Map(), each: NONE, shared: NONE };

/** Suggestions for a filter. */
export function commonValuesSql({ from }: DescribedTable, { sql }: DescribedColumn): string {
  return `SELECT ${sql} FROM ${from} WHERE ${sql} IS NOT NULL GROUP BY 1 ORDER BY count(*) DESC, 1 LIMIT ${MOST_SUGGESTIONS}`;
}

/** Days are counted first, since to find each row's week or month takes longer than the rest of the survey. */
function pointsSql(choices: Choices): string {
  const { item, grouping, unit } = choices;
  const counted = (by: Choices): string =>
    `SELECT ${item.sql} AS item, ${groupingOf(by)} AS key, count(*) AS n ${rowsOf(choices).join(' ')} GROUP BY 1, 2`;
  if (unit === 'exact' || unit === 'day') return counted(choices);
  const period = groupingOf({ ...choices, grouping: { ...grouping, sql: 'key' } });
  return `SELECT item, ${period} AS key, sum(n)::int8 AS n FROM (${counted({ ...choices, unit: 'day' })}) days GROUP BY 1, 2`;
}

/** It reads no measure, so that it holds while the question, the measure and the options change. */
export function surveySql(choices: Choices): string {
  return `WITH survey_points AS MATERIALIZED (
  ${pointsSql(choices)}
), survey_axis AS (
  SELECT DISTINCT key FROM survey_points WHERE key IS NOT NULL ORDER BY 1 LIMIT ${MOST_KEYS}
), survey_trends AS MATERIALIZED (
  SELECT item, row_number() OVER (ORDER BY sum(n) DESC, item) AS place,
    count(*) AS points, count(*) FILTER (WHERE n >= ${MANY_ROWS}) AS solid
  FROM survey_points WHERE item IS NOT NULL AND key IS NOT NULL GROUP BY 1
), survey_fullest AS MATERIALIZED (
  SELECT place, key, n FROM survey_points JOIN survey_trends USING (item) WHERE place <= ${FULLEST}
), survey_pairs AS (
  SELECT count(*) AS points, count(*) FILTER (WHERE least(l.n, r.n) >= ${MANY_ROWS}) AS solid
  FROM survey_fullest l JOIN survey_fullest r ON l.key = r.key AND l.place < r.place GROUP BY l.place, r.place
)
SELECT * FROM (SELECT array_agg(key ORDER BY key) FROM survey_axis) axis, (
  SELECT array_agg(item ORDER BY place), array_agg(points ORDER BY place), array_agg(solid ORDER BY place)
  FROM survey_trends WHERE place <= ${MOST_ITEMS}
) trends, (SELECT array_agg(points), array_agg(solid) FROM survey_pairs) pairs`;
}

/** The lower quartile of those that are not 0. */
function mostReach(counts: readonly string[]): number {
  const sorted = counts.map(Number).filter(Boolean);
  return sorted.sort((a, b) => a - b)[sorted.length >> 2] ?? 0;
}

export function readSurvey({ rows }: Pick<QueryAnswer, 'rows'>): Survey {
  const [axis, items, all, solid, shared, sharedSolid] = rows[0].map((cell) => (cell ?? []) as readonly string[]);
  return {
    axis,
    trends: new Map(items.map((item, index) => [item, { all: Number(all[index]), solid: Number(solid[index]) }])),
    each: { all: mostReach(all.slice(0, FULLEST)), solid: mostReach(solid.slice(0, FULLEST)) },
    shared: { all: mostReach(shared), solid: mostReach(sharedSolid) },
  };
}
