// The table that a statement writes, the values that go into its columns, and RETURNING.
import type { Node, RangeVar, ResTarget, ReturningClause } from '@pgsql/types';
import { as } from '../../ast.ts';
import { fail, unsupported } from '../../errors.ts';
import { storedColumn, type Table, type TableColumn } from '../../schema.ts';
import { assign, known } from '../casts/cast.ts';
import type { Field } from '../casts/record.ts';
import { bindExpression } from '../expressions/expression.ts';
import { rowFields } from '../expressions/row.ts';
import { bindSubquery, scalarOf } from '../expressions/sublink.ts';
import type { Typed } from '../overload.ts';
import { findRelation, relationItem } from '../queries/from.ts';
import { bindTargets, targetsOf } from '../queries/targets.ts';
import { newAlias, newScope, type RangeItem, type Scope, temporarily } from '../scope.ts';
import type { WithTexts } from '../translation.ts';
import { claimOf, rowIdentity } from './claim.ts';

export interface WriteTarget {
  readonly table: Table;
  readonly node: RangeVar;
  /** The table and its alias. */
  readonly sql: string;
  readonly item: RangeItem;
  /** To be evaluated for each row that the statement changes. */
  readonly claim: string | undefined;
}

/** A statement that writes, up to RETURNING. */
export interface Write {
  readonly sql: string;
  readonly reusable?: WithTexts;
  readonly target: WriteTarget;
}

export function bindTarget(node: RangeVar | undefined, verb: string, scope: Scope): WriteTarget {
  const table = findRelation(node ?? {}, scope);
  if (table.kind === 'remote')
    fail(
      'insufficient_privilege',
      `cannot ${verb} "${table.name}": the tables of a source are read-only`,
      node?.location,
    );
  if (table.kind === 'view' || table.opaque)
    fail(
      'object_not_in_prerequisite_state',
      `cannot ${verb} view "${table.name}"`,
      undefined,
      'Write to its tables instead.',
    );
  scope.statement.writes ||= table.schema !== 'pg_temp';
  const alias = newAlias(scope);
  return {
    table,
    node: node ?? {},
    sql: `${table.sql} AS ${alias}`,
    item: relationItem(table, node?.alias, `${alias}.`),
    claim: claimOf(table, rowIdentity(table, alias), scope),
  };
}

export function targetColumn({ name, indirection, location }: ResTarget, table: Table): TableColumn {
  const column = table.columns.find((one) => one.name === name);
  if (!column) fail('undefined_column', `column "${name}" of relation "${table.name}" does not exist`, location);
  if (indirection) unsupported('assigning to an element or field of a column', location);
  return column;
}

export function defaultText(column: TableColumn, { statement }: Scope): string {
  if (!column.default) return 'DEFAULT';
  return assign(bindExpression(column.default, newScope(statement)), column);
}

/** Undefined stands for DEFAULT. */
export function bindCell(node: Node | undefined, scope: Scope): Typed | undefined {
  return as('SetToDefault', node) ? undefined : bindExpression(node, scope);
}

/** The value for one column of `SET (a, b) = …`, or for a plain `SET a = …`. */
function assignedValue(node: Node | undefined, scope: Scope): Typed | undefined {
  const multiple = as('MultiAssignRef', node);
  if (!multiple) return bindCell(node, scope);
  const { source, colno = 1, ncolumns } = multiple;
  const link = as('SubLink', source);
  const subquery = link && bindSubquery(link, scope);
  const cells = subquery
    ? subquery.values.map((value) => scalarOf(subquery, value))
    : as('RowExpr', source)?.args?.flatMap((arg) =>
        as('ColumnRef', arg) ? rowFields({ RowExpr: { args: [arg] } }, scope) : bindCell(arg, scope),
      );
  if (!cells)
    fail('feature_not_supported', 'source for a multiple-column UPDATE item must be a sub-SELECT or ROW() expression');
  if (cells.length !== ncolumns) fail('syntax_error', 'number of columns does not match number of values');
  return cells[colno - 1];
}

/** The SET clause. It makes the claim if it can, and otherwise gives it back for the statement's condition. */
export function bindSet(
  list: readonly Node[] | undefined,
  table: Table,
  scope: Scope,
  claim?: string,
): { sql: string; claim: string | undefined } {
  let unmade = claim;
  const seen = new Set<TableColumn>();
  const assignments = (list ?? []).flatMap((node) => {
    const entry = as('ResTarget', node) ?? {};
    const column = targetColumn(entry, table);
    if (seen.has(column)) fail('syntax_error', `multiple assignments to same column "${column.name}"`);
    seen.add(column);
    const value = temporarily(scope, { clause: 'UPDATE' }, () => assignedValue(entry.val, scope));
    if (value && (column.generated || column.identity === 'always')) {
      fail('generated_always', `column "${column.name}" can only be updated to DEFAULT`);
    }
    if (column.generated) return [];
    let sql = value ? assign(value, column) : defaultText(column, scope);
    // DuckDB's CASE takes neither its own DEFAULT nor an array of fixed size.
    if (unmade && (value || column.default) && !/\[\d+\]/.test(column.storage)) {
      sql = `CASE WHEN ${unmade} THEN ${sql} END`;
      unmade = undefined;
    }
    return `${storedColumn(column)} = ${sql}`;
  });
  if (assignments.length === 0) unsupported('an UPDATE of generated columns alone');
  return { sql: `SET ${assignments.join(', ')}`, claim: unmade };
}

/** DuckDB returns only the written row, and knows its columns only unqualified. */
export function bindReturning(
  clause: ReturningClause | undefined,
  { table, node, item }: WriteTarget,
  scope: Scope,
): Field[] {
  if (!clause?.exprs) return [];
  if (clause.options) unsupported('RETURNING WITH (OLD …, NEW …)');
  const refusal = 'RETURNING can read only the columns of the table that is written';
  const others = scope.items.filter((other) => other !== item).map((other) => ({ ...other, refusal }));
  const items = [relationItem(table, node.alias, ''), ...others];
  const columns = temporarily(scope, { items, clause: 'RETURNING' }, () => bindTargets(targetsOf(clause.exprs, scope)));
  return columns.map(({ name, value }) => ({ name, value: known(value) }));
}
