import type { Logger } from 'pino';
import { SqlError } from '../../sql/errors.ts';
import { report } from '../protocol/backend.ts';
import { STALE_PLAN } from '../statements/dispatch.ts';

/** The SqlError that a client gets for anything thrown. A fault of ours is logged, without the statement's text. */
export function toSqlError(error: unknown, log: Logger): SqlError {
  if (error instanceof SqlError) return error;
  const { message, stack } = error instanceof Error ? error : new Error(String(error));
  if (error instanceof RangeError && message.includes('call stack')) {
    return new SqlError('statement_too_complex', 'stack depth limit exceeded: the statement is nested too deeply');
  }
  log.error({ stack }, 'internal error');
  return new SqlError('internal_error', `internal error: ${message}`);
}

/** Locations count bytes from 0, whereas the protocol counts characters from 1. */
function positionIn(source: string, location: number): number | undefined {
  const bytes = Buffer.from(source);
  if (location > bytes.length) return undefined;
  let position = 1;
  for (let index = 0; index < location; index++) if ((bytes[index] & 0xc0) !== 0x80) position++;
  return position;
}

/** `source` is the text to which the error's location refers. */
export function errorResponse(severity: 'ERROR' | 'FATAL', error: SqlError, source = ''): Buffer {
  const { code, message, detail, hint, where, objects, location } = error;
  const position = location === undefined || source === '' ? undefined : positionIn(source, location);
  const routine = error === STALE_PLAN ? 'RevalidateCachedQuery' : undefined;
  return report({ severity, code, message, detail, hint, where, objects, position, routine });
}
