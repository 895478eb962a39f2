import type { RawRelation } from '../ast.ts';
import type { RangeCompare } from '../compare/ast.ts';
import type { NamedSequence, Relation, Schema, SessionValues } from '../schema.ts';
import type { Column, PgType } from '../types.ts';
import type { Bindings } from './bindings.ts';
import type { CompareScope } from './queries/compare.ts';

export interface TranslateContext {
  readonly schema: Schema;
  readonly session: SessionValues;
  /** The OIDs that a client declared for `$1`…; 0 or absent asks for inference. */
  readonly parameterTypes?: readonly number[];
  /** Gains the record of each node that is bound. */
  readonly bindings?: Bindings;
  /** The planner's part in binding a COMPARE. Without it, the clause is refused. */
  resolveCompare?(clause: RangeCompare, scope: CompareScope): RawRelation;
  /** Throws once the statement's time is up. No timer fires while the binder runs. */
  checkTimeout?(): void;
  /** Throws unless SQL may read this path. */
  checkFile?(path: string): void;
  /** DuckDB's own columns for a query that only it can type, or its error. Throws `Unprobed` until it has been asked. */
  probe(sql: string): readonly Pick<Column, 'name' | 'storage'>[];
}

/** Asks the caller of `translate` to have DuckDB describe `sql`, and to translate again. */
export class Unprobed extends Error {
  readonly sql: string;

  constructor(sql: string) {
    super('DuckDB has not described this query yet');
    this.sql = sql;
  }
}

/** DuckDB SQL that may read these texts as `$t0`, `$t1` and so on. */
export interface WithTexts {
  readonly sql: string;
  readonly texts: readonly string[];
}

export interface Translation {
  /** One DuckDB statement. Its result columns match `columns` by position; their DuckDB names mean nothing. */
  readonly sql: string;
  /** The same for rows that go to a client: a column may be VARCHAR, holding PostgreSQL's text for the value. */
  readonly clientSql: string;
  /** For a one-row INSERT, `clientSql` with the row's constants taken out, so that DuckDB can keep its plan. */
  readonly reusable?: WithTexts;
  /** Empty for DML without RETURNING. */
  readonly columns: readonly Column[];
  readonly parameterTypes: readonly PgType[];
  /** Every relation that it reads or writes. */
  readonly relations: readonly Relation[];
  /** The sequences that it draws from. */
  readonly sequences: readonly NamedSequence[];
  /** True if the same `sql` may give other rows on the same tables: `random()`, `now()`, a file. */
  readonly volatile: boolean;
  /** True if it changes a table or a sequence that is not temporary. */
  readonly writes: boolean;
}
