// One view's trends in shared memory. The points are put in their places (scatter.ts, layout.ts), and workers then
// shape and count each row (rows.ts, steps/).
import { fail } from '../../../sql/errors.ts';
import type { Points, Preparation, TrendMatrix } from '../job.ts';
import { Lease } from '../memory/arena.ts';
import type { Workspace } from '../memory/workspace.ts';
import { type Resources, StepRunner } from '../threads/step-runner.ts';
import { CommonPoints, type MatrixLayout } from './layout.ts';
import { closeUp, scatter } from './scatter.ts';
import { stepsOf } from './steps/index.ts';

/** Up to this many cells, a pass over a matrix is over before a worker would have answered. */
export const SMALL_CELLS = 100_000;
const CELLS_PER_STEP = 1 << 18;

export class SharedMatrix implements TrendMatrix {
  readonly layout: MatrixLayout;
  /** The largest absolute value, or more with margins. */
  readonly magnitude: number;
  readonly trendCount: number;
  readonly keyCount: number;
  readonly bytes: number;
  readonly hasMargins: boolean;
  private readonly lease: Lease;
  private readonly points: CommonPoints;
  /** Its owner, and each job that reads it. */
  private holders = 1;
  private released = false;

  constructor(workspace: Workspace, lease: Lease, layout: MatrixLayout, magnitude: number) {
    this.layout = layout;
    this.magnitude = magnitude;
    this.trendCount = layout.trendCount;
    this.keyCount = layout.keyCount;
    this.bytes = lease.bytes;
    this.hasMargins = layout.margins !== undefined;
    this.lease = lease;
    this.points = new CommonPoints(workspace, layout);
  }

  pointCount(trend: number): number {
    this.checkHeld();
    return this.points.counts[trend];
  }

  common(left: number, right: number, lag = 0): ReturnType<TrendMatrix['common']> {
    this.checkHeld();
    const count = this.points.read(left, right, lag);
    const { keys, lhs, rhs } = this.points;
    const common = { keys: keys.slice(0, count), lhs: lhs.slice(0, count), rhs: rhs.slice(0, count) };
    const [ofLeft, ofRight] = [this.points.marginsAt(left, common.keys), this.points.marginsAt(right, common.keys)];
    return ofLeft && ofRight ? { ...common, margins: { lhs: ofLeft, rhs: ofRight } } : common;
  }

  release(): void {
    if (!this.released) this.drop();
    this.released = true;
  }

  hold(): void {
    this.checkHeld();
    this.holders++;
  }

  drop(): void {
    if (--this.holders === 0) this.lease.release();
  }

  /** Its memory may by now hold other trends, which must never pass for these. */
  private checkHeld(): void {
    if (this.holders === 0) fail('internal_error', 'COMPARE read trends that had been released');
  }
}

export async function buildMatrix(
  resources: Resources,
  points: Points,
  preparation: Preparation,
  signal: AbortSignal,
): Promise<SharedMatrix> {
  const runner = new StepRunner(resources, signal);
  const lease = new Lease(resources.arena);
  try {
    const scattered = await scatter(runner, lease, points, preparation);
    const rescalings = stepsOf(preparation).length > 0 ? lease.floats(2 * scattered.trendCount) : undefined;
    const layout = { ...scattered, rescalings };
    const cells = layout.values.length;
    const steps = Math.min(layout.trendCount, Math.ceil((cells + 1) / CELLS_PER_STEP));
    const edge = (step: number): number => Math.floor((layout.trendCount * step) / steps);
    const magnitudes = await runner.inLanes(steps, resources.pool.size, (step) => {
      const [from, to] = [edge(step), edge(step + 1)];
      const rows = { layout, preparation, from, to, zeroMargins: points.margins?.ofZeros?.slice(from, to) };
      return runner.perform('finishRows', rows, cells <= SMALL_CELLS);
    });
    if (layout.kind === 'sparse') await closeUp(runner, layout);
    await runner.end();
    return new SharedMatrix(resources.workspace, lease, layout, Math.max(0, ...magnitudes));
  } catch (error) {
    await runner.end();
    lease.release();
    throw error;
  }
}
