// ALTER TABLE … ALTER COLUMN.

import type { AlterTableCmd, ColumnDef, Constraint } from '@pgsql/types';
import { as } from '../../sql/ast.ts';
import { spellType } from '../../sql/binder/type-name.ts';
import * as build from '../../sql/build.ts';
import { fail, SqlError, unsupported } from '../../sql/errors.ts';
import { storedColumn } from '../../sql/schema.ts';
import { type ColumnEntry, foreignKeysOf, nounOf, type SequenceEntry, type TableEntry } from '../catalog/entries.ts';
import { bindExpression, columnsIn, parseExpression, unqualify } from '../catalog/expression.ts';
import { checkChild, validateCheck } from '../catalog/violations.ts';
import type { Change } from './change.ts';
import { columnNamed, refuseSubquery, replaceColumn, typeOfColumn, withDefault, withIdentity } from './columns.ts';
import { checkKeyTypes, withNotNull } from './constraints.ts';
import { readersOfColumn } from './definition.ts';
import { Removal } from './drop.ts';
import { validateUnique } from './indexes.ts';
import { optionsOf } from './sequence-options.ts';
import { applyOptions } from './sequences.ts';
import { reshape } from './stored-table.ts';

type ColumnAction = (change: Change, table: TableEntry, column: ColumnEntry, command: AlterTableCmd) => Promise<void>;

const onColumn = (action: ColumnAction) => (change: Change, table: TableEntry, command: AlterTableCmd) =>
  action(change, table, columnNamed(table, command.name), command);

export const place = (table: TableEntry, column: { name: string }): string =>
  `column "${column.name}" of relation "${table.name}"`;

/** Fails if `value`, which is SQL, is NULL for some row. */
export async function checkNoNulls(change: Change, table: TableEntry, name: string, value: string): Promise<void> {
  const { connection, signal } = change.context;
  const rows = await connection.rows(
    `SELECT 1 FROM ${change.schema.sqlOf(table)} WHERE ${value} IS NULL LIMIT 1`,
    signal,
  );
  if (rows.length === 0) return;
  throw new SqlError('not_null_violation', `${place(table, { name })} contains null values`, {
    objects: { table: table.name, column: name },
  });
}

/** Records a column's new default. Only one that another program made is DuckDB's, and has to leave the table. */
async function storeDefault(change: Change, table: TableEntry, column: ColumnEntry): Promise<void> {
  const after = replaceColumn(table, column.name, column);
  if (columnNamed(table, column.name).storedExpression) await reshape(change, table, after);
  else change.put(after);
}

const setNotNull: ColumnAction = async (change, table, column) => {
  if (column.notNull) return;
  await checkNoNulls(change, table, column.name, storedColumn(column));
  // DuckDB refuses to do it in place while any transaction can see an earlier value of the column.
  await reshape(change, table, withNotNull(table, [column.name]));
};

const dropNotNull: ColumnAction = async (change, table, column) => {
  if (column.identity) fail('syntax_error', `${place(table, column)} is an identity column`);
  if (table.constraints.some(({ kind, columns }) => kind === 'primary' && columns.includes(column.name))) {
    fail('invalid_table_definition', `column "${column.name}" is in a primary key`);
  }
  if (!column.notNull) return;
  const after = replaceColumn(table, column.name, { ...column, notNull: false });
  await reshape(change, table, after, { inPlace: `ALTER ${storedColumn(column)} DROP NOT NULL` });
};

const setDefault: ColumnAction = async (change, table, column, { def }) => {
  if (column.identity) fail('syntax_error', `${place(table, column)} is an identity column`);
  if (column.generated) fail('syntax_error', `${place(table, column)} is a generated column`);
  await storeDefault(change, table, await withDefault(change, column, def));
};

const addIdentity: ColumnAction = async (change, table, column, { def }) => {
  const refuse = (why: string): SqlError =>
    new SqlError('object_not_in_prerequisite_state', `${place(table, column)} ${why}`);
  if (!column.notNull) throw refuse('must be declared NOT NULL before identity can be added');
  if (column.identity) throw refuse('is already an identity column');
  if (column.expression ?? column.storedExpression) throw refuse('already has a default value');
  const identity = await withIdentity(change, table, column, as('Constraint', def) as Constraint);
  await storeDefault(change, table, identity);
};

const setIdentity: ColumnAction = async (change, table, column, { def }) => {
  if (!column.identity) fail('object_not_in_prerequisite_state', `${place(table, column)} is not an identity column`);
  const options = optionsOf(as('List', def)?.items);
  const when = as('Integer', options.get('generated'))?.ival;
  const identity = when === undefined ? column.identity : String.fromCharCode(when) === 'a' ? 'always' : 'default';
  change.put(replaceColumn(table, column.name, { ...column, identity }));
  await applyOptions(change, change.state.get(column.sequence as number) as SequenceEntry, options);
};

const dropIdentity: ColumnAction = async (change, table, column, { missing_ok }) => {
  if (!column.identity)
    return change.skipOrThrow(
      missing_ok,
      'object_not_in_prerequisite_state',
      `${place(table, column)} is not an identity column`,
    );
  const plain = await withDefault(change, { ...column, identity: undefined }, undefined);
  const removal = new Removal(change);
  removal.add([change.state.get(column.sequence as number) as SequenceEntry]);
  await removal.run(undefined, false, () => storeDefault(change, table, plain));
};

const setType: ColumnAction = async (change, table, old, { def }) => {
  const definition = as('ColumnDef', def) as ColumnDef;
  const { name } = old;
  let column: ColumnEntry = { ...old, ...typeOfColumn(definition), leastScale: undefined };
  const [reader] = await readersOfColumn(change, table, name);
  if (reader) {
    throw new SqlError('feature_not_supported', 'cannot alter type of a column used by a view or rule', {
      detail: `rule _RETURN on ${nounOf(reader)} ${reader.name} depends on column "${name}"`,
    });
  }
  const generated = table.columns.filter((c) => c.generated);
  if (generated.some((c) => c === old || columnsIn(parseExpression(c.expression as string)).includes(name))) {
    unsupported('altering the type of a generated column, or of one that it uses,');
  }
  const value = await conversion(change, table, column, definition);
  if (old.expression) column = await withDefault(change, column, parseExpression(old.expression));
  const after = replaceColumn(table, name, column);
  await reshape(change, table, after, { values: new Map([[name, value]]) });
  if (old.identity)
    await applyOptions(change, change.state.get(old.sequence as number) as SequenceEntry, new Map(), column.type);
  await revalidate(change, change.state.table(table.oid), name);
};

async function conversion(change: Change, table: TableEntry, target: ColumnEntry, { raw_default: using }: ColumnDef) {
  refuseSubquery(using, 'transform expression');
  const node = using ? unqualify(using, table.name) : build.column(target.name);
  try {
    return (await bindExpression(node, table.columns, change.context, target)).sql;
  } catch (error) {
    if (!(error instanceof SqlError) || !error.is('datatype_mismatch')) throw error;
    const type = spellType(target.type.oid);
    throw new SqlError('datatype_mismatch', `column "${target.name}" cannot be cast automatically to type ${type}`, {
      hint: `You might need to specify "USING ${target.name}::${type}".`,
    });
  }
}

/** Checks the constraints that DuckDB does not know against a column's new values. */
async function revalidate(change: Change, table: TableEntry, name: string): Promise<void> {
  for (const check of table.constraints) {
    if (check.kind === 'check' && check.columns.includes(name)) await validateCheck(change, table, check);
  }
  for (const index of table.indexes) {
    if (index.unique && !index.key && index.columns.includes(name)) await validateUnique(change, table, index);
  }
  const outgoing = foreignKeysOf(table).filter((key) => key.columns.includes(name));
  const incoming = change.state.referencesTo(table.oid).filter(({ key }) => key.parentColumns.includes(name));
  for (const { child, key } of [...outgoing.map((key) => ({ child: table, key })), ...incoming]) {
    checkKeyTypes(child, change.state.table(key.parent), key);
    await checkChild(change, child, key, 'all');
  }
}

export const ALTER_COLUMN = {
  AT_ColumnDefault: onColumn(setDefault),
  AT_SetNotNull: onColumn(setNotNull),
  AT_DropNotNull: onColumn(dropNotNull),
  AT_AlterColumnType: onColumn(setType),
  AT_AddIdentity: onColumn(addIdentity),
  AT_SetIdentity: onColumn(setIdentity),
  AT_DropIdentity: onColumn(dropIdentity),
};
