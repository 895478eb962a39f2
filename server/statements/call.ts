import type { Node } from '@pgsql/types';
import type { Statement } from '../../sql/parse.ts';
import { print } from '../../sql/print.ts';
import type { PgType } from '../../sql/types.ts';
import type { BlockSource } from '../portals/blocks.ts';
import type { Format } from '../protocol/frontend.ts';
import type { ResultColumn } from '../result.ts';
import type { ValueStyle } from '../values/style.ts';

export interface Parameter {
  readonly type: PgType;
  readonly format: Format;
  readonly bytes: Buffer | null;
}

/** A statement with all that it needs to run. */
export interface Call {
  /** Undefined for an empty query. */
  readonly statement: Statement | undefined;
  /** The text that the client sent, to which the statement's locations refer. */
  readonly source: string;
  readonly parameters: readonly Parameter[];
  /** One for each result column; none means text. */
  readonly formats: readonly Format[];
  /** What the client has been told the result's columns are, which DDL may since have changed. */
  readonly promised?: readonly ResultColumn[];
  /** In place of the session's. */
  readonly style?: ValueStyle;
}

export interface Description {
  /** Undefined for a statement that returns no rows. */
  readonly columns: readonly ResultColumn[] | undefined;
  readonly parameterTypes: readonly PgType[];
}

export interface Outcome<Rows = BlockSource> {
  /** With `rows`, the number of those sent is added to it, unless it is `uncounted`. */
  readonly tag: string;
  readonly rows?: Rows;
  readonly uncounted?: boolean;
  /** The statement's effects are complete only once its rows have all been read. */
  readonly writes?: boolean;
  /** A write that would do the same again on the same tables. */
  readonly repeatable?: boolean;
  /** Its rows must be taken before another statement can move the same cursor. */
  readonly movesCursor?: boolean;
}

export function commandTag({ tag, rows, uncounted }: Outcome, count: number): string {
  return rows && !uncounted ? `${tag} ${count}` : tag;
}

/** A statement of which we have only the tree. Few are ever printed. */
export function statementOf(ast: Node): Statement {
  return {
    ast,
    location: 0,
    get text() {
      return print(ast);
    },
  };
}
