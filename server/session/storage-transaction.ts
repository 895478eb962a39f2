import type { Connection } from '../../operators/duck/connection.ts';
import { HIDDEN_SCHEMA, type Table } from '../../sql/schema.ts';
import type { SessionCatalog } from '../catalog/session-catalog.ts';
import { isWritable } from '../catalog/storage.ts';
import { Journal } from './journal.ts';
import type { Services } from './services.ts';

/** The DuckDB transaction under a client's. It opens when a statement first needs it. */
export class StorageTransaction {
  isOpen = false;
  /** Counts the statements that may have changed something. */
  writes = 0;
  drewSequence = false;
  journal = new Journal();
  private snapshotVersion = 0;
  private readonly connection: Connection;
  private readonly catalog: SessionCatalog;
  private readonly services: Services;

  constructor(connection: Connection, catalog: SessionCatalog, services: Services) {
    this.connection = connection;
    this.catalog = catalog;
    this.services = services;
  }

  dataVersion(tables: readonly Table[]): number | undefined {
    const { versions } = this.services;
    const oids = tables.flatMap(({ schema, opaque, columns }) =>
      opaque || schema === 'pg_temp' ? [] : (columns[0]?.origin?.table ?? []),
    );
    // A view of DuckDB's own may read any table, and a temporary table is emptied by commits that do not name it.
    const known = oids.length === tables.length ? oids : undefined;
    return this.writes > 0 ? undefined : versions.of(known, this.isOpen ? this.snapshotVersion : versions.current);
  }

  async open(): Promise<void> {
    if (this.isOpen) return;
    this.isOpen = true;
    const { claims, versions } = this.services;
    this.catalog.begin();
    claims.begin(this.catalog.host.pid);
    this.snapshotVersion = versions.current;
    await this.connection.run('BEGIN');
  }

  /** Keeps checkpoints from renumbering the rows that it locks, as any DELETE does until its transaction ends. */
  async keepRowNumbers(): Promise<void> {
    if (await isWritable(this.connection)) await this.connection.run(`DELETE FROM ${HIDDEN_SCHEMA}.format WHERE false`);
  }

  /** Runs DDL, and counts it as a write unless it turned out to change nothing. */
  async countingChanges<T>(ddl: () => Promise<T>): Promise<T> {
    const { changes } = this.catalog;
    try {
      return await ddl();
    } finally {
      if (this.isOpen && this.catalog.changes !== changes) this.writes++;
    }
  }

  /** False once an error has made DuckDB abort the transaction, after which its COMMIT would silently roll back. */
  async isAlive(): Promise<boolean> {
    try {
      await this.connection.run('SELECT 1');
      return true;
    } catch {
      return false;
    }
  }

  async commit(): Promise<void> {
    if (!this.isOpen) return;
    const wrote = this.writes > 0;
    // With nothing to keep, a stream that the client gave up need not run to its end.
    if (!wrote && !this.drewSequence && this.connection.hasUnfinishedStream) return this.rollback();
    // Throws if DuckDB has aborted, so that lost writes are never acknowledged.
    if (wrote && !this.connection.hasJustSucceeded) await this.connection.run('SELECT 1');
    const { catalog } = this;
    const { versions } = this.services;
    const { transaction } = catalog;
    const changed = new Set([...transaction.writes.rows, ...transaction.writes.keys, ...transaction.delta.keys()]);
    this.forget();
    try {
      await (wrote ? versions.change(changed, () => catalog.commit()) : catalog.commit());
    } catch (error) {
      throw await catalog.shared.commitLog.explainDuplicate(error, transaction);
    }
  }

  async rollback(): Promise<void> {
    if (!this.isOpen) return;
    this.forget();
    await this.connection.rollback();
    this.catalog.rollback();
    this.services.claims.undoWrites(this.catalog.host.pid);
  }

  private forget(): void {
    this.isOpen = false;
    this.writes = 0;
    this.drewSequence = false;
    this.journal = new Journal();
  }
}
