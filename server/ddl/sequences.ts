import type { AlterSeqStmt, CreateSeqStmt, RangeVar } from '@pgsql/types';
import { as, names } from '../../sql/ast.ts';
import { fail } from '../../sql/errors.ts';
import type { PgType } from '../../sql/types.ts';
import { type SequenceEntry, storedSequence, type TableEntry } from '../catalog/entries.ts';
import { parseExpression } from '../catalog/expression.ts';
import { positionsOf } from '../catalog/sequence-position.ts';
import { type Change, expectNoun, rangeOf } from './change.ts';
import { columnNamed, replaceColumn, withDefault } from './columns.ts';
import {
  addSequence,
  integerOption,
  optionsOf,
  resolveOptions,
  storeSequence,
  type WrittenOptions,
} from './sequence-options.ts';

export async function createSequence(change: Change, statement: CreateSeqStmt): Promise<void> {
  const range = statement.sequence as RangeVar;
  const [schema, name] = [change.creationSchema(range), range.relname as string];
  if (!change.claim(schema, name, statement.if_not_exists)) return;
  const options = optionsOf(statement.options);
  await addSequence(change, { schema, name, owner: ownerIn(change, options, schema) }, options);
}

export async function alterSequence(change: Change, statement: AlterSeqStmt): Promise<void> {
  const entry = change.target(statement.sequence as RangeVar, statement.missing_ok);
  if (!entry) return;
  expectNoun(entry, 'sequence');
  await applyOptions(change, entry as SequenceEntry, optionsOf(statement.options));
}

export async function applyOptions(change: Change, old: SequenceEntry, options: WrittenOptions, type?: PgType) {
  const owner = options.has('owned_by') ? ownerIn(change, options, old.schema) : old.owner;
  const sequence = { ...old, ...resolveOptions(options, type, old), owner };
  if (options.has('restart')) {
    const first = integerOption(options, 'restart') ?? BigInt(sequence.start);
    checkRestart(sequence, first);
    return restart(change, sequence, first, false);
  }
  const counting = ['increment', 'min', 'max', 'cycle'] as const;
  if (counting.every((option) => sequence[option] === old[option])) return void change.put(sequence);
  const [{ value, isCalled }] = await positionsOf([old], change.context.connection, change.context.signal);
  checkRestart(sequence, value);
  await restart(change, sequence, value, isCalled);
}

function checkRestart({ min, max }: SequenceEntry, value: bigint): void {
  if (value >= BigInt(min) && value <= BigInt(max)) return;
  fail('invalid_parameter_value', `RESTART value (${value}) is out of bounds (${min}..${max})`);
}

function ownerIn(change: Change, options: WrittenOptions, schema: string): SequenceEntry['owner'] {
  const parts = names(as('List', options.get('owned_by'))?.items);
  if (parts.length < 2) return undefined;
  const table = change.table(rangeOf(parts.slice(0, -1)));
  if (table.schema !== schema)
    fail('object_not_in_prerequisite_state', 'sequence must be in same schema as table it is linked to');
  return { table: table.oid, column: columnNamed(table, parts.at(-1)).name };
}

/** Replaces the DuckDB sequence by one that gives `value` next, or with `isCalled` the value after it. */
export async function restart(change: Change, old: SequenceEntry, value: bigint, isCalled: boolean): Promise<void> {
  const sequence = change.put({ ...old, revision: old.revision + 1 });
  await storeSequence(change, sequence, `${value}`);
  if (isCalled) await change.run(`SELECT nextval('${storedSequence(sequence)}')`);
  await change.run(`DROP SEQUENCE ${storedSequence(old)}`);
}

/** Makes the defaults that draw from a sequence follow its new name. */
export async function repointDefaults(change: Change, sequence: SequenceEntry): Promise<void> {
  for (const { oid, columns } of change.state.all('table')) {
    for (const old of columns.filter((column) => column.sequence === sequence.oid)) {
      const column = await withDefault(change, old, parseExpression(old.expression as string), sequence);
      change.put(replaceColumn(change.state.table(oid), column.name, column));
    }
  }
}

export function sequencesOwnedBy(change: Change, table: TableEntry, column?: string): SequenceEntry[] {
  return change.state
    .all('sequence')
    .filter(({ owner }) => owner?.table === table.oid && (column === undefined || owner.column === column));
}
