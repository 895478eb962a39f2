// A trend's segment summaries, and the bounds that two of them give.
import type { Fold } from '../../../sql/compare/ast.ts';
import { raise } from '../../scorers/diff.ts';

/** A segment's summary: its number of points, and their mean, least and greatest. */
export const SUMMARY_LENGTH = 4;
const MEAN = 1;
const LEAST = 2;
const GREATEST = 3;

export const sturges = (points: number): number => Math.floor(1 + Math.log2(points));

/**
 * The paper's bounds on one pair at a time, from summaries of equal stretches of the axis. They bound the total:
 * the sum of |lhs − rhs|^power under SUM and AVG, or the least or greatest of those terms.
 */
export class SegmentBounds {
  lower = 0;
  upper = 0;
  /** The segments that `refine` has not yet read. */
  remaining = 0;
  private readonly values: Float64Array;
  private readonly fold: Fold;
  private readonly power: number;
  private readonly edges: Int32Array;
  /** Entry `s` bounds the segments before `s` together, so refining from the end subtracts nothing. */
  private readonly lowers: Float64Array;
  private readonly uppers: Float64Array;
  private exact = 0;
  private a = 0;
  private b = 0;

  constructor(values: Float64Array, keyCount: number, segments: number, fold: Fold, power: number) {
    this.values = values;
    this.fold = fold;
    this.power = power;
    this.edges = Int32Array.from({ length: segments + 1 }, (_, index) => Math.floor((index * keyCount) / segments));
    this.lowers = new Float64Array(segments + 1).fill(fold === 'min' ? Infinity : 0);
    this.uppers = this.lowers.slice();
  }

  /** Summarises the trend whose values begin at `start`. */
  summarise(start: number, target: Float64Array, at: number): void {
    const { edges, values } = this;
    for (let segment = 0, to = at; segment < edges.length - 1; segment++, to += SUMMARY_LENGTH) {
      let count = 0;
      let origin = 0;
      let sum = 0;
      let least = Infinity;
      let greatest = -Infinity;
      for (let i = start + edges[segment]; i < start + edges[segment + 1]; i++) {
        const value = values[i];
        if (Number.isNaN(value)) continue;
        if (count++ === 0) origin = value;
        sum += value - origin;
        if (value < least) least = value;
        if (value > greatest) greatest = value;
      }
      target[to] = count;
      target[to + MEAN] = origin + sum / count;
      target[to + LEAST] = least;
      target[to + GREATEST] = greatest;
    }
  }

  /**
   * Sets `lower` and `upper` from two trends' summaries. In a segment of `width` keys the sides share between
   * `fewest` = count(a) + count(b) − width and `most` = min(count(a), count(b)) keys, and at each of them
   *   gap between the ranges ≤ |lhs − rhs| ≤ reach from the least of one to the greatest of the other.
   * Without gaps, by convexity, the mean and the greatest term are also at least |mean(a) − mean(b)|^power.
   */
  bound(left: Float64Array, leftAt: number, right: Float64Array, rightAt: number): void {
    const { edges, lowers, uppers, fold, power } = this;
    const segments = edges.length - 1;
    let lower = lowers[0];
    let upper = uppers[0];
    for (let segment = 0; segment < segments; segment++) {
      const a = leftAt + segment * SUMMARY_LENGTH;
      const b = rightAt + segment * SUMMARY_LENGTH;
      const most = Math.min(left[a], right[b]);
      if (most > 0) {
        const width = edges[segment + 1] - edges[segment];
        const fewest = left[a] + right[b] - width;
        const above = left[a + GREATEST] - right[b + LEAST];
        const below = right[b + GREATEST] - left[a + LEAST];
        const window = Math.max(above, below);
        let gap = Math.max(0, -Math.min(above, below));
        if (fewest === width && fold !== 'min') {
          const rounding = 2 ** -50 * (Math.abs(left[a + MEAN]) + 2 * (width + 1) * window);
          gap = Math.max(gap, Math.abs(left[a + MEAN] - right[b + MEAN]) - rounding);
        }
        if (fold === 'min') {
          lower = Math.min(lower, gap);
          if (fewest > 0) upper = Math.min(upper, window);
        } else if (fold === 'max') {
          if (fewest > 0) lower = Math.max(lower, gap);
          upper = Math.max(upper, window);
        } else {
          if (fewest > 0) lower += fewest * raise(gap, power);
          upper += most * raise(window, power);
        }
      }
      lowers[segment + 1] = lower;
      uppers[segment + 1] = upper;
    }
    this.lower = lower;
    this.upper = upper;
  }

  /** Prepares to refine the pair last bounded, whose values begin at `a` and `b`. */
  begin(a: number, b: number): void {
    this.a = a;
    this.b = b;
    this.exact = this.lowers[0];
    this.remaining = this.edges.length - 1;
  }

  /** Replaces one more segment's bounds by its true total. */
  refine(): void {
    const { values, a, b, power } = this;
    const segment = --this.remaining;
    let { exact } = this;
    for (let key = this.edges[segment]; key < this.edges[segment + 1]; key++) {
      const difference = Math.abs(values[a + key] - values[b + key]);
      if (difference >= 0) exact = this.combine(exact, raise(difference, power));
    }
    this.exact = exact;
    this.lower = this.combine(exact, this.lowers[segment]);
    this.upper = this.combine(exact, this.uppers[segment]);
  }

  private combine(total: number, term: number): number {
    if (this.fold === 'min') return Math.min(total, term);
    return this.fold === 'max' ? Math.max(total, term) : total + term;
  }
}
