// A running job, as its reader sees it.
import type { PairBatch, PairJob, PairStats, PairStream, TypicalJob } from './job.ts';
import type { SharedMatrix } from './matrix/matrix.ts';
import { Search } from './search/search.ts';
import { type Resources, StepRunner } from './threads/step-runner.ts';
import { TypicalSearch } from './typical/typical.ts';

/** A job pauses once this many batches wait for its reader. */
const BATCHES_AHEAD = 3;

/** Runs a search a few batches ahead of its reader, and frees its memory when it ends for any reason. */
export class JobStream implements PairStream {
  private readonly signal: AbortSignal;
  private readonly batches: PairBatch[] = [];
  private waiting: (() => void)[] = [];
  private runner?: StepRunner;
  private search?: Search | TypicalSearch;
  private failure?: { readonly reason: unknown };
  private ended = false;
  private closed = false;

  constructor(resources: Resources, job: PairJob | TypicalJob, signal: AbortSignal) {
    this.signal = signal;
    void this.run(resources, job);
  }

  async next(): Promise<PairBatch | null> {
    while (!this.ended && (this.batches.length === 0 || this.signal.aborted)) await this.change();
    this.signal.throwIfAborted();
    if (this.closed) return null;
    if (this.failure) throw this.failure.reason;
    this.announce();
    return this.batches.shift() ?? null;
  }

  stats(): PairStats {
    return this.search?.stats() ?? { pairs: 0, pruned: [], scored: 0, workers: 0 };
  }

  close(): void {
    this.closed = true;
    this.batches.length = 0;
    this.runner?.cancel();
    this.announce();
  }

  private async run(resources: Resources, job: PairJob | TypicalJob): Promise<void> {
    const held: SharedMatrix[] = [];
    this.signal.addEventListener('abort', this.announce);
    try {
      const runner = new StepRunner(resources, this.signal);
      this.runner = runner;
      for (const matrix of job.views as readonly SharedMatrix[]) {
        matrix.hold();
        held.push(matrix);
      }
      const emit = (batch: PairBatch): Promise<void> => this.deliver(batch, runner);
      this.search = 'k' in job ? new TypicalSearch(job, held[0], runner, emit) : new Search(job, held, runner, emit);
      await this.search.run();
    } catch (reason) {
      this.failure = { reason };
    }
    await this.runner?.end();
    for (const matrix of held) matrix.drop();
    this.signal.removeEventListener('abort', this.announce);
    this.ended = true;
    this.announce();
  }

  private async deliver(batch: PairBatch, runner: StepRunner): Promise<void> {
    runner.check();
    this.batches.push(batch);
    this.announce();
    while (this.batches.length >= BATCHES_AHEAD) {
      await this.change();
      runner.check();
    }
  }

  private change(): Promise<void> {
    return new Promise((resolve) => this.waiting.push(resolve));
  }

  private readonly announce = (): void => {
    for (const resolve of this.waiting.splice(0)) resolve();
  };
}
