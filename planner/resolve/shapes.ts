/** The sides that are shapes and not sets of rows: `PATTERN(…)` and `TYPICAL(k)`. */
import { as, locationOf, make } from '../../sql/ast.ts';
import type { Bindings } from '../../sql/binder/bindings.ts';
import type { CompareScope } from '../../sql/binder/queries/compare.ts';
import { cast } from '../../sql/build.ts';
import type { OptionSyntax } from '../../sql/compare/ast.ts';
import { fail } from '../../sql/errors.ts';
import { print } from '../../sql/print.ts';
import { arrayOid, isNumeric, OID } from '../../sql/types.ts';
import { type Compare, hasErrorBars, type Side } from '../logical.ts';
import type { ShapeCall } from './names.ts';
import { integerOf, isUnbound } from './options.ts';

const FLOATS = { oid: arrayOid(OID.float8) ?? 0, typmod: -1 };

export function refuseShortPattern(location: number | undefined): never {
  fail(
    'invalid_parameter_value',
    'PATTERN needs at least 2 values',
    location,
    'Write PATTERN(0, 1, 3), or give it an array.',
  );
}

/** A `float8[]` of the pattern's values, which read no column. */
export function resolvePattern(
  { args, location }: ShapeCall,
  scope: CompareScope,
  bindings: Bindings,
): Side['pattern'] {
  if (args.length === 0) refuseShortPattern(location);
  const [first] = args;
  if (args.length === 1 && !as('ParamRef', first) && !as('A_ArrayExpr', first)) {
    scope.bindOver(first, []);
    if (isNumeric(bindings.value(first))) refuseShortPattern(location);
  }
  const elements = args.map((arg) => cast(arg, 'float8'));
  const values = args.length === 1 ? cast(first, FLOATS) : make('A_ArrayExpr', { elements, location });
  scope.bindOver(values, []);
  return { node: values, text: args.map(print).join(', ') };
}

export function resolveTypical({ args, location }: ShapeCall, scope: CompareScope): number {
  if (args.length !== 1) fail('syntax_error', 'TYPICAL takes the number of trends to pick: TYPICAL(4)', location);
  if (isUnbound(args[0])) scope.bindOver(cast(args[0], 'int4'), []);
  return integerOf(args[0], 'k in TYPICAL(k)', 1, locationOf(args[0]) ?? location);
}

function refuseWithTypical(what: string, location: number): never {
  fail('feature_not_supported', `TYPICAL cannot be used with ${what}`, location);
}

/** Before the options are read: their advice to take another scorer for the lags would not help. */
export function refuseLaggedTypical({ location }: ShapeCall, options: readonly OptionSyntax[]): void {
  if (options.some(({ name }) => name === 'max_lag')) refuseWithTypical('max_lag', location);
}

export function requireTypicalFits({ left, views, scorer }: Compare, hasStar: boolean, location: number): void {
  if (left.restrictions.length > 0) refuseWithTypical('a left side that is fixed to one value', location);
  if (hasStar) refuseWithTypical('the grouping *', location);
  if (views.length > 1) refuseWithTypical('several views', location);
  if (scorer.kind === 'general' || hasErrorBars(scorer)) refuseWithTypical('this scorer', location);
}
