/**
 * SELECT * FROM (SELECT *, row_number() OVER (PARTITION BY a ORDER BY score) AS n FROM … COMPARE …) WHERE n <= 3
 *
 * asks the operator for the best 3 pairs of each `a`. So do `rank()`, and DISTINCT ON (a) with k = 1.
 */
import type { Node, WindowDef } from '@pgsql/types';
import { as } from '../../sql/ast.ts';
import { functionName } from '../../sql/build.ts';
import { constantNumber } from '../constants.ts';
import { type Compare, needsDeepening } from '../logical.ts';
import { type Origin, outputColumn, type Reader, rowWiseReaders } from '../readers.ts';
import { comparisons, splitBetween } from './conditions.ts';
import { type Order, orderOf, readersUpToRanking, remainingOf } from './ranking.ts';
import type { Rule } from './rule.ts';

interface Partitioned {
  readonly k: number;
  readonly partition: readonly (string | undefined)[];
  readonly order: Order | undefined;
}

/** The greatest value of a window call that these readers let through. */
function greatestRank(call: Node, readers: readonly Reader[]): number {
  let greatest = Number.POSITIVE_INFINITY;
  for (const reader of readers) {
    for (const { left, op, right } of reader.conditions.flatMap(splitBetween).flatMap(comparisons)) {
      const { source, direction } = reader.originOf(left);
      const bound = source === call && direction === undefined ? constantNumber(right) : undefined;
      if (bound === undefined || !['<', '<=', '='].includes(op)) continue;
      greatest = Math.min(greatest, op === '<' ? Math.ceil(bound) - 1 : Math.floor(bound));
    }
  }
  return Math.max(greatest, 0);
}

function windowOf(call: Node, reader: Reader): WindowDef | undefined {
  const over = as('FuncCall', call)?.over;
  const named = reader.query.windowClause?.map((node) => as('WindowDef', node)).find((def) => def?.name === over?.name);
  const window = named ?? over;
  return window?.refname ? undefined : window;
}

function byWindow(reader: Reader, above: readonly Reader[], compare: Compare): Partitioned | undefined {
  const [call, second] = reader.windowCalls;
  const name = functionName(call);
  const window =
    call && !second && !reader.limits && reader.distinctOn.length === 0 ? windowOf(call, reader) : undefined;
  if (!window || (name !== 'row_number' && name !== 'rank')) return undefined;
  return {
    k: greatestRank(call, rowWiseReaders(above)),
    partition: (window.partitionClause ?? []).map((key) => reader.source(key)),
    order: orderOf(window.orderClause, (key) => reader.originOf(key), compare, name === 'rank'),
  };
}

function byDistinctOn(reader: Reader, compare: Compare): Partitioned | undefined {
  const { distinctOn, windowCalls, query } = reader;
  if (distinctOn.length === 0 || windowCalls.length > 0) return undefined;
  const originOf = (key: Node | undefined): Origin => reader.sortOrigin(key);
  const partition = distinctOn.map(originOf).map(outputColumn);
  // Either list may repeat a key, so their lengths do not say where the order within a partition begins.
  const within = query.sortClause?.filter(
    (key) => !partition.includes(outputColumn(originOf(as('SortBy', key)?.node))),
  );
  return { k: 1, partition, order: orderOf(within, originOf, compare, false) };
}

export const pushTopKEach: Rule = {
  name: 'top k for each trend',
  switch: 'top_k',
  narrows: true,
  apply(site, context) {
    const { compare } = site;
    const readers = readersUpToRanking(site);
    const last = readers?.at(-1);
    if (!readers || !last) return undefined;
    const found = byWindow(last, site.readers.slice(readers.length), compare) ?? byDistinctOn(last, compare);
    if (!found?.order || !Number.isSafeInteger(found.k)) return undefined;
    const partition = [compare.left, compare.right]
      .map(({ items }) => found.partition.flatMap((name) => items.filter((item) => item.name === name)))
      .find((items) => items.length === found.partition.length);
    const remaining = remainingOf(readers, site, context);
    if (!partition || !remaining) return undefined;
    const top = { ...found.order, k: found.k, remaining, partition: partition.length > 0 ? partition : undefined };
    return top.partition && needsDeepening(top) ? undefined : { ...compare, top };
  },
};
