// One thread's hold on a view while it scans.
import { leastOverlap } from '../../../planner/overlap.ts';
import { diffGeometry } from '../../scorers/diff.ts';
import { createScorer } from '../../scorers/index.ts';
import { ABANDONED, type Geometry, type ScoreLimits, type Scorer } from '../../scorers/scorer.ts';
import { DistanceWindow } from '../bounds/distance-window.ts';
import type { Measurements, MeasuringPlan } from '../bounds/features.ts';
import { Reaches, type ReachesPlan } from '../bounds/reaches.ts';
import { RunBounds } from '../bounds/runs.ts';
import type { Space } from '../bounds/space.ts';
import { ClosestLags } from '../exact/closest-lags.ts';
import { FormulaScores } from '../exact/formula-scores.ts';
import type { FiltersPlan } from '../filters/plan.ts';
import { CommonPoints, type MatrixLayout } from '../matrix/layout.ts';
import type { Span, Workspace } from '../memory/workspace.ts';
import { geometryOf, type JobPlan } from './plan.ts';
import type { Postings } from './postings.ts';
import type { ScoreSink } from './sink.ts';
import { BY_ABANDONING, BY_CONDITIONS, BY_OVERLAP, BY_RUNS, BY_TOTALS, SCORED } from './tally.ts';
import { type TreeOf, TrendTree } from './tree.ts';

/** One view, arranged for a job. */
export interface ViewPlan {
  readonly index: number;
  readonly layout: MatrixLayout;
  /** The largest absolute value. */
  readonly magnitude: number;
  readonly rows: TreeOf<Span>;
  readonly columns: TreeOf<Span>;
  readonly mayAbandon: boolean;
  readonly measured?: MeasuringPlan & Measurements['findings'];
  readonly filters?: FiltersPlan;
  /** Present if it is measured, and each row has its threshold. */
  readonly reaches?: ReachesPlan;
  readonly postings?: Postings;
  /** Of the columns' nodes, for a summary's sums. */
  readonly moments?: Span;
}

/** A task is one leaf of the rows against all columns. What is left of it is a stack of numbers. */
export interface PairScan {
  begin(leaf: number): number[];
  /** Takes at least one entry off the stack, and returns after a short time. */
  advance(leaf: number, stack: number[]): void;
}

/** What the bounds of a view work from. */
export interface Bounded {
  readonly measured: MeasuringPlan;
  readonly space: Space;
  readonly window: DistanceWindow;
  /** The same for the tile scan, which measures another distance if it goes by envelopes. */
  readonly scanWindow: DistanceWindow;
}

export const OPEN = -1;

/** What the scans of both layouts do alike: judge runs of pairs, and score a pair by a named scorer. */
export class ScanView {
  readonly workspace: Workspace;
  readonly job: JobPlan;
  readonly plan: ViewPlan;
  readonly sink: ScoreSink;
  readonly minOverlap: number;
  readonly rows: TrendTree;
  readonly columns: TrendTree;
  readonly bounded?: Bounded;
  readonly runs?: RunBounds;
  readonly reaches?: Reaches;
  readonly lags?: ClosestLags;
  readonly formula?: FormulaScores;
  private readonly named?: { readonly scorer: Scorer; readonly points: CommonPoints; readonly limits: ScoreLimits };

  constructor(workspace: Workspace, job: JobPlan, plan: ViewPlan, sink: ScoreSink) {
    this.workspace = workspace;
    this.job = job;
    this.plan = plan;
    this.sink = sink;
    this.minOverlap = leastOverlap(job.minOverlap, plan.layout.keyCount);
    this.rows = new TrendTree(workspace, plan.rows);
    this.columns = new TrendTree(workspace, plan.columns);
    if (plan.measured) {
      const geometry = geometryOf(job.scorer) as Geometry;
      const { keyCount } = plan.layout;
      const space = {
        geometry,
        keyCount,
        regularCount: plan.measured.regularCount,
        minOverlap: this.minOverlap,
        rows: this.rows,
        columns: this.columns,
      };
      const window = new DistanceWindow(geometry, keyCount, sink);
      const scanWindow = plan.filters?.envelopes ? new DistanceWindow(diffGeometry('sum', 2), keyCount, sink) : window;
      this.bounded = { measured: plan.measured, space, window, scanWindow };
      this.reaches = plan.reaches && new Reaches(workspace, plan.reaches, this.rows, sink, scanWindow);
      if (job.switches.run_pruning) this.runs = new RunBounds(space, plan.measured);
    }
    if (job.maxLag > 0) {
      const scoring = { layout: plan.layout, scorer: job.scorer, minOverlap: this.minOverlap, halt: job.halt };
      this.lags = new ClosestLags(workspace, scoring, job.maxLag);
    } else if (job.scorer.kind === 'formula') {
      this.formula = new FormulaScores(this, job.scorer);
    } else if (job.scorer.kind === 'named') {
      this.named = {
        scorer: createScorer(job.scorer.name, job.scorer.args),
        points: new CommonPoints(workspace, plan.layout),
        limits: plan.mayAbandon ? sink : { low: -Infinity, high: Infinity, halted: () => sink.halted() },
      };
    }
  }

  /** Aims at the loosest threshold that a pair of a row leaf and a column node may have. */
  aim(window: DistanceWindow, leaf: number, node: number): void {
    const { reaches, sink } = this;
    if (!reaches) window.aimAtCost(sink.thresholdOf(0));
    else window.aimAtCost(Math.max(reaches.loosest[leaf], sink.twoSided ? reaches.loosest[node] : -Infinity));
  }

  /** The stage that rules out every pair of a row leaf and a column node, or OPEN. It leaves the window aimed at them. */
  judge(leaf: number, node: number): number {
    if (!this.sink.conditions.mayAllow(this.rows, leaf, this.columns, node)) return BY_CONDITIONS;
    if (this.sink.summary && this.areSettled(leaf)) return BY_TOTALS;
    const { runs, bounded } = this;
    if (!bounded) return OPEN;
    const { window } = bounded;
    this.aim(window, leaf, node);
    if (!runs) return OPEN;
    if (window.low > 0 && runs.upper(leaf, node) < window.low) return BY_RUNS;
    return window.high < Infinity && runs.lower(leaf, node) > window.high ? BY_RUNS : OPEN;
  }

  /** Whether none of a row's other pairs can matter, not even by an overflow. */
  isSettled(row: number): boolean {
    return this.plan.mayAbandon && this.sink.isSettled(this.plan.index, row);
  }

  private areSettled(leaf: number): boolean {
    const { rows } = this;
    let position = rows.start(leaf);
    while (position < rows.end(leaf) && this.isSettled(rows.order[position])) position++;
    return position === rows.end(leaf);
  }

  /** Scores the pairs in the workspace's list at every lag. */
  scoreLagged(lags: ClosestLags, count: number): void {
    const { pairRows, pairColumns } = this.workspace;
    const found = lags.search(count);
    for (let i = 0; i < count; i++) {
      this.sink.tally[Number.isNaN(found.scores[i]) ? BY_OVERLAP : SCORED]++;
      this.sink.offer(
        this.plan.index,
        pairRows[i],
        pairColumns[i],
        found.scores[i],
        found.lags[i],
        found.mirroredLags[i],
      );
    }
  }

  /** Returns false if the pair overlaps too little. */
  scoreNamed(row: number, column: number): boolean {
    const { named, sink } = this;
    if (this.isSettled(row)) {
      sink.tally[BY_TOTALS]++;
      return true;
    }
    const count = named ? named.points.read(row, column) : 0;
    if (!named || count < this.minOverlap) return false;
    sink.aim(row, column);
    const { scorer, points, limits } = named;
    const hasScore = !scorer.needsVariation || points.bothVary(row, column, count);
    const score = hasScore ? scorer.score(points.lhs, points.rhs, count, limits) : Number.NaN;
    sink.tally[score === ABANDONED ? BY_ABANDONING : SCORED]++;
    if (score !== ABANDONED) sink.offer(this.plan.index, row, column, score);
    return true;
  }
}
