import { SqlError } from '../../sql/errors.ts';

/**
 * Carries a cancel, a timeout or the end of the session to whatever is running. A portal outlives the statement that
 * opened it, so each has its own controller, which listens only while the portal is at work.
 */
export class Interrupts {
  /** Why the session must end, once it must. */
  fatal: SqlError | undefined;
  private readonly life = new AbortController();
  private readonly working: AbortController[] = [];
  private statement: AbortController | undefined;
  private deadline: number | undefined;

  /** The running statement's signal, or else one that aborts when the session must end. */
  get signal(): AbortSignal {
    return (this.statement ?? this.life).signal;
  }

  async during<T>(timeoutMilliseconds: number, work: () => Promise<T>): Promise<T> {
    this.life.signal.throwIfAborted();
    const timer = timeoutMilliseconds > 0 ? setTimeout(() => this.expire(), timeoutMilliseconds) : undefined;
    this.deadline = timer && performance.now() + timeoutMilliseconds;
    this.statement = new AbortController();
    try {
      return await work();
    } finally {
      clearTimeout(timer);
      this.statement = undefined;
      this.deadline = undefined;
    }
  }

  /** For work that keeps the thread, and so the timer, waiting. Throws once the statement's time is up. */
  checkTimeout(): void {
    if (this.deadline === undefined || performance.now() < this.deadline) return;
    this.expire();
    this.signal.throwIfAborted();
  }

  /** Lets the running statement's interruption reach `controller` for as long as `work` takes. */
  async watch<T>(controller: AbortController, work: () => Promise<T>): Promise<T> {
    this.signal.throwIfAborted();
    this.working.push(controller);
    try {
      return await work();
    } finally {
      this.working.pop();
    }
  }

  cancel(reason = new SqlError('query_canceled', 'canceling statement due to user request')): void {
    this.statement?.abort(reason);
    for (const controller of this.working) controller.abort(reason);
  }

  terminate(reason: SqlError): void {
    this.fatal ??= reason;
    this.life.abort(reason);
    this.cancel(reason);
  }

  private expire(): void {
    this.cancel(new SqlError('query_canceled', 'canceling statement due to statement timeout'));
  }
}
