import * as tile from './panel';
import { GROUP, KEY_BYTES, LEAF, laneOf } from './panel';
import { bitmapOf, keyCount, minOverlap, overlapOf, spare } from './state';

// Cosines over the common keys of trends with gaps. The panels hold unit vectors with 0 at each gap, so a dot product
// needs no mask, and a side's sums over the common keys are its totals less what lies in the other side's gaps.

// The spare scratch holds a low and a high cosine for each row, then tables of 32 × 32 float32.
const LINE: usize = LEAF * 4;
const TABLE: usize = usize(LEAF) * LINE;
const DOTS: usize = 2 * LINE;
/** Two tables each: the sums, and the sums of squares. The first is indexed [row][column], the second [column][row]. */
const COLUMN_LOSSES: usize = DOTS + TABLE;
const ROW_LOSSES: usize = COLUMN_LOSSES + 2 * TABLE;

/** Sums each trend of `panel` over the gaps of `trend`. */
function sumOverGaps(trend: i32, panel: usize, count: i32, line: usize): void {
  const bitmap = bitmapOf(trend);
  for (let first = 0; first < count; first += GROUP) {
    const group = laneOf(panel, first);
    let frontSum = f32x4.splat(0);
    let backSum = frontSum;
    let frontSquares = frontSum;
    let backSquares = frontSum;
    for (let base = 0; base < keyCount; base += 64) {
      for (let gaps = ~load<u64>(bitmap + usize(base >> 3)); gaps !== 0; gaps &= gaps - 1) {
        const key = base + i32(ctz(gaps));
        if (key >= keyCount) break;
        const front = v128.load(group + usize(key) * KEY_BYTES);
        const back = v128.load(group + usize(key) * KEY_BYTES, 16);
        frontSum = f32x4.add(frontSum, front);
        backSum = f32x4.add(backSum, back);
        frontSquares = f32x4.add(frontSquares, f32x4.mul(front, front));
        backSquares = f32x4.add(backSquares, f32x4.mul(back, back));
      }
    }
    const at = line + (usize(first) << 2);
    v128.store(at, frontSum);
    v128.store(at, backSum, 16);
    v128.store(at, frontSquares, TABLE);
    v128.store(at, backSquares, TABLE + 16);
  }
}

/** The dot products of 4 rows and 8 columns. */
function multiplyBlock(rows: usize, columns: usize, target: usize): void {
  let d0 = f32x4.splat(0);
  let d1 = d0;
  let d2 = d0;
  let d3 = d0;
  let d4 = d0;
  let d5 = d0;
  let d6 = d0;
  let d7 = d0;
  const end = usize(keyCount) * KEY_BYTES;
  for (let at: usize = 0; at < end; at += KEY_BYTES) {
    const front = v128.load(columns + at);
    const back = v128.load(columns + at, 16);
    let value = v128.load32_splat(rows + at);
    d0 = f32x4.add(d0, f32x4.mul(value, front));
    d1 = f32x4.add(d1, f32x4.mul(value, back));
    value = v128.load32_splat(rows + at, 4);
    d2 = f32x4.add(d2, f32x4.mul(value, front));
    d3 = f32x4.add(d3, f32x4.mul(value, back));
    value = v128.load32_splat(rows + at, 8);
    d4 = f32x4.add(d4, f32x4.mul(value, front));
    d5 = f32x4.add(d5, f32x4.mul(value, back));
    value = v128.load32_splat(rows + at, 12);
    d6 = f32x4.add(d6, f32x4.mul(value, front));
    d7 = f32x4.add(d7, f32x4.mul(value, back));
  }
  v128.store(target, d0);
  v128.store(target, d1, 16);
  v128.store(target, d2, LINE);
  v128.store(target, d3, LINE + 16);
  v128.store(target, d4, 2 * LINE);
  v128.store(target, d5, 2 * LINE + 16);
  v128.store(target, d6, 3 * LINE);
  v128.store(target, d7, 3 * LINE + 16);
}

/** Four entries down a table. */
@inline
function loadDown(at: usize): v128 {
  return f32x4(load<f32>(at), load<f32>(at, LINE), load<f32>(at, 2 * LINE), load<f32>(at, 3 * LINE));
}

@inline
function overlapAt(row: i32, column: i32): f32 {
  return column < tile.columnCount ? f32(overlapOf(tile.rowTrend(row), tile.columnTrend(column))) : 0;
}

/**
 * A bit for each of four columns whose cosine may lie within the row's cuts. With δ the rounding of a float32 sum,
 * the covariance and both variances are off by under E = δ(2 + 5√(keys ÷ overlap)), and so the cosine by under
 * 2E(1/variance(a) + 1/variance(b)) while both variances exceed 8E. Other pairs pass.
 */
function judgeQuad(row: i32, column: i32, recentre: bool): i32 {
  const one = f32x4.splat(1);
  const across = spare + usize(row) * LINE + (usize(column) << 2);
  const down = spare + ROW_LOSSES + usize(column) * LINE + (usize(row) << 2);
  const overlap = f32x4(
    overlapAt(row, column),
    overlapAt(row, column + 1),
    overlapAt(row, column + 2),
    overlapAt(row, column + 3),
  );
  const share = f32x4.div(one, overlap);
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
  const product = f32x4.mul(rowVariance, columnVariance);
  const cosine = f32x4.div(covariance, f32x4.sqrt(product));
  const slack = f32x4.div(f32x4.mul(f32x4.add(error, error), f32x4.add(rowVariance, columnVariance)), product);
  const cuts = spare + (usize(row) << 2);
  const outside = v128.or(
    f32x4.lt(f32x4.add(cosine, slack), v128.load32_splat(cuts)),
    f32x4.gt(f32x4.sub(cosine, slack), v128.load32_splat(cuts, LINE)),
  );
  const certain = f32x4.gt(f32x4.pmin(rowVariance, columnVariance), f32x4.mul(error, f32x4.splat(8)));
  return i32x4.bitmask(v128.andnot(f32x4.ge(overlap, f32x4.splat(f32(minOverlap))), v128.and(outside, certain)));
}

/** Lists the pairs of the tile whose cosine may lie within the cuts, and returns their number. */
export function filterAngles(recentre: bool): i32 {
  for (let row = 0; row < tile.rowCount; row++) {
    sumOverGaps(tile.rowTrend(row), tile.columnPanel, tile.columnCount, spare + COLUMN_LOSSES + usize(row) * LINE);
  }
  for (let column = 0; column < tile.columnCount; column++) {
    sumOverGaps(tile.columnTrend(column), tile.rowPanel, tile.rowCount, spare + ROW_LOSSES + usize(column) * LINE);
  }
  for (let column = 0; column < tile.columnCount; column += GROUP) {
    for (let row = 0; row < tile.rowCount && row + tile.skew < column + GROUP; row += 4) {
      const target = spare + DOTS + usize(row) * LINE + (usize(column) << 2);
      multiplyBlock(laneOf(tile.rowPanel, row), laneOf(tile.columnPanel, column), target);
    }
  }
  let listed = 0;
  for (let row = 0; row < tile.rowCount; row++) {
    for (let first = max(0, row + tile.skew) & ~3; first < tile.columnCount; first += 4) {
      listed = tile.listLanes(listed, row, first, judgeQuad(row, first, recentre));
    }
  }
  return listed;
}
