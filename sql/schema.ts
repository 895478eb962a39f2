import type { Node, SelectStmt } from '@pgsql/types';
import { quoteName } from './quote.ts';
import type { Column } from './types.ts';

export interface TableColumn extends Column {
  /** The column's name in DuckDB, where that differs: DuckDB's names ignore case. */
  readonly storedName?: string;
  readonly notNull: boolean;
  /** For a bare `numeric` that a query filled: the decimals that print even if they are zeros. */
  readonly leastScale?: number;
  /** `always` refuses an explicit value without OVERRIDING SYSTEM VALUE. */
  readonly identity?: 'always' | 'default';
  readonly generated?: boolean;
  /** Bound anew for each statement that needs it. Without it, DuckDB's default applies. */
  readonly default?: Node;
  /** DuckDB's default. Without it, that is NULL. */
  readonly storedExpression?: string;
}

interface RelationBase {
  /** `pg_temp` for a temporary one. */
  readonly schema: string;
  readonly name: string;
  readonly columns: readonly TableColumn[];
}

export interface Table extends RelationBase {
  readonly kind: 'table';
  /** Its quoted, qualified name in DuckDB. */
  readonly sql: string;
  /** The column names of each primary key and unique constraint; the primary key, if any, is `primaryKey` too. */
  readonly keys: readonly (readonly string[])[];
  readonly primaryKey?: readonly string[];
  /** The keys by their constraints' names. Without it, they have the names that PostgreSQL would choose. */
  readonly keyNames?: ReadonlyMap<string, readonly string[]>;
  /** True for a view that DuckDB itself defines, whose rows may change without a write of ours. */
  readonly opaque?: boolean;
}

export interface SqlView extends RelationBase {
  readonly kind: 'view';
  /** Yields exactly `columns`, in order; every relation in it is schema-qualified. It may hold COMPARE. */
  readonly query: SelectStmt;
}

/** A table or view of the source named `schema`. */
export interface RemoteTable extends RelationBase {
  readonly kind: 'remote';
}

export type Relation = Table | SqlView | RemoteTable;

/** The relations that one session sees at one moment. */
export interface Schema {
  /** Without `schema`, follows the search path, temporary relations first. */
  relation(name: string, schema?: string): Relation | undefined;
  /** The DuckDB name of the sequence that `nextval(name)` means. */
  sequence(name: string, schema?: string): string | undefined;
}

/** `latest`: nobody has drawn since. `mixed`: another session drew at the same time. `none`: this one never drew. */
export type DrawnValue = bigint | 'latest' | 'mixed' | 'none';

/** A sequence as a statement named it, and its name in DuckDB, which `setval` changes. */
export interface NamedSequence {
  readonly name: string;
  readonly schema: string | undefined;
  readonly stored: string;
}

/** What a session last drew from each sequence, by its name in DuckDB. */
export interface DrawnValues {
  readonly last: NamedSequence | undefined;
  current(sequence: string): DrawnValue;
}

/** What SQL can ask of its session. */
export interface SessionValues {
  readonly pid: number;
  readonly user: string;
  readonly database: string;
  /** The schemas of `search_path`, with `$user` resolved. */
  readonly searchPath: readonly string[];
  readonly drawn?: DrawnValues;
  /** True after BEGIN, unless the transaction is read-only. Only there does FOR UPDATE lock. */
  readonly isInWritableBlock?: boolean;
  /** What SHOW gives, or undefined for an unknown setting. */
  setting(name: string): string | undefined;
}

export function storedColumn(column: Pick<TableColumn, 'name' | 'storedName'>): string {
  return quoteName(column.storedName ?? column.name);
}

/** The DuckDB schema that holds our own metadata. Clients cannot name it: the prefix `pg_` is reserved. */
export const HIDDEN_SCHEMA = 'pg_trendwise';
