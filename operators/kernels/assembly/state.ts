export const SUM = 0;
export const AVG = 1;
export const MIN = 2;
export const MAX = 3;

/** The list of pairs that the stages hand on: two arrays of trends, and their scores. */
export let pairRows: usize = 0;
export let pairColumns: usize = 0;
export let pairScores: usize = 0;
/** The rest of the thread's scratch space. */
export let spare: usize = 0;

export let keyCount = 0;
export let rowBytes: usize = 0;
export let minOverlap = 1;
export let fold = SUM;
export let power = 1;
/** What the margins do to a difference: −1 for the space between two error bars, 1 for their far ends, 0 without bars. */
export let marginSign: f64 = 0;
/** From a value to its margin, in bytes. It wraps around if the margins lie first. */
export let marginOffset: usize = 0;
let values: usize = 0;
let bitmaps: usize = 0;
let bitmapBytes: usize = 0;

export function bindScratch(rows: usize, columns: usize, scores: usize, rest: usize): void {
  spare = rest;
  pairRows = rows;
  pairColumns = columns;
  pairScores = scores;
}

export function bindMatrix(valuesAt: usize, bitmapsAt: usize, keys: i32, overlap: i32, folding: i32, p: i32): void {
  values = valuesAt;
  bitmaps = bitmapsAt;
  keyCount = keys;
  rowBytes = usize((keys + 1) & ~1) << 3;
  bitmapBytes = usize((keys + 63) >> 6) << 3;
  minOverlap = overlap;
  fold = folding;
  power = p;
  marginSign = 0;
}

/** After `bindMatrix`, for a scorer with error bars. */
export function bindMargins(marginsAt: usize, sign: f64): void {
  marginOffset = marginsAt - values;
  marginSign = sign;
}

@inline
export function intAt(array: usize, index: i32): i32 {
  return load<i32>(array + (usize(index) << 2));
}

@inline
export function floatAt(array: usize, index: i32): f64 {
  return load<f64>(array + (usize(index) << 3));
}

@inline
export function setFloat(array: usize, index: i32, value: f64): void {
  store<f64>(array + (usize(index) << 3), value);
}

@inline
export function setPair(index: i32, row: i32, column: i32): void {
  store<i32>(pairRows + (usize(index) << 2), row);
  store<i32>(pairColumns + (usize(index) << 2), column);
}

@inline
export function rowOf(trend: i32): usize {
  return values + usize(trend) * rowBytes;
}

@inline
export function bitmapOf(trend: i32): usize {
  return bitmaps + usize(trend) * bitmapBytes;
}

@inline
export function overlapOf(a: i32, b: i32): i32 {
  const first = bitmapOf(a);
  const second = bitmapOf(b);
  let count: i64 = 0;
  for (let at: usize = 0; at < bitmapBytes; at += 8) count += popcnt(load<i64>(first + at) & load<i64>(second + at));
  return i32(count);
}

/** The number of keys i at which `early` has a point, and `late` one at i + lag. */
function overlapAhead(early: i32, late: i32, lag: i32): i32 {
  const first = bitmapOf(early);
  const second = bitmapOf(late) + (usize(lag >> 6) << 3);
  const end = usize(((keyCount + 63) >> 6) - (lag >> 6)) << 3;
  const shift = u64(lag & 63);
  let count: u64 = 0;
  for (let at: usize = 0; at < end; at += 8) {
    let bits = load<u64>(second + at) >> shift;
    if (shift !== 0 && at + 8 < end) bits |= load<u64>(second + at, 8) << (64 - shift);
    count += popcnt(load<u64>(first + at) & bits);
  }
  return i32(count);
}

/** The same for a lag of either sign. */
@inline
export function overlapAt(a: i32, b: i32, lag: i32): i32 {
  if (lag === 0) return overlapOf(a, b);
  return lag < 0 ? overlapAhead(b, a, -lag) : overlapAhead(a, b, lag);
}

export function countOverlap(a: i32, b: i32): i32 {
  return overlapOf(a, b);
}

/** By squaring, with the same roundings as `raise` in scorers/diff.ts. */
export function raise(base: f64, exponent: i32): f64 {
  let result = base;
  for (let bit = 30 - clz(exponent); bit >= 0; bit--) {
    result *= result;
    if ((exponent >> bit) & 1) result *= base;
  }
  return result;
}

/** Two values to the bound power, with the roundings of `raise`. */
@inline
export function raiseLanes(base: v128): v128 {
  let result = base;
  for (let bit = 30 - clz(power); bit >= 0; bit--) {
    result = f64x2.mul(result, result);
    if ((power >> bit) & 1) result = f64x2.mul(result, base);
  }
  return result;
}
