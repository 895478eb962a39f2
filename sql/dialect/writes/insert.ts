// INSERT INTO t VALUES ('1', DEFAULT) -> INSERT INTO t (a, b) VALUES (1, DEFAULT), each value cast as on assignment
import type { InsertStmt, Node, OverridingKind, SelectStmt } from '@pgsql/types';
import { as, locationOf } from '../../ast.ts';
import { SqlError } from '../../errors.ts';
import type { Table, TableColumn } from '../../schema.ts';
import { assign } from '../casts/cast.ts';
import { fail } from '../fail.ts';
import type { Typed } from '../overload.ts';
import { storedName } from '../queries/from.ts';
import { openOutputsOf } from '../queries/query.ts';
import { bindQuery } from '../queries/select.ts';
import { rowsOf } from '../queries/values.ts';
import { type Scope, temporarily } from '../scope.ts';
import { conflictText } from './conflict.ts';
import { bindCell, bindTarget, targetColumn, type Write } from './target.ts';

/** What INSERT and the INSERT of a MERGE have in common. */
export interface Insertion {
  readonly table: Table;
  readonly cols: readonly Node[] | undefined;
  readonly override: OverridingKind | undefined;
}

/** The columns that `locations.length` values go into. */
function columnsFor({ table, cols }: Insertion, locations: readonly (number | undefined)[]): TableColumn[] {
  const columns = cols?.map((node) => targetColumn(as('ResTarget', node) ?? {}, table)) ?? table.columns;
  const repeated = columns.findIndex((column, index) => columns.indexOf(column) < index);
  if (repeated >= 0)
    fail('42701', `column "${columns[repeated].name}" specified more than once`, locationOf(cols?.[repeated]));
  const width = locations.length;
  if (width > columns.length)
    fail('42601', 'INSERT has more expressions than target columns', locations[columns.length]);
  if (cols && width < cols.length)
    fail('42601', 'INSERT has more target columns than expressions', locationOf(cols[width]));
  return columns.slice(0, width);
}

/** DuckDB takes no value at all for a generated column, not even DEFAULT. */
function isSkipped(column: TableColumn, { override }: Insertion): boolean {
  return column.generated === true || (column.identity !== undefined && override === 'OVERRIDING_USER_VALUE');
}

function cellTexts(
  values: readonly (Typed | undefined)[],
  columns: readonly TableColumn[],
  insertion: Insertion,
): string {
  const overrides = insertion.override === 'OVERRIDING_SYSTEM_VALUE' || insertion.override === 'OVERRIDING_USER_VALUE';
  const cells = columns.flatMap((column, index) => {
    const value = values[index];
    const { name, generated, identity } = column;
    if (value && (generated || (identity === 'always' && !overrides))) {
      throw new SqlError('428C9', `cannot insert a non-DEFAULT value into column "${name}"`, {
        detail: `Column "${name}" is ${generated ? 'a generated column' : 'an identity column defined as GENERATED ALWAYS'}.`,
        hint: generated ? undefined : 'Use OVERRIDING SYSTEM VALUE to override.',
      });
    }
    const sql = value ? assign(value, column) : 'DEFAULT';
    return isSkipped(column, insertion) ? [] : sql;
  });
  return cells.join(', ');
}

function columnList(columns: readonly TableColumn[], insertion: Insertion): string {
  return columns
    .filter((column) => !isSkipped(column, insertion))
    .map(storedName)
    .join(', ');
}

export function valuesText(rows: readonly (readonly Node[])[], insertion: Insertion, scope: Scope): string {
  const columns = columnsFor(insertion, rows[0].map(locationOf));
  const tuples = temporarily(scope, { clause: 'VALUES' }, () =>
    rows.map(
      (row) =>
        `(${cellTexts(
          row.map((node) => bindCell(node, scope)),
          columns,
          insertion,
        )})`,
    ),
  );
  const list = columnList(columns, insertion);
  if (list) return `(${list}) VALUES ${tuples.join(', ')}`;
  const first = insertion.table.columns.filter((column) => !column.generated).slice(0, 1);
  return `(${first.map(storedName)}) VALUES ${rows.map(() => '(DEFAULT)').join(', ')}`;
}

function sourceText(select: SelectStmt | undefined, insertion: Insertion, scope: Scope): string {
  if (!select) return valuesText([[]], insertion, scope);
  if (select.valuesLists && !(select.sortClause ?? select.limitCount ?? select.limitOffset ?? select.withClause)) {
    return valuesText(rowsOf(select), insertion, scope);
  }
  const query = bindQuery(select, scope);
  const values = openOutputsOf(query, 'source');
  const columns = columnsFor(
    insertion,
    values.map((value) => value.location),
  );
  return `(${columnList(columns, insertion)}) SELECT ${cellTexts(values, columns, insertion)} FROM (${query.sql}) AS source`;
}

export function bindInsert(node: InsertStmt, scope: Scope): Write {
  const target = bindTarget(node.relation, 'insert into', scope);
  const insertion = { table: target.table, cols: node.cols, override: node.override };
  const source = sourceText(as('SelectStmt', node.selectStmt), insertion, scope);
  const conflict = node.onConflictClause ? conflictText(node.onConflictClause, target, scope) : '';
  return { sql: `INSERT INTO ${target.sql} ${source}${conflict}`, target };
}
