// ROLLBACK TO may have to take a new snapshot. The client must not be able to tell: nothing that it has read may differ
// in the new one, and what does differ can no longer be read.
import type { Node, RangeVar } from '@pgsql/types';
import { as, walk } from '../../sql/ast.ts';
import { SqlError } from '../../sql/errors.ts';
import type { CatalogTransaction } from '../catalog/commit-log.ts';
import { dependentsOf, writesOf } from '../catalog/enforce.ts';
import { isCatalogRelation } from '../catalog/mirror/routing.ts';
import type { StateSchema } from '../catalog/schema.ts';
import type { SessionCatalog } from '../catalog/session-catalog.ts';
import { isDdl } from '../ddl/ddl.ts';

/** Stands for the OIDs of all of `pg_catalog` and `information_schema`. */
const CATALOGS = 0;

/** Relations by their OIDs. */
interface Parts {
  readonly rows: Set<number>;
  readonly definitions: Set<number>;
}

const noParts = (): Parts => ({ rows: new Set(), definitions: new Set() });

function overlap(a: Parts, b: Parts): number | undefined {
  return [...a.rows].find((oid) => b.rows.has(oid)) ?? [...a.definitions].find((oid) => b.definitions.has(oid));
}

/** Adds what a statement depends on, through SQL views and foreign keys too. */
function collect(ast: Node, schema: StateSchema, used: Parts): void {
  const [insert, copy] = [as('InsertStmt', ast), as('CopyStmt', ast)];
  const appendedTo = copy?.is_from ? copy.relation : insert?.onConflictClause ? undefined : insert?.relation;
  walk(ast, (node) => {
    if (!('relname' in node)) return;
    const range = node as RangeVar;
    if (isCatalogRelation(range, schema)) used.definitions.add(CATALOGS);
    const entry = schema.entry(range.relname ?? '', range.schemaname);
    if (!entry) return;
    const relation = used.definitions.has(entry.oid) ? undefined : schema.relation(entry.name, entry.schema);
    used.definitions.add(entry.oid);
    if (range !== appendedTo) used.rows.add(entry.oid);
    if (relation?.kind === 'view') collect({ SelectStmt: relation.query }, schema, used);
  });
  for (const [table, write] of writesOf(ast, schema)) {
    for (const { oid } of dependentsOf(table, write, schema.state)) {
      used.rows.add(oid);
      used.definitions.add(oid);
    }
  }
}

/** What a transaction block has read. */
export class Reads {
  private readonly used = noParts();
  private usedEverything = false;
  /** The transaction that took the first snapshot, once that has been given up. */
  private first: CatalogTransaction | undefined;
  /** What may differ between that snapshot and the present one. */
  private moved = noParts();

  get hasMoved(): boolean {
    return this.first !== undefined;
  }

  /** Comes before a statement. Throws if that would show what the first snapshot did not hold. */
  note(ast: Node, schema: StateSchema): void {
    const used = noParts();
    collect(ast, schema, used);
    const changed = overlap(used, this.moved);
    if (changed !== undefined) {
      throw new SqlError('serialization_failure', 'could not serialize access due to concurrent update', {
        detail: `Another transaction changed "${schema.state.get(changed)?.name ?? 'pg_catalog'}", and ROLLBACK TO gave up the earlier snapshot.`,
        hint: 'Roll the transaction back and run it again.',
      });
    }
    for (const oid of used.rows) this.used.rows.add(oid);
    for (const oid of used.definitions) this.used.definitions.add(oid);
    if (isDdl(ast)) this.noteEverything();
  }

  /** For statements of which it is not known what they depend on. */
  noteEverything(): void {
    this.usedEverything = true;
  }

  /** Whether a snapshot taken now might differ in what has been read. */
  isOutdated(catalog: SessionCatalog): boolean {
    const changed = this.changes(catalog);
    if (this.usedEverything) return changed.rows.size + changed.definitions.size > 0;
    return overlap(this.used, changed) !== undefined;
  }

  leaveSnapshot(catalog: SessionCatalog): void {
    this.first ??= catalog.transaction;
  }

  /** Call once the new snapshot has been taken. */
  async enterSnapshot(catalog: SessionCatalog): Promise<void> {
    await catalog.shared.commitLog.settled();
    this.moved = this.changes(catalog);
  }

  private changes(catalog: SessionCatalog): Parts {
    const { commitLog } = catalog.shared;
    const first = this.first ?? catalog.transaction;
    const [before, now] = [first.base, commitLog.state];
    const entries = before === now ? [] : [...before.entries(), ...now.entries()];
    const definitions = new Set(entries.map(({ oid }) => oid).filter((oid) => before.get(oid) !== now.get(oid)));
    if (definitions.size > 0) definitions.add(CATALOGS);
    return { rows: commitLog.writtenSince(first), definitions };
  }
}
