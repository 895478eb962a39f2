// The dense and the sparse layout, and how to read two trends' common points from either.
import { fail } from '../../../sql/errors.ts';
import { isConstant } from '../../../sql/noise.ts';
import type { Span, Workspace } from '../memory/workspace.ts';

interface Shape {
  readonly trendCount: number;
  readonly keyCount: number;
  /** The points of each trend. */
  readonly counts: Span;
  readonly values: Span;
  /** Laid out as the values are, if the points have error bars. */
  readonly margins?: Span;
  /** If the trends are shaped, the origin and the unit of each one's `WorkingTrend`. */
  readonly rescalings?: Span;
}

/** Arrow's FixedSizeList<Float64>, of `strideOf(keyCount)` values a trend. A gap is NaN. */
export interface DenseLayout extends Shape {
  readonly kind: 'dense';
  /** A bit for each point, in `bitmapInts(keyCount)` integers a trend. */
  readonly bitmaps: Span;
}

/** Arrow's List<Struct<key: Int32, value: Float64>>, in key order. */
export interface SparseLayout extends Shape {
  readonly kind: 'sparse';
  readonly offsets: Span;
  readonly keys: Span;
}

export type MatrixLayout = DenseLayout | SparseLayout;

/** Even, since the kernels read two keys at a time. */
export const strideOf = (keyCount: number): number => keyCount + (keyCount & 1);

export const bitmapInts = (keyCount: number): number => 2 * Math.ceil(keyCount / 64);

export function marginsOf({ margins }: Pick<Shape, 'margins'>): Span {
  return margins ?? fail('internal_error', 'COMPARE read the error bars of trends that have none');
}

/** Reads the points that two trends share into `keys`, `lhs` and `rhs`, which the next call overwrites. */
export class CommonPoints {
  keys = new Int32Array(0);
  lhs = new Float64Array(0);
  rhs = new Float64Array(0);
  readonly counts: Int32Array;
  private readonly keyCount: number;
  private readonly values: Float64Array;
  private readonly bitmaps: Int32Array;
  private readonly rescalings?: Float64Array;
  private readonly margins?: Float64Array;
  private readonly lists?: { readonly offsets: Int32Array; readonly keys: Int32Array };

  constructor(workspace: Workspace, layout: MatrixLayout) {
    this.keyCount = layout.keyCount;
    this.counts = workspace.ints(layout.counts);
    this.values = workspace.floats(layout.values);
    this.bitmaps = layout.kind === 'dense' ? workspace.ints(layout.bitmaps) : new Int32Array(0);
    this.rescalings = layout.rescalings && workspace.floats(layout.rescalings);
    this.margins = layout.margins && workspace.floats(layout.margins);
    if (layout.kind === 'sparse') {
      this.lists = { offsets: workspace.ints(layout.offsets), keys: workspace.ints(layout.keys) };
    }
  }

  /** Returns their number. The left trend's key `i` meets the right one's `i + lag`, and `keys` are the left one's. */
  read(left: number, right: number, lag = 0): number {
    const most = Math.min(this.counts[left], this.counts[right]);
    if (most > this.keys.length) {
      this.keys = new Int32Array(most);
      this.lhs = new Float64Array(most);
      this.rhs = new Float64Array(most);
    }
    if (this.lists) return this.merge(this.lists.offsets, this.lists.keys, left, right, lag);
    return lag === 0 ? this.zip(left, right) : this.zipShifted(left, right, lag);
  }

  /** Whether both sides of the `count` points that were read vary by more than rounding noise. */
  bothVary(left: number, right: number, count: number): boolean {
    const { rescalings, lhs, rhs } = this;
    return (
      !isConstant(lhs, count, rescalings?.[2 * left], rescalings?.[2 * left + 1]) &&
      !isConstant(rhs, count, rescalings?.[2 * right], rescalings?.[2 * right + 1])
    );
  }

  /** A trend's margins at some of its keys, which rise. */
  marginsAt(trend: number, keys: Int32Array): Float64Array | undefined {
    const { margins, lists } = this;
    if (!margins) return undefined;
    const found = new Float64Array(keys.length);
    let at = lists ? lists.offsets[trend] : trend * strideOf(this.keyCount);
    for (let i = 0; i < keys.length; i++) {
      while (lists && lists.keys[at] < keys[i]) at++;
      found[i] = margins[lists ? at : at + keys[i]];
    }
    return found;
  }

  private zip(left: number, right: number): number {
    const { values, bitmaps, keyCount, keys, lhs, rhs } = this;
    const a = left * strideOf(keyCount);
    const b = right * strideOf(keyCount);
    const ints = bitmapInts(keyCount);
    let count = 0;
    for (let word = 0; word < ints; word++) {
      for (let bits = bitmaps[left * ints + word] & bitmaps[right * ints + word]; bits !== 0; bits &= bits - 1) {
        const key = 32 * word + 31 - Math.clz32(bits & -bits);
        keys[count] = key;
        lhs[count] = values[a + key];
        rhs[count++] = values[b + key];
      }
    }
    return count;
  }

  private zipShifted(left: number, right: number, lag: number): number {
    const { values, keyCount, keys, lhs, rhs } = this;
    const a = left * strideOf(keyCount);
    const b = right * strideOf(keyCount) + lag;
    let count = 0;
    for (let key = Math.max(0, -lag), end = Math.min(keyCount, keyCount - lag); key < end; key++) {
      if (Number.isNaN(values[a + key] - values[b + key])) continue;
      keys[count] = key;
      lhs[count] = values[a + key];
      rhs[count++] = values[b + key];
    }
    return count;
  }

  private merge(offsets: Int32Array, listed: Int32Array, left: number, right: number, lag: number): number {
    const { values, keys, lhs, rhs } = this;
    let a = offsets[left];
    let b = offsets[right];
    const aEnd = a + this.counts[left];
    const bEnd = b + this.counts[right];
    let count = 0;
    while (a < aEnd && b < bEnd) {
      if (listed[a] + lag < listed[b]) a++;
      else if (listed[a] + lag > listed[b]) b++;
      else {
        keys[count] = listed[a];
        lhs[count] = values[a++];
        rhs[count++] = values[b++];
      }
    }
    return count;
  }
}
