// Reads a failed result's message from native memory. A wrong layout can crash the process that tries it.
import { inspect } from 'node:util';
import type { DuckDBResult } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';

export const WORD = 8;
/** `duckdb_result.internal_data` in duckdb.h. The first word there points to the C++ result. */
const INTERNAL_DATA = 5 * WORD;
/** Some C++ libraries keep shorter strings in place of the pointer. */
const SHORTEST = 23n;
const LONGEST = 1n << 30n;

/** The way from a result's handle to its message. It is the same for all results under one Node and one DuckDB. */
export interface Layout {
  /** Some versions of Node wrap the `duckdb_result`: this is where the wrapper points to it. */
  readonly wrapperOffset: number | null;
  /** Of the message's pointer and length, in the C++ result. */
  readonly messageOffset: number;
}

/** The address of the `duckdb_result`. */
export function structOf(result: DuckDBResult, wrapperOffset: Layout['wrapperOffset']): bigint {
  const handle = /External: (\w+)/.exec(inspect(Reflect.get(result, 'result'), { colors: false }));
  const external = BigInt(`0x${handle?.[1]}`);
  return wrapperOffset === null ? external : wordAt(external + BigInt(wrapperOffset));
}

/** The address of the message's pointer, which its length follows. */
export function messageField(result: DuckDBResult, { wrapperOffset, messageOffset }: Layout): bigint {
  return wordAt(wordAt(structOf(result, wrapperOffset) + BigInt(INTERNAL_DATA))) + BigInt(messageOffset);
}

export function stringAt(address: bigint): string | undefined {
  const [pointer, length] = [wordAt(address), wordAt(address + BigInt(WORD))];
  if (!isAddress(pointer) || length < SHORTEST || length > LONGEST) return undefined;
  return bytesAt(pointer, Number(length)).toString();
}

export function isAddress(word: bigint): boolean {
  return word >= 1n << 16n && word < 1n << 48n;
}

export function wordAt(address: bigint): bigint {
  return bytesAt(address, WORD).readBigUInt64LE();
}

function bytesAt(address: bigint, count: number): Buffer {
  return Buffer.from(duckdb.get_data_from_pointer(BigUint64Array.of(address).buffer, 0, count));
}
