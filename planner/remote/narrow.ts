// A FROM clause that cannot run on one source. Each remote item in it is narrowed to what the statement needs:
//   FROM src.t JOIN here USING (k) WHERE t.x > 0  ->  FROM «SELECT k, x FROM t WHERE x > 0» AS t JOIN here …
import type { Node } from '@pgsql/types';
import { make } from '../../sql/ast.ts';
import type { Bindings } from '../../sql/binder/bindings.ts';
import type { Typed } from '../../sql/binder/overload.ts';
import { typed } from '../../sql/binder/typed.ts';
import { conjuncts } from '../../sql/build.ts';
import { constant, INT8 } from './expression.ts';
import { unify } from './lower/coercion.ts';
import { lowerCondition } from './lower/expressions.ts';
import { lowerFromItem, pads } from './lower/from.ts';
import { attempt, isSupported, type Lowering, refuse } from './lower/lowering.ts';
import { fetchedOutput } from './outputs.ts';
import { type RemotePart, rowValue } from './split.ts';

/** What the query and the joins around a FROM item ask of it. */
export interface ItemDemands {
  /** Its rows must meet those that speak of it alone. */
  readonly conditions: readonly Node[];
  /** Each column of a USING, innermost first, and the column on the item's side that it equals. */
  readonly equal?: readonly (readonly [merged: Typed, side: Typed])[];
  /** True under a join whose alias names its columns by position. */
  readonly allColumns?: boolean;
}

export function narrowItem(node: Node, alias: string, demands: ItemDemands, lowering: Lowering): RemotePart {
  const { bindings } = lowering;
  const input = lowerFromItem(node, lowering);
  const columns = new Map(input.columns);
  for (const [merged, side] of demands.equal ?? []) {
    const value = columns.get(side);
    if (value && merged !== side) columns.set(merged, () => unify([value()], merged.type)[0]);
  }
  const filters = demands.conditions.flatMap(
    (each) => attempt(() => lowerCondition(each, { ...lowering, columns })) ?? [],
  );
  const needed = (bindings.items.get(node) ?? []).filter(
    ({ value }) => demands.allColumns || bindings.read.has(value) || demands.equal?.some(([, side]) => side === value),
  );
  const outputs = needed.map(({ name, value: column }) => {
    const value = rowValue((columns.get(column) ?? refuse())(), input);
    return isSupported(value, lowering) ? fetchedOutput(name, value, column) : refuse();
  });
  if (outputs.length === 0) outputs.push(fetchedOutput('?column?', constant('1', INT8), typed('', 'int8')));
  const where = [...input.where, ...filters.filter(({ fallible }) => !fallible)];
  const { from, order } = input;
  return { alias, outputs, from, where, order, yields: from.kind === 'query' ? 'groups' : 'input' };
}

/** Calls `replace` on each table and subquery of a FROM item. */
export function mapItems(
  node: Node,
  demands: ItemDemands,
  bindings: Bindings,
  replace: (item: Node, demands: ItemDemands) => Node,
): Node {
  if (!('JoinExpr' in node)) return replace(node, demands);
  const join = node.JoinExpr;
  const using = bindings.usingColumns.get(join) ?? [];
  const [larg, rarg] = [join.larg, join.rarg].map((side, index) => {
    // WHERE cannot filter a side that is padded with NULL, nor ON a side whose rows are all kept.
    const above = pads(join, index) ? [] : demands.conditions;
    const conditions = [...above, ...(pads(join, 1 - index) ? [] : conjuncts(join.quals))];
    const equal = [...using.map(({ merged, sides }) => [merged, sides[index]] as const), ...(demands.equal ?? [])];
    const allColumns = demands.allColumns || join.alias?.colnames !== undefined;
    return mapItems(side as Node, { conditions, equal, allColumns }, bindings, replace);
  });
  return make('JoinExpr', { ...join, larg, rarg });
}
