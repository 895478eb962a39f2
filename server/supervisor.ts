import type { Duplex } from 'node:stream';
import type { Logger } from 'pino';
import { SqlError } from '../sql/errors.ts';
import { type Engine, openEngine } from './engine.ts';
import type { LocalClient } from './local-client.ts';
import type { ServerOptions } from './options.ts';
import { serveClient } from './session/serve.ts';

const RESTARTING = new SqlError(
  'crash_shutdown',
  'terminating connection because the database restarts after a fault',
  {
    hint: 'In a moment you should be able to reconnect. Every acknowledged commit is kept.',
  },
);

/**
 * Hands clients to the engine. If DuckDB gives up after a fault, this does what PostgreSQL does after a crash: it ends
 * every session and opens the database again, which replays the write-ahead log.
 */
export class Supervisor {
  /** Rejects if the database could not be opened again. */
  private engine: Promise<Engine>;
  private readonly clients = new Set<Promise<void>>();
  private stopping = false;
  private readonly options: ServerOptions;
  private readonly log: Logger;
  private readonly onFailure: (error: Error) => void;

  constructor(options: ServerOptions, log: Logger, onFailure: (error: Error) => void) {
    this.options = options;
    this.log = log;
    this.onFailure = onFailure;
    this.engine = this.open(options);
  }

  ready(): Promise<Engine> {
    return this.engine;
  }

  /** A session for our own code, which is asked for no password. `readOnly` is as on a read-only server. */
  async connectLocally(settings?: Record<string, string>, access: { readOnly?: true } = {}): Promise<LocalClient> {
    const { LocalClient } = await import('./local-client.ts');
    return LocalClient.open((stream) => this.serve(stream, { ...access, verifier: undefined }), settings);
  }

  /** A client that comes during a restart waits for it. */
  serve(socket: Duplex, overrides?: Partial<Engine>): void {
    socket.on('error', () => {});
    const client = this.engine
      .then(
        (engine) =>
          socket.destroyed ? undefined : serveClient(socket, overrides ? { ...engine, ...overrides } : engine),
        () => void socket.destroy(),
      )
      .finally(() => this.clients.delete(client));
    this.clients.add(client);
  }

  async stop(): Promise<void> {
    this.stopping = true;
    const engine = await this.engine.catch(() => undefined);
    if (!engine) return;
    this.log.info({ sessions: engine.sessions.values().length }, 'stopping');
    engine.sessions.drain();
    const deadline = setTimeout(() => engine.sessions.terminateAll(), engine.limits.drainMilliseconds);
    await Promise.all(this.clients);
    clearTimeout(deadline);
    await engine.close();
    this.log.info('stopped');
  }

  private open(options: ServerOptions): Promise<Engine> {
    return openEngine(options, this.log, (fault) => this.restart(fault));
  }

  private restart(fault: SqlError): void {
    if (this.stopping) return;
    this.log.error(`the database restarts after a fault in DuckDB: ${fault.message}`);
    const clients = [...this.clients];
    this.engine = this.engine.then(async (lost) => {
      lost.sessions.terminateAll(RESTARTING);
      lost.sessions.drain();
      await Promise.all(clients);
      await lost.close();
      const options = { ...this.options, signal: undefined };
      // A database file holds the files' tables already.
      if (options.database !== undefined) return this.open({ ...options, files: [], fileOptions: [] });
      if (lost.versions.current === 0 || options.readOnly) return this.open(options);
      throw new Error('what clients wrote was only in memory, and is lost; --database keeps it');
    });
    this.engine.then(
      () => this.log.info('the database is open again'),
      (error) =>
        this.onFailure(new Error(`cannot restart after a fault in DuckDB (${fault.message}): ${error.message}`)),
    );
  }
}
