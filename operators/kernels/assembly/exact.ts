import {
  AVG,
  floatAt,
  fold,
  intAt,
  MAX,
  MIN,
  marginOffset,
  marginSign,
  minOverlap,
  overlapOf,
  pairColumns,
  pairRows,
  pairScores,
  power,
  raise,
  raiseLanes,
  rowBytes,
  rowOf,
  SUM,
  setFloat,
  setPair,
} from './state';

export const ANY_POWER = 0;

@inline
export function raised(difference: v128, p: i32): v128 {
  if (p === 2) return f64x2.mul(difference, difference);
  const base = f64x2.abs(difference);
  return p === 1 ? base : raiseLanes(base);
}

/** |a − b|^p at two keys, with `bars` after the margins have moved it; NaN at a gap. */
@inline
function terms(a: usize, b: usize, p: i32, bars: bool): v128 {
  let difference = f64x2.sub(v128.load(a), v128.load(b));
  if (bars) {
    const margins = f64x2.add(v128.load(a + marginOffset), v128.load(b + marginOffset));
    const moved = f64x2.add(f64x2.abs(difference), f64x2.mul(margins, f64x2.splat(marginSign)));
    difference = f64x2.pmax(moved, f64x2.splat(0));
  }
  return raised(difference, p);
}

/** `pmin` and `pmax` return their first operand when the second is NaN, which masks gaps. */
@inline
export function foldIn(total: v128, term: v128, folding: i32): v128 {
  if (folding === MIN) return f64x2.pmin(total, term);
  if (folding === MAX) return f64x2.pmax(total, term);
  return f64x2.add(total, f64x2.pmax(f64x2.splat(0), term));
}

/** One lane a pair: each sum then runs in key order, and has the same bits as a plain loop's. */
@inline
function foldTwoPairs(total: v128, first: v128, second: v128, folding: i32): v128 {
  const afterOneKey = foldIn(total, v128.shuffle<f64>(first, second, 0, 2), folding);
  return foldIn(afterOneKey, v128.shuffle<f64>(first, second, 1, 3), folding);
}

@inline
function foldPairs(count: i32, folding: i32, p: i32, bars: bool): void {
  const end = rowBytes;
  for (let pair = 0; pair < count; pair += 4) {
    const a0 = rowOf(intAt(pairRows, pair));
    const a1 = rowOf(intAt(pairRows, pair + 1));
    const a2 = rowOf(intAt(pairRows, pair + 2));
    const a3 = rowOf(intAt(pairRows, pair + 3));
    const b0 = rowOf(intAt(pairColumns, pair));
    const b1 = rowOf(intAt(pairColumns, pair + 1));
    const b2 = rowOf(intAt(pairColumns, pair + 2));
    const b3 = rowOf(intAt(pairColumns, pair + 3));
    let front = f64x2.splat(folding === MIN ? Infinity : 0);
    let back = front;
    for (let at: usize = 0; at < end; at += 16) {
      const t0 = terms(a0 + at, b0 + at, p, bars);
      const t1 = terms(a1 + at, b1 + at, p, bars);
      front = foldTwoPairs(front, t0, t1, folding);
      const t2 = terms(a2 + at, b2 + at, p, bars);
      const t3 = terms(a3 + at, b3 + at, p, bars);
      back = foldTwoPairs(back, t2, t3, folding);
    }
    v128.store(pairScores + (usize(pair) << 3), front);
    v128.store(pairScores + (usize(pair) << 3), back, 16);
  }
}

@inline
function foldListed(count: i32, bars: bool): void {
  // No `else`: Binaryen would fold its arms back into one loop that tests the power at every key.
  const sums = fold !== MIN && fold !== MAX;
  if (fold === MIN) foldPairs(count, MIN, 1, bars);
  if (fold === MAX) foldPairs(count, MAX, 1, bars);
  if (sums && power === 1) foldPairs(count, SUM, 1, bars);
  if (sums && power === 2) foldPairs(count, SUM, 2, bars);
  if (sums && power > 2) foldPairs(count, SUM, ANY_POWER, bars);
}

@inline
export function finalScore(folded: f64, overlap: i32): f64 {
  if (overlap < minOverlap) return NaN;
  if (fold === SUM) return folded;
  return fold === AVG ? folded / f64(overlap) : raise(folded, power);
}

/** The final DIFF score of each listed pair, or NaN where it overlaps too little. */
export function scorePairs(count: i32): void {
  for (let pad = count; pad & 3; pad++) setPair(pad, 0, 0);
  if (marginSign === 0) foldListed(count, false);
  if (marginSign !== 0) foldListed(count, true);

  for (let pair = 0; pair < count; pair++) {
    const overlap = overlapOf(intAt(pairRows, pair), intAt(pairColumns, pair));
    setFloat(pairScores, pair, finalScore(floatAt(pairScores, pair), overlap));
  }
}
