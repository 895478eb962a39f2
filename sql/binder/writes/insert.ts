// INSERT INTO t VALUES ('1', DEFAULT) -> INSERT INTO t (a, b) VALUES (1, DEFAULT), each value cast as on assignment
import type { InsertStmt, Node, OverridingKind, SelectStmt } from '@pgsql/types';
import { as, locationOf } from '../../ast.ts';
import { fail, SqlError } from '../../errors.ts';
import type { Table, TableColumn } from '../../schema.ts';
import { assign } from '../casts/cast.ts';
import type { Typed } from '../overload.ts';
import { storedName } from '../queries/from.ts';
import { openOutputsOf } from '../queries/query.ts';
import { bindQuery } from '../queries/select.ts';
import { rowsOf } from '../queries/values.ts';
import { raiseText } from '../raise.ts';
import { type Scope, temporarily } from '../scope.ts';
import { arbiterColumns, conflictText } from './conflict.ts';
import { bindCell, bindTarget, defaultText, targetColumn, type Write } from './target.ts';

/** What INSERT and the INSERT of a MERGE have in common. */
interface Insertion {
  readonly table: Table;
  readonly cols: readonly Node[] | undefined;
  readonly override: OverridingKind | undefined;
  /** The key of an ON CONFLICT DO UPDATE. Of two rows that share it, DuckDB would silently drop one. */
  readonly updatedKey?: readonly TableColumn[];
}

type Row = readonly (Typed | undefined)[];

const TWICE = 'ON CONFLICT DO UPDATE command cannot affect row a second time';

/** The values that a row gives the updated key; empty if a default or a NULL has a part in it. */
function keyOf(row: Row, columns: readonly TableColumn[], { updatedKey = [] }: Insertion): string[] {
  const parts = updatedKey.flatMap((column) => {
    const value = row[columns.indexOf(column)];
    return value && value.constant !== null && !value.infer && value.volatility !== 'volatile'
      ? assign(value, column)
      : [];
  });
  return parts.length === updatedKey.length ? parts : [];
}

/** The columns that `locations.length` values go into. */
function columnsFor({ table, cols }: Insertion, locations: readonly (number | undefined)[]): TableColumn[] {
  const columns = cols?.map((node) => targetColumn(as('ResTarget', node) ?? {}, table)) ?? table.columns;
  const repeated = columns.findIndex((column, index) => columns.indexOf(column) < index);
  if (repeated >= 0)
    fail(
      'duplicate_column',
      `column "${columns[repeated].name}" specified more than once`,
      locationOf(cols?.[repeated]),
    );
  const width = locations.length;
  if (width > columns.length)
    fail('syntax_error', 'INSERT has more expressions than target columns', locations[columns.length]);
  if (cols && width < cols.length)
    fail('syntax_error', 'INSERT has more target columns than expressions', locationOf(cols[width]));
  return columns.slice(0, width);
}

/** The columns that get a value from us, and the SQL of those values for a row. */
interface Layout {
  readonly list: string;
  cells(row: Row): string;
}

function checkWritable(row: Row, columns: readonly TableColumn[], { override }: Insertion): void {
  const overrides = override === 'OVERRIDING_SYSTEM_VALUE' || override === 'OVERRIDING_USER_VALUE';
  const fixed = columns.find(
    ({ generated, identity }, index) => row[index] && (generated || (identity === 'always' && !overrides)),
  );
  if (!fixed) return;
  throw new SqlError('generated_always', `cannot insert a non-DEFAULT value into column "${fixed.name}"`, {
    detail: `Column "${fixed.name}" is ${fixed.generated ? 'a generated column' : 'an identity column defined as GENERATED ALWAYS'}.`,
    hint: fixed.generated ? undefined : 'Use OVERRIDING SYSTEM VALUE to override.',
  });
}

/** DuckDB takes no value at all for a generated column, not even DEFAULT. */
function layoutOf(columns: readonly TableColumn[], insertion: Insertion, scope: Scope): Layout {
  const placeOf = (column: TableColumn): number =>
    column.identity && insertion.override === 'OVERRIDING_USER_VALUE' ? -1 : columns.indexOf(column);
  const writable = insertion.table.columns.filter((column) => !column.generated);
  const needed = writable.filter((column) => placeOf(column) >= 0 || column.default);
  const written = needed.length > 0 ? needed : writable.slice(0, 1);
  const places = written.map(placeOf);
  const defaults: string[] = [];
  const cell = (value: Typed | undefined, index: number): string => {
    if (value) return assign(value, written[index]);
    defaults[index] ??= defaultText(written[index], scope);
    return defaults[index];
  };
  return {
    list: `(${written.map(storedName).join(', ')})`,
    cells(row) {
      checkWritable(row, columns, insertion);
      return places.map((place, index) => cell(row[place], index)).join(', ');
    },
  };
}

export function valuesText(rows: readonly (readonly Node[])[], insertion: Insertion, scope: Scope): string {
  const columns = columnsFor(insertion, rows[0].map(locationOf));
  const bindRow = (row: readonly Node[]): Row => row.map((node) => bindCell(node, scope));
  const bound = temporarily(scope, { clause: 'VALUES' }, () => rows.map(bindRow));
  const keys = bound.map((row) => String(keyOf(row, columns, insertion))).filter(Boolean);
  if (new Set(keys).size < keys.length) fail('cardinality_violation', TWICE);
  const { list, cells } = layoutOf(columns, insertion, scope);
  return `${list} VALUES ${bound.map((row) => `(${cells(row)})`).join(', ')}`;
}

function sourceText(select: SelectStmt | undefined, insertion: Insertion, scope: Scope): string {
  if (!select) return valuesText([[]], insertion, scope);
  if (select.valuesLists && !(select.sortClause ?? select.limitCount ?? select.limitOffset ?? select.withClause)) {
    return valuesText(rowsOf(select), insertion, scope);
  }
  const query = bindQuery(select, scope);
  const values = openOutputsOf(query, 'source');
  const locations = values.map((value) => value.location);
  const columns = columnsFor(insertion, locations);
  const { list, cells } = layoutOf(columns, insertion, scope);
  const key = keyOf(values, columns, insertion);
  const repeated = [`count(*) OVER (PARTITION BY ${key}) > 1`, ...key.map((part) => `${part} IS NOT NULL`)].join(
    ' AND ',
  );
  const check =
    key.length > 0
      ? ` QUALIFY CASE WHEN ${repeated} THEN ${raiseText('cardinality_violation', TWICE)} ELSE TRUE END`
      : '';
  return `${list} SELECT ${cells(values)} FROM (${query.sql}) AS source${check}`;
}

export function bindInsert(node: InsertStmt, scope: Scope): Write {
  const target = bindTarget(node.relation, 'insert into', scope);
  const { action, infer } = node.onConflictClause ?? {};
  const updatedKey = action === 'ONCONFLICT_UPDATE' && infer ? arbiterColumns(infer, target.table) : undefined;
  const insertion = { table: target.table, cols: node.cols, override: node.override, updatedKey };
  const source = sourceText(as('SelectStmt', node.selectStmt), insertion, scope);
  const conflict = node.onConflictClause ? conflictText(node.onConflictClause, target, scope) : '';
  return { sql: `INSERT INTO ${target.sql} ${source}${conflict}`, target };
}
