// The ClickHouse settings under which an answer is partial, stale or different with no error, and their safe values.
// A profile, a shard's profile or a table may set any of them, at any time, so every query states them all.
// `final` and `additional_table_filters` are not here: like a row policy, they define the rows that the user may see.
import { literal } from '../../../planner/remote/dialects/clickhouse-numbers.ts';

export type Overrides = Readonly<Record<string, string>>;

const LIMITED_STAGES = ['read', 'group_by', 'sort', 'result', 'timeout', 'set', 'join', 'transfer', 'distinct'];

/** If the user is held to another value of one of these, ClickHouse refuses the query. */
export const REQUIRED: Overrides = {
  // Limits that cut the answer short.
  ...Object.fromEntries(LIMITED_STAGES.map((stage) => [`${stage}_overflow_mode`, 'throw'])),
  read_overflow_mode_leaf: 'throw',
  timeout_overflow_mode_leaf: 'throw',
  limit: '0',
  offset: '0',
  additional_result_filter: '',
  // Shards, parts, files and rows that are passed over.
  skip_unavailable_shards: '0',
  parallel_replicas_count: '0',
  parallel_replica_offset: '0',
  ignore_cold_parts_seconds: '0',
  engine_file_empty_if_not_exists: '0',
  s3_ignore_file_doesnt_exist: '0',
  azure_ignore_file_doesnt_exist: '0',
  hdfs_ignore_file_doesnt_exist: '0',
  input_format_allow_errors_num: '0',
  input_format_allow_errors_ratio: '0',
  // Rows as they were, and estimates.
  apply_deleted_mask: '1',
  apply_patch_parts: '1',
  use_query_cache: '0',
  optimize_trivial_approximate_count_query: '0',
  // Other meanings of our SQL.
  distributed_group_by_no_merge: '0',
  empty_result_for_aggregation_by_empty_set: '0',
  empty_result_for_aggregation_by_constant_keys_on_empty_set: '1',
  aggregate_functions_null_for_empty: '0',
  transform_null_in: '0',
  decimal_check_overflow: '1',
  query_plan_convert_join_to_in: '0',
};

/**
 * Sent if the user may change them. The other value is ClickHouse's default in some version, or the owner's promise
 * about the data, so to insist would shut out ordinary read-only users.
 */
export const PREFERRED: Overrides = {
  // A view's own settings beat ours, and a view that runs as its definer drops ours where they equal the definer's.
  // This one still reaches both, and allows no skipped shard. 0 would allow any number.
  max_skip_unavailable_shards_ratio: '0.000001',
  fallback_to_stale_replicas_for_distributed_queries: '0',
  http_skip_not_found_url_for_globs: '0',
  use_skip_indexes_if_final_exact_mode: '1',
  optimize_skip_unused_shards: '0',
  optimize_using_constraints: '0',
};

export function only(overrides: Overrides, names: readonly string[]): Overrides {
  return Object.fromEntries(Object.entries(overrides).filter(([name]) => names.includes(name)));
}

/** Those that can empty or fail the very query that asks which settings a server has. */
export const FOR_ASKING = only(REQUIRED, [
  'timeout_overflow_mode',
  'offset',
  'additional_result_filter',
  'use_query_cache',
  'aggregate_functions_null_for_empty',
]);

export function settingsClause(overrides: Overrides): string {
  const each = Object.entries(overrides).map(
    ([name, value]) => `${name} = ${/^[\d.]+$/.test(value) ? value : literal(value)}`,
  );
  return each.length > 0 ? ` SETTINGS ${each.join(', ')}` : '';
}
