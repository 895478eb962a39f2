// Records of hundreds of keys. DuckDB would hold thousands of them parsed at once, so they are copied to CSV in pieces.
import { appendFile } from 'node:fs/promises';
import type { Job } from '../job.ts';
import { csvQuery } from '../layout/body.ts';
import { pieceSettings } from '../wide-reading.ts';

const PIECE_CELLS = 300_000;

/** `records` yields the column `json`, and `cells` is SQL for the list of a record's `width` texts. */
export async function copyInPieces(records: string, cells: string, width: number, job: Job): Promise<string> {
  await job.rows(`CREATE OR REPLACE TEMP TABLE file_records AS SELECT json::VARCHAR AS json FROM (${records})`);
  const [[count]] = await job.rows('SELECT count(*) FROM temp.file_records');
  const path = job.scratch();
  const step = Math.ceil(PIECE_CELLS / width);
  const fields = `list_transform(${cells}, lambda cell: coalesce('"' || replace(cell, '"', '""') || '"', ''))`;
  let longest = 0;
  for (let start = 0; start < Number(count); start += step) {
    const rows = await job.rows(`SELECT array_to_string(${fields}, ',') || chr(10)
      FROM temp.file_records WHERE rowid >= ${start} AND rowid < ${start + step}`);
    for (const [line] of rows) longest = Math.max(longest, Buffer.byteLength(String(line)));
    await appendFile(path, rows.join(''));
  }
  await job.rows('DROP TABLE temp.file_records');
  const settings = `header = false, delim = ',', new_line = '\\n', allow_quoted_nulls = false`;
  return csvQuery(path, width, settings + pieceSettings(width, longest));
}
