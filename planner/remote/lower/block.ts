// One SELECT over a remote FROM clause, spelled so that every name in it means an input column:
//   SELECT DISTINCT * FROM t ORDER BY b  ->  SELECT a AS a, b AS b FROM t GROUP BY 1, 2 ORDER BY 2
import type { Node, SelectStmt } from '@pgsql/types';
import { as, make } from '../../../sql/ast.ts';
import * as build from '../../../sql/build.ts';
import { pgType } from '../../../sql/types.ts';
import { isInteger, type RemoteExpression, type Sort, type SourceQuery } from '../expression.ts';
import { isComparable } from './coercion.ts';
import { lower } from './expressions.ts';
import { type Lowering, refuse } from './lowering.ts';
import { aggregateCall, holds, isUnpredictable, isWindowCall } from './syntax.ts';

export interface QueryBlock {
  readonly select: SelectStmt;
  readonly targets: readonly Node[];
  readonly aggregates: boolean;
  /** False if a function may make rows, or give another value when it is called less often. */
  readonly predictable: boolean;
  /** False if a window function or DISTINCT needs all the rows, so that a LIMIT cannot come first. */
  readonly rowByRow: boolean;
}

function expandStar(target: Node, { bindings, columns }: Lowering): Node[] {
  if (as('A_Indirection', target)?.indirection?.some((part) => 'A_Star' in part)) refuse();
  const star = 'ColumnRef' in target ? bindings.references.get(target.ColumnRef) : undefined;
  if (star?.kind !== 'star') return [target];
  return star.columns.map((column) => (columns.has(column.value) ? bindings.referenceTo(column) : refuse()));
}

/** Applies `change` to each key of a GROUP BY, inside its grouping sets too. */
export function mapKeys(items: readonly Node[], change: (key: Node) => Node): Node[] {
  return items.map((item) => {
    if ('GroupingSet' in item) {
      return make('GroupingSet', { ...item.GroupingSet, content: mapKeys(item.GroupingSet.content ?? [], change) });
    }
    const row = as('RowExpr', item);
    if (row?.row_format !== 'COERCE_IMPLICIT_CAST') return change(item);
    return make('RowExpr', { ...row, args: mapKeys(row.args ?? [], change) });
  });
}

export function blockOf(written: SelectStmt, lowering: Lowering): QueryBlock {
  const { bindings } = lowering;
  const { columns } = bindings.queries.get(written) ?? refuse();
  const targets = (written.targetList ?? []).flatMap((node) =>
    expandStar(as('ResTarget', node)?.val as Node, lowering),
  );
  const asOrdinal = (node: Node): Node => {
    const index = bindings.resultKeys.get(node);
    return index === undefined ? node : build.integer(index + 1);
  };
  const windowed = holds([targets, written.sortClause, written.distinctClause], isWindowCall);
  const select: SelectStmt = {
    ...written,
    windowClause: windowed ? written.windowClause : undefined,
    targetList: targets.map((val, index) => make('ResTarget', { name: columns[index].name, val })),
    groupClause: written.groupClause && mapKeys(written.groupClause, asOrdinal),
    distinctClause: written.distinctClause?.map(asOrdinal),
    sortClause: written.sortClause?.map((node) => {
      const sort = as('SortBy', node) ?? {};
      return make('SortBy', { ...sort, node: asOrdinal(sort.node as Node) });
    }),
  };
  const computed = [targets, select.sortClause, select.distinctClause, select.windowClause];
  const grouped = Boolean(select.groupClause ?? select.havingClause) || holds(computed, aggregateCall);
  const predictable = !holds([computed, select.groupClause, select.havingClause], (node) =>
    isUnpredictable(node, bindings),
  );

  const plainDistinct = select.distinctClause?.every((node) => Object.keys(node ?? {}).length === 0);
  if (plainDistinct && !grouped && predictable && !windowed) {
    select.groupClause = targets.map((_, index) => build.integer(index + 1));
    select.distinctClause = undefined;
  }
  const aggregates = grouped || select.groupClause !== undefined;
  return { select, targets, aggregates, predictable, rowByRow: !windowed && !select.distinctClause };
}

/** The expression that an item of GROUP BY or ORDER BY stands for. */
export function meaningOf(item: Node, { targets }: QueryBlock): Node {
  const ordinal = as('A_Const', item)?.ival?.ival;
  return ordinal === undefined ? item : targets[ordinal - 1];
}

export function lowerKey(item: Node, block: QueryBlock, lowering: Lowering): RemoteExpression {
  const key = lower(meaningOf(item, block), lowering);
  return isComparable(key.type) ? key : refuse();
}

export function lowerOrder(block: QueryBlock, lowering: Lowering): Sort[] {
  return (block.select.sortClause ?? []).map((item) => {
    const { node, sortby_dir: direction, sortby_nulls: nulls } = as('SortBy', item) ?? {};
    if (direction === 'SORTBY_USING') refuse();
    const descending = direction === 'SORTBY_DESC';
    const nullsFirst = nulls === 'SORTBY_NULLS_FIRST' || (descending && nulls !== 'SORTBY_NULLS_LAST');
    const value = lowerKey(node as Node, block, lowering);
    return lowering.dialect.sortKey('', value.type).length > 0 ? { value, descending, nullsFirst } : refuse();
  });
}

export function lowerLimit({ select }: QueryBlock, lowering: Lowering): Pick<SourceQuery, 'limit' | 'offset'> {
  const [limit, offset] = [select.limitCount, select.limitOffset].map((node) => {
    const value = node && lower(node, lowering, pgType('int8'));
    if (value && (value.kind !== 'constant' || !isInteger(value.type) || value.value?.startsWith('-'))) refuse();
    return value?.value ? BigInt(value.value) : undefined;
  });
  if (select.limitOption === 'LIMIT_OPTION_WITH_TIES' || (limit === undefined && offset)) refuse();
  return { limit, offset };
}
