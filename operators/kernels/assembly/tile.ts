import { AFTER_CUTS, columnCuts, highCutOf, highCuts, lowCut, lowCutOf, rowCut } from './cuts';
import {
  columnCount,
  columnPanel,
  columnTrend,
  GROUP,
  inTile,
  KEY_BYTES,
  laneOf,
  rowCount,
  rowPanel,
  rowTrend,
  skew,
} from './panel';
import { keptPairs, linesRead, screenGroup } from './products';
import { AVG, fold, MAX, MIN, minOverlap, overlapOf, power, SUM, setPair, spare } from './state';

/** In the spare scratch, the totals of one block of 4 × 8 pairs. */
export const TOTALS: usize = AFTER_CUTS;

const ANY_POWER = 0;
/** In place of a power: the terms are (a + b)². */
const MIRRORED = -2;
const COMPLETE = 0;
const WITH_GAPS = 1;
/** A second panel of the columns, or of the rows, holds the top of their envelope, and the first its bottom. */
const COLUMN_ENVELOPE = 2;
const ROW_ENVELOPE = 3;
/** Both sides have a second panel. With the bars' bottoms first a term is the space between them; with the tops, their span. */
const BARS = 4;

let scanBytes: usize = 0;
/** From each side's first panel to its second. */
let rowTops: usize = 0;
let columnTops: usize = 0;
/** What the cuts are multiplied by: under AVG the fewest and the most keys that a pair shares, otherwise 1. */
let fewest: f32 = 1;
let most: f32 = 1;
/** A bit for each block of the tile that is still to be scanned: its first column, plus a quarter of its first row. */
let openBlocks = -1;
let listed = 0;
let bytesScanned: usize = 0;

/** Folds one key of one row and four columns into their totals. `pmin` and `pmax` ignore a NaN second operand. */
@inline
function step(total: v128, a: v128, b: v128, rowAt: usize, columnAt: usize, folding: i32, p: i32, mode: i32): v128 {
  let term = p === MIRRORED ? f32x4.add(b, a) : f32x4.sub(b, a);
  if (mode === COLUMN_ENVELOPE) term = f32x4.pmax(term, f32x4.sub(a, v128.load(columnAt + columnTops)));
  if (mode === ROW_ENVELOPE) term = f32x4.pmax(f32x4.sub(a, b), f32x4.sub(b, v128.load32_splat(rowAt + rowTops)));
  if (mode === BARS) {
    term = f32x4.pmax(f32x4.sub(b, v128.load32_splat(rowAt + rowTops)), f32x4.sub(a, v128.load(columnAt + columnTops)));
  }
  // A gap becomes 0, but stays NaN for a minimum.
  if (mode >= COLUMN_ENVELOPE && folding !== MIN) term = f32x4.pmax(f32x4.splat(0), term);
  if (mode >= COLUMN_ENVELOPE && folding === MIN) term = f32x4.pmax(term, f32x4.splat(0));
  term = p === 2 || p === MIRRORED ? f32x4.mul(term, term) : f32x4.abs(term);
  if (p === 3) term = f32x4.mul(f32x4.mul(term, term), term);
  if (p === ANY_POWER) {
    const base = term;
    for (let bit = 30 - clz(power); bit >= 0; bit--) {
      term = f32x4.mul(term, term);
      if ((power >> bit) & 1) term = f32x4.mul(term, base);
    }
  }
  if (folding === MIN) return f32x4.pmin(total, term);
  if (folding === MAX) return f32x4.pmax(total, term);
  return f32x4.add(total, mode === WITH_GAPS ? f32x4.pmax(f32x4.splat(0), term) : term);
}

/** A sum or a maximum only rises, so it is out once past the high cut; a minimum only falls. */
@inline
function undecided(front: v128, back: v128, row: i32, folding: i32): v128 {
  if (folding === MIN) return f32x4.ge(f32x4.pmax(front, back), lowCut(row));
  return f32x4.le(f32x4.pmin(front, back), f32x4.mul(rowCut(row), f32x4.splat(most)));
}

/** The same for the cuts of four columns, from their totals with the four rows. */
@inline
function undecidedColumns(t0: v128, t1: v128, t2: v128, t3: v128, first: i32): v128 {
  const least = f32x4.pmin(f32x4.pmin(t0, t1), f32x4.pmin(t2, t3));
  return f32x4.le(least, f32x4.mul(columnCuts(first), f32x4.splat(most)));
}

/** Leaves the totals of 4 rows and 8 columns in the scratch. False if all 32 were abandoned. */
@inline
function scanBlock(
  rows: usize,
  columns: usize,
  row: i32,
  column: i32,
  stride: usize,
  folding: i32,
  p: i32,
  mode: i32,
): bool {
  const end = scanBytes;
  let t0 = f32x4.splat(folding === MIN ? Infinity : 0);
  let t1 = t0;
  let t2 = t0;
  let t3 = t0;
  let t4 = t0;
  let t5 = t0;
  let t6 = t0;
  let t7 = t0;
  let at: usize = 0;
  let open = true;
  while (open && at < end) {
    const stop = min(end, at + stride);
    do {
      const a = rows + at;
      const b = columns + at;
      const front = v128.load(b);
      const back = v128.load(b, 16);
      let value = v128.load32_splat(a);
      t0 = step(t0, value, front, a, b, folding, p, mode);
      t1 = step(t1, value, back, a, b + 16, folding, p, mode);
      value = v128.load32_splat(a, 4);
      t2 = step(t2, value, front, a + 4, b, folding, p, mode);
      t3 = step(t3, value, back, a + 4, b + 16, folding, p, mode);
      value = v128.load32_splat(a, 8);
      t4 = step(t4, value, front, a + 8, b, folding, p, mode);
      t5 = step(t5, value, back, a + 8, b + 16, folding, p, mode);
      value = v128.load32_splat(a, 12);
      t6 = step(t6, value, front, a + 12, b, folding, p, mode);
      t7 = step(t7, value, back, a + 12, b + 16, folding, p, mode);
      at += KEY_BYTES;
    } while (at < stop);
    const upper = v128.or(undecided(t0, t1, row, folding), undecided(t2, t3, row + 1, folding));
    const lower = v128.or(undecided(t4, t5, row + 2, folding), undecided(t6, t7, row + 3, folding));
    open = v128.any_true(v128.or(upper, lower));
    if (!open && folding !== MIN) {
      open = v128.any_true(v128.or(undecidedColumns(t0, t2, t4, t6, column), undecidedColumns(t1, t3, t5, t7, column + 4)));
    }
  }
  bytesScanned += at;
  if (!open) return false;
  v128.store(spare, t0, TOTALS);
  v128.store(spare, t1, TOTALS + 16);
  v128.store(spare, t2, TOTALS + 32);
  v128.store(spare, t3, TOTALS + 48);
  v128.store(spare, t4, TOTALS + 64);
  v128.store(spare, t5, TOTALS + 80);
  v128.store(spare, t6, TOTALS + 96);
  v128.store(spare, t7, TOTALS + 112);
  return true;
}

/** Lists the pairs of a scanned block whose totals lie within their cuts. */
function listBlock(firstRow: i32, firstColumn: i32, gaps: bool): void {
  for (let quad = 0; quad < 8; quad++) {
    const row = firstRow + (quad >> 1);
    const first = firstColumn + 4 * (quad & 1);
    const low = lowCutOf(row);
    const at = spare + TOTALS + (usize(quad) << 4);
    const totals = v128.load(at);
    const highs = f32x4.mul(highCuts(row, first), f32x4.splat(most));
    const within = v128.and(f32x4.ge(totals, f32x4.splat(low * fewest)), f32x4.le(totals, highs));
    for (let lanes = i32x4.bitmask(within); lanes !== 0; lanes &= lanes - 1) {
      const column = first + ctz(lanes);
      if (!inTile(row, column)) continue;
      if (gaps) {
        const overlap = overlapOf(rowTrend(row), columnTrend(column));
        const total = load<f32>(at + (usize(ctz(lanes)) << 2));
        if (overlap < minOverlap) continue;
        if (fold === AVG && (total < low * f32(overlap) || total > highCutOf(row, column) * f32(overlap))) continue;
      }
      setPair(listed++, rowTrend(row), columnTrend(column));
    }
  }
}

@inline
function scanTile(keysPerCheck: i32, gaps: bool, folding: i32, p: i32, mode: i32): void {
  const stride = usize(keysPerCheck) * KEY_BYTES;
  for (let rest = openBlocks; rest !== 0; rest &= rest - 1) {
    const block = ctz(rest);
    const row = (block & 7) << 2;
    const column = block & -GROUP;
    if (!scanBlock(laneOf(rowPanel, row), laneOf(columnPanel, column), row, column, stride, folding, p, mode)) {
      openBlocks ^= 1 << block;
    } else if (p !== MIRRORED) listBlock(row, column, gaps);
  }
}

/** Starts on the bound rows and columns, of which the first `keys` keys count. */
export function openTile(keys: i32): void {
  scanBytes = usize(keys) * KEY_BYTES;
  bytesScanned = 0;
  listed = 0;
  openBlocks = 0;
  for (let column = 0; column < columnCount; column += GROUP) {
    openBlocks |= ((1 << ((min(rowCount, column + GROUP - skew) + 3) >> 2)) - 1) << column;
  }
}

function listPairs(pairs: i32, firstRow: i32, firstColumn: i32): void {
  for (; pairs !== 0; pairs &= pairs - 1) {
    const row = firstRow + (ctz(pairs) >> 3);
    const column = firstColumn + (ctz(pairs) & 7);
    if (inTile(row, column)) setPair(listed++, rowTrend(row), columnTrend(column));
  }
}

/**
 * Closes the blocks in which the rounded panels leave at most `few` pairs, and lists those. Returns the number of blocks
 * that stay open.
 */
export function screenRounded(hasLowCut: bool, hasHighCut: bool, few: i32): i32 {
  const screened = openBlocks;
  openBlocks = 0;
  for (let first = 0; first < columnCount; first += GROUP) {
    for (let kept = screenGroup((screened >> first) & 255, first, hasLowCut, hasHighCut); kept !== 0; kept &= kept - 1) {
      const firstRow = ctz(kept) << 2;
      const pairs = keptPairs(firstRow);
      if (popcnt(pairs) > few) openBlocks |= 1 << (first + ctz(kept));
      else listPairs(pairs, firstRow, first);
    }
  }
  bytesScanned += usize(linesRead) * KEY_BYTES;
  return popcnt(openBlocks);
}

export function pairsListed(): i32 {
  return listed;
}

/** Closes the blocks in which every ‖a + b‖² is past the high cut. */
export function screenTile(keysPerCheck: i32, gaps: bool): void {
  most = 1;
  if (gaps) scanTile(keysPerCheck, gaps, SUM, MIRRORED, WITH_GAPS);
  if (!gaps) scanTile(keysPerCheck, gaps, SUM, MIRRORED, COMPLETE);
}

function scanBars(keysPerCheck: i32, gaps: bool): void {
  const sums = fold !== MIN && fold !== MAX;
  if (fold === MIN) scanTile(keysPerCheck, gaps, MIN, 1, BARS);
  if (fold === MAX) scanTile(keysPerCheck, gaps, MAX, 1, BARS);
  if (sums && power === 1) scanTile(keysPerCheck, gaps, SUM, 1, BARS);
  if (sums && power === 2) scanTile(keysPerCheck, gaps, SUM, 2, BARS);
  if (sums && power > 2) scanTile(keysPerCheck, gaps, SUM, ANY_POWER, BARS);
}

/** Lists the pairs of the open blocks whose float32 totals lie within the cuts, and returns the list's length. */
export function filterTile(
  keysPerCheck: i32,
  gaps: bool,
  fewestKeys: f32,
  mostKeys: f32,
  rowTopsAt: usize,
  columnTopsAt: usize,
): i32 {
  fewest = fewestKeys;
  most = mostKeys;
  rowTops = rowTopsAt;
  columnTops = columnTopsAt;
  if (rowTops !== 0 && columnTops !== 0) {
    scanBars(keysPerCheck, gaps);
    return listed;
  }
  // One test after another, each for its own copy of the loop. Binaryen would fold the arms of an `else` back into one.
  const sums = (rowTops | columnTops) === 0 && fold !== MIN && fold !== MAX;
  if (rowTops !== 0) scanTile(keysPerCheck, gaps, SUM, 2, ROW_ENVELOPE);
  if (columnTops !== 0) scanTile(keysPerCheck, gaps, SUM, 2, COLUMN_ENVELOPE);
  if (fold === MIN) scanTile(keysPerCheck, gaps, MIN, 1, COMPLETE);
  if (fold === MAX) scanTile(keysPerCheck, gaps, MAX, 1, COMPLETE);
  if (sums && power === 1 && gaps) scanTile(keysPerCheck, gaps, SUM, 1, WITH_GAPS);
  if (sums && power === 1 && !gaps) scanTile(keysPerCheck, gaps, SUM, 1, COMPLETE);
  if (sums && power === 2 && gaps) scanTile(keysPerCheck, gaps, SUM, 2, WITH_GAPS);
  if (sums && power === 2 && !gaps) scanTile(keysPerCheck, gaps, SUM, 2, COMPLETE);
  if (sums && power === 3) scanTile(keysPerCheck, gaps, SUM, 3, WITH_GAPS);
  if (sums && power > 3) scanTile(keysPerCheck, gaps, SUM, ANY_POWER, WITH_GAPS);
  return listed;
}

/** For `scanSums`: how many keys it reads, and the most that a pair shares. */
export function limitSums(keys: i32, mostKeys: f32): void {
  scanBytes = usize(keys) * KEY_BYTES;
  most = mostKeys;
}

/** One block of sums with gaps, from any two places in the panels. False if it was abandoned. */
export function scanSums(rows: usize, columns: usize, row: i32, column: i32, keysPerCheck: i32): bool {
  const stride = usize(keysPerCheck) * KEY_BYTES;
  let open = false;
  if (power === 1) open = scanBlock(rows, columns, row, column, stride, SUM, 1, WITH_GAPS);
  if (power === 2) open = scanBlock(rows, columns, row, column, stride, SUM, 2, WITH_GAPS);
  if (power > 2) open = scanBlock(rows, columns, row, column, stride, SUM, ANY_POWER, WITH_GAPS);
  return open;
}

/** The keys that the last tile read, summed over its blocks. */
export function keysScanned(): i32 {
  return i32(bytesScanned / KEY_BYTES);
}
