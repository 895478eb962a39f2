import * as tile from './panel';
import { GROUP, KEY_BYTES, LEAF } from './panel';
import { keyCount, spare } from './state';

// Sums of squares in 16-bit integers, which take half the instructions of float32. A coarse panel is laid out like a
// panel, with two keys in each lane. The spare scratch holds the float32 cuts, and further on their coarse forms.
const HIGHS: usize = LEAF * 4;
const COARSE_CUTS: usize = 1024;

export let rowPanel: usize = 0;
export let columnPanel: usize = 0;
/** What a panel's values were multiplied by. */
export let factor: f32 = 0;
export let coarseSteps = 0;

@inline
export function laneOf(panel: usize, trend: i32): usize {
  return panel + usize(trend >> 3) * usize((keyCount + 1) >> 1) * KEY_BYTES + (usize(trend & 7) << 2);
}

/** A gap becomes 0. */
@inline
function rounded(at: usize, factors: v128): v128 {
  return i32x4.trunc_sat_f32x4_s(f32x4.nearest(f32x4.mul(v128.load(at), factors)));
}

/** Rounds the values of a panel of `count` trends, times `by`, to integers, from `firstKey` on. */
export function packCoarse(target: usize, panel: usize, count: i32, by: f32, firstKey: i32): void {
  const factors = f32x4.splat(by);
  for (let lane = 0; lane < ((count + GROUP - 1) & -GROUP); lane += 4) {
    let from = tile.laneOf(panel, lane) + usize(firstKey) * KEY_BYTES;
    let to = laneOf(target, lane);
    for (let key = firstKey; key < keyCount; key += 2, from += 2 * KEY_BYTES, to += KEY_BYTES) {
      const second = key + 1 < keyCount ? rounded(from + KEY_BYTES, factors) : i32x4.splat(0);
      v128.store(to, v128.shuffle<i16>(rounded(from, factors), second, 0, 8, 2, 10, 4, 12, 6, 14));
    }
  }
}

export function bindCoarse(rows: usize, columns: usize, by: f32): void {
  rowPanel = rows;
  columnPanel = columns;
  factor = by;
}

/** Rounding moves each difference by up to 1, and so a distance by up to √keys. The cuts move outwards by more. */
function convertCuts(keys: i32, terms: f32): void {
  const slack = f32x4.splat(1.01 * sqrt(f32(keys)) + 1);
  const factors = f32x4.splat(factor * sqrt(terms));
  const zero = f32x4.splat(0);
  for (let at = spare; at < spare + HIGHS; at += 16) {
    const low = f32x4.pmax(zero, f32x4.sub(f32x4.mul(f32x4.sqrt(v128.load(at)), factors), slack));
    const high = f32x4.add(f32x4.mul(f32x4.sqrt(f32x4.pmax(zero, v128.load(at, HIGHS))), factors), slack);
    v128.store(at, i32x4.trunc_sat_f32x4_s(f32x4.mul(low, low)), COARSE_CUTS);
    v128.store(at, i32x4.trunc_sat_f32x4_s(f32x4.mul(high, high)), COARSE_CUTS + HIGHS);
  }
}

@inline
function step(total: v128, a: v128, b: v128, mirrored: bool): v128 {
  const terms = mirrored ? i16x8.add(b, a) : i16x8.sub(b, a);
  return i32x4.add(total, i32x4.dot_i16x8_s(terms, terms));
}

@inline
function areAbove(front: v128, back: v128, cut: usize): v128 {
  return i32x4.gt_s(i32x4.min_s(front, back), v128.load32_splat(cut, COARSE_CUTS + HIGHS));
}

@inline
function areBelow(front: v128, back: v128, cut: usize): v128 {
  return i32x4.gt_s(v128.load32_splat(cut, COARSE_CUTS), i32x4.max_s(front, back));
}

/** Whether all pairs of 4 rows and 8 columns are above their high cuts, or all below their low cuts. */
@inline
function isOut(rows: usize, columns: usize, cuts: usize, end: usize, stride: usize, mirrored: bool): bool {
  let t0 = i32x4.splat(0);
  let t1 = t0;
  let t2 = t0;
  let t3 = t0;
  let t4 = t0;
  let t5 = t0;
  let t6 = t0;
  let t7 = t0;
  let at: usize = 0;
  let above = false;
  while (!above && at < end) {
    const stop = min(end, at + stride);
    do {
      const front = v128.load(columns + at);
      const back = v128.load(columns + at, 16);
      let values = v128.load32_splat(rows + at);
      t0 = step(t0, values, front, mirrored);
      t1 = step(t1, values, back, mirrored);
      values = v128.load32_splat(rows + at, 4);
      t2 = step(t2, values, front, mirrored);
      t3 = step(t3, values, back, mirrored);
      values = v128.load32_splat(rows + at, 8);
      t4 = step(t4, values, front, mirrored);
      t5 = step(t5, values, back, mirrored);
      values = v128.load32_splat(rows + at, 12);
      t6 = step(t6, values, front, mirrored);
      t7 = step(t7, values, back, mirrored);
      at += KEY_BYTES;
    } while (at < stop);
    const upper = v128.and(areAbove(t0, t1, cuts), areAbove(t2, t3, cuts + 4));
    above = i32x4.all_true(v128.and(upper, v128.and(areAbove(t4, t5, cuts + 8), areAbove(t6, t7, cuts + 12))));
  }
  coarseSteps += i32(at / KEY_BYTES);
  if (above || mirrored) return above;
  const upper = v128.and(areBelow(t0, t1, cuts), areBelow(t2, t3, cuts + 4));
  return i32x4.all_true(v128.and(upper, v128.and(areBelow(t4, t5, cuts + 8), areBelow(t6, t7, cuts + 12))));
}

@inline
function closeBlocks(blocks: i32, keys: i32, keysPerCheck: i32, mirrored: bool): i32 {
  const end = usize((keys + 1) >> 1) * KEY_BYTES;
  const stride = usize((keysPerCheck + 1) >> 1) * KEY_BYTES;
  for (let rest = blocks; rest !== 0; rest &= rest - 1) {
    const block = ctz(rest);
    const row = (block & 7) << 2;
    const cuts = spare + (usize(row) << 2);
    if (isOut(laneOf(rowPanel, row), laneOf(columnPanel, block & -GROUP), cuts, end, stride, mirrored)) {
      blocks ^= 1 << block;
    }
  }
  return blocks;
}

/** Those of the blocks in which some ‖a − b‖², or ‖a + b‖² if mirrored, may lie within the cuts times `terms`. */
export function screenBlocks(blocks: i32, keys: i32, keysPerCheck: i32, terms: f32, mirrored: bool): i32 {
  coarseSteps = 0;
  convertCuts(keys, terms);
  if (mirrored) blocks = closeBlocks(blocks, keys, keysPerCheck, true);
  if (!mirrored) blocks = closeBlocks(blocks, keys, keysPerCheck, false);
  return blocks;
}
