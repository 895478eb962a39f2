/** Settles the grouping `*`: keeps the candidate views whose column has neither too few values nor too many. */
import type { Node } from '@pgsql/types';
import { type Compare, type Expression, STAR_VALUES } from '../../../planner/logical.ts';
import { distinctExpressions, trendsetsOf } from '../../../planner/physical/trendsets.ts';
import { MAX_VIEWS } from '../../../planner/resolve/compare.ts';
import { as, make } from '../../../sql/ast.ts';
import { call, column, integer, select, subquery } from '../../../sql/build.ts';
import { fail, type Notice } from '../../../sql/errors.ts';
import type { CompareHost } from '../host.ts';
import type { Cached } from './cache.ts';
import { cacheKey, since } from './obtain.ts';

/** So many rows show most columns of ids and amounts to have too many values, which would be costly to count in full. */
const FIRST_ROWS = 10_000;

/** Each candidate's number of values, by its key. Past the limit, it may be fewer than there are. */
class ValueCounts extends Map<string, number> implements Cached {
  get bytes(): number {
    return [...this.keys()].reduce((sum, key) => sum + 2 * key.length + 8, 0);
  }

  hold(): this {
    return this;
  }

  release(): void {}
}

const countDistinct = (node: Node): Node =>
  make('FuncCall', { ...as('FuncCall', call('count', node)), agg_distinct: true });

async function countValues(
  { written }: Compare,
  candidates: readonly Expression[],
  host: CompareHost,
): Promise<ValueCounts> {
  const counts = new ValueCounts();
  /** Gives the number of rows. */
  const count = async (columns: readonly Expression[], limit?: number): Promise<number> => {
    const names = columns.map((_, index) => `c${index}`);
    const nodes = columns.map(({ node }) => node);
    const rows = { ...select(nodes, { ...written, names }), limitCount: limit ? integer(limit) : undefined };
    const query = rows.limitCount
      ? select([call('count'), ...names.map((name) => countDistinct(column(name)))], { from: [subquery(rows, 'rows')] })
      : select([call('count'), ...nodes.map(countDistinct)], written);
    const [[total, ...values]] = await host.context.connection.rows(
      (await host.translate(query)).sql,
      host.context.signal,
    );
    for (const [index, { key }] of columns.entries()) counts.set(key, Number(values[index]));
    return Number(total);
  };
  const isWhole = (await count(candidates, FIRST_ROWS)) < FIRST_ROWS;
  const open = candidates.filter(({ key }) => (counts.get(key) ?? 0) <= STAR_VALUES.most);
  if (!isWhole && open.length > 0) await count(open);
  return counts;
}

async function findCounts(
  compare: Compare,
  candidates: readonly Expression[],
  host: CompareHost,
): Promise<ValueCounts> {
  const { runtime, switches } = host.context;
  const trends = switches.cache ? await cacheKey(compare, trendsetsOf(compare, 'none'), host) : undefined;
  const key = trends && { ...trends, name: `values of ${candidates.map((one) => one.key)} in ${trends.name}` };
  const known = key && runtime.cache.get<ValueCounts>(key);
  const start = performance.now();
  const counts = known ?? (await countValues(compare, candidates, host));
  const time = since(start);
  host.report(() => [`Values of the columns for *: ${known ? 'in the cache' : `counted in ${time}`}`]);
  if (key) runtime.cache.put(key, counts);
  return counts;
}

function leftOutNotice(few: readonly Expression[], many: readonly Expression[]): Notice {
  const list = (columns: readonly Expression[], why: string): string[] =>
    columns.length > 0 ? [`${columns.map(({ text }) => text).join(', ')} (${why} values)`] : [];
  const lists = [...list(many, `over ${STAR_VALUES.most}`), ...list(few, `under ${STAR_VALUES.least}`)];
  const hint = "To use such a column, list a coarser view beside *, as with date_trunc('month', …) or round(…).";
  return { message: `the grouping * left out ${lists.join(' and ')}`, ...(many.length > 0 && { hint }) };
}

const NO_COLUMN: Notice = {
  message: 'the grouping * stands for no column',
  hint: 'It takes the columns of the input that no item reads, nor the measure.',
};

/** It may be left with no view. */
export async function withChosenGroupings(compare: Compare, host: CompareHost): Promise<Compare> {
  if (compare.views.length === 0) host.context.notice(NO_COLUMN);
  const candidates = distinctExpressions(
    compare.views.flatMap(({ grouping, isCandidate }) => (isCandidate ? grouping : [])),
  );
  if (candidates.length === 0) return compare;
  const counts = await findCounts(compare, candidates, host);
  const few = candidates.filter(({ key }) => (counts.get(key) ?? 0) < STAR_VALUES.least);
  const many = candidates.filter(({ key }) => (counts.get(key) ?? 0) > STAR_VALUES.most);
  const leftOut = new Set([...few, ...many].map(({ key }) => key));
  const views = compare.views.filter(({ grouping, isCandidate }) => !isCandidate || !leftOut.has(grouping.key));
  if (views.length > MAX_VIEWS) {
    const message = `a COMPARE can have at most ${MAX_VIEWS} views, and * makes it ${views.length}`;
    fail('program_limit_exceeded', message, undefined, 'Select fewer columns in a subquery.');
  }
  if (leftOut.size > 0) host.context.notice(leftOutNotice(few, many));
  return { ...compare, views };
}
