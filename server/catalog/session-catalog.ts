import type { Node } from '@pgsql/types';
import type { QueryContext } from '../../operators/context.ts';
import type { Connection } from '../../operators/duck/connection.ts';
import type { Statement } from '../../sql/parse.ts';
import { describeSetval, isSetval, runSetval } from '../ddl/setval.ts';
import { fixedRows } from '../portals/blocks.ts';
import type { RowSource } from '../result.ts';
import type { Catalog } from './catalog.ts';
import type { CatalogTransaction } from './commit-log.ts';
import { enforceWrites } from './enforce.ts';
import { type Entry, isTemporary, storedSequence } from './entries.ts';
import type { CatalogHost } from './host.ts';
import { withKeyName } from './key-name.ts';
import { inlineCatalogs } from './mirror/inline.ts';
import { catalogUse } from './mirror/routing.ts';
import type { Binding, MirrorDescription } from './mirror/wire.ts';
import { StateSchema } from './schema.ts';
import { CatalogState } from './state.ts';
import { readEntries, writeEntries } from './storage.ts';

/** One session's sight of the catalog: the committed objects, its temporary ones, and its uncommitted DDL. */
export class SessionCatalog {
  readonly shared: Catalog;
  readonly connection: Connection;
  readonly host: CatalogHost;
  /** Counts DDL's writes. A statement that failed and left it unchanged has had no effect. */
  changes = 0;
  private temporary: ReadonlyMap<number, Entry> = new Map();
  private open: CatalogTransaction | undefined;
  private cached: { base: CatalogState; schema: StateSchema } | undefined;

  constructor(shared: Catalog, connection: Connection, host: CatalogHost) {
    this.shared = shared;
    this.connection = connection;
    this.host = host;
  }

  /** What the next statement sees. It asks DuckDB only if another session's DDL may be in the snapshot. */
  async schema(): Promise<StateSchema> {
    const { open } = this;
    const { state } = this.shared.commitLog;
    if (open && !open.isPinned && open.base !== state) {
      const known = (entry: Entry): Entry =>
        [state, open.base].map((s) => s.get(entry.oid)).find((e) => JSON.stringify(e) === JSON.stringify(entry)) ??
        entry;
      open.base = new CatalogState((await readEntries(this.connection)).map(known));
      open.isPinned = true;
    }
    return this.current;
  }

  /** The same within a statement, with its changes so far. */
  get current(): StateSchema {
    const base = this.open?.base ?? this.shared.commitLog.state;
    if (this.cached?.base !== base) {
      const state = base.with(new Map([...this.temporary, ...(this.open?.delta ?? [])]));
      const { options, databaseName } = this.shared;
      this.cached = { base, schema: new StateSchema(state, this.host, options.sources, databaseName) };
    }
    return this.cached.schema;
  }

  get transaction(): CatalogTransaction {
    if (!this.open) throw new Error('a write needs an open transaction');
    return this.open;
  }

  /** Records a new or changed object, or with null that one is gone. */
  set(oid: number, entry: Entry | null): void {
    this.transaction.delta.set(oid, entry);
    this.changes++;
    this.cached = undefined;
  }

  /** Call just before DuckDB's BEGIN. */
  begin(): void {
    this.open = this.shared.commitLog.begin();
  }

  /** Commits the DuckDB transaction together with the metadata. After a failure it has been rolled back. */
  async commit(): Promise<void> {
    const { connection, transaction } = this;
    try {
      for (const check of transaction.deferred.values()) await check();
      await this.applyOnCommit();
      await this.shared.commitLog.commit(transaction, async (delta) => {
        await writeEntries(connection, delta);
        await connection.run('COMMIT');
      });
      if (transaction.delta.size > 0) this.temporary = new Map(this.temporaries().map((entry) => [entry.oid, entry]));
    } catch (error) {
      // A COMMIT that failed has ended the transaction itself.
      await connection.run('ROLLBACK').catch(() => {});
      throw error;
    } finally {
      this.rollback();
    }
  }

  /** Runs `work` in the open transaction, or else in one of its own. */
  async inTransaction<T>(work: () => Promise<T>): Promise<T> {
    if (this.open) return work();
    this.begin();
    try {
      await this.connection.run('BEGIN');
      const result = await work();
      await this.commit();
      return result;
    } finally {
      if (this.open) await this.connection.run('ROLLBACK').finally(() => this.rollback());
    }
  }

  /** Call after DuckDB's ROLLBACK. */
  rollback(): void {
    if (this.open?.delta.size) this.cached = undefined;
    if (this.open) this.shared.commitLog.end(this.open);
    this.open = undefined;
  }

  /** Call in the transaction of every INSERT, UPDATE, DELETE, MERGE and COPY FROM, once it has run. */
  afterWrite(ast: Node, context: QueryContext): Promise<void> {
    return enforceWrites(ast, context, this);
  }

  /** The error to report for a write that failed. */
  explain(error: unknown, ast: Node): unknown {
    return withKeyName(error, ast, this.current);
  }

  /** Whether a statement reads only catalogs, and can go to `query`, or needs `inline` first. */
  reads(ast: Node): false | 'only' | 'mixed' {
    return isSetval(ast) ? 'only' : catalogUse(ast, this.current);
  }

  describe(statement: Statement, parameterTypes: readonly number[], context: QueryContext): Promise<MirrorDescription> {
    if (isSetval(statement.ast)) return describeSetval(statement, parameterTypes, context, this);
    return this.shared.mirror.ask(this, { statement, parameterTypes }, context);
  }

  async query(statement: Statement, context: QueryContext, binding: Binding = {}): Promise<RowSource> {
    const parameterTypes = binding.parameters?.map(({ type }) => type.oid) ?? [];
    const { columns, rows } = isSetval(statement.ast)
      ? await runSetval(statement, binding, context, this)
      : await this.shared.mirror.ask(this, { statement, parameterTypes, binding }, context);
    return fixedRows(columns, rows);
  }

  /** The statement with the rows of the catalogs that it reads put in their place. */
  inline(ast: Node, context: QueryContext): Promise<Node> {
    return inlineCatalogs(ast, this, context);
  }

  private temporaries(): Entry[] {
    if (this.temporary.size === 0 && !this.open?.delta.size) return [];
    return this.current.state.entries().filter(isTemporary);
  }

  private async applyOnCommit(): Promise<void> {
    const entries = this.temporaries();
    const doomed = new Set<number>();
    for (const entry of entries) {
      if (entry.kind !== 'table') continue;
      if (entry.onCommit === 'drop') doomed.add(entry.oid);
      if (entry.onCommit === 'delete') await this.connection.run(`DELETE FROM ${this.current.sqlOf(entry)}`);
    }
    for (const oid of doomed) {
      for (const entry of entries) {
        if (entry.kind === 'view' && entry.source.reads.includes(oid)) doomed.add(entry.oid);
        if (entry.kind === 'sequence' && entry.owner?.table === oid) doomed.add(entry.oid);
      }
    }
    await this.dropTemporary(entries.filter((entry) => doomed.has(entry.oid)));
  }

  async dropTemporary(entries: readonly Entry[] = this.temporaries()): Promise<void> {
    const tables = entries.filter((entry) => entry.kind === 'table');
    const sequences = entries.filter((entry) => entry.kind === 'sequence');
    for (const table of tables) await this.connection.run(`DROP TABLE ${this.current.sqlOf(table)}`);
    for (const sequence of sequences) await this.connection.run(`DROP SEQUENCE ${storedSequence(sequence)}`);
    for (const entry of entries) this.set(entry.oid, null);
  }
}
