/**
 * R4: of two COMPAREs that meet on their items, the more selective runs first and narrows the other.
 *
 *   (… COMPARE … revenue … ORDER BY score LIMIT 10) x JOIN (… COMPARE … profit …) y ON x.a = y.a AND x.b = y.b
 *
 * gives the second the filters `a IN (the first's a)` and `b IN (the first's b)`. So does `WHERE (a, b) IN (SELECT …)`.
 */
import { as, findAll, names } from '../../sql/ast.ts';
import { column, inSubquery, select } from '../../sql/build.ts';
import type { Compare, Side } from '../logical.ts';
import { outputColumn, type Reader, rowWiseReaders, subLinkOf } from '../readers.ts';
import type { Tree } from '../tree.ts';
import { comparisons } from './conditions.ts';
import type { ReadSite, Rule } from './rule.ts';

/** An output column of the later COMPARE, and the first one's that it must equal. */
type Link = readonly [own: string | undefined, first: string | undefined];

/** Lower is more selective: a k, then a k for each trend, then a bound on the score. */
function selectivity({ top, range }: Compare): number {
  if (top) return top.partition ? 2 ** 53 : top.k;
  return Number.isFinite(range.min) || Number.isFinite(range.max) ? 2 ** 54 : Number.POSITIVE_INFINITY;
}

function joinLinks(own: Reader, first: Reader): Link[] {
  const equalities = own.conditions.flatMap(comparisons).filter(({ op }) => op === '=');
  // USING compares one column of each side, so only a join of exactly these two says which.
  const [join] = own.joins;
  const shared = join === first.joins[0] && join?.jointype === 'JOIN_INNER' ? names(join.usingClause) : [];
  return [
    ...equalities.map(({ left, right }): Link => [own.source(left), first.source(right)]),
    ...shared.map((name): Link => [outputColumn(own.joinedOn(name)), outputColumn(first.joinedOn(name))]),
  ];
}

function inLinks(own: Reader, first: Reader, tree: Tree): Link[] {
  const link = subLinkOf(first, tree);
  const isIn = link?.subLinkType === 'ANY_SUBLINK' && (names(link.operName)[0] ?? '=') === '=';
  if (!isIn || !own.conditions.some((condition) => as('SubLink', condition) === link)) return [];
  const outputs = first.outputs() ?? [];
  return (as('RowExpr', link.testexpr)?.args ?? [link.testexpr]).map(
    (tested, index): Link => [own.source(tested), outputColumn(outputs[index])],
  );
}

function linksBetween(site: ReadSite, first: ReadSite, tree: Tree): Link[] {
  return rowWiseReaders(site.readers).flatMap((own) =>
    first.readers.flatMap((other) => (own.query === other.query ? joinLinks(own, other) : inLinks(own, other, tree))),
  );
}

function reads(site: ReadSite, other: ReadSite, tree: Tree): boolean {
  const parts = [site.compare, tree.ctesOf(site.compare)];
  return findAll('RawRelation', parts).some(({ sql }) => sql === as('RawRelation', other.placeholder)?.sql);
}

export const selectiveFirst: Rule = {
  name: 'R4 selective COMPARE first',
  switch: 'r4',
  narrows: true,
  apply(site, { sites, tree }) {
    let { compare } = site;
    const rank = (other: ReadSite): number => selectivity(other.compare);
    const runsFirst = (other: ReadSite): boolean =>
      Number.isFinite(rank(other)) &&
      (rank(other) < rank(site) || (rank(other) === rank(site) && other.number < site.number));
    for (const first of sites.filter(runsFirst)) {
      if (reads(first, site, tree)) continue;
      for (const [own, theirs] of linksBetween(site, first, tree)) {
        if (own === undefined || !first.compare.items.some(({ name }) => name === theirs)) continue;
        const survivors = select([column(theirs ?? '')], { from: [first.placeholder] });
        const narrowed = (side: Side): Side =>
          side.items.some(({ name }) => name === own)
            ? { ...side, filters: [...side.filters, inSubquery(column(own), survivors)] }
            : side;
        if (compare.items.some(({ name }) => name === own)) {
          compare = { ...compare, left: narrowed(compare.left), right: narrowed(compare.right) };
        }
      }
    }
    return compare === site.compare ? undefined : compare;
  },
};
