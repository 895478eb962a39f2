// Entries keep expressions and queries as PostgreSQL text, which outlives any version of the parser's tree.
import { isDeepStrictEqual } from 'node:util';
import type { Node, SelectStmt } from '@pgsql/types';
import { type BindContext, withProbes } from '../../operators/bind.ts';
import { as, findAll, locationOf, names, rewrite, treeKey } from '../../sql/ast.ts';
import type { Facts } from '../../sql/binder/facts.ts';
import type { Typed } from '../../sql/binder/overload.ts';
import { translateExpression } from '../../sql/binder/translate.ts';
import { select } from '../../sql/build.ts';
import { fail, SqlError } from '../../sql/errors.ts';
import { parse } from '../../sql/parse.ts';
import { parenthesised, print } from '../../sql/print.ts';
import type { TableColumn } from '../../sql/schema.ts';
import type { Column } from '../../sql/types.ts';
import type { ColumnEntry, StoredQuery } from './entries.ts';

function parseQuery(text: string): SelectStmt {
  const statements = parse(text);
  if (statements.length !== 1) fail('syntax_error', 'a stored definition must be one statement');
  return as('SelectStmt', statements[0].ast) as SelectStmt;
}

export function parseExpression(text: string): Node {
  return as('ResTarget', parseQuery(`SELECT ${text}`).targetList?.[0])?.val as Node;
}

/** Whatever the order of the trees' fields, and the place they were typed. */
function meansTheSame(text: string, query: SelectStmt): boolean {
  try {
    return isDeepStrictEqual(JSON.parse(treeKey(parseQuery(text))), JSON.parse(treeKey(query)));
  } catch (error) {
    if (error instanceof SqlError) return false;
    throw error;
  }
}

export function definitionOf(query: SelectStmt, reads: readonly number[]): StoredQuery {
  const plain = print({ SelectStmt: query });
  if (meansTheSame(plain, query)) return { text: plain, reads };
  const text = print(parenthesised({ SelectStmt: query }));
  return { text, tree: meansTheSame(text, query) ? undefined : query, reads };
}

export function queryOf({ text, tree }: StoredQuery): SelectStmt {
  return tree ?? parseQuery(text);
}

/** The text to store for an expression. One that would read back with another meaning is refused. */
export async function keepExpression(
  node: Node,
  columns: readonly TableColumn[],
  context: BindContext,
  target?: Column,
): Promise<string> {
  const { sql } = await bindExpression(node, columns, context, target);
  const text = printExpression(node);
  if (meansTheSame(`SELECT ${text}`, select([node]))) return text;
  if ((await bindExpression(parseExpression(text), columns, context, target)).sql === sql) return text;
  const hint = 'Write it with casts and function calls instead.';
  return fail('feature_not_supported', 'this expression cannot be stored as it is written', locationOf(node), hint);
}

export function printExpression(node: Node): string {
  return definitionOf(select([node]), []).text.replace(/^SELECT\s+/, '');
}

/** `t.c` becomes `c`, so that an expression outlives the table's name. */
export function unqualify(node: Node, table: string): Node {
  return rewrite(node, (part) => {
    const reference = as('ColumnRef', part);
    if (names(reference?.fields).at(-2) !== table) return undefined;
    return { ColumnRef: { ...reference, fields: reference?.fields?.slice(-1) } };
  });
}

/** The last names of the column references in a tree; `*` stands for a star. */
export function columnsIn(tree: unknown): string[] {
  return [...new Set(findAll('ColumnRef', tree).flatMap((reference) => names(reference.fields).slice(-1)))];
}

/** DuckDB's SQL for an expression over one table's columns, assigned to `target` if there is one. */
export function bindExpression(
  node: Node,
  columns: readonly TableColumn[],
  context: BindContext,
  target?: Column,
): Promise<Typed & Facts> {
  return withProbes(context, (translation) => translateExpression(node, columns, translation, target));
}

/** DuckDB's SQL for a column's default, if it has one of ours. */
export async function defaultSql(column: ColumnEntry, context: BindContext): Promise<string | undefined> {
  if (!column.expression || column.generated) return undefined;
  return (await bindExpression(parseExpression(column.expression), [], context, column)).sql;
}
