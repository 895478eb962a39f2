// One trend while the steps work on it.
import { SqlError } from '../../../../sql/errors.ts';

export const overflow = (): SqlError => new SqlError('numeric_value_out_of_range', 'value out of range: overflow');

/** Its first `count` points, in the order of their keys. A count of 0 drops it. One object serves many trends in turn. */
export class WorkingTrend {
  readonly keyCount: number;
  readonly keys: Int32Array;
  readonly values: Float64Array;
  /** Beside the values, if they have error bars. A step that computes a point from others does not go with them. */
  readonly margins?: Float64Array;
  /** The margin of a point that `missing = zero` adds. */
  zeroMargin = 0;
  /** How much larger than each value the rounded numbers were that it was computed from. It carries their noise. */
  readonly cancelled: Float64Array;
  count = 0;
  /** A point stands for `±origin + value × unit`, whose rounding noise it carries. */
  origin = 0;
  unit = 1;

  /** `room` is the most points that a trend will have. */
  constructor(keyCount: number, room: number, hasMargins: boolean) {
    this.keyCount = keyCount;
    this.keys = new Int32Array(room);
    this.values = new Float64Array(room);
    this.margins = hasMargins ? new Float64Array(room) : undefined;
    this.cancelled = new Float64Array(room);
  }

  /** Call once its points have been written. */
  begin(count: number): void {
    this.count = count;
    this.origin = 0;
    this.unit = 1;
  }

  /** Only a step that cancels writes `cancelled`, and it then sets `origin` to the largest. */
  cancelledAt(point: number): number {
    return this.origin > 0 ? this.cancelled[point] : 0;
  }
}

/** Changes a trend that has at least one point. */
export type ShapingStep = (trend: WorkingTrend) => void;
