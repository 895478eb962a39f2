/** What a sub-plan costs, in nanoseconds of one core. The constants are rough; only their ratios matter. */
import type { Node } from '@pgsql/types';
import { treeKey } from '../../sql/ast.ts';
import { allOf, anyOf, caseWhen, ownColumns, TRUE } from '../../sql/build.ts';
import type { DatabaseFacts, Sample } from '../facts.ts';
import type { Compare, Expression } from '../logical.ts';
import { groupCount } from './cardinality.ts';
import { type GroupBy, keysOf, type Partition, reaggregates } from './group-by.ts';
import { instantiate } from './trendsets.ts';

const PER_SCANNED_ROW = 4;
const PER_ROW = { base: 6, key: 7, aggregate: 3 };
const PER_GROUP = { base: 90, column: 20 };
/** Coding a point's trend and key, and placing it in the matrix. */
const PER_POINT = 40;
/** One pair at one key. */
const PER_COMPARISON = 0.25;
/** Without a sample. */
const GUESS = { rows: 10_000_000, values: 100 };

export interface Estimates {
  readonly scanned: number;
  /** The rows that these partitions need, and the groups that `keys` make of them. */
  of(partitions: readonly Partition[], keys: readonly Expression[]): { rows: number; groups: number };
}

/** The input rows that a partition is made from. OTHERS reads more than its own trends' rows, so it takes all. */
export function scanFilter({ trendset }: Partition, compare: Compare): Node | undefined {
  return trendset?.others ? undefined : instantiate(trendset?.filter, compare, ({ expression }) => expression.node);
}

export function anyFilter(partitions: readonly Partition[], compare: Compare): Node | undefined {
  const byTrendset = new Map(partitions.map((partition) => [partition.trendset, partition]));
  return anyOf([...byTrendset.values()].map((partition) => scanFilter(partition, compare)));
}

/** Keys over the same columns, such as the day and the week of one timestamp, are taken to go together. */
export function guess(): Estimates {
  const of: Estimates['of'] = (_, keys) => {
    const independent = new Set(keys.map(({ node }) => treeKey(ownColumns(node))));
    return { rows: GUESS.rows, groups: Math.min(GUESS.rows, GUESS.values ** independent.size) };
  };
  return { scanned: GUESS.rows, of };
}

/** Estimates are reused with their sample, which is kept between queries. */
const counted = new WeakMap<Sample, Map<string, ReturnType<Estimates['of']>>>();

export async function estimate(all: readonly Partition[], compare: Compare, facts: DatabaseFacts): Promise<Estimates> {
  const allKeys = keysOf(all);
  const filters = new Map(all.map((partition) => [partition.trendset, scanFilter(partition, compare)]));
  const filtered = [...filters.keys()].filter((trendset) => filters.get(trendset));
  const input = { ...compare.input, where: allOf([compare.input.where, anyFilter(all, compare)]) };
  const passes = filtered.map((trendset) => caseWhen(filters.get(trendset) ?? TRUE, TRUE));
  const sample = await facts.sample(input, [...allKeys.map(({ node }) => node), ...passes]);
  if (!sample) return guess();
  const known = counted.get(sample) ?? new Map();
  counted.set(sample, known);
  const of: Estimates['of'] = (partitions, keys) => {
    const columns = keys.map(({ key }) => allKeys.findIndex((other) => other.key === key)).sort();
    const tests = [...new Set(partitions.map(({ trendset }) => filtered.indexOf(trendset)))].sort();
    const identity = `${columns}/${tests}`;
    if (!known.has(identity)) {
      const included = tests.includes(-1)
        ? undefined
        : (row: number): boolean => tests.some((test) => sample.codes[allKeys.length + test][row] >= 0);
      const { length } = sample.codes[0];
      const rows = included
        ? (sample.rows * sample.codes[0].filter((_, row) => included(row)).length) / Math.max(length, 1)
        : sample.rows;
      const groups =
        columns.length === 0
          ? 1
          : groupCount(
              columns.map((index) => sample.codes[index]),
              rows,
              included,
            );
      known.set(identity, { rows, groups });
    }
    return known.get(identity);
  };
  return { scanned: sample.scanned, of };
}

function groupingCost(rows: number, groups: number, partitions: readonly Partition[]): number {
  const keys = keysOf(partitions).length;
  const aggregates = new Set(
    partitions.flatMap(({ measures }) => measures.flatMap((measure) => measure.aggregates.map(({ key }) => key))),
  ).size;
  return (
    rows * (PER_ROW.base + PER_ROW.key * keys + PER_ROW.aggregate * aggregates) +
    groups * (PER_GROUP.base + PER_GROUP.column * (keys + aggregates))
  );
}

/** The group-by, then for each partition its re-aggregation, its cutting into trends and their comparison. */
export function costOf(groupBy: GroupBy, estimates: Estimates): number {
  const { partitions } = groupBy;
  const { rows, groups } = estimates.of(partitions, keysOf(partitions));
  let cost = estimates.scanned * PER_SCANNED_ROW + groupingCost(rows, groups, partitions);
  for (const partition of partitions) {
    const points = estimates.of([partition], keysOf([partition])).groups;
    const trends = estimates.of([partition], partition.trendset?.scanned ?? []).groups;
    if (reaggregates(groupBy)) cost += groupingCost(groups, points, [partition]);
    cost += partition.measures.length * points * (PER_POINT + trends * PER_COMPARISON);
  }
  return cost;
}
