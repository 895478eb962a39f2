import { createServer, isIPv6 } from 'node:net';
import { pino } from 'pino';
import { checkPort, listen, resolveHost } from './address.ts';
import { openEngine } from './engine.ts';
import type { ServerOptions } from './options.ts';
import { serveClient } from './session/serve.ts';

export type { Limits } from './limits.ts';
export type { ServerOptions } from './options.ts';

export interface TrendwiseServer {
  readonly host: string;
  readonly port: number;
  /** A connection string, without the password. */
  readonly url: string;
  /** Lets running work finish for a few seconds, ends every session, and checkpoints. Safe to call again. */
  stop(): Promise<void>;
}

const KEEP_ALIVE_MILLISECONDS = 60_000;

/** Resolves once the tables are ready and the port is open. Rejects with a one-line message for the user. */
export async function startServer(options: ServerOptions = {}): Promise<TrendwiseServer> {
  const { log = pino({ enabled: false }, { write() {} }), port: wantedPort = 5433 } = options;
  const host = await resolveHost(options.host ?? '127.0.0.1', Boolean(options.password));
  if (wantedPort !== 0) await checkPort(host, wantedPort);
  const engine = await openEngine(options, log);

  const clients = new Set<Promise<void>>();
  const socketOptions = { noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MILLISECONDS };
  const listener = createServer(socketOptions, (socket) => {
    const client = serveClient(socket, engine).finally(() => clients.delete(client));
    clients.add(client);
  });
  const port = await listen(listener, host, wantedPort).catch(async (error) => {
    await engine.close();
    throw error;
  });
  listener.on('error', (error) => log.error(`cannot accept a connection: ${error.message}`));
  const authority = `${isIPv6(host) ? `[${host}]` : host}:${port}`;
  log.info({ host, port }, `listening on ${authority}`);

  async function stop(): Promise<void> {
    log.info({ sessions: engine.sessions.values().length }, 'stopping');
    listener.close();
    engine.sessions.drain();
    const deadline = setTimeout(() => engine.sessions.terminateAll(), engine.limits.drainMilliseconds);
    await Promise.all(clients);
    clearTimeout(deadline);
    await engine.close();
    log.info('stopped');
  }

  let stopping: Promise<void> | undefined;
  return { host, port, url: `postgres://trendwise@${authority}/trendwise`, stop: () => (stopping ??= stop()) };
}
