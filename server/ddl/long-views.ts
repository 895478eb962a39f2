// The SQL view NAME_long of a loaded table with a column per period. Nobody asked for it, so it never stands in the way:
// it follows its table, and gives up its name. Once the user alters it, it is an ordinary SQL view.
import { isNumeric, pgType } from '../../sql/types.ts';
import { longQuery } from '../../sql/unpivot.ts';
import { type ColumnEntry, isLongView, type TableEntry, type ViewEntry } from '../catalog/entries.ts';
import { definitionOf } from '../catalog/expression.ts';
import { freeName } from '../catalog/names.ts';
import type { CatalogState } from '../catalog/state.ts';
import { type DateOrder, readPeriods } from '../files/layout/periods.ts';
import type { Change } from './change.ts';
import { followMove } from './definition.ts';

export type CatalogEdit = Pick<Change, 'state' | 'put' | 'remove' | 'nextOid'>;

export const longName = (table: string): string => freeName(table, 'long', () => false);

/** Undefined unless two or more numeric columns are named for periods. */
function longViewOf(table: TableEntry, oid: number, dates: DateOrder | undefined): ViewEntry | undefined {
  const periods = readPeriods(
    table.columns.map(({ name }) => name),
    dates,
  );
  if (!periods || periods === 'ambiguous') return undefined;
  const isCell = (column: ColumnEntry): boolean => periods.starts.has(column.name) && isNumeric(column);
  const cells = table.columns
    .filter(isCell)
    .map(({ name }) => ({ column: name, label: periods.starts.get(name) ?? '' }));
  if (cells.length < 2) return undefined;
  const others = table.columns.filter((column) => !isCell(column));
  const isTaken = (name: string): boolean => others.some((column) => column.name === name);
  const kept = others.map(({ name }) => ({
    column: name,
    name: name === 'period' || name === 'value' ? freeName(table.name, name, isTaken) : name,
  }));
  const type = periods.areYears ? 'int4' : 'date';
  const range = { schemaname: table.schema, relname: table.name, inh: true, relpersistence: 'p' };
  const columns = [
    ...others.map(({ type, storage }, at) => ({ name: kept[at].name, type, storage })),
    { name: 'period', type: pgType(type), storage: periods.areYears ? 'INTEGER' : 'DATE' },
    { name: 'value', type: pgType('float8'), storage: 'DOUBLE' },
  ];
  return {
    kind: 'view',
    oid,
    schema: table.schema,
    name: longName(table.name),
    columns: columns.map((column) => ({ ...column, notNull: false })),
    source: definitionOf(longQuery({ table: range, kept, label: { name: 'period', type }, cells }), [table.oid]),
    long: { dates },
  };
}

/** If a long view has this name, it goes; or, if other SQL views read it, takes another. */
export function vacate(edit: CatalogEdit, schema: string, name: string): void {
  const view = edit.state.all('view').find((each) => each.long && each.schema === schema && each.name === name);
  if (!view) return;
  if (edit.state.isSpare(view)) return void edit.remove(view);
  const isTaken = (other: string): boolean => other === name || !edit.state.isFree(schema, other);
  followMove(edit, view, edit.put({ ...view, name: freeName(name, '', isTaken) }));
}

/** Makes, renews or removes a table's long view, and returns it. One that is read keeps its name and its columns. */
export function renewLongView(edit: CatalogEdit, table: TableEntry, dates?: DateOrder): ViewEntry | undefined {
  const old = edit.state.all('view').find(({ long, source }) => long && source.reads[0] === table.oid);
  const view = longViewOf(table, old?.oid ?? edit.nextOid(), dates ?? old?.long?.dates);
  if (old && !edit.state.isSpare(old)) {
    const isKept = old.columns.every(({ name }) => view?.columns.some((column) => column.name === name));
    return view && isKept ? edit.put({ ...view, schema: old.schema, name: old.name }) : old;
  }
  if (old) edit.remove(old);
  return view && edit.state.isFree(view.schema, view.name) ? edit.put(view) : undefined;
}

/** Call after a change to the objects that were `before`. */
export function settleLongViews(edit: CatalogEdit, before: CatalogState): void {
  for (const { oid } of before.all('view').filter(isLongView)) {
    const view = edit.state.get(oid) as ViewEntry | undefined;
    if (!view?.long) continue;
    const [read] = view.source.reads;
    const table = edit.state.get(read) as TableEntry | undefined;
    if (!table && edit.state.isSpare(view)) edit.remove(view);
    else if (table && table !== before.get(read)) renewLongView(edit, table);
    else if (view !== before.get(oid)) edit.put({ ...view, long: undefined });
    if (edit.state.isTaken(view.schema, view.name)) vacate(edit, view.schema, view.name);
  }
}
