// Bounds on whole runs of pairs. Each trend is measured once, here: its radius from a centre (radii.ts), and its
// coordinates on a few principal axes (axes.ts, fit.ts). The trees keep the range of each measurement for every node,
// from which runs.ts bounds all the distances between two nodes.
import { raise } from '../../scorers/diff.ts';
import type { Geometry } from '../../scorers/scorer.ts';
import { type DenseLayout, type MatrixLayout, strideOf } from '../matrix/layout.ts';
import type { SharedMatrix } from '../matrix/matrix.ts';
import type { Lease } from '../memory/arena.ts';
import type { Span, Workspace } from '../memory/workspace.ts';
import { geometryOf, type JobPlan, soughtDistances } from '../search/plan.ts';
import {
  AXES,
  BAR_PEAK,
  BAR_RADIUS,
  LEAST_MARGIN,
  LEVERAGE,
  LOOSE,
  MISFIT,
  PEAK,
  PROJECTIONS,
  RADIUS,
  RESIDUAL,
} from '../search/tree.ts';
import { findAxes, fullestOf, project } from './axes.ts';
import { measureBars } from './bars.ts';
import { AxisFit } from './fit.ts';
import { measureKeys, measureRadii, sampleOf, TrendRows } from './radii.ts';
import { isAngular, summedPower } from './space.ts';

/** Where the measuring of one view leaves what the scan reads. */
export interface MeasuringPlan {
  /** The values that distances are taken over: the matrix's, or their embedding. */
  readonly source: Span;
  readonly centre: Span;
  /** The order in which the tile scan reads the keys. */
  readonly keyOrder: Span;
  /** Empty where projections would not help. */
  readonly axes: Span;
  /** Whether the threshold asks for large distances. */
  readonly farthest: boolean;
}

export interface Measurements {
  readonly features: (Float64Array | undefined)[];
  /** The features to arrange the trends by. */
  readonly coordinates: readonly number[];
  readonly findings: {
    readonly regularCount: number;
    /** The largest absolute entry of each principal axis; none if the trends were not projected. */
    readonly axisPeaks: readonly number[];
    /** Present if all trends were fitted to so many leading axes. */
    readonly fit?: { readonly axes: number; readonly heaviestKey: number };
  };
}

/** With fewer trends on a side, scoring every pair costs no more than preparing the bounds. */
const FEWEST_TRENDS = 6;
/** Under this many, the tiles are too few for a tree of projections to repay its making. */
const FEWEST_PROJECTED = 1024;
/** With fewer trends that are not regular, scanning all their pairs costs less than fitting every trend. */
const FEWEST_FITTED = 64;
/** Trends are kept apart by their leverage in so many steps, since a node's bound is that of its worst trend. */
const LEVERAGE_CLASSES = 8;

/** Whether no score of this matrix can overflow. Otherwise all pairs are scored, so that no switch hides the error. */
export function cannotOverflow(geometry: Geometry | undefined, { magnitude, keyCount }: SharedMatrix): boolean {
  return !geometry || geometry.embed !== undefined || raise(4 * magnitude, geometry.power) * keyCount < 1e300;
}

/** Undefined where bounds cannot help. */
export function planMeasuring(plan: JobPlan, matrix: SharedMatrix, lease: Lease): MeasuringPlan | undefined {
  const { heaps, range, switches } = plan;
  const { layout } = matrix;
  const geometry = geometryOf(plan.scorer);
  if (!geometry || !cannotOverflow(geometry, matrix)) return undefined;
  if (!heaps && range.low === -Infinity && range.high === Infinity) return undefined;
  if (Math.min(plan.rows.length, plan.columns.length) < FEWEST_TRENDS) return undefined;
  const dense = layout.kind === 'dense';
  if (!dense && geometry.embed) return undefined;
  if (!switches.run_pruning && !(dense && (switches.segment_pruning || switches.early_abandon))) return undefined;
  const distances = soughtDistances(geometry, heaps, range);
  const farthest = distances.low > 0 && distances.high === Infinity;
  // Sparse trends have upper bounds only.
  if (!dense && distances.low === 0) return undefined;
  // Projections bound a distance from above only in L2 and without error bars, and the least difference not from below.
  const projects = farthest ? summedPower(geometry) === 2 && !geometry.marginSign : geometry.fold !== 'min';
  const squaresFit = geometry.embed !== undefined || matrix.magnitude < 1e140;
  const worthwhile = projects && squaresFit && dense && switches.run_pruning && layout.trendCount >= FEWEST_PROJECTED;
  return {
    source: geometry.embed ? lease.floats(layout.values.length) : layout.values,
    centre: lease.floats(strideOf(layout.keyCount)),
    axes: lease.floats(worthwhile ? AXES * strideOf(layout.keyCount) : 0),
    keyOrder: lease.ints(dense ? layout.keyCount : 0),
    farthest,
  };
}

/** Measures the trends that are `taking` part, and clears the flag of those that can have no score. */
export function measureTrends(
  workspace: Workspace,
  plan: JobPlan,
  layout: MatrixLayout,
  target: MeasuringPlan,
  taking: Uint8Array,
  checkpoint: () => void,
): Measurements {
  const geometry = geometryOf(plan.scorer) as Geometry;
  const column = (): Float64Array => new Float64Array(layout.trendCount);
  const rows = new TrendRows(workspace, layout, target.source);
  const placed = taking.slice();
  if (geometry.embed) embedTrends(workspace.floats(layout.values), rows, geometry.embed, placed, checkpoint);
  if (isAngular(geometry)) taking.set(placed);
  const trends = flagged(placed);
  const regular = layout.kind === 'dense' ? regularTrends(workspace, layout, trends) : new Int32Array(0);
  const regularCount = regular.length > 0 ? workspace.ints(layout.counts)[regular[0]] : layout.keyCount;

  const centre = workspace.floats(target.centre);
  const keyOrder = workspace.ints(target.keyOrder);
  const variances = measureKeys(rows, trends, centre);
  if (plan.maxLag === 0) orderKeys(keyOrder, variances, rows, regular.at(0));
  else {
    // A lag sets different keys side by side, so they keep their order and share one centre.
    keyOrder.set(keyOrder.map((_, key) => key));
    centre.fill(centre.reduce((mean, value) => mean + value / centre.length, 0));
  }
  const [loose, radii, peaks] = [column().fill(1), column(), column()];
  for (let i = 0; i < regular.length; i++) loose[regular[i]] = 0;
  checkpoint();
  measureRadii(workspace, rows, trends, target.centre, summedPower(geometry), { radii, peaks });
  const features: Measurements['features'] = [];
  features[LOOSE] = loose;
  features[RADIUS] = radii;
  features[PEAK] = peaks;
  if (geometry.marginSign) measureBars(workspace, layout, trends, target.centre, geometry, features);
  const sizes = sizeFeatures(geometry, target.farthest);

  const axes = workspace.floats(target.axes);
  const lowerBoundsGaps = geometry.gaps === 'skipped' && !geometry.band && !target.farthest;
  const fits = lowerBoundsGaps && trends.length - regular.length >= FEWEST_FITTED;
  const projecting = fits ? trends : regular;
  const models = (): Int32Array =>
    regular.length >= FEWEST_PROJECTED ? regular : fullestOf(trends, workspace.ints(layout.counts));
  const leading = axes.length > 0 && projecting.length >= FEWEST_PROJECTED ? findAxes(rows, models(), centre, axes) : 0;
  if (leading === 0) {
    return { features, coordinates: sizes, findings: { regularCount, axisPeaks: [] } };
  }
  checkpoint();
  const projected = Array.from({ length: 1 + AXES }, column);
  project(workspace, rows, projecting, target, projected);
  for (const [index, values] of projected.entries()) features[RESIDUAL + index] = values;
  const eachAxis = Array.from({ length: AXES }, (_, axis) => axis);
  const axisPeaks = eachAxis.map((axis) =>
    axes
      .subarray(axis * rows.stride, (axis + 1) * rows.stride)
      .reduce((peak, entry) => Math.max(peak, Math.abs(entry)), 0),
  );
  // Splits along axes of noise would leave the boxes wide along those that tell trends apart.
  const coordinates = [...eachAxis.slice(0, leading).map((axis) => PROJECTIONS + axis), ...sizes];
  if (!fits) return { features, coordinates, findings: { regularCount, axisPeaks } };
  checkpoint();
  const fit = new AxisFit(rows, centre, axes, leading);
  const [, ...onAxes] = projected;
  const [leverages, misfits] = [column(), column()];
  for (let i = 0; i < trends.length; i++) {
    const trend = trends[i];
    fit.fit(trend, onAxes);
    leverages[trend] = fit.leverage;
    misfits[trend] = fit.misfit;
    if (loose[trend] === 0 && fit.leverage === 0) continue;
    loose[trend] = 1 + Math.floor(LEVERAGE_CLASSES * fit.leverage);
    // The tree should not split by coordinates that no bound reads.
    for (let axis = fit.leverage < 1 ? leading : 0; axis < AXES; axis++) onAxes[axis][trend] = 0;
  }
  features[LEVERAGE] = leverages;
  features[MISFIT] = misfits;
  const findings = { regularCount, axisPeaks, fit: { axes: leading, heaviestKey: fit.heaviestKey } };
  return { features, coordinates, findings };
}

/** Those that the bounds read, other than projections. */
function sizeFeatures({ fold, marginSign }: Geometry, farthest: boolean): number[] {
  if (!farthest) return marginSign === 1 ? [RADIUS, LEAST_MARGIN] : [RADIUS];
  if (marginSign) return [fold === 'sum' ? BAR_RADIUS : BAR_PEAK];
  return [fold === 'sum' ? RADIUS : PEAK];
}

function flagged(flags: Uint8Array): Int32Array {
  const indexes = new Int32Array(flags.length);
  let count = 0;
  for (let i = 0; i < flags.length; i++) if (flags[i]) indexes[count++] = i;
  return indexes.subarray(0, count);
}

/** Writes the embedding of each flagged trend to `target`. One that has none becomes NaN and loses its flag. */
function embedTrends(
  values: Float64Array,
  target: TrendRows,
  embed: (points: Float64Array) => boolean,
  flags: Uint8Array,
  checkpoint: () => void,
): void {
  const spare = new Float64Array(target.stride);
  for (let trend = 0; trend < flags.length; trend++) {
    if (!flags[trend]) continue;
    checkpoint();
    const start = target.start(trend);
    const row = target.values.subarray(start, start + target.stride);
    row.set(values.subarray(start, start + target.stride));
    if (rewritePoints(row, spare, embed)) continue;
    row.fill(Number.NaN);
    flags[trend] = 0;
  }
}

/**
 * The trends that have the commonest set of keys. Between them there are no gaps. That set need not be the whole axis,
 * where one stray key, such as the first hour of the next day, would leave almost no trend complete.
 */
function regularTrends(workspace: Workspace, layout: DenseLayout, trends: Int32Array): Int32Array {
  const { kernels } = workspace;
  const counts = workspace.ints(layout.counts);
  kernels.bindMatrix(layout.values.at, layout.bitmaps.at, layout.keyCount, 1, 0, 1);
  const alike = (among: Int32Array, model: number): Int32Array => {
    const found = new Int32Array(among.length);
    let count = 0;
    for (let i = 0; i < among.length; i++) {
      if (counts[among[i]] === counts[model] && kernels.countOverlap(among[i], model) === counts[model]) {
        found[count++] = among[i];
      }
    }
    return found.subarray(0, count);
  };
  const sample = sampleOf(trends, 16);
  const votes = Array.from(sample, (model) => alike(sample, model).length * (layout.keyCount + 1) + counts[model]);
  return alike(trends, sample[votes.indexOf(Math.max(...votes))]);
}

/** The keys of the regular trends first, and within that by falling variance. */
function orderKeys(order: Int32Array, variances: Float64Array, rows: TrendRows, regular: number | undefined): void {
  // Sorting numbers is many times faster than sorting with a comparator: each key rides in the low half of its rank.
  const packed = new Float64Array(order.length);
  const words = new Int32Array(packed.buffer);
  for (let key = 0; key < order.length; key++) {
    const stray = regular !== undefined && Number.isNaN(rows.values[rows.start(regular) + key]);
    packed[key] = stray ? 1 : -Math.min(1e300, Math.max(1e-300, variances[key] || 0));
    words[2 * key] = key;
  }
  packed.sort();
  for (let i = 0; i < order.length; i++) order[i] = words[2 * i];
}

/** Lets `rewrite` change the points of a row with gaps as if it had none. Returns what it does. */
function rewritePoints(row: Float64Array, spare: Float64Array, rewrite: (points: Float64Array) => boolean): boolean {
  let count = 0;
  for (let key = 0; key < row.length; key++) if (!Number.isNaN(row[key])) spare[count++] = row[key];
  if (count === 0) return false;
  if (count === row.length) return rewrite(row);
  const kept = rewrite(spare.subarray(0, count));
  for (let key = row.length - 1; key >= 0; key--) if (!Number.isNaN(row[key])) row[key] = spare[--count];
  return kept;
}
