import { afterAll, describe, expect, test } from 'vitest';
import { startPairEngine } from '../../operators/pairs/engine.ts';
import { DEFAULT_SWITCHES } from '../../planner/switches.ts';
import { scoreOf } from './brute-force.ts';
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
  SHAPES,
  top,
} from './trends.ts';

const engine = startPairEngine({ threads: 2, memoryBytes: 2 ** 29 });
afterAll(() => engine.close());

const build = (trends, preparation = AS_IS) => engine.build(pointsOf(trends), preparation, NEVER);
const only = (changes) => ({ ...NO_PRUNING, ...changes });

/** With one worker the counts are the same in every run. */
const alone = (job) => ({ ...job, switches: { ...job.switches, workers: 1 } });
const FOLDS = ['sum', 'avg', 'min', 'max'];

/** Runs a job, and holds it to the same job without pruning. Returns the share of the pairs that each stage took. */
async function shares(job) {
  const [found, plain] = await Promise.all([
    collect(engine, alone(job)),
    collect(engine, { ...job, switches: NO_PRUNING }),
  ]);
  expect(found.pairs).toEqual(plain.pairs);
  expect(found.pairs.length).toBeGreaterThan(0);
  for (const stage of ['run bounds', 'segment bounds', 'refinement', 'early abandon'])
    expect(plain.pruned[stage]).toBe(0);
  const taken = Object.entries({ ...found.pruned, scored: found.stats.scored });
  return Object.fromEntries(taken.map(([stage, pairs]) => [stage, pairs / found.stats.pairs]));
}

describe.each([
  ['farthest', true],
  ['nearest', false],
])('the %s pairs', (_, descending) => {
  const goal = top(5, descending);
  const scorers = FOLDS.flatMap((fold) => [1, 2, 3].map((power) => diff(fold, power)));
  const bounded = scorers.filter(({ fold }) => descending || fold !== 'min');

  test.each(bounded.map((scorer) => [nameOf(scorer), scorer]))('by %s: each stage alone prunes', async (_, scorer) => {
    const random = randomOf(scorer.power);
    const trends = makeTrends(random, 'walk', 400, 24, () => (random() < 0.2 ? 0.1 : 0));
    const job = jobOf([await build(trends)], { scorer, goal, minOverlap: 18 });
    expect((await shares({ ...job, switches: only({ run_pruning: true }) }))['run bounds']).toBeGreaterThan(0.15);
    const segments = await shares({ ...job, switches: only({ segment_pruning: true, segments: 5 }) });
    expect(segments['segment bounds']).toBeGreaterThan(0.6);
    expect((await shares({ ...job, switches: only({ early_abandon: true }) }))['early abandon']).toBeGreaterThan(0.8);
  });

  test.each(
    [diff('sum', 1), diff('sum', 2), diff('avg', 2), diff('sum', 3), diff('max', 1)].map((s) => [nameOf(s), s]),
  )('by %s of seasonal trends: most runs are skipped', async (_, scorer) => {
    const trends = makeTrends(randomOf(4), 'seasonal', 2500, 16);
    for (const trend of trends.slice(20)) trend[15] = Number.NaN;
    const job = jobOf([await build(trends)], { scorer, goal });
    expect((await shares(job))['run bounds']).toBeGreaterThan(0.6);
    const [best] = (await collect(engine, { ...job, goal: top(1, descending) })).pairs;
    expect(best.score).toBeCloseTo(scoreOf(trends[best.left], trends[best.right], scorer), 6);
  });

  test.each([0.02, 0.08])('of seasonal trends that miss %f of their points: most runs are skipped', async (gaps) => {
    const job = jobOf([await build(makeTrends(randomOf(4), 'seasonal', 4000, 32, gaps))], { goal });
    expect((await shares(job))['run bounds']).toBeGreaterThan(0.4);
  });

  test('of z-scored seasonal trends, whose radii are all alike, are found by projection', async () => {
    const matrix = await build(makeTrends(randomOf(5), 'seasonal', 2500, 16), { ...AS_IS, normalize: 'zscore' });
    expect((await shares(jobOf([matrix], { goal })))['run bounds']).toBeGreaterThan(0.6);
  });

  test.each(['nearBillion', 'twoScales', 'noise', 'heavyTailed'])(
    'of %s trends survive the whole cascade',
    async (shape) => {
      const job = jobOf([await build(makeTrends(randomOf(6), shape, 1100, 20))], { goal });
      expect((await shares(job)).scored).toBeLessThan(shape === 'twoScales' ? 0.6 : 0.02);
    },
  );

  test('are ruled out by refinement where the summaries alone cannot', async () => {
    const matrix = await build(makeTrends(randomOf(7), 'noise', 150, 64));
    const job = jobOf([matrix], { goal, switches: { ...DEFAULT_SWITCHES, segments: 7 } });
    expect((await shares(job)).refinement).toBeGreaterThan(0.8);
  });

  test('of noise hardly meet the segment stage, which does not pay there', async () => {
    const found = await shares(jobOf([await build(makeTrends(randomOf(8), 'noise', 1000, 64))], { goal }));
    expect(found['segment bounds'] + found.refinement).toBeLessThan(0.02);
  });

  const others = [named('correlation'), named('cosine'), named('emd'), named('jensen_shannon'), named('dtw', 2)];
  test.each(others.map((scorer) => [nameOf(scorer), scorer]))('by %s: few are scored', async (_, scorer) => {
    const random = randomOf(9);
    const trends = makeTrends(random, 'seasonal', 500, 24, () => (random() < 0.1 ? 0.1 : 0));
    const found = await shares(jobOf([await build(trends)], { scorer, goal, minOverlap: 18 }));
    expect(found.scored).toBeLessThan(0.03);
  });

  test('of each trend are found with a threshold for each', async () => {
    const matrix = await build(makeTrends(randomOf(10), 'seasonal', 1200, 16));
    const all = numbers(1200);
    const each = { ...goal, kind: 'topEach', k: 2, side: 'right', partitions: all };
    const found = await shares(jobOf([matrix], { goal: each, conditions: [{ op: '<>', left: all, right: all }] }));
    expect(found.scored).toBeLessThan(0.1);
    expect(found['run bounds']).toBeGreaterThan(0.4);
  });
});

test('a range of scores prunes as a limit does', async () => {
  const matrix = await build(makeTrends(randomOf(11), 'walk', 600, 24));
  for (const range of [
    { min: -Infinity, max: 40 },
    { min: 50_000, max: Infinity },
  ]) {
    expect((await shares(jobOf([matrix], { range }))).scored).toBeLessThan(0.02);
  }
});

test('one threshold spans the views', async () => {
  const small = makeTrends(randomOf(12), 'noise', 500, 16);
  const large = small.map((trend) => trend.map((value) => 100 * value));
  const job = jobOf([await build(large), await build(small)], { goal: top(5, true) });
  expect((await shares({ ...job, switches: only({ run_pruning: true }) }))['run bounds']).toBeGreaterThan(0.49);
});

test('the farthest sparse trends are found by their radii', async () => {
  const matrix = await build(makeTrends(randomOf(13), 'heavyTailed', 1000, 300, 0.97));
  expect((await shares(jobOf([matrix], { goal: top(5, true) })))['run bounds']).toBeGreaterThan(0.5);
});

test('a symmetric pair is scored once, unless that is switched off', async () => {
  const all = numbers(100);
  const matrix = await build(makeTrends(randomOf(14), 'noise', 100, 8));
  const job = jobOf([matrix], { conditions: [{ op: '<>', left: all, right: all }] });
  const once = await collect(engine, job);
  const twice = await collect(engine, { ...job, switches: { ...DEFAULT_SWITCHES, symmetry: false } });
  expect(once.pairs).toEqual(twice.pairs);
  expect([once.pairs.length, once.stats.scored, twice.stats.scored]).toEqual([9900, 4950, 9900]);
});

test.each([
  ['SUM', diff('sum', 2), 0],
  ['AVG with gaps', diff('avg', 1), 0.1],
  ['MIN', diff('min', 1), 0.1],
  ['CORRELATION with gaps', named('correlation'), 0.1],
  ['EMD with gaps', named('emd'), 0.1],
  ['DTW', named('dtw', 2), 0],
])("each trend's nearest by %s: two trends meet once, and it serves both", async (_, scorer, gaps) => {
  const all = numbers(200);
  const trends = makeTrends(randomOf(19), 'heavyTailed', 200, 20, gaps);
  const goal = { ...top(2, scorer.name === 'correlation'), kind: 'topEach', side: 'right', partitions: all };
  const job = jobOf([await build(trends)], { scorer, goal, conditions: [{ op: '<>', left: all, right: all }] });
  const twice = await collect(engine, { ...job, switches: only({ symmetry: false }) });
  for (const segments of [0, 4]) {
    const once = await collect(engine, { ...job, switches: { ...DEFAULT_SWITCHES, segments } });
    expect(once.pairs).toEqual(twice.pairs);
    expect([once.pairs.length, once.stats.pairs, twice.stats.pairs]).toEqual([400, 19_900, 40_000]);
  }
});

test('an equality cuts the enumeration: 200,000 trends meet only their partners', async () => {
  const all = numbers(200_000);
  const points = {
    trendCount: all.length,
    keyCount: 1,
    trend: all,
    key: all.map(() => 0),
    value: Float64Array.from(all),
  };
  const couples = all.map((trend) => trend % 100_000);
  const job = jobOf([await engine.build(points, AS_IS, NEVER)]);
  job.conditions.push({ op: '=', left: couples, right: couples });
  const { pairs } = await collect(engine, job);
  expect(pairs.length).toBe(100_000);
  expect(pairs.every(({ score }) => score === 1e10)).toBe(true);
});

test('the work on seasonal trends grows far slower than their pairs', async () => {
  for (const descending of [true, false]) {
    const touched = [];
    for (const count of [3000, 30_000]) {
      const matrix = await build(makeTrends(randomOf(15), 'seasonal', count, 16));
      const { stats, pruned } = await collect(engine, alone(jobOf([matrix], { goal: top(5, descending) })));
      touched.push(stats.pairs - pruned['run bounds'] + count * 16);
    }
    expect(touched[1] / touched[0]).toBeLessThan(25);
  }
});

test.each([1e-2, 1e-5, 1e-8])(
  'long trends that differ by %d, near the limit of float32, keep their order',
  async (noise) => {
    const random = randomOf(16);
    const shapes = makeTrends(random, 'seasonal', 2, 1500);
    const trends = Array.from({ length: 80 }, (_, trend) =>
      shapes[trend % 2].map((value) => (trend > 40 && random() < 0.02 ? Number.NaN : value + noise * random.normal())),
    );
    const matrix = await build(trends);
    const others = ['correlation', 'cosine', 'emd', 'jensen_shannon'].map((name) => named(name));
    for (const scorer of [diff('sum', 2), diff('avg', 2), diff('sum', 1), diff('max', 1), named('dtw', 1), ...others]) {
      for (const descending of [true, false]) await shares(jobOf([matrix], { scorer, goal: top(20, descending) }));
    }
  },
);

test.each([diff('min', 1), named('emd')].map((scorer) => [nameOf(scorer), scorer]))(
  'pairs that tie at a %s of 0 and would lose the tie-breaks are not scored',
  async (_, scorer) => {
    const random = randomOf(12);
    const matrix = await build(makeTrends(random, 'ties', 600, 2));
    const tieBreaks = [{ of: 'right', ranks: numbers(600).map(() => random.below(200)) }];
    expect((await shares(jobOf([matrix], { scorer, goal: { ...top(5, false), tieBreaks } }))).scored).toBeLessThan(
      0.05,
    );
  },
);

test('pairs at the very edge of a range survive the rounding of the 16-bit scan', async () => {
  const trends = makeTrends(randomOf(13), 'noise', 70, 33);
  // One distant trend makes the 16-bit steps coarse for the others.
  trends[0] = trends[0].map((value) => 300 * value);
  const matrix = await build(trends);
  const { pairs } = await collect(engine, jobOf([matrix], { left: numbers(70).slice(1) }));
  const scores = pairs.map(({ score }) => score).sort((a, b) => a - b);
  for (const max of scores.slice(0, 25)) await shares(jobOf([matrix], { range: { min: -Infinity, max } }));
});

describe.each(
  [named('correlation'), named('cosine'), diff('avg', 1), diff('avg', 2), diff('avg', 3)].map((s) => [nameOf(s), s]),
)('with lags, by %s', (_, scorer) => {
  test('the scan rules out most pairs, in either direction', async () => {
    const random = randomOf(17);
    const matrix = await build(makeTrends(random, 'walk', 300, 40, () => (random() < 0.5 ? 0.15 : 0)));
    for (const descending of [true, false]) {
      const job = jobOf([matrix], { scorer, maxLag: 3, minOverlap: 28, goal: top(5, descending) });
      expect((await shares(job))['early abandon']).toBeGreaterThan(0.8);
    }
  });

  test.each(Object.keys(SHAPES))('it loses no pair of %s trends, even at the edge of a range', async (shape) => {
    const random = randomOf(shape.length + nameOf(scorer).length + (scorer.power ?? 0));
    const [keys, maxLag] = random.pick([
      [7, 2],
      [16, 9],
      [65, 5],
      [130, 66],
    ]);
    const count = keys > 100 ? 20 : 45;
    const matrix = await build(makeTrends(random, shape, count, keys, () => random.pick([0, 0.05, 0.4])));
    const job = jobOf([matrix], { scorer, maxLag, minOverlap: random.pick([2, keys >> 1]) });
    const scores = (await collect(engine, job)).pairs.map(({ score }) => score).sort((a, b) => a - b);
    const [min, max] = [0.3, 0.4].map((share) => scores[Math.floor(share * scores.length)]);
    for (const range of [
      { min, max },
      { min, max: Infinity },
      { min: -Infinity, max },
    ])
      await shares({ ...job, range });
    for (const descending of [true, false]) {
      const goal = { ...top(2, descending), kind: 'topEach', side: 'right', partitions: numbers(count) };
      await shares({ ...job, goal });
    }
  });
});

test('a lag at which a faint trend is constant but for rounding does not rule its pair out', async () => {
  const random = randomOf(18);
  const trends = makeTrends(random, 'noise', 40, 8).map((trend) =>
    trend.map((value, key) => 1 + 1e-13 * value + (key === 0 ? 2e-12 : 0)),
  );
  const job = jobOf([await build(trends)], { scorer: named('correlation'), maxLag: 2, minOverlap: 3 });
  await shares({ ...job, goal: top(30, false) });
});
