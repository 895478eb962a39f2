import * as tile from './panel';
import { GROUP, KEY_BYTES } from './panel';

// A rounded panel holds each trend as integers q and a unit, with x ≈ unit · q. It has the groups of a panel, in lines of
// eight 32-bit lanes. A lane holds four keys in a narrow panel, and two in a wide one. A group's lines are:
//   the unit, and an upper bound on the error ‖x − unit · q‖;
//   then for each stretch of keys: ‖unit · q‖² up to its end, the value at which its sums start, and its integers.
export const ERRORS: usize = KEY_BYTES;
export const GROUP_HEADER: usize = 2 * KEY_BYTES;
export const STARTS: usize = KEY_BYTES;
export const STRETCH_HEADER: usize = 2 * KEY_BYTES;

/** The narrow product takes one side unsigned and in 7 bits. So an entry lies within ±63, and the rows' layer adds 64. */
const NARROW_PEAK: f32 = 63;
const OFFSET: i8 = 64;
/**
 * Each half of a lane sums its 64 products of a narrow stretch in 16 bits. Rounding lengthens those entries by at most
 * √64 ÷ 2, to under 181. By Cauchy–Schwarz the sum then fits, whatever wraps around on the way.
 */
const NARROW_LENGTH: f32 = 176.9;
/** So an entry fits 16 bits, and a whole dot product 31. */
const WIDE_LENGTH: f32 = 32000;
/** A trend is taken to be at least this long, and this far off. Below it, squares underflow. */
const TINY: f32 = 1e-15;
/** 16 times the relative error of rounding to float32. */
export const SHRINK: f32 = 8 * f32.EPSILON;

@inline
export function keysPerLine(narrow: bool): i32 {
  return narrow ? 4 : 2;
}

@inline
export function linesPerStretch(narrow: bool): i32 {
  return narrow ? 32 : 16;
}

@inline
export function linesOf(keys: i32, narrow: bool): i32 {
  return narrow ? (keys + 3) >> 2 : (keys + 1) >> 1;
}

export function roundedGroupBytes(keys: i32, narrow: bool): usize {
  const lines = linesOf(keys, narrow);
  const stretches = (lines + linesPerStretch(narrow) - 1) / linesPerStretch(narrow);
  return GROUP_HEADER + usize(stretches) * STRETCH_HEADER + usize(lines) * KEY_BYTES;
}

/** Four trends at a key, with 0 past the last. */
@inline
function valuesAt(lane: usize, key: i32, keys: i32): v128 {
  return key < keys ? v128.load(lane + usize(key) * KEY_BYTES) : f32x4.splat(0);
}

/** What four trends can be multiplied by, and still fit. */
function factorsOf(lane: usize, keys: i32, narrow: bool): v128 {
  const zero = f32x4.splat(0);
  const stretch = narrow ? keysPerLine(true) * linesPerStretch(true) : keys;
  let peak = f32x4.splat(TINY);
  let longest = f32x4.splat(TINY * TINY);
  for (let first = 0; first < keys; first += stretch) {
    let lower = zero;
    let upper = zero;
    for (let key = first; key < min(keys, first + stretch); key++) {
      const values = valuesAt(lane, key, keys);
      peak = f32x4.pmax(peak, f32x4.abs(values));
      if (narrow && key & 2) upper = f32x4.add(upper, f32x4.mul(values, values));
      else lower = f32x4.add(lower, f32x4.mul(values, values));
    }
    longest = f32x4.pmax(longest, f32x4.pmax(lower, upper));
  }
  const byLength = f32x4.div(f32x4.splat(narrow ? NARROW_LENGTH : WIDE_LENGTH), f32x4.sqrt(longest));
  return narrow ? f32x4.pmin(byLength, f32x4.div(f32x4.splat(NARROW_PEAK), peak)) : byLength;
}

@inline
function packLanes(target: usize, rowLayer: usize, lane: usize, keys: i32, narrow: bool): void {
  const factors = factorsOf(lane, keys, narrow);
  const unit = f32x4.div(f32x4.splat(1), factors);
  // Adding this leaves the nearest integer in the low bits of a float32.
  const rounder = f32x4.splat(12582912);
  const bits = narrow ? 8 : 16;
  let squares = i32x4.splat(0);
  let missed = f32x4.splat(0);
  let length = missed;
  let at = target + GROUP_HEADER;
  for (let key = 0; key < keys; ) {
    const header = at;
    let sums = i32x4.splat(0);
    at += STRETCH_HEADER;
    for (let line = 0; line < linesPerStretch(narrow) && key < keys; line++, at += KEY_BYTES) {
      let packed = i32x4.splat(0);
      for (let place = 0; place < 32; place += bits, key++) {
        const values = valuesAt(lane, key, keys);
        const shifted = f32x4.add(f32x4.mul(values, factors), rounder);
        const miss = f32x4.sub(values, f32x4.mul(f32x4.sub(shifted, rounder), unit));
        const entries = i32x4.sub(shifted, rounder);
        missed = f32x4.add(missed, f32x4.mul(miss, miss));
        squares = i32x4.add(squares, i32x4.mul(entries, entries));
        packed = v128.or(i32x4.shr_u(packed, bits), i32x4.shl(entries, 32 - bits));
      }
      v128.store(at, packed);
      if (narrow) {
        v128.store(at + rowLayer, i8x16.add(packed, i8x16.splat(OFFSET)));
        sums = i16x8.add(sums, i16x8.extadd_pairwise_i8x16_s(packed));
      }
    }
    length = f32x4.mul(f32x4.mul(f32x4.convert_i32x4_s(squares), unit), unit);
    v128.store(header, f32x4.mul(length, f32x4.splat(1 - SHRINK)));
    v128.store(header, i16x8.mul(sums, i16x8.splat(-OFFSET)), STARTS);
  }
  // The sum of the misses is off by under 1.2% at the most keys that a panel has. Each miss is off by a rounding of its
  // value, as the panel's value is from the trend's.
  const measured = f32x4.mul(f32x4.sqrt(missed), f32x4.splat(1.02));
  const unmeasured = f32x4.add(f32x4.mul(f32x4.sqrt(length), f32x4.splat(SHRINK)), f32x4.splat(TINY));
  v128.store(target, unit);
  v128.store(target, f32x4.add(measured, unmeasured), ERRORS);
}

/**
 * Rounds the first `keys` keys of a panel of `count` trends, which have no NaN there. With a `rowLayer` it is narrow, and
 * its integers are written again that many bytes on, in the form that rows take.
 */
export function packRounded(target: usize, rowLayer: usize, panel: usize, count: i32, keys: i32): void {
  const groupBytes = roundedGroupBytes(keys, rowLayer !== 0);
  for (let lane = 0; lane < ((count + GROUP - 1) & -GROUP); lane += 4) {
    const to = target + usize(lane >> 3) * groupBytes + (usize(lane & 7) << 2);
    if (rowLayer !== 0) packLanes(to, rowLayer, tile.laneOf(panel, lane), keys, true);
    if (rowLayer === 0) packLanes(to, 0, tile.laneOf(panel, lane), keys, false);
  }
}
