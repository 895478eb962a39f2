import { diffGeometry } from './diff.ts';
import { ABANDONED, type NamedScorer, type ScoreLimits } from './scorer.ts';

/** The bounds add in another order than the path does. */
const ROUNDING = 1 + 1e-9;

/** Without a branch, which on noisy values would often be mispredicted. */
const positivePart = (value: number): number => (value + Math.abs(value)) / 2;

/** Dynamic time warping within a band, with buffers that last from pair to pair. */
class Warping {
  private readonly width: number;
  private previous = new Float64Array(0);
  private current = new Float64Array(0);
  /** `owed[i]` bounds from below what the points of lhs from `i` on add to any path. */
  private owed = new Float64Array(0);
  private least = new Float64Array(0);
  private greatest = new Float64Array(0);

  constructor(width: number) {
    this.width = width;
  }

  score(lhs: Float64Array, rhs: Float64Array, count: number, limits: ScoreLimits): number {
    const { low, high } = limits;
    if (this.owed.length <= count) this.grow(2 * count + 2);
    const band = Math.min(this.width, count - 1);
    if (low > 0 && straightCost(lhs, rhs, count) < low) return ABANDONED;
    const limit = high * ROUNDING;
    if (limit === Infinity) this.owed.fill(0, 0, count + 1);
    else if (this.keoghExceeds(lhs, rhs, count, band, limit)) return ABANDONED;
    return this.warp(lhs, rhs, count, band, limits);
  }

  private grow(length: number): void {
    this.previous = new Float64Array(length);
    this.current = new Float64Array(length);
    this.owed = new Float64Array(length);
    this.least = new Float64Array(length);
    this.greatest = new Float64Array(length);
  }

  /**
   * LB_Keogh: every lhs[i] meets some rhs[j] with |i − j| ≤ band, so score ≥ Σ (distance of lhs[i] from their range)².
   * The range is taken over the blocks of `size` points that the band touches: a little wider, and found in one pass.
   */
  private keoghExceeds(lhs: Float64Array, rhs: Float64Array, count: number, band: number, limit: number): boolean {
    const { owed, least, greatest } = this;
    const size = Math.max(1, band >> 1);
    const reach = Math.ceil(band / size);
    const last = Math.floor((count - 1) / size);
    let ready = last + 1;
    let total = 0;
    owed[count] = 0;
    for (let block = last; block >= 0; block--) {
      const first = Math.max(0, block - reach);
      while (ready > first) this.measureBlock(rhs, --ready, size, count);
      let floor = Infinity;
      let ceiling = -Infinity;
      for (let near = Math.min(last, block + reach); near >= first; near--) {
        if (least[near] < floor) floor = least[near];
        if (greatest[near] > ceiling) ceiling = greatest[near];
      }
      for (let i = Math.min(count, (block + 1) * size) - 1; i >= block * size; i--) {
        const outside = positivePart(lhs[i] - ceiling) + positivePart(floor - lhs[i]);
        total += outside * outside;
        owed[i] = total;
      }
      if (total > limit) return true;
    }
    return false;
  }

  private measureBlock(values: Float64Array, block: number, size: number, count: number): void {
    let least = Infinity;
    let greatest = -Infinity;
    for (let i = block * size, end = Math.min(count, i + size); i < end; i++) {
      if (values[i] < least) least = values[i];
      if (values[i] > greatest) greatest = values[i];
    }
    this.least[block] = least;
    this.greatest[block] = greatest;
  }

  /** Cell `j + 1` of a row is the cheapest path to (i, j). Every path crosses each row, and then pays what is owed. */
  private warp(lhs: Float64Array, rhs: Float64Array, count: number, band: number, limits: ScoreLimits): number {
    const limit = limits.high * ROUNDING;
    let { previous, current } = this;
    previous.fill(Infinity, 1, band + 2);
    previous[0] = 0;
    for (let i = 0; i < count; i++) {
      const from = Math.max(0, i - band);
      const to = Math.min(count, i + band + 1);
      let cost = Infinity;
      let cheapest = Infinity;
      current[from] = Infinity;
      for (let j = from; j < to; j++) {
        const difference = lhs[i] - rhs[j];
        cost = difference * difference + Math.min(cost, Math.min(previous[j], previous[j + 1]));
        current[j + 1] = cost;
        if (cost < cheapest) cheapest = cost;
      }
      if (cheapest + this.owed[i + 1] > limit || (i % 64 === 63 && limits.halted())) return ABANDONED;
      current[to + 1] = Infinity;
      const filled = current;
      current = previous;
      previous = filled;
    }
    return previous[count];
  }
}

/** The cost of the path that does not warp, which no score exceeds. */
function straightCost(lhs: Float64Array, rhs: Float64Array, count: number): number {
  let total = 0;
  for (let i = 0; i < count; i++) total += (lhs[i] - rhs[i]) * (lhs[i] - rhs[i]);
  return total;
}

export const dtw: NamedScorer = {
  name: 'dtw',
  parameters: ['w'],
  create([width]) {
    const warping = new Warping(width);
    const straight = diffGeometry('sum', 2);
    return {
      pointCost: 2 * width + 1,
      extremes: { low: 0, high: Infinity },
      score: (lhs, rhs, count, limits) => warping.score(lhs, rhs, count, limits),
      // score ≤ SUM OVER DIFF(2), with equality when the band leaves no room to warp.
      geometry: {
        ...straight,
        band: width,
        distances: ({ low, high }) => straight.distances({ low, high: width === 0 ? high : Infinity }),
      },
    };
  },
};
