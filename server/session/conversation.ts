import { fail, SqlError } from '../../sql/errors.ts';
import { parameterStatus, readyForQuery } from '../protocol/backend.ts';
import type { Frame } from '../protocol/frames.ts';
import { decodeMessage, type FrontendMessage } from '../protocol/frontend.ts';
import { bindMessage, closeMessage, describeMessage, executeMessage, parseMessage } from './extended-query.ts';
import { errorResponse, toSqlError } from './failure.ts';
import type { Session } from './session.ts';
import { ADMIN_SHUTDOWN } from './sessions.ts';
import { simpleQuery } from './simple-query.ts';

const STATES = { I: 'idle', T: 'idle in transaction', E: 'idle in transaction (aborted)' } as const;
/** Query, Sync and FunctionCall, each of which is answered last by ReadyForQuery. */
const ENDS_CYCLE = new Set(['Q', 'S', 'F']);

/** Answers a logged-in client until it says goodbye. Throws the reason if the session ends otherwise. */
export async function converse(session: Session): Promise<void> {
  const { wire, interrupts } = session;
  let skipping = false;
  let idleTimer = announceReady(session);
  for (;;) {
    let frame: Frame;
    try {
      await wire.keepPace(interrupts.signal);
      frame = await session.read(interrupts.signal);
    } finally {
      clearTimeout(idleTimer);
    }
    if (frame.type === 'X') return;
    // After an error in the extended protocol, all that was pipelined behind it is dropped, up to Sync.
    if (skipping && frame.type !== 'S') continue;
    skipping = false;
    try {
      await answer(session, decodeMessage(frame, session.transcoder));
    } catch (error) {
      await recover(session, error);
      skipping = !ENDS_CYCLE.has(frame.type);
      if (skipping) wire.flush();
    }
    if (ENDS_CYCLE.has(frame.type)) idleTimer = announceReady(session);
  }
}

async function answer(session: Session, message: FrontendMessage): Promise<void> {
  switch (message.kind) {
    case 'query':
      return simpleQuery(session, message.text);
    case 'parse':
      return parseMessage(session, message);
    case 'bind':
      return bindMessage(session, message);
    case 'describe':
      return describeMessage(session, message);
    case 'execute':
      return executeMessage(session, message.portal, message.maxRows);
    case 'close':
      return closeMessage(session, message);
    case 'flush':
      return session.wire.flush();
    case 'sync':
      return session.transaction.isExplicit ? undefined : session.step(() => session.transaction.commit());
    case 'functionCall':
      return fail('feature_not_supported', 'fast-path function calls are not supported');
    default:
      // What is left of a COPY that failed.
      return;
  }
}

async function recover(session: Session, thrown: unknown): Promise<void> {
  const { services, interrupts, transaction, activity, wire } = session;
  if (interrupts.fatal) throw interrupts.fatal;
  const error = toSqlError(thrown, services.log);
  services.log.debug({ session: session.pid, code: error.code }, 'statement failed');
  // psqlODBC hides a failed ROLLBACK TO from its application, which would then take those writes for kept.
  if (await transaction.losesGuardedWrites()) {
    session.warn(
      'transaction_rollback',
      'this error undoes the whole transaction, including the writes before the savepoint',
    );
  }
  wire.send(errorResponse('ERROR', error, activity.text));
  await transaction.fail();
}

/** Sends ReadyForQuery, and gives the timer that ends the session if it then idles for too long. */
function announceReady(session: Session): NodeJS.Timeout | undefined {
  const { wire, settings, interrupts, services, activity } = session;
  const { status } = session.transaction;
  if (status === 'I') session.listener.deliver();
  for (const [name, value] of settings.takeReports()) wire.send(parameterStatus(name, value));
  wire.send(readyForQuery(status));
  wire.flush();
  if (activity.state === 'active' && activity.queryStart) {
    services.log.debug({ session: session.pid, ms: Date.now() - activity.queryStart.getTime() }, 'statement ended');
  }
  activity.rest(STATES[status]);
  if (status === 'I' && services.sessions.draining) interrupts.terminate(ADMIN_SHUTDOWN);

  const setting = status === 'I' ? 'idle_session_timeout' : 'idle_in_transaction_session_timeout';
  const cause = status === 'I' ? 'idle-session' : 'idle-in-transaction';
  const timeout = settings.milliseconds(setting);
  if (timeout === 0) return undefined;
  return setTimeout(
    () => interrupts.terminate(new SqlError(setting, `terminating connection due to ${cause} timeout`)),
    timeout,
  );
}
