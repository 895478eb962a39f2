import { DEFAULT_SWITCHES } from '../../planner/switches.ts';
import { byNumber } from './brute-force.ts';

export const NEVER = new AbortController().signal;
export const AS_IS = { missing: 'skip', normalize: 'none' };
export const NO_PRUNING = { ...DEFAULT_SWITCHES, run_pruning: false, segment_pruning: false, early_abandon: false };

export const diff = (fold, power) => ({ kind: 'diff', fold, power });
export const named = (name, ...args) => ({ kind: 'named', name, args });
export const nameOf = (scorer) => Object.values(scorer).slice(1).flat().join(' ');
export const top = (k, descending) => ({ kind: 'top', k, descending, tieBreaks: [], withTies: false });
export const numbers = (count) => Int32Array.from({ length: count }, (_, index) => index);

/** A seeded source of numbers in [0, 1), with a few ways to draw from it. */
export function randomOf(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b9);
  const random = () => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    const again = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((again ^ (again >>> 16)) >>> 0) / 2 ** 32;
  };
  random.below = (limit) => Math.floor(random() * limit);
  random.pick = (choices) => choices[random.below(choices.length)];
  random.normal = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  return random;
}

/** Each makes a function from key to value, for one trend. */
export const SHAPES = {
  noise: (random) => () => random.normal(),
  seasonal(random, keys) {
    const [level, amplitude, phase] = [100 + 100 * random(), 5 + 45 * random(), 2 * Math.PI * random()];
    return (key) => level + amplitude * Math.sin((4 * Math.PI * key) / keys + phase) + random.normal();
  },
  walk(random) {
    let value = 10 * random.normal();
    return () => (value += random.normal());
  },
  heavyTailed(random) {
    const scale = Math.exp(1.5 * random.normal());
    return () => scale * Math.abs(random.normal());
  },
  ties: (random) => () => random.below(3),
  nearBillion(random) {
    const level = random.below(40);
    return () => 1e9 + level + random.below(16) / 4;
  },
  twoScales(random) {
    const level = random() < 0.5 ? 1e9 : 0;
    return () => level + random.below(64) / 4;
  },
};

/** `gaps` is the chance that a point is missing, or a function that gives it for each trend. */
export function makeTrends(random, shape, count, keys, gaps = 0) {
  return Array.from({ length: count }, () => {
    const valueAt = SHAPES[shape](random, keys);
    const chance = typeof gaps === 'function' ? gaps() : gaps;
    return Array.from({ length: keys }, (_, key) => (random() < chance ? Number.NaN : valueAt(key)));
  });
}

/** Keys backwards, and with some gaps given as NaN points, since the engine must take any order and both. */
export function pointsOf(trends) {
  const keyCount = trends[0]?.length ?? 0;
  const columns = { trend: [], key: [], value: [] };
  for (let key = keyCount - 1; key >= 0; key--) {
    trends.forEach((values, trend) => {
      if (Number.isNaN(values[key]) && (trend + key) % 97 !== 0) return;
      columns.trend.push(trend);
      columns.key.push(key);
      columns.value.push(values[key]);
    });
  }
  return {
    trendCount: trends.length,
    keyCount,
    trend: Int32Array.from(columns.trend),
    key: Int32Array.from(columns.key),
    value: Float64Array.from(columns.value),
  };
}

/** Each two trends once, by SUM OVER DIFF(2), unless `changes` say otherwise. */
export function jobOf(views, changes = {}) {
  const all = numbers(views[0].trendCount);
  return {
    views,
    left: all,
    right: all,
    conditions: [{ op: '<', left: all, right: all }],
    scorer: diff('sum', 2),
    minOverlap: 1,
    range: { min: -Infinity, max: Infinity },
    goal: { kind: 'all' },
    switches: DEFAULT_SWITCHES,
    ...changes,
  };
}

/** A job's pairs by number, its stats, and the pairs that each stage pruned. */
export async function collect(engine, job, signal = NEVER) {
  const stream = engine.run(job, signal);
  const pairs = [];
  for (let batch = await stream.next(); batch; batch = await stream.next()) {
    const { view, left, right, score } = batch;
    for (let i = 0; i < score.length; i++)
      pairs.push({
        view: view[i],
        left: left[i],
        right: right[i],
        score: score[i],
        ...(batch.weights && { count: batch.weights.count[i], sum: batch.weights.sum[i] }),
        ...(batch.lag && { lag: batch.lag[i] }),
      });
  }
  const stats = stream.stats();
  const pruned = Object.fromEntries(stats.pruned.map(({ stage, pairs }) => [stage, pairs]));
  return { pairs: pairs.sort(byNumber), stats, pruned };
}
