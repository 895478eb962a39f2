// Exact work on every pair of the bound rows and columns. A lane is a pair, so the scores have the bits of exact.ts.
import { ANY_POWER, finalScore, foldIn, raised } from './exact';
import { columnCount, columnTrend, LEAF, rowCount, rowTrend } from './panel';
import {
  AVG,
  bitmapOf,
  floatAt,
  fold,
  keyCount,
  MAX,
  MIN,
  minOverlap,
  pairScores,
  power,
  rowOf,
  SUM,
  setFloat,
  spare,
} from './state';

/** The columns that one row meets at a time: their totals fill half the registers. */
const WIDTH = 16;
/** The keys of one word of a bitmap. */
const WORD = 64;

/** Lays the values of one word's keys out in the spare space: for each key, the columns' side by side. */
function transpose(firstColumn: i32, firstKey: i32): void {
  const bytes = usize(min(WORD, keyCount - firstKey)) << 3;
  for (let lane = 0; lane < WIDTH; lane += 2) {
    const a = rowOf(columnTrend(min(firstColumn + lane, columnCount - 1))) + (usize(firstKey) << 3);
    const b = rowOf(columnTrend(min(firstColumn + lane + 1, columnCount - 1))) + (usize(firstKey) << 3);
    for (let at: usize = 0; at < bytes; at += 16) {
      const first = v128.load(a + at);
      const second = v128.load(b + at);
      const target = spare + at * WIDTH + (usize(lane) << 3);
      v128.store(target, v128.shuffle<f64>(first, second, 0, 2));
      v128.store(target, v128.shuffle<f64>(first, second, 1, 3), 8 * WIDTH);
    }
  }
}

@inline
function step(total: v128, own: v128, others: v128, folding: i32, p: i32): v128 {
  return foldIn(total, raised(f64x2.sub(own, others), p), folding);
}

/** Each row's gaps are skipped, and the columns' are masked. */
@inline
function foldWord(firstColumn: i32, firstKey: i32, folding: i32, p: i32): void {
  const panel = spare;
  for (let row = 0; row < rowCount; row++) {
    const values = rowOf(rowTrend(row)) + (usize(firstKey) << 3);
    const totals = pairScores + (usize(row * LEAF + firstColumn) << 3);
    let t0 = v128.load(totals);
    let t1 = v128.load(totals, 16);
    let t2 = v128.load(totals, 32);
    let t3 = v128.load(totals, 48);
    let t4 = v128.load(totals, 64);
    let t5 = v128.load(totals, 80);
    let t6 = v128.load(totals, 96);
    let t7 = v128.load(totals, 112);
    for (let keys = load<i64>(bitmapOf(rowTrend(row)) + usize(firstKey >> 3)); keys !== 0; keys &= keys - 1) {
      const offset = usize(ctz(keys)) << 3;
      const own = v128.load64_splat(values + offset);
      const at = panel + offset * WIDTH;
      t0 = step(t0, own, v128.load(at), folding, p);
      t1 = step(t1, own, v128.load(at, 16), folding, p);
      t2 = step(t2, own, v128.load(at, 32), folding, p);
      t3 = step(t3, own, v128.load(at, 48), folding, p);
      t4 = step(t4, own, v128.load(at, 64), folding, p);
      t5 = step(t5, own, v128.load(at, 80), folding, p);
      t6 = step(t6, own, v128.load(at, 96), folding, p);
      t7 = step(t7, own, v128.load(at, 112), folding, p);
    }
    v128.store(totals, t0);
    v128.store(totals, t1, 16);
    v128.store(totals, t2, 32);
    v128.store(totals, t3, 48);
    v128.store(totals, t4, 64);
    v128.store(totals, t5, 80);
    v128.store(totals, t6, 96);
    v128.store(totals, t7, 112);
  }
}

function foldColumns(firstColumn: i32, firstKey: i32): void {
  // No `else`, as in exact.ts.
  const sums = fold !== MIN && fold !== MAX;
  if (fold === MIN) foldWord(firstColumn, firstKey, MIN, 1);
  if (fold === MAX) foldWord(firstColumn, firstKey, MAX, 1);
  if (sums && power === 1) foldWord(firstColumn, firstKey, SUM, 1);
  if (sums && power === 2) foldWord(firstColumn, firstKey, SUM, 2);
  if (sums && power > 2) foldWord(firstColumn, firstKey, SUM, ANY_POWER);
}

/** What `scorePairs` gives after `listTile`, for a DIFF without error bars and a tile without skew. */
export function scoreTile(): void {
  const start = f64x2.splat(fold === MIN ? Infinity : 0);
  for (let pair = 0; pair < rowCount * LEAF; pair += 2) v128.store(pairScores + (usize(pair) << 3), start);
  for (let firstKey = 0; firstKey < keyCount; firstKey += WORD) {
    for (let firstColumn = 0; firstColumn < columnCount; firstColumn += WIDTH) {
      transpose(firstColumn, firstKey);
      foldColumns(firstColumn, firstKey);
    }
  }
  const enough = fold === AVG ? keyCount : minOverlap;
  for (let row = 0, pair = 0; row < rowCount; row++) {
    const own = bitmapOf(rowTrend(row));
    for (let column = 0, columns = columnCount; column < columns; column++) {
      const overlap = sharedUpTo(own, bitmapOf(columnTrend(column)), enough);
      setFloat(pairScores, pair++, finalScore(floatAt(pairScores, row * LEAF + column), overlap));
    }
  }
}

/** The keys in both bitmaps, counted only until they are enough. */
@inline
function sharedUpTo(a: usize, b: usize, enough: i32): i32 {
  const end = usize((keyCount + WORD - 1) >> 6) << 3;
  let count = i32(popcnt(load<i64>(a) & load<i64>(b)));
  for (let at: usize = 8; at < end && count < enough; at += 8) count += i32(popcnt(load<i64>(a + at) & load<i64>(b + at)));
  return count;
}

/** How many of the bound columns, which may be more than a leaf, a trend overlaps enough. */
export function countPartners(trend: i32): i32 {
  const own = bitmapOf(trend);
  const enough = minOverlap;
  let count = 0;
  for (let column = 0, columns = columnCount; column < columns; column++) {
    count += i32(sharedUpTo(own, bitmapOf(columnTrend(column)), enough) >= enough);
  }
  return count;
}

/**
 * For each of a scored tile's rows, or columns: the count, sum, least and greatest of its scores, in the spare space.
 * The steps lead to the score of the next trend, and of the next partner.
 */
export function totalScores(trends: i32, partners: i32, trendStep: i32, partnerStep: i32): void {
  for (let trend = 0; trend < trends; trend += 2) {
    let count = f64x2.splat(0);
    let sum = count;
    let least = f64x2.splat(Infinity);
    let greatest = f64x2.splat(-Infinity);
    let at = pairScores + (usize(trend * trendStep) << 3);
    for (let partner = 0; partner < partners; partner++, at += usize(partnerStep) << 3) {
      const scores = v128.load_lane<f64>(at + (usize(trendStep) << 3), v128.load64_zero(at), 1);
      const isScore = f64x2.eq(scores, scores);
      count = f64x2.add(count, v128.and(f64x2.splat(1), isScore));
      sum = f64x2.add(sum, v128.and(scores, isScore));
      least = f64x2.pmin(least, scores);
      greatest = f64x2.pmax(greatest, scores);
    }
    const target = spare + (usize(trend) << 5);
    v128.store(target, v128.shuffle<f64>(count, sum, 0, 2));
    v128.store(target, v128.shuffle<f64>(least, greatest, 0, 2), 16);
    v128.store(target, v128.shuffle<f64>(count, sum, 1, 3), 32);
    v128.store(target, v128.shuffle<f64>(least, greatest, 1, 3), 48);
  }
}
