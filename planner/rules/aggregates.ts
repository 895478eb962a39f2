/**
 * SELECT a, avg(score), max(score) FROM … COMPARE [route AS a <-> route AS b] … GROUP BY a
 *
 * cannot tell the pairs of one `a` apart, but for their scores. So the operator yields only the lowest and the highest
 * of them, with the number and the total of all in two hidden columns, and `avg(score)` becomes a quotient of their sums.
 */
import type { Node, SelectStmt } from '@pgsql/types';
import { as, findAll, make } from '../../sql/ast.ts';
import { isAggregate } from '../../sql/binder/aggregates.ts';
import { columnName } from '../../sql/binder/column-name.ts';
import { column, functionName } from '../../sql/build.ts';
import { columnsRead } from '../columns-read.ts';
import type { Compare, Summary, Top } from '../logical.ts';
import { aggregatesOf, expandsRows, type Reader, subLinkOf } from '../readers.ts';
import { leavePlaceholders } from '../resolve/statement.ts';
import type { Tree } from '../tree.ts';
import { conditionsIn } from './conditions.ts';
import { partialOf, type TotalledAggregate, weightColumns } from './partial-aggregates.ts';
import type { ReadSite, Rule } from './rule.ts';

const SET_TESTS: readonly unknown[] = ['ANY_SUBLINK', 'ALL_SUBLINK', 'EXISTS_SUBLINK'];

/** Whether a repeated row changes nothing in its result but the aggregates. */
function mergesRows(reader: Reader, tree: Tree): boolean {
  if (reader.groups) return true;
  if (reader.windowCalls.length > 0) return false;
  if (reader.query.distinctClause) return true;
  return !reader.limits && SET_TESTS.includes(subLinkOf(reader, tree)?.subLinkType);
}

/** An aggregate that reads only an outer query's columns is that query's, wherever it is written. */
function hasOuterAggregate({ query }: Reader, { bindings }: Tree): boolean {
  const readsOuter = (level: SelectStmt, calls: unknown): boolean =>
    findAll('ColumnRef', calls).some((reference) => bindings.queries.get(level)?.outerReferences.includes(reference));
  const aggregatesIn = (level: SelectStmt): unknown =>
    findAll('FuncCall', level).filter((call) => isAggregate(functionName({ FuncCall: call }) ?? ''));
  const subqueries = findAll('SelectStmt', {
    ...query,
    fromClause: undefined,
    whereClause: undefined,
    withClause: undefined,
  });
  return readsOuter(query, aggregatesOf(query)) || subqueries.some((level) => readsOuter(level, aggregatesIn(level)));
}

/** Up to the first that merges rows. */
function readersUpToMerging({ readers }: ReadSite, tree: Tree): Reader[] | undefined {
  const last = readers.findIndex((reader) => mergesRows(reader, tree));
  const passesRows = ({ isRowWise, query }: Reader): boolean =>
    isRowWise && !expandsRows([query.targetList, query.sortClause]);
  return last >= 0 && readers.slice(0, last).every(passesRows) ? readers.slice(0, last + 1) : undefined;
}

/** Every pair meets the conditions that R3 has handed on, so they tell none apart. */
function handedOn(readers: readonly Reader[], compare: Compare, tree: Tree): Node[] {
  return readers.flatMap((reader) =>
    reader.conditions.filter((written) =>
      conditionsIn(reader, written, compare, tree).every((condition) => condition && condition.kind !== 'other'),
    ),
  );
}

function summaryOf(compare: Compare, read: Set<number>, partials: readonly TotalledAggregate[]): Summary | undefined {
  const names = [...read].map((index) => compare.columns[index].name);
  const items = compare.items.filter(({ name }) => names.includes(name));
  const flags = compare.flagNames.filter((name) => names.includes(name));
  const byView = flags.length > 0 && compare.views.length > 1;
  const isEachPairApart = items.length === compare.items.length && (byView || compare.views.length === 1);
  if (items.length + flags.length < names.length || isEachPairApart) return undefined;
  return { items, byView, totals: [...new Set(partials.flatMap(({ totals }) => totals))].sort() };
}

/** One extreme of each trend is its best pair, which can be found without scoring the rest. */
function asTop({ items, byView, totals }: Summary, { left, right }: Compare): Top | undefined {
  const isOneSided = [left, right].some((side) => items.every((item) => side.items.includes(item)));
  if (byView || !isOneSided || totals.length !== 1 || !['min', 'max'].includes(totals[0])) return undefined;
  const partition = items.length > 0 ? items : undefined;
  return { k: 1, descending: totals[0] === 'max', tieBreaks: [], withTies: false, remaining: [], partition };
}

/** Passes the hidden columns up to the last reader, and puts each aggregate's new form in its place. */
function rewriteReaders(readers: readonly Reader[], hidden: readonly string[], calls: Map<Node, Node>): void {
  for (const { query } of readers.slice(0, -1)) {
    query.targetList = [...(query.targetList ?? []), ...hidden.map((name) => make('ResTarget', { val: column(name) }))];
  }
  for (const node of readers.at(-1)?.query.targetList ?? []) {
    const target = as('ResTarget', node);
    if (target && findAll('FuncCall', target).length > 0) target.name ??= columnName(target.val);
  }
  for (const [written, merged] of calls) {
    Reflect.deleteProperty(written, 'FuncCall');
    Object.assign(written, merged);
  }
}

export const pushAggregates: Rule = {
  name: 'aggregates of pairs',
  switch: 'aggregates',
  narrows: true,
  apply(site, { tree, switches }) {
    const { compare } = site;
    const readers = compare.plain || compare.top || compare.cut ? undefined : readersUpToMerging(site, tree);
    const last = readers?.at(-1);
    if (!readers || !last || readers.some((reader) => hasOuterAggregate(reader, tree))) return undefined;
    const weights = weightColumns(site.number);
    const calls = aggregatesOf(last.query);
    const partials = calls.flatMap((call) => partialOf(call, last, compare, weights, tree.bindings) ?? []);
    if (partials.length < calls.length) return undefined;
    const ignored = new Set<object>([
      ...partials.flatMap(({ served }) => served ?? []),
      ...(switches.r3 ? handedOn(readers, compare, tree) : []),
      ...((last.isRowWise && subLinkOf(last, tree)?.subLinkType === 'EXISTS_SUBLINK' && last.query.targetList) || []),
    ]);
    const read = columnsRead(readers, ignored, tree.bindings);
    const summary = read && summaryOf(compare, read, partials);
    if (!summary) return undefined;
    const top = switches.top_k ? asTop(summary, compare) : undefined;
    if (top) return { ...compare, top };
    if (!summary.totals.includes('count')) return { ...compare, summary };

    const summarized = { ...compare, summary, columns: [...compare.columns, weights.count, weights.sum] };
    leavePlaceholders([{ ...site, compare: summarized }]);
    const merged = partials.flatMap(({ merged }, index) => (merged ? [[calls[index], merged] as const] : []));
    rewriteReaders(readers, [weights.count.name, weights.sum.name], new Map(merged));
    tree.refresh();
    return summarized;
  },
};
