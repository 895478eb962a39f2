import { Worker } from 'node:worker_threads';
import { SqlError } from '../../../sql/errors.ts';
import { workerFile } from './saved.ts';
import type { Changes, ClientStatement } from './worker.ts';

/** One life of the mirror's thread. It serves one request at a time. */
export class MirrorThread {
  readonly ready: Promise<unknown>;
  private readonly worker: Worker;
  private failure: unknown;
  private pending: { resolve(message: unknown): void; reject(error: unknown): void } | undefined;

  constructor() {
    this.worker = new Worker(workerFile(), { env: {}, execArgv: [], stdout: true, stderr: true });
    this.worker.stdout.resume();
    this.worker.stderr.resume();
    this.worker.on('message', (message) => this.pending?.resolve(message));
    this.worker.on('error', (cause) => this.fail(crashed(cause)));
    this.worker.on('exit', () => this.fail(crashed()));
    this.ready = this.nextMessage();
    this.ready.catch(() => {});
  }

  get isAlive(): boolean {
    return this.failure === undefined;
  }

  ask<Reply>(request: Changes | ClientStatement): Promise<Reply> {
    this.worker.postMessage(request);
    return this.nextMessage() as Promise<Reply>;
  }

  /** Nothing else can interrupt WebAssembly. The request in hand fails with `reason`. */
  async stop(reason: unknown): Promise<void> {
    this.fail(reason);
    await this.worker.terminate();
  }

  private nextMessage(): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.isAlive) this.pending = { resolve, reject };
      else reject(this.failure);
    });
  }

  private fail(reason: unknown): void {
    this.failure ??= reason;
    this.pending?.reject(this.failure);
  }
}

function crashed(cause?: unknown): SqlError {
  const detail = cause instanceof Error ? cause.message : undefined;
  return new SqlError('internal_error', 'the catalog mirror stopped, and starts again with the next query', {
    detail,
    cause,
  });
}
