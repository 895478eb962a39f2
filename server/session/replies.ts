import type { Portal } from '../portals/portal.ts';
import { convertRows } from '../protocol/client-encoding.ts';
import type { Session } from './session.ts';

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
