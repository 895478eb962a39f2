/** Takes apart an input that is made of inner joins. */
import type { Node, RangeVar } from '@pgsql/types';
import { as, findAll, names } from '../../sql/ast.ts';
import { ownColumns } from '../../sql/build.ts';
import type { Schema, Table } from '../../sql/schema.ts';
import type { Compare } from '../logical.ts';

export interface JoinedTable {
  /** The FROM item. */
  readonly node: Node;
  readonly table: Table;
  readonly alias: string;
}

/** The local tables among a FROM clause's items and their inner joins. */
export function joinedTables(from: readonly (Node | undefined)[], schema: Schema): JoinedTable[] {
  return from.flatMap((node): JoinedTable[] => {
    const join = as('JoinExpr', node);
    if (join) return join.jointype === 'JOIN_INNER' && !join.alias ? joinedTables([join.larg, join.rarg], schema) : [];
    const { relname = '', schemaname, alias }: RangeVar = as('RangeVar', node) ?? {};
    const table = schema.relation(relname, schemaname);
    return node && table?.kind === 'table' && !table.opaque && !alias?.colnames
      ? [{ node, table, alias: alias?.aliasname ?? relname }]
      : [];
  });
}

/** The column of that table that a reference names. In a valid query, no other FROM item can claim the name. */
export function columnOf(reference: Node | undefined, { table, alias }: JoinedTable): string | undefined {
  const parts = names(as('ColumnRef', reference)?.fields);
  const name = parts.at(-1);
  return (parts.length === 1 || parts.at(-2) === alias) && table.columns.some((column) => column.name === name)
    ? name
    : undefined;
}

/** The expressions that a COMPARE evaluates on its input's rows, apart from the input's own. */
export function expressionsOf({ items, views }: Compare): Node[] {
  return [
    ...items.map(({ expression }) => expression),
    ...views.flatMap(({ grouping, measure }) => [grouping, measure]),
  ].map(({ node }) => node);
}

/** False where columns are read in ways that `columnOf` cannot see: by subqueries, whole rows or NATURAL. */
export function readsPlainly(compare: Compare, tables: readonly JoinedTable[]): boolean {
  const parts = [compare.input, expressionsOf(compare)];
  const isOpaque = (reference: Node): boolean => {
    const parts = names(as('ColumnRef', reference)?.fields);
    return parts.length > 2 || parts.includes('*') || tables.some(({ alias }) => parts.join() === alias);
  };
  return (
    findAll('SubLink', parts).length === 0 &&
    !findAll('JoinExpr', parts).some(({ isNatural, join_using_alias: alias }) => isNatural || alias) &&
    !findAll('RangeSubselect', parts).some(({ lateral }) => lateral) &&
    findAll('RangeFunction', parts).length === 0 &&
    !ownColumns(parts).some(isOpaque)
  );
}
