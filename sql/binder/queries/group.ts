// GROUP BY 1, month, ROLLUP (region, city) -> the same with each key written out as its expression
import type { Node, SelectStmt } from '@pgsql/types';
import { as, locationOf } from '../../ast.ts';
import { bareName } from '../../build.ts';
import { fail } from '../../errors.ts';
import { OID } from '../../types.ts';
import { findColumn } from '../expressions/column.ts';
import { bindExpression } from '../expressions/expression.ts';
import { constantKey, groupedBy } from '../expressions/grouped.ts';
import { jsonbEqualityKey } from '../functions/jsonb-order.ts';
import type { Typed } from '../overload.ts';
import { sortable } from '../overloads/comparison.ts';
import { type Scope, temporarily } from '../scope.ts';
import { bindReference, type Target } from './targets.ts';

const MAX_SETS = 4096;
const MAX_CUBE = 12;

/** Each grouping set, as the SQL of its keys. */
export type GroupingSets = readonly (readonly string[])[];

const shapeOf = (node: Node | undefined): string =>
  JSON.stringify(node, (key, value) => (key === 'location' ? 0 : value));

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

/** Equal values can have several texts, such as 1.0 and 1, of which a group shows one. */
function jsonbOfGroup(key: string, sets: GroupingSets): string {
  const value = `any_value(${key})`;
  return sets.every((set) => set.includes(key))
    ? value
    : `CASE WHEN grouping(${jsonbEqualityKey(key)}) = 0 THEN ${value} END`;
}

/** Undefined without GROUP BY. Sets `scope.groupKeys`, and gives the select list as it is after grouping. */
export function bindGroups(
  select: SelectStmt,
  targets: readonly Target[],
  scope: Scope,
): { sets: GroupingSets; targets: readonly Target[] } | undefined {
  if (!select.groupClause) return undefined;
  const keys = new Map<string, Typed>();
  const jsonbKeys: Typed[] = [];
  const constants = new Map<Target, Typed>();

  function keysOf(node: Node): string[] {
    const row = as('RowExpr', node);
    if (row?.row_format === 'COERCE_IMPLICIT_CAST') return (row.args ?? []).flatMap(keysOf);
    // Here, unlike in ORDER BY, a column of the input comes before an output of the same name.
    const name = bareName(node);
    const isInput = name !== undefined && findColumn(name, scope, locationOf(node));
    const usesBefore = scope.uses.length;
    const value = sortable(isInput ? bindExpression(node, scope) : bindReference(node, targets, scope), 'equality');
    keys.set(value.sql, value);
    // An aggregate of outer columns alone would belong to the outer query, and one of a volatile key would draw anew.
    const readsRow = scope.uses.length > usesBefore || (scope.groupedSets.length > 0 && value.hasSubquery);
    if (value.type.oid === OID.jsonb && readsRow && value.volatility !== 'volatile') jsonbKeys.push(value);
    if (value.constant === undefined) return [value.sql];
    const place = as('A_Const', node)?.ival?.ival;
    const isMeant = (target: Target): boolean => (name ? target.name === name : shapeOf(target.node) === shapeOf(node));
    const target = place ? targets[place - 1] : targets.find(isMeant);
    const key = { sql: constantKey(value), type: value.type, storage: value.storage };
    if (target) constants.set(target, key);
    return [key.sql];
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
  scope.jsonbKeys = new Map(jsonbKeys.map(({ sql }) => [sql, jsonbOfGroup(sql, sets)]));
  const asKey = (target: Target): Target => {
    const key = sets.length > 1 && constants.get(target);
    return key ? { ...target, bind: () => ({ ...target.bind(), ...key, constant: undefined }) } : target;
  };
  return {
    sets: select.groupDistinct ? [...new Map(sets.map((set) => [JSON.stringify(set.toSorted()), set])).values()] : sets,
    targets: targets.map(asKey),
  };
}

/** `dependent` are the columns that every set determines. */
export function groupText(sets: GroupingSets, dependent: readonly string[], scope: Scope): string {
  const lists = sets.map((set) => [...set.map((key) => groupedBy(key, scope)), ...dependent].join(', '));
  if (lists.length === 1) return ` GROUP BY ${lists[0] || '()'}`;
  return ` GROUP BY GROUPING SETS (${lists.map((list) => `(${list})`).join(', ')})`;
}
