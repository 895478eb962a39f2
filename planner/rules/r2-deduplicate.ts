/**
 * R2: MIN and MAX do not see duplicates, so those can go before the join that would multiply them.
 *
 *   FROM sales s JOIN tags t ON s.product = t.product COMPARE [t.tag …] [s.week, MAX(s.quantity)]
 *
 * reads (SELECT DISTINCT product, week, quantity FROM sales) s, if a sample shows that to be much smaller. Without a
 * join there is nothing to gain: the group-by under the operator is that aggregate already.
 */
import type { Node } from '@pgsql/types';
import { findAll, rewrite } from '../../sql/ast.ts';
import { column, functionName, ownColumns, select, subquery } from '../../sql/build.ts';
import { groupCount } from '../physical/cardinality.ts';
import { isUnrepeatable } from '../volatility.ts';
import { expressionsOf, joinedTables, readsPlainly, usingNames } from './inner-joins.ts';
import type { Rule } from './rule.ts';
import { hasOneSpelling, spelledColumns } from './spelling.ts';

/** Grouping costs about as much a row as joining does, so it must remove most of them. */
const LEAST_SHRINKAGE = 4;

export const deduplicate: Rule = {
  name: 'R2 duplicates removed below COMPARE',
  switch: 'r2',
  async apply({ compare }, { facts, tree: { bindings } }) {
    const { input, views, dimension, options } = compare;
    // `min_rows` counts the duplicates.
    if ((options.minRows ?? 1) > 1) return undefined;
    const aggregates = [...views.flatMap(({ measure }) => measure.aggregates), ...(options.margin?.aggregates ?? [])];
    if (findAll('JoinExpr', input.from).length + input.from.length < 2) return undefined;
    if (!aggregates.every(({ node }) => ['min', 'max'].includes(functionName(node) ?? ''))) return undefined;
    const tables = joinedTables(input.from, bindings);
    const parts = [input, expressionsOf(compare), dimension?.foreignKey.node];
    if (!readsPlainly(compare, bindings) || isUnrepeatable(parts, bindings)) return undefined;
    const references = [...ownColumns(parts), ...usingNames(input.from).map((name) => column(name))];
    const replacements = new Map<unknown, Node>();
    for (const table of tables) {
      const read = [...new Set(references.flatMap((reference) => table.columnOf(reference) ?? []))].map((name) =>
        column(name),
      );
      const spelled = spelledColumns(parts).map(table.columnOf);
      if (table.table.columns.some((own) => spelled.includes(own.name) && !hasOneSpelling(own))) continue;
      const sample = read.length > 0 ? await facts.sample({ from: [table.node] }, read) : undefined;
      if (!sample || groupCount(sample.codes, sample.rows) * LEAST_SHRINKAGE > sample.rows - 1) continue;
      replacements.set(table.node, subquery(select(read, { from: [table.node], groupBy: read.length }), table.alias));
    }
    if (replacements.size === 0) return undefined;
    return { ...compare, input: rewrite(input, (node) => replacements.get(node)) };
  },
};
