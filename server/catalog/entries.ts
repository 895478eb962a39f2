// What the catalog knows of each object. Entries are stored as JSON: changing their shape changes the file format.

import type { SelectStmt } from '@pgsql/types';
import { claimText, rowIdentity } from '../../sql/binder/writes/claim.ts';
import { quoteName } from '../../sql/quote.ts';
import { HIDDEN_SCHEMA, storedColumn, type TableColumn } from '../../sql/schema.ts';

export const TEMP_SCHEMA = 'pg_temp';

export interface Named {
  readonly oid: number;
  readonly name: string;
  readonly comment?: string;
}

export interface ColumnEntry extends TableColumn {
  /** PostgreSQL's text for the default, which each write evaluates, or for the value of a generated column. */
  readonly expression?: string;
  /** What DuckDB itself evaluates: a generated column, or a default that another program made. */
  readonly storedExpression?: string;
  /** A generated column's text is known to read back with its meaning. The first release did not check. */
  readonly verified?: boolean;
  /** The sequence that the default or the identity draws from. */
  readonly sequence?: number;
  readonly comment?: string;
}

export interface Key extends Named {
  readonly kind: 'primary' | 'unique';
  readonly columns: readonly string[];
}

export interface Check extends Named {
  readonly kind: 'check';
  readonly columns: readonly string[];
  readonly expression: string;
}

export type ReferentialAction = 'NO ACTION' | 'RESTRICT' | 'CASCADE' | 'SET NULL' | 'SET DEFAULT';

export interface ForeignKey extends Named {
  readonly kind: 'foreign';
  readonly columns: readonly string[];
  readonly parent: number;
  readonly parentColumns: readonly string[];
  readonly onDelete: ReferentialAction;
  readonly onUpdate: ReferentialAction;
  readonly matchFull?: boolean;
  readonly deferrable?: boolean;
  readonly deferred?: boolean;
}

export type ConstraintEntry = Key | Check | ForeignKey;

export interface IndexEntry extends Named {
  readonly unique: boolean;
  readonly method: string;
  /** `order` is the text that follows the expression, such as ` DESC`. */
  readonly elements: readonly { readonly expression: string; readonly order: string }[];
  readonly include: readonly string[];
  readonly where?: string;
  /** Every column that it mentions. */
  readonly columns: readonly string[];
  /** The columns of an index that is a plain key, which DuckDB enforces. */
  readonly key?: readonly string[];
}

export interface SchemaEntry extends Named {
  readonly kind: 'schema';
  readonly storedName: string;
}

interface InSchema extends Named {
  readonly schema: string;
}

export interface TableEntry extends InSchema {
  readonly kind: 'table';
  readonly stored: { readonly schema: string; readonly name: string };
  readonly columns: readonly ColumnEntry[];
  readonly constraints: readonly ConstraintEntry[];
  readonly indexes: readonly IndexEntry[];
  /** Grows with every change that a concurrent write would not have obeyed. */
  readonly revision: number;
  readonly unlogged?: boolean;
  readonly onCommit?: 'delete' | 'drop';
  /** Made by another program: a DuckDB view, or a table with constraints or indexes that we cannot recreate. */
  readonly foreign?: 'view' | 'constrained';
  /** Present for a materialized view. */
  readonly source?: StoredQuery;
  /** A materialized view that was last made or refreshed WITH NO DATA. */
  readonly unfilled?: boolean;
}

/** A query as PostgreSQL text with every relation schema-qualified, and the local relations that it names. */
export interface StoredQuery {
  readonly text: string;
  /** The parse tree itself, in the rare case that the printer does not give it back faithfully. */
  readonly tree?: SelectStmt;
  readonly reads: readonly number[];
}

export interface ViewEntry extends InSchema {
  readonly kind: 'view';
  readonly columns: readonly ColumnEntry[];
  readonly source: StoredQuery;
  /** Present for the long view of a loaded table, with the order of the dates in its column names if that is known. */
  readonly long?: { readonly dates?: 'dmy' | 'mdy' | 'ymd' };
}

/** The numbers are 64-bit integers as text. */
export interface SequenceOptions {
  readonly type: 'smallint' | 'integer' | 'bigint';
  readonly start: string;
  readonly increment: string;
  readonly min: string;
  readonly max: string;
  readonly cycle: boolean;
}

export interface SequenceEntry extends InSchema, SequenceOptions {
  readonly kind: 'sequence';
  /** DuckDB cannot reset a sequence, so each reset makes a new one. */
  readonly revision: number;
  readonly owner?: { readonly table: number; readonly column: string };
}

export type RelationEntry = TableEntry | ViewEntry | SequenceEntry;
export type Entry = SchemaEntry | RelationEntry;

export function isTemporary(entry: Entry): boolean {
  return entry.kind !== 'schema' && entry.schema === TEMP_SCHEMA;
}

export function isLongView(entry: Entry | undefined): boolean {
  return entry?.kind === 'view' && entry.long !== undefined;
}

export function isKey(constraint: ConstraintEntry): constraint is Key {
  return constraint.kind === 'primary' || constraint.kind === 'unique';
}

export function foreignKeysOf(table: TableEntry): ForeignKey[] {
  return table.constraints.filter((constraint) => constraint.kind === 'foreign');
}

/** The indexes that PostgreSQL would show: those of keys, and those made by CREATE INDEX. */
export function indexesOf(table: TableEntry): Named[] {
  return [...table.constraints.filter(isKey), ...table.indexes];
}

export function keysOf(table: TableEntry): (readonly string[])[] {
  const keys = table.constraints.filter(isKey).map((key) => key.columns);
  return [...keys, ...table.indexes.flatMap((index) => (index.key ? [index.key] : []))];
}

export function sourceOf(entry: Entry): StoredQuery | undefined {
  return 'source' in entry ? entry.source : undefined;
}

/** The other relations that must exist for this one to. */
export function referencesOf(entry: Entry): number[] {
  const reads = [...(sourceOf(entry)?.reads ?? [])];
  if (entry.kind !== 'table') return reads;
  const sequences = entry.columns.flatMap((column) => column.sequence ?? []);
  return [...reads, ...sequences, ...foreignKeysOf(entry).map((key) => key.parent)];
}

/** The word for it in PostgreSQL's messages. */
export function nounOf(entry: Entry): string {
  if (entry.kind !== 'table') return entry.kind;
  if (entry.source) return 'materialized view';
  return entry.foreign === 'view' ? 'view' : 'table';
}

export function qualifiedName({ schema, name }: { schema: string; name: string }): string {
  return `${quoteName(schema)}.${quoteName(name)}`;
}

export function storedColumns(table: TableEntry, names: readonly string[]): string[] {
  return names.map((name) => storedColumn(table.columns.find((column) => column.name === name) as ColumnEntry));
}

/** The claim that SQL of our own makes on each row that it changes. Nobody else writes a temporary table. */
export function claimOn(table: TableEntry, alias: string, pid: number): string | undefined {
  return isTemporary(table) ? undefined : claimText(pid, table.oid, rowIdentity(table, alias));
}

export function storedSequence(sequence: SequenceEntry): string {
  return `${isTemporary(sequence) ? 'temp.main' : HIDDEN_SCHEMA}.sequence_${sequence.oid}_${sequence.revision}`;
}
