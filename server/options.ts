import type { Logger } from 'pino';
import type { Limits } from './limits.ts';

export interface ServerOptions {
  /** Files to serve as tables, each `FILE` or `NAME=FILE`. */
  readonly files?: readonly string[];
  /** Overrides for guesses about those files, each `[TABLE:]KEY=VALUE`. */
  readonly fileOptions?: readonly string[];
  /** 127.0.0.1 by default. Any address beyond loopback needs a `password`. */
  readonly host?: string;
  /** 5433 by default; 0 picks a free one. */
  readonly port?: number;
  /** Serves the explorer, on port 5480 of `host`. */
  readonly web?: boolean;
  /** Serves it on this port instead; 0 picks a free one. */
  readonly webPort?: number;
  /** A DuckDB file that keeps tables and SQL views. Without it they are in memory. */
  readonly database?: string;
  /** URLs of PostgreSQL or ClickHouse databases, by the name of the schema that each becomes. */
  readonly sources?: Readonly<Record<string, string>>;
  readonly readOnly?: boolean;
  /** Asked of every client, through SCRAM-SHA-256. */
  readonly password?: string;
  /** A certificate chain and its key, as PEM text. */
  readonly tls?: { readonly cert: string | Buffer; readonly key: string | Buffer };
  /** The folders in which SQL may read and write files. */
  readonly allowDirs?: readonly string[];
  /** For DuckDB and the operator together. By default, 80% of the machine's or the container's memory. */
  readonly memoryBytes?: number;
  /** Stops a statement under which the whole process far outgrows `memoryBytes`. The command sets it. */
  readonly guardMemory?: boolean;
  /** By default, one for each core. */
  readonly threads?: number;
  readonly limits?: Partial<Limits>;
  /** Without one, nothing is logged. */
  readonly log?: Logger;
  /** Where long loads draw their progress, if it is a terminal. */
  readonly terminal?: { readonly isTTY?: boolean; write(text: string): unknown };
  /** Is given, once the port is open, a few lines on how to connect and what to ask. */
  readonly welcome?: (text: string) => void;
  /** Abandons the start, which may be long where files are large. */
  readonly signal?: AbortSignal;
}
