// One SELECT over a remote FROM clause, spelled so that every name in it means an input column:
//   SELECT DISTINCT * FROM t ORDER BY b  ->  SELECT t.a AS a, t.b AS b FROM t GROUP BY 1, 2 ORDER BY 2
import type { Node, ResTarget, SelectStmt } from '@pgsql/types';
import { as, make, names } from '../../../sql/ast.ts';
import * as build from '../../../sql/build.ts';
import { columnName } from '../../../sql/dialect/column-name.ts';
import { type Expression, INT8, isInteger, type Query, type Sort } from '../expression.ts';
import { isComparable } from './coercion.ts';
import { lower, type Place } from './expressions.ts';
import { inTurn, refuse } from './lowering.ts';
import { candidates, isStar, referenceTo, type Scope } from './scope.ts';
import { aggregateCall, holds, isUnpredictable, isWindowCall, ordinalOf } from './syntax.ts';

export interface Block {
  readonly select: SelectStmt;
  readonly targets: readonly { readonly name: string; readonly val: Node }[];
  readonly aggregates: boolean;
  /** False if a function may make rows, or give another value when it is called less often. */
  readonly predictable: boolean;
  /** False if a window function or DISTINCT needs all the rows, so that a LIMIT cannot come first. */
  readonly rowByRow: boolean;
}

function expand({ name, val }: ResTarget, scope: Scope): Block['targets'] {
  const ref = as('ColumnRef', val);
  if (as('A_Indirection', val)?.indirection?.some((part) => 'A_Star' in part)) refuse();
  if (!ref || !isStar(ref)) return [{ name: name ?? columnName(val), val: val as Node }];
  const columns = candidates(ref, scope) ?? refuse();
  return columns.map((column) => ({ name: column.name, val: referenceTo(column, scope) ?? refuse() }));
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

export function blockOf(written: SelectStmt, scope: Scope): Block {
  const targets = (written.targetList ?? []).flatMap((node) => expand(as('ResTarget', node) ?? {}, scope));
  const asOrdinal = (node: Node, inputsFirst = false): Node => {
    const [name, ...rest] = names(as('ColumnRef', node)?.fields);
    if (rest.length > 0 || (inputsFirst && scope.columns.some((column) => column.name === name))) return node;
    const index = targets.findIndex((target) => target.name === name);
    return index < 0 ? node : build.integer(index + 1);
  };
  const select: SelectStmt = {
    ...written,
    targetList: targets.map((target) => make('ResTarget', target)),
    groupClause: written.groupClause && mapKeys(written.groupClause, (key) => asOrdinal(key, true)),
    distinctClause: written.distinctClause?.map((node) => asOrdinal(node)),
    sortClause: written.sortClause?.map((node) => {
      const sort = as('SortBy', node) ?? {};
      return make('SortBy', { ...sort, node: asOrdinal(sort.node as Node) });
    }),
  };
  const computed = [select.targetList, select.sortClause, select.distinctClause, select.windowClause];
  const grouped = Boolean(select.groupClause ?? select.havingClause) || holds(computed, aggregateCall);
  const predictable = !holds([computed, select.groupClause, select.havingClause], isUnpredictable);
  const windowed = holds(computed, isWindowCall);
  const plainDistinct = select.distinctClause?.every((node) => Object.keys(node ?? {}).length === 0);
  if (plainDistinct && !grouped && predictable && !windowed) {
    const groupClause = targets.map((_, index) => build.integer(index + 1));
    return blockOf({ ...select, distinctClause: undefined, groupClause }, scope);
  }
  return { select, targets, aggregates: grouped, predictable, rowByRow: !windowed && !select.distinctClause };
}

/** The expression that an item of GROUP BY or ORDER BY stands for. */
export function meaningOf(item: Node, { targets }: Block): Node {
  const ordinal = ordinalOf(item);
  return ordinal === undefined ? item : targets[ordinal - 1].val;
}

export async function lowerKey(item: Node, block: Block, place: Place): Promise<Expression> {
  const key = await lower(meaningOf(item, block), place);
  return isComparable(key.type) ? key : refuse();
}

export function lowerOrder(block: Block, place: Place): Promise<Sort[]> {
  return inTurn(block.select.sortClause ?? [], async (item) => {
    const { node, sortby_dir: direction, sortby_nulls: nulls } = as('SortBy', item) ?? {};
    if (direction === 'SORTBY_USING') refuse();
    const descending = direction === 'SORTBY_DESC';
    const nullsFirst = nulls === 'SORTBY_NULLS_FIRST' || (descending && nulls !== 'SORTBY_NULLS_LAST');
    return { value: await lowerKey(node as Node, block, place), descending, nullsFirst };
  });
}

export async function lowerLimit({ select }: Block, place: Place): Promise<Pick<Query, 'limit' | 'offset'>> {
  const count = async (node: Node | undefined): Promise<bigint | undefined> => {
    const value = node && (await lower(node, place, INT8));
    if (value && (value.kind !== 'constant' || !isInteger(value.type) || value.value?.startsWith('-'))) refuse();
    return value?.value ? BigInt(value.value) : undefined;
  };
  const [limit, offset] = [await count(select.limitCount), await count(select.limitOffset)];
  if (select.limitOption === 'LIMIT_OPTION_WITH_TIES' || (limit === undefined && offset)) refuse();
  return { limit, offset };
}
