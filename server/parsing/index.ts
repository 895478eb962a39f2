// Parses a client's SQL within the limits. A long text goes to a thread (thread.ts, worker.ts), so that other sessions
// are served meanwhile and a cancel or a timeout ends the work.
import { TimeSlicer } from '../../operators/time-slicer.ts';
import { make } from '../../sql/ast.ts';
import { packedRows, withValues } from '../../sql/packed-rows.ts';
import type { Statement } from '../../sql/parse.ts';
import type { Limits } from '../limits.ts';
import { parseWithinTokens, tooLong } from './limits.ts';
import { parseInThread } from './thread.ts';
import type { SentStatement } from './worker.ts';

/** A shorter text is parsed in some 20 ms at most, which is less than a thread takes to start. */
const LONG_TEXT = 100_000;

export async function parseWithinLimits(text: string, limits: Limits, signal: AbortSignal): Promise<Statement[]> {
  if (Buffer.byteLength(text) > limits.statementBytes) throw tooLong(`${limits.statementBytes} bytes`);
  if (text.length < LONG_TEXT) return parseWithinTokens(text, limits.statementTokens);
  const { batches, pieces } = await parseInThread({ text, maxTokens: limits.statementTokens }, signal);
  const slicer = new TimeSlicer(signal);
  const statements: Statement[] = [];
  for (const batch of batches) {
    for (const { rows, ...statement } of JSON.parse(batch) as SentStatement[]) {
      const packed = rows && packedRows({ samples: rows.samples, pieces: pieces.slice(rows.from, rows.to) });
      statements.push(
        packed ? { ...statement, ast: withValues(statement.ast, [make('PackedRows', packed)]) } : statement,
      );
    }
    await slicer.yieldIfDue();
  }
  return statements;
}
