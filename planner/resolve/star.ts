/** The grouping `*`. It stands for each column that may serve; which of them do, only the data can tell. */
import type { Node } from '@pgsql/types';
import { findAll } from '../../sql/ast.ts';
import type { Bindings } from '../../sql/binder/bindings.ts';
import type { CompareScope } from '../../sql/binder/queries/compare.ts';
import type { Term } from '../../sql/compare/ast.ts';
import { arrayOid, OID } from '../../sql/types.ts';
import type { Expression } from '../logical.ts';
import { expressionOf } from './expressions.ts';
import type { NamedTerm, NamedView } from './names.ts';

const UNSORTABLE = [OID.json, arrayOid(OID.json)];

export const isStar = ({ text }: Term): boolean => text === '*';

/** The SQL of the columns that these read. A column that USING joins on is read under either side's name. */
function columnsRead(parts: unknown, bindings: Bindings): Set<string> {
  const columns = findAll('ColumnRef', parts).flatMap((reference) => bindings.references.get(reference)?.columns ?? []);
  const read = new Set(columns.map(({ value }) => value.sql));
  for (const { sides, merged } of [...bindings.usingColumns.values()].flat()) {
    if (sides.some(({ sql }) => read.has(sql))) read.add(merged.sql);
  }
  return read;
}

export interface StarContext {
  readonly scope: CompareScope;
  readonly bindings: Bindings;
  /** The items and the margin, whose columns no view may group by. */
  readonly readers: readonly (Node | undefined)[];
  /** The new groupings are added to it. */
  readonly typed: Map<NamedTerm, Expression>;
}

/** The views with candidates in the place of each `*`, but for those that are also written out. */
export function expandStars(
  views: readonly NamedView[],
  { scope, bindings, readers, typed }: StarContext,
): NamedView[] {
  const keyOf = (term: NamedTerm): string | undefined => typed.get(term)?.key;
  return views.flatMap((view): NamedView | NamedView[] => {
    const { grouping: star, measure } = view;
    if (!isStar(star)) return view;
    const read = columnsRead([readers, measure.expr], bindings);
    const written = views
      .filter((other) => keyOf(other.measure) === keyOf(measure))
      .map(({ grouping }) => keyOf(grouping));
    const columns = scope.bindColumns(
      ({ sql, type }) => !read.has(sql) && !UNSORTABLE.includes(type.oid),
      star.location,
    );
    return columns.flatMap(({ name, node }) => {
      const grouping = { expr: node, text: name, name, location: star.location };
      typed.set(grouping, expressionOf(node, name, bindings));
      return written.includes(keyOf(grouping)) ? [] : { grouping, measure, isCandidate: true };
    });
  });
}
