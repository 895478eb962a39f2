import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { afterEach, expect, test, vi } from 'vitest';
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
  named,
  numbers,
  pointsOf,
  randomOf,
  top,
} from './trends.ts';

let engine;
const start = (memoryBytes = 2 ** 28, threads = 2) => {
  engine = startPairEngine({ threads, memoryBytes });
};
afterEach(() => engine.close());

const build = (trends, preparation = AS_IS) => engine.build(pointsOf(trends), preparation, NEVER);
const noise = (count, keys) => build(makeTrends(randomOf(count), 'noise', count, keys));
const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 5 });
const atWork = (stream) => eventually(() => expect(stream.stats().scored).toBeGreaterThan(0));

/** Minutes of work, unless it is stopped. */
const heavyJob = (matrix) => jobOf([matrix], { scorer: named('dtw', 50), goal: top(5, false), switches: NO_PRUNING });

test('all pairs stream only a few batches ahead of their reader', async () => {
  start();
  const matrix = await noise(3000, 4);
  const stream = engine.run(jobOf([matrix]), NEVER);
  let pairs = (await stream.next()).score.length;
  await setTimeout(300);
  expect(stream.stats().scored).toBeLessThan(300_000);
  expect((await collect(engine, jobOf([matrix], { goal: top(1, true) }))).pairs).toHaveLength(1);
  for (let batch = await stream.next(); batch; batch = await stream.next()) pairs += batch.score.length;
  expect(pairs).toBe((3000 * 2999) / 2);
  expect(engine.memory.used).toBe(matrix.bytes);
});

test('ties with the k-th pair cost no memory', async () => {
  start(2 ** 20);
  const matrix = await build(Array.from({ length: 1000 }, (_, trend) => [trend === 0 ? 5 : 1, 2]));
  const stream = engine.run(jobOf([matrix], { goal: { ...top(3, false), withTies: true } }), NEVER);
  let pairs = 0;
  for (let batch = await stream.next(); batch; batch = await stream.next()) pairs += batch.score.length;
  expect(pairs).toBe((999 * 998) / 2);
});

test('an abort rejects with its reason and frees the memory', async () => {
  start();
  const matrix = await noise(3000, 100);
  const controller = new AbortController();
  const stream = engine.run(heavyJob(matrix), controller.signal);
  await atWork(stream);
  matrix.release();
  expect(engine.memory.used).toBeGreaterThan(matrix.bytes);
  controller.abort(new Error('stop'));
  await expect(stream.next()).rejects.toThrow('stop');
  expect(engine.memory.used).toBe(0);
  await expect(engine.build(pointsOf([[1]]), AS_IS, controller.signal)).rejects.toThrow('stop');
});

test.each([
  ['the lags of one pair', [2, 300_000], (matrix) => jobOf([matrix], { scorer: named('cosine'), maxLag: 300_000 })],
  ['typical trends', [3000, 100], (matrix) => ({ ...heavyJob(matrix), trends: numbers(3000), k: 8 })],
])('an abort ends the search for %s, and frees its memory', async (_, size, jobFor) => {
  start();
  const matrix = await noise(...size);
  const stream = engine.run(jobFor(matrix), AbortSignal.timeout(300));
  matrix.release();
  await expect(stream.next()).rejects.toMatchObject({ name: 'TimeoutError' });
  await eventually(() => expect(engine.memory.used).toBe(0));
});

test('an abort reaches into one long pair', async () => {
  start();
  const matrix = await noise(2, 300_000);
  const stream = engine.run(jobOf([matrix], { scorer: named('dtw', 300_000) }), AbortSignal.timeout(500));
  await expect(stream.next()).rejects.toMatchObject({ name: 'TimeoutError' });
});

test('a build that is aborted midway frees its memory', async () => {
  start();
  (await noise(2, 2)).release();
  const controller = new AbortController();
  const building = engine.build(pointsOf(makeTrends(randomOf(1), 'noise', 2000, 200)), AS_IS, controller.signal);
  await Promise.resolve();
  expect(engine.memory.used).toBeGreaterThan(2000 * 200 * 8);
  controller.abort(new Error('stop'));
  await expect(building).rejects.toThrow('stop');
  expect(engine.memory.used).toBe(0);
});

test.each(['close', 'abort'])('a stream that waits for its reader frees its memory on %s', async (how) => {
  start();
  const matrix = await noise(3000, 4);
  const controller = new AbortController();
  const stream = engine.run(jobOf([matrix]), controller.signal);
  await stream.next();
  await setTimeout(100);
  if (how === 'close') stream.close();
  else controller.abort();
  await eventually(() => expect(engine.memory.used).toBe(matrix.bytes));
});

test('a light job ends while ten heavy ones all make progress', async () => {
  start();
  const heavy = await noise(3000, 100);
  const light = await noise(2000, 64);
  const streams = Array.from({ length: 10 }, () => engine.run(heavyJob(heavy), NEVER));
  await Promise.all(streams.map(atWork));
  expect((await collect(engine, jobOf([light], { goal: top(5, true) }))).pairs).toHaveLength(5);
  for (const stream of streams) {
    expect(stream.stats().scored).toBeLessThan(stream.stats().pairs / 10);
    stream.close();
  }
});

test('a crashed worker fails one job and is replaced', async () => {
  const started = once(process, 'worker');
  start(2 ** 28, 1);
  const [worker] = await started;
  const matrix = await noise(3000, 100);
  const streams = [0, 1].map(() => engine.run(heavyJob(matrix), NEVER));
  await Promise.all(streams.map(atWork));
  const endings = streams.map((stream) => stream.next().catch((error) => ({ error, stream })));
  await worker.terminate();
  const { error, stream: failed } = await Promise.race(endings);
  expect(error).toMatchObject({ code: 'XX000', message: expect.stringContaining('worker crashed') });
  const survivor = streams.find((stream) => stream !== failed);
  const { scored } = survivor.stats();
  await eventually(() => expect(survivor.stats().scored).toBeGreaterThan(scored));
  survivor.close();
  await eventually(() => expect(engine.memory.used).toBe(matrix.bytes));
});

test('a job that interrupts the warm-up has the memory to itself', async () => {
  start();
  await setTimeout(200);
  expect(engine.memory.used).toBe(0);
  const matrix = await noise(50, 10);
  expect(engine.memory.used).toBe(matrix.bytes);
});

test('closing the engine fails the jobs that run', async () => {
  start();
  const stream = engine.run(heavyJob(await noise(3000, 100)), NEVER);
  await atWork(stream);
  await engine.close();
  await expect(stream.next()).rejects.toMatchObject({ code: '57P01' });
});

test('the setting limits the workers, and one trend against many still uses them all', async () => {
  start();
  const matrix = await noise(3000, 100);
  const job = { ...heavyJob(matrix), left: numbers(1) };
  expect((await collect(engine, job)).stats.workers).toBe(2);
  expect((await collect(engine, { ...job, switches: { ...DEFAULT_SWITCHES, workers: 1 } })).stats.workers).toBe(1);
});

test('trends past the memory limit are refused by its name, and the engine lives on', async () => {
  start(2 ** 20);
  await expect(noise(1000, 200)).rejects.toMatchObject({
    code: '54000',
    message: expect.stringContaining('limit of 1 MB'),
  });
  expect(engine.memory).toEqual({ used: 0, limit: 2 ** 20 });
  expect((await collect(engine, jobOf([await noise(10, 10)]))).pairs).toHaveLength(45);
});

test('a k beyond the memory fails only when that many pairs qualify', async () => {
  start(2 ** 21);
  const matrix = await noise(1000, 4);
  const job = jobOf([matrix], { goal: top(400_000, false) });
  await expect(collect(engine, job)).rejects.toMatchObject({ code: '54000' });
  expect((await collect(engine, { ...job, range: { min: 0, max: 0.1 } })).pairs.length).toBeGreaterThan(0);
  expect(engine.memory.used).toBe(matrix.bytes);
});

test.each([diff('sum', 2), diff('max', 400), named('dtw', 1)])(
  'a score that overflows is an error: %j',
  async (scorer) => {
    start();
    const trends = makeTrends(randomOf(2), 'noise', 200, 6);
    trends[150] = trends[150].map(() => 1e200);
    const matrix = await build(trends);
    for (const goal of [{ kind: 'all' }, top(1, true), top(1, false)]) {
      await expect(collect(engine, jobOf([matrix], { scorer, goal }))).rejects.toMatchObject({ code: '22003' });
    }
  },
);

test.each([1e-300, 1e-160, 1e-40, 1e40, 1e140, 1e305])('pruning changes no answer at a scale of %d', async (scale) => {
  start();
  const trends = makeTrends(randomOf(3), 'seasonal', 120, 10, 0.02);
  const plain = await build(trends);
  const scaled = await build(trends.map((trend) => trend.map((value) => value * scale)));
  const unitless = ['correlation', 'cosine', 'emd', 'jensen_shannon'].map((name) => named(name));
  const diffs = [diff('sum', 1), diff('sum', 2), diff('max', 2), diff('avg', 60)];
  for (const scorer of [...unitless, ...diffs.filter(({ power }) => (1000 * scale) ** power < Infinity)]) {
    for (const descending of [true, false]) {
      const job = jobOf([scaled], { scorer, goal: top(4, descending) });
      const { pairs } = await collect(engine, job);
      expect(pairs).toEqual((await collect(engine, { ...job, switches: NO_PRUNING })).pairs);
      if (scorer.kind === 'diff') continue;
      const expected = (await collect(engine, { ...job, views: [plain] })).pairs;
      expect(pairs).toEqual(expected.map((pair) => ({ ...pair, score: expect.closeTo(pair.score, 9) })));
    }
  }
});
