import { intAt, keyCount, marginOffset, minOverlap, overlapOf, rowBytes, setPair } from './state';

// A panel holds a leaf's trends as float32, in groups of 8: for each key, the 8 trends' values side by side.
export const GROUP = 8;
export const KEY_BYTES: usize = 32;
export const LEAF = 32;

export let rowPanel: usize = 0;
export let columnPanel: usize = 0;
export let rowCount = 0;
export let columnCount = 0;
let rowTrends: usize = 0;
let columnTrends: usize = 0;
/** Row `r` meets the columns from `r + skew` on. */
export let skew = 0;

export function bindRows(panel: usize, trends: usize, count: i32): void {
  rowPanel = panel;
  rowTrends = trends;
  rowCount = count;
}

export function bindColumns(panel: usize, trends: usize, count: i32, firstAfterRow: i32): void {
  columnPanel = panel;
  columnTrends = trends;
  columnCount = count;
  skew = firstAfterRow;
}

@inline
export function rowTrend(row: i32): i32 {
  return intAt(rowTrends, row);
}

@inline
export function columnTrend(column: i32): i32 {
  return intAt(columnTrends, column);
}

/** Where a trend's first value lies. */
@inline
export function laneOf(panel: usize, trend: i32): usize {
  return panel + usize(trend >> 3) * usize(keyCount) * KEY_BYTES + (usize(trend & 7) << 2);
}

@inline
export function inTile(row: i32, column: i32): bool {
  return row < rowCount && column < columnCount && column >= row + skew;
}

/** Adds the pairs of a row with the columns from `first` on that have a bit in `lanes`. Returns the list's new length. */
export function listLanes(listed: i32, row: i32, first: i32, lanes: i32): i32 {
  for (; lanes !== 0; lanes &= lanes - 1) {
    const column = first + ctz(lanes);
    if (inTile(row, column) && overlapOf(rowTrend(row), columnTrend(column)) >= minOverlap) {
      setPair(listed++, rowTrend(row), columnTrend(column));
    }
  }
  return listed;
}

/** Lists every pair of the tile, and returns their number. */
export function listTile(): i32 {
  let count = 0;
  for (let row = 0; row < rowCount; row++) {
    for (let column = max(0, row + skew); column < columnCount; column++) {
      setPair(count++, rowTrend(row), columnTrend(column));
    }
  }
  return count;
}

@inline
function loadTwo(first: usize, second: usize): v128 {
  return v128.load_lane<f64>(second, v128.load64_zero(first), 1);
}

@inline
function offsetsOfTwo(first: usize, second: usize, centre: v128, scale: v128, barEnd: f64): v128 {
  let offsets = f64x2.sub(loadTwo(first, second), centre);
  if (barEnd !== 0) {
    offsets = f64x2.add(offsets, f64x2.mul(loadTwo(first + marginOffset, second + marginOffset), f64x2.splat(barEnd)));
  }
  return f32x4.demote_f64x2_zero(f64x2.mul(offsets, scale));
}

@inline
function withZeroGaps(values: v128): v128 {
  return v128.and(values, f32x4.eq(values, values));
}

/**
 * Packs (value − centre) × scale, with the keys in `keyOrder`. Without a centre: the scaled values in key order.
 * A `barEnd` of −1 or 1 packs the bottom or the top of each error bar in its value's place.
 * The last group is filled up with the last trend, so its spare lanes are abandoned when that one is.
 */
export function packPanel(
  panel: usize,
  source: usize,
  trends: usize,
  count: i32,
  keyOrder: usize,
  centre: usize,
  scale: f64,
  zeroGaps: bool,
  barEnd: f64,
): void {
  const scales = f64x2.splat(scale);
  for (let lane = 0; lane < ((count + GROUP - 1) & -GROUP); lane += 4) {
    const a = source + usize(intAt(trends, min(lane, count - 1))) * rowBytes;
    const b = source + usize(intAt(trends, min(lane + 1, count - 1))) * rowBytes;
    const c = source + usize(intAt(trends, min(lane + 2, count - 1))) * rowBytes;
    const d = source + usize(intAt(trends, min(lane + 3, count - 1))) * rowBytes;
    const target = laneOf(panel, lane);
    for (let index = 0, keys = keyCount; index < keys; index++) {
      const at = usize(centre === 0 ? index : intAt(keyOrder, index)) << 3;
      const middle = centre === 0 ? f64x2.splat(0) : v128.load64_splat(centre + at);
      const front = offsetsOfTwo(a + at, b + at, middle, scales, barEnd);
      const packed = v128.shuffle<f64>(front, offsetsOfTwo(c + at, d + at, middle, scales, barEnd), 0, 2);
      v128.store(target + usize(index) * KEY_BYTES, zeroGaps ? withZeroGaps(packed) : packed);
    }
  }
}
