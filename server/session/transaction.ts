import { SqlError } from '../../sql/errors.ts';
import type { TransactionStatus } from '../protocol/backend.ts';
import type { SettingsState } from '../settings/settings.ts';
import type { Session } from './session.ts';

/** `implicit` spans the statements of one Query message; `failed` is an explicit block after an error. */
type Block = 'none' | 'implicit' | 'explicit' | 'failed';

interface Savepoint {
  readonly name: string;
  readonly writes: number;
  readonly settings: SettingsState;
  readonly portals: number;
  readonly notifications: number;
}

/** The client's transaction: its state, its savepoints, and all that ends with it. */
export class Transaction {
  block: Block = 'none';
  startedAt: Date | undefined;
  private savepoints: Savepoint[] = [];
  private readonly session: Session;

  constructor(session: Session) {
    this.session = session;
  }

  get status(): TransactionStatus {
    return this.block === 'failed' ? 'E' : this.block === 'explicit' ? 'T' : 'I';
  }

  get isExplicit(): boolean {
    return this.status !== 'I';
  }

  async commit(): Promise<void> {
    const { portals, storage } = this.session;
    try {
      await portals.prepareCommit();
      await storage.commit();
    } catch (error) {
      await this.rollback();
      throw error;
    }
    this.end(true);
  }

  async rollback(): Promise<void> {
    await this.session.portals.closeSince(0);
    await this.session.storage.rollback();
    this.end(false);
  }

  /** After an error. Without a savepoint to return to, nothing is kept waiting for the client's ROLLBACK. */
  async fail(): Promise<void> {
    const { isExplicit, startedAt } = this;
    if (this.savepoints.length === 0) await this.rollback();
    if (!isExplicit) return;
    this.block = 'failed';
    this.startedAt = startedAt;
  }

  savepoint(name: string): void {
    const { storage, settings, portals, listener, services } = this.session;
    if (this.savepoints.length >= services.limits.savepoints) {
      throw new SqlError('54000', `the limit of ${services.limits.savepoints} savepoints a transaction is reached`);
    }
    this.savepoints.push({
      name,
      writes: storage.writes,
      settings: settings.state,
      portals: portals.mark,
      notifications: listener.mark,
    });
  }

  release(name: string): void {
    this.savepoints.length = this.indexOf(name);
  }

  /**
   * DuckDB has no savepoints. So this works where there is nothing to undo, or nothing to keep; otherwise the
   * transaction stays failed, and the client learns that its writes are lost.
   */
  async rollbackTo(name: string): Promise<void> {
    const { storage, settings, portals, listener } = this.session;
    const index = this.indexOf(name);
    const savepoint = this.savepoints[index];
    this.savepoints.length = index + 1;
    await portals.closeSince(savepoint.portals);
    await portals.freeConnection();
    const wroteSince = storage.writes > savepoint.writes;
    if (wroteSince || (storage.isOpen && !(await storage.isAlive()))) {
      if (savepoint.writes > 0) throw cannotRollBack(name, wroteSince);
      await storage.rollback();
    }
    settings.state = savepoint.settings;
    listener.rollbackTo(savepoint.notifications);
    this.block = 'explicit';
  }

  private indexOf(name: string): number {
    const index = this.savepoints.findLastIndex((savepoint) => savepoint.name === name);
    if (index < 0) throw new SqlError('3B001', `savepoint "${name}" does not exist`);
    return index;
  }

  private end(committed: boolean): void {
    const { portals, settings, listener, services, pid } = this.session;
    this.block = 'none';
    this.startedAt = undefined;
    this.savepoints = [];
    portals.endTransaction();
    settings.endTransaction(committed);
    listener.endTransaction(committed);
    services.locks.releaseAll(pid, 'transaction');
  }
}

function cannotRollBack(name: string, wroteSince: boolean): SqlError {
  return new SqlError('0A000', `cannot roll back to savepoint "${name}" and keep the writes made before it`, {
    detail: wroteSince
      ? 'The transaction wrote both before and after the savepoint.'
      : 'The error after the savepoint undid the whole transaction.',
    hint: 'Roll the transaction back and run it again.',
  });
}
