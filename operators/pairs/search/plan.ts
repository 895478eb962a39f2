// A job in the form that every thread can read.

import type { Comparison } from '../../../planner/logical.ts';
import type { Overlap } from '../../../planner/overlap.ts';
import type { WorkerScorer } from '../../../planner/scorer.ts';
import type { Switches } from '../../../planner/switches.ts';
import { diffGeometry } from '../../scorers/diff.ts';
import { createScorer } from '../../scorers/index.ts';
import type { Geometry, Scorer, Window } from '../../scorers/scorer.ts';
import type { PairCondition, PairJob } from '../job.ts';
import type { Lease } from '../memory/arena.ts';
import { LEAF, type Span } from '../memory/workspace.ts';
import type { SummaryPlan } from '../summary/table.ts';
import { holds } from './conditions.ts';
import { type HeapsPlan, planHeaps } from './heaps.ts';

/**
 * A job as the threads see it. Each row trend meets each column trend. The rows are the left side,
 * unless the right side's trends have a threshold or a group each.
 */
export interface JobPlan {
  readonly rows: Span;
  readonly columns: Span;
  readonly swapped: boolean;
  /** Rows and columns are the same trends, and can stand in the same order. */
  readonly square: boolean;
  /** Each two trends meet once, and that score serves both of their orders. */
  readonly triangle: boolean;
  /** Whether the triangle includes the pairs of a trend with itself. */
  readonly diagonal: boolean;
  /** Each holds when `row[r] op column[c]`; if swapped, when `column[c] op row[r]`. */
  readonly conditions: readonly { readonly op: Comparison; readonly row: Span; readonly column: Span }[];
  readonly scorer: WorkerScorer;
  readonly minOverlap: Overlap;
  /** 0 without lags. */
  readonly maxLag: number;
  readonly range: Window;
  /** Absent when every pair in the range is wanted. */
  readonly heaps?: HeapsPlan;
  readonly summary?: SummaryPlan;
  readonly switches: Switches;
  readonly halt: Span;
}

/** The steps of a DIFF kernel that one tile may take: a few milliseconds. */
const TILE_STEPS = 2e7;
const KERNEL_STEPS_PER_SCRIPT_STEP = 10;

export function planJob(job: PairJob, lease: Lease, halt: Span, summary?: SummaryPlan): JobPlan {
  const heaps = planHeaps(job, lease);
  const perTrend = heaps && job.goal.kind === 'topEach' ? job.goal.side : undefined;
  const range = { low: job.range.min, high: job.range.max };
  const swapped = perTrend === 'right' || (summary?.right !== undefined && !summary.left);
  const agree = ({ left, right }: PairCondition): boolean =>
    left === right || job.left.every((t) => left[t] === right[t]);
  const square = sameTrends(job) && job.conditions.every((condition) => condition.op !== '=' || agree(condition));
  const oneOrderOnly = job.conditions.some((condition) => /^[<>]$/.test(condition.op) && agree(condition));
  const meetsItself = (trend: number): boolean =>
    job.conditions.every(({ op, left, right }) => holds(op, left[trend], right[trend]));
  // A trend's farthest are a few outliers, which it finds at once if it may meet every column.
  const geometry = geometryOf(job.scorer);
  const needsAllColumns = perTrend && geometry && soughtDistances(geometry, heaps, range).low > 0;
  const isOneWay = summary !== undefined && summary.method !== 'pairs';
  const triangle = square && !needsAllColumns && !isOneWay && (job.switches.symmetry || oneOrderOnly);
  const rows = lease.copy(swapped ? job.right : job.left);
  return {
    rows,
    columns: square ? rows : lease.copy(swapped ? job.left : job.right),
    swapped,
    square,
    triangle,
    diagonal: triangle && job.left.some(meetsItself),
    conditions: job.conditions.map(({ op, left, right }) => ({
      op,
      row: lease.copy(swapped ? right : left),
      column: lease.copy(swapped ? left : right),
    })),
    scorer: job.scorer,
    minOverlap: job.minOverlap,
    maxLag: job.maxLag ?? 0,
    range,
    heaps,
    summary,
    // The bounds on runs and segments compare two trends key by key, which says nothing of other lags.
    switches: job.maxLag ? { ...job.switches, run_pruning: false, segment_pruning: false } : job.switches,
    halt,
  };
}

function sameTrends({ left, right, views }: PairJob): boolean {
  if (left === right) return true;
  if (left.length !== right.length || views.length === 0) return false;
  const onLeft = new Uint8Array(views[0].trendCount);
  for (let i = 0; i < left.length; i++) onLeft[left[i]] = 1;
  return right.every((trend) => onLeft[trend] === 1);
}

/** The pairs that so many rows and columns make. */
export function pairsOf(plan: JobPlan, rows: number, columns: number): number {
  return plan.triangle ? (rows * rows + (plan.diagonal ? rows : -rows)) / 2 : rows * columns;
}

function namedScorer(scorer: WorkerScorer): Scorer | undefined {
  return scorer.kind === 'named' ? createScorer(scorer.name, scorer.args) : undefined;
}

export function geometryOf(scorer: WorkerScorer): Geometry | undefined {
  if (scorer.kind === 'diff') return diffGeometry(scorer.fold, scorer.power, scorer.bound);
  return namedScorer(scorer)?.geometry;
}

/** The distances that the threshold will allow, in kind if not in size. */
export function soughtDistances(geometry: Geometry, heaps: HeapsPlan | undefined, range: Window): Window {
  const typical = heaps?.descending ? { low: 0.5, high: Infinity } : { low: -Infinity, high: 0.5 };
  return geometry.distances(heaps ? typical : range);
}

export function extremesOf(scorer: WorkerScorer): Window | undefined {
  return scorer.kind === 'diff' ? { low: 0, high: Infinity } : namedScorer(scorer)?.extremes;
}

/** Costly pairs get smaller tiles, so that a worker is never held for long. */
export function leafSizeOf({ scorer, maxLag = 0 }: Pick<PairJob, 'scorer' | 'maxLag'>, keyCount: number): number {
  const lags = 1 + 2 * Math.min(maxLag, keyCount);
  const runner =
    scorer.kind === 'diff' ? 1 : KERNEL_STEPS_PER_SCRIPT_STEP * Math.min(namedScorer(scorer)?.pointCost ?? 1, keyCount);
  return Math.max(1, Math.min(LEAF, 2 ** Math.round(Math.log2(TILE_STEPS / (runner * keyCount * lags)) / 2)));
}
