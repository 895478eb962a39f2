import { Field, FixedSizeList, Float64, makeData, makeVector } from 'apache-arrow';
import { afterAll, expect, test } from 'vitest';
import { startPairEngine } from '../../operators/pairs/engine.ts';
import { prepare } from './brute-force.ts';
import { AS_IS, collect, diff, jobOf, makeTrends, NEVER, named, numbers, pointsOf, randomOf, top } from './trends.ts';

const engine = startPairEngine({ threads: 2, memoryBytes: 2 ** 27 });
afterAll(() => engine.close());

const GAP = Number.NaN;
const build = (trends, preparation = AS_IS) => engine.build(pointsOf(trends), preparation, NEVER);
const padded = (trends, keys) => trends.map((trend) => [...trend, ...Array(keys).fill(GAP)]);

const PREPARATIONS = ['skip', 'zero', 'interpolate'].flatMap((missing) =>
  ['none', 'zscore', 'minmax', 'share'].map((normalize) => ({ missing, normalize })),
);

test.each(PREPARATIONS)('missing = $missing, normalize = $normalize gives the defined points', async (preparation) => {
  const some = [...makeTrends(randomOf(1), 'nearBillion', 6, 50, 0.2), ...makeTrends(randomOf(2), 'walk', 6, 50, 0.8)];
  some.push(
    ...padded(
      [
        [0.1, 0.1, GAP, 0.1],
        [GAP, 2, -2, GAP],
        [GAP, GAP, 7, GAP],
        [GAP, GAP, GAP, GAP],
      ],
      46,
    ),
  );
  for (const trends of [some, padded(some, 1500)]) {
    const matrix = await build(trends, preparation);
    trends.forEach((trend, index) => {
      const expected = prepare(trend, preparation);
      const keys = [...expected.keys()].filter((key) => !Number.isNaN(expected[key]));
      const common = matrix.common(index, index);
      expect([...common.keys]).toEqual(keys);
      expect(Math.max(0, ...keys.map((key, i) => Math.abs(common.lhs[i] - expected[key])))).toBeLessThan(1e-12);
    });
  }
});

test('common points are those that both trends have, in axis order', async () => {
  const trends = [
    [1, GAP, 3, 4],
    [5, 6, GAP, 8],
  ];
  for (const matrix of [await build(trends), await build(padded(trends, 1000))]) {
    const { keys, lhs, rhs } = matrix.common(1, 0);
    expect([[...keys], [...lhs], [...rhs]]).toEqual([
      [0, 3],
      [5, 8],
      [1, 4],
    ]);
  }
});

test('a dense and a sparse matrix give the same bits', async () => {
  const trends = makeTrends(randomOf(3), 'walk', 40, 21, 0.3);
  const [dense, sparse] = [await build(trends), await build(padded(trends, 2000))];
  expect([dense.layout.kind, sparse.layout.kind]).toEqual(['dense', 'sparse']);
  const folds = ['sum', 'avg', 'min', 'max'].flatMap((fold) => [1, 2, 3, 11].map((power) => diff(fold, power)));
  for (const scorer of [...folds, named('correlation'), named('dtw', 2)]) {
    const [first, second] = await Promise.all(
      [dense, sparse].map((matrix) => collect(engine, jobOf([matrix], { scorer }))),
    );
    expect(second.pairs).toEqual(first.pairs);
  }
});

test('sparse trends cost memory and time by their points, not by trends × keys', async () => {
  const trendCount = 100_000;
  const point = numbers(2 * trendCount);
  const trend = point.map((index) => index >> 1);
  const key = point.map((index) => 5 * ((index + 1) >> 1));
  const points = {
    trendCount,
    keyCount: 5 * trendCount + 1,
    trend,
    key,
    value: Float64Array.from(point, (index) => index ** 2),
  };
  const matrix = await engine.build(points, AS_IS, NEVER);
  expect(matrix.bytes).toBeLessThan(20 * point.length);
  const { pairs, stats } = await collect(engine, jobOf([matrix], { goal: top(1, false) }));
  expect(pairs).toEqual([{ view: 0, left: 0, right: 1, score: 9 }]);
  expect(stats.scored).toBe(trendCount - 1);
});

test('no trends, or no keys, give no pairs', async () => {
  for (const trends of [[], [[], []]]) {
    expect((await collect(engine, jobOf([await build(trends)], { goal: top(1, true) }))).pairs).toEqual([]);
  }
});

test('Arrow reads a matrix where it lies in shared memory', async () => {
  const matrix = await build([
    [1, 2],
    [3, GAP],
  ]);
  const { values } = matrix.points;
  const type = new FixedSizeList(2, new Field('value', new Float64()));
  const column = makeVector(makeData({ type, length: 2, child: makeData({ type: new Float64(), data: values }) }));
  expect([...column].map((trend) => [...trend])).toEqual([
    [1, 2],
    [3, GAP],
  ]);
  expect(column.data[0].children[0].values.buffer).toBeInstanceOf(SharedArrayBuffer);
});

test('released trends are never read', async () => {
  const matrix = await build([[1], [2]]);
  matrix.release();
  matrix.release();
  expect(() => matrix.common(0, 1)).toThrow('released');
  await expect(collect(engine, jobOf([matrix]))).rejects.toThrow('released');
});
