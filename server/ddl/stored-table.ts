// A table entry's counterpart in DuckDB.

import { unsupported } from '../../sql/errors.ts';
import { quoteName } from '../../sql/quote.ts';
import { storedColumn } from '../../sql/schema.ts';
import { type ColumnEntry, keysOf, storedColumns, type TableEntry, TEMP_SCHEMA } from '../catalog/entries.ts';
import { freeName } from '../catalog/names.ts';
import type { Change } from './change.ts';

/** Where DuckDB can hold a table: its names ignore case, and it cannot move a table or rename a schema. */
export function storedName(change: Change, schema: string, name: string, self?: TableEntry): TableEntry['stored'] {
  const isTemporary = schema === TEMP_SCHEMA;
  const place = self?.stored.schema ?? (isTemporary ? 'main' : (change.state.schema(schema)?.storedName as string));
  const neighbours = change.state
    .all('table')
    .filter((table) => table.oid !== self?.oid && table.stored.schema === place)
    .filter((table) => (table.schema === TEMP_SCHEMA) === isTemporary);
  const taken = new Set(neighbours.map((table) => table.stored.name.toLowerCase()));
  return { schema: place, name: freeName(name, '', (candidate) => taken.has(candidate.toLowerCase())) };
}

/** The column, with a DuckDB name that differs from its neighbours' by more than case, and from `rowid`. */
export function withStoredName(column: ColumnEntry, neighbours: readonly ColumnEntry[]): ColumnEntry {
  const taken = new Set(['rowid', ...neighbours.map((other) => (other.storedName ?? other.name).toLowerCase())]);
  const name = freeName(column.name, '', (candidate) => taken.has(candidate.toLowerCase()));
  return { ...column, storedName: name === column.name ? undefined : name };
}

function columnSql(column: ColumnEntry): string {
  const start = `${storedColumn(column)} ${column.storage}`;
  if (column.generated) return `${start} GENERATED ALWAYS AS (${column.storedExpression})`;
  const value = column.storedExpression ? ` DEFAULT (${column.storedExpression})` : '';
  return `${start}${value}${column.notNull ? ' NOT NULL' : ''}`;
}

export async function createStored(change: Change, table: TableEntry): Promise<void> {
  if (table.columns.length === 0) unsupported('a table without columns');
  const primary = table.constraints.find((constraint) => constraint.kind === 'primary')?.columns;
  const keys = new Map<string, string>();
  for (const key of keysOf(table)) {
    const columns = storedColumns(table, key).join(', ');
    if (key === primary || !keys.has(columns)) keys.set(columns, key === primary ? 'PRIMARY KEY' : 'UNIQUE');
  }
  const parts = [...table.columns.map(columnSql), ...[...keys].map(([columns, kind]) => `${kind} (${columns})`)];
  const temporary = table.schema === TEMP_SCHEMA ? 'TEMPORARY ' : '';
  await change.run(`CREATE ${temporary}TABLE ${change.schema.sqlOf(table)} (${parts.join(', ')})`);
}

/** After a crash, DuckDB cannot open a file whose log alters a table whose generated column calls a function. */
export function isAlterable(table: TableEntry): boolean {
  return !table.foreign && !table.columns.some((column) => column.generated);
}

interface Reshaping {
  /** The clause of DuckDB's ALTER TABLE that makes the change in place, if there is one. */
  readonly inPlace?: string;
  /** SQL over the old row for the columns whose values change. A new column without one is NULL. */
  readonly values?: ReadonlyMap<string, string>;
}

/** Changes the stored table from `before` to `after`, by copying it where DuckDB cannot alter it. */
export async function reshape(
  change: Change,
  before: TableEntry,
  after: TableEntry,
  how: Reshaping = {},
): Promise<void> {
  const name = change.schema.sqlOf(before);
  const { host, shared, transaction } = change.catalog;
  // In DuckDB this fails the commit of whoever is writing the table, which a block that may yet roll back must not do.
  if (host.isInWritableBlock) shared.commitLog.checkUnwritten(before, transaction);
  change.relyOnRows(before);
  if (how.inPlace && isAlterable(before)) await change.run(`ALTER TABLE ${name} ${how.inPlace}`);
  else await rebuild(change, before, after, how.values);
  change.put({ ...after, revision: before.revision + 1 });
}

async function rebuild(change: Change, before: TableEntry, after: TableEntry, values: Reshaping['values']) {
  if (before.foreign) {
    unsupported(
      `this change to "${before.name}", whose constraints or indexes were made outside Trendwise,`,
      undefined,
      'Copy the table with CREATE TABLE … AS, and change the copy.',
    );
  }
  const copy = { ...after, stored: { ...after.stored, name: `copy of ${after.oid} ${change.nextOid()}` } };
  const old = new Set(before.columns.map(storedColumn));
  const kept = after.columns.filter((c) => !c.generated && (old.has(storedColumn(c)) || values?.has(c.name)));
  const selected = kept.map((column) => values?.get(column.name) ?? storedColumn(column));
  const [from, to] = [change.schema.sqlOf(before), change.schema.sqlOf(copy)];
  await createStored(change, copy);
  await change.run(
    `INSERT INTO ${to} (${kept.map(storedColumn).join(', ')}) SELECT ${selected.join(', ')} FROM ${from}`,
  );
  await change.run(`DROP TABLE ${from}`);
  await change.run(`ALTER TABLE ${to} RENAME TO ${quoteName(after.stored.name)}`);
}
