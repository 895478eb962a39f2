import { overLimit, type SqlError } from '../../sql/errors.ts';
import { parse, type Statement } from '../../sql/parse.ts';
import type { Portal } from '../portals/portal.ts';
import { convertRows } from '../protocol/client-encoding.ts';
import type { Session } from './session.ts';

/** Near enough to PostgreSQL's tokens to count them: a string, a quoted name, a comment, a word, or one sign. */
const TOKEN = /'[^']*'|"[^"]*"|--.*|\/\*[\s\S]*?(?:\*\/|$)|[\w$.]+|\S/g;

function hasMoreTokens(text: string, limit: number): boolean {
  if (text.length <= limit) return false;
  let count = 0;
  for (const _ of text.matchAll(TOKEN)) if (++count > limit) return true;
  return false;
}

/** A long string costs little, whereas each token becomes some hundred bytes of tree: hence two limits. */
export function parseWithinLimit({ services: { limits } }: Session, text: string): Statement[] {
  const tooLong = (limit: string): SqlError =>
    overLimit(
      `the SQL text is over the statement length limit of ${limit}`,
      'Load many rows with COPY, or in several statements.',
    );
  if (Buffer.byteLength(text) > limits.statementBytes) throw tooLong(`${limits.statementBytes} bytes`);
  if (hasMoreTokens(text, limits.statementTokens)) throw tooLong(`${limits.statementTokens} tokens`);
  return parse(text);
}

/** Sends up to `max` of a portal's rows at the client's pace, and gives their number. */
export async function sendRows(
  { wire, interrupts, transcoder }: Session,
  portal: Portal,
  max: number,
): Promise<number> {
  const columns = portal.outcome?.rows?.columns ?? [];
  let count = 0;
  for await (const block of portal.fetch('FETCH_FORWARD', max)) {
    wire.send(transcoder ? convertRows(block.bytes, columns, portal.call.formats, transcoder) : block.bytes);
    count += block.count;
    await wire.keepPace(interrupts.signal);
    interrupts.signal.throwIfAborted();
  }
  return count;
}
