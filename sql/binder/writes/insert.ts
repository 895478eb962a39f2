// INSERT INTO t VALUES ('1', DEFAULT) -> INSERT INTO t (a, b) VALUES (1, DEFAULT), each value cast as on assignment
import type { InsertStmt, Node, OverridingKind, SelectStmt } from '@pgsql/types';
import { as, findAll, locationOf, names } from '../../ast.ts';
import { fail, SqlError } from '../../errors.ts';
import { isPlainValues } from '../../packed-rows.ts';
import { storedColumn, type Table, type TableColumn } from '../../schema.ts';
import { assign } from '../casts/cast.ts';
import { isSequenceFunction } from '../expressions/sequence.ts';
import type { Typed } from '../overload.ts';
import { openOutputsOf } from '../queries/query.ts';
import { bindQuery } from '../queries/select.ts';
import { rowsOf } from '../queries/values.ts';
import { raiseText } from '../raise.ts';
import { type Scope, temporarily } from '../scope.ts';
import type { Steps } from '../steps.ts';
import { sqlList } from '../typed.ts';
import { arbiterColumns, conflictText } from './conflict.ts';
import { parameterRow, RowTable, type WrittenCell } from './row-table.ts';
import { bindCell, bindTarget, defaultText, targetColumn, type Write } from './target.ts';

/** What INSERT and the INSERT of a MERGE have in common. */
interface Insertion {
  readonly table: Table;
  readonly cols: readonly Node[] | undefined;
  readonly override: OverridingKind | undefined;
  /** The key of an ON CONFLICT DO UPDATE. Of two rows that share it, DuckDB would silently drop one. */
  readonly updatedKey?: readonly TableColumn[];
}

/** What follows the table's name. */
type Source = Pick<Write, 'sql' | 'reusable'>;

type Row = readonly (Typed | undefined)[];

/** From here on DuckDB is quicker with the rows as data. */
const MANY_ROWS = 16;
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
  readonly written: readonly TableColumn[];
  readonly list: string;
  cells(row: Row): WrittenCell[];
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
  const cell = (value: Typed | undefined, index: number): WrittenCell => {
    if (value) return { value, sql: assign(value, written[index]) };
    defaults[index] ??= defaultText(written[index], scope);
    return { value, sql: defaults[index] };
  };
  return {
    written,
    list: `(${written.map(storedColumn).join(', ')})`,
    cells(row) {
      checkWritable(row, columns, insertion);
      return places.map((place, index) => cell(row[place], index));
    },
  };
}

/** The place of each cell that may use a sequence, and the SQL that does. */
function sequenceUses(nodes: readonly Node[], cells: readonly WrittenCell[], { written }: Layout): string[] {
  const usesSequence = (tree: unknown): boolean =>
    findAll('FuncCall', tree).some(({ funcname }) => isSequenceFunction(names(funcname).at(-1) ?? ''));
  const isUse = ({ value }: WrittenCell, at: number): boolean =>
    value ? value.volatility === 'volatile' && usesSequence(nodes) : usesSequence(written[at].default);
  return cells.flatMap((cell, at) => (isUse(cell, at) ? `${at} ${cell.sql}` : []));
}

/** Pauses after each row. */
export function* valuesText(rows: Iterable<readonly Node[]>, insertion: Insertion, scope: Scope): Steps<Source> {
  let columns: TableColumn[] | undefined;
  let layout: Layout | undefined;
  let table: RowTable | undefined;
  const listed: WrittenCell[][] = [];
  const tuples: string[] = [];
  const keys = new Set<string>();
  const uses = new Set<string>();
  let repeatsKey = false;
  for (const nodes of rows) {
    columns ??= columnsFor(insertion, nodes.map(locationOf));
    const row = temporarily(scope, { clause: 'VALUES' }, () => nodes.map((node) => bindCell(node, scope)));
    layout ??= layoutOf(columns, insertion, scope);
    const cells = layout.cells(row);
    const key = String(keyOf(row, columns, insertion));
    repeatsKey ||= key !== '' && keys.size === keys.add(key).size;
    for (const use of sequenceUses(nodes, cells, layout)) uses.add(use);
    listed.push(cells);
    if (tuples.push(`(${sqlList(cells)})`) >= MANY_ROWS) {
      table ??= new RowTable(layout.written);
      for (const waiting of listed.splice(0)) table.add(waiting);
    }
    yield;
  }
  if (repeatsKey) fail('cardinality_violation', TWICE);
  const row = layout && tuples.length === 1 ? parameterRow(layout.written, listed[0]) : undefined;
  const reusable = row && { ...row, sql: `${layout?.list} VALUES ${row.sql}` };
  // A query is evaluated column by column, which would change who gets which of a sequence's values.
  return { sql: `${layout?.list} ${(uses.size <= 1 && table?.sql) || `VALUES ${tuples.join(', ')}`}`, reusable };
}

function* sourceText(select: SelectStmt | undefined, insertion: Insertion, scope: Scope): Steps<Source> {
  if (!select || isPlainValues(select)) return yield* valuesText(select ? rowsOf(select) : [[]], insertion, scope);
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
  return { sql: `${list} SELECT ${sqlList(cells(values))} FROM (${query.sql}) AS source${check}` };
}

export function* bindInsert(node: InsertStmt, scope: Scope): Steps<Write> {
  const target = bindTarget(node.relation, 'insert into', scope);
  const { action, infer } = node.onConflictClause ?? {};
  const updatedKey = action === 'ONCONFLICT_UPDATE' && infer ? arbiterColumns(infer, target.table) : undefined;
  const insertion = { table: target.table, cols: node.cols, override: node.override, updatedKey };
  const { sql, reusable } = yield* sourceText(as('SelectStmt', node.selectStmt), insertion, scope);
  const conflict = node.onConflictClause ? conflictText(node.onConflictClause, target, scope) : '';
  const whole = (source: string): string => `INSERT INTO ${target.sql} ${source}${conflict}`;
  // A query in it may read what lasts for one statement only, such as a file's columns or a COMPARE's rows.
  const isPlain = !conflict && !node.withClause && findAll('SubLink', node).length === 0;
  return {
    sql: whole(sql),
    reusable: isPlain && reusable ? { ...reusable, sql: whole(reusable.sql) } : undefined,
    target,
  };
}
