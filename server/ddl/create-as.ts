// CREATE TABLE AS, SELECT INTO and materialized views: tables that a query fills.
import type { CreateTableAsStmt, IntoClause, Node, RangeVar, RefreshMatViewStmt, SelectStmt } from '@pgsql/types';
import { describeQuery, withQuery } from '../../operators/query.ts';
import { as, names } from '../../sql/ast.ts';
import { BARE_SCALE, decimalOf, storageOf } from '../../sql/binder/storage.ts';
import { fail, unsupported } from '../../sql/errors.ts';
import type { TableColumn } from '../../sql/schema.ts';
import { type Column, OID, pgType } from '../../sql/types.ts';
import { isTemporary, type StoredQuery, type TableEntry } from '../catalog/entries.ts';
import { queryOf } from '../catalog/expression.ts';
import { type Change, expectNoun } from './change.ts';
import { appendColumn } from './columns.ts';
import { blankTable } from './create-table.ts';
import { define } from './definition.ts';
import { createStored } from './stored-table.ts';

export function intoClauseOf(select: SelectStmt | undefined): IntoClause | undefined {
  return select && (select.intoClause ?? intoClauseOf(select.larg));
}

/** In a set operation, INTO belongs to the leftmost SELECT. */
export function withoutInto(select: SelectStmt): SelectStmt {
  const { intoClause: _, ...rest } = select;
  return rest.larg ? { ...rest, larg: withoutInto(rest.larg) } : rest;
}

export function selectInto(change: Change, select: SelectStmt): Promise<string | undefined> {
  return createTableAs(change, { into: intoClauseOf(select), query: { SelectStmt: withoutInto(select) } });
}

/** A bare `numeric` column must take later values of any scale, whatever the scale of the query's. */
function tableColumn({ type, storage }: Column): Pick<TableColumn, 'type' | 'storage' | 'leastScale'> {
  if (type.oid === OID.unknown) return { type: pgType('text'), storage: 'VARCHAR' };
  const decimal = decimalOf(storage);
  const isNarrow = type.oid === OID.numeric && type.typmod < 0 && decimal && decimal.scale < BARE_SCALE;
  return isNarrow ? { type, storage: storageOf(type), leastScale: decimal.scale } : { type, storage };
}

export async function createTableAs(change: Change, statement: CreateTableAsStmt): Promise<string | undefined> {
  const into = statement.into as IntoClause;
  const select = as('SelectStmt', statement.query);
  if (!select) unsupported('CREATE TABLE AS EXECUTE', undefined, 'Write the query itself.');
  const blank = blankTable(change, into.rel as RangeVar, into.onCommit, statement.if_not_exists);
  if (!blank) return undefined;
  const source = statement.objtype === 'OBJECT_MATVIEW' ? (await define(change, select)).source : undefined;
  if (source?.reads.some((oid) => isTemporary(change.state.table(oid)))) {
    fail('feature_not_supported', 'materialized views must not use temporary tables or views');
  }
  const create = async (columns: readonly Column[]): Promise<TableEntry> => {
    const written = names(into.colNames);
    if (written.length > columns.length) fail('syntax_error', 'too many column names were specified');
    let table: TableEntry = { ...blank, source, unfilled: source && into.skipData };
    columns.forEach((column, at) => {
      table = appendColumn(change, table, { name: written[at] ?? column.name, ...tableColumn(column), notNull: false });
    });
    await createStored(change, table);
    return change.put(table);
  };
  const query = await change.catalog.inline({ SelectStmt: select }, change.context);
  if (!into.skipData) return `SELECT ${await fill(change, query, create)}`;
  await create((await describeQuery(query, change.context)).columns);
  return undefined;
}

function fill(change: Change, query: Node, target: (columns: readonly Column[]) => Promise<TableEntry>) {
  return withQuery(query, change.context, async ({ columns, sql }) => {
    const table = await target(columns);
    const count = await change.run(`INSERT INTO ${change.schema.sqlOf(table)} SELECT * FROM (${sql})`);
    change.catalog.transaction.writes.rows.add(table.oid);
    return count;
  });
}

export async function refreshView(change: Change, statement: RefreshMatViewStmt): Promise<void> {
  const table = change.target(statement.relation as RangeVar) as TableEntry;
  expectNoun(table, 'materialized view');
  change.relyOnRows(table);
  change.catalog.transaction.writes.keys.add(table.oid);
  await change.run(`DELETE FROM ${change.schema.sqlOf(table)}`);
  if (table.unfilled !== statement.skipData) change.put({ ...table, unfilled: statement.skipData });
  if (!statement.skipData) await fill(change, { SelectStmt: queryOf(table.source as StoredQuery) }, async () => table);
}
