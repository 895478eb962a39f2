// DuckDB cannot add or drop a CHECK or a foreign key, nor cascade a delete, so each write is checked here once it
// has run, inside its transaction.
import type { Node, RangeVar } from '@pgsql/types';
import type { QueryContext } from '../../operators/context.ts';
import { as, findAll, names } from '../../sql/ast.ts';
import { claiming } from '../../sql/binder/writes/claim.ts';
import { fail } from '../../sql/errors.ts';
import { quoteText } from '../../sql/quote.ts';
import { storedColumn } from '../../sql/schema.ts';
import { type ColumnEntry, claimOn, type ForeignKey, foreignKeysOf, type TableEntry } from './entries.ts';
import { bindExpression, parseExpression } from './expression.ts';
import type { StateSchema } from './schema.ts';
import type { SessionCatalog } from './session-catalog.ts';
import type { CatalogState, ReferencingKey } from './state.ts';
import { breaksCheck, checkChild, checkParent, checkUnique, lacksParent, violation } from './violations.ts';

export interface TableWrite {
  readonly inserts?: boolean;
  /** Whether what it inserts depends on the keys that are there. */
  readonly merges?: boolean;
  readonly deletes?: boolean;
  /** The columns that it assigns to in existing rows. */
  readonly updates?: readonly string[];
}

function assigned(targets: readonly Node[] | undefined): string[] {
  return (targets ?? []).map((target) => as('ResTarget', target)?.name ?? names([target])[0]);
}

/** The tables that a statement writes, and how. */
export function writesOf(ast: Node, schema: StateSchema): [TableEntry, TableWrite][] {
  const writes: [RangeVar | undefined, TableWrite][] = [];
  const copy = as('CopyStmt', ast);
  if (copy?.is_from) writes.push([copy.relation, { inserts: true }]);
  // A long VALUES list holds no further writes, and is not worth a walk.
  const plain = as('InsertStmt', ast);
  const tree = plain ? { InsertStmt: { ...plain, selectStmt: undefined } } : ast;
  for (const { relation, onConflictClause } of findAll('InsertStmt', tree)) {
    writes.push([
      relation,
      { inserts: true, merges: onConflictClause !== undefined, updates: assigned(onConflictClause?.targetList) },
    ]);
  }
  for (const update of findAll('UpdateStmt', tree))
    writes.push([update.relation, { updates: assigned(update.targetList) }]);
  for (const { relation } of findAll('DeleteStmt', tree)) writes.push([relation, { deletes: true }]);
  for (const merge of findAll('MergeStmt', tree)) {
    const clauses = (command: string) => findAll('MergeWhenClause', merge).filter((c) => c.commandType === command);
    const updates = clauses('CMD_UPDATE').flatMap((clause) => assigned(clause.targetList));
    writes.push([merge.relation, { inserts: true, merges: true, deletes: clauses('CMD_DELETE').length > 0, updates }]);
  }
  return writes.flatMap(([target, write]) => {
    const table = schema.entry(target?.relname ?? '', target?.schemaname);
    return table?.kind === 'table' ? [[table, write]] : [];
  });
}

/** The tables whose foreign keys a write may have to check or follow, at any depth. */
export function dependentsOf(
  table: TableEntry,
  { deletes, updates = [] }: TableWrite,
  state: CatalogState,
): TableEntry[] {
  const changes = (name: string): boolean =>
    updates.includes(name) || (updates.length > 0 && table.columns.some((one) => one.name === name && one.generated));
  const references = state.referencesTo(table.oid).filter(({ key }) => deletes || key.parentColumns.some(changes));
  const found = new Set(references.map(({ child }) => child));
  for (const { oid } of found) for (const { child } of state.referencesTo(oid)) found.add(child);
  return [...found];
}

export async function enforceWrites(ast: Node, context: QueryContext, catalog: SessionCatalog): Promise<void> {
  for (const [table, write] of writesOf(ast, catalog.current)) {
    if (table.source) fail('wrong_object_type', `cannot change materialized view "${table.name}"`);
    if (write.merges && !('MergeStmt' in ast)) catalog.transaction.upserts.add(table.oid);
    await new Enforcer(context, catalog).enforce(table, write);
  }
}

class Enforcer {
  readonly context: QueryContext;
  readonly catalog: SessionCatalog;
  private readonly drawn: string[] | undefined;
  private draws = 0;

  constructor(context: QueryContext, catalog: SessionCatalog) {
    this.context = context;
    this.catalog = catalog;
    this.drawn = catalog.transaction.drawnDefaults;
    catalog.transaction.drawnDefaults = undefined;
  }

  async enforce(table: TableEntry, { inserts, deletes, updates = [] }: TableWrite): Promise<void> {
    const { writes, relies } = this.catalog.transaction;
    const generated = table.columns.filter((column) => column.generated).map((column) => column.name);
    const changed = updates.length > 0 ? [...updates, ...generated] : [];
    const touches = (columns: readonly string[]): boolean => columns.some((column) => changed.includes(column));
    const scopeOf = (columns: readonly string[]) => (touches(columns) ? 'all' : inserts ? 'new' : undefined);
    if (inserts || updates.length > 0) writes.rows.add(table.oid);
    if (deletes) writes.keys.add(table.oid);

    for (const check of table.constraints.filter((constraint) => constraint.kind === 'check')) {
      const scope = scopeOf(check.columns);
      if (scope && (await breaksCheck(this, table, check, scope))) {
        const message = `new row for relation "${table.name}" violates check constraint "${check.name}"`;
        throw violation('check_violation', message, table, check);
      }
    }
    for (const index of table.indexes) {
      if (!index.unique || index.key || !scopeOf(index.columns)) continue;
      relies.rows.add(table.oid);
      await checkUnique(this, table, index, `duplicate key value violates unique constraint "${index.name}"`);
    }
    for (const reference of this.catalog.current.state.referencesTo(table.oid)) {
      const rekeys = touches(reference.key.parentColumns);
      if (!deletes && !rekeys) continue;
      writes.keys.add(table.oid);
      relies.rows.add(reference.child.oid);
      await this.follow(reference, rekeys);
    }
    for (const key of foreignKeysOf(table)) {
      const scope = scopeOf(key.columns);
      if (!scope) continue;
      relies.keys.add(key.parent);
      if (this.isDeferred(key)) this.defer(table, key);
      else await checkChild(this, table, key, scope);
    }
  }

  /** Deals with the rows whose parent has just been deleted, or has had its key changed. */
  private async follow({ child, key }: ReferencingKey, rekeyed: boolean): Promise<void> {
    const action = rekeyed ? key.onUpdate : key.onDelete;
    if (action === 'NO ACTION' && this.isDeferred(key)) return this.defer(child, key);
    if (action === 'NO ACTION' || action === 'RESTRICT') return checkParent(this, child, key);
    const target = `${this.catalog.current.sqlOf(child)} AS child`;
    const orphaned = lacksParent(this.catalog.current, child, key);
    const deletes = action === 'CASCADE';
    if (deletes && rekeyed) return checkParent(this, child, key, 'ON UPDATE CASCADE');
    const assignments: string[] = [];
    for (const column of child.columns.filter(({ name }) => key.columns.includes(name))) {
      const value =
        action === 'SET DEFAULT' ? await this.defaultOf(column, `FROM ${target} WHERE ${orphaned}`) : 'NULL';
      assignments.push(`${storedColumn(column)} = ${value}`);
    }
    const sql = deletes ? `DELETE FROM ${target}` : `UPDATE ${target} SET ${assignments.join(', ')}`;
    const condition = claiming(orphaned, claimOn(child, 'child', this.catalog.host.pid));
    const { rowsChanged } = await this.context.connection.run(`${sql} WHERE ${condition}`, this.context.signal);
    if (rowsChanged > 0) await this.enforce(child, deletes ? { deletes } : { updates: key.columns });
  }

  /** A column's default in each of these rows. Where the write may be repeated, what it draws is kept for that. */
  private async defaultOf(column: ColumnEntry, rows: string): Promise<string> {
    const { drawn, context } = this;
    if (!column.expression) return 'DEFAULT';
    const { sql, volatility } = await bindExpression(parseExpression(column.expression), [], context, column);
    if (!drawn || volatility === 'immutable') return sql;
    const draw = `SELECT coalesce(to_json(list(CAST(${sql} AS VARCHAR))), '[]') ${rows}`;
    const at = this.draws++;
    drawn[at] ??= String((await context.connection.rows(draw, context.signal))[0][0]);
    const values = `from_json(${quoteText(drawn[at])}, '["VARCHAR"]')`;
    const numbered = `SELECT rowid AS id, ${values}[row_number() OVER (ORDER BY rowid)] AS value ${rows}`;
    return `(SELECT CAST(value AS ${column.storage}) FROM (${numbered}) WHERE id = child.rowid)`;
  }

  private isDeferred({ oid, deferred = false }: ForeignKey): boolean {
    return this.catalog.transaction.timing.get(oid) ?? deferred;
  }

  private defer(table: TableEntry, { oid }: ForeignKey): void {
    const { catalog } = this;
    const context = { ...this.context, signal: new AbortController().signal };
    catalog.transaction.deferred.set(oid, async () => {
      const child = catalog.current.state.table(table.oid);
      const key = child && foreignKeysOf(child).find((candidate) => candidate.oid === oid);
      if (key) await checkChild({ context, catalog }, child, key, 'all');
    });
  }
}
