import type { DatabaseFacts } from '../../planner/facts.ts';
import type { Tree } from '../../planner/tree.ts';
import { bind } from '../bind.ts';
import type { QueryContext } from '../context.ts';
import { SCORERS } from '../scorers/index.ts';
import { isUnique } from './scan/statistics.ts';

/** `parameterTypes` holds the OIDs that a client declared. */
export function factsOf(tree: Tree, context: QueryContext, parameterTypes?: readonly number[]): DatabaseFacts {
  const unique = new Map<string, Promise<boolean>>();
  return {
    scorers: SCORERS,
    bind: (statement, planning) => bind(statement, { ...context, ...planning }, parameterTypes),
    isUnique(table, column) {
      const name = JSON.stringify([table.sql, column]);
      unique.set(name, unique.get(name) ?? isUnique(table, column, context));
      return unique.get(name) as Promise<boolean>;
    },
    sample: (input, expressions, leastRows = 0) =>
      context.runtime.samples.of(input, expressions, leastRows, tree, context),
  };
}
