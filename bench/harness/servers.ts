/** The tests' servers. Their modules have no type annotations, so they are loaded by address and typed here. */
import type { ChildProcess } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import type pg from 'pg';
import type { Browser } from 'playwright-core';

export interface Server {
  readonly port: number;
  readonly config: pg.ClientConfig;
  stop(): Promise<void>;
}

export interface Trendwise extends Server {
  readonly child: ChildProcess;
  readonly logs: readonly { level: number; time: number; msg: string; stack?: string; url?: string }[];
  /** The client is closed with the server. */
  connect(): Promise<pg.Client>;
}

interface ClickHouse extends Omit<Server, 'config'> {
  readonly url: string;
  readonly shards: readonly { query(sql: string): Promise<string> }[];
  createDistributed(name: string, columns: string): Promise<void>;
}

/** Speaks the protocol message by message, and gives each reply as a line of text. */
export interface WireClient {
  readonly pid: number;
  readonly secret: number;
  send(...messages: Buffer[]): void;
  until(last?: string): Promise<string[]>;
  query(sql: string): Promise<string[]>;
  rows(sql: string): Promise<string[]>;
  close(): void;
}

interface Support {
  startTrendwise(args: readonly string[]): Promise<Trendwise>;
  startPostgres(settings: Record<string, string | number>): Promise<Server & { readonly url: string }>;
  readonly hasPostgres: boolean;
  startClickHouse(): Promise<ClickHouse>;
  dial(port: number): Promise<WireClient>;
  openSession(port: number): Promise<WireClient>;
  readonly RAW_TEXT: pg.CustomTypesConfig;
  startChromium(): Promise<Browser>;
  readonly hasChromium: boolean;
}

const load = (name: string): Promise<object> => import(new URL(`../../test/support/${name}`, import.meta.url).href);
const modules = await Promise.all(
  ['server.ts', 'postgres.ts', 'clickhouse.ts', 'wire-client.ts', 'browser.ts'].map(load),
);

export const {
  startTrendwise,
  startPostgres,
  hasPostgres,
  startClickHouse,
  dial,
  openSession,
  RAW_TEXT,
  startChromium,
  hasChromium,
}: Support = Object.assign({}, ...modules);

/** The most bytes that the server has had resident since it started. Only Linux tells. */
export function peakMemory({ child }: Trendwise): number | undefined {
  const status = `/proc/${child.pid}/status`;
  const kibibytes = existsSync(status) ? /VmHWM:\s*(\d+)/.exec(readFileSync(status, 'utf8'))?.[1] : undefined;
  return kibibytes === undefined ? undefined : 1024 * Number(kibibytes);
}
