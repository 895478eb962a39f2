// The choice between the two routes.

export const CHOOSER_LENGTH = 3;

const SCAN_COST = 0;
const SEGMENT_COST = 1;
const CREDIT = 2;
/** The share of its time that a job spends on trying the route that has so far been slower. */
const PROBING = 0.02;
const MEMORY = 0.75;

/**
 * Chooses for each tile between the segment bounds and the scan, by what each has lately cost a pair.
 * The threads share the figures without a lock: a lost update can change the route, never the answer.
 */
export class RouteChooser {
  private readonly state: Float64Array;
  private readonly leastSegmentCost: number;

  constructor(state: Float64Array, leastSegmentCost: number) {
    this.state = state;
    this.leastSegmentCost = leastSegmentCost;
  }

  prefersSegments(pairs: number): boolean {
    const { state } = this;
    const segmentCost = state[SEGMENT_COST] || this.leastSegmentCost;
    const cheaper = segmentCost < state[SCAN_COST];
    const probe = pairs * Math.max(segmentCost, state[SCAN_COST]);
    if (state[CREDIT] < probe) return cheaper;
    state[CREDIT] -= probe;
    return !cheaper;
  }

  record(bySegments: boolean, pairs: number, cost: number): void {
    const { state } = this;
    const route = bySegments ? SEGMENT_COST : SCAN_COST;
    state[route] = MEMORY * (state[route] || cost / pairs) + ((1 - MEMORY) * cost) / pairs;
    state[CREDIT] += PROBING * cost;
  }
}
