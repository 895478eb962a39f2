// Statements outside a transaction block queue for what they write, so that they do not conflict with each other.
// A turn only spares them a 40001: what keeps the data right is the row claims and the commit log.

import { untilAborted } from '../../operators/until-aborted.ts';

/** What a statement needs, by name: true for what it needs to itself, false for what it can share. */
export type Needs = ReadonlyMap<string, boolean>;

/** How long a turn is kept for a client on whom the rest of its transaction waits. */
const LAPSE_MS = 1000;

export interface WriteTurn {
  release(): void;
  /** Releases it soon, for when the client sets the pace. */
  lapse(): void;
}

interface Request {
  readonly needs: Needs;
  /** Does nothing the second time. */
  readonly grant: () => void;
}

function clash(a: Needs, b: Needs): boolean {
  for (const [name, alone] of a) if (b.has(name) && (alone || b.get(name))) return true;
  return false;
}

/** First come, first served, and all of a statement's needs at once: so nobody starves, and nothing deadlocks. */
export class WriteTurns {
  private readonly requests = new Set<Request>();

  /** Rejects with the signal's reason. */
  async take(needs: Needs, signal: AbortSignal): Promise<WriteTurn> {
    signal.throwIfAborted();
    const request = { needs, grant: () => {} };
    const granted = new Promise<void>((resolve) => {
      request.grant = resolve;
    });
    let timer: NodeJS.Timeout | undefined;
    const release = (): void => {
      clearTimeout(timer);
      if (this.requests.delete(request)) this.advance();
    };
    const lapse = (): void => {
      timer ??= setTimeout(release, LAPSE_MS).unref();
    };
    this.requests.add(request);
    this.advance();
    await untilAborted(granted, signal).catch((reason) => {
      release();
      throw reason;
    });
    return { release, lapse };
  }

  private advance(): void {
    const ahead = new Map<string, boolean>();
    for (const request of this.requests) {
      if (!clash(request.needs, ahead)) request.grant();
      for (const [name, alone] of request.needs) ahead.set(name, alone || ahead.get(name) === true);
    }
  }
}
