const MB = 1024 * 1024;

/** What one client may ask of the server. Each refusal names its limit. */
export interface Limits {
  /** Bytes in a message before login. */
  readonly loginMessageBytes: number;
  readonly messageBytes: number;
  /** The SQL text in one message, in bytes and in tokens. */
  readonly statementBytes: number;
  readonly statementTokens: number;
  readonly connections: number;
  /** Connections that have yet to log in. */
  readonly logins: number;
  readonly loginMilliseconds: number;
  /** A session's prepared statements, by number and by the bytes of their text. */
  readonly preparedStatements: number;
  readonly preparedBytes: number;
  /** A session's cursors and named portals. */
  readonly cursors: number;
  readonly savepoints: number;
  /** Bytes on disk for the rows of a session's open cursors and portals. */
  readonly spoolBytes: number;
  /** How long running statements may go on once the server is told to stop. */
  readonly drainMilliseconds: number;
}

export const DEFAULT_LIMITS: Limits = {
  loginMessageBytes: 10_000,
  messageBytes: 64 * MB,
  statementBytes: 16 * MB,
  statementTokens: 1_000_000,
  connections: 200,
  logins: 2000,
  loginMilliseconds: 10_000,
  preparedStatements: 10_000,
  preparedBytes: 16 * MB,
  cursors: 1000,
  savepoints: 100_000,
  spoolBytes: 16 * 1024 * MB,
  drainMilliseconds: 5000,
};
