// What the operator is asked, and what it answers.
import type { Comparison, Total } from '../../planner/logical.ts';
import type { Overlap } from '../../planner/overlap.ts';
import type { Shaping, WorkerScorer } from '../../planner/scorer.ts';
import type { Switches } from '../../planner/switches.ts';

/** One view's points in any order, read only while `build` runs. A (trend, key) occurs at most once. */
export interface Points {
  readonly trendCount: number;
  /** The length of the axis. A key is a position on it; some positions may have no point. */
  readonly keyCount: number;
  readonly trend: Int32Array;
  readonly key: Int32Array;
  /** NaN is no point. There are no infinities. */
  readonly value: Float64Array;
  /** For a scorer with error bars: each point's margin, and by trend that of a point which `missing = zero` adds. */
  readonly margins?: { readonly ofPoints: Float64Array; readonly ofZeros?: Float64Array };
}

export interface Preparation extends Shaping {
  /** The values of a pattern, with NaN for NULL. It becomes one more trend, after those of the points. */
  readonly pattern?: Float64Array;
}

/** One view's trends, shaped, in shared memory. Any number of jobs may read it at once. */
export interface TrendMatrix {
  readonly trendCount: number;
  readonly keyCount: number;
  readonly bytes: number;
  readonly hasMargins: boolean;
  /** 0 for a trend that was dropped. */
  pointCount(trend: number): number;
  /** The points that two trends share, in axis order. The left one's key `i` meets the right one's `i + lag`. */
  common(
    left: number,
    right: number,
    lag?: number,
  ): { keys: Int32Array; lhs: Float64Array; rhs: Float64Array; margins?: { lhs: Float64Array; rhs: Float64Array } };
  /** Gives its memory back, once the jobs that read it have ended. */
  release(): void;
}

/** Holds for a pair when `left[l] op right[r]`. The arrays are indexed by trend; -1 is NULL, and fails. */
export interface PairCondition {
  readonly op: Comparison;
  readonly left: Int32Array;
  readonly right: Int32Array;
}

/** Orders pairs of equal score by `ranks[trend]` of one side, or by `ranks[view]`, ascending. */
export interface TieBreak {
  readonly of: 'left' | 'right' | 'view';
  readonly ranks: Int32Array;
}

export interface Ranking {
  readonly k: number;
  readonly descending: boolean;
  readonly tieBreaks: readonly TieBreak[];
  /** Also yield every pair that equals the k-th in score and tie-breaks. Their number must not cost memory. */
  readonly withTies: boolean;
}

/** Pairs that agree in `left[trend]` and `right[trend]` (from 0), and `byView` in their view, are one group. */
export interface PairGroups {
  readonly left?: Int32Array;
  readonly right?: Int32Array;
  readonly byView: boolean;
  /** All that the reader needs of a group, besides one of its pairs. */
  readonly totals: readonly Total[];
}

export type Goal =
  /** With `groups`, the job may yield one pair of each, or its lowest and highest, with `weights`. */
  | { readonly kind: 'all'; readonly groups?: PairGroups }
  | ({ readonly kind: 'top' } & Ranking)
  /** The best k of each partition, which is `partitions[trend]` (from 0) of that side's trend, across all views. */
  | ({ readonly kind: 'topEach'; readonly side: 'left' | 'right'; readonly partitions: Int32Array } & Ranking);

/** All views number their trends alike. A trend may be on both sides, and meets itself unless a condition says no. */
export interface PairJob {
  readonly views: readonly TrendMatrix[];
  readonly left: Int32Array;
  readonly right: Int32Array;
  readonly conditions: readonly PairCondition[];
  readonly scorer: WorkerScorer;
  readonly minOverlap: Overlap;
  /** A pair's score is the closest of those at the lags up to this, of either sign. */
  readonly maxLag?: number;
  /** Only pairs with `min ≤ score ≤ max` count, also towards k. */
  readonly range: { readonly min: number; readonly max: number };
  readonly goal: Goal;
  readonly switches: Switches;
}

/** Picks k of the trends to stand for all, and pairs each trend with the closest of those that it has a score against. */
export interface TypicalJob extends Pick<PairJob, 'scorer' | 'minOverlap' | 'switches'> {
  readonly views: readonly [TrendMatrix];
  /** In the order of their items. It settles ties and the sample, so the trends' numbers decide nothing. */
  readonly trends: Int32Array;
  readonly k: number;
}

/** Pairs in no particular order, as columns of equal length. */
export interface PairBatch {
  readonly view: Int32Array;
  readonly left: Int32Array;
  readonly right: Int32Array;
  readonly score: Float64Array;
  /** Only under `maxLag`. */
  readonly lag?: Int32Array;
  /** The number of pairs that each stands for, and the sum of their scores. Without them, it stands for itself. */
  readonly weights?: { readonly count: Float64Array; readonly sum: Float64Array };
}

export interface PairStats {
  /** The pairs to decide, over all views: the sum of `pruned` and `scored` once the job has ended. */
  readonly pairs: number;
  /** Per stage of the cascade, in order. */
  readonly pruned: readonly { readonly stage: string; readonly pairs: number }[];
  readonly scored: number;
  readonly workers: number;
}

/** A running job. It works only a few batches ahead of its reader, and holds no worker while it waits. */
export interface PairStream {
  /** The next batch, never empty, or null at the end. Rejects with a SqlError, or with the signal's reason. */
  next(): Promise<PairBatch | null>;
  /** So far. */
  stats(): PairStats;
  close(): void;
}

export interface PairEngine {
  build(points: Points, preparation: Preparation, signal: AbortSignal): Promise<TrendMatrix>;
  run(job: PairJob | TypicalJob, signal: AbortSignal): PairStream;
  /** Bytes held by matrices and jobs, and the limit past which they fail with 54000. */
  readonly memory: { readonly used: number; readonly limit: number };
  close(): Promise<void>;
}
