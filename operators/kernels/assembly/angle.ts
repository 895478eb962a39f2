import * as coarse from './coarse';
import { AFTER_CUTS, highCuts, LINE, lowCut } from './cuts';
import * as tile from './panel';
import { GROUP, KEY_BYTES, LEAF, laneOf } from './panel';
import { bitmapOf, keyCount, minOverlap, overlapAt, overlapOf, spare } from './state';
import { addVerdicts, clearVerdicts, listUndecided } from './verdicts';

// Cosines over the common keys of trends with gaps. The panels hold unit vectors with 0 at each gap, so a dot product
// needs no mask, and a side's sums over the common keys are its totals less what lies in the other side's gaps.

// The cuts are squared chords, 2 − 2 cos. After them the spare scratch holds tables of float32 with 32 to a line.

/** After a line for each trend, a table of losses has one for what a lag moves past the end of all of them. */
const EDGE: usize = usize(LEAF) * LINE;
const TABLE: usize = EDGE + LINE;
const DOTS: usize = AFTER_CUTS;
/** Two tables each: the sums, and the sums of squares. The first is indexed [row][column], the second [column][row]. */
const COLUMN_LOSSES: usize = DOTS + TABLE;
const ROW_LOSSES: usize = COLUMN_LOSSES + 2 * TABLE;
/** The keys that one trend makes the other side lose, as offsets into a group. */
const LOST_KEYS: usize = ROW_LOSSES + 2 * TABLE;
const LOST_AT_ONCE = 1024;
const CACHE_LINE: usize = 64;

let fewestColumnPoints = 0;

@inline
function addSquares(totals: v128, values: v128): v128 {
  return f32x4.add(totals, f32x4.mul(values, values));
}

@inline
function addTo(from: usize, to: usize, sums: v128, squares: v128): void {
  v128.store(to, f32x4.add(v128.load(from), sums));
  v128.store(to, f32x4.add(v128.load(from, TABLE), squares), TABLE);
}

/** Sets a line of the losses to the one at `from`, plus each trend of `panel` over the listed keys. */
function addLosses(keys: i32, panel: usize, count: i32, from: usize, line: usize): void {
  const lostKeys = spare + LOST_KEYS;
  const end = lostKeys + (usize(keys) << 2);
  for (let first = 0; first < count; first += 2 * GROUP) {
    const group = laneOf(panel, first);
    const next = first + GROUP < count ? laneOf(panel, first + GROUP) : group;
    let s0 = f32x4.splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    let q0 = s0;
    let q1 = s0;
    let q2 = s0;
    let q3 = s0;
    for (let key = lostKeys; key < end; key += 4) {
      const offset = load<usize>(key);
      const v0 = v128.load(group + offset);
      const v1 = v128.load(group + offset, 16);
      const v2 = v128.load(next + offset);
      const v3 = v128.load(next + offset, 16);
      s0 = f32x4.add(s0, v0);
      s1 = f32x4.add(s1, v1);
      s2 = f32x4.add(s2, v2);
      s3 = f32x4.add(s3, v3);
      q0 = addSquares(q0, v0);
      q1 = addSquares(q1, v1);
      q2 = addSquares(q2, v2);
      q3 = addSquares(q3, v3);
    }
    addTo(from, line, s0, q0);
    addTo(from + 16, line + 16, s1, q1);
    addTo(from + 32, line + 32, s2, q2);
    addTo(from + 48, line + 48, s3, q3);
    from += 64;
    line += 64;
  }
}

/** Sums each trend of `panel` over the keys that lie past either end of a trend whose key i meets their i + shift. */
function sumOverEdge(shift: i32, panel: usize, count: i32, line: usize): void {
  for (let at = line; at < line + LINE; at += 16) {
    v128.store(at, i32x4.splat(0));
    v128.store(at, i32x4.splat(0), TABLE);
  }
  const end = shift < 0 ? keyCount : shift;
  for (let first = end - abs(shift); first < end; first += LOST_AT_ONCE) {
    const keys = min(LOST_AT_ONCE, end - first);
    for (let i = 0; i < keys; i++) store<usize>(spare + (usize(i) << 2), usize(first + i) * KEY_BYTES, LOST_KEYS);
    addLosses(keys, panel, count, line, line);
  }
}

/** Sums each trend of `panel` over the edge, and over the keys that meet a gap of `trend`. */
function sumOverGaps(trend: i32, shift: i32, panel: usize, count: i32, edge: usize, line: usize): void {
  const bitmap = bitmapOf(trend);
  const lostKeys = spare + LOST_KEYS;
  const end = u32(min(keyCount, keyCount + shift));
  let from = edge;
  let listed = 0;
  for (let base = 0; base < keyCount; base += 64) {
    if (listed > LOST_AT_ONCE - 64) {
      addLosses(listed, panel, count, from, line);
      from = line;
      listed = 0;
    }
    let gaps = ~load<u64>(bitmap + usize(base >> 3));
    if (keyCount - base < 64) gaps &= (u64(1) << u64(keyCount - base)) - 1;
    for (; gaps !== 0; gaps &= gaps - 1) {
      // A key past either end is written over. Unsigned, one before the start is past the end too.
      const key = u32(base + shift + i32(ctz(gaps)));
      store<usize>(lostKeys + (usize(listed) << 2), usize(key) * KEY_BYTES);
      listed += i32(key < end);
    }
  }
  addLosses(listed, panel, count, from, line);
}

@inline
function addProduct(total: v128, a: v128, b: v128): v128 {
  return i32x4.add(total, i32x4.dot_i16x8_s(a, b));
}

@inline
function storeDots(at: usize, front: v128, back: v128): void {
  const unit = f32x4.splat(1 / (coarse.factor * coarse.factor));
  v128.store(at, f32x4.mul(f32x4.convert_i32x4_s(front), unit));
  v128.store(at, f32x4.mul(f32x4.convert_i32x4_s(back), unit), 16);
}

/** The dot products of 4 rows and 8 columns. A step is two keys. */
@inline
function multiplyBlock(rows: usize, columns: usize, steps: i32, target: usize): void {
  let d0 = i32x4.splat(0);
  let d1 = d0;
  let d2 = d0;
  let d3 = d0;
  let d4 = d0;
  let d5 = d0;
  let d6 = d0;
  let d7 = d0;
  const end = columns + usize(steps) * KEY_BYTES;
  do {
    const front = v128.load(columns);
    const back = v128.load(columns, 16);
    let value = v128.load32_splat(rows);
    d0 = addProduct(d0, value, front);
    d1 = addProduct(d1, value, back);
    value = v128.load32_splat(rows, 4);
    d2 = addProduct(d2, value, front);
    d3 = addProduct(d3, value, back);
    value = v128.load32_splat(rows, 8);
    d4 = addProduct(d4, value, front);
    d5 = addProduct(d5, value, back);
    value = v128.load32_splat(rows, 12);
    d6 = addProduct(d6, value, front);
    d7 = addProduct(d7, value, back);
    rows += KEY_BYTES;
    columns += KEY_BYTES;
  } while (columns < end);
  storeDots(target, d0, d1);
  storeDots(target + LINE, d2, d3);
  storeDots(target + 2 * LINE, d4, d5);
  storeDots(target + 3 * LINE, d6, d7);
}

@inline
function multiplyTile(rows: usize, columns: usize, steps: i32): void {
  for (let column = 0; column < tile.columnCount; column += GROUP) {
    for (let row = 0; row < tile.rowCount && row + tile.skew < column + GROUP; row += 4) {
      const rowLane = coarse.laneOf(rows, row);
      const columnLane = coarse.laneOf(columns, column);
      multiplyBlock(rowLane, columnLane, steps, spare + DOTS + usize(row) * LINE + (usize(column) << 2));
    }
  }
}

/** Four entries down a table. */
@inline
function loadDown(at: usize): v128 {
  return f32x4(load<f32>(at), load<f32>(at, LINE), load<f32>(at, 2 * LINE), load<f32>(at, 3 * LINE));
}

/** A column past the last has none. */
@inline
function sharedAt(row: i32, column: i32, lag: i32): i32 {
  return column < tile.columnCount ? overlapAt(tile.rowTrend(row), tile.columnTrend(column), lag) : 0;
}

/** Its rounding is far under the least slack of `judgeQuad`. */
@inline
function cosinesOf(squaredChords: v128): v128 {
  return f32x4.sub(f32x4.splat(1), f32x4.mul(squaredChords, f32x4.splat(0.5)));
}

/** With δ the rounding of a float32 sum, a covariance or variance is off by under E = δ(2 + 5√(keys ÷ overlap)). */
@inline
function errorsAt(shares: v128): v128 {
  const thinness = f32x4.sqrt(f32x4.mul(f32x4.splat(f32(keyCount) * 25), shares));
  return f32x4.mul(f32x4.splat(f32(keyCount + 8) * f32.EPSILON), f32x4.add(f32x4.splat(2), thinness));
}

/**
 * Marks those of four columns whose chord may reach the high cut, or must pass the low one. The cosine is off by under
 * 2E(1/variance(a) + 1/variance(b)) while both variances exceed 8E. Other pairs may lie anywhere. `dotError` is what the
 * dot products may be off by besides.
 */
function judgeQuad(row: i32, column: i32, lag: i32, recentre: bool, dotError: f32): void {
  const one = f32x4.splat(1);
  const across = spare + usize(row) * LINE + (usize(column) << 2);
  const down = spare + ROW_LOSSES + usize(column) * LINE + (usize(row) << 2);
  const points = i32x4(
    sharedAt(row, column, lag),
    sharedAt(row, column + 1, lag),
    sharedAt(row, column + 2, lag),
    sharedAt(row, column + 3, lag),
  );
  const share = f32x4.div(one, f32x4.convert_i32x4_s(points));
  let covariance = v128.load(across, DOTS);
  let rowVariance = f32x4.sub(one, loadDown(down + TABLE));
  let columnVariance = f32x4.sub(one, v128.load(across, COLUMN_LOSSES + TABLE));
  if (recentre) {
    const rowSum = loadDown(down);
    const columnSum = v128.load(across, COLUMN_LOSSES);
    covariance = f32x4.sub(covariance, f32x4.mul(f32x4.mul(rowSum, columnSum), share));
    rowVariance = f32x4.sub(rowVariance, f32x4.mul(f32x4.mul(rowSum, rowSum), share));
    columnVariance = f32x4.sub(columnVariance, f32x4.mul(f32x4.mul(columnSum, columnSum), share));
  }
  const error = errorsAt(share);
  const scale = f32x4.div(one, f32x4.sqrt(f32x4.mul(rowVariance, columnVariance)));
  const cosine = f32x4.mul(covariance, scale);
  const spread = f32x4.mul(f32x4.mul(f32x4.add(error, error), f32x4.add(rowVariance, columnVariance)), scale);
  // A true variance is at least 7/8 of the one here.
  const slack = f32x4.mul(f32x4.add(spread, f32x4.splat(1.15 * dotError)), scale);
  const certain = f32x4.gt(f32x4.pmin(rowVariance, columnVariance), f32x4.mul(error, f32x4.splat(8)));
  const below = v128.and(certain, f32x4.lt(f32x4.add(cosine, slack), cosinesOf(highCuts(row, column))));
  const above = v128.and(certain, f32x4.gt(f32x4.sub(cosine, slack), cosinesOf(lowCut(row))));
  const overlaps = i32x4.ge_s(points, i32x4.splat(minOverlap));
  const reaching = i32x4.bitmask(v128.andnot(overlaps, below));
  addVerdicts(row, reaching << column, i32x4.bitmask(v128.and(overlaps, above)) << column);
}

/**
 * A bit for each column whose pair with the row surely falls short of a positive cosine, which takes no count, division
 * or root. A pair with under `fewest` common keys gives no row. That bounds the covariance from above, and the variances
 * from below. E is taken twice, for the roundings here.
 */
function fallingShort(row: i32, fewest: f32, recentre: bool, dotError: f32): i32 {
  const zero = f32x4.splat(0);
  const share = f32x4.splat(recentre ? 1 / fewest : 0);
  const error = f32x4.mul(errorsAt(f32x4.splat(1 / fewest)), f32x4.splat(2));
  const whole = f32x4.sub(f32x4.splat(1), error);
  const errors = f32x4.add(f32x4.splat(dotError), error);
  let across = spare + usize(row) * LINE;
  let down = spare + ROW_LOSSES + (usize(row) << 2);
  let columns = 0;
  let column = 0;
  // V8 moves what does not change out of a `do` loop only.
  do {
    const rowSum = loadDown(down);
    const columnSum = v128.load(across, COLUMN_LOSSES);
    const rowMean = f32x4.mul(rowSum, share);
    const columnMean = f32x4.mul(columnSum, share);
    const rowLoss = f32x4.add(loadDown(down + TABLE), f32x4.mul(rowSum, rowMean));
    const columnLoss = f32x4.add(v128.load(across, COLUMN_LOSSES + TABLE), f32x4.mul(columnSum, columnMean));
    const variances = f32x4.mul(f32x4.pmax(zero, f32x4.sub(whole, rowLoss)), f32x4.sub(whole, columnLoss));
    const gain = f32x4.add(errors, f32x4.abs(f32x4.mul(rowMean, columnSum)));
    const covariance = f32x4.pmax(zero, f32x4.add(v128.load(across, DOTS), gain));
    const cut = f32x4.pmax(zero, cosinesOf(highCuts(row, column)));
    const short = f32x4.lt(f32x4.mul(covariance, covariance), f32x4.mul(f32x4.mul(cut, cut), variances));
    columns |= i32x4.bitmask(short) << column;
    across += 16;
    down += 4 * LINE;
    column += 4;
  } while (column < tile.columnCount);
  return columns;
}

/** Judges the tile by its dot products, with each row's key i meeting its columns' i + lag. */
function judgeLag(lag: i32, recentre: bool, dotError: f32): void {
  const ofColumns = spare + COLUMN_LOSSES;
  const ofRows = spare + ROW_LOSSES;
  sumOverEdge(lag, tile.columnPanel, tile.columnCount, ofColumns + EDGE);
  sumOverEdge(-lag, tile.rowPanel, tile.rowCount, ofRows + EDGE);
  for (let row = 0; row < tile.rowCount; row++) {
    const line = ofColumns + usize(row) * LINE;
    sumOverGaps(tile.rowTrend(row), lag, tile.columnPanel, tile.columnCount, ofColumns + EDGE, line);
  }
  for (let column = 0; column < tile.columnCount; column++) {
    const line = ofRows + usize(column) * LINE;
    sumOverGaps(tile.columnTrend(column), -lag, tile.rowPanel, tile.rowCount, ofRows + EDGE, line);
  }
  for (let row = 0; row < tile.rowCount; row++) {
    const trend = tile.rowTrend(row);
    const fewest = f32(max(minOverlap, overlapOf(trend, trend) + fewestColumnPoints - keyCount - abs(lag)));
    const short = fallingShort(row, fewest, recentre, dotError);
    if (short === -1) continue;
    for (let first = max(0, row + tile.skew) & ~3; first < tile.columnCount; first += 4) {
      if (((short >> first) & 15) !== 15) judgeQuad(row, first, lag, recentre, dotError);
    }
  }
}

/** The losses read the columns' panel in no order, and would wait for each line. Read in order, it is fetched ahead. */
function fetchColumns(): void {
  const end = laneOf(tile.columnPanel, (tile.columnCount + GROUP - 1) & -GROUP);
  let bits = 0;
  for (let at = tile.columnPanel; at < end; at += CACHE_LINE) bits |= load<i32>(at);
  store<i32>(spare, bits, LOST_KEYS);
}

function beginTile(): void {
  fetchColumns();
  clearVerdicts();
  fewestColumnPoints = keyCount;
  for (let column = 0; column < tile.columnCount; column++) {
    const trend = tile.columnTrend(column);
    fewestColumnPoints = min(fewestColumnPoints, overlapOf(trend, trend));
  }
}

/** Where a coarse panel starts at `key`. A lane holds two keys, so the odd ones start in its second layer. */
@inline
function startingAt(key: i32, panel: usize, oddLayer: usize): usize {
  return panel + usize(key & 1) * oddLayer + usize(key >> 1) * KEY_BYTES;
}

/**
 * Lists the pairs of the tile whose greatest cosine over the lags may lie within the cuts, and returns their number.
 * Rounding moves each entry of a coarse panel by up to half a step, and so the product of two unit vectors by a little
 * over √keys steps.
 */
export function filterAngles(recentre: bool, maxLag: i32, oddRows: usize, oddColumns: usize): i32 {
  const dotError = (sqrt(f32(keyCount)) * 1.01) / coarse.factor;
  beginTile();
  for (let lag = -maxLag; lag <= maxLag; lag++) {
    const rows = startingAt(max(0, -lag), coarse.rowPanel, oddRows);
    const columns = startingAt(max(0, lag), coarse.columnPanel, oddColumns);
    multiplyTile(rows, columns, (keyCount - abs(lag) + 1) >> 1);
    judgeLag(lag, recentre, dotError);
  }
  return listUndecided();
}
