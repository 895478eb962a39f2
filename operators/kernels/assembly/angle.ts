import * as coarse from './coarse';
import { AFTER_CUTS, highCuts, LINE, lowCut } from './cuts';
import * as tile from './panel';
import { GROUP, KEY_BYTES, LEAF, laneOf, ZERO_GAP } from './panel';
import { bitmapOf, keyCount, minOverlap, overlapOf, spare } from './state';
import { addVerdicts, clearVerdicts, listUndecided } from './verdicts';

// Cosines over the common keys of trends with gaps. The panels hold unit vectors with 0 at each gap, so a dot product
// needs no mask, and a side's sums over the common keys are its totals less what lies in the other side's gaps.

// The cuts are squared chords, 2 − 2 cos. After them the spare scratch holds tables of float32 with 32 to a line.

/** After a line for each trend, a table of losses has one for what a lag moves past the end of all of them. */
const EDGE: usize = usize(LEAF) * LINE;
const TABLE: usize = EDGE + LINE;
const DOTS: usize = AFTER_CUTS;
/**
 * Three tables each: the sums, the sums of squares, and the numbers of points. The first is indexed [row][column], the
 * second [column][row].
 */
const COLUMN_LOSSES: usize = DOTS + TABLE;
const ROW_LOSSES: usize = COLUMN_LOSSES + 3 * TABLE;
/** A line: the number of points of each column. */
const COLUMN_POINTS: usize = ROW_LOSSES + 3 * TABLE;
/** The keys that one trend makes the other side lose, as offsets into a group. */
const LOST_KEYS: usize = COLUMN_POINTS + LINE;
const LOST_AT_ONCE = 1024;

/** Adds each trend of `panel`, over the listed keys, to a line of the losses. */
function addLosses(keys: i32, panel: usize, count: i32, line: usize): void {
  const gap = i32x4.splat(ZERO_GAP);
  for (let first = 0; first < count; first += GROUP) {
    const group = laneOf(panel, first);
    const at = line + (usize(first) << 2);
    let frontSum = v128.load(at);
    let backSum = v128.load(at, 16);
    let frontSquares = v128.load(at, TABLE);
    let backSquares = v128.load(at, TABLE + 16);
    let frontPoints = i32x4.add(v128.load(at, 2 * TABLE), i32x4.splat(keys));
    let backPoints = i32x4.add(v128.load(at, 2 * TABLE + 16), i32x4.splat(keys));
    for (let key = spare + LOST_KEYS, end = key + (usize(keys) << 2); key < end; key += 4) {
      const values = group + load<usize>(key);
      const front = v128.load(values);
      const back = v128.load(values, 16);
      frontSum = f32x4.add(frontSum, front);
      backSum = f32x4.add(backSum, back);
      frontSquares = f32x4.add(frontSquares, f32x4.mul(front, front));
      backSquares = f32x4.add(backSquares, f32x4.mul(back, back));
      frontPoints = i32x4.add(frontPoints, i32x4.eq(front, gap));
      backPoints = i32x4.add(backPoints, i32x4.eq(back, gap));
    }
    v128.store(at, frontSum);
    v128.store(at, backSum, 16);
    v128.store(at, frontSquares, TABLE);
    v128.store(at, backSquares, TABLE + 16);
    v128.store(at, frontPoints, 2 * TABLE);
    v128.store(at, backPoints, 2 * TABLE + 16);
  }
}

/** Lists one more lost key, and returns the list's new length. A full list is added up first. */
@inline
function lose(key: i32, listed: i32, panel: usize, count: i32, line: usize): i32 {
  if (listed === LOST_AT_ONCE) {
    addLosses(listed, panel, count, line);
    listed = 0;
  }
  store<usize>(spare + (usize(listed) << 2), usize(key) * KEY_BYTES, LOST_KEYS);
  return listed + 1;
}

/** Sums each trend of `panel` over the keys that lie past either end of a trend whose key i meets their i + shift. */
function sumOverEdge(shift: i32, panel: usize, count: i32, line: usize): void {
  for (let at = line; at < line + LINE; at += 16) {
    v128.store(at, i32x4.splat(0));
    v128.store(at, i32x4.splat(0), TABLE);
    v128.store(at, i32x4.splat(0), 2 * TABLE);
  }
  let listed = 0;
  for (let key = 0; key < shift; key++) listed = lose(key, listed, panel, count, line);
  for (let key = keyCount + shift; key < keyCount; key++) listed = lose(key, listed, panel, count, line);
  if (listed > 0) addLosses(listed, panel, count, line);
}

/** Sums each trend of `panel` over the edge, and over the keys that meet a gap of `trend`. */
function sumOverGaps(trend: i32, shift: i32, panel: usize, count: i32, edge: usize, line: usize): void {
  for (let at: usize = 0; at < LINE; at += 16) {
    v128.store(line + at, v128.load(edge + at));
    v128.store(line + at, v128.load(edge + at, TABLE), TABLE);
    v128.store(line + at, v128.load(edge + at, 2 * TABLE), 2 * TABLE);
  }
  const bitmap = bitmapOf(trend);
  const end = min(keyCount, keyCount + shift);
  let listed = 0;
  for (let base = 0; base < keyCount; base += 64) {
    for (let gaps = ~load<u64>(bitmap + usize(base >> 3)); gaps !== 0; gaps &= gaps - 1) {
      const key = base + i32(ctz(gaps)) + shift;
      if (key >= end) break;
      if (key >= 0) listed = lose(key, listed, panel, count, line);
    }
  }
  if (listed > 0) addLosses(listed, panel, count, line);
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
  const end = usize(steps) * KEY_BYTES;
  for (let at: usize = 0; at < end; at += KEY_BYTES) {
    const front = v128.load(columns + at);
    const back = v128.load(columns + at, 16);
    let value = v128.load32_splat(rows + at);
    d0 = addProduct(d0, value, front);
    d1 = addProduct(d1, value, back);
    value = v128.load32_splat(rows + at, 4);
    d2 = addProduct(d2, value, front);
    d3 = addProduct(d3, value, back);
    value = v128.load32_splat(rows + at, 8);
    d4 = addProduct(d4, value, front);
    d5 = addProduct(d5, value, back);
    value = v128.load32_splat(rows + at, 12);
    d6 = addProduct(d6, value, front);
    d7 = addProduct(d7, value, back);
  }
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

/** Its rounding is far under the least slack of `judgeQuad`. */
@inline
function cosinesOf(squaredChords: v128): v128 {
  return f32x4.sub(f32x4.splat(1), f32x4.mul(squaredChords, f32x4.splat(0.5)));
}

/**
 * Marks those of four columns whose chord may reach the high cut, or must pass the low one. With δ the rounding
 * of a float32 sum, the covariance and both variances are off by under E = δ(2 + 5√(keys ÷ overlap)), and so the cosine
 * by under 2E(1/variance(a) + 1/variance(b)) while both variances exceed 8E. Other pairs may lie anywhere. `dotError`
 * is what the dot products may be off by besides.
 */
@inline
function judgeQuad(row: i32, column: i32, recentre: bool, dotError: f32): void {
  const one = f32x4.splat(1);
  const across = spare + usize(row) * LINE + (usize(column) << 2);
  const down = spare + ROW_LOSSES + usize(column) * LINE + (usize(row) << 2);
  const lost = v128.load(across, COLUMN_LOSSES + 2 * TABLE);
  const points = i32x4.sub(v128.load(spare + (usize(column) << 2), COLUMN_POINTS), lost);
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
  const thinness = f32x4.sqrt(f32x4.mul(f32x4.splat(f32(keyCount) * 25), share));
  const error = f32x4.mul(f32x4.splat(f32(keyCount + 8) * f32.EPSILON), f32x4.add(f32x4.splat(2), thinness));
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
    for (let first = max(0, row + tile.skew) & ~3; first < tile.columnCount; first += 4) {
      judgeQuad(row, first, recentre, dotError);
    }
  }
}

function beginTile(): void {
  clearVerdicts();
  for (let column = 0; column < tile.columnCount; column++) {
    const trend = tile.columnTrend(column);
    store<i32>(spare + (usize(column) << 2), overlapOf(trend, trend), COLUMN_POINTS);
  }
}

/** Where a coarse panel starts at `key`. A lane holds two keys, so the odd ones start in its second layer. */
@inline
function startingAt(key: i32, panel: usize, oddLayer: usize): usize {
  return panel + usize(key & 1) * oddLayer + usize(key >> 1) * KEY_BYTES;
}

/**
 * Lists the pairs of the tile whose greatest cosine over the lags may lie within the cuts, and returns their number. The
 * dot products are those of the coarse panels. Rounding moves each
 * entry by up to half a step, and so the product of two unit vectors by a little over √keys steps.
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
