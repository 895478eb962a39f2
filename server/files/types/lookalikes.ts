import { type Job, show } from '../job.ts';
import { cellsOf } from './cell-counts.ts';

/** Labels such as `Boston` and `BOSTON` make two trends. They are the user's to merge, so they are only reported. */
export async function reportLookalikes(sample: string, names: ReadonlyMap<number, string>, job: Job): Promise<void> {
  if (names.size === 0) return;
  const found = await job.rows(`SELECT DISTINCT ON (col) col, min(label), max(label)
    FROM (SELECT col, nfc_normalize(trim(cell)) AS label FROM (${cellsOf(`FROM ${sample}`, [...names.keys()])}))
    WHERE length(label) BETWEEN 2 AND 40 GROUP BY col, rtrim(lower(label), '.') HAVING min(label) <> max(label) ORDER BY ALL`);
  for (const [column, one, other] of found) {
    job.note(`${show(String(one))} and ${show(String(other))} stay different values`, names.get(Number(column)));
  }
}
