// DuckDB's chunks and results are freed when V8 collects their handles, and V8 takes a handle for a few bytes.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** 2,048 values of 16 bytes, and as much again for strings. */
const VECTOR_BYTES = 64 * 1024;
const MINOR_COLLECTION_BYTES = 16 * 1024 * 1024;

type Collect = (options?: { type: 'minor' }) => void;

let collect: Collect | undefined;
let unseenBytes = 0;

function collector(): Collect {
  if (!collect) {
    setFlagsFromString('--expose-gc');
    collect = runInNewContext('gc') as Collect;
  }
  return collect;
}

/** Collects the young generation, where spent chunks are, before they add up. That takes well under a millisecond. */
export function accountForChunk(columnCount: number, vectorBytes = VECTOR_BYTES): void {
  unseenBytes += columnCount * vectorBytes;
  if (unseenBytes < MINOR_COLLECTION_BYTES) return;
  unseenBytes = 0;
  collector()({ type: 'minor' });
}

/** Frees every handle that is no longer reachable. Node runs their finalizers on the next turn. */
export async function collectGarbage(): Promise<void> {
  await nextTurn();
  collector()();
  await nextTurn();
}
