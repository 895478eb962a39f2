// Plans a statement against the made-up schema, with facts that a test can set.
import { compareLines } from '../../planner/explain.ts';
import { inlineViews } from '../../planner/inline.ts';
import { plan } from '../../planner/plan.ts';
import { DEFAULT_SWITCHES } from '../../planner/switches.ts';
import { Tree } from '../../planner/tree.ts';
import { translate } from '../../sql/binder/translate.ts';
import { astOf, context } from './schema.ts';

/** `distinct` is the number of values that each column has in a sample of 1,000 rows. */
function factsOf({ unique = [], distinct }) {
  const codes = () => Int32Array.from({ length: 1000 }, (_, row) => row % distinct);
  return {
    scorers: [{ name: 'correlation', parameters: [] }],
    bind: async (statement, planning) => translate(statement, { ...context, ...planning }),
    isUnique: async (table, column) => unique.includes(`${table.name}.${column}`),
    sample: async (_, expressions) => distinct && { scanned: 1000, rows: 1000, codes: expressions.map(codes) },
  };
}

/** For each COMPARE, the lines of its EXPLAIN by their labels, and under `Rules` those that fired. */
export async function planned(text, { switches, ...given } = {}) {
  const tree = new Tree(inlineViews(astOf(text), context.schema));
  const { sites, steps } = await plan(tree, factsOf(given), { ...DEFAULT_SWITCHES, ...switches });
  return sites.map(({ number, compare }) => ({
    ...Object.fromEntries(compareLines(compare).map((line) => line.split(/: (.*)/s, 2))),
    Rules: steps.flatMap(({ site, rule }) => (site === number && rule) || []),
  }));
}
