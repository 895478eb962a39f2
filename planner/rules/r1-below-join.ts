/**
 * R1: compare on the foreign key, and join the dimension to the trends instead of to the rows.
 *
 *   FROM sales s JOIN pages p ON s.page_id = p.id COMPARE [p.url AS a <-> p.url AS b] [s.day, SUM(s.profit)]
 *
 * groups `sales` alone by `page_id`, then looks up each trend's `url`; a trend without a match is dropped before any
 * pair is scored. The key must be unique, so that the join repeats no row, and each side must hold a unique column of
 * the dimension, so that its constraints and the foreign keys match one to one.
 */
import type { Node } from '@pgsql/types';
import { as, make, names } from '../../sql/ast.ts';
import type { Bindings } from '../../sql/binder/bindings.ts';
import type { Field } from '../../sql/binder/casts/record.ts';
import { allOf, bareName, column, conjuncts, ownColumns } from '../../sql/build.ts';
import { print } from '../../sql/print.ts';
import type { DatabaseFacts } from '../facts.ts';
import { type Compare, type Input, type Side, usesPositions } from '../logical.ts';
import type { Tree } from '../tree.ts';
import { isUnrepeatable } from '../volatility.ts';
import { comparisons, isOrdered } from './conditions.ts';
import { expressionsOf, type JoinedTable, joinedTables, readsPlainly } from './inner-joins.ts';
import type { Rule } from './rule.ts';

interface Detached {
  readonly from: Node[];
  readonly conditions: Node[];
  /** The other side's columns in a USING that joined it. */
  readonly using: Field[];
}

/** The input without one table. The conditions of the joins above that table move out of the FROM clause. */
function detach(input: Input, dimension: JoinedTable, bindings: Bindings): Detached | undefined {
  const detached: Detached = { from: [], conditions: conjuncts(input.where), using: [] };
  let isMovable = true;
  const without = (node: Node | undefined): Node | undefined => {
    const join = as('JoinExpr', node);
    if (!join) return node === dimension.node ? undefined : node;
    const [larg, rarg] = [without(join.larg), without(join.rarg)];
    if (larg === join.larg && rarg === join.rarg) return node;
    detached.conditions.push(...conjuncts(join.quals));
    if (larg && rarg) {
      isMovable &&= !names(join.usingClause).some((name) => dimension.columnOf(column(name)));
      return make('JoinExpr', { ...join, larg, rarg, quals: undefined });
    }
    const values = (bindings.usingColumns.get(join) ?? []).map(({ sides }) => sides[larg ? 0 : 1]);
    detached.using.push(...names(join.usingClause).map((name, index) => ({ name, value: values[index] })));
    return larg ?? rarg;
  };
  detached.from.push(...input.from.flatMap((node) => without(node) ?? []));
  return isMovable && detached.from.length > 0 ? detached : undefined;
}

async function isKey({ table }: JoinedTable, name: string | undefined, facts: DatabaseFacts): Promise<boolean> {
  if (name === undefined) return false;
  return table.keys.some((key) => key.length === 1 && key[0] === name) || facts.isUnique(table, name);
}

async function belowJoin(
  compare: Compare,
  dimension: JoinedTable,
  facts: DatabaseFacts,
  bindings: Bindings,
): Promise<Compare | undefined> {
  const detached = detach(compare.input, dimension, bindings);
  if (!detached) return undefined;
  const isOwn = (reference: Node): boolean => dimension.columnOf(reference) !== undefined;
  const readsIt = (node: Node): boolean => ownColumns(node).some(isOwn);
  const readsOnlyIt = (node: Node): boolean => readsIt(node) && ownColumns(node).every(isOwn);
  const { conditions, using, from } = detached;
  const joining = conditions.filter((condition) => readsIt(condition) && !readsOnlyIt(condition));
  const links = [
    ...using.map((field) => ({ left: column(dimension.alias, field.name), right: bindings.referenceTo(field) })),
    ...joining.flatMap(comparisons).filter(({ left, op, right }) => op === '=' && isOwn(left) && !readsIt(right)),
  ];
  const supplied = compare.items.map(({ expression }) => expression).filter(({ node }) => readsIt(node));
  if (links.length !== 1 || joining.length + using.length !== 1 || !supplied.every(({ node }) => readsOnlyIt(node))) {
    return undefined;
  }
  if (compare.views.some(({ grouping, measure }) => readsIt(grouping.node) || readsIt(measure.node))) return undefined;

  const [{ left: key, right: node }] = links;
  const keyName = using[0]?.name ?? dimension.columnOf(key);
  const identifies = async ({ items }: Side): Promise<boolean> => {
    for (const { expression } of items)
      if (await isKey(dimension, dimension.columnOf(expression.node), facts)) return true;
    return false;
  };
  if (!(await identifies(compare.left)) || !(await identifies(compare.right))) return undefined;
  if (!(await isKey(dimension, keyName, facts))) return undefined;
  const input = { from, where: allOf(conditions.filter((condition) => !readsIt(condition))) };
  // A name in a condition that has moved out of its ON can have become ambiguous.
  const visible = compare.input.from.flatMap((item) => bindings.items.get(item) ?? []);
  const isAmbiguous = (reference: Node): boolean =>
    visible.filter(({ name }) => name === bareName(reference)).length > 1;
  if (ownColumns([node, input.where]).some(isAmbiguous)) return undefined;
  const { type, storage } = bindings.value(node);
  const foreignKey = { node, type, storage, key: `foreign key ${print(node)}`, text: print(node) };
  // Across types, or under a looser equality, two foreign keys could match one row.
  const keyColumn = dimension.table.columns.find(({ name }) => name === keyName);
  const sameKind =
    keyColumn?.storage === storage || [keyColumn?.storage, storage].every((name) => /INT/.test(name ?? ''));
  if (!sameKind || !isOrdered(foreignKey) || !isOrdered({ ...foreignKey, ...keyColumn })) return undefined;
  const where = allOf(conditions.filter(readsOnlyIt));
  const supplies = new Set(supplied.map((expression) => expression.key));
  return { ...compare, input, dimension: { from: dimension.node, where, key, foreignKey, supplies } };
}

/** The new scan also reads the rows that the join drops. Only the items that the dimension supplies never meet those. */
function mayFailUnmatched({ dimension, items }: Compare, written: Compare, tree: Tree): boolean {
  const supplied = items.filter(({ expression }) => dimension?.supplies.has(expression.key));
  const scanned = expressionsOf(written).filter((node) => !supplied.some(({ expression }) => expression.node === node));
  return tree.bindings.mayRaise([written.input, tree.ctesOf(written.input), scanned]);
}

export const compareBelowJoin: Rule = {
  name: 'R1 COMPARE below join',
  switch: 'r1',
  async apply({ compare }, { facts, tree }) {
    const { left, right, others, input } = compare;
    const { bindings } = tree;
    // Unmatched rows must not lengthen the axis or count as OTHERS; and a filtered scan gains more from the join.
    const isFiltered = [left, right].every(({ restrictions, filters }) => restrictions.length + filters.length > 0);
    if (others || usesPositions(compare) || isFiltered || isUnrepeatable(input, bindings)) return undefined;
    // A margin that is negative for a key without a match would raise an error.
    if (compare.options.margin || !readsPlainly(compare, bindings)) return undefined;
    for (const table of joinedTables(input.from, bindings)) {
      const better = await belowJoin(compare, table, facts, bindings);
      if (better && !mayFailUnmatched(better, compare, tree)) return better;
    }
    return undefined;
  },
};
