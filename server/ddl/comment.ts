import type { CommentStmt } from '@pgsql/types';
import { fail, unsupported } from '../../sql/errors.ts';
import type { RelationEntry, SchemaEntry } from '../catalog/entries.ts';
import type { IndexOfTable } from '../catalog/state.ts';
import { constraintNamed } from './alter-table.ts';
import { type Change, expectNoun, rangeOf } from './change.ts';
import { columnNamed, replaceColumn } from './columns.ts';
import { NOUNS, partsOf } from './drop.ts';
import { indexToChange, withPart } from './indexes.ts';
import { schemaToChange } from './schemas.ts';

export function comment(change: Change, { objtype = 'OBJECT_TABLE', object, comment: text }: CommentStmt): void {
  const fields = { comment: text || undefined };
  const parts = partsOf(object);
  const noun = NOUNS[objtype];
  if (noun) {
    const entry = change.target(rangeOf(parts)) as RelationEntry;
    expectNoun(entry, noun);
    change.put({ ...entry, ...fields });
  } else if (objtype === 'OBJECT_SCHEMA') {
    change.put({ ...(schemaToChange(change, parts[0]) as SchemaEntry), ...fields });
  } else if (objtype === 'OBJECT_INDEX') {
    const { table, index } = indexToChange(change, rangeOf(parts)) as IndexOfTable;
    change.put(withPart(table, index.oid, fields));
  } else if (objtype === 'OBJECT_TABCONSTRAINT') {
    const table = change.table(rangeOf(parts.slice(0, -1)));
    change.put(withPart(table, constraintNamed(table, parts.at(-1)).oid, fields));
  } else if (objtype === 'OBJECT_COLUMN') {
    if (parts.length < 2) fail('syntax_error', 'column name must be qualified');
    const entry = change.target(rangeOf(parts.slice(0, -1))) as RelationEntry;
    if (entry.kind === 'sequence') fail('wrong_object_type', `cannot set comment on relation "${entry.name}"`);
    const column = columnNamed(entry, parts.at(-1));
    change.put(replaceColumn(entry, column.name, { ...column, ...fields }));
  } else unsupported('a comment on this kind of object');
}
