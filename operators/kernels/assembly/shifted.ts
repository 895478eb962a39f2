import { ANY_POWER, raised } from './exact';
import {
  floatAt,
  intAt,
  keyCount,
  minOverlap,
  overlapOf,
  pairColumns,
  pairRows,
  pairScores,
  power,
  rowBytes,
  rowOf,
  setFloat,
  setPair,
} from './state';

// Exact scores of listed pairs, where a row's key i meets its column's i + lag. A lane is a pair, and a gap adds 0, so
// each sum has the bits of the scorer's own loop over the common points.

/** Where the pair's row, and its column, have the first key that can meet. */
@inline
function rowStart(pair: i32, lag: i32): usize {
  return rowOf(intAt(pairRows, pair)) + (usize(max(0, -lag)) << 3);
}

@inline
function columnStart(pair: i32, lag: i32): usize {
  return rowOf(intAt(pairColumns, pair)) + (usize(max(0, lag)) << 3);
}

@inline
function gather(first: usize, second: usize): v128 {
  return v128.load_lane<f64>(second, v128.load64_zero(first), 1);
}

/** All bits where neither side is a gap. */
@inline
function common(a: v128, b: v128): v128 {
  const difference = f64x2.sub(a, b);
  return f64x2.eq(difference, difference);
}

@inline
function toFloats(counts: v128): v128 {
  return f64x2(f64(i64x2.extract_lane(counts, 0)), f64(i64x2.extract_lane(counts, 1)));
}

@inline
function storeScores(pair: i32, scores: v128, overlaps: v128): void {
  const thin = f64x2.lt(overlaps, f64x2.splat(f64(minOverlap)));
  v128.store(pairScores + (usize(pair) << 3), v128.bitselect(f64x2.splat(NaN), scores, thin));
}

@inline
function averageTwo(pair: i32, lag: i32, squares: bool): void {
  const end = usize(keyCount - abs(lag)) << 3;
  const a0 = rowStart(pair, lag);
  const a1 = rowStart(pair + 1, lag);
  const b0 = columnStart(pair, lag);
  const b1 = columnStart(pair + 1, lag);
  let total = f64x2.splat(0);
  let counts = i64x2.splat(0);
  for (let at: usize = 0; at < end; at += 8) {
    const term = raised(f64x2.sub(gather(a0 + at, a1 + at), gather(b0 + at, b1 + at)), squares ? 2 : ANY_POWER);
    const mask = f64x2.eq(term, term);
    total = f64x2.add(total, v128.and(term, mask));
    counts = i64x2.sub(counts, mask);
  }
  const overlaps = toFloats(counts);
  storeScores(pair, f64x2.div(total, overlaps), overlaps);
}

/** AVG OVER DIFF of each listed pair, or NaN where it overlaps too little. */
export function averageShifted(count: i32, lag: i32): void {
  if (count & 1) setPair(count, 0, 0);
  if (power === 2) for (let pair = 0; pair < count; pair += 2) averageTwo(pair, lag, true);
  if (power !== 2) for (let pair = 0; pair < count; pair += 2) averageTwo(pair, lag, false);
}

/** The offset of the first key at which both have a point, or else of the last key. */
@inline
function firstCommon(a: usize, b: usize, end: usize): usize {
  let at: usize = 0;
  while (at + 8 < end && isNaN(load<f64>(a + at) - load<f64>(b + at))) at += 8;
  return at;
}

/** The size, in a trend's own units, that its points had before they were rescaled. */
@inline
function formerSize(rescalings: usize, trend: i32): f64 {
  return rescalings === 0 ? 0 : floatAt(rescalings, 2 * trend) / floatAt(rescalings, 2 * trend + 1);
}

/** Whether sums of squares are far from the ends of float8, and from what the noise of points of this size can give. */
@inline
function areSound(squares: v128, overlaps: v128, sizes: v128): v128 {
  const noise = f64x2.mul(sizes, f64x2.splat(1e-11));
  const least = f64x2.add(f64x2.mul(overlaps, f64x2.mul(noise, noise)), f64x2.splat(1e-90));
  return v128.and(f64x2.gt(squares, least), f64x2.lt(squares, f64x2.splat(1e90)));
}

@inline
function sizesOf(origins: v128, rescalings: usize, trends: usize, pair: i32): v128 {
  const former = f64x2(formerSize(rescalings, intAt(trends, pair)), formerSize(rescalings, intAt(trends, pair + 1)));
  return f64x2.add(f64x2.abs(origins), former);
}

@inline
function cosineOfTwo(pair: i32, lag: i32, centres: bool, rescalings: usize): void {
  const end = usize(keyCount - abs(lag)) << 3;
  const a0 = rowStart(pair, lag);
  const a1 = rowStart(pair + 1, lag);
  const b0 = columnStart(pair, lag);
  const b1 = columnStart(pair + 1, lag);
  const zero = f64x2.splat(0);
  let rowOrigin = zero;
  let columnOrigin = zero;
  let rowMean = zero;
  let columnMean = zero;
  let counts = i64x2.splat(0);
  if (centres) {
    const first = firstCommon(a0, b0, end);
    const second = firstCommon(a1, b1, end);
    rowOrigin = gather(a0 + first, a1 + second);
    columnOrigin = gather(b0 + first, b1 + second);
    for (let at: usize = 0; at < end; at += 8) {
      const a = gather(a0 + at, a1 + at);
      const b = gather(b0 + at, b1 + at);
      const mask = common(a, b);
      rowMean = f64x2.add(rowMean, v128.and(f64x2.sub(a, rowOrigin), mask));
      columnMean = f64x2.add(columnMean, v128.and(f64x2.sub(b, columnOrigin), mask));
      counts = i64x2.sub(counts, mask);
    }
    rowMean = f64x2.div(rowMean, toFloats(counts));
    columnMean = f64x2.div(columnMean, toFloats(counts));
  }
  let product = zero;
  let rowSquares = zero;
  let columnSquares = zero;
  for (let at: usize = 0; at < end; at += 8) {
    let a = gather(a0 + at, a1 + at);
    let b = gather(b0 + at, b1 + at);
    const mask = common(a, b);
    a = v128.and(centres ? f64x2.sub(f64x2.sub(a, rowOrigin), rowMean) : a, mask);
    b = v128.and(centres ? f64x2.sub(f64x2.sub(b, columnOrigin), columnMean) : b, mask);
    product = f64x2.add(product, f64x2.mul(a, b));
    rowSquares = f64x2.add(rowSquares, f64x2.mul(a, a));
    columnSquares = f64x2.add(columnSquares, f64x2.mul(b, b));
    if (!centres) counts = i64x2.sub(counts, mask);
  }
  const overlaps = toFloats(counts);
  const sound = v128.and(
    areSound(rowSquares, overlaps, centres ? sizesOf(rowOrigin, rescalings, pairRows, pair) : zero),
    areSound(columnSquares, overlaps, centres ? sizesOf(columnOrigin, rescalings, pairColumns, pair) : zero),
  );
  const cosine = f64x2.div(product, f64x2.sqrt(f64x2.mul(rowSquares, columnSquares)));
  const clamped = f64x2.pmax(f64x2.splat(-1), f64x2.pmin(f64x2.splat(1), cosine));
  storeScores(pair, v128.bitselect(clamped, f64x2.splat(Infinity), sound), overlaps);
}

/**
 * COSINE or CORRELATION of each listed pair, or NaN where it overlaps too little. Infinity leaves a pair to the scorer:
 * a side may be constant, or needs scaling first.
 */
export function scoreCosines(count: i32, lag: i32, centres: bool, rescalings: usize): void {
  if (count & 1) setPair(count, 0, 0);
  if (centres) for (let pair = 0; pair < count; pair += 2) cosineOfTwo(pair, lag, true, rescalings);
  if (!centres) for (let pair = 0; pair < count; pair += 2) cosineOfTwo(pair, lag, false, rescalings);
}

/** The sums of the lanes of two vectors, side by side. */
@inline
function addLanes(first: v128, second: v128): v128 {
  return f64x2.add(v128.shuffle<f64>(first, second, 0, 2), v128.shuffle<f64>(first, second, 1, 3));
}

/** Here a lane is a key. The points are taken from the first common one, which keeps the digits of a single pass. */
@inline
function estimateCosine(row: i32, column: i32, centres: bool, rescalings: usize): f64 {
  const overlap = overlapOf(row, column);
  if (overlap < minOverlap || (centres && overlap === 1)) return NaN;
  const lhs = rowOf(row);
  const rhs = rowOf(column);
  const end = rowBytes;
  const zero = f64x2.splat(0);
  const first = centres ? firstCommon(lhs, rhs, end) : 0;
  const rowOrigin = v128.load64_splat(lhs + first);
  const columnOrigin = v128.load64_splat(rhs + first);
  let product = zero;
  let rowSum = zero;
  let columnSum = zero;
  let rowSquares = zero;
  let columnSquares = zero;
  for (let at: usize = 0; at < end; at += 16) {
    let a = centres ? f64x2.sub(v128.load(lhs + at), rowOrigin) : v128.load(lhs + at);
    let b = centres ? f64x2.sub(v128.load(rhs + at), columnOrigin) : v128.load(rhs + at);
    const term = f64x2.mul(a, b);
    const mask = f64x2.eq(term, term);
    a = v128.and(a, mask);
    b = v128.and(b, mask);
    product = f64x2.add(product, v128.and(term, mask));
    rowSquares = f64x2.add(rowSquares, f64x2.mul(a, a));
    columnSquares = f64x2.add(columnSquares, f64x2.mul(b, b));
    if (centres) rowSum = f64x2.add(rowSum, a);
    if (centres) columnSum = f64x2.add(columnSum, b);
  }
  const overlaps = f64x2.splat(f64(overlap));
  const sums = addLanes(rowSum, columnSum);
  const means = f64x2.div(sums, overlaps);
  const squares = f64x2.sub(addLanes(rowSquares, columnSquares), f64x2.mul(sums, means));
  const former = f64x2(formerSize(rescalings, row), formerSize(rescalings, column));
  const sizes = centres ? f64x2.add(f64x2.abs(v128.shuffle<f64>(rowOrigin, columnOrigin, 0, 2)), former) : zero;
  if (!i64x2.all_true(areSound(squares, overlaps, sizes))) return Infinity;
  const dot = f64x2.extract_lane(addLanes(product, zero), 0) - f64x2.extract_lane(sums, 0) * f64x2.extract_lane(means, 1);
  return max<f64>(-1, min<f64>(1, dot / sqrt(f64x2.extract_lane(squares, 0) * f64x2.extract_lane(squares, 1))));
}

/** As `scoreCosines` at lag 0, in half the time, but with other last digits. */
export function estimateCosines(count: i32, centres: bool, rescalings: usize): void {
  for (let pair = 0; pair < count; pair++) {
    const row = intAt(pairRows, pair);
    const column = intAt(pairColumns, pair);
    if (centres) setFloat(pairScores, pair, estimateCosine(row, column, true, rescalings));
    if (!centres) setFloat(pairScores, pair, estimateCosine(row, column, false, rescalings));
  }
}
