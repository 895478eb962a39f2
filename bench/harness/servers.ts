/** The tests' servers. Their modules have no type annotations, so they are loaded by address and typed here. */
import type { ChildProcess } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import type pg from 'pg';

export interface Server {
  readonly config: pg.ClientConfig;
  stop(): Promise<void>;
}

export interface Trendwise extends Server {
  readonly child: ChildProcess;
  /** The client is closed with the server. */
  connect(): Promise<pg.Client>;
}

interface Support {
  startTrendwise(args: readonly string[]): Promise<Trendwise>;
  startPostgres(settings: Record<string, string | number>): Promise<Server>;
  readonly hasPostgres: boolean;
}

const load = (name: string): Promise<object> => import(new URL(`../../test/support/${name}`, import.meta.url).href);

export const { startTrendwise, startPostgres, hasPostgres } = {
  ...(await load('server.ts')),
  ...(await load('postgres.ts')),
} as Support;

/** The most bytes that the server has had resident since it started. Only Linux tells. */
export function peakMemory({ child }: Trendwise): number | undefined {
  const status = `/proc/${child.pid}/status`;
  const kibibytes = existsSync(status) ? /VmHWM:\s*(\d+)/.exec(readFileSync(status, 'utf8'))?.[1] : undefined;
  return kibibytes === undefined ? undefined : 1024 * Number(kibibytes);
}
