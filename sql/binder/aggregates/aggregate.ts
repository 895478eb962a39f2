import type { Typed } from '../overload.ts';
import type { Signature } from '../overloads/resolve.ts';
import type { StatementScope } from '../scope.ts';

/** Spells the call of a DuckDB aggregate with the DISTINCT, ORDER BY, FILTER and OVER of the call being bound. */
export type Apply = ((name: string, ...args: string[]) => string) & { readonly distinct?: boolean };

/** One signature of an aggregate or window function. */
export interface Aggregate extends Signature {
  /** Its result depends on the order of its input. */
  readonly ordered?: boolean;
  emit(args: readonly Typed[], apply: Apply, statement: StatementScope): string | Typed;
}

export type Aggregates = Readonly<Record<string, readonly Aggregate[]>>;
