import { highCuts, lowCut } from './cuts';
import * as tile from './panel';
import { GROUP, KEY_BYTES, laneOf } from './panel';
import { bitmapOf, keyCount } from './state';

// The L1 distance of running shares over the common keys, for trends with gaps. The panels hold the values in key
// order, within ±1 and with NaN at a gap.

/** A smaller mass may have lost its digits to underflow. */
const LEAST_MASS: f32 = 1e-20;

@inline
function isPoint(values: v128): v128 {
  return f32x4.eq(values, values);
}

/** One over each mass, or NaN, which passes every cut. */
@inline
function inverse(masses: v128): v128 {
  return v128.or(f32x4.div(f32x4.splat(1), masses), f32x4.lt(masses, f32x4.splat(LEAST_MASS)));
}

/** A bit for each of 8 columns whose distance from the row is outside its cuts. */
function judgeGroup(row: i32, first: i32): i32 {
  const columns = laneOf(tile.columnPanel, first);
  const values = laneOf(tile.rowPanel, row);
  const bitmap = bitmapOf(tile.rowTrend(row));
  const zero = f32x4.splat(0);
  let rowFront = zero;
  let rowBack = zero;
  let columnFront = zero;
  let columnBack = zero;
  for (let base = 0; base < keyCount; base += 64) {
    for (let points = load<u64>(bitmap + usize(base >> 3)); points !== 0; points &= points - 1) {
      const at = usize(base + i32(ctz(points))) * KEY_BYTES;
      const value = v128.load32_splat(values + at);
      const front = v128.load(columns + at);
      const back = v128.load(columns + at, 16);
      const inFront = isPoint(front);
      const inBack = isPoint(back);
      rowFront = f32x4.add(rowFront, v128.and(value, inFront));
      rowBack = f32x4.add(rowBack, v128.and(value, inBack));
      columnFront = f32x4.add(columnFront, v128.and(front, inFront));
      columnBack = f32x4.add(columnBack, v128.and(back, inBack));
    }
  }
  rowFront = inverse(rowFront);
  rowBack = inverse(rowBack);
  columnFront = inverse(columnFront);
  columnBack = inverse(columnBack);

  const highFront = highCuts(row, first);
  const highBack = highCuts(row, first + 4);
  let aheadFront = zero;
  let aheadBack = zero;
  let totalFront = zero;
  let totalBack = zero;
  for (let base = 0; base < keyCount; base += 32) {
    for (let points = load<u32>(bitmap + usize(base >> 3)); points !== 0; points &= points - 1) {
      const at = usize(base + i32(ctz(points))) * KEY_BYTES;
      const value = v128.load32_splat(values + at);
      const front = v128.load(columns + at);
      const back = v128.load(columns + at, 16);
      const inFront = isPoint(front);
      const inBack = isPoint(back);
      const gainFront = f32x4.sub(f32x4.mul(value, rowFront), f32x4.mul(front, columnFront));
      const gainBack = f32x4.sub(f32x4.mul(value, rowBack), f32x4.mul(back, columnBack));
      aheadFront = f32x4.add(aheadFront, v128.and(gainFront, inFront));
      aheadBack = f32x4.add(aheadBack, v128.and(gainBack, inBack));
      totalFront = f32x4.add(totalFront, v128.and(f32x4.abs(aheadFront), inFront));
      totalBack = f32x4.add(totalBack, v128.and(f32x4.abs(aheadBack), inBack));
    }
    if (i32x4.all_true(v128.and(f32x4.gt(totalFront, highFront), f32x4.gt(totalBack, highBack)))) return 255;
  }
  const low = lowCut(row);
  const outFront = v128.or(f32x4.lt(totalFront, low), f32x4.gt(totalFront, highFront));
  const outBack = v128.or(f32x4.lt(totalBack, low), f32x4.gt(totalBack, highBack));
  return i32x4.bitmask(outFront) | (i32x4.bitmask(outBack) << 4);
}

/** Lists the pairs of the tile whose distance may lie within the cuts, and returns their number. */
export function filterShares(): i32 {
  let listed = 0;
  for (let row = 0; row < tile.rowCount; row++) {
    for (let first = max(0, row + tile.skew) & -GROUP; first < tile.columnCount; first += GROUP) {
      listed = tile.listLanes(listed, row, first, judgeGroup(row, first) ^ 255);
    }
  }
  return listed;
}
