import { raise } from '../../scorers/diff.ts';
import type { Geometry } from '../../scorers/scorer.ts';
import { type Layout, strideOf } from '../matrix/layout.ts';
import type { SharedMatrix } from '../matrix/matrix.ts';
import { rewritePoints } from '../matrix/preparation.ts';
import type { Lease } from '../memory/arena.ts';
import type { Span, Workspace } from '../memory/workspace.ts';
import { geometryOf, type Plan } from '../search/plan.ts';
import { AXES, LOOSE, PEAK, PROJECTIONS, RADIUS } from '../search/tree.ts';
import { principalAxes, project } from './axes.ts';
import { measureKeys, measureRadii, rowsOf } from './radii.ts';

/** Where a survey of one view leaves what the scan reads. */
export interface SurveyPlan {
  /** The values that distances are taken over: the matrix's, or their embedding. */
  readonly source: Span;
  readonly centre: Span;
  /** The keys by falling variance. */
  readonly keyOrder: Span;
  /** Whether the threshold asks for large distances. */
  readonly farthest: boolean;
}

export interface Survey {
  readonly features: (Float64Array | undefined)[];
  /** The features to arrange the trends by. */
  readonly coordinates: readonly number[];
  /** The largest absolute entry of each principal axis; none if the trends were not projected. */
  readonly findings: { readonly axisPeaks: readonly number[] };
}

/** With fewer trends on a side, scoring every pair costs no more than preparing the bounds. */
const FEWEST_TRENDS = 6;
/** Under this many, the tiles are too few for a tree of projections to repay its making. */
const FEWEST_PROJECTED = 1024;

/** Whether no score of this matrix can overflow. Otherwise all pairs are scored, so that no switch hides the error. */
export function cannotOverflow(geometry: Geometry | undefined, { magnitude, keyCount }: SharedMatrix): boolean {
  return !geometry || geometry.embed !== undefined || raise(4 * magnitude, geometry.power) * keyCount < 1e300;
}

/** Undefined where bounds cannot help. */
export function planSurvey(plan: Plan, matrix: SharedMatrix, lease: Lease): SurveyPlan | undefined {
  const { heaps, range, switches } = plan;
  const { layout } = matrix;
  const geometry = geometryOf(plan.scorer);
  if (!geometry || !cannotOverflow(geometry, matrix)) return undefined;
  if (!heaps && range.low === -Infinity && range.high === Infinity) return undefined;
  if (Math.min(plan.rows.length, plan.columns.length) < FEWEST_TRENDS) return undefined;
  const dense = layout.kind === 'dense';
  if (!dense && geometry.embed) return undefined;
  if (!switches.run_pruning && !(dense && (switches.segment_pruning || switches.early_abandon))) return undefined;
  const typical = heaps?.descending ? { low: 0.5, high: Infinity } : { low: -Infinity, high: 0.5 };
  const distances = geometry.distances(heaps ? typical : range);
  return {
    source: geometry.embed ? lease.floats(layout.values.length) : layout.values,
    centre: lease.floats(layout.keyCount),
    keyOrder: lease.ints(dense ? layout.keyCount : 0),
    farthest: distances.low > 0 && distances.high === Infinity,
  };
}

/** The power that the terms are summed at. MIN and MAX pick the same key at any power. */
export function summedPower({ fold, power }: Geometry): number {
  return fold === 'sum' || fold === 'avg' ? power : 1;
}

/** Whether the distance is the chord between unit vectors. */
export function isAngular({ gaps }: Geometry): boolean {
  return gaps === 'rescaled' || gaps === 'recentred';
}

/** Measures the trends that are `taking` part, and clears the flag of those that can have no score. */
export function surveyTrends(
  workspace: Workspace,
  plan: Plan,
  layout: Layout,
  target: SurveyPlan,
  taking: Uint8Array,
  checkpoint: () => void,
): Survey {
  const geometry = geometryOf(plan.scorer) as Geometry;
  const counts = workspace.ints(layout.counts);
  const loose = new Float64Array(layout.trendCount);
  const source = workspace.floats(target.source);
  const embed = embedder(workspace.floats(layout.values), source, layout.keyCount, geometry);
  const trends: number[] = [];
  const complete: number[] = [];
  for (let trend = 0; trend < layout.trendCount; trend++) {
    if (!taking[trend]) continue;
    if (trend % 256 === 0) checkpoint();
    const embedded = embed(trend);
    if (!embedded && isAngular(geometry)) taking[trend] = 0;
    else trends.push(trend);
    if (embedded && counts[trend] === layout.keyCount) complete.push(trend);
    else loose[trend] = 1;
  }

  const rows = rowsOf(workspace, layout, source, checkpoint);
  const centre = workspace.floats(target.centre);
  const variances = measureKeys(rows, trends, centre);
  const keyOrder = workspace.ints(target.keyOrder);
  for (let key = 0; key < keyOrder.length; key++) keyOrder[key] = key;
  if (keyOrder.length <= 1 << 16) keyOrder.sort((a, b) => variances[b] - variances[a]);

  const features: Survey['features'] = [];
  const { radii, peaks } = measureRadii(rows, trends, centre, summedPower(geometry), layout.trendCount);
  features[LOOSE] = loose;
  features[RADIUS] = radii;
  features[PEAK] = peaks;
  const byRadius = [geometry.fold === 'sum' || !target.farthest ? RADIUS : PEAK];

  // Projections bound a distance from above only in L2, and the least difference not from below.
  const projects = target.farthest ? summedPower(geometry) === 2 : geometry.fold !== 'min';
  const worthwhile = projects && plan.switches.run_pruning && !rows.keys && complete.length >= FEWEST_PROJECTED;
  const axes = worthwhile ? principalAxes(rows, complete, centre) : undefined;
  if (!axes) return { features, coordinates: byRadius, findings: { axisPeaks: [] } };
  const axisPeaks = project(rows, complete, centre, axes, features, layout.trendCount);
  const coordinates = [...Array.from({ length: AXES }, (_, axis) => PROJECTIONS + axis), ...byRadius];
  return { features, coordinates, findings: { axisPeaks } };
}

/** A function that writes a trend's embedding to `target`, or NaNs if it has none. */
function embedder(
  values: Float64Array,
  target: Float64Array,
  keyCount: number,
  { embed }: Geometry,
): (trend: number) => boolean {
  if (!embed) return () => true;
  const stride = strideOf(keyCount);
  const spare = new Float64Array(keyCount);
  return (trend) => {
    const row = target.subarray(trend * stride, trend * stride + keyCount);
    for (let key = 0; key < keyCount; key++) row[key] = values[trend * stride + key];
    const embedded = rewritePoints(row, spare, embed);
    if (!embedded) row.fill(Number.NaN);
    return embedded;
  };
}
