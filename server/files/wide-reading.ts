// DuckDB works on 2,048 rows at a time in each thread, which for a thousand columns of text is more than a small memory
// limit allows. So a wide table is read in short pieces, by few threads.
import type { Job } from './job.ts';

export const WIDE_COLUMNS = 200;
/** What one thread's vectors take for each column, with room to spare. */
const THREAD_BYTES_PER_COLUMN = 300_000;
const PIECE_BYTES_PER_COLUMN = 512;

/** The settings of `read_csv` that cut a wide file into pieces; a chunk of rows ends with its piece. */
export function pieceSettings(width: number, longestLine: number): string | undefined {
  const bytes = Math.max(width * PIECE_BYTES_PER_COLUMN, 4 * longestLine);
  return width > WIDE_COLUMNS ? `, max_line_size = ${bytes}, buffer_size = ${bytes}` : undefined;
}

/** Runs `work` with no more threads than the memory has room for. No session is open yet to notice. */
export async function withThreadsFor<Result>(width: number, job: Job, work: () => Promise<Result>): Promise<Result> {
  if (width <= WIDE_COLUMNS) return work();
  const [[threads, bytes]] = await job.rows(
    "SELECT current_setting('threads'), parse_formatted_bytes(current_setting('memory_limit'))",
  );
  const room = Math.floor(Number(bytes) / (width * THREAD_BYTES_PER_COLUMN));
  await job.rows(`SET threads = ${Math.max(1, Math.min(Number(threads), room))}`);
  try {
    return await work();
  } finally {
    await job.connection.run(`SET threads = ${threads}`);
  }
}
