/**
 * How many standard errors a margin is: Student's quantiles, and the normal one as that of infinite degrees of freedom.
 * They are found here since the library that has them to the last digits, stdlib, is over 200 packages.
 */

export interface Quantiles {
  readonly normal: number;
  student(degrees: number): number;
}

/** From here on the continued fraction is taken, and this many of its terms give all the digits. */
const TAIL = 2;
const TAIL_TERMS = 120;

/** The density at 0: Stirling's series where that is exact, and the gamma function's recurrence up to there. */
function peakOf(degrees: number): number {
  if (degrees < 200) return (peakOf(degrees + 2) * Math.sqrt(degrees * (degrees + 2))) / (degrees + 1);
  return Math.exp(-1 / (4 * degrees) + 1 / (24 * degrees ** 3) - 1 / (20 * degrees ** 5)) / Math.sqrt(2 * Math.PI);
}

/** P(0 < T < t) ÷ the density at t, by the incomplete beta function's series. `v` is 1 ÷ the degrees. */
function bodyRatio(t: number, v: number): number {
  let sum = 0;
  for (let term = t, odd = 1; sum + term > sum; odd += 2) {
    sum += term;
    term *= (t * t * (1 + odd * v)) / ((1 + t * t * v) * (odd + 2));
  }
  return sum;
}

/** P(T > t) ÷ the density at t, by Gauss's continued fraction. 1 − the series would lose a small tail's digits. */
function tailRatio(t: number, v: number): number {
  let rest = t;
  for (let m = TAIL_TERMS; m > 0; m--)
    rest = t + (m * (1 + (m - 1) * v)) / ((1 + (2 * m - 2) * v) * (1 + 2 * m * v) * rest);
  return (1 + t * t * v) / rest;
}

/** The t with P(|T| < t) = confidence. That is concave in t, so Newton's steps rise to it from any `start` below. */
function quantileOf(confidence: number, degrees: number, start: number): number {
  const [v, peak] = [1 / degrees, peakOf(degrees)];
  for (let t = start; ; ) {
    const density = peak * Math.exp(-(v === 0 ? t * t : (degrees + 1) * Math.log1p(t * t * v)) / 2);
    const step =
      t < TAIL ? confidence / (2 * density) - bodyRatio(t, v) : tailRatio(t, v) - (1 - confidence) / (2 * density);
    t += step;
    if (!(step > 1e-12 * t)) return t;
  }
}

export function quantilesAt(confidence: number): Quantiles {
  const normal = quantileOf(confidence, Infinity, 0);
  const known: number[] = [];
  return {
    normal,
    student(degrees) {
      known[degrees] ??= quantileOf(confidence, degrees, normal);
      return known[degrees];
    },
  };
}
