// SELECT city, count(*) FROM sales GROUP BY region -> 42803, unless the grouped columns hold the primary key.

import type { GroupingFunc } from '@pgsql/types';
import { fail } from '../../errors.ts';
import { jsonbEqualityKey } from '../functions/jsonb-order.ts';
import { settle } from '../numeric/settle.ts';
import type { Typed } from '../overload.ts';
import { type Scope, temporarily } from '../scope.ts';
import { typed } from '../typed.ts';
import { bindAll } from './expression.ts';

/** The clauses that are evaluated after grouping. */
export const AFTER_GROUPING = new Set(['SELECT', 'HAVING', 'ORDER BY', 'DISTINCT ON', 'window definitions']);

/** A GROUP BY expression as later clauses may use it: the columns inside it are no longer there. */
export function asGrouped(value: Typed, scope: Scope): Typed {
  if (scope.within === 'aggregate' || !AFTER_GROUPING.has(scope.clause) || value.constant !== undefined) return value;
  const { sql, type, storage, location, origin } = value;
  const ofGroup = scope.jsonbKeys.get(sql);
  if (ofGroup) return { sql: ofGroup, type, storage, location, origin };
  const inside = value.display && scope.groupKeys.get(sql)?.display;
  const display = inside && `CASE WHEN ${sql} IS NOT NULL THEN any_value(${inside}) END`;
  return { sql, type, storage, location, origin, display };
}

/** What DuckDB groups by for a key. */
export function groupedBy(sql: string, scope: Scope): string {
  return scope.jsonbKeys.has(sql) ? jsonbEqualityKey(sql) : sql;
}

/** Within `bind`, a jsonb key is each row's own value, and not the aggregate that stands for its group. */
export function withJsonbOfRows<T>(scope: Scope, bind: () => T): T {
  return temporarily(scope, { jsonbKeys: new Map() }, bind);
}

/** A constant as a key, which is NULL in the sets that lack it. The same constant elsewhere must not pass for it. */
export function constantKey({ sql }: Typed): string {
  return `CASE WHEN TRUE THEN ${sql} END`;
}

export function bindGroupingFunction({ args, location }: GroupingFunc, scope: Scope): Typed {
  if (!AFTER_GROUPING.has(scope.clause))
    fail('grouping_error', `grouping operations are not allowed in ${scope.clause}`, location);
  const values = temporarily(scope, { within: 'aggregate' }, () => bindAll(args, scope).map(settle));
  const stray = values.find((value) => !scope.groupKeys.has(value.sql));
  if (stray)
    fail(
      'grouping_error',
      'arguments to GROUPING must be grouping expressions of the associated query level',
      stray.location,
    );
  const keys = values.map((value) => (value.constant === undefined ? groupedBy(value.sql, scope) : constantKey(value)));
  return typed(`CAST(grouping(${keys.join(', ')}) AS INTEGER)`, 'int4');
}

/** Checks the columns used outside of aggregates, and gives those that a grouped primary key determines. */
export function dependentColumns(scope: Scope, alwaysGrouped: ReadonlySet<string>): string[] {
  const dependent = new Set<string>();
  const ungrouped = (value: Typed): Typed[] =>
    scope.groupKeys.has(value.sql) ? [] : (value.merges?.flatMap(ungrouped) ?? [value]);
  const uses = scope.uses.flatMap((use) => ungrouped(use.value).map((value) => ({ ...use, value })));
  for (const { name, value, location } of uses) {
    const item = scope.items.find(
      ({ name, columns }) => name && columns.some((column) => column.value.sql === value.sql),
    );
    const isGrouped = (key: string): boolean =>
      alwaysGrouped.has(
        item?.columns[item.table?.columns.findIndex((column) => column.name === key) ?? -1]?.value.sql ?? '',
      );
    if (!item?.table?.primaryKey?.every(isGrouped)) {
      const label = item ? `${item.name}.${name}` : name;
      fail(
        'grouping_error',
        `column "${label}" must appear in the GROUP BY clause or be used in an aggregate function`,
        location,
      );
    }
    dependent.add(value.sql);
  }
  return [...dependent];
}
