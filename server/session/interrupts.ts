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

  /** The running statement's signal, or else one that aborts when the session must end. */
  get signal(): AbortSignal {
    return (this.statement ?? this.life).signal;
  }

  async during<T>(timeoutMilliseconds: number, work: () => Promise<T>): Promise<T> {
    this.life.signal.throwIfAborted();
    const expire = (): void =>
      this.cancel(new SqlError('query_canceled', 'canceling statement due to statement timeout'));
    const timer = timeoutMilliseconds > 0 ? setTimeout(expire, timeoutMilliseconds) : undefined;
    this.statement = new AbortController();
    try {
      return await work();
    } finally {
      clearTimeout(timer);
      this.statement = undefined;
    }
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
}
