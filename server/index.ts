// server/ is what a client meets. `startServer` opens the database (engine.ts) and the port. A connection logs in
// (auth/) and becomes a session (session/), whose messages (protocol/) carry statements (statements/) and get rows
// (values/).
import { createServer } from 'node:net';
import { pino } from 'pino';
import { authorityOf, checkPort, listen, resolveHost } from './address.ts';
import type { ServerOptions } from './options.ts';
import { Supervisor } from './supervisor.ts';
import type { Explorer } from './web/serve.ts';

export type { Limits } from './limits.ts';
export type { ServerOptions } from './options.ts';

export interface TrendwiseServer {
  readonly host: string;
  readonly port: number;
  /** A connection string, without the password. */
  readonly url: string;
  /** The explorer's address, if `web` or `webPort` asked for it. */
  readonly webUrl?: string;
  /** Resolves, with the cause, only if the server has stopped by itself: its database could not be opened again. */
  readonly failure: Promise<Error>;
  /** Lets running work finish for a few seconds, ends every session, and checkpoints. Safe to call again. */
  stop(): Promise<void>;
}

const KEEP_ALIVE_MILLISECONDS = 60_000;
const WEB_PORT = 5480;

/** Resolves once the tables are ready and the port is open. Rejects with a one-line message for the user. */
export async function startServer(options: ServerOptions = {}): Promise<TrendwiseServer> {
  const { log = pino({ enabled: false }, { write() {} }), port: wantedPort = 5433 } = options;
  const host = await resolveHost(options.host ?? '127.0.0.1', Boolean(options.password));
  if (wantedPort !== 0) await checkPort(host, wantedPort);
  const webPort = options.webPort ?? (options.web ? WEB_PORT : undefined);
  if (webPort) await checkPort(host, webPort, '--web-port');
  let explorer: Explorer | undefined;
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
    explorer?.close();
    stopping ??= supervisor.stop();
    return stopping;
  }

  async function openPorts(): Promise<number> {
    if (webPort !== undefined) {
      const { startExplorer } = await import('./web/serve.ts');
      explorer = await startExplorer(supervisor, { address: host, port: webPort, log }, options);
    }
    return listen(listener, host, wantedPort);
  }

  const port = await openPorts().catch(async (error) => {
    await stop();
    throw error;
  });
  listener.on('error', (error) => log.error(`cannot accept a connection: ${error.message}`));
  const webUrl = explorer?.url;
  if (webUrl) log.info({ url: webUrl }, `the explorer is at ${webUrl}`);
  const authority = authorityOf(host, port);
  log.info({ host, port }, `listening on ${authority}`);
  if (options.welcome)
    options.welcome(await (await import('./welcome.ts')).welcomeText({ host, port, webUrl }, supervisor));
  return { host, port, url: `postgres://trendwise@${authority}/trendwise`, webUrl, failure, stop };
}
