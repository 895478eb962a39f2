import { fail, overLimit, SqlError } from '../../sql/errors.ts';
import type { TransactionStatus } from '../protocol/backend.ts';
import type { SettingsState } from '../settings/settings.ts';
import { repeatWrite } from '../statements/recording.ts';
import { Reads } from './reads.ts';
import { markSequences } from './sequence-marks.ts';
import type { Session } from './session.ts';
import type { WriteTurn } from './write-turns.ts';

/** `implicit` spans the statements of one Query message; `failed` is an explicit block after an error. */
type Block = 'none' | 'implicit' | 'explicit' | 'failed';

interface Savepoint {
  readonly name: string;
  readonly writes: number;
  readonly settings: SettingsState;
  readonly portals: number;
  readonly notifications: number;
}

/** The savepoints that psqlODBC and pgJDBC set unasked. The application never hears that a return to one failed. */
const DRIVER_SAVEPOINT = /^(_exec_svp_|_per_query_svp_|pgjdbc_autosave$)/i;

/** The client's transaction: its state, its savepoints, and all that ends with it. */
export class Transaction {
  block: Block = 'none';
  startedAt: Date | undefined;
  /** True if the application may think that the failed transaction still holds its writes. */
  hasHiddenLoss = false;
  /** Taken by its first statement, if that is outside a block. */
  turn: WriteTurn | undefined;
  /** Which rows it has been shown, and which it can no longer be. */
  reads = new Reads();
  private locksRows = false;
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
    this.session.sequences.release();
    if (this.savepoints.length === 0) await this.rollback();
    if (!isExplicit) return;
    this.block = 'failed';
    this.startedAt = startedAt;
  }

  /** Comes before a statement with FOR UPDATE. */
  async prepareToLock(): Promise<void> {
    if (this.locksRows || !this.session.values.isInWritableBlock) return;
    await this.session.storage.keepRowNumbers();
    this.locksRows = true;
  }

  savepoint(name: string): void {
    const { storage, settings, portals, listener, services } = this.session;
    if (this.savepoints.length >= services.limits.savepoints) {
      throw overLimit(`the limit of ${services.limits.savepoints} savepoints a transaction is reached`);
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

  /** Where this cannot be done truthfully, the transaction stays failed, and the client learns of it. */
  async rollbackTo(name: string): Promise<void> {
    const { storage, settings, portals, listener } = this.session;
    const index = this.indexOf(name);
    const savepoint = this.savepoints[index];
    this.savepoints.length = index + 1;
    await portals.closeSince(savepoint.portals);
    await portals.freeConnection();
    const isIntact =
      storage.writes === savepoint.writes && (storage.isOpen ? await storage.isAlive() : !this.reads.hasMoved);
    this.hasHiddenLoss = DRIVER_SAVEPOINT.test(name);
    if (!isIntact) await this.startOver(savepoint);
    this.hasHiddenLoss = false;
    settings.state = savepoint.settings;
    listener.rollbackTo(savepoint.notifications);
    this.block = 'explicit';
  }

  /** Whether a statement that has just failed takes earlier writes with it, despite the savepoint that guards them. */
  async losesGuardedWrites(): Promise<boolean> {
    const { storage, portals } = this.session;
    const savepoint = this.savepoints.at(-1);
    if (this.block !== 'explicit' || !savepoint?.writes || !storage.isOpen || !this.obstacle(savepoint)) return false;
    return storage.writes > savepoint.writes || (!portals.hasLive && !(await storage.isAlive()));
  }

  /** Why a new snapshot with the writes before the savepoint repeated would not be what the client had. */
  private obstacle(
    { name, writes }: Savepoint,
    entries = this.session.storage.journal.prefix(writes),
  ): SqlError | undefined {
    if (!entries) return cannotRollBack(name);
    if (!this.reads.isOutdated(this.session.catalog)) return undefined;
    if (entries.some((entry) => !entry.blind)) return cannotRollBack(name);
    return new SqlError('serialization_failure', 'could not serialize access due to concurrent update', {
      detail: `A return to savepoint "${name}" needs a new snapshot, and a table that this transaction has used has changed.`,
      hint: 'Roll the transaction back and run it again.',
    });
  }

  /** DuckDB has no savepoints, so its transaction is rolled back, and the writes before the savepoint are repeated. */
  private async startOver(savepoint: Savepoint): Promise<void> {
    const { storage, interrupts, catalog, services } = this.session;
    const entries = storage.journal.prefix(savepoint.writes);
    if (storage.isOpen) this.reads.leaveSnapshot(catalog);
    await storage.rollback();
    if (!entries) throw cannotRollBack(savepoint.name);
    let obstacle: SqlError | undefined;
    try {
      await storage.open();
      if (this.locksRows) await storage.keepRowNumbers();
      await this.reads.enterSnapshot(catalog);
      obstacle = this.obstacle(savepoint, entries);
      if (obstacle) throw obstacle;
      for (const entry of entries) {
        await repeatWrite(this.session, entry);
        storage.journal.record(entry);
      }
      if (entries.length > 0 && !services.readOnly) await markSequences(this.session.connection);
    } catch (error) {
      await storage.rollback();
      interrupts.signal.throwIfAborted();
      throw obstacle ?? cannotRollBack(savepoint.name, error);
    }
  }

  private indexOf(name: string): number {
    const index = this.savepoints.findLastIndex((savepoint) => savepoint.name === name);
    if (index < 0) fail('invalid_savepoint_specification', `savepoint "${name}" does not exist`);
    return index;
  }

  private end(committed: boolean): void {
    const { portals, settings, listener, services, pid } = this.session;
    this.block = 'none';
    this.startedAt = undefined;
    this.savepoints = [];
    this.hasHiddenLoss = false;
    this.locksRows = false;
    services.claims.end(pid, committed);
    this.turn?.release();
    this.turn = undefined;
    this.reads = new Reads();
    this.session.sequences.release();
    portals.endTransaction();
    settings.endTransaction(committed);
    listener.endTransaction(committed);
    services.locks.releaseAll(pid, 'transaction');
  }
}

function cannotRollBack(name: string, cause?: unknown): SqlError {
  return new SqlError(
    'feature_not_supported',
    `cannot roll back to savepoint "${name}" and keep the writes made before it`,
    {
      detail:
        cause instanceof Error
          ? `Repeating those writes failed: ${cause.message}.`
          : 'Those writes might not have the same effect if they were repeated.',
      hint: 'Roll the transaction back and run it again.',
    },
  );
}
