import type { ColumnDef, Constraint, ConstraintsSetStmt, Node, RangeVar } from '@pgsql/types';
import { findAll, names } from '../../sql/ast.ts';
import { spellType } from '../../sql/binder/type-name.ts';
import { fail, SqlError, unsupported } from '../../sql/errors.ts';
import { OID } from '../../sql/types.ts';
import {
  type Check,
  type ConstraintEntry,
  type ForeignKey,
  indexesOf,
  isTemporary,
  type Key,
  keysOf,
  type ReferentialAction,
  type TableEntry,
} from '../catalog/entries.ts';
import { columnsIn, keepExpression, unqualify } from '../catalog/expression.ts';
import { freeName } from '../catalog/names.ts';
import { CONDITION } from '../catalog/violations.ts';
import { type Change, expectNoun } from './change.ts';
import { constraintsOf, refuseSubquery } from './columns.ts';

const ACTIONS: Record<string, ReferentialAction> = {
  a: 'NO ACTION',
  r: 'RESTRICT',
  c: 'CASCADE',
  n: 'SET NULL',
  d: 'SET DEFAULT',
};

/** The types that a foreign key may compare with each other. */
const FAMILIES = [
  [OID.int2, OID.int4, OID.int8, OID.numeric],
  [OID.text, OID.varchar, OID.bpchar],
  [OID.float4, OID.float8],
  [OID.date, OID.timestamp],
];

/** A column's keys and checks, as if written for the table. */
export function tableConstraintsOf(definition: ColumnDef): Constraint[] {
  const own = [{ String: { sval: definition.colname } }];
  const found: Constraint[] = [];
  for (const constraint of constraintsOf(definition)) {
    const { contype } = constraint;
    const last = found.at(-1) ?? {};
    if (contype === 'CONSTR_PRIMARY' || contype === 'CONSTR_UNIQUE') found.push({ ...constraint, keys: own });
    if (contype === 'CONSTR_FOREIGN') found.push({ ...constraint, fk_attrs: own });
    if (contype === 'CONSTR_CHECK') found.push(constraint);
    if (contype === 'CONSTR_ATTR_DEFERRABLE' || contype === 'CONSTR_ATTR_DEFERRED') last.deferrable = true;
    if (contype === 'CONSTR_ATTR_DEFERRED') last.initdeferred = true;
    if (contype === 'CONSTR_ATTR_NOT_ENFORCED') unsupported('NOT ENFORCED', constraint.location);
  }
  return found;
}

export function withNotNull(table: TableEntry, columns: readonly string[]): TableEntry {
  const isGenerated = table.columns.some((column) => column.generated && columns.includes(column.name));
  if (isGenerated) unsupported('NOT NULL on a generated column', undefined, 'Use CHECK (… IS NOT NULL).');
  return { ...table, columns: table.columns.map((c) => (columns.includes(c.name) ? { ...c, notNull: true } : c)) };
}

/** The entry with one more constraint, last in its list. It does not look at the rows. */
export async function withConstraint(change: Change, table: TableEntry, constraint: Constraint): Promise<TableEntry> {
  const add = (entry: ConstraintEntry): TableEntry => ({ ...table, constraints: [...table.constraints, entry] });
  const { contype, conname, location } = constraint;
  if (table.constraints.some(({ name }) => name === conname)) {
    fail('duplicate_object', `constraint "${conname}" for relation "${table.name}" already exists`);
  }
  if ((contype === 'CONSTR_CHECK' || contype === 'CONSTR_FOREIGN') && !constraint.is_enforced) {
    unsupported('NOT ENFORCED', location);
  }
  switch (contype) {
    case 'CONSTR_NOTNULL':
      return withNotNull(table, keyColumns(table, constraint.keys, 'named in key'));
    case 'CONSTR_UNIQUE':
      return add(keyOf(change, table, constraint));
    case 'CONSTR_PRIMARY': {
      const key = keyOf(change, table, constraint);
      return withNotNull(add(key), key.columns);
    }
    case 'CONSTR_CHECK':
      return add(await checkOf(change, table, constraint));
    case 'CONSTR_FOREIGN':
      return add(foreignKeyOf(change, table, constraint));
    default:
      unsupported('an exclusion constraint', location);
  }
}

function keyColumns(table: TableEntry, nodes: readonly Node[] | undefined, role: string): string[] {
  const columns = names(nodes);
  const missing = columns.find((name) => !table.columns.some((column) => column.name === name));
  if (missing !== undefined) fail('undefined_column', `column "${missing}" ${role} does not exist`);
  const repeated = columns.find((name, at) => columns.indexOf(name) < at);
  if (repeated !== undefined) fail('duplicate_column', `column "${repeated}" appears twice in a key`);
  return columns;
}

/** A name for an index or a key of the table: the one written, or else PostgreSQL's choice. */
export function indexName(
  change: Change,
  table: TableEntry,
  label: string,
  columns: readonly string[],
  written?: string,
) {
  const stem = label === 'pkey' ? table.name : [table.name, ...columns].join('_');
  const isTaken = (name: string): boolean =>
    name === table.name || change.state.isTaken(table.schema, name) || indexesOf(table).some((i) => i.name === name);
  if (written && isTaken(written)) fail('duplicate_table', `relation "${written}" already exists`);
  return written ?? freeName(stem, label, (name) => isTaken(name) || table.constraints.some((c) => c.name === name));
}

function constraintName(table: TableEntry, written: string | undefined, columns: readonly string[], label: string) {
  const stem = [table.name, ...columns].join('_');
  return written ?? freeName(stem, label, (name) => table.constraints.some((other) => other.name === name));
}

function keyOf(change: Change, table: TableEntry, constraint: Constraint): Key {
  const { conname, location } = constraint;
  if (constraint.deferrable) unsupported('a deferrable primary key or unique constraint', location);
  if (constraint.nulls_not_distinct) unsupported('NULLS NOT DISTINCT', location);
  if (constraint.without_overlaps) unsupported('WITHOUT OVERLAPS', location);
  if (constraint.indexname) unsupported('USING INDEX', location, 'Name the columns instead.');
  const columns = keyColumns(table, constraint.keys, 'named in key');
  const isPrimary = constraint.contype === 'CONSTR_PRIMARY';
  if (isPrimary && table.constraints.some(({ kind }) => kind === 'primary')) {
    fail('invalid_table_definition', `multiple primary keys for table "${table.name}" are not allowed`, location);
  }
  const name = indexName(change, table, isPrimary ? 'pkey' : 'key', columns, conname);
  return { kind: isPrimary ? 'primary' : 'unique', oid: change.nextOid(), name, columns };
}

async function checkOf(change: Change, table: TableEntry, constraint: Constraint): Promise<Check> {
  refuseSubquery(constraint.raw_expr, 'check constraint');
  const node = unqualify(constraint.raw_expr as Node, table.name);
  const expression = await keepExpression(node, table.columns, change.context, CONDITION);
  const columns = columnsIn(node);
  const name = constraintName(table, constraint.conname, columns.length === 1 ? columns : [], 'check');
  return { kind: 'check', oid: change.nextOid(), name, columns, expression };
}

function parentOf(change: Change, table: TableEntry, range: RangeVar): TableEntry {
  const found = change.find(range) as TableEntry;
  const parent = found.oid === table.oid ? table : found;
  expectNoun(parent, 'table');
  if (isTemporary(parent) === isTemporary(table)) return parent;
  const kind = isTemporary(table) ? 'temporary' : 'permanent';
  fail('invalid_table_definition', `constraints on ${kind} tables may reference only ${kind} tables`);
}

export function isSameSet(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((name) => b.includes(name));
}

function foreignKeyOf(change: Change, table: TableEntry, constraint: Constraint): ForeignKey {
  if (constraint.fk_with_period) unsupported('PERIOD in a foreign key', constraint.location);
  if (constraint.fk_del_set_cols) unsupported('a column list in ON DELETE', constraint.location);
  const parent = parentOf(change, table, constraint.pktable as RangeVar);
  const role = 'referenced in foreign key constraint';
  const columns = keyColumns(table, constraint.fk_attrs, role);
  const primary = parent.constraints.find(({ kind }) => kind === 'primary')?.columns;
  const parentColumns = constraint.pk_attrs ? keyColumns(parent, constraint.pk_attrs, role) : primary;
  if (!parentColumns) fail('undefined_object', `there is no primary key for referenced table "${parent.name}"`);
  if (!keysOf(parent).some((key) => isSameSet(key, parentColumns))) {
    fail(
      'invalid_foreign_key',
      `there is no unique constraint matching given keys for referenced table "${parent.name}"`,
    );
  }
  if (columns.length !== parentColumns.length) {
    fail('invalid_foreign_key', 'number of referencing and referenced columns for foreign key disagree');
  }
  const key: ForeignKey = {
    kind: 'foreign',
    oid: change.nextOid(),
    name: constraintName(table, constraint.conname, columns, 'fkey'),
    columns,
    parent: parent.oid,
    parentColumns,
    onDelete: ACTIONS[constraint.fk_del_action ?? 'a'],
    onUpdate: ACTIONS[constraint.fk_upd_action ?? 'a'],
    matchFull: constraint.fk_matchtype === 'f' || undefined,
    deferrable: constraint.deferrable,
    deferred: constraint.initdeferred,
  };
  checkKeyTypes(table, parent, key);
  return key;
}

export function checkKeyTypes(child: TableEntry, parent: TableEntry, key: ForeignKey): void {
  const typeOf = (table: TableEntry, name: string): number => table.columns.find((c) => c.name === name)?.type.oid ?? 0;
  key.columns.forEach((name, at) => {
    const [own, other] = [typeOf(child, name), typeOf(parent, key.parentColumns[at])];
    if (own === other || FAMILIES.some((family) => family.includes(own) && family.includes(other))) return;
    throw new SqlError('datatype_mismatch', `foreign key constraint "${key.name}" cannot be implemented`, {
      detail:
        `Key columns "${name}" and "${key.parentColumns[at]}" are of incompatible types: ` +
        `${spellType(own)} and ${spellType(other)}.`,
    });
  });
}

export async function setConstraints(change: Change, { constraints, deferred = false }: ConstraintsSetStmt) {
  const all = change.state.all('table').flatMap((table) => table.constraints);
  const isDeferrable = (constraint: ConstraintEntry): boolean =>
    constraint.kind === 'foreign' && !!constraint.deferrable;
  const named = findAll('RangeVar', constraints).flatMap(({ relname }) => {
    const found = all.filter(({ name }) => name === relname);
    if (found.length === 0) fail('undefined_object', `constraint "${relname}" does not exist`);
    if (deferred && !found.every(isDeferrable)) fail('wrong_object_type', `constraint "${relname}" is not deferrable`);
    return found;
  });
  const { transaction } = change.catalog;
  for (const { oid } of (constraints ? named : all).filter(isDeferrable)) {
    transaction.timing.set(oid, deferred);
    if (deferred) continue;
    await transaction.deferred.get(oid)?.();
    transaction.deferred.delete(oid);
  }
}
