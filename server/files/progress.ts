import type { Connection } from '../../operators/duck/connection.ts';

export interface Terminal {
  readonly isTTY?: boolean;
  write(text: string): unknown;
}

const QUIET_MS = 500;
const CLEAR_LINE = '\r\x1b[K';

/** Runs a load. If it takes long, a line on the terminal shows its time and how far DuckDB's current pass is. */
export async function withProgress(
  label: string,
  connection: Connection,
  terminal: Terminal | undefined,
  load: () => Promise<void>,
): Promise<void> {
  if (!terminal?.isTTY) return load();
  await connection.run(
    'SET enable_progress_bar = true; SET enable_progress_bar_print = false; SET progress_bar_time = 0',
  );
  const start = Date.now();
  let drawn = false;
  const timer = setInterval(() => {
    const { percentage } = connection.raw.progress;
    const share = percentage > 0 ? `${Math.floor(percentage)}%, ` : '';
    terminal.write(`${CLEAR_LINE}loading ${label}: ${share}${Math.round((Date.now() - start) / 1000)} s`);
    drawn = true;
  }, QUIET_MS);
  try {
    await load();
  } finally {
    clearInterval(timer);
    if (drawn) terminal.write(CLEAR_LINE);
  }
}
