import type { SelectStmt } from '@pgsql/types';
import type { Facts } from '../../planner/facts.ts';
import type { Tree } from '../../planner/tree.ts';
import { findAll, make } from '../../sql/ast.ts';
import { expressionKeys } from '../../sql/dialect/translate.ts';
import { OID } from '../../sql/types.ts';
import { bind, withProbes } from '../bind.ts';
import type { QueryContext } from '../context.ts';
import { SCORER_SIGNATURES } from '../scorers/index.ts';
import { isUnique } from './statistics.ts';

/** `parameterTypes` holds the OIDs that are known, and gains those that describing a part of the statement infers. */
export function factsOf(tree: Tree, context: QueryContext, parameterTypes: number[]): Facts {
  const numbersIn = (query: SelectStmt): Set<number> =>
    new Set(findAll('ParamRef', query).map(({ number = 0 }) => number - 1));
  // The binder wants a type for every parameter up to the last, also those that other parts will settle.
  const typesFor = (used: ReadonlySet<number>): number[] =>
    Array.from({ length: Math.min(65_535, Math.max(-1, ...used) + 1) }, (_, index) =>
      used.has(index) ? (parameterTypes[index] ?? 0) : OID.text,
    );
  const unique = new Map<string, Promise<boolean>>();
  return {
    schema: context.schema,
    scorers: SCORER_SIGNATURES,
    async describe(part) {
      const query = tree.close(part);
      const used = numbersIn(query);
      const translation = await bind(
        make('SelectStmt', query),
        { ...context, bindings: tree.bindings },
        typesFor(used),
      );
      for (const index of used) parameterTypes[index] = translation.parameterTypes[index].oid;
      return translation.columns;
    },
    keys(part) {
      const query = tree.close(part);
      return withProbes(context, (translation) =>
        expressionKeys(query, { ...translation, parameterTypes: typesFor(numbersIn(query)) }),
      );
    },
    isUnique(table, column) {
      const name = JSON.stringify([table.sql, column]);
      unique.set(name, unique.get(name) ?? isUnique(table, column, context));
      return unique.get(name) as Promise<boolean>;
    },
    sample: (input, expressions) => context.runtime.samples.of(input, expressions, tree, context),
  };
}
