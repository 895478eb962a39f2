// Lowering turns parts of a bound statement into remote expressions and queries. Names, types and overloads are the
// binder's. It gives up, by `refuse`, on anything whose remote value is not known to equal the local one.
import type { Node } from '@pgsql/types';
import type { Bindings } from '../../../sql/binder/bindings.ts';
import type { Typed } from '../../../sql/binder/overload.ts';
import { attempt, refuse } from '../../refusal.ts';
import type { RemoteExpression } from '../expression.ts';
import { type Printer, renderExpression } from '../render.ts';
import type { RemoteTables } from '../tables.ts';

/** By the binder's value for a column. Lowered on demand, so that one that cannot be matters only to its readers. */
export type LoweredColumns = ReadonlyMap<Typed, () => RemoteExpression>;

export interface Lowering extends Printer {
  readonly bindings: Bindings;
  readonly source: string;
  readonly tables: RemoteTables;
  readonly columns: LoweredColumns;
  /** The text of a constant expression in DuckDB's SQL. */
  evaluate(sql: string): string | null;
  /** Present where subqueries may stand. */
  readonly subquery?: (node: Node) => RemoteExpression;
}

export { attempt, refuse };

export function isSupported(expression: RemoteExpression, lowering: Lowering): boolean {
  return renderExpression(expression, lowering) !== undefined;
}

/** The binder skips what has no effect, such as a window that nothing uses. */
export function typedOf(node: Node, { bindings }: Lowering): Typed {
  return bindings.values.get(node) ?? refuse();
}
