// The catalog views of PostgreSQL 19, which our first release showed, for programs that name them. All that they add
// tells of things that do not happen here, so the added columns are NULL and the added views are empty.

const scopes = (prefix: string, kind: string): string[] => ['all', 'sys', 'user'].map((s) => `${prefix}_${s}_${kind}`);
const WITH_RESET_TIME = [
  ...['tables', 'indexes'].flatMap((kind) => scopes('pg_stat', kind)),
  ...['tables', 'indexes', 'sequences'].flatMap((kind) => scopes('pg_statio', kind)),
  'pg_stat_database_conflicts',
  'pg_stat_user_functions',
];

const ADDED_COLUMNS: Readonly<Record<string, string>> = {
  ...Object.fromEntries(WITH_RESET_TIME.map((view) => [view, 'stats_reset timestamptz'])),
  pg_available_extensions: 'location text',
  pg_available_extension_versions: 'location text',
  pg_replication_slots: 'slotsync_skip_reason text',
  pg_stat_progress_analyze: 'started_by text',
  pg_stat_progress_basebackup: 'backup_type text',
  pg_stat_progress_vacuum: 'mode text, started_by text',
  pg_stat_replication_slots: 'mem_exceeded_count int8, slotsync_skip_count int8, slotsync_last_skip timestamptz',
  pg_stat_subscription_stats: 'sync_seq_error_count int8, sync_table_error_count int8, confl_update_deleted int8',
  pg_stat_wal: 'wal_fpi_bytes numeric',
  pg_stats: 'tableid oid, attnum int2',
  pg_stats_ext: 'tableid oid, statistics_id oid',
  pg_stats_ext_exprs:
    'tableid oid, statistics_id oid, range_length_histogram text[], range_empty_frac real, range_bounds_histogram text[]',
};

const ADDED_VIEWS: Readonly<Record<string, string>> = {
  pg_dsm_registry_allocations: 'name text, type text, size int8',
  pg_publication_sequences: 'pubname name, schemaname name, sequencename name',
  pg_stat_autovacuum_scores: `relid oid, schemaname name, relname name, score float8, xid_score float8,
    mxid_score float8, vacuum_score float8, vacuum_insert_score float8, analyze_score float8, do_vacuum bool,
    do_analyze bool, for_wraparound bool`,
  pg_stat_lock: 'locktype text, waits int8, wait_time float8, fastpath_exceeded int8, stats_reset timestamptz',
  pg_stat_progress_repack: `pid int4, datid oid, datname name, relid oid, command text, phase text,
    repack_index_relid oid, heap_tuples_scanned int8, heap_tuples_inserted int8, heap_tuples_updated int8,
    heap_tuples_deleted int8, heap_blks_total int8, heap_blks_scanned int8, index_rebuild_count int8`,
  pg_stat_recovery: `promote_triggered bool, last_replayed_read_lsn pg_lsn, last_replayed_end_lsn pg_lsn,
    last_replayed_tli int4, replay_end_lsn pg_lsn, replay_end_tli int4, recovery_last_xact_time timestamptz,
    current_chunk_start_time timestamptz, pause_state text`,
};

const nulls = (columns: string): string => columns.replace(/(\w+) ([^\s,]+)/g, 'NULL::$2 AS $1');

export const VERSION_19_VIEWS = [
  ...Object.entries(ADDED_COLUMNS).map(
    ([view, columns]) => `DO $$ BEGIN EXECUTE format(
      'CREATE OR REPLACE VIEW pg_catalog.${view} AS SELECT *, ${nulls(columns)} FROM (%s) AS own',
      rtrim(pg_get_viewdef('${view}'::regclass), ';')); END $$;`,
  ),
  ...Object.entries(ADDED_VIEWS).map(
    ([view, columns]) =>
      `CREATE VIEW pg_catalog.${view} AS SELECT ${nulls(columns)} WHERE false; GRANT SELECT ON ${view} TO PUBLIC;`,
  ),
].join('\n');
