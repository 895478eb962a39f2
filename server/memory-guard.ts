// DuckDB does not count some of its memory against its limit, such as the long texts that an expression makes.
// One such statement could make the system kill the server, so the process's real size is watched too.
import { totalmem } from 'node:os';
import { SqlError } from '../sql/errors.ts';
import type { Session } from './session/session.ts';
import type { Sessions } from './session/sessions.ts';

const MB = 2 ** 20;
const INTERVAL_MS = 100;
/** Freed memory goes back to the system slowly, so size alone blames nobody: it must have grown by this much. */
const LEAST_GROWTH = 64 * MB;

export function machineBytes(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
}

/** Leaves room for the allocators' slack, for Node and the catalog mirror, and for each worker. */
export function memoryCeiling(limitBytes: number, threads: number): number {
  return Math.min(1.5 * limitBytes + 512 * MB + threads * 32 * MB, Math.max(limitBytes, 0.95 * machineBytes()));
}

/** Stops the statement under which the process has grown past a ceiling. */
export class MemoryGuard {
  /** For each running statement, the least that the process has held while it ran. */
  private lows = new Map<Session, { readonly start: Date | undefined; readonly bytes: number }>();
  private readonly sessions: Pick<Sessions, 'values'>;
  private readonly ceiling: number;

  constructor(sessions: Pick<Sessions, 'values'>, ceiling: number) {
    this.sessions = sessions;
    this.ceiling = ceiling;
  }

  /** Gives the function that ends the watch. */
  watch(): () => void {
    const timer = setInterval(() => this.check(process.memoryUsage.rss()), INTERVAL_MS).unref();
    return () => clearInterval(timer);
  }

  check(bytes: number): void {
    const { lows } = this;
    this.lows = new Map();
    for (const session of this.sessions.values()) {
      const { state, queryStart: start } = session.activity;
      // One that waits for its client takes no more memory.
      if (state !== 'active' || session.wire.backlog > MB) continue;
      const low = lows.get(session);
      this.lows.set(session, { start, bytes: low && low.start === start ? Math.min(low.bytes, bytes) : bytes });
    }
    if (bytes <= this.ceiling) return;
    const growths = [...this.lows].map(([session, low]) => ({ session, growth: bytes - low.bytes }));
    const enough = Math.max(LEAST_GROWTH, ...growths.map(({ growth }) => growth / 2));
    // Older statements have seen the same growth, but ran without it before the newest of them began.
    const [suspect] = growths
      .filter(({ growth }) => growth >= enough)
      .sort((a, b) => Number(b.session.activity.queryStart) - Number(a.session.activity.queryStart));
    if (!suspect) return;
    this.lows.clear();
    suspect.session.interrupts.cancel(
      new SqlError('out_of_memory', `out of memory: the server has grown past ${Math.round(this.ceiling / MB)} MB`, {
        hint: 'Work on fewer or shorter values, or raise --memory-limit.',
      }),
    );
  }
}
