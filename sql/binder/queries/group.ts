// GROUP BY 1, month, ROLLUP (region, city) -> the same with each key written out as its expression
import type { Node, SelectStmt } from '@pgsql/types';
import { as, locationOf } from '../../ast.ts';
import { bareName } from '../../build.ts';
import { fail } from '../../errors.ts';
import { findColumn } from '../expressions/column.ts';
import { bindExpression } from '../expressions/expression.ts';
import type { Typed } from '../overload.ts';
import { sortable } from '../overloads/comparison.ts';
import { type Scope, temporarily } from '../scope.ts';
import { keyText } from './order.ts';
import { bindReference, type Target } from './targets.ts';

const MAX_SETS = 4096;
const MAX_CUBE = 12;

/** Each grouping set, as the SQL of its keys. */
export type GroupingSets = readonly (readonly string[])[];

function product(factors: readonly GroupingSets[]): GroupingSets {
  return factors.reduce<GroupingSets>(
    (sets, factor) => {
      if (sets.length * factor.length > MAX_SETS)
        fail('statement_too_complex', `too many grouping sets present (maximum ${MAX_SETS})`);
      return sets.flatMap((set) => factor.map((more) => [...new Set([...set, ...more])]));
    },
    [[]],
  );
}

/** Undefined without GROUP BY. Sets `scope.groupKeys`. */
export function bindGroups(select: SelectStmt, targets: readonly Target[], scope: Scope): GroupingSets | undefined {
  if (!select.groupClause) return undefined;
  const keys = new Map<string, Typed>();

  function keysOf(node: Node): string[] {
    const row = as('RowExpr', node);
    if (row?.row_format === 'COERCE_IMPLICIT_CAST') return (row.args ?? []).flatMap(keysOf);
    // Here, unlike in ORDER BY, a column of the input comes before an output of the same name.
    const name = bareName(node);
    const isInput = name !== undefined && findColumn(name, scope, locationOf(node));
    const value = sortable(isInput ? bindExpression(node, scope) : bindReference(node, targets, scope), 'equality');
    keys.set(value.sql, value);
    return [keyText(value)];
  }

  function setsOf(node: Node): GroupingSets {
    const { kind, content = [], location } = as('GroupingSet', node) ?? {};
    if (!kind) return [keysOf(node)];
    if (kind === 'GROUPING_SET_SETS') return content.flatMap(setsOf);
    const parts = content.map(keysOf);
    if (kind !== 'GROUPING_SET_CUBE')
      return [...parts.map((_, index) => parts.slice(0, parts.length - index).flat()), []];
    if (parts.length > MAX_CUBE) fail('too_many_columns', `CUBE is limited to ${MAX_CUBE} elements`, location);
    return product(parts.map((part) => [part, []]));
  }

  const sets = temporarily(scope, { clause: 'GROUP BY' }, () => product((select.groupClause ?? []).map(setsOf)));
  scope.groupKeys = keys;
  return select.groupDistinct ? [...new Map(sets.map((set) => [JSON.stringify(set.toSorted()), set])).values()] : sets;
}

/** `dependent` are the columns that every set determines. */
export function groupText(sets: GroupingSets, dependent: readonly string[]): string {
  const lists = sets.map((set) => [...set, ...dependent].join(', '));
  if (lists.length === 1) return ` GROUP BY ${lists[0] || '()'}`;
  return ` GROUP BY GROUPING SETS (${lists.map((list) => `(${list})`).join(', ')})`;
}
