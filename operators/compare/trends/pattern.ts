/** The side that is `PATTERN(…)`. It has no rows to scan: each matrix draws it as one more trend, after the others. */
import type { Compare } from '../../../planner/logical.ts';
import { refuseShortPattern } from '../../../planner/resolve/shapes.ts';
import { locationOf } from '../../../sql/ast.ts';
import { call, select } from '../../../sql/build.ts';
import { fail } from '../../../sql/errors.ts';
import type { CompareHost } from '../host.ts';
import type { Trends } from './trends.ts';

/** With NaN for NULL. Undefined if neither side is a pattern. */
export async function patternOf({ left, right }: Compare, host: CompareHost): Promise<Float64Array | undefined> {
  const array = (left.pattern ?? right.pattern)?.node;
  if (!array) return undefined;
  const { sql } = await host.translate(select([call('unnest', array)], { from: [] }));
  const values = (await host.context.connection.rows(sql, host.context.signal)).map(([value]) => value);
  if (values.length < 2) refuseShortPattern(locationOf(array));
  if (values.some((value) => value !== null && !Number.isFinite(value))) {
    fail(
      'invalid_parameter_value',
      'the values of PATTERN must be finite',
      locationOf(array),
      'NULL stands for any value.',
    );
  }
  return Float64Array.from(values, (value) => (value === null ? Number.NaN : Number(value)));
}

export function withPatternTrend(trends: Trends): Trends {
  const { count, tables } = trends;
  return { ...trends, count: count + 1, tables: [...tables, { first: count, count: 1, columns: [] }] };
}
