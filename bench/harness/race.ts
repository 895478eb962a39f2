/** Times contenders against each other. */

/** Each row names a pair, and ends with its score. */
export type Rows = readonly (readonly unknown[])[];

export interface Outcome {
  readonly rows?: Rows;
  /** Counts in place of the wall time, where only one stage is of interest. */
  readonly ms?: number;
}

/** A run that was cancelled at its time cap. */
export const CAPPED = Symbol('capped');

export interface Contender {
  run(): Promise<Outcome | typeof CAPPED>;
  /** Where it is slow, it is not repeated. */
  readonly isBaseline?: boolean;
}

export interface Timing {
  /** The median, or the cap. */
  readonly ms: number;
  readonly capped: boolean;
  readonly rows?: Rows;
}

const MAX_RUNS = 15;
const MIN_RUNS = 3;
/** A contender is repeated until it has had this long. */
const BUDGET_MS = 1000;
/** A first run is a warm-up, unless it takes so long that warming cannot show. */
const WARM_UP_MS = 1500;

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

class Lane {
  private readonly contender: Contender;
  private readonly budgetMs: number;
  private readonly times: number[] = [];
  private spent = 0;
  private isWarm = false;
  private capped = false;
  private rows: Rows | undefined;

  constructor(contender: Contender, budgetMs: number) {
    this.budgetMs = budgetMs;
    this.contender = contender;
  }

  get isDone(): boolean {
    const least = this.contender.isBaseline ? 1 : MIN_RUNS;
    return this.capped || this.times.length >= (this.spent < this.budgetMs ? MAX_RUNS : least);
  }

  get timing(): Timing {
    return { ms: this.capped ? Math.max(...this.times) : median(this.times), capped: this.capped, rows: this.rows };
  }

  async step(): Promise<void> {
    const start = performance.now();
    const outcome = await this.contender.run();
    const elapsed = performance.now() - start;
    if (outcome === CAPPED) {
      this.capped = true;
      this.times.push(elapsed);
      return;
    }
    this.rows = outcome.rows ?? this.rows;
    if (this.isWarm || elapsed > WARM_UP_MS) {
      this.times.push(outcome.ms ?? elapsed);
      this.spent += elapsed;
    }
    this.isWarm = true;
  }
}

/** The contenders take turns, so that a slow spell of the machine falls on all of them. */
export async function race<Name extends string>(
  contenders: Record<Name, Contender>,
  budgetMs = BUDGET_MS,
): Promise<Record<Name, Timing>> {
  const lanes = Object.entries<Contender>(contenders).map(([name, contender]) => ({
    name,
    lane: new Lane(contender, budgetMs),
  }));
  while (lanes.some(({ lane }) => !lane.isDone)) {
    for (const { lane } of lanes) if (!lane.isDone) await lane.step();
  }
  return Object.fromEntries(lanes.map(({ name, lane }) => [name, lane.timing])) as Record<Name, Timing>;
}
