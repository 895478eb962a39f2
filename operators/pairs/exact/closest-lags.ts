// `max_lag`: each listed pair's closest score over the lags, and the lag that it has in either order of its sides.
import { LEAF, type Workspace } from '../memory/workspace.ts';
import { ListScorer, type ScoringPlan } from './list-scorer.ts';

/** Lags tie if their scores differ by this share of the closest, or of 1. */
const TIE = 1e-12;

/** Of the listed pairs, until the thread's next search. */
const found = {
  /** NaN if no lag has a score. */
  scores: new Float64Array(LEAF * LEAF),
  /** With the row on the left. */
  lags: new Int32Array(LEAF * LEAF),
  /** With the column on the left. It is the negative of the other, unless the two signs tie. */
  mirroredLags: new Int32Array(LEAF * LEAF),
};
const behind = new Float64Array(LEAF * LEAF);

export class ClosestLags {
  /** No greater lag leaves `minOverlap` positions in common. */
  readonly maxLag: number;
  private readonly pairScores: Float64Array;
  private readonly list: ListScorer;

  constructor(workspace: Workspace, plan: ScoringPlan, maxLag: number) {
    this.maxLag = Math.max(0, Math.min(maxLag, plan.layout.keyCount - plan.minOverlap));
    this.pairScores = workspace.pairScores;
    this.list = new ListScorer(workspace, plan);
  }

  /** From the greatest lags to 0: whichever wins a tie comes after the closest, so one pass finds it. */
  search(count: number): Readonly<typeof found> {
    const { list, pairScores: ahead } = this;
    const { scores, lags, mirroredLags } = found;
    const { sign } = list;
    scores.fill(Number.NaN, 0, count);
    for (let lag = this.maxLag; lag >= 0 && !list.halted(); lag--) {
      list.score(count, 0 - lag);
      for (let i = 0; i < count; i++) behind[i] = ahead[i];
      if (lag > 0) list.score(count, lag);
      for (let i = 0; i < count; i++) {
        if (Number.isNaN(scores[i]) || sign * ahead[i] < sign * scores[i]) scores[i] = ahead[i];
        if (Number.isNaN(scores[i]) || sign * behind[i] < sign * scores[i]) scores[i] = behind[i];
        const tolerance = TIE * Math.max(1, Math.abs(scores[i]));
        const leads = Math.abs(ahead[i] - scores[i]) <= tolerance;
        const follows = Math.abs(behind[i] - scores[i]) <= tolerance;
        if (!leads && !follows) continue;
        lags[i] = leads ? lag : -lag;
        mirroredLags[i] = follows ? lag : -lag;
      }
    }
    return found;
  }
}
