// The committed state, and the rules by which a transaction may add to it. PostgreSQL keeps DDL and foreign keys
// consistent with locks; here the later of two clashing transactions fails with 40001.
import { SqlError } from '../../sql/errors.ts';
import { type Entry, isTemporary, referencesOf, type TableEntry } from './entries.ts';
import type { CatalogState, Delta } from './state.ts';

/** `rows`: rows were added or changed. `keys`: rows were deleted, or a referenced column was changed. */
type WriteKind = 'rows' | 'keys';

/** What one open transaction has done. */
export class CatalogTransaction {
  /** The committed state that it sees. */
  base: CatalogState;
  /** Whether `base` is known to be what its DuckDB snapshot holds. */
  isPinned = false;
  readonly startedAt: number;
  readonly delta = new Map<number, Entry | null>();
  readonly writes: Record<WriteKind, Set<number>> = { rows: new Set(), keys: new Set() };
  /** The tables that no other transaction may have written in that way since this one began. */
  readonly relies: Record<WriteKind, Set<number>> = { rows: new Set(), keys: new Set() };
  /** The tables into which it has inserted with ON CONFLICT. */
  readonly upserts = new Set<number>();
  /** For a write that may be repeated: the values that SET DEFAULT drew for it, as one JSON array a column. */
  drawnDefaults: string[] | undefined;
  /** Checks of deferred constraints, by their OID. */
  readonly deferred = new Map<number, () => Promise<void>>();
  /** Whether SET CONSTRAINTS has deferred a foreign key, by its OID. */
  readonly timing = new Map<number, boolean>();

  constructor(base: CatalogState, startedAt: number) {
    this.base = base;
    this.startedAt = startedAt;
  }

  hasWritten(table: number): boolean {
    return this.writes.rows.has(table) || this.writes.keys.has(table);
  }

  /** Its changes to objects that are not temporary. */
  lasting(): Delta {
    return new Map([...this.delta].filter(([oid, entry]) => (entry ? !isTemporary(entry) : this.base.get(oid))));
  }
}

const WRITE_KINDS = ['rows', 'keys'] as const;

export class CommitLog {
  state: CatalogState;
  private clock = 0;
  private readonly open = new Set<CatalogTransaction>();
  private readonly lastWrite: Record<WriteKind, Map<number, number>> = { rows: new Map(), keys: new Map() };
  private queue: Promise<unknown> = Promise.resolve();

  constructor(state: CatalogState) {
    this.state = state;
  }

  begin(): CatalogTransaction {
    const transaction = new CatalogTransaction(this.state, this.clock);
    this.open.add(transaction);
    return transaction;
  }

  end(transaction: CatalogTransaction): void {
    this.open.delete(transaction);
  }

  /** Throws if another open transaction has written the table. */
  checkUnwritten(table: TableEntry, own: CatalogTransaction): void {
    for (const other of this.open) if (other !== own && other.hasWritten(table.oid)) throw conflict('update', table);
  }

  /** Runs `commit` unless the transaction clashes with an earlier one. Commits that write take turns. */
  commit(transaction: CatalogTransaction, commit: (delta: Delta) => Promise<void>): Promise<void> {
    const delta = transaction.lasting();
    const written = [...transaction.writes.rows, ...transaction.writes.keys].filter((oid) => transaction.base.get(oid));
    if (delta.size === 0 && written.length === 0) return commit(delta);
    const turn = this.queue.then(async () => {
      const next = this.state.with(delta);
      this.checkRows(transaction, written);
      if (this.state !== transaction.base && delta.size > 0) this.checkDefinitions(transaction.base, delta, next);
      await commit(delta);
      this.state = next;
      this.record(transaction);
    });
    this.queue = turn.catch(() => {});
    return turn;
  }

  /** Resolves once the commits that are under way have been recorded. */
  async settled(): Promise<void> {
    await this.queue;
  }

  /** The tables whose rows others have changed since a transaction began. */
  writtenSince({ startedAt }: CatalogTransaction): Set<number> {
    const writes = WRITE_KINDS.flatMap((kind) => [...this.lastWrite[kind]]);
    return new Set(writes.filter(([, time]) => time > startedAt).map(([oid]) => oid));
  }

  /** To DuckDB, a key that an upsert could not see is a duplicate. It is a conflict: a retry would see the key. */
  async explainDuplicate(
    error: unknown,
    transaction: CatalogTransaction,
    upserts = [...transaction.upserts],
  ): Promise<unknown> {
    if (!(error instanceof SqlError) || !error.is('unique_violation') || upserts.length === 0) return error;
    await this.settled();
    const written = this.writtenSince(transaction);
    const raced = upserts.find((oid) => written.has(oid));
    return raced === undefined ? error : conflict('update', transaction.base.get(raced));
  }

  private record(transaction: CatalogTransaction): void {
    this.clock++;
    for (const kind of WRITE_KINDS) {
      for (const oid of transaction.writes[kind]) if (this.state.get(oid)) this.lastWrite[kind].set(oid, this.clock);
      for (const [oid, entry] of transaction.delta) if (!entry) this.lastWrite[kind].delete(oid);
    }
  }

  private checkRows({ base, relies, startedAt }: CatalogTransaction, written: readonly number[]): void {
    const constraintsOn = (state: CatalogState, oid: number): string =>
      [
        (state.get(oid) as TableEntry | undefined)?.revision,
        ...state.referencesTo(oid).map(({ key }) => key.oid),
      ].join();
    for (const oid of written) {
      if (constraintsOn(base, oid) !== constraintsOn(this.state, oid)) throw conflict('change', base.get(oid));
    }
    for (const kind of WRITE_KINDS) {
      for (const oid of relies[kind]) {
        if ((this.lastWrite[kind].get(oid) ?? 0) > startedAt) throw conflict('update', base.get(oid));
      }
    }
  }

  private checkDefinitions(base: CatalogState, delta: Delta, next: CatalogState): void {
    const isTheirs = (oid: number): boolean => base.get(oid) !== this.state.get(oid);
    for (const oid of delta.keys()) if (isTheirs(oid)) throw conflict('change', base.get(oid));
    for (const entry of next.entries()) {
      if (entry.kind === 'schema' || !(delta.has(entry.oid) || isTheirs(entry.oid))) continue;
      const isOther = delta.has(entry.oid) ? isTheirs : (oid: number) => delta.has(oid);
      if (referencesOf(entry).some(isOther) || !next.schema(entry.schema)) throw conflict('change', entry);
    }
    if (next.hasClash) throw conflict('change', undefined);
  }
}

function conflict(kind: 'change' | 'update', entry: Entry | undefined): SqlError {
  const subject = entry ? `"${entry.name}"` : 'an object of the same name';
  const detail = kind === 'change' ? `changed the definition of ${subject} or of what it needs` : `wrote to ${subject}`;
  return new SqlError('serialization_failure', 'could not serialize access due to concurrent update', {
    detail: `Another transaction ${detail}.`,
    hint: 'The transaction might succeed if retried.',
  });
}
