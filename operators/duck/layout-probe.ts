// A program that finds where a failed result keeps its message, by failing with a known one, and prints that layout.
// It guesses at addresses, so it runs in a process of its own.
import { DuckDBInstance, type DuckDBResult } from '@duckdb/node-api';
import { isAddress, type Layout, messageField, stringAt, structOf, WORD, wordAt } from './result-layout.ts';

const SEARCHED_WORDS = 64;
const TEXT = 'x'.repeat(777);
const MESSAGE = `Invalid Input Error: ${TEXT}`;

function search(result: DuckDBResult): Layout | null {
  // A `duckdb_result` starts with its column count.
  const wrapperOffset = [null, 0, WORD].find((offset) => {
    const struct = structOf(result, offset);
    return isAddress(struct) && wordAt(struct) === BigInt(result.columnCount);
  });
  if (wrapperOffset === undefined) return null;
  for (let messageOffset = 0; messageOffset < SEARCHED_WORDS * WORD; messageOffset += WORD) {
    const layout = { wrapperOffset, messageOffset };
    const field = messageField(result, layout);
    if (wordAt(field + BigInt(WORD)) === BigInt(MESSAGE.length) && stringAt(field) === MESSAGE) return layout;
  }
  return null;
}

const connection = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
await connection.run("SET streaming_buffer_size = '1KB'");
const result = await connection.stream(`SELECT if(i < 50000, i, error('${TEXT}')), i, i FROM range(50001) t(i)`);
await result.fetchAllChunks();
console.log(JSON.stringify(search(result)));
