import type { AlterTableCmd, AlterTableStmt, ColumnDef, Constraint, RangeVar } from '@pgsql/types';
import { as } from '../../sql/ast.ts';
import { fail, SqlError, unsupported } from '../../sql/errors.ts';
import { storedColumn } from '../../sql/schema.ts';
import { type ConstraintEntry, isKey, nounOf, type TableEntry } from '../catalog/entries.ts';
import { columnsIn, defaultSql, parseExpression } from '../catalog/expression.ts';
import { displayName } from '../catalog/names.ts';
import { checkChild, validateCheck } from '../catalog/violations.ts';
import { ALTER_COLUMN, checkNoNulls, place } from './alter-column.ts';
import { type Change, expectNoun } from './change.ts';
import { columnNamed, completeColumn, declareColumn } from './columns.ts';
import { tableConstraintsOf, withConstraint } from './constraints.ts';
import { pin, readersOfColumn } from './definition.ts';
import { dropPart, NOUNS, Removal } from './drop.ts';
import { indexToChange, validateUnique } from './indexes.ts';
import { sequencesOwnedBy } from './sequences.ts';
import { reshape } from './stored-table.ts';

/** These tune PostgreSQL's storage, or name roles and triggers, which do not exist here. */
const WITHOUT_EFFECT = new Set([
  'AT_ChangeOwner',
  'AT_SetRelOptions',
  'AT_ResetRelOptions',
  'AT_SetStatistics',
  'AT_SetOptions',
  'AT_ResetOptions',
  'AT_SetStorage',
  'AT_SetCompression',
  'AT_ClusterOn',
  'AT_DropCluster',
  'AT_DropOids',
  'AT_ReplicaIdentity',
  'AT_DisableRowSecurity',
  'AT_NoForceRowSecurity',
  'AT_EnableTrigAll',
  'AT_EnableTrigUser',
  'AT_DisableTrigUser',
]);

type Action = (change: Change, table: TableEntry, command: AlterTableCmd) => Promise<unknown> | unknown;

const ACTIONS: Record<string, Action | undefined> = {
  ...ALTER_COLUMN,
  AT_AddColumn: addColumn,
  AT_DropColumn: dropColumn,
  AT_AddConstraint: (change, table, { def }) => addConstraint(change, table, as('Constraint', def) as Constraint),
  AT_DropConstraint: dropConstraint,
  AT_ValidateConstraint: (_, table, { name }) => constraintNamed(table, name),
  AT_SetLogged: (change, table) => change.put({ ...table, unlogged: undefined }),
  AT_SetUnLogged: (change, table) => change.put({ ...table, unlogged: true }),
};

export async function alterTable(change: Change, statement: AlterTableStmt): Promise<void> {
  const range = statement.relation as RangeVar;
  const commands = (statement.cmds ?? []).map((node) => as('AlterTableCmd', node) as AlterTableCmd);
  const effective = commands.filter(({ subtype = '' }) => !WITHOUT_EFFECT.has(subtype));
  if (statement.objtype === 'OBJECT_INDEX' && effective.length === 0) {
    return void indexToChange(change, range, statement.missing_ok);
  }
  const entry = change.target(range, statement.missing_ok);
  if (!entry) return;
  if (statement.objtype !== 'OBJECT_TABLE') expectNoun(entry, NOUNS[statement.objtype ?? ''] ?? 'table');
  // PostgreSQL drops first, and adds constraints last, whatever the order written.
  const rank = ({ subtype }: AlterTableCmd): number =>
    subtype?.startsWith('AT_Drop') ? 0 : subtype === 'AT_AddConstraint' ? 2 : 1;
  for (const command of effective.sort((a, b) => rank(a) - rank(b))) {
    const action = ACTIONS[command.subtype ?? ''];
    const words = (command.subtype ?? '')
      .slice('AT_'.length)
      .replace(/\B[A-Z]/g, ' $&')
      .toUpperCase();
    if (!action) unsupported(`${change.command} … ${words}`);
    if (nounOf(entry) !== 'table') {
      fail('wrong_object_type', `ALTER action ${words} cannot be performed on relation "${entry.name}"`);
    }
    await action(change, change.state.table(entry.oid), command);
  }
}

async function addColumn(change: Change, table: TableEntry, command: AlterTableCmd): Promise<void> {
  const definition = as('ColumnDef', command.def) as ColumnDef;
  const name = definition.colname as string;
  if (table.columns.some((column) => column.name === name)) {
    return change.skipOrThrow(command.missing_ok, 'duplicate_column', `${place(table, { name })} already exists`);
  }
  const after = await completeColumn(change, declareColumn(change, table, definition), definition);
  const column = columnNamed(after, name);
  const value = await defaultSql(column, change.context);
  if (column.notNull && !value) await checkNoNulls(change, table, name, 'NULL');
  pin(change, table, name);
  const isPlain = !column.expression && !column.notNull;
  await reshape(change, table, after, {
    inPlace: isPlain ? `ADD COLUMN ${storedColumn(column)} ${column.storage}` : undefined,
    values: new Map(value ? [[name, value]] : []),
  });
  for (const constraint of tableConstraintsOf(definition)) {
    await addConstraint(change, change.state.table(table.oid), constraint);
  }
}

async function dropColumn(change: Change, table: TableEntry, command: AlterTableCmd): Promise<void> {
  const name = command.name as string;
  const column = table.columns.find((candidate) => candidate.name === name);
  if (!column) {
    return change.skipOrThrow(command.missing_ok, 'undefined_column', `${place(table, { name })} does not exist`);
  }
  const removal = new Removal(change);
  const subject = `column ${displayName(name)} of ${removal.label(table)}`;
  const derived = table.columns.find(
    (c) => c.generated && columnsIn(parseExpression(c.expression as string)).includes(name),
  );
  if (derived) {
    throw new SqlError('dependent_objects_still_exist', `cannot drop ${subject} because other objects depend on it`, {
      hint: `Drop the generated column "${derived.name}" first.`,
    });
  }
  for (const reader of await readersOfColumn(change, table, name)) removal.addDependent(reader, subject);
  for (const { child, key } of change.state.referencesTo(table.oid)) {
    if (key.parentColumns.includes(name)) removal.addForeignKey(child, key, subject);
  }
  removal.add(sequencesOwnedBy(change, table, name));
  await removal.run(subject, command.behavior === 'DROP_CASCADE', () => {
    const before = change.state.table(table.oid);
    const after = {
      ...before,
      columns: before.columns.filter((other) => other.name !== name),
      constraints: before.constraints.filter(({ columns }) => !columns.includes(name)),
      indexes: before.indexes.filter(({ columns }) => !columns.includes(name)),
    };
    const hasKeys = before.constraints.some(isKey) || before.indexes.some((index) => index.key);
    const isPlain = !hasKeys && after.columns.length > 0;
    return reshape(change, before, after, { inPlace: isPlain ? `DROP COLUMN ${storedColumn(column)}` : undefined });
  });
}

async function addConstraint(change: Change, table: TableEntry, constraint: Constraint): Promise<void> {
  const after = await withConstraint(change, table, constraint);
  const added = after.constraints[table.constraints.length] as ConstraintEntry | undefined;
  for (const [at, column] of after.columns.entries()) {
    if (column.notNull && !table.columns[at].notNull)
      await checkNoNulls(change, table, column.name, storedColumn(column));
  }
  if (added && isKey(added)) {
    const elements = added.columns.map((name) => ({ expression: displayName(name), order: '' }));
    await validateUnique(change, table, { name: added.name, elements });
  }
  if (!added || isKey(added)) return reshape(change, table, after);
  change.relyOnRows(table);
  if (added.kind === 'foreign') {
    change.catalog.transaction.relies.keys.add(added.parent);
    await checkChild(change, after, added, 'all');
  } else await validateCheck(change, after, added);
  change.put({ ...after, revision: table.revision + 1 });
}

export function constraintNamed(table: TableEntry, name: string | undefined): ConstraintEntry {
  const constraint = table.constraints.find((candidate) => candidate.name === name);
  if (!constraint) fail('undefined_object', `constraint "${name}" of relation "${table.name}" does not exist`);
  return constraint;
}

async function dropConstraint(change: Change, table: TableEntry, command: AlterTableCmd): Promise<void> {
  const { name = '' } = command;
  if (command.missing_ok && !table.constraints.some((constraint) => constraint.name === name)) {
    return change.notice(`constraint "${name}" of relation "${table.name}" does not exist, skipping`);
  }
  const subject = `constraint ${displayName(name)} on table ${displayName(table.name)}`;
  await dropPart(change, table, constraintNamed(table, name), subject, command.behavior === 'DROP_CASCADE');
}
