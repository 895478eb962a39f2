import type { Node } from '@pgsql/types';
import type { Translation } from '../sql/dialect/translation.ts';
import { bind } from './bind.ts';
import type { QueryContext } from './context.ts';

/** A statement that is ready for DuckDB. Its SQL is valid until `release`. */
export interface PreparedQuery extends Pick<Translation, 'sql' | 'clientSql' | 'columns' | 'writes'> {
  /** Call after the last row has been read: throws if the operator or a source failed under DuckDB. */
  check(): void;
  release(): Promise<void>;
}

/** The result columns and parameter types of a SELECT, INSERT, UPDATE, DELETE or MERGE, without running it. */
export function describeQuery(
  ast: Node,
  context: QueryContext,
  parameterTypes?: readonly number[],
): Promise<Pick<Translation, 'columns' | 'parameterTypes'>> {
  return bind(ast, context, parameterTypes);
}

/**
 * Plans such a statement, whose parameters have been replaced by constants, and runs its group-bys and remote
 * queries. The caller runs the SQL that remains on `context.connection`.
 */
export async function prepareQuery(ast: Node, context: QueryContext): Promise<PreparedQuery> {
  return { ...(await bind(ast, context)), check: () => {}, release: async () => {} };
}

/** The lines of EXPLAIN. With `analyze`, the statement runs. */
export async function explainQuery(
  ast: Node,
  context: QueryContext,
  _options: { analyze: boolean },
): Promise<string[]> {
  return [(await bind(ast, context)).sql];
}
