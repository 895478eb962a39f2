// Lowering turns parts of a statement into remote expressions and queries. It gives up, by `refuse`, on anything
// whose remote value is not known to equal the local one. The statement has been bound before, so it is valid.
import type { QueryContext } from '../../context.ts';
import type { Constant, Expression } from '../expression.ts';
import { renderExpression, type Target } from '../render.ts';
import type { Source } from '../source.ts';

export interface Lowering extends Target {
  readonly context: QueryContext;
  readonly source: Source;
  /** The constant expressions computed so far. */
  readonly constants: Map<string, Constant>;
}

const REFUSAL = new Error('this part of the statement cannot run on its source');

export function refuse(): never {
  throw REFUSAL;
}

/** The result of the work, or undefined if it refuses. */
export async function attempt<T>(work: () => Promise<T>): Promise<T | undefined> {
  try {
    return await work();
  } catch (error) {
    if (error === REFUSAL) return undefined;
    throw error;
  }
}

export function isSupported(expression: Expression, lowering: Lowering): boolean {
  return renderExpression(expression, lowering) !== undefined;
}

/** One at a time, since each may ask DuckDB, and so that generated names are the same in every run. */
export async function inTurn<T, R>(items: readonly T[], work: (item: T) => Promise<R>): Promise<R[]> {
  const results: R[] = [];
  for (const item of items) results.push(await work(item));
  return results;
}
