// RENAME and SET SCHEMA.
import type { AlterObjectSchemaStmt, RangeVar, RenameStmt } from '@pgsql/types';
import { fail, unsupported } from '../../sql/errors.ts';
import { quoteName } from '../../sql/quote.ts';
import {
  indexesOf,
  isKey,
  isTemporary,
  type RelationEntry,
  type SchemaEntry,
  TEMP_SCHEMA,
} from '../catalog/entries.ts';
import { constraintNamed } from './alter-table.ts';
import { type Change, expectNoun } from './change.ts';
import { followMove } from './definition.ts';
import { NOUNS } from './drop.ts';
import { findIndex, indexToChange, withPart } from './indexes.ts';
import { vacate } from './long-views.ts';
import { renameColumn } from './rename-column.ts';
import { claimSchema, schemaToChange } from './schemas.ts';
import { repointDefaults, sequencesOwnedBy } from './sequences.ts';
import { storedName } from './stored-table.ts';

export async function rename(change: Change, statement: RenameStmt): Promise<void> {
  const { renameType = '', subname = '', newname = '', missing_ok: missingOk } = statement;
  const range = statement.relation as RangeVar;
  if (renameType === 'OBJECT_SCHEMA') return renameSchema(change, subname, newname);
  if (renameType === 'OBJECT_INDEX' || (renameType === 'OBJECT_TABLE' && findIndex(change, range))) {
    const found = indexToChange(change, range, missingOk);
    if (found && change.claim(found.table.schema, newname))
      change.put(withPart(found.table, found.index.oid, { name: newname }));
    return;
  }
  if (renameType === 'OBJECT_TABCONSTRAINT') return renameConstraint(change, range, subname, newname);
  if (renameType !== 'OBJECT_COLUMN' && !NOUNS[renameType]) unsupported(change.command);
  const entry = relationToChange(change, range, renameType, missingOk);
  if (!entry) return;
  if (renameType !== 'OBJECT_COLUMN') {
    change.claim(entry.schema, newname);
    return move(change, entry, entry.schema, newname);
  }
  if (entry.kind === 'sequence') fail('wrong_object_type', `cannot rename columns of relation "${entry.name}"`);
  await renameColumn(change, entry, subname, newname);
}

/** ALTER TABLE takes any relation; ALTER VIEW and the like take only their own kind. */
function relationToChange(change: Change, range: RangeVar, type: string, missingOk: boolean | undefined) {
  const entry = change.target(range, missingOk);
  const noun = NOUNS[type];
  if (entry && noun && noun !== 'table') expectNoun(entry, noun);
  return entry;
}

function renameConstraint(change: Change, range: RangeVar, from: string, to: string): void {
  const table = change.table(range);
  const constraint = constraintNamed(table, from);
  if (isKey(constraint)) change.claim(table.schema, to);
  if (table.constraints.some(({ name }) => name === to)) {
    fail('duplicate_object', `constraint "${to}" for relation "${table.name}" already exists`);
  }
  change.put(withPart(table, constraint.oid, { name: to }));
}

async function move(change: Change, { oid }: RelationEntry, schema: string, name: string): Promise<void> {
  if (change.state.relation(schema, name)?.oid !== oid) vacate(change, schema, name);
  const before = change.state.get(oid) as RelationEntry;
  let after = { ...before, schema, name };
  if (after.kind === 'table' && name !== before.name && after.foreign !== 'constrained') {
    const stored = storedName(change, schema, name, after);
    const kind = after.foreign ? 'VIEW' : 'TABLE';
    await change.run(`ALTER ${kind} ${change.schema.sqlOf(after)} RENAME TO ${quoteName(stored.name)}`);
    after = { ...after, stored };
  }
  change.put(after);
  followMove(change, before, after);
  if (after.kind === 'sequence') await repointDefaults(change, after);
}

async function renameSchema(change: Change, from: string, to: string): Promise<void> {
  const schema = schemaToChange(change, from) as SchemaEntry;
  claimSchema(change, to);
  change.put({ ...schema, name: to });
  for (const entry of change.state.entries()) {
    if (entry.kind !== 'schema' && entry.schema === from) await move(change, entry, to, entry.name);
  }
}

export async function setSchema(change: Change, statement: AlterObjectSchemaStmt): Promise<void> {
  const { objectType = '', newschema } = statement;
  if (!NOUNS[objectType]) unsupported(change.command);
  const entry = relationToChange(change, statement.relation as RangeVar, objectType, statement.missing_ok);
  if (!entry) return;
  const schema = change.creationSchema({ schemaname: newschema });
  if (isTemporary(entry) || schema === TEMP_SCHEMA) {
    fail('feature_not_supported', 'cannot move objects into or out of temporary schemas');
  }
  if (entry.kind === 'sequence' && entry.owner)
    fail('feature_not_supported', 'cannot move an owned sequence into another schema');
  if (schema === entry.schema) return;
  const movers = [entry, ...(entry.kind === 'table' ? sequencesOwnedBy(change, entry) : [])];
  for (const { name } of [...movers, ...(entry.kind === 'table' ? indexesOf(entry) : [])]) {
    if (change.state.isTaken(schema, name))
      fail('duplicate_table', `relation "${name}" already exists in schema "${schema}"`);
  }
  for (const mover of movers) await move(change, mover, schema, mover.name);
}
