// DuckDB keeps the message of a stream that failed part-way in the result, but the Node bindings do not export
// `duckdb_result_error`. Running the query again cannot find it either: the failure has aborted the transaction.
// So the message is read from the result's memory, at a place that a probe with a known message has confirmed.
import { inspect } from 'node:util';
import { DuckDBInstance, type DuckDBResult } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';

const WORD = 8;
/** `duckdb_result.internal_data` in duckdb.h. The first word there points to the C++ result. */
const INTERNAL_DATA = 5 * WORD;
const SEARCHED_WORDS = 64;
/** Some C++ libraries keep shorter strings in place of the pointer. */
const SHORTEST = 23n;
const LONGEST = 1n << 30n;
const PROBE_TEXT = 'x'.repeat(777);
const PROBE_MESSAGE = `Invalid Input Error: ${PROBE_TEXT}`;

let messageOffset: Promise<number | undefined> | undefined;

/** DuckDB's message for a failed stream, or undefined on a platform where the probe does not find it. */
export async function streamErrorText(result: DuckDBResult): Promise<string | undefined> {
  messageOffset ??= probe().catch(() => undefined);
  const offset = await messageOffset;
  return offset === undefined ? undefined : stringAt(objectAddress(result) + BigInt(offset));
}

async function probe(): Promise<number | undefined> {
  // The layout sought, a pointer and then a length, is not that of Microsoft's strings.
  if (process.platform === 'win32') return undefined;
  const instance = await DuckDBInstance.create(':memory:', { threads: '1' });
  const connection = await instance.connect();
  try {
    await connection.run("SET streaming_buffer_size = '1KB'");
    const result = await connection.stream(`SELECT if(i < 50000, i, error('${PROBE_TEXT}')) FROM range(50001) t(i)`);
    await result.fetchAllChunks();
    for (let offset = 0; offset < SEARCHED_WORDS * WORD; offset += WORD) {
      const address = objectAddress(result) + BigInt(offset);
      const fits = wordAt(address + BigInt(WORD)) === BigInt(PROBE_MESSAGE.length);
      if (fits && stringAt(address) === PROBE_MESSAGE) return offset;
    }
    return undefined;
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

function objectAddress(result: DuckDBResult): bigint {
  const handle = /External: (\w+)/.exec(inspect(Reflect.get(result, 'result'), { colors: false }));
  const external = BigInt(`0x${handle?.[1]}`);
  // A `duckdb_result` starts with its column count. Some versions of Node put a wrapper in between.
  const struct = [external, wordAt(external), wordAt(external + BigInt(WORD))].find(
    (address) => isAddress(address) && wordAt(address) === BigInt(result.columnCount),
  );
  if (struct === undefined) throw new Error('unknown layout of a result handle');
  return wordAt(wordAt(struct + BigInt(INTERNAL_DATA)));
}

function stringAt(address: bigint): string | undefined {
  const [pointer, length] = [wordAt(address), wordAt(address + BigInt(WORD))];
  if (!isAddress(pointer) || length < SHORTEST || length > LONGEST) return undefined;
  return bytesAt(pointer, Number(length)).toString();
}

function isAddress(word: bigint): boolean {
  return word >= 1n << 16n && word < 1n << 48n;
}

function wordAt(address: bigint): bigint {
  return bytesAt(address, WORD).readBigUInt64LE();
}

function bytesAt(address: bigint, count: number): Buffer {
  return Buffer.from(duckdb.get_data_from_pointer(BigUint64Array.of(address).buffer, 0, count));
}
