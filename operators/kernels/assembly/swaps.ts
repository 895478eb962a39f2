import { floatAt, intAt, setFloat } from './state';

/**
 * Weighs a candidate against every typical trend at once. `costs` is its row of the cost table. Returns what the trends
 * that would go over to it gain, and adds to `losses[m]` what the others would lose if typical trend m left.
 */
export function weighSwaps(
  costs: usize,
  count: i32,
  worst: i32,
  closest: usize,
  closestCosts: usize,
  secondCosts: usize,
  losses: usize,
): f64 {
  const zero = f64x2.splat(0);
  const worsts = i32x4.splat(worst);
  let gain = zero;
  for (let trend = 0; trend < count; trend += 2) {
    const words = i32x4.min_s(v128.load64_zero(costs + (usize(trend) << 2)), worsts);
    const cost = v128.shuffle<i32>(zero, words, 0, 4, 1, 5);
    const now = v128.load(closestCosts + (usize(trend) << 3));
    const change = f64x2.sub(f64x2.pmin(cost, v128.load(secondCosts + (usize(trend) << 3))), now);
    gain = f64x2.sub(gain, f64x2.pmin(zero, change));
    const loss = f64x2.pmax(zero, change);
    const first = intAt(closest, trend);
    setFloat(losses, first, floatAt(losses, first) + f64x2.extract_lane(loss, 0));
    const second = intAt(closest, trend + 1);
    setFloat(losses, second, floatAt(losses, second) + f64x2.extract_lane(loss, 1));
  }
  return f64x2.extract_lane(gain, 0) + f64x2.extract_lane(gain, 1);
}
