// What planning knows of a source: its tables, and how its engine spells the expressions that it can compute.
import type { TableColumn } from '../../sql/schema.ts';
import type { Constant, RemoteCall, RemoteExpression, RemoteOperation, Subquery, ValueType } from './expression.ts';

export interface SourceColumn extends TableColumn {
  /** The engine's own word for the type, for its dialect. */
  readonly native: string;
}

export interface SourceTable {
  readonly name: string;
  /** Its qualified name in the engine. */
  readonly path: readonly string[];
  readonly columns: readonly SourceColumn[];
}

/** Where a call stands in its query. */
export interface CallSite {
  readonly timeZone: string;
  /** SQL for the conditions under which PostgreSQL would compute the call, for engines that compute every branch. */
  guards(): string[];
  /** The bare SQL name of an expression that is a table's column. */
  columnName(expression: RemoteExpression): string | undefined;
}

/** SQL that is safe as an operand and has exactly PostgreSQL's value, or undefined if the engine has none. */
export type CallSpelling = (args: readonly string[], call: RemoteCall, site: CallSite) => string | undefined;

export interface Dialect {
  /**
   * `any`: it joins as PostgreSQL does. `keys`: it joins two subqueries at a time, inner or left, on equal keys,
   * and takes column names unqualified.
   */
  readonly joins: 'any' | 'keys';
  readonly joinPrefix: string;
  /** The characters of SQL beyond which an expression is computed locally. */
  readonly longestExpression: number;
  /** An allow-list: what is not here is computed locally. */
  readonly operations: Partial<Record<RemoteOperation, CallSpelling>>;
  readonly subqueries: Partial<Record<Subquery['form'], (query: string, args: readonly string[]) => string>>;
  name(name: string): string;
  column(sql: string, column: SourceColumn): string;
  constant(constant: Constant): string | undefined;
  /** What to group by for PostgreSQL's equality, and the value again, computed from that. */
  key(sql: string, type: ValueType): { groupBy: string; value: string };
  /** What to sort by for PostgreSQL's order under collation C: nothing, if the engine cannot give it. */
  sortKey(sql: string, type: ValueType): string[];
  /** A column of a subquery, such that an outer join can fill it with NULL. */
  padded(sql: string): string;
  /** A column of the result, in the form that `read` expects. */
  output(sql: string, type: ValueType): string;
}
