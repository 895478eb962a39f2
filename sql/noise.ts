/**
 * What counts as rounding noise, which COMPARE never scores. A `size` is that of the numbers that a value was computed
 * from: 1000.1 − 1000 carries the noise of 1000, not that of 0.1.
 */

/** Of the size: what a few operations can leave. Only this much is ever taken off a value. */
const LAST_BITS = 2 ** -50;
/** Of the size: what a whole measure can leave. It decides whether a trend varies, and changes no score. */
const TOLERANCE = 1e-12;
/** Up to here whole numbers are exact, so no difference between two of them is noise. */
const WHOLE = 2 ** 53;

function isWithin(difference: number, size: number, share: number): boolean {
  const noise = size <= WHOLE ? Math.min(0.5, share * size) : LAST_BITS * Math.min(size, Number.MAX_VALUE);
  return difference === 0 || Math.abs(difference) < noise;
}

/** Whether a sum or a difference is 0 but for rounding. */
export function isNoise(value: number, size: number): boolean {
  return isWithin(value, size, TOLERANCE);
}

/** A value that will be scored: 0 if it is only the last bits of `size`. */
export function withoutResidue(value: number, size: number): number {
  return isWithin(value, size, LAST_BITS) ? 0 : value;
}

/** Whether the first `count` values are equal but for rounding. Rescaled ones stand for `±origin + value × unit`. */
export function isConstant(values: Float64Array, count: number, origin = 0, unit = 1): boolean {
  const first = values[0];
  for (let i = 1; i < count; i++) {
    if (values[i] === first) continue;
    const size = origin + Math.max(Math.abs(first), Math.abs(values[i])) * unit;
    if (!isNoise((values[i] - first) * unit, size)) return false;
  }
  return true;
}

/** The function that `netSql` is bound as. */
export const NET_FUNCTION = '_trendwise_net';
/** Such a sum over its count. The sum of no values is NULL, so unlike `/` it needs no costly check for 0. */
export const MEAN_FUNCTION = '_trendwise_mean';

/**
 * DuckDB SQL for a sum of DOUBLEs whose absolute values add up to `size`. Where they mostly cancel, the last bits of
 * `size` are a large part of what is left. If only those part it from a number of few digits, such as 0, it is that number.
 */
export function netSql(sum: string, size: string): string {
  const places = `greatest(10 - CAST(ceil(log10(${size})) AS INTEGER), 0)`;
  const short = `CASE WHEN ${size} <= ${WHOLE} THEN round(${sum}, ${places}) + 0 ELSE 0 END`;
  const settled = `CASE WHEN abs(${short} - ${sum}) <= ${size} * ${LAST_BITS} THEN ${short} ELSE ${sum} END`;
  return `CASE WHEN abs(${sum}) * 100 < ${size} AND isfinite(${size}) THEN ${settled} ELSE ${sum} END`;
}
