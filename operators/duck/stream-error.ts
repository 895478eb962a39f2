// DuckDB keeps the message of a stream that failed part-way in the result, but the Node bindings do not export
// `duckdb_result_error`. Running the query again cannot find it either: the failure has aborted the transaction.
// So it is read from the result's memory. The server itself never guesses at an address: it follows only a layout
// that another process, on the same Node and the same DuckDB, has tried and lived through.
import { execFile } from 'node:child_process';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import type { DuckDBResult } from '@duckdb/node-api';
import { type Layout, messageField, stringAt } from './result-layout.ts';

const PROBE_TIMEOUT_MS = 30_000;

let probed: Promise<Layout | null> | undefined;

/** DuckDB's message for a failed stream, or undefined on a platform where the probe does not find it. */
export async function streamErrorText(result: DuckDBResult): Promise<string | undefined> {
  probed ??= probeLayout();
  const layout = await probed;
  return layout ? stringAt(messageField(result, layout)) : undefined;
}

/** Null if the probe finds nothing, or crashes. */
async function probeLayout(): Promise<Layout | null> {
  // The layout sought, a pointer and then a length, is not that of Microsoft's strings.
  if (process.platform === 'win32') return null;
  try {
    const program = createRequire(import.meta.url).resolve('#dist/operators/duck/layout-probe.js');
    const env = { ...process.env, NODE_OPTIONS: '', ELECTRON_RUN_AS_NODE: '1' };
    const { stdout } = await promisify(execFile)(process.execPath, [program], { env, timeout: PROBE_TIMEOUT_MS });
    return JSON.parse(stdout);
  } catch {
    return null;
  }
}
