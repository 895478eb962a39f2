// Exact scores of the pairs in a workspace's list, for the searches that need more than a pair's one score: at any lag,
// in either layout, and by a kernel where the scorer has one.
import type { WorkerScorer } from '../../../planner/scorer.ts';
import { fail } from '../../../sql/errors.ts';
import { FOLD_CODES } from '../../kernels/kernels.ts';
import { diffScorer } from '../../scorers/diff.ts';
import { createScorer } from '../../scorers/index.ts';
import type { ScoreLimits, Scorer } from '../../scorers/scorer.ts';
import { CommonPoints, type MatrixLayout } from '../matrix/layout.ts';
import type { Span, Workspace } from '../memory/workspace.ts';

/** What the kernel of cosines gives for a pair that it leaves to the scorer. */
const DOUBTFUL = Infinity;

export interface ScoringPlan {
  readonly layout: MatrixLayout;
  readonly scorer: WorkerScorer;
  readonly minOverlap: number;
  readonly halt: Span;
}

export function scorerOf(scorer: WorkerScorer): Scorer {
  if (scorer.kind === 'formula') fail('internal_error', 'a general scorer has neither lags nor typical trends');
  return scorer.kind === 'diff' ? diffScorer(scorer.fold, scorer.power) : createScorer(scorer.name, scorer.args);
}

export class ListScorer {
  readonly scorer: Scorer;
  /** A score times this is less the closer the pair is. */
  readonly sign: 1 | -1;
  readonly halted: () => boolean;
  private readonly workspace: Workspace;
  private readonly plan: ScoringPlan;
  private readonly points: CommonPoints;
  private readonly limits: ScoreLimits;

  constructor(workspace: Workspace, plan: ScoringPlan) {
    const halt = workspace.ints(plan.halt);
    this.workspace = workspace;
    this.plan = plan;
    this.scorer = scorerOf(plan.scorer);
    this.sign = this.scorer.cosine ? -1 : 1;
    this.halted = () => Atomics.load(halt, 0) !== 0;
    this.points = new CommonPoints(workspace, plan.layout);
    this.limits = { low: -Infinity, high: Infinity, halted: this.halted };
  }

  /** Fills `pairScores`, with NaN for no score. A row's position `i` meets its column's `i + lag`. */
  score(count: number, lag = 0): void {
    this.fill(count, lag, true);
  }

  /** For scores that no one is shown: the same pairs have one, but its last digits may differ. */
  estimate(count: number): void {
    this.fill(count, 0, false);
  }

  private fill(count: number, lag: number, isExact: boolean): void {
    const { pairRows, pairColumns, pairScores, kernels } = this.workspace;
    const { layout, scorer, minOverlap } = this.plan;
    const { cosine } = this.scorer;
    if (layout.kind === 'sparse' || (scorer.kind === 'named' && !cosine)) pairScores.fill(DOUBTFUL, 0, count);
    else {
      const { fold, power } = scorer.kind === 'diff' ? scorer : ({ fold: 'sum', power: 2 } as const);
      kernels.bindMatrix(layout.values.at, layout.bitmaps.at, layout.keyCount, minOverlap, FOLD_CODES[fold], power);
      const [centres, rescalings] = [cosine === 'centred', layout.rescalings?.at ?? 0];
      if (cosine && isExact) kernels.scoreCosines(count, lag, centres, rescalings);
      else if (cosine) kernels.estimateCosines(count, centres, rescalings);
      else if (lag === 0) kernels.scorePairs(count);
      else kernels.averageShifted(count, lag);
    }
    for (let i = 0; i < count; i++) {
      if (pairScores[i] === DOUBTFUL) pairScores[i] = this.scoreOne(pairRows[i], pairColumns[i], lag);
    }
  }

  private scoreOne(row: number, column: number, lag: number): number {
    const { points, scorer } = this;
    const count = points.read(row, column, lag);
    if (count < this.plan.minOverlap) return Number.NaN;
    if (scorer.needsVariation && !points.bothVary(row, column, count)) return Number.NaN;
    return scorer.score(points.lhs, points.rhs, count, this.limits);
  }
}
