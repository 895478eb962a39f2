// Shares libuv's thread pool among the calls into DuckDB. A call holds its thread until it ends and cannot be paused,
// so two threads are kept from the statements that may run long.

/** `brief` is sure to end soon, `moderate` is expected to, and `long` may take any time. */
export type Weight = 'brief' | 'moderate' | 'long';

const DEFAULT_POOL_SIZE = 4;
const LARGEST_POOL_SIZE = 1024;
/** While calls come and go faster than this, waiting for a thread costs less than weighing a statement. */
const STALLED_MS = 10;
const PLENTY = 32;

/** The lanes that a call may take, in the order of preference. */
const OPEN_TO: Record<Weight, readonly Weight[]> = {
  long: ['long'],
  moderate: ['long', 'moderate'],
  brief: ['long', 'moderate', 'brief'],
};

interface Waiter {
  readonly weight: Weight;
  start(lane: Weight): void;
}

class Lanes {
  private readonly free: Record<Weight, number>;
  /** In the order of arrival. */
  private readonly waiters = new Set<Waiter>();
  private longLaneTakenAt = 0;

  constructor(poolSize: number) {
    this.free = { long: Math.max(poolSize - 2, 1), moderate: 1, brief: 1 };
  }

  /** Whether a statement may hold its thread while it waits for another, which needs one too. */
  get arePlenty(): boolean {
    return this.free.long >= PLENTY;
  }

  /** Runs `work` once a thread is free for its weight. A signal ends the wait. */
  async run<T>(weight: Weight, work: () => Promise<T>, signals: readonly AbortSignal[] = []): Promise<T> {
    return this.hold(this.take(weight) ?? (await this.wait(weight, signals)), work);
  }

  /** The same for a statement whose weight is costly to learn: `weigh` is asked only if long ones are in its way. */
  async runUnweighed<T>(
    weigh: () => Promise<Weight>,
    work: () => Promise<T>,
    signals: readonly AbortSignal[],
  ): Promise<T> {
    const lane = this.take('long') ?? (await this.waitUnlessStalled());
    return lane ? this.hold(lane, work) : this.run(await this.run('brief', weigh, signals), work, signals);
  }

  private async waitUnlessStalled(): Promise<Weight | undefined> {
    if (performance.now() - this.longLaneTakenAt > STALLED_MS) return undefined;
    return this.wait('long', [AbortSignal.timeout(STALLED_MS)]).catch(() => undefined);
  }

  private take(weight: Weight): Weight | undefined {
    const lane = OPEN_TO[weight].find((open) => this.free[open] > 0);
    if (lane) this.free[lane]--;
    if (lane === 'long') this.longLaneTakenAt = performance.now();
    return lane;
  }

  private wait(weight: Weight, signals: readonly AbortSignal[]): Promise<Weight> {
    for (const signal of signals) signal.throwIfAborted();
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        this.waiters.delete(waiter);
        for (const signal of signals) signal.removeEventListener('abort', giveUp);
      };
      const giveUp = (): void => {
        leave();
        reject(signals.find(({ aborted }) => aborted)?.reason);
      };
      const waiter: Waiter = {
        weight,
        start(lane) {
          leave();
          resolve(lane);
        },
      };
      for (const signal of signals) signal.addEventListener('abort', giveUp);
      this.waiters.add(waiter);
    });
  }

  private async hold<T>(lane: Weight, work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } finally {
      this.free[lane]++;
      this.startNext();
    }
  }

  private startNext(): void {
    for (const waiter of this.waiters) {
      const lane = this.take(waiter.weight);
      if (!lane) continue;
      waiter.start(lane);
      return;
    }
  }
}

function poolSize(): number {
  const asked = Number.parseInt(process.env.UV_THREADPOOL_SIZE ?? '', 10);
  return asked > 0 ? Math.min(asked, LARGEST_POOL_SIZE) : DEFAULT_POOL_SIZE;
}

/** The pool is the process's, so all its servers share these. */
export const lanes = new Lanes(poolSize());
