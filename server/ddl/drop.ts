// DROP, and the objects that a drop takes with it.
import type { DropStmt, Node, RangeVar } from '@pgsql/types';
import { as, names } from '../../sql/ast.ts';
import { fail, SqlError, unsupported } from '../../sql/errors.ts';
import { quoteName } from '../../sql/quote.ts';
import {
  type Entry,
  isLongView,
  keysOf,
  type Named,
  nounOf,
  type SchemaEntry,
  storedSequence,
  type TableEntry,
} from '../catalog/entries.ts';
import { displayName } from '../catalog/names.ts';
import { type Change, expectNoun, rangeOf } from './change.ts';
import { replaceColumn } from './columns.ts';
import { isSameSet } from './constraints.ts';
import { readersOf } from './definition.ts';
import { indexToChange, withoutPart } from './indexes.ts';
import { schemaToChange } from './schemas.ts';
import { sequencesOwnedBy } from './sequences.ts';
import { reshape } from './stored-table.ts';

export const NOUNS: Record<string, string | undefined> = {
  OBJECT_TABLE: 'table',
  OBJECT_VIEW: 'view',
  OBJECT_MATVIEW: 'materialized view',
  OBJECT_SEQUENCE: 'sequence',
};

export function partsOf(object: Node | undefined): string[] {
  return names(as('List', object)?.items ?? [object as Node]);
}

export async function drop(change: Change, statement: DropStmt): Promise<void> {
  const { removeType = '', missing_ok: missingOk } = statement;
  const cascade = statement.behavior === 'DROP_CASCADE';
  const noun = NOUNS[removeType];
  const targets: Entry[] = [];
  for (const object of statement.objects ?? []) {
    if (noun) {
      const entry = change.target(rangeOf(partsOf(object)), missingOk, noun);
      // A script may clear the way for a table of its own.
      if (!entry || (missingOk && noun !== 'view' && isLongView(entry))) continue;
      expectNoun(entry, noun, `Use DROP ${nounOf(entry).toUpperCase()} to remove a ${nounOf(entry)}.`);
      targets.push(entry);
    } else if (removeType === 'OBJECT_SCHEMA') {
      const schema = schemaToChange(change, partsOf(object)[0], missingOk);
      if (schema) targets.push(schema);
    } else if (removeType === 'OBJECT_INDEX') await dropIndex(change, rangeOf(partsOf(object)), missingOk, cascade);
    else if (missingOk) change.notice(`${change.command.slice('DROP '.length).toLowerCase()} does not exist, skipping`);
    else unsupported(change.command);
  }
  const removal = new Removal(change);
  removal.add(targets);
  await removal.run(targets.length === 1 ? removal.label(targets[0]) : undefined, cascade);
}

/** Something that depends on what is being dropped. Without `remove`, it is an entry that is dropped whole. */
interface Dependent {
  readonly label: string;
  readonly on: string;
  readonly remove?: () => void;
}

export class Removal {
  private readonly change: Change;
  private readonly doomed = new Map<number, Entry>();
  private readonly dependents: Dependent[] = [];

  constructor(change: Change) {
    this.change = change;
  }

  label(entry: Entry): string {
    const isVisible = entry.kind === 'schema' || this.change.schema.entry(entry.name)?.oid === entry.oid;
    return `${nounOf(entry)} ${isVisible ? '' : `${displayName(entry.schema)}.`}${displayName(entry.name)}`;
  }

  add(entries: readonly Entry[]): void {
    for (const entry of entries) this.doomed.set(entry.oid, entry);
  }

  addDependent(entry: Entry, on: string): void {
    if (this.doomed.has(entry.oid)) return;
    this.dependents.push({ label: this.label(entry), on });
    this.add([entry]);
  }

  addForeignKey(child: TableEntry, key: { oid: number; name: string }, on: string): void {
    const remove = () => void this.change.put(withoutPart(this.change.state.table(child.oid), key.oid));
    this.dependents.push({ label: `constraint ${displayName(key.name)} on ${this.label(child)}`, on, remove });
  }

  /** Removes the dependents, or fails if there are any without CASCADE. `own` changes the column that owns the doomed sequences. */
  async run(subject: string | undefined, cascade: boolean, own?: () => Promise<void>): Promise<void> {
    const { change, dependents } = this;
    for (const entry of this.doomed.values()) this.spread(entry);
    for (const entry of this.doomed.values()) this.findParts(entry, own !== undefined);
    if (dependents.length > 0 && !cascade) {
      const message = subject
        ? `cannot drop ${subject} because other objects depend on it`
        : 'cannot drop desired object(s) because other objects depend on them';
      const detail = dependents.map(({ label, on }) => `${label} depends on ${on}`).join('\n');
      throw new SqlError('dependent_objects_still_exist', message, {
        detail,
        hint: 'Use DROP ... CASCADE to drop the dependent objects too.',
      });
    }
    if (dependents.length === 1) change.notice(`drop cascades to ${dependents[0].label}`);
    if (dependents.length > 1) change.notice(`drop cascades to ${dependents.length} other objects`);
    for (const dependent of dependents) dependent.remove?.();
    await own?.();
    const doomed = [...this.doomed.values()];
    for (const entry of doomed) change.remove(entry);
    for (const table of doomed.filter((entry) => entry.kind === 'table')) {
      await change.run(`DROP ${table.foreign === 'view' ? 'VIEW' : 'TABLE'} ${change.schema.sqlOf(table)}`);
    }
    for (const entry of doomed)
      if (entry.kind === 'sequence') await change.run(`DROP SEQUENCE ${storedSequence(entry)}`);
    for (const entry of doomed) if (entry.kind === 'schema') await this.dropStoredSchema(entry);
  }

  /** Dooms the whole objects that go with one. */
  private spread(entry: Entry): void {
    const { change } = this;
    const on = this.label(entry);
    if (entry.kind === 'schema') {
      for (const member of change.state.entries()) {
        const isOwned = member.kind === 'sequence' && member.owner !== undefined;
        if (member.kind !== 'schema' && member.schema === entry.name && !isOwned) this.addDependent(member, on);
      }
      return;
    }
    for (const reader of readersOf(change, entry)) this.addDependent(reader, on);
    if (entry.kind === 'table') this.add(sequencesOwnedBy(change, entry));
  }

  /** Finds the foreign keys and defaults that surviving tables lose. */
  private findParts(entry: Entry, ownerIsChanging: boolean): void {
    const { change } = this;
    const on = this.label(entry);
    for (const { child, key } of change.state.referencesTo(entry.oid)) {
      if (!this.doomed.has(child.oid)) this.addForeignKey(child, key, on);
    }
    if (entry.kind !== 'sequence') return;
    for (const table of change.state.all('table').filter(({ oid }) => !this.doomed.has(oid))) {
      for (const column of table.columns.filter(({ sequence }) => sequence === entry.oid)) {
        if (ownerIsChanging && entry.owner?.table === table.oid && entry.owner.column === column.name) continue;
        const place = `column ${displayName(column.name)} of ${this.label(table)}`;
        if (column.identity) fail('dependent_objects_still_exist', `cannot drop ${on} because ${place} requires it`);
        const bare = { ...column, expression: undefined, sequence: undefined };
        const remove = () => void change.put(replaceColumn(change.state.table(table.oid), column.name, bare));
        this.dependents.push({ label: `default value for ${place}`, on, remove });
      }
    }
  }

  /** DuckDB's schema stays while it holds a table that has moved to another of ours. */
  private async dropStoredSchema({ storedName }: SchemaEntry): Promise<void> {
    const { change } = this;
    const isUsed = change.state.all('table').some((table) => table.stored.schema === storedName);
    if (isUsed || storedName === 'public' || storedName === 'main') return;
    await change.run(`DROP SCHEMA ${quoteName(storedName)} CASCADE`);
  }
}

async function dropIndex(
  change: Change,
  range: RangeVar,
  missingOk: boolean | undefined,
  cascade: boolean,
): Promise<void> {
  const found = indexToChange(change, range, missingOk);
  if (!found) return;
  const [name, table] = [displayName(found.index.name), displayName(found.table.name)];
  if ('kind' in found.index) {
    throw new SqlError(
      'dependent_objects_still_exist',
      `cannot drop index ${name} because constraint ${name} on table ${table} requires it`,
      {
        hint: `You can drop constraint ${name} on table ${table} instead.`,
      },
    );
  }
  await dropPart(change, found.table, found.index, `index ${name}`, cascade);
}

/** Drops an index or a constraint, with the foreign keys that rest on it. */
export async function dropPart(
  change: Change,
  table: TableEntry,
  part: Named,
  subject: string,
  cascade: boolean,
): Promise<void> {
  const remaining = keysOf(withoutPart(table, part.oid));
  const removal = new Removal(change);
  for (const { child, key } of change.state.referencesTo(table.oid)) {
    if (remaining.some((columns) => isSameSet(columns, key.parentColumns))) continue;
    removal.addForeignKey(child, key, `index ${displayName(part.name)}`);
  }
  await removal.run(subject, cascade);
  const before = change.state.table(table.oid);
  if (remaining.length < keysOf(table).length) await reshape(change, before, withoutPart(before, part.oid));
  else change.put(withoutPart(before, part.oid));
}
