import { EventEmitter, once } from 'node:events';
import { fail, overLimit } from '../../sql/errors.ts';

export type LockScope = 'session' | 'transaction';

/** How often the session `pid` has taken a lock, in each scope. */
type Hold = { readonly pid: number } & Record<LockScope, number>;

const MAX_LOCKS = 10_000;

/** Exclusive advisory locks, with which migration tools keep out of each other's way. */
export class AdvisoryLocks {
  private readonly holds = new Map<string, Hold>();
  private readonly awaited = new Map<number, string>();
  private readonly events = new EventEmitter().setMaxListeners(0);

  tryLock(key: string, pid: number, scope: LockScope): boolean {
    if (!this.holds.has(key) && this.holds.size >= MAX_LOCKS) {
      throw overLimit(`the limit of ${MAX_LOCKS} advisory locks is reached`);
    }
    const hold = this.holds.get(key) ?? { pid, session: 0, transaction: 0 };
    if (hold.pid !== pid) return false;
    hold[scope]++;
    this.holds.set(key, hold);
    return true;
  }

  /** Rejects with the signal's reason. */
  async lock(key: string, pid: number, scope: LockScope, signal: AbortSignal): Promise<void> {
    while (!this.tryLock(key, pid, scope)) {
      if (this.leadsTo(key, pid)) fail('deadlock_detected', 'deadlock detected');
      this.awaited.set(pid, key);
      await once(this.events, `free ${key}`, { signal }).catch(() => {});
      this.awaited.delete(pid);
      signal.throwIfAborted();
    }
  }

  unlock(key: string, pid: number): boolean {
    const hold = this.holds.get(key);
    if (hold?.pid !== pid || hold.session === 0) return false;
    hold.session--;
    this.freeIfUnheld(key, hold);
    return true;
  }

  releaseAll(pid: number, scope: LockScope): void {
    for (const [key, hold] of this.holds) {
      if (hold.pid !== pid) continue;
      hold[scope] = 0;
      this.freeIfUnheld(key, hold);
    }
  }

  /** Whether the lock's holder waits, directly or through others, for `pid`. */
  private leadsTo(key: string, pid: number): boolean {
    const holder = this.holds.get(key)?.pid;
    if (holder === undefined) return false;
    const next = this.awaited.get(holder);
    return holder === pid || (next !== undefined && this.leadsTo(next, pid));
  }

  private freeIfUnheld(key: string, hold: Hold): void {
    if (hold.session + hold.transaction > 0) return;
    this.holds.delete(key);
    this.events.emit(`free ${key}`);
  }
}
