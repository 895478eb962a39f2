import { highCutOf, lowCutOf } from './cuts';
import * as tile from './panel';
import { GROUP, KEY_BYTES, laneOf } from './panel';
import { keyCount, minOverlap, overlapAt, spare } from './state';
import { limitSums, scanSums, TOTALS } from './tile';
import { addVerdicts, clearVerdicts, listUndecided, passingOf, reachingOf } from './verdicts';

// The scan of AVG OVER DIFF at every lag. The panels are in key order and share one centre, so a lag is an offset.

/** The columns of a group on whose pair with the row another lag can still bear. */
@inline
function openColumns(row: i32, firstColumn: i32): i32 {
  if (row >= tile.rowCount) return 0;
  const hasLowCut = lowCutOf(row) > 0;
  const decided = hasLowCut ? passingOf(row) : reachingOf(row);
  const from = min(GROUP, max(0, row + tile.skew - firstColumn));
  const to = min(GROUP, tile.columnCount - firstColumn);
  return ~(decided >> firstColumn) & ((1 << to) - 1) & (-1 << from);
}

/** Judges one row of a scanned block by its 8 totals. */
function judgeRow(row: i32, firstColumn: i32, totals: usize, lag: i32, mostKeys: f32): void {
  const low = lowCutOf(row);
  for (let lanes = openColumns(row, firstColumn); lanes !== 0; lanes &= lanes - 1) {
    const total = load<f32>(totals + (usize(ctz(lanes)) << 2));
    const column = firstColumn + ctz(lanes);
    const high = highCutOf(row, column);
    if (total > high * mostKeys) continue;
    const overlap = overlapAt(tile.rowTrend(row), tile.columnTrend(column), lag);
    if (overlap < minOverlap) continue;
    addVerdicts(row, i32(total <= high * f32(overlap)) << column, i32(total < low * f32(overlap)) << column);
  }
}

function judgeLag(lag: i32, keysPerCheck: i32, mostPoints: i32): void {
  const keys = keyCount - abs(lag);
  const mostKeys = f32(min(keys, mostPoints));
  const rows = tile.rowPanel + usize(max(0, -lag)) * KEY_BYTES;
  const columns = tile.columnPanel + usize(max(0, lag)) * KEY_BYTES;
  limitSums(keys, mostKeys);
  for (let column = 0; column < tile.columnCount; column += GROUP) {
    for (let row = 0; row < tile.rowCount; row += 4) {
      let open = 0;
      for (let i = 0; i < 4; i++) open |= openColumns(row + i, column);
      if (open === 0) continue;
      if (!scanSums(laneOf(rows, row), laneOf(columns, column), row, column, keysPerCheck)) continue;
      for (let i = 0; i < 4; i++) judgeRow(row + i, column, spare + TOTALS + usize(i) * KEY_BYTES, lag, mostKeys);
    }
  }
}

/** Lists the pairs of the tile whose least average over the lags may lie within the cuts, and returns their number. */
export function filterLaggedAverages(maxLag: i32, keysPerCheck: i32, mostPoints: i32): i32 {
  clearVerdicts();
  // The small lags first: they have most points in common, and so decide most pairs.
  for (let lag = 0; lag <= maxLag; lag++) {
    judgeLag(lag, keysPerCheck, mostPoints);
    if (lag > 0) judgeLag(-lag, keysPerCheck, mostPoints);
  }
  return listUndecided();
}
