// What tables, SQL views and sequences exist. All sessions share one committed state (state.ts), each transaction sees
// it with its own changes (session-catalog.ts), and it is stored beside the data (storage.ts). mirror/ answers
// `pg_catalog`.
import type { Logger } from 'pino';
import type { Connection } from '../../operators/duck/connection.ts';
import type { Sources } from '../../operators/remote/sources.ts';
import { type CatalogEdit, settleLongViews } from '../ddl/long-views.ts';
import { adopt } from './adopt.ts';
import { CommitLog } from './commit-log.ts';
import { type Entry, indexesOf } from './entries.ts';
import { Mirror } from './mirror/mirror.ts';
import { CatalogState, type Delta } from './state.ts';
import { hasMetadata, isWritable, readEntries, writeEntries } from './storage.ts';

interface CatalogOptions {
  readonly sources: Sources;
  readonly readOnly: boolean;
  readonly log: Pick<Logger, 'warn'>;
}

const FIRST_OID = 20_000;
/** A relation, its row type and its array type take one each. */
const OID_STEP = 3;

/** What all sessions share: the committed objects, and the mirror that shows them as PostgreSQL would. */
export class Catalog {
  readonly commitLog: CommitLog;
  readonly mirror: Mirror;
  readonly options: CatalogOptions;
  /** DuckDB's name for the user's database. */
  readonly databaseName: string;
  private lastOid = FIRST_OID;

  private constructor(options: CatalogOptions, databaseName: string, state: CatalogState) {
    this.options = options;
    this.databaseName = databaseName;
    this.commitLog = new CommitLog(state);
    this.mirror = new Mirror(this);
    for (const entry of state.entries()) {
      const parts = entry.kind === 'table' ? [...entry.constraints, ...indexesOf(entry)] : [];
      this.lastOid = Math.max(this.lastOid, entry.oid, ...parts.map((part) => part.oid));
    }
  }

  /** Call after `prepareStorage`, and after the command line's files have been loaded. */
  static async open(connection: Connection, options: CatalogOptions): Promise<Catalog> {
    const [[databaseName]] = await connection.rows('SELECT current_database()');
    const known = new CatalogState((await hasMetadata(connection)) ? await readEntries(connection) : []);
    const catalog = new Catalog(options, String(databaseName), known);
    const adopted = await adopt(connection, known, () => catalog.nextOid());
    await catalog.amend(connection, (edit) => settleLongViews(edit, known), adopted);
    return catalog;
  }

  /** Changes the objects while no session is open. A read-only server keeps the changes in memory. */
  async amend<Result>(connection: Connection, work: (edit: CatalogEdit) => Result, first?: Delta): Promise<Result> {
    const known = this.commitLog.state;
    const delta = new Map(first);
    const set = (oid: number, entry: Entry | null): void => {
      if (JSON.stringify(known.get(oid) ?? null) === JSON.stringify(entry)) delta.delete(oid);
      else delta.set(oid, entry);
      edit.state = known.with(delta);
    };
    const edit = {
      state: known.with(delta),
      put<E extends Entry>(entry: E): E {
        set(entry.oid, entry);
        return entry;
      },
      remove: ({ oid }: Entry): void => set(oid, null),
      nextOid: (): number => this.nextOid(),
    };
    const result = work(edit);
    if (delta.size > 0 && !this.options.readOnly && (await isWritable(connection))) {
      await connection.run('BEGIN');
      await writeEntries(connection, delta);
      await connection.run('COMMIT');
    }
    this.commitLog.state = edit.state;
    return result;
  }

  nextOid(): number {
    this.lastOid += OID_STEP;
    return this.lastOid;
  }
}
