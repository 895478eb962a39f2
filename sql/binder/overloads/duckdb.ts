// median(delay) or read_parquet('x'): what only DuckDB has is passed through, and DuckDB is asked for its type.
import { fail, SqlError } from '../../errors.ts';
import type { Column } from '../../types.ts';
import { known } from '../casts/cast.ts';
import { note } from '../facts.ts';
import type { Typed } from '../overload.ts';
import type { StatementScope } from '../scope.ts';
import { typeOfStorage } from '../storage.ts';
import { nullOf, withoutTypmod } from '../typed.ts';
import { MissingFunction } from './builtin.ts';

const words = (text: string): Set<string> => new Set(text.trim().split(/\s+/));

export const DUCKDB_AGGREGATES = words(`
  approx_count_distinct approx_quantile approx_top_k arbitrary arg_max arg_max_null arg_max_nulls_last arg_min
  arg_min_null arg_min_nulls_last argmax argmin bitstring_agg count_if countif entropy favg first fsum geomean
  geometric_mean group_concat histogram histogram_exact kahan_sum kurtosis kurtosis_pop last list listagg mad max_by
  mean median min_by product quantile quantile_cont quantile_disc reservoir_quantile sem skewness sumkahan wavg
  weighted_avg`);

/** Only these of DuckDB's table functions: others run strings as SQL, change settings or show internals. */
export const TABLE_FUNCTIONS = words(`
  glob json_tree parquet_file_metadata parquet_kv_metadata parquet_metadata parquet_scan parquet_schema range
  read_blob read_csv read_csv_auto read_json read_json_auto read_json_objects read_json_objects_auto read_ndjson
  read_ndjson_auto read_ndjson_objects read_parquet read_text sniff_csv`);

const FORBIDDEN = words(`
  aggregate array_aggr array_aggregate checkpoint col_description combine currval disable_logging disable_profiling
  enable_logging enable_profiling error finalize force_checkpoint format_pg_type format_type get_block_size getenv
  getvariable in_search_path json_deserialize_sql json_execute_serialized_sql json_serialize_plan json_serialize_sql
  map_to_pg_oid nextval obj_description parse_duckdb_log_message query query_table session_user setseed
  shobj_description sleep_ms stats truncate_duckdb_logs txid_current unnest unlist user vector_type version
  which_secret write_log`);
const FORBIDDEN_PREFIXES = ['_', 'current_', 'duckdb_', 'has_', 'inet_', 'pg_', 'pragma_', 'test_'];

/** Those of DuckDB's own functions that read the clock or take a sample. Its volatile ones are ours, or forbidden. */
const STABLE = words('ago approx_quantile get_current_time get_current_timestamp reservoir_quantile today');

/** Refuses a name that must not reach DuckDB, whose own names ignore case. */
function checkAllowed(name: string, args: readonly Typed[], location: number | undefined): void {
  if (!/^[a-z_][a-z\d_]*$/.test(name) || FORBIDDEN_PREFIXES.some((prefix) => name.startsWith(prefix))) {
    throw new MissingFunction(name, args, location);
  }
  if (FORBIDDEN.has(name)) fail('insufficient_privilege', `permission denied for function ${name}`, location);
}

function isConstant(value: Typed): boolean {
  return value.constant !== undefined || (value.elements?.every(isConstant) ?? false);
}

function probedValue(sql: string, { storage }: Pick<Column, 'storage'>): Typed {
  if (storage === '"NULL"' || storage === 'NULL') return nullOf(typeOfStorage('VARCHAR'));
  return { sql, type: withoutTypmod(typeOfStorage(storage)), storage };
}

/** `spell` gives the call on the SQL of its arguments. */
export function callDuckDb(
  name: string,
  given: readonly Typed[],
  spell: (operands: string[]) => string,
  statement: StatementScope,
  location: number | undefined,
): Typed {
  checkAllowed(name, given, location);
  const args = given.map(known);
  note({ volatility: STABLE.has(name) ? 'stable' : 'immutable', mayRaise: true });
  // Typed NULLs come from a subquery: given a constant NULL, DuckDB does not say what the function returns.
  const columns = args.map((arg, index) => `${nullOf(arg.type, arg.storage).sql} AS c${index}`);
  const operands = args.map((arg, index) => (isConstant(arg) ? arg.sql : `c${index}`));
  const query = `SELECT "${name}"(${operands.join(', ')}) FROM (SELECT ${[...columns, '1'].join(', ')})`;
  try {
    return probedValue(spell(args.map((arg) => arg.sql)), statement.context.probe(query)[0]);
  } catch (error) {
    const isRefused = error instanceof SqlError && error.code.startsWith('42') && !error.is('insufficient_privilege');
    throw isRefused ? new MissingFunction(name, given, location) : error;
  }
}
