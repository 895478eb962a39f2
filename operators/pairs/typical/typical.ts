// TYPICAL(k), from its matrix to its pairs. Workers find the trends that have a score against themselves (matches.ts),
// score all pairs of a sample (costs.ts), choose k of it (swaps.ts), and match every trend with the closest of those.
import { leastOverlap } from '../../../planner/overlap.ts';
import type { PairBatch, PairStats, TypicalJob } from '../job.ts';
import type { SharedMatrix } from '../matrix/matrix.ts';
import { BATCH_PAIRS, BatchBuilder } from '../search/batch.ts';
import { leafSizeOf } from '../search/plan.ts';
import type { StepRunner } from '../threads/step-runner.ts';
import { noiseOf } from './matches.ts';
import { planSwaps, type SwapsCursor } from './swaps.ts';
import type { TasksInput, TasksOutput } from './tasks.ts';

/** Up to this many trends, the sample is all of them. Its cost table takes 100 MB. */
const MAX_SAMPLE = 5000;
const NO_MATCH = -1;

/** The same order for the same input. Swaps settle sooner when like trends do not follow each other. */
function shuffled(trends: Int32Array): Int32Array {
  const order = new Int32Array(trends.length);
  let state = 1;
  for (let i = 0; i < trends.length; i++) {
    state = (state * 48271) % 0x7fffffff;
    const other = state % (i + 1);
    order[i] = order[other];
    order[other] = trends[i];
  }
  return order;
}

export class TypicalSearch {
  private readonly job: TypicalJob;
  private readonly runner: StepRunner;
  private readonly emit: (batch: PairBatch) => Promise<void>;
  private readonly shared: Omit<TasksInput, 'counter'>;
  private readonly lanes: number;
  private readonly noise: number;
  private pairs = 0;
  private scored = 0;

  constructor(job: TypicalJob, { layout, magnitude }: SharedMatrix, runner: StepRunner, emit: TypicalSearch['emit']) {
    const { scorer } = job;
    const minOverlap = leastOverlap(job.minOverlap, layout.keyCount);
    this.job = job;
    this.runner = runner;
    this.emit = emit;
    this.shared = {
      scoring: { layout, scorer, minOverlap, halt: runner.halt },
      leafSize: leafSizeOf(job, layout.keyCount),
    };
    this.noise = noiseOf(scorer, magnitude);
    this.lanes = Math.min(job.switches.workers || Infinity, runner.resources.pool.size);
  }

  stats(): PairStats {
    return { pairs: this.pairs, pruned: [], scored: this.scored, workers: this.lanes };
  }

  async run(): Promise<void> {
    const { runner } = this;
    const { lease, resources } = runner;
    const { layout, minOverlap } = this.shared.scoring;
    const counts = resources.workspace.ints(layout.counts);
    const trends = this.job.trends.filter((trend) => counts[trend] >= minOverlap);
    if (trends.length === 0) return;
    const selves = { trends: lease.copy(trends), scores: lease.floats(layout.trendCount) };
    await this.share(trends.length, (tasks) => runner.perform('scoreSelves', { ...tasks, ...selves }, false));
    const scores = resources.workspace.floats(selves.scores);

    const chosen = await this.choose(shuffled(trends), (trend) => !Number.isNaN(scores[trend]));
    if (chosen.length === 0) return;
    const closest = new Int32Array(layout.trendCount).fill(NO_MATCH);
    for (const trend of chosen) closest[trend] = trend;
    const input = {
      trends: lease.copy(trends.filter((trend) => closest[trend] === NO_MATCH)),
      typical: lease.copy(trends.filter((trend) => closest[trend] === trend)),
      matches: lease.copy(closest),
      scores: selves.scores,
      noise: this.noise,
    };
    const pairs = input.trends.length * chosen.length;
    await this.share(pairs, (tasks) => runner.perform('matchTrends', { ...tasks, ...input }, false));

    const matches = resources.workspace.ints(input.matches);
    const builder = new BatchBuilder();
    for (let from = 0; from < trends.length; from += BATCH_PAIRS) {
      for (const trend of trends.subarray(from, from + BATCH_PAIRS)) {
        if (matches[trend] !== NO_MATCH) builder.add(0, trend, matches[trend], scores[trend]);
      }
      const batch = builder.take();
      if (batch) await this.emit(batch);
    }
  }

  private async choose(trends: Int32Array, mayBeTypical: (trend: number) => boolean): Promise<Int32Array> {
    const { runner } = this;
    const { lease, resources } = runner;
    const { k } = this.job;
    const sample = trends.subarray(0, MAX_SAMPLE);
    const candidates = sample.map((_, row) => row).filter((row) => mayBeTypical(sample[row]));
    if (candidates.length <= k) return trends.filter(mayBeTypical).subarray(0, k);

    const trendCount = sample.length;
    // The kernel reads one entry past the last row.
    const costs = { trends: lease.copy(sample), table: lease.ints(trendCount ** 2 + 1) };
    resources.workspace.ints(costs.table)[trendCount ** 2] = 0;
    let worst = 0;
    await this.share((trendCount * (trendCount + 1)) / 2, async (tasks) => {
      const output = await runner.perform('fillCosts', { ...tasks, ...costs }, false);
      worst = Math.max(worst, output.worst);
      return output;
    });
    const plan = planSwaps(lease, { table: costs.table, trendCount, worst }, candidates, k);
    let cursor: SwapsCursor | undefined = { ranked: 0, nextCandidate: k, refused: 0 };
    while (cursor) cursor = await runner.perform('makeSwaps', { plan, cursor }, false);
    return resources.workspace.ints(plan.typical).map((row) => sample[row]);
  }

  /** Has each lane take slices until the tasks, which score so many pairs, are done. */
  private async share(pairs: number, slice: (tasks: TasksInput) => Promise<TasksOutput>): Promise<void> {
    const tasks = { ...this.shared, counter: this.runner.lease.zeros(1) };
    this.pairs += pairs;
    await this.runner.inLanes(this.lanes, this.lanes, async () => {
      for (let isDone = false; !isDone; ) {
        const output = await slice(tasks);
        this.scored += output.scored;
        ({ isDone } = output);
      }
    });
  }
}
