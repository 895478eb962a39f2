import { timingSafeEqual } from 'node:crypto';
import { SqlError } from '../../sql/errors.ts';
import type { Limits } from '../limits.ts';
import type { Session } from './session.ts';

export const ADMIN_SHUTDOWN = new SqlError('admin_shutdown', 'terminating connection due to administrator command');
const SHUTTING_DOWN = new SqlError('cannot_connect_now', 'the database system is shutting down');

/** The sessions of one server, by the number that stands in for a backend's process id. */
export class Sessions {
  /** Once set, nobody logs in, and each session ends when it is next idle outside a transaction. */
  draining = false;
  private readonly byPid = new Map<number, Session>();
  private admitted = 0;
  private lastPid = 1000;
  /** The connections that are logging in, oldest first. */
  private readonly logins = new Set<AbortController>();
  private readonly limits: Limits;

  constructor(limits: Limits) {
    this.limits = limits;
  }

  /** Runs a login against the clock. When too many are under way, the oldest gives way, so stalling keeps nobody out. */
  async loggingIn<T>(login: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const { loginMilliseconds, logins } = this.limits;
    if (this.logins.size >= logins) {
      const [oldest] = this.logins;
      this.logins.delete(oldest);
      oldest.abort(new SqlError('too_many_connections', `more than the limit of ${logins} connections are logging in`));
    }
    const controller = new AbortController();
    const late = (): SqlError =>
      new SqlError('query_canceled', `login took longer than the limit of ${loginMilliseconds} ms`);
    const timer = setTimeout(() => controller.abort(late()), loginMilliseconds);
    this.logins.add(controller);
    try {
      return await login(controller.signal);
    } finally {
      clearTimeout(timer);
      this.logins.delete(controller);
    }
  }

  /** Takes one of the places, until `leave`, and gives its pid. */
  admit(): number {
    if (this.draining) throw SHUTTING_DOWN;
    if (this.admitted >= this.limits.connections) {
      throw new SqlError(
        'too_many_connections',
        `sorry, too many clients already: the limit is ${this.limits.connections} connections`,
        {
          hint: 'Raise it with --max-connections.',
        },
      );
    }
    this.admitted++;
    this.lastPid = this.lastPid < 2 ** 31 - 1 ? this.lastPid + 1 : 1001;
    return this.lastPid;
  }

  add(session: Session): void {
    this.byPid.set(session.pid, session);
  }

  leave(pid: number): void {
    this.admitted--;
    this.byPid.delete(pid);
  }

  get(pid: number): Session | undefined {
    return this.byPid.get(pid);
  }

  values(): Session[] {
    return [...this.byPid.values()];
  }

  /** A CancelRequest. A wrong one is ignored without a word, as in PostgreSQL. */
  cancel(pid: number, secret: Buffer): void {
    const session = this.byPid.get(pid);
    if (session?.secret.length === secret.length && timingSafeEqual(session.secret, secret)) {
      session.interrupts.cancel();
    }
  }

  drain(): void {
    this.draining = true;
    for (const login of this.logins) login.abort(SHUTTING_DOWN);
    for (const session of this.values()) {
      if (session.activity.state === 'idle') session.interrupts.terminate(ADMIN_SHUTDOWN);
    }
  }

  terminateAll(reason = ADMIN_SHUTDOWN): void {
    for (const session of this.values()) session.interrupts.terminate(reason);
  }
}
