import { COUNTS, SWITCHES } from '../../planner/switches.ts';
import { SERVER_VERSION, SERVER_VERSION_NUM } from '../catalog/version.ts';
import {
  anyText,
  boolean,
  type Domain,
  dateStyle,
  duration,
  encoding,
  integer,
  isolation,
  nameList,
  oneOf,
  only,
} from './domains.ts';
import { timeZone } from './time-zone.ts';

export interface SettingDefinition {
  readonly name: string;
  readonly initial: string;
  /** Without one, clients cannot change it. */
  readonly domain?: Domain;
  readonly description: string;
}

export const MESSAGE_LEVELS = 'debug5 debug4 debug3 debug2 debug1 debug log info notice warning error'.split(' ');

const applicationName: Domain = (text) => text.slice(0, 63);
const intervalStyle = oneOf('postgres', 'postgres_verbose', 'sql_standard', 'iso_8601');

const HONOURED: readonly (readonly [string, string, Domain, string])[] = [
  ['application_name', '', applicationName, 'The name shown in pg_stat_activity.'],
  ['bytea_output', 'hex', oneOf('hex', 'escape'), 'How bytea is shown.'],
  ['client_encoding', 'UTF8', encoding, "The client's character set."],
  ['client_min_messages', 'notice', oneOf(...MESSAGE_LEVELS), 'The lowest level of message that is sent.'],
  ['DateStyle', 'ISO, MDY', dateStyle, 'How dates are shown, and the order of their fields on input.'],
  ['default_transaction_isolation', 'repeatable read', isolation, 'The isolation level of new transactions.'],
  ['default_transaction_read_only', 'off', boolean, 'Whether new transactions are read-only.'],
  ['extra_float_digits', '1', integer(-15, 3), 'Digits shown for floats; above 0 they are exact.'],
  ['idle_in_transaction_session_timeout', '0', duration, 'Ends a session that idles this long in a transaction.'],
  ['idle_session_timeout', '0', duration, 'Ends a session that idles this long outside a transaction.'],
  ['IntervalStyle', 'postgres', intervalStyle, 'How intervals are shown.'],
  ['lock_timeout', '0', duration, 'The longest wait for an advisory lock.'],
  ['search_path', '"$user", public', nameList, 'The schemas in which unqualified names are looked up.'],
  ['statement_timeout', '0', duration, 'Cancels a statement that runs this long.'],
  ['TimeZone', 'UTC', timeZone, 'The zone in which timestamps are shown and read.'],
  ['transaction_isolation', 'repeatable read', isolation, "The current transaction's isolation level."],
  ['transaction_read_only', 'off', boolean, 'Whether the current transaction is read-only.'],
];

/** Another value would change answers in PostgreSQL, so it is refused. */
const PINNED: Readonly<Record<string, readonly [string, Domain]>> = {
  array_nulls: ['on', boolean],
  default_with_oids: ['off', boolean],
  quote_all_identifiers: ['off', boolean],
  role: ['none', anyText],
  session_replication_role: ['origin', anyText],
  standard_conforming_strings: ['on', boolean],
  transaction_timeout: ['0', duration],
  transform_null_equals: ['off', boolean],
};

const PLAN_TYPES = `bitmapscan gathermerge hashagg hashjoin incremental_sort indexonlyscan indexscan material memoize
  mergejoin nestloop parallel_append parallel_hash partition_pruning seqscan sort tidscan`.split(/\s+/);

/** Tuning of PostgreSQL's own, which drivers and dump files set. */
const INERT: Readonly<Record<string, string>> = {
  ...Object.fromEntries(PLAN_TYPES.map((type) => [`enable_${type}`, 'on'])),
  backslash_quote: 'safe_encoding',
  check_function_bodies: 'on',
  client_connection_check_interval: '0',
  constraint_exclusion: 'partition',
  cpu_index_tuple_cost: '0.005',
  cpu_operator_cost: '0.0025',
  cpu_tuple_cost: '0.01',
  cursor_tuple_fraction: '0.1',
  deadlock_timeout: '1s',
  default_statistics_target: '100',
  default_table_access_method: 'heap',
  default_tablespace: '',
  default_text_search_config: 'pg_catalog.simple',
  default_toast_compression: 'pglz',
  default_transaction_deferrable: 'off',
  effective_cache_size: '4GB',
  effective_io_concurrency: '16',
  escape_string_warning: 'on',
  from_collapse_limit: '8',
  geqo: 'on',
  geqo_threshold: '12',
  hash_mem_multiplier: '2',
  jit: 'off',
  join_collapse_limit: '8',
  lc_messages: 'C',
  lc_monetary: 'C',
  lc_numeric: 'C',
  lc_time: 'C',
  log_duration: 'off',
  log_error_verbosity: 'default',
  log_min_duration_statement: '-1',
  log_min_messages: 'warning',
  log_statement: 'none',
  maintenance_work_mem: '64MB',
  max_parallel_workers: '8',
  max_parallel_workers_per_gather: '2',
  parallel_setup_cost: '1000',
  parallel_tuple_cost: '0.1',
  password_encryption: 'scram-sha-256',
  plan_cache_mode: 'auto',
  random_page_cost: '4',
  restrict_nonsystem_relation_kind: '',
  row_security: 'on',
  seq_page_cost: '1',
  ssl_renegotiation_limit: '0',
  synchronize_seqscans: 'on',
  synchronous_commit: 'on',
  tcp_keepalives_count: '0',
  tcp_keepalives_idle: '0',
  tcp_keepalives_interval: '0',
  tcp_user_timeout: '0',
  temp_buffers: '8MB',
  temp_file_limit: '-1',
  temp_tablespaces: '',
  timezone_abbreviations: 'Default',
  track_io_timing: 'off',
  transaction_deferrable: 'off',
  work_mem: '4MB',
  xmlbinary: 'base64',
  xmloption: 'content',
};

/** A session is given its own `max_connections`, `port`, `session_authorization` and `ssl`. */
const FACTS: Readonly<Record<string, string>> = {
  archive_mode: 'off',
  autovacuum: 'off',
  block_size: '8192',
  cluster_name: '',
  data_checksums: 'on',
  fsync: 'on',
  hot_standby: 'off',
  in_hot_standby: 'off',
  integer_datetimes: 'on',
  is_superuser: 'off',
  lc_collate: 'C',
  lc_ctype: 'C.UTF-8',
  log_timezone: 'UTC',
  max_connections: '',
  max_function_args: '100',
  max_identifier_length: '63',
  max_index_keys: '32',
  max_locks_per_transaction: '64',
  max_prepared_transactions: '0',
  max_replication_slots: '0',
  max_wal_senders: '0',
  max_worker_processes: '0',
  port: '',
  scram_iterations: '4096',
  server_encoding: 'UTF8',
  server_version: SERVER_VERSION,
  server_version_num: String(SERVER_VERSION_NUM),
  session_authorization: '',
  shared_buffers: '128MB',
  shared_preload_libraries: '',
  ssl: '',
  track_activities: 'on',
  track_activity_query_size: '1kB',
  track_counts: 'off',
  wal_level: 'minimal',
};

const ALL: readonly SettingDefinition[] = [
  ...HONOURED.map(([name, initial, domain, description]) => ({ name, initial, domain, description })),
  ...Object.entries(PINNED).map(([name, [initial, domain]]) => ({
    name,
    initial,
    domain: only(initial, domain),
    description: 'Takes no other value.',
  })),
  ...Object.entries(INERT).map(([name, initial]) => ({
    name,
    initial,
    domain: name.startsWith('enable_') || name === 'jit' || name === 'check_function_bodies' ? boolean : anyText,
    description: 'Accepted, and has no effect.',
  })),
  ...Object.entries(FACTS).map(([name, initial]) => ({ name, initial, description: 'Describes the server.' })),
  ...Object.entries(SWITCHES).map(([name, description]) => ({
    name: `trendwise.${name}`,
    initial: 'on',
    domain: boolean,
    description,
  })),
  ...Object.entries(COUNTS).map(([name, { max, description }]) => ({
    name: `trendwise.${name}`,
    initial: '0',
    domain: integer(0, max),
    description,
  })),
];

/** By name in lower case, sorted. */
export const DEFINITIONS: ReadonlyMap<string, SettingDefinition> = new Map(
  ALL.map((definition) => [definition.name.toLowerCase(), definition] as const).sort(([a], [b]) => (a < b ? -1 : 1)),
);

/** The settings whose changes a client hears of through ParameterStatus. */
export const REPORTED = `application_name client_encoding DateStyle default_transaction_read_only in_hot_standby
  integer_datetimes IntervalStyle is_superuser search_path server_encoding server_version session_authorization
  standard_conforming_strings TimeZone`.split(/\s+/);
