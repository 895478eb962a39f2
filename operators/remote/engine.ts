// What a remote engine provides. To add one, implement `Engine` and list its URL scheme in sources.ts.
import type { Dialect, SourceTable } from '../../planner/remote/dialect.ts';
import type { ValueType } from '../../planner/remote/expression.ts';
import type { ColumnLayout, FetchedRows } from './rows.ts';

export interface SourceEngine {
  /** Valid once `tables` has answered. */
  readonly dialect: Dialect;
  /** Every table and view, or only those named. */
  tables(names: readonly string[] | undefined, signal: AbortSignal): Promise<SourceTable[]>;
  /** How `read` stores an output of that type. */
  layout(type: ValueType): ColumnLayout;
  /**
   * Runs a query and adds its whole result to `rows`, or rejects. When the signal aborts or `rows` throws, it stops
   * the query in the engine too. An error that the engine reports is a SqlError; any other is a broken connection.
   */
  read(sql: string, timeZone: string, rows: FetchedRows, signal: AbortSignal): Promise<void>;
  close(): Promise<void>;
}
