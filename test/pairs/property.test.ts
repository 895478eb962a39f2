import { afterAll, expect, test } from 'vitest';
import { startPairEngine } from '../../operators/pairs/engine.ts';
import { DEFAULT_SWITCHES } from '../../planner/switches.ts';
import { expectRows } from '../support/rows.ts';
import { allPairs, byNumber, prepare, select } from './brute-force.ts';
import {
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

const engine = startPairEngine({ threads: 2, memoryBytes: 2 ** 28 });
afterAll(() => engine.close());

const ROUNDS = Number(process.env.PAIR_ROUNDS ?? 8);
const SCORERS = [
  ...['sum', 'avg', 'min', 'max'].flatMap((fold) => [1, 2, 3, 7].map((power) => diff(fold, power))),
  ...['correlation', 'cosine', 'emd', 'jensen_shannon'].map((name) => named(name)),
  ...[0, 1, 5, 1000].map((width) => named('dtw', width)),
];

const CASES = SCORERS.map((scorer, index) => [nameOf(scorer), scorer, index]);

function randomView(random, count) {
  const sparse = random() < 0.2;
  const keys = sparse ? 150 : random.pick([1, 2, 5, 12, 19, 24, 70]);
  const gaps = sparse ? 0.97 : random.pick([0, 0, 0.05, 0.5, () => random.pick([0, 0, 0, 0.1, 0.9])]);
  const trends = makeTrends(random, random.pick(Object.keys(SHAPES)), count, keys, gaps);
  // One key that few trends have, as when a day has only begun.
  if (random() < 0.4) for (const trend of trends) if (random() < 0.9) trend[keys >> 1] = Number.NaN;
  const oddities = [
    (trend) => trend.map((_, key) => (key === 0 ? 1 : Number.NaN)),
    (trend) => trend.map(() => Number.NaN),
    (trend) => trend.map((value) => value * 0 + trends[0][0]),
    () => trends[0],
  ];
  return trends.map((trend) => (random() < 0.06 ? random.pick(oddities)(trend) : trend));
}

function randomSides(random, count) {
  const all = numbers(count);
  const some = () => all.filter(() => random() < 0.6);
  const codes = (distinct) => all.map(() => random.below(distinct + 1) - (random() < 0.3 ? 1 : 0));
  const condition = () => {
    const left = random.pick([all, codes(2), codes(9)]);
    const op = random.pick(['=', '=', '<>', '<', '<', '<=', '>', '>=']);
    return { op, left, right: random() < 0.8 ? left : codes(3) };
  };
  const [left, right] = random.pick([
    [all, all],
    [all, all],
    [all, all.toReversed()],
    [some(), some()],
    [all.slice(0, 1), all],
  ]);
  return { left, right, conditions: Array.from({ length: random.below(3) }, condition) };
}

function randomGoal(random, count) {
  const ranks = (distinct) => numbers(count + 2).map(() => random.below(distinct));
  const ranking = {
    k: random.pick([0, 1, 1, 2, 5, 5, 40, 1e15]),
    descending: random() < 0.5,
    tieBreaks: ['left', 'view', 'right'].filter(() => random() < 0.4).map((of) => ({ of, ranks: ranks(4) })),
    withTies: random() < 0.3,
  };
  const partitions = random.pick([numbers(count), ranks(5)]);
  return random.pick([
    { kind: 'all' },
    { kind: 'top', ...ranking },
    { kind: 'top', ...ranking },
    { kind: 'topEach', side: random.pick(['left', 'right']), partitions, ...ranking },
  ]);
}

/** Its ends are scores that occur, where a bound without slack would go wrong. */
function randomRange(random, pairs) {
  const scores = pairs.map(({ score }) => score).sort((a, b) => a - b);
  const at = (share) => scores[Math.floor(share * scores.length)] ?? 0;
  return random.pick([
    { min: -Infinity, max: Infinity },
    { min: -Infinity, max: Infinity },
    { min: -Infinity, max: at(0.05 * random()) },
    { min: at(1 - 0.05 * random()), max: Infinity },
    { min: at(0.4), max: at(0.5) },
  ]);
}

function randomSwitches(random) {
  const switches = { ...DEFAULT_SWITCHES, segments: random.pick([0, 0, 0, 1, 3, 1024]), workers: random.below(3) };
  for (const name of ['run_pruning', 'segment_pruning', 'early_abandon', 'symmetry']) switches[name] = random() < 0.8;
  return switches;
}

function expectClose(actual, expected, label) {
  expect(actual.length, label).toBe(expected.length);
  const differs = (pair, i) =>
    byNumber(pair, expected[i]) !== 0 ||
    !(Math.abs(pair.score - expected[i].score) <= 1e-9 * Math.max(1, Math.abs(expected[i].score)));
  const index = actual.findIndex(differs);
  expect(actual[index], label).toEqual(expected[index]);
}

function randomGroups(random, count) {
  const some = () => random.pick([numbers(count), numbers(count).map(() => random.below(3))]);
  const sides = random.pick([
    {},
    { left: some() },
    { left: some() },
    { right: some() },
    { left: some(), right: some() },
  ]);
  const totals = random.pick([[], ['count'], ['count', 'sum'], ['count', 'sum'], ['count', 'sum', 'min', 'max']]);
  return { ...sides, byView: random() < 0.5, totals };
}

/** By group, the totals that are asked for. */
function totalsOf(pairs, { left, right, byView, totals }) {
  const groups = new Map();
  for (const { score, count = 1, sum = score, ...pair } of pairs) {
    const key = [byView && pair.view, left?.[pair.left], right?.[pair.right]].join();
    const { min = score, max = score, ...before } = groups.get(key) ?? { count: 0, sum: 0 };
    const extremes = { min: Math.min(min, score), max: Math.max(max, score) };
    groups.set(key, { count: before.count + count, sum: before.sum + sum, ...extremes });
  }
  return [...groups.keys()].sort().map((key) => [key, ...totals.map((total) => groups.get(key)[total])]);
}

/** Holds a job with groups to `pairs`, which are all of its own, and returns its stats. */
async function expectSummary(job, groups, pairs, label) {
  const { pairs: found, stats } = await collect(engine, { ...job, goal: { kind: 'all', groups } });
  const wanted = pairs.filter(({ score }) => score >= job.range.min && score <= job.range.max);
  const identity = ({ view, left, right, score }) => `${view} ${left} ${right} ${score}`;
  const real = new Set(wanted.map(identity));
  expect(
    found.filter((pair) => !real.has(identity(pair))),
    label,
  ).toEqual([]);
  expectRows(totalsOf(found, groups), totalsOf(wanted, groups), label);
  expect(
    stats.pruned.reduce((total, stage) => total + stage.pairs, stats.scored),
    label,
  ).toBe(stats.pairs);
  return stats;
}

test.each(Object.keys(SHAPES))('totals of %s trends need few scores, and equal those of all', async (shape) => {
  const random = randomOf(shape.length);
  const all = numbers(200);
  for (const [fold, gaps, minOverlap, op] of [
    ['sum', () => random.pick([0, 0.3, 0.97]), 1, '<>'],
    ['sum', 0.02, 20, '>'],
    ['avg', 0, 1, '<'],
  ]) {
    const trends = makeTrends(random, shape, all.length, 67, gaps);
    const matrix = await engine.build(pointsOf(trends), { missing: 'skip', normalize: 'none' }, NEVER);
    const job = jobOf([matrix], { scorer: diff(fold, 2), minOverlap, conditions: [{ op, left: all, right: all }] });
    const { pairs } = await collect(engine, job);
    for (const totals of [[], ['count', 'sum']]) {
      const groups = { [random.pick(['left', 'right'])]: all, byView: false, totals };
      const { scored } = await expectSummary(job, groups, pairs, `${fold} ${op} ${totals}`);
      if (pairs.every(({ score }) => score < 1e280)) expect(scored).toBeLessThan(pairs.length / 2);
    }
    matrix.release();
  }
});

test.each(CASES)('%s equals brute force, and to the bit under any goal and switches', async (_, scorer, index) => {
  const usedBefore = engine.memory.used;
  for (let round = 0; round < ROUNDS; round++) {
    const random = randomOf(1000 * round + index);
    const count = random.pick(scorer.kind === 'diff' ? [1, 9, 45, 100, 150] : [2, 20, 45, 70]);
    const views = Array.from({ length: random.pick([1, 1, 2]) }, () => randomView(random, count));
    const preparation = {
      missing: random.pick(['skip', 'skip', 'skip', 'zero', 'interpolate']),
      normalize: random.pick(['none', 'none', 'none', 'zscore', 'minmax', 'share']),
    };
    const matrices = await Promise.all(views.map((trends) => engine.build(pointsOf(trends), preparation, NEVER)));
    const plain = jobOf(matrices, {
      ...randomSides(random, count),
      scorer,
      minOverlap: random.pick([1, 1, 1, 2, 10]),
      switches: { ...NO_PRUNING, symmetry: false },
    });
    const { pairs } = await collect(engine, plain);
    const prepared = views.map((trends) => trends.map((trend) => prepare(trend, preparation)));
    expectClose(pairs, allPairs(prepared, plain).sort(byNumber), `round ${round}`);

    for (let variant = 0; variant < 8; variant++) {
      const goal = randomGoal(random, count);
      const job = { ...plain, goal, range: randomRange(random, pairs), switches: randomSwitches(random) };
      const { pairs: found, stats } = await collect(engine, job);
      const label = `round ${round}, variant ${variant}`;
      expect(JSON.stringify(found) === JSON.stringify(select(pairs, job)), label).toBe(true);
      expect(
        stats.pruned.reduce((total, stage) => total + stage.pairs, stats.scored),
        label,
      ).toBe(stats.pairs);
    }
    for (let variant = 0; variant < 2; variant++) {
      const range = variant === 0 ? plain.range : randomRange(random, pairs);
      const job = { ...plain, range, switches: randomSwitches(random) };
      await expectSummary(job, randomGroups(random, count), pairs, `round ${round}, summary ${variant}`);
    }
    for (const matrix of matrices) matrix.release();
    expect(engine.memory.used).toBe(usedBefore);
  }
});

// Projections start at 1,024 trends. Here the reference is the unpruned scan, which the test above holds to brute force.
test.each(CASES)('%s on many smooth trends is the same with and without pruning', async (_, scorer, index) => {
  for (let round = 0; round < ROUNDS / 8; round++) {
    const random = randomOf(1000 * round + 500 + index);
    const count = 1250;
    const shape = random.pick(['seasonal', 'walk', 'nearBillion', 'twoScales']);
    const trends = makeTrends(random, shape, count, random.pick([3, 8, 11]), () => (random() < 0.08 ? 0.2 : 0));
    const preparation = { missing: 'skip', normalize: random.pick(['none', 'none', 'zscore']) };
    const matrix = await engine.build(pointsOf(trends), preparation, NEVER);
    const left = numbers(count).filter((trend) => trend < 100 || round % 2 === index % 2);
    for (const descending of [true, false]) {
      const each = { kind: 'topEach', side: random.pick(['left', 'right']), partitions: numbers(count) };
      const goal = { ...top(random.pick([1, 7]), descending), ...(random() < 0.3 ? each : {}) };
      const job = jobOf([matrix], { left, scorer, goal, minOverlap: 3 });
      const [found, plain] = await Promise.all(
        [job, { ...job, switches: NO_PRUNING }].map((one) => collect(engine, one)),
      );
      expect(found.pairs, `round ${round}`).toEqual(plain.pairs);
    }
    matrix.release();
  }
});
