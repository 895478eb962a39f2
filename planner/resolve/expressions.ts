/** Types the clause's expressions against its input, and checks the measures. */
import type { Node } from '@pgsql/types';
import { as, locationOf } from '../../sql/ast.ts';
import { isAggregate } from '../../sql/binder/aggregates.ts';
import type { Bindings } from '../../sql/binder/bindings.ts';
import { known } from '../../sql/binder/casts/cast.ts';
import { settle } from '../../sql/binder/numeric/settle.ts';
import { MissingFunction } from '../../sql/binder/overloads/builtin.ts';
import type { CompareScope } from '../../sql/binder/queries/compare.ts';
import { spellType } from '../../sql/binder/type-name.ts';
import { functionName, ownNodes } from '../../sql/build.ts';
import type { Term } from '../../sql/compare/ast.ts';
import { fail } from '../../sql/errors.ts';
import { isNumeric, type PgType } from '../../sql/types.ts';
import type { Expression, Measure } from '../logical.ts';

const WINDOW_HINT =
  'The options smooth, change, growth and normalize give a moving average, a difference, a rate and a share. For any other window, compute it in a subquery in FROM.';

export function requireNumeric(type: PgType, what: string, location: number): void {
  if (isNumeric({ type })) return;
  fail('datatype_mismatch', `${what} must be numeric, not type ${spellType(type.oid)}`, location);
}

/** A node that has been bound, as a select list would give it. */
export function expressionOf(node: Node, text: string, bindings: Bindings): Expression {
  const { sql, type, storage } = known(settle(bindings.value(node)));
  return { node, text, key: sql, type, storage };
}

/** Binds a measure over the groups of `scope`. */
export function resolveMeasure({ expr, text, location }: Term, scope: CompareScope, bindings: Bindings): Measure {
  const nodes = ownNodes(expr);
  const window = nodes.find((node) => as('FuncCall', node)?.over);
  if (window) fail('windowing_error', 'a measure cannot hold a window function', locationOf(window), WINDOW_HINT);
  const calls = nodes.filter((node) => isAggregate(functionName(node) ?? ''));
  try {
    scope.bind(expr);
  } catch (error) {
    // PostgreSQL finds no `avg(text)`. For a measure, the cause is that it is not numeric.
    if (!(error instanceof MissingFunction)) throw error;
    if (!calls.some((call) => functionName(call) === error.called && locationOf(call) === error.location)) throw error;
    fail('datatype_mismatch', `a measure must be numeric: ${error.message}`, error.location);
  }
  if (calls.length === 0) {
    const hint = `Use an aggregate, such as AVG(${text}).`;
    fail('grouping_error', `measure "${text}" aggregates nothing`, location, hint);
  }
  const measure = expressionOf(expr, text, bindings);
  requireNumeric(measure.type, `measure "${text}"`, location);
  return { ...measure, aggregates: calls.map((call) => expressionOf(call, text, bindings)) };
}
