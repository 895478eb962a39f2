// The integer scans, in both builds of the kernels, against the scan that prunes nothing.
import { afterAll, describe, expect, test } from 'vitest';
import { compileKernels, instantiateKernels } from '../../operators/kernels/kernels.ts';
import { startPairEngine } from '../../operators/pairs/engine.ts';
import { select } from './brute-force.ts';
import {
  AS_IS,
  collect,
  diff,
  jobOf,
  makeTrends,
  NEVER,
  NO_PRUNING,
  named,
  nameOf,
  numbers,
  pointsOf,
  randomOf,
  top,
} from './trends.ts';

const SCAN_ONLY = { ...NO_PRUNING, early_abandon: true, workers: 1 };
const SCORERS = [diff('sum', 2), diff('avg', 2), named('correlation'), named('cosine')];
const COUNT = 70;

const trendsOf = (keys, valueAt) =>
  Array.from({ length: COUNT }, (_, trend) => Array.from({ length: keys }, (_, key) => valueAt(trend, key)));

const HARD_TRENDS = {
  'near ties'(random, keys) {
    const shapes = makeTrends(random, 'noise', 3, keys);
    return trendsOf(keys, (trend, key) => shapes[trend % 3][key] + 10 ** -(1 + (trend % 7)) * random.normal());
  },
  'values near 1e9': (random, keys) => makeTrends(random, 'nearBillion', COUNT, keys),
  'one huge trend': (random, keys) => trendsOf(keys, (trend) => (trend === 9 ? 1e30 : 1) * random.normal()),
  'one huge point each': (random, keys) =>
    trendsOf(keys, (trend, key) => (key === trend % 3 ? 150 : 1) * random.normal()),
  'sizes from 1e-30 to 1e30': (random, keys) =>
    trendsOf(keys, (trend) => 10 ** (15 * (trend % 5) - 30) * random.normal()),
  // Equal and opposite trends of one size throughout fill the 16-bit sums to the brim.
  'signs only': (random, keys) =>
    trendsOf(keys, (trend, key) => (-1) ** (trend + (key >> 3) + Number(random() < 0.01))),
  // Every point is rounded the same way, so the errors of two trends add up along their difference.
  'points half-way between two bytes': (random, keys) =>
    trendsOf(
      keys,
      (trend, key) => (-1) ** trend * (key === 0 ? 63 : 3 + random.pick([0.49, 0.51]) + ((trend >> 1) % 4)),
    ),
};

test.runIf(process.arch === 'x64')('the kernels multiply bytes unless relaxed SIMD is turned down', () => {
  const memory = new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true });
  const hasBytes = (relaxedSimd) => instantiateKernels(compileKernels(relaxedSimd), memory).hasNarrowProducts();
  expect([hasBytes(true), hasBytes(false)]).toEqual([1, 0]);
});

describe.each([
  ['with', true],
  ['without', false],
])('%s relaxed SIMD', (_, relaxedSimd) => {
  const engine = startPairEngine({ threads: 1, memoryBytes: 2 ** 27, relaxedSimd });
  afterAll(() => engine.close());

  async function expectNoPairLost(trends, scorer, shares = [0.001, 0.01, 0.1, 0.3]) {
    const matrix = await engine.build(pointsOf(trends), AS_IS, NEVER);
    const all = numbers(COUNT);
    const plain = jobOf([matrix], { scorer, conditions: [{ op: '<>', left: all, right: all }], switches: NO_PRUNING });
    const { pairs } = await collect(engine, plain);
    const scores = pairs.map(({ score }) => score).sort((a, b) => a - b);
    const at = (share) => scores[Math.floor(share * scores.length)];
    const questions = [
      ...shares.flatMap((share) => [
        { range: { min: -Infinity, max: at(share) } },
        { range: { min: at(1 - share), max: Infinity } },
        { range: { min: at(share), max: at(share) } },
      ]),
      ...[true, false].map((descending) => ({
        goal: { ...top(2, descending), kind: 'topEach', side: 'left', partitions: all },
      })),
    ];
    for (const question of questions) {
      const job = { ...plain, ...question, switches: SCAN_ONLY };
      const found = JSON.stringify((await collect(engine, job)).pairs);
      expect(found === JSON.stringify(select(pairs, job)), `${nameOf(scorer)}, ${trends[0].length} keys`).toBe(true);
    }
    matrix.release();
  }

  test.each(Object.keys(HARD_TRENDS))(
    'no pair at the edge of a threshold is lost among trends with %s',
    async (kind) => {
      const random = randomOf(kind.length + Number(relaxedSimd));
      for (const keys of [5, 128, 261]) {
        const trends = HARD_TRENDS[kind](random, keys);
        for (const scorer of [SCORERS[0], random.pick(SCORERS.slice(1))]) await expectNoPairLost(trends, scorer);
      }
      const gapped = HARD_TRENDS[kind](random, 70).map((trend) => {
        const gaps = random.pick([0.02, 0.1, 0.4]);
        return trend.map((value) => (random() < gaps ? Number.NaN : value));
      });
      for (const scorer of SCORERS.slice(2)) await expectNoPairLost(gapped, scorer);
    },
  );

  test('no correlation is lost among long trends that miss over a thousand points each', async () => {
    const random = randomOf(2);
    const shapes = makeTrends(random, 'walk', 4, 2300);
    const trends = trendsOf(2300, (trend, key) => (random() < 0.5 ? Number.NaN : shapes[trend % 4][key] + random()));
    await expectNoPairLost(trends, named('correlation'), [0.01]);
  });

  test('few pairs of noise are scored, even beside one huge trend', async () => {
    const trends = makeTrends(randomOf(1), 'noise', 600, 128);
    trends[7] = trends[7].map((value) => 1e6 * value);
    const matrix = await engine.build(pointsOf(trends), AS_IS, NEVER);
    const { stats } = await collect(engine, jobOf([matrix], { goal: top(5, false), switches: SCAN_ONLY }));
    expect(stats.scored / stats.pairs).toBeLessThan(0.02);
  });
});
