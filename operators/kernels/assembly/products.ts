import { AFTER_CUTS, columnCuts, lowCut, rowCut } from './cuts';
import { GROUP, KEY_BYTES, LEAF } from './panel';
import {
  ERRORS,
  GROUP_HEADER,
  linesOf,
  linesPerStretch,
  roundedGroupBytes,
  SHRINK,
  STARTS,
  STRETCH_HEADER,
} from './rounded';
import { spare } from './state';

// L2 distances from the dot products of rounded panels: ‖a − b‖² = ‖a‖² + ‖b‖² − 2 a · b. Here the cuts are distances.

/** The integer dot products of each row with one group of columns, and then a bit for each of those pairs that is out. */
const DOTS: usize = AFTER_CUTS;
const VERDICTS: usize = DOTS + usize(LEAF) * KEY_BYTES;

let rowPanel: usize = 0;
let columnPanel: usize = 0;
/** From the rows' panel to their layer of a narrow one; 0 if the panels are wide. */
let rowLayer: usize = 0;
let groupBytes: usize = 0;
let lineCount = 0;
export let linesRead = 0;

/** Without relaxed SIMD, a product of bytes takes more instructions than a wide one. */
export function hasNarrowProducts(): bool {
  return ASC_FEATURE_RELAXED_SIMD;
}

export function bindRounded(rows: usize, columns: usize, layer: usize, keys: i32): void {
  rowPanel = rows;
  columnPanel = columns;
  rowLayer = layer;
  linesRead = 0;
  groupBytes = roundedGroupBytes(keys, layer !== 0);
  lineCount = linesOf(keys, layer !== 0);
}

@inline
function rowLane(row: i32): usize {
  return rowPanel + usize(row >> 3) * groupBytes + (usize(row & (GROUP - 1)) << 2);
}

/** The relaxed product is the same on every processor, since the rows' entries lie from 0 to 127. */
@inline
function addProducts(totals: v128, row: v128, columns: v128, narrow: bool): v128 {
  if (ASC_FEATURE_RELAXED_SIMD) {
    if (narrow) return i16x8.add(totals, i16x8.relaxed_dot_i8x16_i7x16_s(columns, row));
  }
  return i32x4.add(totals, i32x4.dot_i16x8_s(row, columns));
}

@inline
function addDots(at: usize, front: v128, back: v128, isFirst: bool, narrow: bool): void {
  if (narrow) {
    front = i32x4.extadd_pairwise_i16x8_s(front);
    back = i32x4.extadd_pairwise_i16x8_s(back);
  }
  v128.store(at, isFirst ? front : i32x4.add(front, v128.load(at, DOTS)), DOTS);
  v128.store(at, isFirst ? back : i32x4.add(back, v128.load(at, DOTS + 16)), DOTS + 16);
}

/** Adds one stretch of 4 rows and 8 columns to their dot products. */
@inline
function multiplyBlock(rows: usize, columns: usize, lines: i32, dots: usize, isFirst: bool, narrow: bool): void {
  let d0 = v128.load(columns, STARTS);
  let d1 = v128.load(columns, STARTS + 16);
  let d2 = d0;
  let d3 = d1;
  let d4 = d0;
  let d5 = d1;
  let d6 = d0;
  let d7 = d1;
  const end = columns + usize(lines) * KEY_BYTES;
  do {
    const front = v128.load(columns, STRETCH_HEADER);
    const back = v128.load(columns, STRETCH_HEADER + 16);
    let row = v128.load32_splat(rows, STRETCH_HEADER);
    d0 = addProducts(d0, row, front, narrow);
    d1 = addProducts(d1, row, back, narrow);
    row = v128.load32_splat(rows, STRETCH_HEADER + 4);
    d2 = addProducts(d2, row, front, narrow);
    d3 = addProducts(d3, row, back, narrow);
    row = v128.load32_splat(rows, STRETCH_HEADER + 8);
    d4 = addProducts(d4, row, front, narrow);
    d5 = addProducts(d5, row, back, narrow);
    row = v128.load32_splat(rows, STRETCH_HEADER + 12);
    d6 = addProducts(d6, row, front, narrow);
    d7 = addProducts(d7, row, back, narrow);
    rows += KEY_BYTES;
    columns += KEY_BYTES;
  } while (columns < end);
  addDots(dots, d0, d1, isFirst, narrow);
  addDots(dots + KEY_BYTES, d2, d3, isFirst, narrow);
  addDots(dots + 2 * KEY_BYTES, d4, d5, isFirst, narrow);
  addDots(dots + 3 * KEY_BYTES, d6, d7, isFirst, narrow);
}

@inline
function multiplyBlocks(blocks: i32, columns: usize, header: usize, lines: i32, isFirst: bool, narrow: bool): void {
  for (; blocks !== 0; blocks &= blocks - 1) {
    const row = ctz(blocks) << 2;
    const dots = spare + usize(row) * KEY_BYTES;
    multiplyBlock(rowLane(row) + rowLayer + header, columns + header, lines, dots, isFirst, narrow);
  }
}

/** One test after another, each for its own copy of the loop. */
function multiplyStretch(blocks: i32, columns: usize, header: usize, lines: i32): void {
  const isFirst = header === GROUP_HEADER;
  if (rowLayer !== 0 && isFirst) multiplyBlocks(blocks, columns, header, lines, true, true);
  if (rowLayer !== 0 && !isFirst) multiplyBlocks(blocks, columns, header, lines, false, true);
  if (rowLayer === 0 && isFirst) multiplyBlocks(blocks, columns, header, lines, true, false);
  if (rowLayer === 0 && !isFirst) multiplyBlocks(blocks, columns, header, lines, false, false);
  linesRead += lines * popcnt(blocks);
}

/**
 * Which of four pairs are out. The rounded trends' distance is within `errors` of the true one. Its square is off by under
 * 10 roundings of ‖a‖² + ‖b‖², and those `lengths` are stored smaller by 16.
 */
@inline
function areOut(twiceDots: v128, lengths: v128, errors: v128, lows: v128, highs: v128, hasLowCut: bool): v128 {
  const squares = f32x4.sub(lengths, twiceDots);
  const high = f32x4.add(highs, errors);
  const above = f32x4.gt(squares, f32x4.mul(high, high));
  if (!hasLowCut) return above;
  const low = f32x4.pmax(f32x4.splat(0), f32x4.sub(lows, errors));
  return v128.or(above, f32x4.lt(f32x4.add(squares, f32x4.mul(lengths, f32x4.splat(2 * SHRINK))), f32x4.mul(low, low)));
}

/** Judges by the keys up to the end of the stretch at `header`. Returns the blocks that keep a pair. */
@inline
function judgeBlocks(blocks: i32, column: i32, columns: usize, header: usize, hasLowCut: bool): i32 {
  const frontUnits = f32x4.add(v128.load(columns), v128.load(columns));
  const backUnits = f32x4.add(v128.load(columns, 16), v128.load(columns, 16));
  const frontErrors = v128.load(columns, ERRORS);
  const backErrors = v128.load(columns, ERRORS + 16);
  const frontLengths = v128.load(columns + header);
  const backLengths = v128.load(columns + header, 16);
  const frontCuts = columnCuts(column);
  const backCuts = columnCuts(column + 4);
  const scratch = spare;
  for (let rest = blocks; rest !== 0; rest &= rest - 1) {
    const firstRow = ctz(rest) << 2;
    for (let row = firstRow, lane = rowLane(firstRow); row < firstRow + 4; row++, lane += 4) {
      const dots = scratch + usize(row) * KEY_BYTES;
      const unit = v128.load32_splat(lane);
      const error = v128.load32_splat(lane, ERRORS);
      const length = v128.load32_splat(lane + header);
      const low = hasLowCut ? lowCut(row) : unit;
      const high = rowCut(row);
      const front = areOut(
        f32x4.mul(f32x4.mul(f32x4.convert_i32x4_s(v128.load(dots, DOTS)), frontUnits), unit),
        f32x4.add(length, frontLengths),
        f32x4.add(error, frontErrors),
        low,
        f32x4.pmax(high, frontCuts),
        hasLowCut,
      );
      const back = areOut(
        f32x4.mul(f32x4.mul(f32x4.convert_i32x4_s(v128.load(dots, DOTS + 16)), backUnits), unit),
        f32x4.add(length, backLengths),
        f32x4.add(error, backErrors),
        low,
        f32x4.pmax(high, backCuts),
        hasLowCut,
      );
      store<u8>(scratch + usize(row), i32x4.bitmask(front) | (i32x4.bitmask(back) << 4), VERDICTS);
    }
  }
  const verdicts = scratch + VERDICTS;
  const allOut = i32x4.splat(-1);
  const upper = i32x4.bitmask(i32x4.eq(v128.load(verdicts), allOut));
  return blocks & ~(upper | (i32x4.bitmask(i32x4.eq(v128.load(verdicts, 16), allOut)) << 4));
}

function judgeAbove(blocks: i32, column: i32, columns: usize, header: usize): i32 {
  return judgeBlocks(blocks, column, columns, header, false);
}

function judgeOutside(blocks: i32, column: i32, columns: usize, header: usize): i32 {
  return judgeBlocks(blocks, column, columns, header, true);
}

/** Of some blocks of 4 rows against the 8 columns from `column` on, those with a pair that may lie within the cuts. */
export function screenGroup(blocks: i32, column: i32, hasLowCut: bool, hasHighCut: bool): i32 {
  const columns = columnPanel + usize(column >> 3) * groupBytes;
  let header = GROUP_HEADER;
  for (let left = lineCount; left > 0 && blocks !== 0; ) {
    const lines = min(left, linesPerStretch(rowLayer !== 0));
    multiplyStretch(blocks, columns, header, lines);
    left -= lines;
    if (left === 0 && hasLowCut) blocks = judgeOutside(blocks, column, columns, header);
    else if (left === 0 || hasHighCut) blocks = judgeAbove(blocks, column, columns, header);
    header += STRETCH_HEADER + usize(lines) * KEY_BYTES;
  }
  return blocks;
}

/** For a block that `screenGroup` kept: a bit for each pair that it kept, 8 to a row. */
@inline
export function keptPairs(firstRow: i32): i32 {
  return ~load<i32>(spare + usize(firstRow), VERDICTS);
}
