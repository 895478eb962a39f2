// k-medoids over the cost table, after Schubert and Rousseeuw's FasterPAM. One pass over a candidate's row weighs its
// swap with every typical trend, and the best of those is made at once if it lowers the sum.
import type { Lease } from '../memory/arena.ts';
import type { Span, Workspace } from '../memory/workspace.ts';
import { SLICE_MS } from '../threads/pool.ts';
import { costOf } from './costs.ts';

/** A swap must gain this much more than it loses, so that rounding cannot lead in a circle. */
const LEAST_GAIN = 1 + 1e-9;

/** Here a trend is its row in the table, and a place is an index into `typical`. */
export interface SwapsPlan {
  readonly table: Span;
  readonly trendCount: number;
  /** The entry that a pair without a score counts as. */
  readonly worst: number;
  /** The trends that may be typical. */
  readonly candidates: Span;
  readonly typical: Span;
  /** By trend: the places of its closest and its second closest typical trend, and their costs. */
  readonly closest: Span;
  readonly second: Span;
  readonly closestCosts: Span;
  readonly secondCosts: Span;
  /** By place. */
  readonly losses: Span;
}

export interface SwapsCursor {
  /** The trends whose closest two have been found. */
  readonly ranked: number;
  readonly nextCandidate: number;
  /** The candidates that were weighed since the last swap. Once that is all of them, no swap helps. */
  readonly refused: number;
}

/** Starts from the first k candidates. */
export function planSwaps(
  lease: Lease,
  costs: Pick<SwapsPlan, 'table' | 'trendCount' | 'worst'>,
  candidates: Int32Array,
  k: number,
): SwapsPlan {
  // The kernel reads two trends at a time. With both costs 0, the one past the end neither gains nor loses.
  const padded = costs.trendCount + 1;
  return {
    ...costs,
    candidates: lease.copy(candidates),
    typical: lease.copy(candidates.subarray(0, k)),
    closest: lease.zeros(padded),
    second: lease.zeros(padded),
    closestCosts: lease.copy(new Float64Array(padded)),
    secondCosts: lease.copy(new Float64Array(padded)),
    losses: lease.floats(k),
  };
}

class Medoids {
  private readonly workspace: Workspace;
  private readonly plan: SwapsPlan;
  private readonly table: Int32Array;
  private readonly typical: Int32Array;
  private readonly closest: Int32Array;
  private readonly second: Int32Array;
  private readonly closestCosts: Float64Array;
  private readonly secondCosts: Float64Array;
  private readonly losses: Float64Array;

  constructor(workspace: Workspace, plan: SwapsPlan) {
    this.workspace = workspace;
    this.plan = plan;
    this.table = workspace.ints(plan.table);
    this.typical = workspace.ints(plan.typical);
    this.closest = workspace.ints(plan.closest);
    this.second = workspace.ints(plan.second);
    this.closestCosts = workspace.floats(plan.closestCosts);
    this.secondCosts = workspace.floats(plan.secondCosts);
    this.losses = workspace.floats(plan.losses);
  }

  /** Finds the trend's closest two. */
  rank(trend: number): void {
    this.closestCosts[trend] = Infinity;
    this.secondCosts[trend] = Infinity;
    for (let place = 0; place < this.typical.length; place++) this.offer(trend, place);
  }

  /** Swaps the candidate in if that lowers the sum, and says whether it did. A typical trend gains nothing. */
  trySwap(candidate: number): boolean {
    const { losses, closest, second } = this;
    const { table, trendCount, worst, ...spans } = this.plan;
    losses.fill(0);
    const gain = this.workspace.kernels.weighSwaps(
      table.at + 4 * candidate * trendCount,
      trendCount,
      worst,
      spans.closest.at,
      spans.closestCosts.at,
      spans.secondCosts.at,
      spans.losses.at,
    );
    let leaving = 0;
    for (let place = 1; place < losses.length; place++) if (losses[place] < losses[leaving]) leaving = place;
    if (!(gain > losses[leaving] * LEAST_GAIN)) return false;
    this.typical[leaving] = candidate;
    for (let trend = 0; trend < trendCount; trend++) {
      if (closest[trend] === leaving || second[trend] === leaving) this.rank(trend);
      else this.offer(trend, leaving);
    }
    return true;
  }

  private offer(trend: number, place: number): void {
    const { closest, second, closestCosts, secondCosts, plan } = this;
    const cost = costOf(Math.min(plan.worst, this.table[this.typical[place] * plan.trendCount + trend]));
    if (cost < closestCosts[trend]) {
      second[trend] = closest[trend];
      secondCosts[trend] = closestCosts[trend];
      closest[trend] = place;
      closestCosts[trend] = cost;
    } else if (cost < secondCosts[trend]) {
      second[trend] = place;
      secondCosts[trend] = cost;
    }
  }
}

/** Goes on for one slice. Returns where it stopped, or nothing once no swap helps. */
export function makeSwaps(
  workspace: Workspace,
  { plan, cursor }: { readonly plan: SwapsPlan; readonly cursor: SwapsCursor },
): SwapsCursor | undefined {
  const deadline = performance.now() + SLICE_MS;
  const medoids = new Medoids(workspace, plan);
  const candidates = workspace.ints(plan.candidates);
  let { ranked, nextCandidate, refused } = cursor;
  while (refused < candidates.length) {
    if (ranked < plan.trendCount) medoids.rank(ranked++);
    else {
      refused = medoids.trySwap(candidates[nextCandidate]) ? 0 : refused + 1;
      nextCandidate = (nextCandidate + 1) % candidates.length;
    }
    if (performance.now() > deadline) return { ranked, nextCandidate, refused };
  }
  return undefined;
}
