/** Measures that can be put together from the aggregates of parts of a group: AVG from SUM and COUNT, and so on. */
import type { FuncCall, Node } from '@pgsql/types';
import { as, findAll, make, rewrite } from '../../sql/ast.ts';
import { GROUP_VARIANCE, MERGED_VARIANCE } from '../../sql/binder/aggregates/group-variance.ts';
import { binary, call, cast, functionName, integer, nameList, ownColumns } from '../../sql/build.ts';
import { OID } from '../../sql/types.ts';
import type { Expression, Measure } from '../logical.ts';

/** An aggregate of each part of a group, and how those make the group's: `aggregate(partial, …others' partials)`. */
export interface PartialAggregate {
  readonly aggregate: string;
  readonly partial: Node;
  readonly others?: readonly PartialAggregate[];
}

/** Gives the node for a `PartialAggregate` over the parts. */
export type Combine = (aggregate: string, partial: Node, others?: readonly PartialAggregate[]) => Node;

/** The partial aggregate that tells whether a group has rows. */
export const ROW_COUNT = cast(call('count'), 'float8');

/** With `asFloat`, the result is wanted as float8 anyway, and need not take the aggregate's own type first. */
function rebuildAggregate({ node, type }: Expression, combine: Combine, asFloat: boolean): Node | undefined {
  const original = as('FuncCall', node) as FuncCall;
  const name = functionName(node) ?? '';
  if (['min', 'max', 'bool_and', 'bool_or'].includes(name)) return combine(name, node);
  if (original.agg_distinct || original.agg_order) return undefined;
  const partial = (aggregate: string, args = original.args): Node =>
    make('FuncCall', { ...original, funcname: nameList([aggregate]), args });
  const asInt8 = (value: Node): Node => (asFloat ? value : cast(value, 'int8'));
  // Counts add up exactly as float8, and much faster than as the 128-bit integers that a sum of int8 takes.
  const counts = { aggregate: 'sum', partial: cast(partial('count'), 'float8') };
  const count = (): Node => combine(counts.aggregate, counts.partial);
  const asFloats = original.args?.map((arg) => cast(arg, 'float8'));
  if (name === GROUP_VARIANCE) {
    return combine(MERGED_VARIANCE, node, [counts, { aggregate: 'fsum', partial: partial('fsum', asFloats) }]);
  }
  if (name === 'count') return asInt8(make('CoalesceExpr', { args: [count(), integer(0)] }));
  if (name === 'sum' && type.oid === OID.int8) return asInt8(combine('sum', node));
  if (type.oid !== OID.numeric && type.oid !== OID.float8) return undefined;
  if (name === 'sum' || name === 'fsum') return combine(name, node);
  if (name !== 'avg') return undefined;
  // The sum of float4 values would lose digits that their average keeps. Where the count is 0, the sum is NULL.
  if (type.oid === OID.float8) return binary(combine('sum', partial('sum', asFloats)), '/', count());
  // A quotient of numerics is rounded once, as their average is. One of two integers would be truncated.
  return binary(combine('sum', partial('sum')), '/', cast(cast(count(), 'int8'), 'numeric'));
}

/** The measure over combined parts. */
export function rebuild(measure: Measure, combine: Combine): Node {
  return rewrite(measure.node, (node) => {
    const aggregate = measure.aggregates.find((candidate) => candidate.node === node);
    return aggregate && rebuildAggregate(aggregate, combine, node === measure.node);
  });
}

/** False for MEDIAN, COUNT(DISTINCT …) and the like, and for a measure that reads a column outside its aggregates. */
export function isDecomposable(measure: Measure): boolean {
  const ignore: Combine = () => integer(0);
  if (measure.aggregates.some((aggregate) => !rebuildAggregate(aggregate, ignore, false))) return false;
  const rest = rebuild(measure, ignore);
  return ownColumns(rest).length + findAll('SubLink', rest).length === 0;
}
