import type { ScorerSignature } from '../../planner/scorer.ts';
import type { Fold } from '../../sql/compare/ast.ts';

/** The scores, or distances, that can still qualify: `low ≤ x ≤ high`. */
export interface Window {
  low: number;
  high: number;
}

/** The window of scores, and whether the job has been stopped, which a slow scorer should ask now and then. */
export interface ScoreLimits extends Window {
  halted(): boolean;
}

/** What a score function may return once it knows that the score lies outside the window. */
export const ABANDONED = -Infinity;

/**
 * Scores the first `count` common points, at least one, and may overwrite them. NaN is no row.
 * Swapping `lhs` and `rhs` must give the same bits.
 */
export type ScoreFunction = (lhs: Float64Array, rhs: Float64Array, count: number, limits: ScoreLimits) => number;

/**
 * Ties a score to a distance, `(fold OVER DIFF(power))^(1/power)` between embedded trends,
 * so that the bounds of the cascade prune for it.
 */
export interface Geometry {
  readonly fold: Fold;
  readonly power: number;
  /**
   * The distance of two trends whose keys differ. `skipped`: taken over the common keys. `rescaled`: the same, after scaling
   * both sides to length 1 there. `recentred`: after also subtracting their means. `reshared`: the L1 distance
   * of their running shares of those keys' sum. `unknown`: there is none.
   */
  readonly gaps: 'skipped' | 'rescaled' | 'recentred' | 'reshared' | 'unknown';
  /**
   * Rewrites a trend's points in place, to values within ±1. False if it has no embedding,
   * which under `rescaled` and `recentred` means that none of its pairs has a score.
   */
  embed?(points: Float64Array): boolean;
  /** For a score that is at least LB_Keogh: the squared distance of one side from the other's envelope of this width. */
  readonly band?: number;
  /** Error bars move each difference by both margins: −1 takes them off, down to 0, and 1 adds them. */
  readonly marginSign?: -1 | 1;
  /** The distances at which the score can lie within `scores`. */
  distances(scores: Window): Window;
}

export interface Scorer {
  readonly score: ScoreFunction;
  /** What two sides must be like to have a score, in words that follow "It needs". */
  readonly needs?: string;
  /** A pair gives no row if a side is constant on the common points, but for rounding. */
  readonly needsVariation?: boolean;
  /** The score is this cosine, so the greatest is the closest, and a kernel can give the same bits. */
  readonly cosine?: 'plain' | 'centred';
  /** Without one, every pair reaches `score`. */
  readonly geometry?: Geometry;
  /** No score lies outside. Once the k-th pair has reached one, the tie-breaks rule out pairs unscored. */
  readonly extremes?: Window;
  /** Roughly the steps that `score` takes for each point; 1 if left out. It sizes the units of work. */
  readonly pointCost?: number;
}

export interface NamedScorer extends ScorerSignature {
  create(args: readonly number[]): Scorer;
}
