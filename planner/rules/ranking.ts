/** What the two rules that hand a k to the operator have in common. */
import type { Node } from '@pgsql/types';
import { as } from '../../sql/ast.ts';
import type { Compare, SortKey, Top } from '../logical.ts';
import type { Reader } from '../readers.ts';
import { conditionsOf, isOrdered } from './conditions.ts';
import type { ReadSite, RuleContext } from './rule.ts';

export type Order = Pick<Top, 'descending' | 'tieBreaks' | 'withTies'>;

/** The operator's part of an ORDER BY that starts with the score. No output column is ever NULL. */
export function orderOf(
  sortClause: readonly Node[] | undefined,
  sourceOf: (key: Node | undefined) => string | undefined,
  compare: Compare,
): Order | undefined {
  const keys = (sortClause ?? []).map((node) => {
    const { node: key, sortby_dir: direction } = as('SortBy', node) ?? {};
    return { name: direction === 'SORTBY_USING' ? undefined : sourceOf(key), descending: direction === 'SORTBY_DESC' };
  });
  if (keys[0]?.name !== compare.scoreName) return undefined;
  const isKnown = (name: string | undefined): boolean =>
    compare.flagNames.some((flag) => flag === name) ||
    compare.items.some((item) => item.name === name && isOrdered(item.expression));
  const unknown = keys.findIndex(({ name }, index) => index > 0 && !isKnown(name));
  const tieBreaks = keys.slice(1, unknown < 0 ? undefined : unknown) as SortKey[];
  return { descending: keys[0].descending, tieBreaks, withTies: unknown > 0 };
}

/** The conditions of these readers that R3 has not handed on; undefined if one of them cannot be checked early. */
export async function remainingOf(
  readers: readonly Reader[],
  site: ReadSite,
  context: RuleContext,
): Promise<Node[] | undefined> {
  const remaining: Node[] = [];
  for (const condition of await conditionsOf(readers, site, context)) {
    if (!condition) return undefined;
    if (condition.kind === 'other' || !context.switches.r3) remaining.push(condition.node);
  }
  return remaining;
}

/** The readers up to the first that looks at several rows at once, if each turns a row into one row. */
export function readersUpToRanking(site: ReadSite): Reader[] | undefined {
  const readers = site.readers.slice(0, site.readers.findIndex((reader) => !reader.isRowWise) + 1);
  return readers.length > 0 && readers.every((reader) => reader.keepsRowCount) ? readers : undefined;
}
