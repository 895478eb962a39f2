import type { CopyStmt, Node } from '@pgsql/types';
import type { QueryContext } from '../../operators/context.ts';
import { type PreparedQuery, prepareQuery, withQuery } from '../../operators/query.ts';
import { make } from '../../sql/ast.ts';
import { assignText } from '../../sql/binder/translate.ts';
import * as build from '../../sql/build.ts';
import { SqlError } from '../../sql/errors.ts';
import type { Table, TableColumn } from '../../sql/schema.ts';
import { type BadValue, badValues, isDataError } from './bad-values.ts';
import { DEFAULT, FieldBatch, type Selection, withFeed } from './batch.ts';
import type { CopyOptions } from './options.ts';
import { located } from './parser.ts';

export interface Load {
  readonly statement: CopyStmt;
  readonly table: Table;
  readonly columns: readonly TableColumn[];
  readonly options: CopyOptions;
  readonly context: QueryContext;
}

/** Inserts batches of fields into a table, one INSERT for each, in the caller's transaction. */
export class Loader {
  inserted = 0;
  skipped = 0;
  private readonly load: Load;

  constructor(load: Load) {
    this.load = load;
  }

  /** Raises what is wrong with the statement itself, such as a write to a read-only server, before any data comes. */
  async check(): Promise<void> {
    const { columns, context } = this.load;
    const insert = (from: string) => prepareQuery(this.insertion(from, columns), context);
    const prepared = await withFeed({ batch: new FieldBatch(columns.length), rows: [] }, insert);
    await prepared.release();
  }

  async add(batch: FieldBatch): Promise<void> {
    const all = { batch, rows: batch.lines.map((_, row) => row) };
    const rows = this.load.options.rejectLimit > 0 ? await this.withoutBadRows(all) : all.rows;
    for (const group of this.byDefaults({ batch, rows })) {
      try {
        if (group.rows.length > 0) await this.insert(group);
      } catch (error) {
        throw await this.explained(error, group);
      }
    }
  }

  private async withoutBadRows(selection: Selection): Promise<number[]> {
    const { columns, context, options } = this.load;
    const { batch, rows } = selection;
    const bad = new Set<number>();
    for await (const value of badValues(selection, columns, context)) {
      if (++this.skipped > options.rejectLimit) {
        const message = `skipped more than REJECT_LIMIT (${options.rejectLimit}) rows due to data type incompatibility`;
        throw this.atValue(batch, { ...value, error: new SqlError('invalid_text_representation', message) });
      }
      bad.add(value.row);
      if (options.verbosity !== 'verbose') continue;
      const place = `line ${batch.lines[value.row]} for column "${columns[value.column].name}"`;
      const text = batch.field(value.row, value.column);
      context.notice({ message: `skipping row due to data type incompatibility at ${place}: "${text}"` });
    }
    return rows.filter((row) => !bad.has(row));
  }

  /** Rows that ask for the defaults of the same columns go into one INSERT, which leaves those columns out. */
  private byDefaults({ batch, rows }: Selection): Selection[] {
    if (this.load.options.defaultText === undefined) return [{ batch, rows }];
    const groups = new Map<string, number[]>();
    for (const row of rows) {
      const key = this.load.columns.map((_, column) => Number(isDefault(batch, row, column))).join('');
      if (!groups.has(key)) groups.set(key, []);
      groups.get(key)?.push(row);
    }
    return Array.from(groups.values(), (group) => ({ batch, rows: group }));
  }

  private async insert(selection: Selection): Promise<void> {
    const { columns, context } = this.load;
    const given = columns.filter((_, column) => !isDefault(selection.batch, selection.rows[0], column));
    const run = ({ sql }: PreparedQuery) => context.connection.run(sql, context.signal);
    const { rowsChanged } = await withFeed(selection, (from) => withQuery(this.insertion(from, given), context, run));
    this.inserted += rowsChanged;
  }

  private insertion(from: string, given: readonly TableColumn[]): Node {
    const { statement, table, columns, context } = this.load;
    const values = columns.map((column, index) => assignText(`c${index}`, column, context.session));
    const sql = `SELECT ${values.join(', ')} FROM ${from}`;
    const source = make('RawRelation', { sql, columns, alias: { aliasname: table.name } });
    const targets = given.map(({ name }) => build.column(name));
    return make('InsertStmt', {
      relation: statement.relation,
      cols: given.map(({ name }) => make('ResTarget', { name })),
      selectStmt: make('SelectStmt', build.select(targets, { from: [source], where: statement.whereClause })),
      override: 'OVERRIDING_SYSTEM_VALUE',
    });
  }

  /** Adds the line of the input that an INSERT failed on. */
  private async explained(error: unknown, selection: Selection): Promise<unknown> {
    const { columns, context, table } = this.load;
    if (isDataError(error)) {
      for await (const value of badValues(selection, columns, context)) return this.atValue(selection.batch, value);
    }
    const row = error instanceof SqlError ? this.violatingRow(error, selection) : undefined;
    return row === undefined ? error : located(error, table.name, { line: selection.batch.lines[row] });
  }

  private atValue(batch: FieldBatch, { row, column, error }: BadValue): unknown {
    const { table, columns } = this.load;
    const text = batch.field(row, column) ?? undefined;
    return located(error, table.name, { line: batch.lines[row], column: columns[column].name, text });
  }

  private violatingRow(error: SqlError, { batch, rows }: Selection): number | undefined {
    const { table, columns } = this.load;
    const indexOf = (name: string | undefined): number => columns.findIndex((column) => column.name === name);
    if (error.is('not_null_violation')) {
      const column = indexOf(error.objects?.column);
      return rows.find((row) => column < 0 || batch.field(row, column) === null);
    }
    if (!error.is('unique_violation')) return undefined;
    for (const key of table.keys.map((names) => names.map(indexOf))) {
      if (key.includes(-1)) continue;
      const keyText = (row: number): string => key.map((column) => batch.field(row, column)).join(', ');
      const matches = rows.filter((row) => error.detail?.endsWith(`(${keyText(row)}) already exists.`));
      if (matches.length > 0) return matches[1] ?? matches[0];
    }
    return undefined;
  }
}

function isDefault(batch: FieldBatch, row: number, column: number): boolean {
  return batch.lengths[row * batch.width + column] === DEFAULT;
}
