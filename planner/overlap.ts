/** The option `min_overlap`: a number of points, or a share of the axis. */

/** A share is kept as its decimal digits: in floats, 7% of 100 points would round up to 8. */
export type Overlap = number | { readonly percent: string };

/** The share as a fraction of whole numbers. */
function fractionOf(percent: string): [bigint, bigint] {
  const [whole, decimals = ''] = percent.split('.');
  return [BigInt(whole + decimals), 100n * 10n ** BigInt(decimals.length)];
}

/** Reads a text such as `80%`. Undefined unless it is over 0 and at most 100. */
export function percentageOf(text: string): Overlap | undefined {
  const percent = /^\+?(\d+(?:\.\d*)?|\.\d+)\s*%$/.exec(text.trim())?.[1];
  if (percent === undefined) return undefined;
  const [part, whole] = fractionOf(percent);
  return part > 0n && part <= whole ? { percent } : undefined;
}

/** The fewest common points that a pair needs on an axis of `keyCount` positions. */
export function leastOverlap(overlap: Overlap, keyCount: number): number {
  if (typeof overlap === 'number') return Math.min(Math.max(1, overlap), 2 ** 31 - 1);
  const [part, whole] = fractionOf(overlap.percent);
  return Math.max(1, Number((part * BigInt(keyCount) + whole - 1n) / whole));
}
