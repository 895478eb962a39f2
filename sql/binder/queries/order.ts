// ORDER BY x DESC -> ORDER BY x DESC NULLS FIRST: PostgreSQL sorts NULL as the largest value.
import type { Node } from '@pgsql/types';
import { as, names } from '../../ast.ts';
import { fail } from '../../errors.ts';
import { bindExpression } from '../expressions/expression.ts';
import type { Typed } from '../overload.ts';
import { keyOf, sortable } from '../overloads/comparison.ts';
import type { Scope } from '../scope.ts';

export interface SortKey {
  readonly value: Typed;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export function bindSortKeys(
  nodes: readonly Node[] | undefined,
  scope: Scope,
  bind: (node: Node | undefined, scope: Scope) => Typed = bindExpression,
): SortKey[] {
  return (nodes ?? []).map((item) => {
    const { node, sortby_dir: direction, sortby_nulls: nulls, useOp, location } = as('SortBy', item) ?? {};
    const operator = names(useOp).at(-1) ?? '<';
    if (operator !== '<' && operator !== '>')
      fail('wrong_object_type', `operator ${operator} is not a valid ordering operator`, location);
    const descending = direction === 'SORTBY_DESC' || operator === '>';
    const nullsFirst = nulls === 'SORTBY_NULLS_FIRST' || (descending && nulls !== 'SORTBY_NULLS_LAST');
    return { value: sortable(bind(node, scope), 'ordering'), descending, nullsFirst };
  });
}

/** DuckDB takes a bare constant in ORDER BY or GROUP BY for a position, or refuses it. */
export function keyText(value: Typed): string {
  return value.constant === undefined ? value.sql : `CAST(${value.sql} AS ${value.storage})`;
}

export function orderText(keys: readonly SortKey[], spell: (value: Typed) => string = keyText): string {
  return keys
    .map(({ value, descending, nullsFirst }) => {
      return `${spell(keyOf(value, 'ordering'))}${descending ? ' DESC' : ''} NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`;
    })
    .join(', ');
}
