// Refuses to hand on a stored text that may not say what the database computes. A default, a check or an index is
// computed from its text. A generated column is computed by DuckDB, and a SQL view may be computed from its tree.
import type { Node, SelectStmt } from '@pgsql/types';
import type { QueryContext } from '../../operators/context.ts';
import { bindRecorded } from '../../operators/query.ts';
import { as, findWhere } from '../../sql/ast.ts';
import { SqlError } from '../../sql/errors.ts';
import { isOperation } from '../../sql/print.ts';
import { quoteText } from '../../sql/quote.ts';
import { type ColumnEntry, nounOf, sourceOf, type TableEntry, type ViewEntry } from './entries.ts';
import { bindExpression, definitionOf, parseExpression, queryOf } from './expression.ts';
import type { CatalogState } from './state.ts';

const checked = new WeakSet<CatalogState>();

/** A text that cannot be read or bound proves nothing. */
async function isProven(proof: () => Promise<boolean>, { signal }: QueryContext): Promise<boolean> {
  try {
    return await proof();
  } catch (error) {
    if (error instanceof SqlError && !signal.aborted) return false;
    throw error;
  }
}

/** The first release kept the parentheses among operators and casts, but not those beside OR, IS, IN and the like. */
export function mayLackParentheses(expression: Node): boolean {
  const parts = findWhere(expression, (node) => isOperation(node) || 'TypeCast' in node || 'A_Indirection' in node);
  return parts.length > 1 && parts.some((node) => isOperation(node) && as('A_Expr', node)?.kind !== 'AEXPR_OP');
}

/** A text that may lack parentheses must bind to the very definition that DuckDB has. */
export async function checkGenerated(table: TableEntry, column: ColumnEntry, context: QueryContext): Promise<void> {
  if (!column.generated || column.verified) return;
  const value = async (query: string) => String((await context.connection.rows(query, context.signal))[0][0]);
  const computed = await value(`SELECT column_default FROM duckdb_columns() WHERE database_name = current_database()
    AND schema_name = ${quoteText(table.stored.schema)} AND table_name = ${quoteText(table.stored.name)}
    AND column_name = ${quoteText(column.storedName ?? column.name)}`);
  const isRight = await isProven(async () => {
    const expression = parseExpression(column.expression as string);
    if (!mayLackParentheses(expression)) return true;
    const { sql } = await bindExpression(expression, table.columns, context, column);
    const query = quoteText(`SELECT CAST((${sql}) AS ${column.storage})`);
    return (await value(`SELECT json_deserialize_sql(json_serialize_sql(${query}))`)) === `SELECT ${computed}`;
  }, context);
  if (isRight) return;
  const place = `generated column "${column.name}" of table "${table.name}"`;
  throw new SqlError('feature_not_supported', `the text of ${place} may have lost parentheses`, {
    detail: `An earlier release kept it as ${column.expression}. The table computes ${computed}.`,
    hint: 'Drop the column and add it again.',
  });
}

async function checkView(view: TableEntry | ViewEntry, context: QueryContext): Promise<void> {
  const kept = sourceOf(view)?.tree;
  if (!kept) return;
  const { text, tree, reads } = definitionOf(kept, []);
  const sqlOf = async (query: SelectStmt) => (await bindRecorded({ SelectStmt: query }, context)).translation.sql;
  const bindsAlike = async () => (await sqlOf(queryOf({ text, reads }))) === (await sqlOf(kept));
  if (!tree || (await isProven(bindsAlike, context))) return;
  throw new SqlError('feature_not_supported', `a dump may change the meaning of ${nounOf(view)} "${view.name}"`, {
    detail: `Its query would be written as ${text}.`,
    hint: 'Write it with casts and function calls instead.',
  });
}

export async function checkStoredTexts(state: CatalogState, context: QueryContext): Promise<void> {
  if (checked.has(state)) return;
  for (const table of state.all('table')) {
    for (const column of table.columns) await checkGenerated(table, column, context);
  }
  for (const view of [...state.all('table'), ...state.all('view')]) await checkView(view, context);
  checked.add(state);
}
