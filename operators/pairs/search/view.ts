// One thread's hold on a view while it scans.
import { createScorer } from '../../scorers/index.ts';
import { ABANDONED, type Geometry, type Limits, type Scorer } from '../../scorers/scorer.ts';
import { Reach } from '../bounds/reach.ts';
import { RunBounds } from '../bounds/runs.ts';
import type { Space } from '../bounds/space.ts';
import type { Survey, SurveyPlan } from '../bounds/survey.ts';
import type { FiltersPlan } from '../filters/plan.ts';
import { CommonPoints, type Layout } from '../matrix/layout.ts';
import type { Span, Workspace } from '../memory/workspace.ts';
import { geometryOf, type Plan } from './plan.ts';
import type { Postings } from './postings.ts';
import type { Sink } from './sink.ts';
import { BY_ABANDONING, BY_CONDITIONS, BY_RUNS, SCORED } from './tally.ts';
import { Tree, type TreeOf } from './tree.ts';

/** One view, arranged for a job. */
export interface ViewPlan {
  readonly index: number;
  readonly layout: Layout;
  /** The largest absolute value. */
  readonly magnitude: number;
  readonly rows: TreeOf<Span>;
  readonly columns: TreeOf<Span>;
  readonly mayAbandon: boolean;
  readonly survey?: SurveyPlan & Survey['findings'];
  readonly filters?: FiltersPlan;
  readonly postings?: Postings;
}

/** A task is one leaf of the rows against all columns. What is left of it is a stack of numbers. */
export interface Scan {
  begin(leaf: number): number[];
  /** Takes at least one entry off the stack, and returns after a short time. */
  advance(leaf: number, stack: number[]): void;
}

/** What the bounds of a view work from. */
export interface Bounded {
  readonly survey: SurveyPlan;
  readonly space: Space;
  readonly reach: Reach;
}

export const OPEN = -1;

/** What the scans of both layouts do alike: judge runs of pairs, and score a pair by a named scorer. */
export class View {
  readonly workspace: Workspace;
  readonly job: Plan;
  readonly plan: ViewPlan;
  readonly sink: Sink;
  readonly rows: Tree;
  readonly columns: Tree;
  readonly bounded?: Bounded;
  readonly runs?: RunBounds;
  private readonly named?: { readonly scorer: Scorer; readonly points: CommonPoints; readonly limits: Limits };

  constructor(workspace: Workspace, job: Plan, plan: ViewPlan, sink: Sink) {
    this.workspace = workspace;
    this.job = job;
    this.plan = plan;
    this.sink = sink;
    this.rows = new Tree(workspace, plan.rows);
    this.columns = new Tree(workspace, plan.columns);
    if (plan.survey) {
      const geometry = geometryOf(job.scorer) as Geometry;
      const { keyCount } = plan.layout;
      const space = {
        geometry,
        keyCount,
        regularCount: plan.survey.regularCount,
        minOverlap: job.minOverlap,
        rows: this.rows,
        columns: this.columns,
      };
      this.bounded = { survey: plan.survey, space, reach: new Reach(geometry, keyCount, sink) };
      if (job.switches.run_pruning) this.runs = new RunBounds(space, plan.survey);
    }
    if (job.scorer.kind === 'named') {
      this.named = {
        scorer: createScorer(job.scorer.name, job.scorer.args),
        points: new CommonPoints(workspace, plan.layout),
        limits: plan.mayAbandon ? sink : { low: -Infinity, high: Infinity, halted: () => sink.halted() },
      };
    }
  }

  /** The stage that rules out every pair of a row leaf and a column node, or OPEN. The reach has been aimed. */
  judge(leaf: number, node: number): number {
    if (!this.sink.conditions.mayAllow(this.rows, leaf, this.columns, node)) return BY_CONDITIONS;
    const { runs, bounded } = this;
    if (!runs || !bounded) return OPEN;
    const { reach } = bounded;
    if (reach.low > 0 && runs.upper(leaf, node) < reach.low) return BY_RUNS;
    return reach.high < Infinity && runs.lower(leaf, node) > reach.high ? BY_RUNS : OPEN;
  }

  /** Returns false if the pair overlaps too little. */
  scoreNamed(row: number, column: number): boolean {
    const { named, sink } = this;
    const count = named ? named.points.read(row, column) : 0;
    if (!named || count < this.job.minOverlap) return false;
    sink.aim(row);
    const { scorer, points, limits } = named;
    const hasScore = !scorer.needsVariation || points.bothVary(row, column, count);
    const score = hasScore ? scorer.score(points.lhs, points.rhs, count, limits) : Number.NaN;
    sink.tally[score === ABANDONED ? BY_ABANDONING : SCORED]++;
    if (score !== ABANDONED) sink.offer(this.plan.index, row, column, score);
    return true;
  }
}
