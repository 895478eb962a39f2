// The centre of the trends, and each one's distance from it. The loops are kernels: in JavaScript they dominate a small
// job.
import { type MatrixLayout, strideOf } from '../matrix/layout.ts';
import type { Span, Workspace } from '../memory/workspace.ts';

/** Either layout's trends as runs of values. Without `keys`, a value's key is its place in the run. */
export class TrendRows {
  readonly values: Float64Array;
  readonly keys?: Int32Array;
  readonly stride: number;
  private readonly keyCount: number;
  private readonly offsets?: Int32Array;

  constructor(workspace: Workspace, layout: MatrixLayout, source: Span) {
    const sparse = layout.kind === 'sparse';
    this.values = workspace.floats(source);
    this.keys = sparse ? workspace.ints(layout.keys) : undefined;
    this.offsets = sparse ? workspace.ints(layout.offsets) : undefined;
    this.keyCount = layout.keyCount;
    this.stride = strideOf(layout.keyCount);
  }

  start(trend: number): number {
    return this.offsets ? this.offsets[trend] : trend * this.stride;
  }

  length(trend: number): number {
    return this.offsets ? this.offsets[trend + 1] - this.offsets[trend] : this.keyCount;
  }
}

export function sampleOf(trends: Int32Array, size: number): Int32Array {
  if (trends.length <= size) return trends;
  return new Int32Array(size).map((_, index) => trends[Math.floor((index * trends.length) / size)]);
}

interface KeySums {
  readonly counts: Int32Array;
  /** The sums are taken from each key's first value, which keeps their digits. */
  readonly origins: Float64Array;
  readonly sums: Float64Array;
  readonly squares: Float64Array;
}

function addTrend(rows: TrendRows, trend: number, { counts, origins, sums, squares }: KeySums): void {
  const { values, keys } = rows;
  const start = rows.start(trend);
  for (let i = 0, length = rows.length(trend); i < length; i++) {
    const value = values[start + i];
    if (Number.isNaN(value)) continue;
    const key = keys ? keys[start + i] : i;
    if (counts[key]++ === 0) origins[key] = value;
    const shifted = value - origins[key];
    sums[key] += shifted;
    squares[key] += shifted * shifted;
  }
}

/** Writes each key's mean to `centre` and returns its variance. The bounds hold for any centre, so a sample will do. */
export function measureKeys(rows: TrendRows, trends: Int32Array, centre: Float64Array): Float64Array {
  const { length } = centre;
  const counts = new Int32Array(length);
  const sums = new Float64Array(length);
  const squares = new Float64Array(length);
  const keySums = { counts, origins: centre, sums, squares };
  const sample = rows.keys ? trends : sampleOf(trends, Math.min(512, Math.max(48, trends.length >> 4)));
  for (let i = 0; i < sample.length; i++) addTrend(rows, sample[i], keySums);
  let signal = 0;
  let noise = 0;
  let nearby = centre[counts.findIndex((count) => count > 0)] ?? 0;
  for (let key = 0; key < length; key++) {
    if (counts[key] > 0) {
      const shift = sums[key] / counts[key];
      nearby = centre[key] + shift;
      squares[key] = squares[key] / counts[key] - shift * shift;
      signal += nearby * nearby;
      noise += squares[key] / counts[key];
    }
    centre[key] = nearby;
  }
  // Means that sampling alone explains are better taken as 0, from which normalised trends are all equally far.
  if (signal < 4 * noise) centre.fill(0);
  return squares;
}

/**
 * Sets each trend's Lp and L∞ distance from the centre, over its own points. With `bars`, each margin first moves its
 * point's distance. Without a centre, the rows hold the distances.
 */
export function measureRadii(
  { kernels, pairScores }: Workspace,
  rows: TrendRows,
  trends: Int32Array,
  centre: Span | undefined,
  power: number,
  { radii, peaks }: { radii: Float64Array; peaks: Float64Array },
  bars?: { margins: Span; sign: number },
): void {
  const valuesAt = rows.values.byteOffset;
  const keysAt = rows.keys?.byteOffset;
  for (let i = 0; i < trends.length; i++) {
    const trend = trends[i];
    const start = rows.start(trend);
    const keys = keysAt === undefined ? 0 : keysAt + 4 * start;
    const margins = bars ? bars.margins.at + 8 * start : 0;
    kernels.measureRadius(
      valuesAt + 8 * start,
      keys,
      rows.length(trend),
      centre?.at ?? 0,
      power,
      margins,
      bars?.sign ?? 0,
    );
    const sum = pairScores[0];
    peaks[trend] = pairScores[1];
    radii[trend] = power > 2 ? peaks[trend] * sum ** (1 / power) : power === 2 ? Math.sqrt(sum) : sum;
  }
}
