import type { Node } from '@pgsql/types';
import { make } from '../../../sql/ast.ts';
import type { Column } from '../../../sql/types.ts';
import { feedOf } from '../../duck/feed.ts';
import type { Points } from '../../pairs/job.ts';
import type { TimeSlicer } from '../../time-slicer.ts';
import type { CompareFeed } from '../output/feed.ts';
import type { FeedColumn } from '../output/feed-column.ts';
import type { Dictionary } from '../scan/dictionary.ts';

/** One value of each trend of a trendset. A code of -1 marks a trend that is none: its foreign key has no match. */
export interface TrendColumn {
  readonly dictionary: Dictionary;
  readonly codes: Int32Array;
}

/** The trends of one trendset. They have the numbers from `first` on. */
export interface TrendTable {
  readonly first: number;
  readonly count: number;
  readonly columns: readonly TrendColumn[];
}

export interface Axis {
  readonly dictionary: Dictionary;
  /** The code at each position. */
  readonly order: Int32Array;
}

/** By trend: its points, and the rows that they rest on. */
export interface Support {
  readonly points: Int32Array;
  readonly rows: Float64Array;
}

export interface ViewTrends {
  readonly axis: Axis;
  readonly points: Points;
  /** The trend of each point that was dropped for being NaN or infinite. */
  readonly nonFinite: readonly number[];
  /** Only for an average without error bars. */
  readonly support?: Support;
}

/** What a COMPARE's group-bys yield. The points last as long as the statement, unless they are `copied`. */
export interface Trends {
  readonly count: number;
  readonly tables: readonly TrendTable[];
  readonly views: readonly ViewTrends[];
  readonly bytes: number;
}

export async function copied(trends: Trends, slicer: TimeSlicer): Promise<Trends> {
  const copies = new Map<Int32Array | Float64Array, Int32Array | Float64Array>();
  const copy = async <T extends Int32Array | Float64Array>(values: T, Type: new (length: number) => T): Promise<T> => {
    if (copies.has(values)) return copies.get(values) as T;
    const own = new Type(values.length);
    await slicer.blocks(values.length, (from, to) => own.set(values.subarray(from, to), from));
    copies.set(values, own);
    return own;
  };
  const views: ViewTrends[] = [];
  for (const { points, ...view } of trends.views) {
    const [trend, key] = [await copy(points.trend, Int32Array), await copy(points.key, Int32Array)];
    const value = await copy(points.value, Float64Array);
    const margins = points.margins && {
      ...points.margins,
      ofPoints: await copy(points.margins.ofPoints, Float64Array),
    };
    views.push({ ...view, points: { ...points, trend, key, value, margins } });
  }
  return { ...trends, views };
}

/** A column name that no query can have, since names are cut to 63 bytes. */
export const ROW_NUMBER = 'row number'.padEnd(64);

export function range(count: number, first = 0): Int32Array {
  const numbers = new Int32Array(count);
  for (let index = 0; index < count; index++) numbers[index] = first + index;
  return numbers;
}

/** The value in `column` of each of these trends, as a column of a feed. */
export function labelsOf({ dictionary, codes }: TrendColumn, trends: Int32Array, first: number): FeedColumn {
  return { labels: dictionary.labels, codes: trends.map((trend) => codes[trend - first]) };
}

/** Each of `rows` as its number, then its label in each column. */
export function labelFeed(columns: readonly TrendColumn[], rows: Int32Array): CompareFeed {
  return feedOf(['INTEGER', ...columns.map(() => 'VARCHAR' as const)], rows.length, (index, from, to) =>
    index === 0 ? rows.subarray(from, to) : labelsOf(columns[index - 1], rows.subarray(from, to), 0),
  );
}

/** A FROM item for the rows of a feed, each cast to its column's type. */
export function relationOver(feedSql: string, columns: readonly Column[], aliasname: string): Node {
  const casts = columns.map(({ storage }, index) => `CAST(c${index} AS ${storage})`);
  return make('RawRelation', { sql: `SELECT ${casts.join(', ')} FROM (${feedSql})`, columns, alias: { aliasname } });
}
