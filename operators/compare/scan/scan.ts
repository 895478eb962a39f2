// From the planned group-bys to points. This file makes one DuckDB statement of them. Its chunks come through sink.ts,
// their values are numbered (coded.ts, dictionary.ts), and load.ts gathers them into trends.
import type { Node, SelectStmt } from '@pgsql/types';
import { groupByLines } from '../../../planner/explain.ts';
import type { Compare } from '../../../planner/logical.ts';
import type { Partition } from '../../../planner/physical/group-by.ts';
import { planGroupBys } from '../../../planner/physical/merge.ts';
import { pinnedInput } from '../../../planner/physical/pinned.ts';
import { type PointMeasures, pointMeasuresOf } from '../../../planner/physical/point-measures.ts';
import { scanOf } from '../../../planner/physical/scan.ts';
import type { ScanInput } from '../../../planner/physical/source.ts';
import type { Trendset } from '../../../planner/physical/trendsets.ts';
import { planUngrouped, type UngroupedPlan } from '../../../planner/physical/ungrouped.ts';
import { expressionsOf } from '../../../planner/rules/inner-joins.ts';
import type { Switches } from '../../../planner/switches.ts';
import { make } from '../../../sql/ast.ts';
import type { CompareHost } from '../host.ts';
import { type Part, Union } from './coded.ts';
import { Dictionary } from './dictionary.ts';

export interface TrendScan {
  readonly union: Union;
  /** What each of its parts is. A part's dictionaries are its trendset's, then its grouping's. */
  readonly partitions: readonly Partition[];
  /** By view. */
  readonly measures: readonly PointMeasures[];
  /** Set if the rows are read without a group-by. */
  readonly ungrouped?: UngroupedPlan;
}

export async function planScan(
  compare: Compare,
  trendsets: readonly Trendset[],
  host: CompareHost,
  switches: Switches = host.context.switches,
): Promise<TrendScan> {
  const ungrouped = switches.ungrouped ? await planUngrouped(compare, trendsets, host.tree, host.facts) : undefined;
  const measures =
    ungrouped?.measures ?? compare.views.map(({ measure }) => pointMeasuresOf(measure, compare, host.tree.bindings));
  const { merging } = switches;
  const mayRaise = host.tree.bindings.mayRaise(expressionsOf(compare));
  const groupBys = ungrouped
    ? [ungrouped.groupBy]
    : await planGroupBys(compare, measures, trendsets, { merging, mayRaise }, host.facts);
  host.report(() => groupBys.flatMap((groupBy) => groupByLines(groupBy, switches)));
  const ctes: string[] = [];
  const materialize = async (query: SelectStmt): Promise<Node> => {
    const { sql, columns } = await host.translate(query);
    const name = `trendwise_groups_${ctes.length}`;
    ctes.push(`${name} AS MATERIALIZED (${sql})`);
    return make('RawRelation', { sql: `SELECT * FROM ${name}`, columns });
  };
  const pinned = pinnedInput(groupBys, compare, host.tree);
  const source: ScanInput = pinned?.source(await materialize(pinned.query)) ?? {
    ...compare.input,
    read: (node) => node,
  };

  const ofTrendsets = new Map(
    trendsets.map((trendset) => [trendset, trendset.scanned.map(({ storage }) => new Dictionary(storage))]),
  );
  const ofGroupings = new Map(compare.views.map(({ grouping }) => [grouping.key, new Dictionary(grouping.storage)]));
  const parts: Part[] = [];
  for (const groupBy of groupBys) {
    const scan = scanOf(groupBy, compare, source, switches);
    const queries = scan.partitions?.(await materialize(scan.query)) ?? [scan.query];
    for (const [index, { trendset, grouping, measures: values }] of groupBy.partitions.entries()) {
      const dictionaries = [
        ...((trendset && ofTrendsets.get(trendset)) ?? []),
        ofGroupings.get(grouping.key) as Dictionary,
      ];
      const { sql } = await host.translate(queries[index]);
      parts.push({ sql, dictionaries, valueCount: values.length, mayBeCutShort: groupBy.isUngrouped });
    }
  }
  const union = new Union(ctes, parts);
  host.report(() => [`DuckDB: ${union.sql}`]);
  return { union, measures, ungrouped, partitions: groupBys.flatMap(({ partitions }) => partitions) };
}
