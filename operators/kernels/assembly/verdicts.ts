import { columnTrend, inTile, LEAF, rowCount, rowTrend } from './panel';
import { setPair, spare } from './state';

// What the lags of a tile have shown so far. A pair's score is its closest, so it may lie within the cuts if one lag
// reaches the far cut and none passes the near one. Each row has a bit for each column, past the scans' own scratch.
const REACHING: usize = 40960;
const PASSING: usize = REACHING + LEAF * 4;

export function clearVerdicts(): void {
  for (let at = spare + REACHING; at < spare + PASSING + LEAF * 4; at += 16) v128.store(at, i32x4.splat(0));
}

@inline
export function reachingOf(row: i32): i32 {
  return load<i32>(spare + (usize(row) << 2), REACHING);
}

@inline
export function passingOf(row: i32): i32 {
  return load<i32>(spare + (usize(row) << 2), PASSING);
}

@inline
export function addVerdicts(row: i32, reaching: i32, passing: i32): void {
  store<i32>(spare + (usize(row) << 2), reachingOf(row) | reaching, REACHING);
  store<i32>(spare + (usize(row) << 2), passingOf(row) | passing, PASSING);
}

/** Lists the pairs that may lie within the cuts, and returns their number. */
export function listUndecided(): i32 {
  let listed = 0;
  for (let row = 0; row < rowCount; row++) {
    for (let lanes = reachingOf(row) & ~passingOf(row); lanes !== 0; lanes &= lanes - 1) {
      if (inTile(row, ctz(lanes))) setPair(listed++, rowTrend(row), columnTrend(ctz(lanes)));
    }
  }
  return listed;
}
