import { expect, test } from 'vitest';
import { compileKernels } from '../../operators/kernels/kernels.ts';
import { SegmentBounds, SUMMARY_LENGTH, sturges } from '../../operators/pairs/filters/segments.ts';
import { buildMatrix } from '../../operators/pairs/matrix/matrix.ts';
import { Arena } from '../../operators/pairs/memory/arena.ts';
import { SCRATCH_BYTES, Workspace } from '../../operators/pairs/memory/workspace.ts';
import { planJob } from '../../operators/pairs/search/plan.ts';
import { arrangeMatrix } from '../../operators/pairs/search/search.ts';
import { ScoreSink } from '../../operators/pairs/search/sink.ts';
import { LOOSE } from '../../operators/pairs/search/tree.ts';
import { ScanView } from '../../operators/pairs/search/view.ts';
import { Pool } from '../../operators/pairs/threads/pool.ts';
import { StepRunner } from '../../operators/pairs/threads/step-runner.ts';
import { scoreOf } from './brute-force.ts';
import { AS_IS, diff, jobOf, makeTrends, NEVER, pointsOf, randomOf, SHAPES, top } from './trends.ts';

const FOLDS = ['sum', 'avg', 'min', 'max'];
const CASES = FOLDS.flatMap((fold) => [1, 2, 3, 5].map((power) => [fold, power]));
const within = (lower, value, upper) => lower <= value * (1 + 1e-12) && value <= upper * (1 + 1e-12);

function boundsOf(a, b, segments, fold, power) {
  const bounds = new SegmentBounds(Float64Array.from([...a, ...b]), a.length, segments, fold, power);
  const summaries = new Float64Array(2 * segments * SUMMARY_LENGTH);
  bounds.summarise(0, summaries, 0);
  bounds.summarise(a.length, summaries, summaries.length / 2);
  bounds.bound(summaries, 0, summaries, summaries.length / 2);
  bounds.begin(0, a.length);
  return bounds;
}

test("Sturges' rule gives the number of segments", () => {
  expect([1, 2, 31, 32, 182].map(sturges)).toEqual([1, 2, 5, 6, 8]);
});

test('segment bounds are those of the means and of the ranges', () => {
  const bounds = boundsOf([1, 3, 10, 10], [5, 7, 10, 12], 2, 'sum', 2);
  expect(bounds.lower).toBeCloseTo(2 * 4 ** 2 + 2 * 1 ** 2, 9);
  expect(bounds.upper).toBe(2 * 6 ** 2 + 2 * 2 ** 2);
});

test.each(CASES)('segment bounds enclose %s over DIFF(%i) at every step of refinement', (fold, power) => {
  const random = randomOf(power);
  // The bounds are on the total: AVG divides it afterwards, and MIN and MAX raise it afterwards.
  const total = fold === 'sum' || fold === 'avg' ? diff('sum', power) : diff(fold, 1);
  for (let round = 0; round < 1500; round++) {
    const keys = 1 + random.below(40);
    const [a, b] = makeTrends(random, random.pick(Object.keys(SHAPES)), 2, keys, () => random.pick([0, 0, 0.1, 0.6]));
    const truth = scoreOf(a, b, total);
    if (Number.isNaN(truth)) continue;
    const bounds = boundsOf(a, b, 1 + random.below(keys), fold, total.power);
    const steps = [[bounds.lower, bounds.upper]];
    while (bounds.remaining > 0) {
      bounds.refine();
      steps.push([bounds.lower, bounds.upper]);
    }
    expect(
      steps.filter(([lower, upper]) => !within(lower, truth, upper)),
      `round ${round}`,
    ).toEqual([]);
    expect(within(bounds.upper, truth, bounds.lower), `round ${round} ends exact`).toBe(true);
  }
});

test.each(CASES)('run bounds enclose %s over DIFF(%i) at every node', async (fold, power) => {
  const arena = new Arena(2 ** 26, 2 * SCRATCH_BYTES);
  const setup = { module: compileKernels(), memory: arena.memory };
  const resources = { arena, pool: new Pool(1, setup), workspace: new Workspace({ ...setup, thread: 0 }) };
  const random = randomOf(100 + power);
  let projected = 0;
  let boundedWithGaps = 0;
  const someWithGaps = () => (random() < 0.15 ? 0.3 : 0);
  const samples = [
    ...Object.keys(SHAPES).map((shape) => [shape, 9, someWithGaps, random() < 0.3]),
    ...['seasonal', 'walk', 'nearBillion', 'twoScales'].map((shape) => [shape, 24, random.pick([0.03, 0.1]), false]),
  ];
  for (const [shape, keys, gaps, descending] of samples) {
    const trends = makeTrends(random, shape, 1400, keys, gaps);
    const matrix = await buildMatrix(resources, pointsOf(trends), AS_IS, NEVER);
    const job = jobOf([matrix], {
      scorer: diff(fold, power),
      goal: top(1, descending),
      minOverlap: 1 + random.below(6),
    });
    const runner = new StepRunner(resources, NEVER);
    const plan = planJob(job, runner.lease, runner.halt);
    const arranged = await arrangeMatrix(runner, plan, matrix, 0);
    const { runs, rows } = new ScanView(
      resources.workspace,
      plan,
      arranged,
      new ScoreSink(resources.workspace, plan, false),
    );
    projected += arranged.measured.axisPeaks.length;
    for (let round = 0; round < 1500; round++) {
      const leaf = random.pick(rows.leaves);
      const position = random.below(rows.order.length);
      const a = trends[rows.order[rows.start(leaf) + random.below(rows.size(leaf))]];
      const distance = scoreOf(a, trends[rows.order[position]], job.scorer, job.minOverlap) ** (1 / power);
      for (
        let node = 0;
        !Number.isNaN(distance);
        node = position < rows.end(node + 1) ? node + 1 : rows.secondChild(node)
      ) {
        if (!within(runs.lower(leaf, node), distance, runs.upper(leaf, node))) expect.fail(`${shape}, round ${round}`);
        if (rows.most(leaf, LOOSE) > 0 && runs.lower(leaf, node) > distance / 4) boundedWithGaps++;
        if (rows.secondChild(node) === 0) break;
      }
    }
    await runner.end();
  }
  await resources.pool.close();
  expect(projected > 0).toBe(fold !== 'min');
  expect(boundedWithGaps > 100).toBe(fold !== 'min');
});
