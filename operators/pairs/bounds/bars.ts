// What the run bounds need to know of each trend's error bars.
import type { Geometry } from '../../scorers/scorer.ts';
import { type MatrixLayout, marginsOf } from '../matrix/layout.ts';
import type { Span, Workspace } from '../memory/workspace.ts';
import { BAR_PEAK, BAR_RADIUS, LEAST_MARGIN, MARGINS } from '../search/tree.ts';
import { measureRadii, TrendRows } from './radii.ts';
import { summedPower } from './space.ts';

/** Adds the features from BAR_RADIUS to LEAST_MARGIN. */
export function measureBars(
  workspace: Workspace,
  layout: MatrixLayout,
  trends: Int32Array,
  centre: Span,
  geometry: Geometry,
  features: (Float64Array | undefined)[],
): void {
  const column = (): Float64Array => new Float64Array(layout.trendCount);
  const bars = { margins: marginsOf(layout), sign: geometry.marginSign ?? 0 };
  const [points, margins] = [layout.values, bars.margins].map((span) => new TrendRows(workspace, layout, span));
  const [moved, sizes] = [0, 1].map(() => ({ radii: column(), peaks: column() }));
  measureRadii(workspace, points, trends, centre, summedPower(geometry), moved, bars);
  measureRadii(workspace, margins, trends, undefined, summedPower(geometry), sizes);
  features[BAR_RADIUS] = moved.radii;
  features[BAR_PEAK] = moved.peaks;
  features[MARGINS] = geometry.fold === 'max' ? sizes.peaks : sizes.radii;
  if (bars.sign < 0) return;
  const least = column();
  for (const trend of trends) least[trend] = leastOf(margins.values, margins.start(trend), margins.length(trend));
  features[LEAST_MARGIN] = least;
}

function leastOf(values: Float64Array, start: number, length: number): number {
  let least = Infinity;
  for (let i = start; i < start + length; i++) if (values[i] < least) least = values[i];
  return least;
}
