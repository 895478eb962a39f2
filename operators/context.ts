import type { Switches } from '../planner/switches.ts';
import type { TranslateContext } from '../sql/binder/translation.ts';
import type { Notice } from '../sql/errors.ts';
import type { Table } from '../sql/schema.ts';
import type { Connection } from './duck/connection.ts';
import type { Runtime } from './runtime.ts';

/** What one statement runs with. */
export interface QueryContext extends Pick<TranslateContext, 'schema' | 'session' | 'checkTimeout'> {
  readonly runtime: Runtime;
  readonly connection: Connection;
  readonly switches: Switches;
  /** Its reason is the SqlError that the client gets. */
  readonly signal: AbortSignal;
  /** Refuses, with 25006, a statement that writes anything but temporary tables. */
  readonly readOnly: boolean;
  /**
   * Names the data that this statement sees: two statements with the same number see the same rows in these tables.
   * Undefined where that is not known, as in a transaction that has written or while another commits to one.
   */
  dataVersion(tables: readonly Table[]): number | undefined;
  notice(notice: Notice): void;
  /** Reports a long statement's progress to the log. */
  progress(message: string, fields: Record<string, number>): void;
}
