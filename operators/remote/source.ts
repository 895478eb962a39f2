// One named source: its table list, and its faults as errors that a client can act on.

import { setTimeout as sleep } from 'node:timers/promises';
import type { SourceTable } from '../../planner/remote/dialect.ts';
import { INT8 } from '../../planner/remote/expression.ts';
import { type Condition, SqlError } from '../../sql/errors.ts';
import type { RemoteTable } from '../../sql/schema.ts';
import { untilAborted } from '../until-aborted.ts';
import type { SourceEngine } from './engine.ts';
import { FetchedRows } from './rows.ts';

type ListedTable = SourceTable & RemoteTable;

/** How long a statement trusts what is known of a table that it names. */
const TABLE_AGE_MS = 1000;
/** How long the catalog trusts the whole list. */
const LIST_AGE_MS = 5000;
const BRIEF_WAIT_MS = 2000;

interface SourceOptions {
  readonly name: string;
  /** How long it may take to connect, to list its tables, or to show that it is alive. */
  readonly patienceMs: number;
  readonly closing: AbortSignal;
  open(): Promise<SourceEngine>;
  changed(): void;
}

export class Source {
  readonly name: string;
  readonly tables = new Map<string, ListedTable>();
  private readonly options: SourceOptions;
  private readonly checkedAt = new Map<string, number>();
  private listedAt = Number.NEGATIVE_INFINITY;
  private listing: Promise<unknown> | undefined;
  private opened: Promise<SourceEngine> | undefined;

  constructor(options: SourceOptions) {
    this.name = options.name;
    this.options = options;
  }

  engine(): Promise<SourceEngine> {
    this.opened ??= this.options.open();
    return this.opened;
  }

  /** Renews the whole list, unless it is recent. A slow source goes on in the background; a failure keeps the old list. */
  async list(): Promise<void> {
    if (!this.listing && performance.now() - this.listedAt > LIST_AGE_MS) {
      const renewal = Promise.allSettled([this.describe(undefined, this.options.closing)]).then(() => {
        this.listedAt = performance.now();
        this.listing = undefined;
      });
      this.listing = Promise.race([renewal, sleep(BRIEF_WAIT_MS, undefined, { ref: false })]);
    }
    await this.listing;
  }

  /** Renews what is known of some tables, unless that is recent. */
  async check(names: readonly string[], signal: AbortSignal): Promise<void> {
    const isRecent = (name: string): boolean =>
      performance.now() - (this.checkedAt.get(name) ?? -Infinity) < TABLE_AGE_MS;
    if (!names.every(isRecent)) await this.describe(names, signal);
  }

  /** A query may take any time, as long as the source still answers another one. */
  async read(sql: string, timeZone: string, rows: FetchedRows, signal: AbortSignal): Promise<void> {
    const silence = new AbortController();
    const stop = AbortSignal.any([signal, silence.signal]);
    const watch = setInterval(async () => {
      const count = rows.count;
      if (!(await this.answers()) && rows.count === count) silence.abort(this.noAnswer());
    }, this.options.patienceMs);
    try {
      await untilAborted((await this.engine()).read(sql, timeZone, rows, stop), stop);
      rows.measure();
    } catch (error) {
      signal.throwIfAborted();
      this.checkedAt.clear();
      throw this.fault(error, 'connection_failure', `the query on source "${this.name}" failed`);
    } finally {
      clearInterval(watch);
    }
  }

  /** A silent source does not hold up the shutdown. */
  async close(): Promise<void> {
    await Promise.race([(await this.opened)?.close(), sleep(BRIEF_WAIT_MS, undefined, { ref: false })]);
  }

  /** A refusal is an answer too. */
  private async answers(): Promise<boolean> {
    const engine = await this.engine();
    const timeout = AbortSignal.timeout(this.options.patienceMs);
    const ping = engine.read(
      `SELECT ${engine.dialect.output('1', INT8)}`,
      'UTC',
      new FetchedRows([engine.layout(INT8)]),
      timeout,
    );
    await untilAborted(ping, timeout).catch(() => {});
    return !timeout.aborted;
  }

  private async describe(names: readonly string[] | undefined, signal: AbortSignal): Promise<void> {
    const timeout = new AbortController();
    const timer = setTimeout(() => timeout.abort(this.noAnswer()), this.options.patienceMs);
    const stop = AbortSignal.any([signal, timeout.signal]);
    try {
      this.store(await untilAborted((await this.engine()).tables(names, stop), stop), names ?? [...this.tables.keys()]);
    } catch (error) {
      signal.throwIfAborted();
      throw this.fault(
        error,
        'sqlclient_unable_to_establish_sqlconnection',
        `could not connect to source "${this.name}"`,
      );
    } finally {
      clearTimeout(timer);
    }
  }

  private store(found: readonly SourceTable[], asked: readonly string[]): void {
    const gone = new Set(asked);
    for (const table of found) {
      const listed: ListedTable = { ...table, kind: 'remote', schema: this.name };
      gone.delete(table.name);
      this.checkedAt.set(table.name, performance.now());
      if (JSON.stringify(listed) === JSON.stringify(this.tables.get(table.name))) continue;
      this.tables.set(table.name, listed);
      this.options.changed();
    }
    for (const name of gone) {
      this.checkedAt.delete(name);
      if (this.tables.delete(name)) this.options.changed();
    }
  }

  private noAnswer(): Error {
    return new Error(`no answer within ${this.options.patienceMs / 1000} s`);
  }

  /** The original error is not kept as a cause: a driver's may hold the password. */
  private fault(error: unknown, code: Condition, what: string): SqlError {
    if (error instanceof SqlError) {
      const { detail, hint } = error;
      return new SqlError(error.code, error.message, { detail, hint, where: `on source "${this.name}"` });
    }
    const first: unknown = error instanceof AggregateError ? error.errors[0] : error;
    return new SqlError(code, `${what}: ${first instanceof Error ? first.message : first}`);
  }
}
