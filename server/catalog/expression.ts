// Entries keep expressions and queries as PostgreSQL text, which outlives any version of the parser's tree.
import type { Node, SelectStmt } from '@pgsql/types';
import { type BindContext, withProbes } from '../../operators/bind.ts';
import { as, findAll, names } from '../../sql/ast.ts';
import type { Typed } from '../../sql/dialect/overload.ts';
import { translateExpression } from '../../sql/dialect/translate.ts';
import { parse } from '../../sql/parse.ts';
import { print } from '../../sql/print.ts';
import type { TableColumn } from '../../sql/schema.ts';
import type { Column } from '../../sql/types.ts';

export function parseQuery(text: string): SelectStmt {
  return as('SelectStmt', parse(text)[0].ast) as SelectStmt;
}

export function parseExpression(text: string): Node {
  return as('ResTarget', parseQuery(`SELECT ${text}`).targetList?.[0])?.val as Node;
}

export function selectOf(...values: Node[]): SelectStmt {
  const targetList = values.map((val) => ({ ResTarget: { val } }));
  return { targetList, limitOption: 'LIMIT_OPTION_DEFAULT', op: 'SETOP_NONE' };
}

export function printExpression(node: Node): string {
  return print({ SelectStmt: selectOf(node) }).replace(/^SELECT\s+/, '');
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
): Promise<Typed> {
  return withProbes(context, (translation) => translateExpression(node, columns, translation, target));
}
