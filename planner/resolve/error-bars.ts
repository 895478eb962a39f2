/** Whether the measures can have the error bars that the scorer needs. */
import { as, locationOf } from '../../sql/ast.ts';
import { functionName } from '../../sql/build.ts';
import { fail } from '../../sql/errors.ts';
import { type Compare, hasErrorBars, type Measure } from '../logical.ts';

/** The aggregate, if the measure is nothing but one of those that have a margin of their own. */
export function plainAggregateOf({ node }: Measure): 'avg' | 'sum' | 'count' | undefined {
  if (as('FuncCall', node)?.agg_distinct) return undefined;
  return (['avg', 'sum', 'count'] as const).find((name) => name === functionName(node));
}

export function requireMargins({ scorer, options, views }: Compare): void {
  if (!hasErrorBars(scorer) || options.margin) return;
  for (const { measure } of views) {
    const [aggregate, location] = [plainAggregateOf(measure), locationOf(measure.node)];
    if (!aggregate) {
      const hint =
        'Only a plain AVG, SUM or COUNT has one. Give your own with WITH (margin = expression), or use DIFF and leave out small groups with WITH (min_rows = n).';
      fail('feature_not_supported', `measure "${measure.text}" has no error bar`, location, hint);
    }
    if (aggregate === 'avg' && options.missing === 'zero') {
      const hint = 'An average of no rows has no error bar. A SUM or a COUNT has.';
      fail(
        'invalid_parameter_value',
        `missing = zero does not go with the error bars of "${measure.text}"`,
        location,
        hint,
      );
    }
  }
}
