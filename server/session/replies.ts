import { SqlError } from '../../sql/errors.ts';
import { parse, type Statement } from '../../sql/parse.ts';
import type { Portal } from '../portals/portal.ts';
import type { Session } from './session.ts';

export function parseWithinLimit({ services: { limits } }: Session, text: string): Statement[] {
  const bytes = Buffer.byteLength(text);
  if (bytes <= limits.statementBytes) return parse(text);
  throw new SqlError('54000', `${bytes} bytes of SQL are over the statement length limit of ${limits.statementBytes}`, {
    hint: 'Load many rows with COPY, or in several statements.',
  });
}

/** Sends up to `max` of a portal's rows at the client's pace, and gives their number. */
export async function sendRows({ wire, interrupts }: Session, portal: Portal, max: number): Promise<number> {
  let count = 0;
  for await (const block of portal.fetch('FETCH_FORWARD', max)) {
    wire.send(block.bytes);
    count += block.count;
    await wire.keepPace(interrupts.signal);
    interrupts.signal.throwIfAborted();
  }
  return count;
}
