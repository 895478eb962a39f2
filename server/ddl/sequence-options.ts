import type { DefElem, Node } from '@pgsql/types';
import { as } from '../../sql/ast.ts';
import { resolveTypeName, spellType } from '../../sql/binder/type-name.ts';
import { fail, SqlError } from '../../sql/errors.ts';
import { type PgType, pgType } from '../../sql/types.ts';
import { isTemporary, type SequenceEntry, type SequenceOptions, storedSequence } from '../catalog/entries.ts';
import type { Change } from './change.ts';

/** Options as written; one without a value, such as NO MAXVALUE, maps to undefined. */
export type WrittenOptions = ReadonlyMap<string, Node | undefined>;

const BITS = { smallint: 15n, integer: 31n, bigint: 63n };

export function optionsOf(nodes: readonly Node[] = []): WrittenOptions {
  const elements = nodes.map((node) => as('DefElem', node) as DefElem);
  return new Map(elements.map(({ defname = '', arg }) => [defname, arg]));
}

export function integerOption(options: WrittenOptions, name: string): bigint | undefined {
  const node = options.get(name);
  if (!node) return undefined;
  const text = as('Float', node)?.fval ?? String(as('Integer', node)?.ival ?? 0);
  if (!/^-?\d+$/.test(text)) fail('invalid_text_representation', `invalid input syntax for type bigint: "${text}"`);
  return BigInt(text);
}

const invalid = (message: string): SqlError => new SqlError('invalid_parameter_value', message);

/** The options of a new sequence, or of `old` once altered. */
export function resolveOptions(options: WrittenOptions, asType?: PgType, old?: SequenceOptions): SequenceOptions {
  const written = as('TypeName', options.get('as'));
  const chosen = written ? resolveTypeName(written) : asType;
  const type = (chosen || !old ? spellType((chosen ?? pgType('int8')).oid) : old.type) as SequenceOptions['type'];
  if (!Object.hasOwn(BITS, type)) throw invalid('sequence type must be smallint, integer, or bigint');
  const limit = 1n << BITS[type];
  const increment = integerOption(options, 'increment') ?? BigInt(old?.increment ?? 1);
  if (increment === 0n) throw invalid('INCREMENT must not be zero');
  const bound = (name: string, before: string | undefined, usual: bigint): bigint => {
    // A bound that was the old type's limit follows the type.
    const follows = !old || [-(1n << BITS[old.type]), (1n << BITS[old.type]) - 1n].includes(BigInt(before ?? 0));
    const value = integerOption(options, name) ?? (options.has(name) || follows ? usual : BigInt(before ?? 0));
    if (value >= -limit && value < limit) return value;
    throw invalid(`${name.toUpperCase()} (${value}) is out of range for sequence data type ${type}`);
  };
  const min = bound('minvalue', old?.min, increment > 0 ? 1n : -limit);
  const max = bound('maxvalue', old?.max, increment > 0 ? limit - 1n : -1n);
  if (min >= max) throw invalid(`MINVALUE (${min}) must be less than MAXVALUE (${max})`);
  const start = integerOption(options, 'start') ?? BigInt(old?.start ?? (increment > 0 ? min : max));
  if (start < min) throw invalid(`START value (${start}) cannot be less than MINVALUE (${min})`);
  if (start > max) throw invalid(`START value (${start}) cannot be greater than MAXVALUE (${max})`);
  const cycle = options.has('cycle') ? as('Boolean', options.get('cycle'))?.boolval === true : (old?.cycle ?? false);
  return { type, start: `${start}`, increment: `${increment}`, min: `${min}`, max: `${max}`, cycle };
}

/** Makes the DuckDB sequence whose first value is `first`. */
export async function storeSequence(change: Change, sequence: SequenceEntry, first: string): Promise<void> {
  const { increment, min, max, cycle } = sequence;
  await change.run(
    `CREATE ${isTemporary(sequence) ? 'TEMPORARY ' : ''}SEQUENCE ${storedSequence(sequence)}
     INCREMENT BY ${increment} MINVALUE ${min} MAXVALUE ${max} START WITH ${first} ${cycle ? 'CYCLE' : 'NO CYCLE'}`,
  );
}

export async function addSequence(
  change: Change,
  place: Pick<SequenceEntry, 'schema' | 'name' | 'owner'>,
  options: WrittenOptions,
  type?: PgType,
): Promise<SequenceEntry> {
  const resolved = resolveOptions(options, type);
  const sequence = change.put({ kind: 'sequence', oid: change.nextOid(), revision: 0, ...place, ...resolved });
  await storeSequence(change, sequence, sequence.start);
  return sequence;
}
