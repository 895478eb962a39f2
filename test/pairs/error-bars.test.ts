// No bound drops a pair that error bars would have kept. The reference is the scan without pruning, which
// test/compare/error-bars.test.ts holds to the brute-force scorer.
import { afterAll, expect, test } from 'vitest';
import { startPairEngine } from '../../operators/pairs/engine.ts';
import { DEFAULT_SWITCHES } from '../../planner/switches.ts';
import {
  AS_IS,
  collect,
  diff,
  jobOf,
  makeTrends,
  NEVER,
  NO_PRUNING,
  nameOf,
  numbers,
  pointsOf,
  randomOf,
  SHAPES,
  top,
} from './trends.ts';

const engine = startPairEngine({ threads: 2, memoryBytes: 2 ** 28 });
afterAll(() => engine.close());

const ROUNDS = Number(process.env.PAIR_ROUNDS ?? 4);
const CASES = ['at_least', 'at_most']
  .flatMap((bound) =>
    ['sum', 'avg', 'min', 'max'].flatMap((fold) => [1, 2, 3].map((power) => ({ ...diff(fold, power), bound }))),
  )
  .map((scorer, index) => [nameOf(scorer), scorer, index]);

/** From no bars to bars that cover all. Each trend has a width of its own. */
function build(random, trends, width, preparation = AS_IS) {
  const points = pointsOf(trends);
  const widths = trends.map(() => width * Math.exp(random.normal()));
  const spread = random.pick([0, 0.1, 1]);
  const ofPoints = Float64Array.from(points.trend, (trend) => widths[trend] * (1 - spread * random()));
  return engine.build({ ...points, margins: { ofPoints } }, preparation, NEVER);
}

async function expectUnchanged(job, label) {
  const [found, plain] = await Promise.all([job, { ...job, switches: NO_PRUNING }].map((one) => collect(engine, one)));
  expect(JSON.stringify(found.pairs) === JSON.stringify(plain.pairs), label).toBe(true);
  return found;
}

test.each(CASES)('%s finds the same pairs with and without pruning', async (_, scorer, index) => {
  for (let round = 0; round < ROUNDS; round++) {
    const random = randomOf(1000 * round + index);
    // Projections start at 1,024 trends.
    const count = round % 4 === 0 ? 1100 : 150;
    const isSparse = round % 4 === 1 && random() < 0.5;
    const keys = isSparse ? 150 : random.pick(count > 1000 ? [4, 9] : [1, 5, 19, 70]);
    const gaps = isSparse ? 0.97 : random.pick([0, 0, 0.4, () => (random() < 0.1 ? 0.2 : 0)]);
    const trends = makeTrends(random, random.pick(Object.keys(SHAPES)), count, keys, gaps);
    const preparation = { missing: 'skip', normalize: random.pick(['none', 'none', 'zscore']) };
    const matrix = await build(random, trends, random.pick([0, 0.02, 0.3, 5, 1e6]), preparation);
    const left = numbers(count).filter((trend) => trend < 100 || count < 1000);
    for (const descending of [true, false]) {
      const each = { kind: 'topEach', side: 'left', partitions: numbers(count) };
      const goal = { ...top(random.pick([1, 7]), descending), ...(random() < 0.3 ? each : {}) };
      const switches = { ...DEFAULT_SWITCHES, segments: random.pick([0, 3]), early_abandon: random() < 0.8 };
      const job = jobOf([matrix], { left, scorer, goal, switches, minOverlap: random.pick([1, 1, 3]) });
      const { pairs } = await expectUnchanged(job, `round ${round}`);
      if (goal.kind !== 'top' || count > 1000) continue;
      // A range that ends at a score which occurs, where a bound without slack would go wrong.
      const score = pairs[0]?.score ?? 0;
      const range = descending ? { min: score, max: Infinity } : { min: -Infinity, max: score };
      await expectUnchanged({ ...job, goal: { kind: 'all' }, range }, `round ${round}, range`);
    }
    matrix.release();
  }
});

test.each([
  ['at_least', true],
  ['at_most', false],
])('%s scores few pairs in full', async (bound, descending) => {
  const random = randomOf(1);
  const matrix = await build(random, makeTrends(random, 'seasonal', 1100, 24), 1);
  const job = jobOf([matrix], { scorer: { ...diff('sum', 2), bound }, goal: top(5, descending) });
  const { stats, pruned } = await expectUnchanged(job);
  expect(stats.scored).toBeLessThan(stats.pairs / 20);
  expect(pruned['run bounds']).toBeGreaterThan(stats.pairs / 2);
  matrix.release();
});
