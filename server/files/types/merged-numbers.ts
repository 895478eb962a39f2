// `2.1` and `2.10`, or `1E2` and `10E1`, are one number, and may be two codes. The file cannot tell, so it is reported.
import { type Job, show } from '../job.ts';
import type { Fit } from './cell-counts.ts';
import { cellsOf } from './cell-counts.ts';

/** False if no two of the cells counted can be such a pair, as when all have two decimals or none ends in a zero. */
export function mayMerge({ padded, scale, leastScale, bareExponent }: Fit): boolean {
  return bareExponent || (padded && leastScale < scale);
}

/** SQL for whether a further cell leaves `mayMerge` false. It runs on every cell, so it is cheap for the usual ones. */
export function cannotMerge(cell: string, { padded, scale }: Fit): string {
  const fraction = padded
    ? `suffix(${cell}, '.0') OR ${cell} LIKE '%.${'_'.repeat(scale)}'`
    : `NOT suffix(${cell}, '0') OR suffix(${cell}, '.0')`;
  return `CASE WHEN contains(${cell}, '.') THEN ${fraction} OR contains(${cell}, 'e') OR contains(${cell}, 'E')
    ELSE NOT regexp_matches(${cell}, '[eE]\\d') END`;
}

export async function reportMergedNumbers(query: string, names: ReadonlyMap<number, string>, job: Job): Promise<void> {
  if (names.size === 0) return;
  const found = await job.rows(`SELECT DISTINCT ON (col) col, min(text), max(text)
    FROM (SELECT col, trim(cell) AS text FROM (${cellsOf(query, [...names.keys()])}))
    WHERE regexp_full_match(text, '-?\\d*([.,]\\d*[1-9]\\d*|[eE]\\d+)?')
    GROUP BY col, TRY_CAST(replace(text, ',', '.') AS DOUBLE) HAVING min(text) <> max(text) ORDER BY ALL`);
  for (const [column, one, other] of found) {
    const name = names.get(Number(column));
    const cure = `if they are codes, use ${job.flag(`type.${name}=text`)}`;
    job.warn(`${show(String(one))} and ${show(String(other))} became one value; ${cure}`, name);
  }
}
