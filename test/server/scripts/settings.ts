const setAndShow = (name, ...values) => values.map((value) => `SET ${name} = ${value}; SHOW ${name}`);

export const SETTING_SCRIPTS = {
  'durations are shown in their largest unit': setAndShow(
    'statement_timeout',
    '60000',
    "'90s'",
    "'1.5h'",
    '12345',
    '0',
    '-1',
    "'soon'",
    'DEFAULT',
  ),
  'values are checked and spelled canonically': [
    ...setAndShow('extra_float_digits', '3', '4', "'x'", '1, 2'),
    ...setAndShow('enable_seqscan', 'false', "'YES'", '2'),
    ...setAndShow('bytea_output', 'ESCAPE', 'octal'),
    ...setAndShow('datestyle', 'iso', 'dmy', 'german', "'sql, ymd'", 'iso, mdy', 'iso, sql', 'nope'),
    ...setAndShow('client_encoding', "'utf-8'", 'SQL_ASCII'),
    ...setAndShow('search_path', `'$user', "My Schema", public`, "''", 'DEFAULT'),
  ],
  'schemas that do not exist are left out of the search path': [
    'SELECT current_schema(), current_schemas(false)',
    'SET search_path = nope, public; SELECT current_schema()',
    'BEGIN; CREATE SCHEMA nope; SELECT current_schema(); ROLLBACK',
    "SET search_path = ''; SELECT current_schema(), current_schemas(false)",
  ],
  'unknown and fixed settings': [
    'SHOW nope',
    'SET nope = 1',
    'SET memory_limit = 1',
    'SET server_version = 1',
    'SHOW "lc_collate"; SHOW max_identifier_length; SHOW server_encoding; SHOW standard_conforming_strings',
    'SHOW app.tenant',
    "SET app.tenant = 'a'; SHOW app.tenant; RESET app.tenant; SHOW app.tenant",
    'SET SESSION AUTHORIZATION DEFAULT; RESET ROLE; SET ROLE NONE',
  ],
  'settings follow transactions and savepoints': [
    "BEGIN; SET application_name = 'a'",
    "SAVEPOINT s; SET application_name = 'b'",
    'ROLLBACK TO s',
    "SET LOCAL application_name = 'c'",
    'COMMIT',
    "BEGIN; SET application_name = 'd'; ROLLBACK",
    "SET application_name = 'e'; SELECT nope",
    "SET LOCAL application_name = 'f'",
    'SHOW application_name; RESET ALL',
  ],
  'time zones': [
    "SET TIME ZONE 'europe/paris'; SELECT timestamptz '2024-07-01 00:00+00', timestamptz '2024-07-01 00:00'::date",
    "BEGIN; SET LOCAL TIME ZONE 'America/New_York'; SELECT timestamptz '2024-07-01 00:00+00'::date; END",
    "SELECT timestamptz '2024-07-01 00:00+00'::date",
    ...['-7', "'UTC+3'", "'GMT-02:00'", "INTERVAL '+05:30' HOUR TO MINUTE"].map(
      (zone) =>
        `SET LOCAL TIME ZONE ${zone}; SELECT timestamptz '2024-07-01 00:00+00', extract(hour FROM to_timestamp(0))::int`,
    ),
    "SET TIME ZONE 'Mars/Olympus'",
    'SET TIME ZONE LOCAL',
  ],
  set_config: [
    "SELECT set_config('application_name', 'x', false)",
    "BEGIN; SELECT pg_catalog.set_config('app.n', n::text, true) AS v FROM t WHERE n = 3; SHOW app.n; END; SHOW app.n",
    "SELECT current_setting('jit') AS was, set_config('jit', 'on', false) AS now",
    "SELECT set_config('application_name', NULL, false)",
    "SELECT set_config('nope', 'x', false)",
  ],
  'client_min_messages hides warnings': ['SET client_min_messages = error', 'COMMIT'],
};
