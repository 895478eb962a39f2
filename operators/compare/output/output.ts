// A COMPARE's pairs as a relation with its output columns. The pairs are read in batches (pair-buffer.ts), given their
// labels and details here, and handed to DuckDB (feed.ts).
import duckdb from '@duckdb/node-bindings';
import { type Compare, hasErrorBars, hasWeights } from '../../../planner/logical.ts';
import { plainColumn } from '../../../planner/resolve/compare.ts';
import { cast, column, select } from '../../../sql/build.ts';
import { quoteText } from '../../../sql/quote.ts';
import { OID } from '../../../sql/types.ts';
import { RawVector, StringVector } from '../../duck/vector.ts';
import { CHUNK_ROWS } from '../../duck/vector-buffer.ts';
import type { PairBatch, PairStream } from '../../pairs/job.ts';
import { TimeSlicer } from '../../time-slicer.ts';
import type { CompareHost } from '../host.ts';
import { itemColumn } from '../job.ts';
import { averageDisplaySql, plainScoreSql } from '../plain-score.ts';
import type { Obtained } from '../trends/obtain.ts';
import { type Axis, labelFeed, labelsOf, range, relationOver } from '../trends/trends.ts';
import type { CompareBatch, CompareFeed, FeedType } from './feed.ts';
import type { FeedColumn } from './feed-column.ts';
import { type Head, passesOver } from './pair-buffer.ts';

/** With details, a batch is cut to about this many points, to keep each call from DuckDB short. */
const POINTS_AT_ONCE = 16_384;
const PAIRS_PER_LOOKED_UP = 16;

/** What the operator knows a pair by. The feed starts with these, and has the items, the lag, the weights and the details after them. */
export const PAIR_COLUMNS = [
  ...['view', 'left', 'right'].map((name) => plainColumn(`__trendwise_${name}`, OID.int4)),
  plainColumn('__trendwise_score', OID.float8),
];
const FIRST_ITEM = PAIR_COLUMNS.length;

function slice({ view, left, right, score, lag, weights }: PairBatch, from: number, to: number): PairBatch {
  return {
    view: view.subarray(from, to),
    left: left.subarray(from, to),
    right: right.subarray(from, to),
    score: score.subarray(from, to),
    lag: lag?.subarray(from, to),
    weights: weights && { count: weights.count.subarray(from, to), sum: weights.sum.subarray(from, to) },
  };
}

/** PostgreSQL's text for the grouping value at each position of an axis. Aligned trends share only the position. */
async function keyTexts(axis: Axis, compare: Compare, view: number, host: CompareHost): Promise<string[]> {
  const { dictionary, order } = axis;
  if (compare.options.align === 'start') return Array.from(order.keys(), String);
  const feed = host.feed(labelFeed([{ dictionary, codes: order }], range(order.length)));
  const from = [
    relationOver(feed, [plainColumn('position', OID.int4), { ...compare.views[view].grouping, name: 'key' }], 'axis'),
  ];
  const { sql } = await host.translate(select([column('position'), cast(column('key'), 'text')], { from }));
  const result = await host.context.connection.run(sql, host.context.signal);
  const texts = new Array<string>(order.length).fill('');
  const readChunk = (index: number): void => {
    const chunk = result.getChunk(index);
    // The API's own decoder takes a leading U+FEFF for a byte order mark.
    const keys = new StringVector(new RawVector(duckdb.data_chunk_get_vector(chunk.chunk, 1), chunk.rowCount));
    for (const [row, position] of chunk.getColumnValues(0).entries())
      texts[Number(position)] = keys.bytes(row).toString();
  };
  await new TimeSlicer(host.context.signal).blocks(result.chunkCount, readChunk, 1);
  return texts;
}

export class Output {
  private readonly compare: Compare;
  private readonly obtained: Obtained;
  private readonly host: CompareHost;
  /** By view; empty without details. */
  private readonly keyTexts: readonly (readonly string[])[];

  /** The feed's columns of the count and of the overlap. */
  private readonly firstWeight: number;
  private readonly firstDetail: number;

  private constructor(compare: Compare, obtained: Obtained, host: CompareHost, keyTexts: readonly string[][]) {
    this.host = host;
    this.compare = compare;
    this.obtained = obtained;
    this.keyTexts = keyTexts;
    this.firstWeight = FIRST_ITEM + compare.items.length + (compare.options.maxLag ? 1 : 0);
    this.firstDetail = this.firstWeight + (hasWeights(compare) ? 2 : 0);
  }

  static async of(compare: Compare, obtained: Obtained, host: CompareHost): Promise<Output> {
    const byAxis = new Map<Axis, string[]>();
    const views = compare.options.details ? obtained.trends.views : [];
    for (const [view, { axis }] of views.entries()) {
      if (!byAxis.has(axis)) byAxis.set(axis, await keyTexts(axis, compare, view, host));
    }
    const texts = views.map(({ axis }) => byAxis.get(axis) ?? []);
    return new Output(compare, obtained, host, texts);
  }

  /** A query for the output columns, then `PAIR_COLUMNS` if `identified`. `rerun` serves a second pass over a long job. */
  query(head: Head, rerun: () => PairStream, identified = false): string {
    const estimatedRows = head.rest ? Math.max(head.count, head.rest.stats().pairs) : head.count;
    const rows = this.host.feed(this.feed(passesOver(head, rerun), estimatedRows), !head.rest);
    const items = this.compare.items.map((_, index) => this.item(index, head.rest ? estimatedRows : 0));
    const identity = identified ? PAIR_COLUMNS.map((_, index) => `c${index}`) : [];
    return `SELECT ${[...items, ...this.columns(), ...identity, ...this.displays()].join(', ')} FROM (${rows})`;
  }

  private feed(source: () => Iterator<PairBatch | undefined>, estimatedRows: number): CompareFeed {
    const { items, options, plain } = this.compare;
    const lag: FeedType[] = options.maxLag ? ['INTEGER'] : [];
    const weights: FeedType[] = hasWeights(this.compare) ? ['DOUBLE', 'DOUBLE'] : [];
    const overlap: FeedType[] = plain?.column.hasDisplay ? ['INTEGER'] : [];
    const margins: FeedType[] = hasErrorBars(this.compare.scorer) ? ['VARCHAR', 'VARCHAR'] : [];
    const details: FeedType[] = options.details ? ['INTEGER', 'VARCHAR', 'VARCHAR', 'VARCHAR', ...margins] : overlap;
    const longest = details.length > 0 ? Math.max(1, ...this.obtained.matrices.map(({ keyCount }) => keyCount)) : 1;
    const size = Math.max(1, Math.min(CHUNK_ROWS, Math.floor(POINTS_AT_ONCE / longest)));
    const batchOf = (pairs: PairBatch): CompareBatch => this.batch(pairs);
    return {
      types: [
        'INTEGER',
        'INTEGER',
        'INTEGER',
        'DOUBLE',
        ...items.map((): FeedType => 'VARCHAR'),
        ...lag,
        ...weights,
        ...details,
      ],
      estimatedRows,
      *open() {
        for (const pairs of { [Symbol.iterator]: source }) {
          if (!pairs) yield undefined;
          else
            for (let from = 0; from < pairs.score.length; from += size) yield batchOf(slice(pairs, from, from + size));
        }
      },
    };
  }

  private batch(pairs: PairBatch): CompareBatch {
    const { items } = this.compare;
    const count = pairs.score.length;
    let common: ReturnType<Obtained['matrices'][number]['common']>[] | undefined;
    const detail = (index: number): FeedColumn => {
      common ??= Array.from(pairs.view, (view, row) =>
        this.obtained.matrices[view].common(pairs.left[row], pairs.right[row], pairs.lag?.[row]),
      );
      if (index === 0) return Int32Array.from(common, ({ keys }) => keys.length);
      if (index > 1)
        return common.map(
          ({ lhs, rhs, margins }) => `[${[lhs, rhs, margins?.lhs, margins?.rhs][index - 2]?.join(',')}]`,
        );
      return common.map(({ keys }, row) =>
        JSON.stringify(Array.from(keys, (key) => this.keyTexts[pairs.view[row]][key])),
      );
    };
    const column = (index: number): FeedColumn => {
      if (index < FIRST_ITEM) return [pairs.view, pairs.left, pairs.right, pairs.score][index];
      if (index >= this.firstDetail) return detail(index - this.firstDetail);
      if (index > this.firstWeight) return pairs.weights?.sum ?? pairs.score;
      if (index === this.firstWeight) return pairs.weights?.count ?? new Float64Array(count).fill(1);
      if (pairs.lag && index === FIRST_ITEM + items.length) return pairs.lag;
      const values = itemColumn(items[index - FIRST_ITEM], this.obtained);
      return labelsOf(values, pairs[values.side], values.first);
    };
    return { count, column };
  }

  /** The column that holds the digits of R5's score, if that is an exact average. */
  private displays(): string[] {
    const { columns, plain } = this.compare;
    if (!plain?.column.hasDisplay) return [];
    const position = columns.findIndex(({ hasDisplay }) => hasDisplay) + 1;
    return [`${averageDisplaySql('c3', `c${this.firstDetail}`, plain)} AS d${position}`];
  }

  /** Among many pairs an item's value is looked up by the trend's number, so that each is sent and cast only once. */
  private item(index: number, pairs: number): string {
    const item = this.compare.items[index];
    const { storage } = item.expression;
    const values = itemColumn(item, this.obtained);
    if (pairs < PAIRS_PER_LOOKED_UP * values.codes.length || values.codes.includes(-1)) {
      return `CAST(c${FIRST_ITEM + index} AS ${storage})`;
    }
    const labels = this.host.feed(labelFeed([values], range(values.codes.length)));
    const trend = values.side === 'left' ? 'c1' : 'c2';
    return `(SELECT list(CAST(label.c1 AS ${storage}) ORDER BY label.c0) FROM (${labels}) AS label)[${trend} + ${1 - values.first}]`;
  }

  /** The output columns after the items, over those of the feed. */
  private columns(): string[] {
    const { views, flagNames, options, plain } = this.compare;
    const byView = (values: readonly string[]): string =>
      new Set(values).size === 1 ? values[0] : `[${values.join(', ')}][c0 + 1]`;
    const [overlap, keys, lhs, rhs, ...margins] = [0, 1, 2, 3, 4, 5].map((offset) => `c${this.firstDetail + offset}`);
    const details = [
      byView(views.map(({ groupingName }) => quoteText(groupingName))),
      byView(views.map(({ measureName }) => quoteText(measureName))),
      overlap,
      `from_json(${keys}, '["VARCHAR"]')`,
      `CAST(${lhs} AS DOUBLE[])`,
      `CAST(${rhs} AS DOUBLE[])`,
      ...(hasErrorBars(this.compare.scorer) ? margins.map((list) => `CAST(${list} AS DOUBLE[])`) : []),
    ];
    return [
      ...flagNames.map((_, flag) => byView(views.map(({ flags }) => String(flags[flag])))),
      plain ? plainScoreSql('c3', plain) : 'c3',
      ...(options.maxLag ? [`c${this.firstWeight - 1}`] : []),
      ...(options.details ? details : []),
      ...(hasWeights(this.compare) ? [`CAST(c${this.firstWeight} AS BIGINT)`, `c${this.firstWeight + 1}`] : []),
    ];
  }
}
