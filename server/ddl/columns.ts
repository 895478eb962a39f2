// Column definitions: types, serial and identity, defaults and generated values.
import type { ColumnDef, Constraint, Node, RangeVar, TypeName } from '@pgsql/types';
import { as, findAll, locationOf, names, rewrite } from '../../sql/ast.ts';
import { isInteger } from '../../sql/binder/casts/rules.ts';
import { textOf } from '../../sql/binder/expressions/sequence.ts';
import { storageOf } from '../../sql/binder/storage.ts';
import { resolveTypeName, spellType } from '../../sql/binder/type-name.ts';
import { functionName } from '../../sql/build.ts';
import { fail, unsupported } from '../../sql/errors.ts';
import { quoteText, splitName } from '../../sql/quote.ts';
import { elementOid, OID, type PgType, pgType } from '../../sql/types.ts';
import { type ColumnEntry, qualifiedName, type SequenceEntry, type TableEntry } from '../catalog/entries.ts';
import { bindExpression, keepExpression, parseExpression } from '../catalog/expression.ts';
import { freeName, SYSTEM_COLUMNS } from '../catalog/names.ts';
import { type Change, rangeOf } from './change.ts';
import { addSequence, optionsOf } from './sequence-options.ts';
import { withStoredName } from './stored-table.ts';

const MAX_COLUMNS = 1600;
const CODE_POINT_COLLATIONS = ['C', 'POSIX', 'default', 'ucs_basic', 'pg_c_utf8'];
const SERIALS = new Map([
  ['smallserial', pgType('int2')],
  ['serial2', pgType('int2')],
  ['serial', pgType('int4')],
  ['serial4', pgType('int4')],
  ['bigserial', pgType('int8')],
  ['serial8', pgType('int8')],
]);

export function columnNamed(table: Pick<TableEntry, 'name' | 'columns'>, name: string | undefined): ColumnEntry {
  const column = table.columns.find((candidate) => candidate.name === name);
  if (!column) fail('undefined_column', `column "${name}" of relation "${table.name}" does not exist`);
  return column;
}

export function replaceColumn<T extends Pick<TableEntry, 'columns'>>(table: T, name: string, column: ColumnEntry): T {
  return { ...table, columns: table.columns.map((old) => (old.name === name ? column : old)) };
}

/** A table from a file may have such a column. Its dump, like any, begins by relaxing checks, and must restore. */
export function checkColumnName(change: Change, name: string): void {
  const isRestore = change.context.session.setting('check_function_bodies') === 'off';
  if (SYSTEM_COLUMNS.includes(name) && !isRestore) {
    fail('duplicate_column', `column name "${name}" conflicts with a system column name`);
  }
}

export function appendColumn(change: Change, table: TableEntry, column: ColumnEntry): TableEntry {
  const { name, type } = column;
  if (table.columns.some((other) => other.name === name)) {
    fail('duplicate_column', `column "${name}" specified more than once`);
  }
  if (table.columns.length >= MAX_COLUMNS) fail('too_many_columns', `tables can have at most ${MAX_COLUMNS} columns`);
  checkColumnName(change, name);
  if ([OID.record, OID.void, OID.unknown].includes(elementOid(type.oid) ?? type.oid)) {
    fail('invalid_table_definition', `column "${name}" has pseudo-type ${spellType(type.oid)}`);
  }
  return { ...table, columns: [...table.columns, withStoredName(column, table.columns)] };
}

export function typeOfColumn(definition: ColumnDef): Pick<ColumnEntry, 'type' | 'storage'> {
  const collation = names(definition.collClause?.collname).at(-1);
  if (collation && !CODE_POINT_COLLATIONS.includes(collation)) {
    unsupported(`collation "${collation}" on a column`, definition.collClause?.location, 'Text sorts by code point.');
  }
  const typeName = definition.typeName as TypeName;
  const type = resolveTypeName(typeName);
  const moreDimensions = '[]'.repeat(Math.max(0, (typeName.arrayBounds?.length ?? 0) - 1));
  return { type, storage: storageOf(type) + moreDimensions };
}

function serialType({ typeName }: ColumnDef): PgType | undefined {
  const type = SERIALS.get(names(typeName?.names).join('.'));
  if (type && typeName?.arrayBounds) fail('feature_not_supported', 'array of serial is not implemented');
  return type;
}

export function constraintsOf(definition: ColumnDef): Constraint[] {
  return (definition.constraints ?? []).map((node) => as('Constraint', node) as Constraint);
}

/** Adds a column with its name and type. `completeColumn` does the rest, which may refer to later columns. */
export function declareColumn(change: Change, table: TableEntry, definition: ColumnDef): TableEntry {
  const serial = serialType(definition);
  const typed = serial ? { type: serial, storage: storageOf(serial) } : typeOfColumn(definition);
  const kinds = constraintsOf(definition).map((constraint) => constraint.contype);
  const notNull = serial !== undefined || kinds.includes('CONSTR_NOTNULL') || kinds.includes('CONSTR_IDENTITY');
  const where = `for column "${definition.colname}" of table "${table.name}"`;
  if (notNull && kinds.includes('CONSTR_NULL')) fail('syntax_error', `conflicting NULL/NOT NULL declarations ${where}`);
  const values = kinds.filter((k) => k === 'CONSTR_DEFAULT' || k === 'CONSTR_IDENTITY' || k === 'CONSTR_GENERATED');
  if (values.length + (serial ? 1 : 0) > 1) fail('syntax_error', `multiple default values specified ${where}`);
  const generated = kinds.includes('CONSTR_GENERATED') || undefined;
  if (generated && notNull) unsupported('NOT NULL on a generated column', undefined, 'Use CHECK (… IS NOT NULL).');
  return appendColumn(change, table, { name: definition.colname as string, ...typed, notNull, generated });
}

export async function completeColumn(change: Change, table: TableEntry, definition: ColumnDef): Promise<TableEntry> {
  let column = columnNamed(table, definition.colname);
  if (serialType(definition)) column = drawingFrom(column, await ownSequence(change, table, column, []));
  for (const constraint of constraintsOf(definition)) {
    const expression = constraint.raw_expr as Node;
    if (constraint.contype === 'CONSTR_DEFAULT') column = await withDefault(change, column, expression);
    if (constraint.contype === 'CONSTR_IDENTITY') column = await withIdentity(change, table, column, constraint);
    if (constraint.contype === 'CONSTR_GENERATED') column = await withGenerated(change, table, column, expression);
  }
  return replaceColumn(table, column.name, column);
}

export function refuseSubquery(tree: unknown, place: string): void {
  const [subquery] = findAll('SubLink', tree);
  if (subquery) fail('feature_not_supported', `cannot use subquery in ${place}`, subquery.location);
}

/** The relation that a name inside a string means, as in `nextval('public."Ids"')`. */
export function sequenceNamed(text: string): RangeVar {
  return rangeOf(splitName(text));
}

function nextval(sequence: SequenceEntry): string {
  return `nextval(${quoteText(qualifiedName(sequence))}::regclass)`;
}

/** Without `node`, the column loses its default. With `sequence`, every `nextval` in it is pointed at that one. */
export async function withDefault(
  change: Change,
  column: ColumnEntry,
  node: Node | undefined,
  sequence?: SequenceEntry,
): Promise<ColumnEntry> {
  const blank = { ...column, expression: undefined, storedExpression: undefined, sequence: undefined };
  if (!node || as('A_Const', as('TypeCast', node)?.arg ?? node)?.isnull) return blank;
  refuseSubquery(node, 'DEFAULT expression');
  const [reference] = findAll('ColumnRef', node);
  if (reference) {
    fail('feature_not_supported', 'cannot use column reference in DEFAULT expression', reference.location);
  }
  let used = sequence;
  const qualified = rewrite(node, (part) => {
    const text = functionName(part) === 'nextval' ? textOf(as('FuncCall', part)?.args?.[0]) : undefined;
    const named = text === undefined ? undefined : (sequence ?? change.find(sequenceNamed(text)));
    if (named?.kind !== 'sequence') return undefined;
    if (used && used !== named) unsupported('a default with two sequences', locationOf(part));
    used = named;
    return parseExpression(nextval(named));
  });
  return { ...blank, expression: await keepExpression(qualified, [], change.context, column), sequence: used?.oid };
}

function drawingFrom(column: ColumnEntry, sequence: SequenceEntry): ColumnEntry {
  return { ...column, expression: nextval(sequence), sequence: sequence.oid };
}

export async function withIdentity(
  change: Change,
  table: TableEntry,
  column: ColumnEntry,
  { generated_when, options = [] }: Pick<Constraint, 'generated_when' | 'options'>,
): Promise<ColumnEntry> {
  if (!isInteger(column.type.oid)) {
    fail('invalid_parameter_value', 'identity column type must be smallint, integer, or bigint');
  }
  const identity = generated_when === 'a' ? 'always' : 'default';
  return drawingFrom({ ...column, identity }, await ownSequence(change, table, column, options));
}

function ownSequence(change: Change, table: TableEntry, column: ColumnEntry, nodes: readonly Node[]) {
  const options = optionsOf(nodes);
  const written = names(as('List', options.get('sequence_name'))?.items).at(-1);
  if (written) change.claim(table.schema, written);
  const name = written ?? freeName(`${table.name}_${column.name}`, 'seq', (n) => change.state.isTaken(table.schema, n));
  const owner = { table: table.oid, column: column.name };
  return addSequence(change, { schema: table.schema, name, owner }, options, column.type);
}

export async function withGenerated(change: Change, table: TableEntry, column: ColumnEntry, node: Node) {
  refuseSubquery(node, 'column generation expression');
  const { sql, volatility, hasLambda, callsBack } = await bindExpression(node, table.columns, change.context, column);
  const location = locationOf(node);
  if (volatility !== 'immutable') {
    fail('invalid_object_definition', 'generation expression is not immutable', location);
  }
  // DuckDB takes no lambda here, and reads the table's definition before our own functions are registered.
  if (hasLambda || callsBack) {
    unsupported('this expression in a generated column', location, 'Compute it in a SQL view instead.');
  }
  const expression = await keepExpression(node, table.columns, change.context, column);
  return { ...column, expression, storedExpression: sql, verified: true };
}
