import { randomBytes } from 'node:crypto';
import type { QueryContext } from '../../operators/context.ts';
import type { Connection } from '../../operators/duck/connection.ts';
import { type Condition, type Notice, SqlError } from '../../sql/errors.ts';
import type { Statement } from '../../sql/parse.ts';
import { quoteText } from '../../sql/quote.ts';
import type { SessionValues } from '../../sql/schema.ts';
import { CLIENT_DATABASE, CLIENT_ROLE } from '../catalog/mirror/template.ts';
import { SessionCatalog } from '../catalog/session-catalog.ts';
import { parseWithinLimits } from '../parsing/index.ts';
import { type CursorOptions, Portal } from '../portals/portal.ts';
import { Portals } from '../portals/portals.ts';
import { report } from '../protocol/backend.ts';
import { convertMessage } from '../protocol/client-encoding.ts';
import type { Frame } from '../protocol/frames.ts';
import { checkType } from '../protocol/frontend.ts';
import type { Wire } from '../protocol/wire.ts';
import { MESSAGE_LEVELS } from '../settings/definitions.ts';
import { splitNames } from '../settings/domains.ts';
import { Settings } from '../settings/settings.ts';
import type { Call } from '../statements/call.ts';
import { type Transcoder, transcoder } from '../values/encoding.ts';
import { Activity } from './activity.ts';
import { Interrupts } from './interrupts.ts';
import { Listener } from './notifications.ts';
import { PreparedStatements } from './prepared.ts';
import { SequenceTurns } from './sequence-turns.ts';
import type { Services } from './services.ts';
import { StorageTransaction } from './storage-transaction.ts';
import { Transaction } from './transaction.ts';

/** Where a connection comes from and arrives, if it is a socket. */
export interface Addresses {
  readonly remoteAddress?: string;
  readonly remotePort?: number;
  readonly localPort?: number;
}

export interface Identity extends Addresses {
  readonly pid: number;
  readonly user: string;
  readonly database: string;
}

/** All that one logged-in client owns. */
export class Session {
  readonly pid: number;
  readonly secret = randomBytes(4);
  readonly services: Services;
  readonly wire: Wire;
  readonly connection: Connection;
  readonly values: SessionValues;
  readonly settings: Settings;
  readonly catalog: SessionCatalog;
  readonly storage: StorageTransaction;
  readonly prepared: PreparedStatements;
  readonly portals: Portals;
  readonly sequences: SequenceTurns;
  readonly transaction = new Transaction(this);
  readonly listener = new Listener(this);
  readonly interrupts = new Interrupts();
  readonly activity = new Activity();
  private readonly identity: Identity;
  private duckTimeZone = 'UTC';

  constructor(services: Services, wire: Wire, connection: Connection, identity: Identity) {
    const { pid, user, database } = identity;
    const facts = {
      session_authorization: user,
      max_connections: String(services.limits.connections),
      port: String(identity.localPort ?? 0),
      ssl: services.tls ? 'on' : 'off',
    };
    const settings = new Settings(facts, services.readOnly);
    const searchPath = (): string[] => this.searchPath();
    const { transaction } = this;
    this.sequences = new SequenceTurns(connection);
    const host = {
      drawn: this.sequences,
      pid,
      user,
      database,
      get searchPath() {
        return searchPath();
      },
      get isInWritableBlock() {
        return transaction.isExplicit && !settings.readOnly;
      },
      setting: (name: string) => settings.get(name),
      settings: () => settings.all(),
      views: {
        pg_stat_activity: () => services.sessions.values().map((session) => session.activityRow()),
        pg_prepared_statements: () => this.prepared.list(),
        pg_cursors: () => this.portals.list(),
      },
    };
    this.pid = pid;
    this.services = services;
    this.wire = wire;
    this.connection = connection;
    this.identity = identity;
    this.settings = settings;
    this.values = host;
    this.catalog = new SessionCatalog(services.catalog, connection, host);
    this.storage = new StorageTransaction(connection, this.catalog, services);
    this.prepared = new PreparedStatements(services.limits);
    this.portals = new Portals(services.limits);
    wire.convert = (message) => (this.transcoder ? convertMessage(message, this.transcoder) : message);
  }

  /** Undefined for a client that speaks UTF-8. */
  get transcoder(): Transcoder | undefined {
    return transcoder(this.settings.get('client_encoding') ?? 'UTF8');
  }

  /** The client's next message. Where there can be none, the session ends. */
  async read(signal: AbortSignal): Promise<Frame> {
    try {
      const frame = await this.wire.read({ typed: true, maxBytes: this.services.limits.messageBytes }, signal);
      checkType(frame);
      return frame;
    } catch (error) {
      if (!signal.aborted) this.interrupts.terminate(error as SqlError);
      throw error;
    }
  }

  /** Notes that work starts on a message about the SQL `text`. */
  begin(text: string): void {
    this.activity.start(text);
    this.transaction.startedAt ??= this.activity.queryStart;
  }

  /** Call within a step. */
  parse(text: string): Promise<Statement[]> {
    return parseWithinLimits(text, this.services.limits, this.interrupts.signal);
  }

  newPortal(call: Call, options?: CursorOptions): Portal {
    return new Portal(this, call, options);
  }

  /** Runs one step of a statement under `statement_timeout` and within reach of a cancel. */
  step<T>(work: () => Promise<T>): Promise<T> {
    return this.interrupts.during(this.settings.milliseconds('statement_timeout'), work);
  }

  /** Runs `wait` with a signal that the statement's interruption aborts, and `lock_timeout` too. */
  async waitForLock<T>(wait: (signal: AbortSignal) => Promise<T>, signal = this.interrupts.signal): Promise<T> {
    const timeout = this.settings.milliseconds('lock_timeout');
    if (timeout === 0) return wait(signal);
    const deadline = new AbortController();
    const expire = (): void =>
      deadline.abort(new SqlError('lock_not_available', 'canceling statement due to lock timeout'));
    const timer = setTimeout(expire, timeout);
    try {
      return await wait(AbortSignal.any([signal, deadline.signal]));
    } finally {
      clearTimeout(timer);
    }
  }

  /** Makes the DuckDB connection ready for a statement, inside the transaction if `transactional`. */
  async context(signal: AbortSignal, transactional: boolean): Promise<QueryContext> {
    const { services, settings, storage, connection, pid } = this;
    await this.portals.freeConnection();
    const timeZone = settings.show('TimeZone').value;
    if (timeZone !== this.duckTimeZone) {
      await connection.run(`SET TimeZone = ${quoteText(timeZone)}`);
      this.duckTimeZone = timeZone;
    }
    if (transactional) await storage.open();
    return {
      runtime: services.runtime,
      connection,
      schema: await this.catalog.schema(),
      session: this.values,
      switches: settings.switches,
      signal,
      checkTimeout: () => this.interrupts.checkTimeout(),
      readOnly: settings.readOnly,
      dataVersion: (tables) => storage.dataVersion(tables),
      notice: (notice) => this.notice(notice),
      progress: (message, fields) => services.log.info({ session: pid, ...fields }, message),
    };
  }

  notice({ severity = 'NOTICE', code, message, hint }: Notice): void {
    const lowest = this.settings.show('client_min_messages').value;
    if (MESSAGE_LEVELS.indexOf(severity.toLowerCase()) < MESSAGE_LEVELS.indexOf(lowest)) return;
    this.wire.send(
      report({
        severity,
        code: code ?? (severity === 'NOTICE' ? 'successful_completion' : 'warning'),
        message,
        hint,
      }),
    );
  }

  warn(code: Condition, message: string): void {
    this.notice({ severity: 'WARNING', code, message });
  }

  async close(): Promise<void> {
    try {
      await this.portals.closeAll();
      await this.transaction.rollback();
    } finally {
      this.services.locks.releaseAll(this.pid, 'session');
      this.services.claims.end(this.pid, false);
      this.catalog.rollback();
      await this.connection.close();
    }
  }

  /** As in PostgreSQL, a schema that does not exist is passed over, also by `current_schema()`. */
  private searchPath(): string[] {
    return (splitNames(this.settings.show('search_path').value) ?? [])
      .map((name) => (name === '$user' ? this.identity.user : name))
      .filter((name) => this.catalog.current.hasSchema(name));
  }

  private activityRow(): object {
    const { identity, activity } = this;
    return {
      datid: CLIENT_DATABASE,
      datname: identity.database,
      pid: identity.pid,
      usesysid: CLIENT_ROLE,
      usename: identity.user,
      application_name: this.settings.show('application_name').value,
      client_addr: identity.remoteAddress,
      client_port: identity.remotePort,
      backend_start: activity.backendStart,
      xact_start: this.transaction.startedAt,
      query_start: activity.queryStart,
      state_change: activity.stateChange,
      state: activity.state,
      query: activity.query,
      backend_type: 'client backend',
    };
  }
}
