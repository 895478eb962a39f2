/** Takes apart an input that is made of inner joins. */
import type { Node } from '@pgsql/types';
import { as, findAll, names } from '../../sql/ast.ts';
import type { Bindings } from '../../sql/binder/bindings.ts';
import { bareName, ownColumns } from '../../sql/build.ts';
import type { Table } from '../../sql/schema.ts';
import type { Compare } from '../logical.ts';

export interface JoinedTable {
  /** The FROM item. */
  readonly node: Node;
  readonly table: Table;
  readonly alias: string;
  /** Its column that a node names. One that USING merges is a column of both sides. */
  columnOf(reference: Node | undefined): string | undefined;
}

function innerItems(node: Node | undefined): Node[] {
  const join = as('JoinExpr', node);
  if (!join) return node ? [node] : [];
  return join.jointype === 'JOIN_INNER' && !join.alias ? [join.larg, join.rarg].flatMap(innerItems) : [];
}

/** The names that USING joins on. */
export function usingNames(from: readonly Node[]): string[] {
  return findAll('JoinExpr', from).flatMap((join) => names(join.usingClause));
}

/** The local tables among a FROM clause's items and their inner joins. */
export function joinedTables(from: readonly Node[], bindings: Bindings): JoinedTable[] {
  const merged = usingNames(from);
  return from.flatMap(innerItems).flatMap((node) => {
    const range = as('RangeVar', node);
    const table = range && bindings.relations.get(range);
    if (table?.kind !== 'table' || table.opaque || range?.alias?.colnames) return [];
    const columnOf: JoinedTable['columnOf'] = (reference) => {
      const bound = bindings.column(reference);
      if (bound?.item === node) return bound.name;
      return table.columns.find(({ name }) => name === bareName(reference) && merged.includes(name))?.name;
    };
    return { node, table, alias: range?.alias?.aliasname ?? table.name, columnOf };
  });
}

/** The expressions that a COMPARE evaluates on its input's rows, apart from the input's own. */
export function expressionsOf({ items, views, options }: Compare): Node[] {
  return [
    ...items.map(({ expression }) => expression),
    ...views.flatMap(({ grouping, measure }) => [grouping, measure]),
    ...(options.margin ? [options.margin] : []),
  ].map(({ node }) => node);
}

/** False where columns are read in ways that `columnOf` cannot see: by subqueries, whole rows or NATURAL. */
export function readsPlainly(compare: Compare, bindings: Bindings): boolean {
  const parts = [compare.input, expressionsOf(compare)];
  const isOpaque = (reference: Node): boolean =>
    !bindings.column(reference) || names(as('ColumnRef', reference)?.fields).length > 2;
  return (
    findAll('SubLink', parts).length === 0 &&
    !findAll('JoinExpr', parts).some(({ isNatural, join_using_alias: alias }) => isNatural || alias) &&
    !findAll('RangeSubselect', parts).some(({ lateral }) => lateral) &&
    findAll('RangeFunction', parts).length === 0 &&
    !ownColumns(parts).some(isOpaque)
  );
}
