// One connection from start to end. After the login, conversation.ts reads messages and hands them to the simple or the
// extended query protocol, which run statements within the session's transaction.
import type { Duplex } from 'node:stream';
import { logIn } from '../auth/login.ts';
import { AUTHENTICATION_OK, backendKey } from '../protocol/backend.ts';
import { CONNECTION_LOST, Wire } from '../protocol/wire.ts';
import { applyStartupSettings } from '../settings/startup.ts';
import { converse } from './conversation.ts';
import { errorResponse, toSqlError } from './failure.ts';
import type { Services } from './services.ts';
import { type Addresses, Session } from './session.ts';

const MAX_NAME_LENGTH = 63;

/** Serves one client over any stream, from its first byte to its last. Never rejects. */
export async function serveClient(stream: Duplex & Addresses, services: Services): Promise<void> {
  const { remoteAddress, remotePort, localPort } = stream;
  const { sessions, log } = services;
  const wire = new Wire(stream);
  try {
    const request = await sessions.loggingIn((signal) => logIn(wire, services, signal));
    if (request.kind === 'cancel') sessions.cancel(request.pid, request.secret);
    else await runSession(wire, services, request.parameters, { remoteAddress, remotePort, localPort });
  } catch (thrown) {
    const error = toSqlError(thrown, log);
    const isRoutine = error === CONNECTION_LOST || error.is('admin_shutdown');
    log[isRoutine ? 'debug' : 'warn'](
      { client: remoteAddress, code: error.code },
      `connection ended: ${error.message}`,
    );
    if (!wire.closed) wire.send(errorResponse('FATAL', error));
  } finally {
    wire.close();
  }
}

async function runSession(
  wire: Wire,
  services: Services,
  parameters: ReadonlyMap<string, string>,
  addresses: Addresses,
): Promise<void> {
  const { sessions, log } = services;
  const user = (parameters.get('user') ?? '').slice(0, MAX_NAME_LENGTH);
  const database = (parameters.get('database') || user).slice(0, MAX_NAME_LENGTH);
  const pid = sessions.admit();
  let session: Session | undefined;
  try {
    session = new Session(services, wire, await services.database.connect(), { pid, user, database, ...addresses });
    const { interrupts } = session;
    wire.onClose = () => interrupts.terminate(CONNECTION_LOST);
    wire.send(AUTHENTICATION_OK);
    for (const warning of applyStartupSettings(session.settings, parameters)) session.notice(warning);
    wire.send(backendKey(pid, session.secret));
    sessions.add(session);
    log.debug({ session: pid, user, client: addresses.remoteAddress }, 'session started');
    await converse(session);
  } finally {
    // The place is given up first, so that a client which reconnects at once finds it free.
    sessions.leave(pid);
    await session?.close();
  }
}
