// A running statement and its result. Rows are encoded in blocks (blocks.ts) as they are fetched (cursor.ts), and
// spooled when the session needs its connection for another statement (spool.ts).
import type { FetchDirection } from '@pgsql/types';
import { fail } from '../../sql/errors.ts';
import { inTurn } from '../session/autocommit.ts';
import type { Session } from '../session/session.ts';
import type { Call, Outcome } from '../statements/call.ts';
import { runStatement } from '../statements/dispatch.ts';
import type { Block, BlockSource } from './blocks.ts';
import { Cursor } from './cursor.ts';

export interface CursorOptions {
  readonly holdable: boolean;
  readonly binary: boolean;
  readonly scrollable: boolean;
}

const PLAIN: CursorOptions = { holdable: false, binary: false, scrollable: false };

/** A statement with its parameters, and its place in its result. Bind makes one, and so does DECLARE. */
export class Portal {
  readonly call: Call;
  readonly options: CursorOptions;
  /** Set once it has run. */
  outcome: Outcome | undefined;
  private cursor: Cursor | undefined;
  private failed = false;
  private readonly controller = new AbortController();
  private readonly session: Session;

  constructor(session: Session, call: Call, options = PLAIN) {
    this.session = session;
    this.call = call;
    this.options = options;
  }

  get isLive(): boolean {
    return this.cursor?.isLive ?? false;
  }

  /** Runs the statement, the first time. */
  async start(): Promise<Outcome> {
    if (this.failed) fail('object_not_in_prerequisite_state', 'portal cannot be run after an error');
    return this.outcome ?? inTurn(this.session, this.call.statement?.ast, () => this.run());
  }

  private async run(): Promise<Outcome> {
    this.failed = false;
    const outcome = await this.work(() => runStatement(this.session, this.call, this.controller.signal));
    this.outcome = outcome;
    if (outcome.rows) {
      this.cursor = new Cursor(this.watched(outcome.rows), this.options.scrollable, this.session.portals.budget);
      if (outcome.writes) await this.drain();
    }
    return outcome;
  }

  async *fetch(direction: FetchDirection, count: number): AsyncGenerator<Block> {
    try {
      if (this.cursor) yield* this.cursor.fetch(direction, count);
    } catch (error) {
      await this.abandon();
      throw error;
    }
  }

  /** Takes in the rest of its rows, so that the DuckDB connection is free for another statement. */
  async drain(): Promise<void> {
    try {
      await this.cursor?.drain();
    } catch (error) {
      await this.abandon();
      throw error;
    }
  }

  async close(): Promise<void> {
    await this.cursor?.close();
  }

  private watched(rows: BlockSource): BlockSource {
    return { ...rows, next: () => this.work(() => rows.next()) };
  }

  private async work<T>(step: () => Promise<T>): Promise<T> {
    try {
      return await this.session.interrupts.watch(this.controller, step);
    } catch (error) {
      this.failed = true;
      throw error;
    }
  }

  /** A result with a hole in it must never be read on. */
  private async abandon(): Promise<void> {
    this.failed = true;
    await this.close();
  }
}
