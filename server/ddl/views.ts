import type { RangeVar, SelectStmt, ViewStmt } from '@pgsql/types';
import { as, names } from '../../sql/ast.ts';
import { spellType } from '../../sql/binder/type-name.ts';
import { fail, SqlError, unsupported } from '../../sql/errors.ts';
import { OID, pgType } from '../../sql/types.ts';
import {
  type ColumnEntry,
  isLongView,
  isTemporary,
  sourceOf,
  TEMP_SCHEMA,
  type ViewEntry,
} from '../catalog/entries.ts';
import { type Change, expectNoun } from './change.ts';
import { define, pin } from './definition.ts';

export async function createView(change: Change, statement: ViewStmt): Promise<void> {
  const range = statement.view as RangeVar;
  const name = range.relname as string;
  if (statement.withCheckOption !== 'NO_CHECK_OPTION')
    unsupported('WITH CHECK OPTION', undefined, 'SQL views are read-only.');
  const { source, columns: found } = await define(change, as('SelectStmt', statement.query) as SelectStmt);
  const readsTemporary = source.reads.some((oid) => isTemporary(change.state.table(oid)));
  if (readsTemporary && range.relpersistence !== 't' && range.schemaname !== TEMP_SCHEMA) {
    change.notice(`view "${name}" will be a temporary view`);
  }
  const schema = change.creationSchema(readsTemporary ? { ...range, relpersistence: 't' } : range);

  const aliases = names(statement.aliases);
  if (aliases.length > found.length) fail('syntax_error', 'CREATE VIEW specifies more column names than columns');
  const columns = found.map(({ name, type, storage }, at): ColumnEntry => {
    return {
      name: aliases[at] ?? name,
      type: type.oid === OID.unknown ? pgType('text') : type,
      storage,
      notNull: false,
    };
  });
  const repeated = columns.find(({ name }, at) => columns.findIndex((column) => column.name === name) < at);
  if (repeated) fail('duplicate_column', `column "${repeated.name}" specified more than once`);

  const old = statement.replace ? change.state.relation(schema, name) : undefined;
  if (!old || isLongView(old)) {
    change.claim(schema, name);
    return void change.put({ kind: 'view', oid: change.nextOid(), schema, name, columns, source });
  }
  expectNoun(old, 'view');
  if (old.kind !== 'view')
    unsupported(`replacing "${name}", which was made outside Trendwise,`, undefined, 'Drop it first.');
  checkReplacement(old, columns);
  if (reaches(change, source.reads, old.oid)) {
    fail('invalid_object_definition', `infinite recursion detected in rules for relation "${name}"`);
  }
  for (const added of columns.slice(old.columns.length)) pin(change, old, added.name);
  change.put({
    ...old,
    source,
    columns: columns.map((column, at) => ({ ...column, comment: old.columns[at]?.comment })),
  });
}

function checkReplacement(old: ViewEntry, columns: readonly ColumnEntry[]): void {
  if (columns.length < old.columns.length) fail('invalid_table_definition', 'cannot drop columns from view');
  old.columns.forEach((before, at) => {
    const { name, type } = columns[at];
    if (name !== before.name) {
      throw new SqlError(
        'invalid_table_definition',
        `cannot change name of view column "${before.name}" to "${name}"`,
        {
          hint: 'Use ALTER VIEW ... RENAME COLUMN ... to change name of view column instead.',
        },
      );
    }
    if (type.oid === before.type.oid && type.typmod === before.type.typmod) return;
    const types = `from ${spellType(before.type.oid)} to ${spellType(type.oid)}`;
    fail('invalid_table_definition', `cannot change data type of view column "${name}" ${types}`);
  });
}

function reaches(change: Change, start: readonly number[], target: number): boolean {
  const seen = new Set(start);
  for (const oid of seen) {
    const entry = change.state.get(oid);
    for (const next of (entry && sourceOf(entry)?.reads) ?? []) seen.add(next);
  }
  return seen.has(target);
}
