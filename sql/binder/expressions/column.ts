// "Sales".city -> t0_1."city": names are matched here, with their case, and DuckDB sees only our own aliases.
import type { ColumnRef } from '@pgsql/types';
import { as, isHidden, names } from '../../ast.ts';
import { fail } from '../../errors.ts';
import type { BoundReference } from '../bindings.ts';
import { type Field, recordOf } from '../casts/record.ts';
import { note } from '../facts.ts';
import type { Typed } from '../overload.ts';
import { packed } from '../queries/element-order.ts';
import { levels, type RangeItem, readOuter, type Scope } from '../scope.ts';
import { asGrouped } from './grouped.ts';
import { masked } from './guard.ts';

/** A column, and the query level that it belongs to. */
export interface FoundColumn extends Field {
  readonly level: Scope;
}

export function useColumn({ name, value, level }: FoundColumn, location: number | undefined): Typed {
  note({ readsColumn: true });
  level.uses.push({ name, value, location });
  const seen = level.groupKeys.has(value.sql) ? asGrouped(value, level) : value;
  return { ...masked(level.packing ? packed(seen, level.packing) : seen, level), location };
}

function visible(item: RangeItem, location: number | undefined): readonly Field[] {
  if (item.refusal) fail('feature_not_supported', item.refusal, location);
  return item.columns.some(isHidden) ? item.columns.filter((column) => !isHidden(column)) : item.columns;
}

function only(items: readonly RangeItem[], name: string, location: number | undefined): Field | undefined {
  let found: Field | undefined;
  for (const item of items) {
    for (const column of item.columns) {
      if (column.name !== name) continue;
      if (found) fail('ambiguous_column', `column reference "${name}" is ambiguous`, location);
      if (item.refusal) visible(item, location);
      found = column;
    }
  }
  return found;
}

/** The column of that name at this level alone. */
export function findColumn(name: string, level: Scope, location: number | undefined): Field | undefined {
  return only(
    level.items.filter((item) => !item.qualifiedOnly),
    name,
    location,
  );
}

function findItem(qualifier: readonly string[], scope: Scope, location?: number): [RangeItem, Scope] | undefined {
  const [name, schema] = qualifier.toReversed();
  for (const level of levels(scope)) {
    const [item, other] = level.items.filter((one) => one.name === name && (!schema || one.schema === schema));
    if (other) fail('ambiguous_alias', `table reference "${name}" is ambiguous`, location);
    if (item) return [item, level];
  }
  return undefined;
}

function requireItem(qualifier: readonly string[], scope: Scope, location?: number): [RangeItem, Scope] {
  const written = qualifier.join('.');
  if (qualifier.length > 3)
    fail('syntax_error', `improper qualified name (too many dotted names): ${written}`, location);
  if (qualifier.length === 3 && qualifier[0] !== scope.statement.context.session.database) {
    fail('feature_not_supported', `cross-database references are not implemented: ${written}`, location);
  }
  const found = findItem(qualifier, scope, location);
  if (found) return found;
  const name = qualifier[qualifier.length - 1];
  const renamed = levels(scope)
    .flatMap((level) => level.items)
    .find((item) => item.table?.name === name);
  if (!renamed && !levels(scope).some((level) => level.entryNames.has(name))) {
    fail('undefined_table', `missing FROM-clause entry for table "${name}"`, location);
  }
  const hint = renamed
    ? `Perhaps you meant to reference the table alias "${renamed.name}".`
    : `There is an entry for table "${name}", but it cannot be referenced from this part of the query.`;
  return fail('undefined_table', `invalid reference to FROM-clause entry for table "${name}"`, location, hint);
}

/** Notes that a reference reads these columns of `level`. */
function record(
  reference: ColumnRef,
  kind: BoundReference['kind'],
  columns: readonly Field[],
  level: Scope,
  scope: Scope,
): FoundColumn[] {
  readOuter(reference, level, scope);
  scope.statement.context.bindings?.addReference(reference, kind, columns);
  return columns.map(({ name, value }) => ({ name, value, level }));
}

/** The columns of `*` or `name.*`; undefined for any other reference. */
export function expandStar(reference: ColumnRef, scope: Scope): FoundColumn[] | undefined {
  const { fields = [], location } = reference;
  if (!('A_Star' in fields[fields.length - 1])) return undefined;
  if (fields.length > 1) {
    const [item, level] = requireItem(names(fields).slice(0, -1), scope, location);
    return record(reference, 'star', visible(item, location), level, scope);
  }
  const items = scope.items.filter((item) => !item.qualifiedOnly);
  if (items.length === 0) fail('syntax_error', 'SELECT * with no tables specified is not valid', location);
  const columns = items.flatMap((item) => visible(item, location));
  return record(reference, 'star', columns, scope, scope);
}

/** A row that an outer join did not find is NULL, which is told by all its columns being so. */
function wholeRow(reference: ColumnRef, [item, level]: [RangeItem, Scope], scope: Scope): Typed {
  const { location } = reference;
  const found = record(reference, item.scalar ? 'column' : 'row', visible(item, location), level, scope);
  const fields = found.map((column) => ({ name: column.name, value: useColumn(column, location) }));
  if (item.scalar) return fields[0].value;
  const row = recordOf(fields);
  if (!item.optional) return row;
  return {
    ...row,
    sql: `CASE WHEN ${fields.map(({ value }) => `${value.sql} IS NOT NULL`).join(' OR ')} THEN ${row.sql} END`,
  };
}

export function bindColumn(reference: ColumnRef, scope: Scope): Typed {
  const { fields, location } = reference;
  const use = (column: Field, level: Scope): Typed =>
    useColumn(record(reference, 'column', [column], level, scope)[0], location);
  const qualifier = names(fields);
  const name = qualifier.pop() ?? '';
  if (as('A_Star', fields?.at(-1))) return wholeRow(reference, requireItem(qualifier, scope, location), scope);
  if (qualifier.length > 0) {
    const [item, level] = requireItem(qualifier, scope, location);
    const column =
      only([item], name, location) ?? fail('undefined_column', `column ${item.name}.${name} does not exist`, location);
    return use(column, level);
  }
  for (const level of levels(scope)) {
    const column = findColumn(name, level, location);
    if (column) return use(column, level);
  }
  return wholeRow(reference, findItem([name], scope, location) ?? noColumn(name, scope, location), scope);
}

function noColumn(name: string, scope: Scope, location: number | undefined): never {
  const isAlike = (column: Field): boolean => column.name.toLowerCase() === name.toLowerCase();
  const item = scope.items.find((one) => one.name && one.columns.some(isAlike));
  const hint = item && `Perhaps you meant to reference the column "${item.name}.${item.columns.find(isAlike)?.name}".`;
  return fail('undefined_column', `column "${name}" does not exist`, location, hint);
}
