/** From the rows of the group-bys to numbered trends and their points. */
import type { Compare, Measure, View } from '../../../planner/logical.ts';
import type { PointMeasures } from '../../../planner/physical/point-measures.ts';
import type { Trendset } from '../../../planner/physical/trendsets.ts';
import type { Points } from '../../pairs/job.ts';
import { TimeSlicer } from '../../time-slicer.ts';
import type { CompareHost } from '../host.ts';
import {
  type Axis,
  range,
  type Support,
  type TrendColumn,
  type Trends,
  type TrendTable,
  type ViewTrends,
} from '../trends/trends.ts';
import { type CodedRows, readCoded } from './coded.ts';
import type { Dictionary } from './dictionary.ts';
import { joinDimension } from './dimension.ts';
import { Interner, WORDS } from './interner.ts';
import { marginsOf } from './margins.ts';
import { repeatsCell } from './repeats.ts';
import { planScan, type TrendScan } from './scan.ts';

/** One partition's points: rows with a NULL item or key are gone. */
interface Numbered {
  readonly trend: Int32Array;
  readonly key: Int32Array;
  readonly values: readonly Float64Array[];
  readonly nonFinite: readonly (readonly number[])[];
}

/** Numbers the combinations of a trendset's values, a column at a time. Gives each row's number, or -1. */
async function numberTrends(
  dictionaries: readonly Dictionary[],
  parts: readonly CodedRows[],
  slicer: TimeSlicer,
): Promise<{ count: number; columns: TrendColumn[]; numbers: Int32Array[] }> {
  if (dictionaries.length === 0)
    return { count: 1, columns: [], numbers: parts.map(({ count }) => new Int32Array(count)) };
  let count = dictionaries[0].size;
  let codes = [range(count)];
  const numbers = parts.map((rows) => rows.codes[0]);
  for (let column = 1; column < dictionaries.length; column++) {
    const pairs = new Interner();
    for (const [index, rows] of parts.entries()) {
      const [prefix, next] = [numbers[index], rows.codes[column]];
      await slicer.blocks(rows.count, (from, to) => {
        for (let row = from; row < to; row++)
          prefix[row] = (prefix[row] | next[row]) < 0 ? -1 : pairs.intern(prefix[row], next[row], 0, 0);
      });
    }
    count = pairs.size;
    const word = (offset: number): Int32Array => range(count).map((number) => pairs.words[number * WORDS + offset]);
    codes = [...codes.map((earlier) => word(0).map((prefix) => earlier[prefix])), word(1)];
  }
  return { count, columns: dictionaries.map((dictionary, index) => ({ dictionary, codes: codes[index] })), numbers };
}

/** Moves the rows from `from` to `to` that are points to the positions from `kept` on, and gives the next position. */
function compactBlock(
  { trend, key, values }: Omit<Numbered, 'nonFinite'>,
  { first, positions }: { first: number; positions: Int32Array },
  from: number,
  to: number,
  kept: number,
): number {
  let at = kept;
  for (let row = from; row < to; row++) {
    if ((trend[row] | key[row]) < 0) continue;
    trend[at] = first + trend[row];
    key[at] = positions[key[row]];
    if (at < row) for (let column = 0; column < values.length; column++) values[column][at] = values[column][row];
    at++;
  }
  return at;
}

/** Rewrites the columns in place, with trends numbered from `first` and keys as positions on the axis. */
async function compact(
  rows: CodedRows,
  trend: Int32Array,
  first: number,
  axis: Axis,
  slicer: TimeSlicer,
): Promise<Numbered> {
  const key = rows.codes[rows.codes.length - 1];
  const nonFinite = rows.nonFinite.map((found) =>
    found.filter((row) => (trend[row] | key[row]) >= 0).map((row) => first + trend[row]),
  );
  const positions = new Int32Array(axis.order.length);
  for (let position = 0; position < positions.length; position++) positions[axis.order[position]] = position;
  const { values } = rows;
  let kept = 0;
  await slicer.blocks(rows.count, (from, to) => {
    kept = compactBlock({ trend, key, values }, { first, positions }, from, to, kept);
  });
  return {
    trend: trend.subarray(0, kept),
    key: key.subarray(0, kept),
    values: values.map((column) => column.subarray(0, kept)),
    nonFinite,
  };
}

function concatenated<T extends Int32Array | Float64Array>(Type: new (length: number) => T, pieces: readonly T[]): T {
  if (pieces.length === 1) return pieces[0];
  const whole = new Type(pieces.reduce((sum, { length }) => sum + length, 0));
  let offset = 0;
  for (const piece of pieces) {
    whole.set(piece, offset);
    offset += piece.length;
  }
  return whole;
}

function addSupport(
  { trend, value }: Points,
  counts: Float64Array,
  { points, rows }: Support,
  from: number,
  to: number,
): void {
  for (let i = from; i < to; i++) {
    if (Number.isNaN(value[i])) continue;
    points[trend[i]]++;
    rows[trend[i]] += counts[i];
  }
}

async function supportOf(points: Points, counts: Float64Array, slicer: TimeSlicer): Promise<Support> {
  const support = { points: new Int32Array(points.trendCount), rows: new Float64Array(points.trendCount) };
  await slicer.blocks(counts.length, (from, to) => addSupport(points, counts, support, from, to));
  return support;
}

function sizeOf(tables: readonly TrendTable[], views: readonly ViewTrends[]): number {
  const columns = tables.flatMap((table) => table.columns);
  const arrays = new Set(
    views.flatMap(({ points: { trend, key, value, margins }, support }) => [
      trend,
      key,
      value,
      ...Object.values({ ...margins, ...support }),
    ]),
  );
  const dictionaries = new Set([...columns, ...views.map(({ axis }) => axis)].map(({ dictionary }) => dictionary));
  let bytes = 0;
  for (const { byteLength } of [...arrays, ...columns.map(({ codes }) => codes)]) bytes += byteLength;
  for (const dictionary of dictionaries) bytes += dictionary.bytes;
  return bytes;
}

/** Undefined if rows that were read without a group-by turn out to need one. */
async function gatherTrends(
  compare: Compare,
  trendsets: readonly Trendset[],
  scan: TrendScan,
  host: CompareHost,
): Promise<Trends | undefined> {
  const { union, partitions } = scan;
  const coded = await readCoded(union, host);
  if (coded.some(({ isCutShort }) => isCutShort)) return undefined;
  const slicer = new TimeSlicer(host.context.signal);
  const axes = new Map<string, Axis>();
  for (const [index, { grouping }] of partitions.entries()) {
    const dictionary = union.parts[index].dictionaries.at(-1) as Dictionary;
    axes.set(grouping.key, axes.get(grouping.key) ?? { dictionary, order: await dictionary.order(slicer) });
  }
  const tables: TrendTable[] = [];
  const numbered = new Map<number, Numbered>();
  let first = 0;
  for (const trendset of trendsets) {
    const own = [...partitions.keys()].filter((index) => partitions[index].trendset === trendset);
    const dictionaries = union.parts[own[0]].dictionaries.slice(0, -1);
    const { count, columns, numbers } = await numberTrends(
      dictionaries,
      own.map((index) => coded[index]),
      slicer,
    );
    for (const [position, index] of own.entries()) {
      const axis = axes.get(partitions[index].grouping.key) as Axis;
      const points = await compact(coded[index], numbers[position], first, axis, slicer);
      const cells = { ...points, trendCount: first + count, keyCount: axis.order.length };
      if (scan.ungrouped && (await repeatsCell(cells, slicer))) return undefined;
      numbered.set(index, points);
    }
    const table = { first, count, columns };
    tables.push(compare.dimension ? await joinDimension(table, trendset, compare.dimension, host) : table);
    first += count;
  }
  const viewOf = async ({ grouping }: View, measures: PointMeasures): Promise<ViewTrends> => {
    const position = (index: number, measure: Measure | undefined): number =>
      partitions[index].measures.findIndex(({ key }) => key === measure?.key);
    const pieces = [...numbered].filter(
      ([index]) => partitions[index].grouping.key === grouping.key && position(index, measures.value) >= 0,
    );
    const numbers = (name: 'trend' | 'key'): Int32Array =>
      concatenated<Int32Array>(
        Int32Array,
        pieces.map(([, piece]) => piece[name]),
      );
    const columnOf = (name: Exclude<keyof PointMeasures, 'bars'>): Float64Array =>
      concatenated<Float64Array>(
        Float64Array,
        pieces.map(([index, { values }]) => values[position(index, measures[name])]),
      );
    const axis = axes.get(grouping.key) as Axis;
    const points = {
      trendCount: first,
      keyCount: axis.order.length,
      trend: numbers('trend'),
      key: numbers('key'),
      value: columnOf('value'),
    };
    const nonFinite = pieces.flatMap(([index, piece]) => piece.nonFinite[position(index, measures.value)]);
    const { bars, count } = measures;
    if (!bars)
      return { axis, points, nonFinite, support: count && (await supportOf(points, columnOf('count'), slicer)) };
    const margins = await marginsOf(points, bars, columnOf, compare.options.confidence, slicer);
    return { axis, points: { ...points, margins }, nonFinite };
  };
  const views: ViewTrends[] = [];
  for (const [index, view] of compare.views.entries()) {
    views.push(await viewOf(view, scan.measures[index]));
    await slicer.yieldIfDue();
  }
  return { count: first, tables, views, bytes: sizeOf(tables, views) };
}

export async function loadTrends(
  compare: Compare,
  trendsets: readonly Trendset[],
  host: CompareHost,
  switches = host.context.switches,
): Promise<Trends> {
  const scan = await planScan(compare, trendsets, host, switches);
  const held: (() => void)[] = [];
  const release = (): void => {
    for (const each of held.splice(0)) each();
  };
  host.atEnd(release);
  const trends = await gatherTrends(compare, trendsets, scan, { ...host, atEnd: (each) => held.push(each) });
  if (trends) return trends;
  release();
  scan.ungrouped?.refute();
  host.report(() => ['The rows need a group-by after all']);
  return loadTrends(compare, trendsets, host, { ...switches, ungrouped: false });
}
