/**
 * The number of groups that these columns of a sample make among `rows` rows, by Chao's estimator: the groups seen,
 * plus f1² / 2·f2 unseen ones, where f1 and f2 are the groups seen once and twice. It measures the columns together, so
 * that grouping by (day, week) comes out no larger than by day. `included` picks the sample's rows that count.
 */
export function groupCount(columns: readonly Int32Array[], rows: number, included?: (row: number) => boolean): number {
  const sizes = new Map<number, number>();
  let sampled = 0;
  for (let row = 0; row < (columns[0]?.length ?? 0); row++) {
    if (included && !included(row)) continue;
    let hash = 0;
    for (const column of columns) hash = Math.imul(hash ^ (hash >>> 15) ^ column[row], 0x2c1b3c6d) + 1;
    sizes.set(hash >> 2, (sizes.get(hash >> 2) ?? 0) + 1);
    sampled++;
  }
  if (sampled >= rows) return sizes.size;
  let [once, twice] = [0, 0];
  for (const size of sizes.values()) {
    if (size === 1) once++;
    else if (size === 2) twice++;
  }
  return Math.min(rows, Math.round(sizes.size + (once * (once - 1)) / (2 * (twice + 1))));
}
