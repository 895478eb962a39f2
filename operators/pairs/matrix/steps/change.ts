// change = 1:   2 4 · 8 6   becomes   · 2 · · −2
// growth = 1:   2 4 · 8 6   becomes   · 1 · · −0.25
import { isConstant, withoutResidue } from '../../../../sql/noise.ts';
import { overflow, type ShapingStep, type WorkingTrend } from './trend.ts';

/** Sets each point against its base. From the back, so that no base is overwritten before it has been read. */
function againstBase(trend: WorkingTrend, distance: number, isRelative: boolean): void {
  const { keys, values, cancelled, count } = trend;
  const isFlat = isConstant(values, count, trend.origin);
  let kept = count;
  let origin = 0;
  for (let point = count - 1, earlier = point; point > 0; point--) {
    while (earlier > 0 && keys[point] - keys[earlier] < distance) earlier--;
    const value = values[point];
    const base = values[earlier];
    if (keys[point] - keys[earlier] !== distance || (isRelative && base === 0)) continue;
    const inherited = trend.cancelledAt(point) + trend.cancelledAt(earlier);
    const size = Math.max(Math.abs(value), Math.abs(base)) + inherited;
    let result = isFlat ? 0 : withoutResidue(value - base, size);
    const isExact = Number.isSafeInteger(value) && Number.isSafeInteger(base);
    let lost = isExact ? 0 : Math.max(0, size - Math.abs(result));
    if (isRelative) {
      // The difference keeps the digits of a small growth, which `value / base − 1` would round off.
      result = Number.isFinite(result) ? result / base : value / base - 1;
      lost = Math.min(lost / Math.abs(base), Number.MAX_VALUE);
    }
    if (!Number.isFinite(result)) throw overflow();
    keys[--kept] = keys[point];
    values[kept] = result;
    cancelled[kept] = lost;
    if (lost > origin) origin = lost;
  }
  for (const array of [keys, values, cancelled]) array.copyWithin(0, kept, count);
  trend.count = count - kept;
  trend.origin = origin;
}

export const changeOver =
  (distance: number): ShapingStep =>
  (trend) =>
    againstBase(trend, distance, false);

export const growthOver =
  (distance: number): ShapingStep =>
  (trend) =>
    againstBase(trend, distance, true);
