// PATTERN(0, 4, NULL) on an axis of 5 positions is the trend   0 2 4 · ·
import { onLine } from './steps/missing.ts';
import type { WorkingTrend } from './steps/trend.ts';

/** Spreads the values evenly over the axis, and joins them by straight lines. NaN stands for NULL. */
export function drawPattern(pattern: Float64Array, trend: WorkingTrend): void {
  const { keys, values, keyCount } = trend;
  const whole = Math.max(1, keyCount - 1);
  let count = 0;
  for (let key = 0; key < keyCount; key++) {
    // In whole numbers, so that a position right on a value never needs its neighbour.
    const part = (key * (pattern.length - 1)) % whole;
    const index = (key * (pattern.length - 1) - part) / whole;
    const value = part === 0 ? pattern[index] : onLine(pattern[index], pattern[index + 1], part, whole);
    if (Number.isNaN(value)) continue;
    keys[count] = key;
    values[count++] = value;
  }
  trend.margins?.fill(0, 0, count);
  trend.begin(count);
}
