import * as tile from './panel';
import { GROUP, KEY_BYTES } from './panel';
import { keyCount } from './state';

// Unit vectors in 16-bit integers, whose products take half the instructions of float32. A coarse panel is laid out like
// a panel, with two keys in each lane and nothing between them, so that a lag is an offset.

export let rowPanel: usize = 0;
export let columnPanel: usize = 0;
/** What a panel's values were multiplied by. */
export let factor: f32 = 0;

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
