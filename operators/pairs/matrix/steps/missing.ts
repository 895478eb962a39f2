// missing:   · 2 · 4 ·   becomes   0 2 0 4 0 (zero),   · 2 3 4 · (interpolate)   or   · 2 2 4 · (previous)
import type { Missing } from '../../../../planner/scorer.ts';
import { withoutResidue } from '../../../../sql/noise.ts';
import type { ShapingStep, WorkingTrend } from './trend.ts';

/** The value of a gap that lies `part` of the `whole` way from one point to the next. */
type Filling = (before: number, after: number, part: number, whole: number) => number;

export const onLine: Filling = (before, after, part, whole) => {
  const value = before + ((after - before) * part) / whole;
  if (Number.isFinite(value)) return withoutResidue(value, Math.abs(before));
  return before * (1 - part / whole) + after * (part / whole);
};

const FILLINGS: Readonly<Record<Exclude<Missing, 'skip'>, Filling>> = {
  zero: () => 0,
  interpolate: onLine,
  previous: (before) => before,
};

/** Only zeros are filled in under error bars, so each margin moves to its key. */
function spreadMargins({ keys, count, keyCount, zeroMargin }: WorkingTrend, margins: Float64Array): void {
  for (let key = keyCount - 1, point = count - 1; key >= 0; key--)
    margins[key] = point >= 0 && keys[point] === key ? margins[point--] : zeroMargin;
}

export function fillGaps(missing: Exclude<Missing, 'skip'>): ShapingStep {
  const filling = FILLINGS[missing];
  return (trend) => {
    const { keys, values, count } = trend;
    const [first, end] = missing === 'zero' ? [0, trend.keyCount] : [keys[0], keys[count - 1] + 1];
    if (count === end - first) return;
    if (trend.margins) spreadMargins(trend, trend.margins);
    values.fill(0, keys[count - 1] + 1 - first, end - first);
    // From the back, so that no point is overwritten before it has moved.
    for (let point = count - 1; point > 0; point--) {
      const before = values[point - 1];
      const after = values[point];
      const from = keys[point - 1] - first;
      const whole = keys[point] - keys[point - 1];
      values[from + whole] = after;
      for (let part = 1; part < whole; part++) values[from + part] = filling(before, after, part, whole);
    }
    values[keys[0] - first] = values[0];
    values.fill(0, 0, keys[0] - first);
    trend.count = end - first;
    for (let point = 0; point < trend.count; point++) keys[point] = first + point;
  };
}
