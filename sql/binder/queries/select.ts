// Binds a SELECT, clause by clause.

import type { SelectStmt } from '@pgsql/types';
import { as, locationOf } from '../../ast.ts';
import { bareName } from '../../build.ts';
import { fail } from '../../errors.ts';
import { OID } from '../../types.ts';
import type { Field } from '../casts/record.ts';
import { bindCondition, whereText } from '../expressions/boolean.ts';
import { dependentColumns } from '../expressions/grouped.ts';
import { withWindowKeys } from '../expressions/window.ts';
import type { Typed } from '../overload.ts';
import { keyOf, sortable } from '../overloads/comparison.ts';
import { descend, newAlias, newScope, type Scope, type StatementScope, temporarily } from '../scope.ts';
import { lockingRows } from '../writes/lock.ts';
import { filtersOf } from './early-filter.ts';
import { markingElements } from './element-order.ts';
import { bindFrom } from './from.ts';
import { bindGroups, type GroupingSets, groupText } from './group.ts';
import { limitText, withTies } from './limit.ts';
import { bindSortKeys, keyText, orderText, type SortKey } from './order.ts';
import { outputsOf, type Query, selectList } from './query.ts';
import { bindSetOperation } from './set-operation.ts';
import { bindReference, type Target, targetsOf } from './targets.ts';
import { bindValues } from './values.ts';
import { bindWith } from './with.ts';

/** A query up to its HAVING clause. */
interface Body {
  readonly columns: readonly Field[];
  /** From FROM to HAVING. Call it last, when every use of a column is known. */
  clauses(): string;
}

export function bindQuery(select: SelectStmt, outer: Scope | StatementScope): Query {
  if (select.intoClause) fail('syntax_error', 'SELECT ... INTO is not allowed here', select.intoClause.rel?.location);
  const scope = newScope(outer);
  scope.holdsCompare = as('RangeCompare', select.fromClause?.[0]) !== undefined;
  descend(scope.statement);
  const prefix = bindWith(select.withClause, scope);
  const { sql, columns } = select.larg || select.valuesLists ? bindCompound(select, scope) : bindSimple(select, scope);
  scope.statement.nesting--;
  scope.statement.context.bindings?.queries.set(select, {
    columns,
    outerReferences: [...scope.outerReferences.keys()],
  });
  return {
    sql: prefix + sql,
    columns,
    isSingleRow: isSingleRow(select, scope),
    outerReferences: scope.outerReferences,
  };
}

function isSingleRow(select: SelectStmt, { aggregates, sets }: Scope): boolean {
  if (as('A_Const', select.limitCount)?.ival?.ival === 1) return select.limitOption !== 'LIMIT_OPTION_WITH_TIES';
  if (select.larg || select.valuesLists || select.groupClause || sets > 0) return false;
  return aggregates > 0 || !select.fromClause;
}

function bindSimple(select: SelectStmt, scope: Scope): Query {
  const { columns, clauses } = bindBody(select, scope);
  return lockingRows(columns, select, scope, (all) => finish({ columns: all, clauses }, select, scope));
}

function bindCompound(select: SelectStmt, scope: Scope): Query {
  const query = select.larg ? bindSetOperation(select, scope) : bindValues(select, scope);
  if (!select.sortClause && !select.limitCount && !select.limitOffset) return query;
  const computed = select.sortClause
    ?.map((key) => as('SortBy', key)?.node)
    .find((node) => !bareName(node) && !as('A_Const', node));
  if (computed && select.larg)
    fail('feature_not_supported', 'invalid UNION/INTERSECT/EXCEPT ORDER BY clause', locationOf(computed));
  const alias = newAlias(scope);
  const columns = outputsOf(query, alias);
  scope.items = [{ columns }];
  return finish({ columns, clauses: () => ` FROM (${query.sql}) AS ${alias}` }, select, scope);
}

function bindBody(select: SelectStmt, scope: Scope): Body {
  scope.filters = filtersOf(select, scope);
  const from = bindFrom(select.fromClause, scope);
  scope.windows = (select.windowClause ?? []).map((node) => as('WindowDef', node) ?? {});
  const targets = targetsOf(select.targetList, scope);
  const where = whereText(select.whereClause, scope);
  const groups = bindGroups(select, targets, scope);
  const sets = groups?.sets;
  scope.uses.length = 0;
  const columns = (groups?.targets ?? targets).map(({ name, bind }) => ({ name, value: markingElements(bind, scope) }));
  const having = select.havingClause ? ` HAVING ${bindCondition(select.havingClause, scope, 'HAVING')}` : '';
  const clauses = (): string => {
    const sources = [...from, ...groupedSetsText(scope)].join(', ');
    const grouping = sets ?? (having || scope.aggregates > 0 ? [[]] : undefined);
    const rows = withWindowKeys((sources && ` FROM ${sources}`) + where, scope);
    return rows + (grouping ? checkedGroupText(grouping, scope) : '') + having;
  };
  return { columns, clauses };
}

function groupedSetsText({ groupedSets, depth }: Scope): string[] {
  const columns = groupedSets.map((list, index) => `unnest(${list}) AS c${index}`);
  return columns.length > 0 ? [`LATERAL (SELECT ${columns.join(', ')}) AS g${depth}`] : [];
}

function checkedGroupText(sets: GroupingSets, scope: Scope): string {
  const alwaysGrouped = new Set(sets[0].filter((key) => sets.every((set) => set.includes(key))));
  return groupText(sets, dependentColumns(scope, alwaysGrouped), scope);
}

/** Adds DISTINCT, ORDER BY and LIMIT. */
function finish({ columns, clauses }: Body, select: SelectStmt, scope: Scope): Query {
  const targets: Target[] = columns.map(({ name, value }) => ({ name, bind: () => value }));
  const values = columns.map((column) => column.value);
  const keys = temporarily(scope, { clause: 'ORDER BY' }, () =>
    bindSortKeys(select.sortClause, scope, (node) => bindReference(node, targets, scope)),
  );
  const spell = (key: Typed): string => String(values.findIndex((value) => value.sql === key.sql) + 1 || keyText(key));
  const distinct = distinctText(select, targets, keys, spell, scope);
  const rest = clauses() + (keys.length > 0 ? ` ORDER BY ${orderText(keys, spell)}` : '');
  if (select.limitOption !== 'LIMIT_OPTION_WITH_TIES') {
    return { sql: `SELECT ${distinct}${selectList(values)}${rest}${limitText(select, scope)}`, columns };
  }
  const extended = [...columns, ...keys.map(({ value }) => ({ name: '', value }))];
  const rows = {
    sql: `SELECT ${distinct}${selectList(extended.map((column) => column.value))}${rest}`,
    columns: extended,
  };
  return { sql: withTies(rows, keys, select, scope), columns };
}

function distinctText(
  { distinctClause }: SelectStmt,
  targets: readonly Target[],
  keys: readonly SortKey[],
  spell: (value: Typed) => string,
  scope: Scope,
): string {
  if (!distinctClause) return '';
  const isPlain = Object.keys(distinctClause[0] ?? {}).length === 0;
  const given = isPlain
    ? targets.map((target) => target.bind())
    : temporarily(scope, { clause: 'DISTINCT ON' }, () =>
        distinctClause.map((node) => bindReference(node, targets, scope)),
      );
  const values = given.map((value) => sortable(value, 'equality'));
  const unsorted = new Set(values.map((value) => value.sql));
  for (const { value } of keys) {
    if (!values.some(({ sql }) => sql === value.sql)) {
      if (isPlain)
        fail(
          'invalid_column_reference',
          'for SELECT DISTINCT, ORDER BY expressions must appear in select list',
          value.location,
        );
      const early = values.find(({ sql }) => unsorted.has(sql));
      if (early)
        fail(
          'invalid_column_reference',
          'SELECT DISTINCT ON expressions must match initial ORDER BY expressions',
          early.location,
        );
    }
    unsorted.delete(value.sql);
  }
  // 1.0 and 1.00 are one value with two displays, and one jsonb with two texts.
  return isPlain && !values.some((value) => value.display || value.type.oid === OID.jsonb)
    ? 'DISTINCT '
    : `DISTINCT ON (${values.map((value) => spell(keyOf(value, 'equality'))).join(', ')}) `;
}
