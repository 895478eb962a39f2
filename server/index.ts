// server/ is what a client meets. `startServer` opens the database (engine.ts) and the port. A connection logs in
// (auth/) and becomes a session (session/), whose messages (protocol/) carry statements (statements/) and get rows
// (values/).
import { createServer, isIPv6 } from 'node:net';
import { pino } from 'pino';
import { checkPort, listen, resolveHost } from './address.ts';
import type { ServerOptions } from './options.ts';
import { Supervisor } from './supervisor.ts';

export type { Limits } from './limits.ts';
export type { ServerOptions } from './options.ts';

export interface TrendwiseServer {
  readonly host: string;
  readonly port: number;
  /** A connection string, without the password. */
  readonly url: string;
  /** Resolves, with the cause, only if the server has stopped by itself: its database could not be opened again. */
  readonly failure: Promise<Error>;
  /** Lets running work finish for a few seconds, ends every session, and checkpoints. Safe to call again. */
  stop(): Promise<void>;
}

const KEEP_ALIVE_MILLISECONDS = 60_000;

/** Resolves once the tables are ready and the port is open. Rejects with a one-line message for the user. */
export async function startServer(options: ServerOptions = {}): Promise<TrendwiseServer> {
  const { log = pino({ enabled: false }, { write() {} }), port: wantedPort = 5433 } = options;
  const host = await resolveHost(options.host ?? '127.0.0.1', Boolean(options.password));
  if (wantedPort !== 0) await checkPort(host, wantedPort);
  let fail: (error: Error) => void;
  const failure = new Promise<Error>((resolve) => {
    fail = resolve;
  });
  const supervisor = new Supervisor(options, log, (error) => stop().then(() => fail(error)));
  await supervisor.ready();

  const socketOptions = { noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MILLISECONDS };
  const listener = createServer(socketOptions, (socket) => supervisor.serve(socket));
  let stopping: Promise<void> | undefined;
  function stop(): Promise<void> {
    if (listener.listening) listener.close();
    stopping ??= supervisor.stop();
    return stopping;
  }

  const port = await listen(listener, host, wantedPort).catch(async (error) => {
    await stop();
    throw error;
  });
  listener.on('error', (error) => log.error(`cannot accept a connection: ${error.message}`));
  const authority = `${isIPv6(host) ? `[${host}]` : host}:${port}`;
  log.info({ host, port }, `listening on ${authority}`);
  if (options.welcome) options.welcome(await (await import('./welcome.ts')).welcomeText({ host, port }, supervisor));
  return { host, port, url: `postgres://trendwise@${authority}/trendwise`, failure, stop };
}
