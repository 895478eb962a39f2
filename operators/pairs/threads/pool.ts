// The worker threads, and the queue of steps that wait for one.
import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import type { WorkspaceSetup } from '../memory/workspace.ts';
import type { Step, StepResult } from './steps.ts';

/** How long a step may hold a worker before other jobs get their turn. */
export const SLICE_MS = 10;
/** More workers start when there is work for them. */
const STARTED_AHEAD = 4;

export interface Request {
  readonly step: Step;
  readonly owner: object;
  /** The earliest goes first. */
  readonly due: number;
  settle(outcome: StepResult): void;
}

interface Seat {
  readonly thread: number;
  worker?: Worker;
  request?: Request;
}

const CLOSED: StepResult = {
  code: 'admin_shutdown',
  message: 'terminating COMPARE because the server is shutting down',
};
const WITHDRAWN: StepResult = { code: 'query_canceled', message: 'canceling COMPARE' };

/** Worker threads that take one step at a time. A worker that dies fails that step alone. */
export class Pool {
  private readonly seats: readonly Seat[];
  private readonly setup: Omit<WorkspaceSetup, 'thread'>;
  private queue: Request[] = [];
  private closed = false;

  constructor(size: number, setup: Omit<WorkspaceSetup, 'thread'>) {
    this.setup = setup;
    this.seats = Array.from({ length: size }, (_, index) => ({ thread: index + 1 }));
    for (const seat of this.seats.slice(0, STARTED_AHEAD)) this.start(seat);
  }

  get size(): number {
    return this.seats.length;
  }

  submit(request: Request): void {
    if (this.closed) {
      request.settle(CLOSED);
      return;
    }
    this.queue.splice(this.queue.findLastIndex((other) => other.due <= request.due) + 1, 0, request);
    this.dispatch();
  }

  /** Fails the owner's steps that have not begun. */
  withdraw(owner: object): void {
    const withdrawn = this.queue.filter((request) => request.owner === owner);
    this.queue = this.queue.filter((request) => request.owner !== owner);
    for (const request of withdrawn) request.settle(WITHDRAWN);
  }

  async close(): Promise<void> {
    this.closed = true;
    for (const request of this.queue.splice(0)) request.settle(CLOSED);
    await Promise.all(this.seats.map((seat) => seat.worker?.terminate()));
  }

  private dispatch(): void {
    for (const seat of this.seats) {
      if (seat.request) continue;
      seat.request = this.queue.shift();
      if (!seat.request) return;
      const worker = seat.worker ?? this.start(seat);
      worker.ref();
      worker.postMessage(seat.request.step);
    }
  }

  private start(seat: Seat): Worker {
    const entry = createRequire(import.meta.url).resolve('#dist/operators/pairs/threads/worker.js');
    const worker = new Worker(entry, { workerData: { ...this.setup, thread: seat.thread }, execArgv: [] });
    let cause = 'it was stopped';
    worker.on('message', (outcome: StepResult) => {
      if (!this.closed) worker.unref();
      this.vacate(seat, outcome);
    });
    worker.on('error', (error) => {
      cause = error.message;
    });
    worker.on('exit', () => {
      seat.worker = undefined;
      this.vacate(
        seat,
        this.closed ? CLOSED : { code: 'internal_error', message: `a COMPARE worker crashed: ${cause}` },
      );
    });
    worker.unref();
    seat.worker = worker;
    return worker;
  }

  private vacate(seat: Seat, outcome: StepResult): void {
    const { request } = seat;
    seat.request = undefined;
    this.dispatch();
    request?.settle(outcome);
  }
}
