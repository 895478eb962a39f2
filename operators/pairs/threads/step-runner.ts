// How work gets to the threads. A build or job hands its steps (steps.ts) to a runner, here, which runs small ones
// itself and queues the others for the pool's workers.
import { SqlError } from '../../../sql/errors.ts';
import { TimeSlicer } from '../../time-slicer.ts';
import { type Arena, Lease } from '../memory/arena.ts';
import type { Span, Workspace } from '../memory/workspace.ts';
import type { Pool } from './pool.ts';
import { runStep, type StepInput, type StepName, type StepOutput, type StepResult } from './steps.ts';

/** A step yields to newer ones by the time that its job has had, up to this. So neither light nor heavy jobs starve. */
const MAX_HANDICAP_MS = 200;
const CANCELLED = new SqlError('query_canceled', 'canceling COMPARE');

export interface Resources {
  readonly arena: Arena;
  readonly pool: Pool;
  /** The main thread's. */
  readonly workspace: Workspace;
}

/** The steps of one build or job, and the memory that they use. The first failure stops them all. */
export class StepRunner {
  readonly resources: Resources;
  readonly lease: Lease;
  /** Becomes 1 when the steps should return early. */
  readonly halt: Span;
  readonly slicer = new TimeSlicer({ throwIfAborted: () => this.check() });
  private readonly signal: AbortSignal;
  private readonly running = new Set<Promise<StepResult>>();
  private failure?: { readonly reason: unknown };
  private servedMs = 0;

  constructor(resources: Resources, signal: AbortSignal) {
    signal.throwIfAborted();
    this.resources = resources;
    this.signal = signal;
    this.lease = new Lease(resources.arena);
    this.halt = this.lease.zeros(1);
    signal.addEventListener('abort', this.onAbort);
  }

  /** A `small` step runs on the main thread, where it takes less time than a message to a worker and back. */
  async perform<Name extends StepName>(name: Name, input: StepInput<Name>, small: boolean): Promise<StepOutput<Name>> {
    if (small) await this.slicer.yieldIfDue();
    this.check();
    const outcome = small ? runStep(this.resources.workspace, { name, input }) : await this.delegate(name, input);
    if (!('output' in outcome)) this.stop(new SqlError(outcome.code, outcome.message));
    this.check();
    return (outcome as { output: StepOutput<Name> }).output;
  }

  /** Calls `action` for each index below `count`, at most `lanes` at a time. */
  async inLanes<T>(count: number, lanes: number, action: (index: number) => Promise<T>): Promise<T[]> {
    const results: T[] = [];
    let next = 0;
    const lane = async (): Promise<void> => {
      for (let index = next++; index < count; index = next++) results[index] = await action(index);
    };
    await Promise.all(Array.from({ length: Math.min(count, lanes) }, lane));
    return results;
  }

  check(): void {
    if (this.failure) throw this.failure.reason;
  }

  cancel(): void {
    this.stop(CANCELLED);
  }

  /** Frees the memory once no worker can still touch it. Nothing may be leased afterwards. */
  async end(): Promise<void> {
    this.cancel();
    this.signal.removeEventListener('abort', this.onAbort);
    if (this.running.size > 0) await Promise.all(this.running);
    this.lease.release();
  }

  private readonly onAbort = (): void => this.stop(this.signal.reason);

  private stop(reason: unknown): void {
    if (this.failure) return;
    this.failure = { reason };
    Atomics.store(this.resources.workspace.ints(this.halt), 0, 1);
    this.resources.pool.withdraw(this);
  }

  private async delegate(name: StepName, input: unknown): Promise<StepResult> {
    const began = performance.now();
    const due = began + Math.min(this.servedMs, MAX_HANDICAP_MS);
    const pending = new Promise<StepResult>((settle) => {
      this.resources.pool.submit({ step: { name, input }, owner: this, due, settle });
    });
    this.running.add(pending);
    const outcome = await pending;
    this.running.delete(pending);
    this.slicer.restart();
    this.servedMs += performance.now() - began;
    return outcome;
  }
}
