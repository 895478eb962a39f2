/** What the rules that hand a k to the COMPARE have in common. */
import type { Node } from '@pgsql/types';
import { as } from '../../sql/ast.ts';
import { constantNumber } from '../constants.ts';
import type { Compare, Top } from '../logical.ts';
import { type Origin, outputColumn, type Reader } from '../readers.ts';
import { conditionsOf, isOrdered } from './conditions.ts';
import type { ReadSite, RuleContext } from './rule.ts';

export type Order = Pick<Top, 'descending' | 'tieBreaks' | 'withTies' | 'rounded'>;

/**
 * The operator's part of an ORDER BY that starts with the score. No output column is ever NULL. `keepsTies` says that
 * the query takes all the rows that tie with its last.
 */
export function orderOf(
  sortClause: readonly Node[] | undefined,
  originOf: (key: Node | undefined) => Origin,
  compare: Compare,
  keepsTies: boolean,
): Order | undefined {
  const [first, ...keys] = (sortClause ?? []).map((node) => {
    const { node: key, sortby_dir: direction } = as('SortBy', node) ?? {};
    const origin = direction === 'SORTBY_USING' ? {} : originOf(key);
    return {
      origin,
      name: outputColumn(origin),
      descending: (direction === 'SORTBY_DESC') !== (origin.direction === -1),
    };
  });
  if (first?.origin.source !== compare.scoreName) return undefined;
  // Rounding makes ties that the operator cannot see, which is harmless only if any of the tied rows will do.
  if (first.origin.direction !== undefined && (keepsTies || keys.length > 0)) {
    const rounded = first.origin.formula;
    return rounded && { descending: first.descending, tieBreaks: [], withTies: false, rounded };
  }
  const isKnown = (name: string | undefined): boolean =>
    compare.flagNames.some((flag) => flag === name) ||
    compare.items.some((item) => item.name === name && isOrdered(item.expression));
  const unknown = keys.findIndex(({ name }) => !isKnown(name));
  const tieBreaks = keys
    .slice(0, unknown < 0 ? undefined : unknown)
    .map(({ name = '', descending }) => ({ name, descending }));
  return { descending: first.descending, tieBreaks, withTies: keepsTies || unknown >= 0 };
}

/** The conditions of these readers that R3 has not handed on; undefined if one of them cannot be checked early. */
export function remainingOf(readers: readonly Reader[], site: ReadSite, context: RuleContext): Node[] | undefined {
  const remaining: Node[] = [];
  const areHandedOn = context.switches.r3 && !site.compare.typical;
  for (const condition of conditionsOf(readers, site.compare, context.tree)) {
    if (!condition) return undefined;
    if (condition.kind === 'other' || !areHandedOn) remaining.push(condition.node);
  }
  return remaining;
}

/** The readers up to the first that looks at several rows at once, if each turns a row into one row. */
export function readersUpToRanking(site: ReadSite): Reader[] | undefined {
  const readers = site.readers.slice(0, site.readers.findIndex((reader) => !reader.isRowWise) + 1);
  return readers.length > 0 && readers.every((reader) => reader.keepsRowCount) ? readers : undefined;
}

/** An ORDER BY … LIMIT over a COMPARE's rows. */
export interface Limit {
  /** From the SELECT that holds the clause to the one with the LIMIT. */
  readonly readers: readonly Reader[];
  /** The one whose ORDER BY counts: a LIMIT without its own takes the rows in the order of the query below. */
  readonly sorter: Reader;
  /** The LIMIT and the OFFSET together. */
  readonly k: number;
  readonly keepsTies: boolean;
}

function rowCount(node: Node | undefined): number {
  const count = constantNumber(node) ?? Number.NaN;
  return Number.isInteger(count) && count >= 0 ? count : Number.NaN;
}

export function limitOf(site: ReadSite): Limit | undefined {
  const readers = readersUpToRanking(site);
  const last = readers?.at(-1);
  if (!readers || !last || last.windowCalls.length > 0 || last.distinctOn.length > 0) return undefined;
  const { limitCount, limitOffset, limitOption } = last.query;
  const k = rowCount(limitCount) + (limitOffset ? rowCount(limitOffset) : 0);
  const sorter = readers.findLast(({ query }) => query.sortClause);
  if (!sorter || !Number.isSafeInteger(k)) return undefined;
  return { readers, sorter, k, keepsTies: limitOption === 'LIMIT_OPTION_WITH_TIES' };
}
