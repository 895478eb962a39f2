import { intAt, keyCount, setPair } from './state';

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
