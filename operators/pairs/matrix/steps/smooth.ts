// smooth = 2:   2 4 · 8 6   becomes   2 3 · 8 7
import { withoutResidue } from '../../../../sql/noise.ts';
import { largestOf } from '../../../scorers/vectors.ts';
import type { ShapingStep } from './trend.ts';

/** A sum takes three floats: its value, what its additions rounded off, and the sum of the absolute values. */
const SUM_FLOATS = 3;
/** A power of two, which rounds nothing, under which no sum of a trend's points overflows. */
const SHRINKAGE = 2 ** -32;

/** What rounding took off `sum`, which is `a + b`. */
function roundedOff(a: number, b: number, sum: number): number {
  const added = sum - a;
  return a - (sum - added) + (b - added);
}

/** For each point from `from` to `to`, the sum of it and those after it. */
function sumTails(values: Float64Array, from: number, to: number, tails: Float64Array): void {
  for (let point = to - 1, sum = 0, lost = 0, size = 0; point >= from; point--) {
    const next = sum + values[point];
    lost += roundedOff(sum, values[point], next);
    sum = next;
    size += Math.abs(values[point]);
    tails[SUM_FLOATS * point] = sum;
    tails[SUM_FLOATS * point + 1] = lost;
    tails[SUM_FLOATS * point + 2] = size;
  }
}

/**
 * A window is the tail of the points before `split`, and the head of those from it on. So any width takes linear time,
 * and nothing is subtracted, which would leave a large point's rounding in the windows after it.
 */
export function smoothOver(width: number): ShapingStep {
  let [values, tails] = [new Float64Array(0), new Float64Array(0)];
  return (trend) => {
    const { keys, count, cancelled, values: means } = trend;
    if (values.length < count) [values, tails] = [new Float64Array(count), new Float64Array(SUM_FLOATS * count)];
    const factor = largestOf(means, count) > Number.MAX_VALUE * SHRINKAGE ? SHRINKAGE : 1;
    for (let point = 0; point < count; point++) values[point] = means[point] * factor;
    let origin = 0;
    for (let point = 0, first = 0, split = 0, head = 0, headLost = 0, headSize = 0; point < count; point++) {
      while (keys[point] - keys[first] >= width) first++;
      if (first >= split) {
        split = point + 1;
        sumTails(values, first, split, tails);
        head = headLost = headSize = 0;
      } else {
        const next = head + values[point];
        headLost += roundedOff(head, values[point], next);
        head = next;
        headSize += Math.abs(values[point]);
      }
      const tail = tails[SUM_FLOATS * first];
      const lost = roundedOff(tail, head, tail + head) + tails[SUM_FLOATS * first + 1] + headLost;
      const size = tails[SUM_FLOATS * first + 2] + headSize;
      const sum = withoutResidue(tail + head + lost, size);
      const divisor = (point + 1 - first) * factor;
      means[point] = sum / divisor;
      cancelled[point] = Math.max(0, size - Math.abs(sum)) / divisor;
      if (cancelled[point] > origin) origin = cancelled[point];
    }
    trend.origin = origin;
  };
}
