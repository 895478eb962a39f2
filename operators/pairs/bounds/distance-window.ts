// The threshold on the score, as a range of distances.
import type { Geometry, Window } from '../../scorers/scorer.ts';
import type { ScoreSink } from '../search/sink.ts';
import { roundingOf } from './space.ts';

/** The distances at which a pair can still qualify, widened by what rounding may have done to a score. */
export class DistanceWindow implements Window {
  low = 0;
  high = Infinity;
  private readonly geometry: Geometry;
  private readonly sink: ScoreSink;
  private readonly relative: number;
  private readonly absolute: number;
  /** What `low` and `high` were derived from. */
  private readonly scores: Window = { low: Number.NaN, high: Number.NaN };

  constructor(geometry: Geometry, keyCount: number, sink: ScoreSink) {
    this.geometry = geometry;
    this.sink = sink;
    this.relative = roundingOf(keyCount);
    // An embedded value is rounded too; under 1e-150 a square underflows.
    this.absolute = geometry.embed ? this.relative * keyCount : 1e-150;
  }

  /** At a threshold as the heaps keep it. */
  aimAtCost(cost: number): void {
    this.sink.aimAtCost(cost);
    this.derive(this.sink.low, this.sink.high);
  }

  private derive(low: number, high: number): void {
    const { scores } = this;
    if (low === scores.low && high === scores.high) return;
    scores.low = low;
    scores.high = high;
    const distances = this.geometry.distances(scores);
    this.low = Math.max(0, distances.low * (1 - this.relative) - this.absolute);
    this.high = distances.high * (1 + this.relative) + this.absolute;
  }
}
