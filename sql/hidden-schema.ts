/** The DuckDB schema that holds our own metadata. Clients cannot name it: the prefix `pg_` is reserved. */
export const HIDDEN_SCHEMA = 'pg_trendwise';
