import { floatAt, intAt, pairScores, raise } from './state';

// Each kernel here measures one trend against the centre, and leaves its results at the start of `pairScores`.

@inline
function sumOfLanes(lanes: v128): f64 {
  return f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1);
}

/** Without `keys`, a value's key is its index. Under 0 where an error bar holds the centre. */
@inline
function offsetAt(row: usize, keys: usize, centre: usize, margins: usize, sign: f64, index: i32): f64 {
  const middle = centre === 0 ? 0 : floatAt(centre, keys === 0 ? index : intAt(keys, index));
  const offset = abs(floatAt(row, index) - middle);
  return sign === 0 ? offset : offset + sign * floatAt(margins, index);
}

/** Two offsets, with 0 at a gap. */
@inline
function offsetsAt(row: usize, centre: usize, at: usize): v128 {
  const offsets = f64x2.sub(v128.load(row + at), v128.load(centre + at));
  return v128.and(offsets, f64x2.eq(offsets, offsets));
}

/** Two of `offsetAt`, with 0 at a gap and in place of less. */
@inline
function sizesAt(row: usize, centre: usize, margins: usize, sign: f64, at: usize): v128 {
  let sizes = v128.load(row + at);
  if (centre !== 0) sizes = f64x2.abs(f64x2.sub(sizes, v128.load(centre + at)));
  if (sign !== 0) sizes = f64x2.add(sizes, f64x2.mul(v128.load(margins + at), f64x2.splat(sign)));
  return f64x2.pmax(f64x2.splat(0), sizes);
}

/**
 * The sum of the offsets from the centre to the power, and the greatest offset, over the trend's own points. Each offset
 * takes its margin times `sign`. Without a centre the row holds the offsets, none of them negative.
 */
export function measureRadius(
  row: usize,
  keys: usize,
  length: i32,
  centre: usize,
  power: i32,
  margins: usize,
  sign: f64,
): void {
  let peaks = f64x2.splat(0);
  let front = peaks;
  let back = peaks;
  const whole = keys === 0 ? length & ~3 : 0;
  for (let at: usize = 0; at < usize(whole) << 3; at += 32) {
    const first = sizesAt(row, centre, margins, sign, at);
    const second = sizesAt(row, centre, margins, sign, at + 16);
    peaks = f64x2.pmax(peaks, f64x2.pmax(first, second));
    front = f64x2.add(front, power === 2 ? f64x2.mul(first, first) : first);
    back = f64x2.add(back, power === 2 ? f64x2.mul(second, second) : second);
  }
  let peak = max(f64x2.extract_lane(peaks, 0), f64x2.extract_lane(peaks, 1));
  let sum = sumOfLanes(f64x2.add(front, back));
  for (let index = whole; index < length; index++) {
    const offset = offsetAt(row, keys, centre, margins, sign, index);
    if (offset > peak) peak = offset;
    if (offset > 0) sum += power === 2 ? offset * offset : offset;
  }
  // A higher power is summed in units of the peak, where it cannot underflow to nothing.
  if (power > 2) {
    sum = 0;
    for (let index = 0; index < length; index++) {
      const offset = offsetAt(row, keys, centre, margins, sign, index);
      if (offset > 0) sum += raise(offset / peak, power);
    }
  }
  store<f64>(pairScores, sum);
  store<f64>(pairScores, peak, 8);
}

/** The coordinates on six axes of `length` values each, an even number, and then the squared L2 length. */
export function projectRow(row: usize, length: i32, centre: usize, axes: usize): void {
  const bytes = usize(length) << 3;
  let energy = f64x2.splat(0);
  let c0 = energy;
  let c1 = energy;
  let c2 = energy;
  let c3 = energy;
  let c4 = energy;
  let c5 = energy;
  for (let at: usize = 0; at < bytes; at += 16) {
    const offsets = offsetsAt(row, centre, at);
    energy = f64x2.add(energy, f64x2.mul(offsets, offsets));
    c0 = f64x2.add(c0, f64x2.mul(offsets, v128.load(axes + at)));
    c1 = f64x2.add(c1, f64x2.mul(offsets, v128.load(axes + at + bytes)));
    c2 = f64x2.add(c2, f64x2.mul(offsets, v128.load(axes + at + 2 * bytes)));
    c3 = f64x2.add(c3, f64x2.mul(offsets, v128.load(axes + at + 3 * bytes)));
    c4 = f64x2.add(c4, f64x2.mul(offsets, v128.load(axes + at + 4 * bytes)));
    c5 = f64x2.add(c5, f64x2.mul(offsets, v128.load(axes + at + 5 * bytes)));
  }
  store<f64>(pairScores, sumOfLanes(c0));
  store<f64>(pairScores, sumOfLanes(c1), 8);
  store<f64>(pairScores, sumOfLanes(c2), 16);
  store<f64>(pairScores, sumOfLanes(c3), 24);
  store<f64>(pairScores, sumOfLanes(c4), 32);
  store<f64>(pairScores, sumOfLanes(c5), 40);
  store<f64>(pairScores, sumOfLanes(energy), 48);
}
