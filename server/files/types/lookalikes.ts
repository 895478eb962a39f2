import { type Job, show } from '../job.ts';

/** Labels such as `Boston` and `BOSTON` make two trends. They are the user's to merge, so they are only reported. */
export async function reportLookalikes(sample: string, names: ReadonlyMap<number, string>, job: Job): Promise<void> {
  if (names.size === 0) return;
  const columns = [...names.keys()];
  const found = await job.rows(`SELECT DISTINCT ON (col) col, min(label), max(label) FROM (
      SELECT unnest([${columns.join(', ')}]) AS col, nfc_normalize(trim(unnest([${columns.map((column) => `c${column}`).join(', ')}]))) AS label
      FROM ${sample})
    WHERE length(label) BETWEEN 2 AND 40 GROUP BY col, rtrim(lower(label), '.') HAVING min(label) <> max(label) ORDER BY ALL`);
  for (const [column, one, other] of found) {
    job.note(
      `column ${names.get(Number(column))}: ${show(String(one))} and ${show(String(other))} stay different values`,
    );
  }
}
