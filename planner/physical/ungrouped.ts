/**
 * An input that has one row a point needs no group-by, which would reduce nothing and be most of the time.
 *
 *   SELECT sensor, tick, avg(reading) … GROUP BY 1, 2      becomes      SELECT sensor, tick, reading …
 *
 * A sample predicts that. The loader checks it, and runs the group-by after all if a point has a second row.
 */
import type { FuncCall, Node } from '@pgsql/types';
import { as, findAll } from '../../sql/ast.ts';
import type { Bindings } from '../../sql/binder/bindings.ts';
import { functionName } from '../../sql/build.ts';
import { OID } from '../../sql/types.ts';
import type { DatabaseFacts, Sample } from '../facts.ts';
import { type Compare, hasErrorBars, type Measure } from '../logical.ts';
import type { Tree } from '../tree.ts';
import { isUnrepeatable } from '../volatility.ts';
import { sumOfOne } from './float-sums.ts';
import { combined, type GroupBy, keysOf } from './group-by.ts';
import { basicPartitions } from './merge.ts';
import type { PointMeasures } from './point-measures.ts';
import type { Trendset } from './trendsets.ts';

/** To group fewer rows costs no more than to sample them. */
const LEAST_ROWS = 100_000;
const GLANCE_ROWS = 12_000;
const NUMBERS: readonly number[] = [OID.int2, OID.int4, OID.int8, OID.numeric, OID.float4, OID.float8];

export interface UngroupedPlan {
  readonly groupBy: GroupBy;
  /** By view. */
  readonly measures: readonly PointMeasures[];
  /** Call when a point had two rows. The input is then grouped for as long as its sample is kept. */
  refute(): void;
}

/**
 * The measure of a group of one row, as an expression of that row. Arithmetic on aggregates does not qualify: it could
 * fail on one row of a larger group, and not on the group.
 */
function ofOneRow(measure: Measure, bindings: Bindings): Measure | undefined {
  const name = functionName(measure.node) ?? '';
  if (!['sum', 'avg', 'min', 'max'].includes(name)) return undefined;
  const { args: [argument] = [], agg_filter, agg_order } = as('FuncCall', measure.node) as FuncCall;
  if (agg_filter || agg_order || !NUMBERS.includes(bindings.values.get(argument)?.type.oid ?? 0)) return undefined;
  const node = name === 'sum' || name === 'avg' ? sumOfOne(measure, argument, bindings) : argument;
  return { ...measure, node, aggregates: [] };
}

function measuresOfRows({ views, options, scorer }: Compare, bindings: Bindings): PointMeasures[] | undefined {
  const margin = options.margin && ofOneRow(options.margin, bindings);
  if ((options.minRows ?? 1) > 1 || (!margin && (options.margin || hasErrorBars(scorer)))) return undefined;
  const values = views.flatMap(({ measure }) => ofOneRow(measure, bindings) ?? []);
  if (values.length < views.length) return undefined;
  return values.map((value) =>
    margin ? { value, bars: 'given', margin: { ...margin, key: 'the margin' } } : { value },
  );
}

/** A join, or a subquery, would make a sample costly, and could give it rows that the input has not. */
function readsOneTable(parts: readonly unknown[], tree: Tree): boolean {
  const ctes = tree.ctesOf(parts);
  return findAll('RangeVar', [parts, ctes]).length === ctes.length + 1 && !isUnrepeatable([parts, ctes], tree.bindings);
}

function repeatsPoint({ codes }: Sample): boolean {
  const seen = new Set<string>();
  for (let row = 0; row < codes[0].length; row++) {
    const point = codes.map((column) => column[row]);
    if (point.includes(-1)) continue;
    if (seen.has(point.join())) return true;
    seen.add(point.join());
  }
  return false;
}

const predictions = new WeakMap<Sample, boolean>();

function predictsOneRow(sample: Sample): boolean {
  if (!predictions.has(sample)) predictions.set(sample, !repeatsPoint(sample));
  return predictions.get(sample) === true;
}

export async function planUngrouped(
  compare: Compare,
  trendsets: readonly Trendset[],
  tree: Tree,
  facts: DatabaseFacts,
): Promise<UngroupedPlan | undefined> {
  const measures = measuresOfRows(compare, tree.bindings);
  const partitions = measures ? combined(basicPartitions(compare, measures, trendsets)) : [];
  // A filter on the trends mostly leaves few rows, and each new one would need a sample.
  if (!measures || partitions.length !== 1 || trendsets[0].filter) return undefined;
  const keys: Node[] = keysOf(partitions).map(({ node }) => node);
  if (!readsOneTable([compare.input, keys, partitions[0].measures.map(({ node }) => node)], tree)) return undefined;
  // The usual input has many rows a point, or few rows, and a glance shows that for a fraction of a sample's cost.
  const glance = await facts.sample(compare.input, keys, { leastRows: LEAST_ROWS, readRows: GLANCE_ROWS });
  if (!glance || glance.rows < LEAST_ROWS / 4 || !predictsOneRow(glance)) return undefined;
  const sample = await facts.sample(compare.input, keys);
  if (!sample || sample.rows < LEAST_ROWS || !predictsOneRow(sample)) return undefined;
  return { groupBy: { partitions, isUngrouped: true }, measures, refute: () => predictions.set(sample, false) };
}
