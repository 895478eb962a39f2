/**
 * The paper's basic plan, in DuckDB: the views' points in one relation, joined to itself on the grouping, and aggregated
 * for each pair. It serves a general scorer that has no formula, and all that SQL can spell when `trendwise.operator` is off.
 */

import type { Node } from '@pgsql/types';
import type { ScorerCall } from '../../planner/logical.ts';
import { leastOverlap } from '../../planner/overlap.ts';
import { POINT_COLUMNS, plainColumn } from '../../planner/resolve/compare.ts';
import { findAll, make } from '../../sql/ast.ts';
import { binary, call, cast, column, integer, select } from '../../sql/build.ts';
import { OID } from '../../sql/types.ts';
import type { ChunkStream } from '../duck/connection.ts';
import { lanes } from '../duck/lanes.ts';
import { CHUNK_ROWS } from '../duck/vector-buffer.ts';
import type { PairBatch, PairStream } from '../pairs/job.ts';
import type { CompareHost } from './host.ts';
import type { Pairing } from './job.ts';
import type { CompareBatch, CompareFeed } from './output/feed.ts';
import { pairsIn } from './output/pair-buffer.ts';
import { ROW_NUMBER } from './trends/trends.ts';

const MARGIN_COLUMNS = POINT_COLUMNS.map((point) => ({ ...point, name: `${point.name} margin` }));

/** The aggregate call over `lhs` and `rhs`; undefined for a scorer that SQL cannot spell. */
export function scoreCall(scorer: ScorerCall): Node | undefined {
  if (scorer.kind !== 'diff') return scorer.kind === 'general' ? scorer.call : undefined;
  let difference = call('abs', binary(column('lhs'), '-', column('rhs')));
  if (scorer.bound) {
    const margins = binary(column(MARGIN_COLUMNS[0].name), '+', column(MARGIN_COLUMNS[1].name));
    const moved = binary(difference, scorer.bound === 'at_least' ? '-' : '+', margins);
    difference = make('MinMaxExpr', { op: 'IS_GREATEST', args: [moved, cast(integer(0), 'float8')] });
  }
  return call(
    scorer.fold,
    scorer.power === 1 ? difference : call('power', difference, cast(integer(scorer.power), 'float8')),
  );
}

/** One side's points as (view, trend, key, value), then the trend's entry in each of `ranks`, then any margin. */
function pointFeed({ views }: Pairing, trends: Int32Array, ranks: readonly Int32Array[]): CompareFeed {
  const { hasMargins } = views[0];
  function* open(): Generator<CompareBatch> {
    const margin = new Float64Array(CHUNK_ROWS);
    const [trend, key, value] = [new Int32Array(CHUNK_ROWS), new Int32Array(CHUNK_ROWS), new Float64Array(CHUNK_ROWS)];
    for (const [view, matrix] of views.entries()) {
      let count = 0;
      const batch = (): CompareBatch => {
        const own = [
          new Int32Array(count).fill(view),
          trend.subarray(0, count),
          key.subarray(0, count),
          value.subarray(0, count),
        ];
        const rest = (rank?: Int32Array): Int32Array | Float64Array =>
          rank ? trend.subarray(0, count).map((number) => rank[number]) : margin.subarray(0, count);
        return { count, column: (index) => own[index] ?? rest(ranks[index - own.length]) };
      };
      for (const number of trends) {
        const { keys, lhs, margins } = matrix.common(number, number);
        for (let point = 0; point < keys.length; point++) {
          [trend[count], key[count], value[count]] = [number, keys[point], lhs[point]];
          if (margins) margin[count] = margins.lhs[point];
          if (++count < CHUNK_ROWS) continue;
          yield batch();
          count = 0;
        }
      }
      if (count > 0) yield batch();
    }
  }
  const estimatedRows = views.reduce((sum, { keyCount }) => sum + trends.length * keyCount, 0);
  return {
    types: [
      'INTEGER',
      'INTEGER',
      'INTEGER',
      'DOUBLE',
      ...ranks.map(() => 'INTEGER' as const),
      ...(hasMargins ? ['DOUBLE' as const] : []),
    ],
    estimatedRows,
    open,
  };
}

/** A query for the pairs as (view, left, right, score). */
export async function basicSql(pairing: Pairing, score: Node, host: CompareHost): Promise<string> {
  const { conditions, goal, range, minOverlap } = pairing;
  const ranks = { left: conditions.map(({ left }) => left), right: conditions.map(({ right }) => right) };
  const rankOf = (side: 'left' | 'right', values: Int32Array): string => `${side[0]}.c${3 + ranks[side].push(values)}`;
  const sortKeys = (goal.kind === 'all' ? [] : goal.tieBreaks).map(({ of, ranks: values }) =>
    of === 'view' ? `[${values.join(', ')}][l.c0 + 1]` : rankOf(of, values),
  );
  // The operator's numbers for a view and a left trend fit one key, and every further key slows the aggregate.
  const { trendCount } = pairing.views[0];
  const partition = goal.kind === 'topEach' ? [rankOf(goal.side, goal.partitions)] : [];
  const keys = [`CAST(l.c0 AS BIGINT) * ${trendCount} + l.c1`, 'r.c1', ...partition, ...sortKeys];
  // One thread reads a feed, and so would run the whole join; many read a materialized CTE.
  const sides = (['left', 'right'] as const).map(
    (side) => `${side[0]} AS MATERIALIZED (${host.feed(pointFeed(pairing, pairing[side], ranks[side]), false)})`,
  );
  const on = [
    ...(pairing.views.length > 1 ? ['l.c0 = r.c0'] : []),
    'l.c2 = r.c2',
    ...conditions.map(({ op }, index) => `l.c${4 + index} ${op} r.c${4 + index}`),
  ];
  const keyColumns = keys.map((_, index) => plainColumn(ROW_NUMBER + index, index === 0 ? OID.int8 : OID.int4));
  const { hasMargins } = pairing.views[0];
  const margins = hasMargins ? `, l.c${4 + ranks.left.length}, r.c${4 + ranks.right.length}` : '';
  const matched = make('RawRelation', {
    sql: `WITH ${sides.join(', ')} SELECT ${keys.join(', ')}, l.c3, r.c3${margins} FROM l JOIN r ON ${on.join(' AND ')}`,
    columns: [...keyColumns, ...POINT_COLUMNS, ...(hasMargins ? MARGIN_COLUMNS : [])],
  });
  const targets = [...keyColumns.map(({ name }) => column(name)), cast(score, 'float8'), call('count')];
  const scored = await host.translate(select(targets, { from: [matched], groupBy: keys.length }));
  const sortNames = sortKeys.map((_, index) => `tie${index}`);
  const least = pairing.views.map(({ keyCount }) => leastOverlap(minOverlap, keyCount));
  const filters = [
    `overlap >= ${new Set(least).size === 1 ? least[0] : `[${least.join(', ')}][own // ${trendCount} + 1]`}`,
    'score IS NOT NULL',
  ];
  if (Number.isFinite(range.min)) filters.push(`score >= CAST('${range.min}' AS DOUBLE)`);
  if (Number.isFinite(range.max)) filters.push(`score <= CAST('${range.max}' AS DOUBLE)`);
  const names = ['own', 'other', ...partition.map(() => 'part'), ...sortNames, 'score', 'overlap'].join(', ');
  const numbers = `CAST(own // ${trendCount} AS INTEGER), CAST(own % ${trendCount} AS INTEGER), other`;
  const pairs = `SELECT ${numbers}, score FROM (${scored.sql}) AS pairs(${names}) WHERE ${filters.join(' AND ')}`;
  if (goal.kind === 'all') return pairs;
  const order = `ORDER BY ${[`score ${goal.descending ? 'DESC' : 'ASC'}`, ...sortNames].join(', ')}`;
  if (goal.kind === 'top' && !goal.withTies) return `${pairs} ${order} LIMIT ${goal.k}`;
  return `${pairs} QUALIFY ${goal.withTies ? 'rank' : 'row_number'}() OVER (${partition.length > 0 ? 'PARTITION BY part ' : ''}${order}) <= ${goal.k}`;
}

type Chunks = Pick<ChunkStream, 'next'>;

/**
 * The session's connection will be busy with the query that reads the pairs, so they come from another. They are
 * computed at once, and kept, if the scorer has a subquery, which can read the session's tables, or if threads are few.
 */
export async function basicPlan(sql: string, score: Node, host: CompareHost): Promise<() => PairStream> {
  const { connection, signal } = host.context;
  const streams = lanes.arePlenty && findAll('SubLink', score).length === 0;
  const kept = streams ? undefined : await connection.run(sql, signal);
  return () => {
    const stop = new AbortController();
    const own = kept ? undefined : connection.database.connect();
    let index = 0;
    const chunks: Promise<Chunks> =
      own?.then((opened) => opened.stream(sql, AbortSignal.any([signal, stop.signal]))) ??
      Promise.resolve({ next: async () => (kept && index < kept.chunkCount ? kept.getChunk(index++) : null) });
    let scored = 0;
    return {
      async next(): Promise<PairBatch | null> {
        const chunk = await (await chunks).next();
        if (!chunk) return null;
        scored += chunk.rowCount;
        return pairsIn(chunk);
      },
      stats: () => ({ pairs: scored, pruned: [], scored, workers: 0 }),
      close(): void {
        stop.abort();
        chunks.catch(() => {});
        own?.then(
          (opened) => opened.close(),
          () => {},
        );
      },
    };
  };
}
