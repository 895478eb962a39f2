/**
 * All that the scan reads for one view's points. Each is a measure like any other, so merging, OTHERS and remote sources
 * need know nothing of error bars. With DIFF_AT_LEAST and `min_rows = 9`, `AVG(x)` is read as
 *
 *   CASE WHEN count(*) >= 9 AND count(x) >= 5 THEN avg(x) END,  count(x),  the variance of x
 */
import type { FuncCall, Node } from '@pgsql/types';
import { as, make } from '../../sql/ast.ts';
import { GROUP_VARIANCE } from '../../sql/binder/aggregates/group-variance.ts';
import type { Bindings } from '../../sql/binder/bindings.ts';
import { allOf, binary, call, caseWhen, cast, integer, nameList } from '../../sql/build.ts';
import { OID } from '../../sql/types.ts';
import { type Compare, type Expression, hasErrorBars, type Measure } from '../logical.ts';
import { plainAggregateOf } from '../resolve/error-bars.ts';
import { FLOAT8, INT8, withNetSums } from './float-sums.ts';

/** An average of fewer values says too little of their spread to get an error bar. */
export const FEWEST_AVERAGED = 5;
const INTEGERS: readonly number[] = [OID.int2, OID.int4, OID.int8];

/** The statistics have no `text`, which keeps them out of EXPLAIN's summary. */
export interface PointMeasures {
  readonly value: Measure;
  /** How the margins are found; absent for a scorer without error bars. */
  readonly bars?: 'avg' | 'sum' | 'count' | 'given';
  /** The values that the aggregate took. An average has it under any scorer, since the trends may be kept for another. */
  readonly count?: Measure;
  readonly variance?: Measure;
  readonly margin?: Measure;
}

export function measuresOf({ value, count, variance, margin }: PointMeasures): Measure[] {
  return [value, count, variance, margin].filter((measure) => measure !== undefined);
}

function alone(aggregate: Expression): Measure {
  return { ...aggregate, aggregates: [aggregate] };
}

/** NULL for a group in which one of the counts is under its least. */
function unlessFew(measure: Measure, limits: readonly { count: Expression; least: number }[]): Measure {
  const enough = allOf(limits.map(({ count, least }) => binary(count.node, '>=', integer(least))));
  if (!enough) return measure;
  const aggregates = [...measure.aggregates, ...limits.map(({ count }) => count)];
  return { ...measure, node: caseWhen(enough, cast(measure.node, 'float8')), aggregates };
}

export function pointMeasuresOf(measure: Measure, { scorer, options }: Compare, bindings: Bindings): PointMeasures {
  const { minRows = 1, margin } = options;
  const rows: Expression = { ...INT8, node: call('count'), key: 'the rows', text: '' };
  const limits = minRows > 1 ? [{ count: rows, least: minRows }] : [];
  const scanned = (written: Measure): Measure => unlessFew(withNetSums(written, bindings), limits);
  if (margin) return { value: scanned(measure), bars: 'given', margin: { ...scanned(margin), key: 'the margin' } };

  const written = as('FuncCall', measure.node) as FuncCall;
  const name = plainAggregateOf(measure);
  const hasBars = hasErrorBars(scorer);
  if (hasBars && name === 'count') return { value: scanned(measure), bars: name };
  if (name !== 'avg' && !(hasBars && name === 'sum')) return { value: scanned(measure) };

  const argument = written.args?.[0] as Node;
  const statistic = (aggregate: string, of: Node, type: typeof INT8): Measure => {
    const node = make('FuncCall', { ...written, funcname: nameList([aggregate]), args: [of], agg_order: undefined });
    return alone({ ...type, node, key: `${aggregate} for ${measure.key}`, text: '' });
  };
  const count = statistic('count', argument, INT8);
  if (!hasBars) return { value: scanned(measure), count };
  if (name === 'avg') limits.push({ count, least: FEWEST_AVERAGED });
  const isInteger = INTEGERS.includes(bindings.value(argument).type.oid);
  const variance = statistic(GROUP_VARIANCE, isInteger ? argument : cast(argument, 'float8'), FLOAT8);
  return { value: scanned(measure), bars: name, count, variance };
}
