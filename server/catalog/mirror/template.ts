// Turns a fresh PostgreSQL into the mirror: its catalogs tell of our sessions and our data instead of its own.
import { SERVER_VERSION } from '../version.ts';
import { STAND_IN_FUNCTIONS } from './stand-in.ts';
import { VERSION_19_VIEWS } from './version-19.ts';

/** Owns every mirrored object and runs clients' text. It is renamed to each client's user name. */
export const CLIENT_ROLE = 16384;
export const CLIENT_DATABASE = 5;
/** The setting in which each statement's session arrives, as JSON. */
export const SESSION_SETTING = 'mirror.session';
/** The text of the SQL views that PostgreSQL cannot hold, by OID. */
export const DEFINITIONS = 'pg_catalog.trendwise_definitions';

const SESSION = `nullif(trendwise_original_current_setting('${SESSION_SETTING}', true), '')::jsonb`;
const SETTINGS = `jsonb_to_recordset(${SESSION} -> 'settings') AS own(name text, value text, description text)`;
const SIZE = 'SELECT relpages * 8192::bigint FROM pg_catalog.pg_class WHERE oid = $1';
const SETTING = `SELECT value FROM ${SETTINGS} WHERE lower(name) = lower($1)`;
/** The mirror's one temporary schema serves every session, and counts only for one that has something in it. */
const SCHEMAS = `SELECT ARRAY(SELECT name FROM unnest(trendwise_original_current_schemas($1)) AS name WHERE name !~ '^pg_temp_'
  OR EXISTS (SELECT FROM pg_catalog.pg_class WHERE relnamespace = pg_my_temp_schema()))`;
const definition = (view: string, original: string): string =>
  `SELECT coalesce((SELECT text FROM ${DEFINITIONS} WHERE oid = ${view}), trendwise_original_pg_get_viewdef(${original}))`;
const asWritten = (name: string, args: string): [string, string, string, string] => {
  const values = args.split(', ').map((_, at) => `$${at + 1}`);
  return [name, args, 'text', `SELECT trendwise_as_written(trendwise_original_${name}(${values.join(', ')}))`];
};

/** Built-in functions that are replaced: name, arguments, result, body. */
const FUNCTIONS: readonly (readonly [string, string, string, string])[] = [
  [
    'current_setting',
    'text, boolean',
    'text',
    `SELECT coalesce((${SETTING}), trendwise_original_current_setting($1, $2))`,
  ],
  ['current_setting', 'text', 'text', 'SELECT pg_catalog.current_setting($1, false)'],
  ['version', '', 'text', `SELECT coalesce(${SESSION} ->> 'version', 'PostgreSQL ${SERVER_VERSION}')`],
  ['current_schemas', 'boolean', 'name[]', SCHEMAS],
  ['pg_backend_pid', '', 'integer', `SELECT (${SESSION} ->> 'pid')::integer`],
  ['pg_postmaster_start_time', '', 'timestamptz', `SELECT (${SESSION} ->> 'started')::timestamptz`],
  ['pg_get_viewdef', 'oid', 'text', definition('$1', '$1')],
  ['pg_get_viewdef', 'oid, boolean', 'text', definition('$1', '$1, $2')],
  ['pg_get_viewdef', 'oid, integer', 'text', definition('$1', '$1, $2')],
  ['pg_get_viewdef', 'text', 'text', definition('$1::regclass', '$1')],
  ['pg_get_viewdef', 'text, boolean', 'text', definition('$1::regclass', '$1, $2')],
  asWritten('pg_get_expr', 'pg_node_tree, oid'),
  asWritten('pg_get_expr', 'pg_node_tree, oid, boolean'),
  asWritten('pg_get_constraintdef', 'oid'),
  asWritten('pg_get_constraintdef', 'oid, boolean'),
  asWritten('pg_get_indexdef', 'oid'),
  asWritten('pg_get_indexdef', 'oid, integer, boolean'),
  ['pg_relation_size', 'regclass', 'bigint', SIZE],
  ['pg_table_size', 'regclass', 'bigint', SIZE],
  ['pg_total_relation_size', 'regclass', 'bigint', SIZE],
  ['pg_database_size', 'oid', 'bigint', 'SELECT sum(relpages) * 8192 FROM pg_catalog.pg_class'],
  ['pg_database_size', 'name', 'bigint', 'SELECT sum(relpages) * 8192 FROM pg_catalog.pg_class'],
  ['pg_stat_get_live_tuples', 'oid', 'bigint', 'SELECT greatest(reltuples, 0) FROM pg_catalog.pg_class WHERE oid = $1'],
];

/** Views hold functions by OID, so those that call a replaced one are made again from their text. */
const REPLACE_FUNCTIONS = `
  CREATE TABLE public.callers AS SELECT format('%I.%I', schemaname, viewname) AS name, definition FROM pg_views
    WHERE definition ~ '(${FUNCTIONS.map(([name]) => name).join('|')})\\(';
  ${FUNCTIONS.map(([name, args]) => `ALTER FUNCTION ${name}(${args}) RENAME TO trendwise_original_${name};`).join('\n')}
  ${FUNCTIONS.map(
    ([name, args, result, body]) =>
      `CREATE FUNCTION pg_catalog.${name}(${args}) RETURNS ${result} STABLE STRICT LANGUAGE sql AS $body$${body}$body$;`,
  ).join('\n')}
  DO $$ DECLARE caller record; BEGIN
    FOR caller IN SELECT * FROM public.callers LOOP
      EXECUTE format('CREATE OR REPLACE VIEW %s AS %s', caller.name, caller.definition);
    END LOOP;
  END $$;
  DROP TABLE public.callers;`;

/** The rows of these views come with the statement, under the view's name. */
const REPLACE_VIEWS = `
  DO $$ DECLARE name text; BEGIN
    FOREACH name IN ARRAY ARRAY['pg_stat_activity', 'pg_prepared_statements', 'pg_cursors'] LOOP
      EXECUTE format(
        $view$CREATE OR REPLACE VIEW pg_catalog.%I AS SELECT * FROM jsonb_to_recordset(${SESSION} -> %L) AS rows(%s)$view$,
        name, name,
        (SELECT string_agg(format('%I %s', attname, format_type(atttypid, atttypmod)), ', ' ORDER BY attnum)
         FROM pg_attribute WHERE attrelid = name::regclass AND attnum > 0));
    END LOOP;
  END $$;
  CREATE OR REPLACE VIEW pg_catalog.pg_settings AS
    SELECT name,
      CASE WHEN value IS NULL THEN setting
        WHEN unit = 'ms' AND value ~ '[a-z]' THEN (extract(epoch FROM value::interval) * 1000)::bigint::text
        WHEN unit LIKE '%B' AND value LIKE '%B'
          THEN (pg_size_bytes(value) / pg_size_bytes(regexp_replace(unit, '^(?=\\D)', '1')))::text
        ELSE value END AS setting,
      unit, coalesce(category, 'Customized Options') AS category, coalesce(short_desc, description) AS short_desc,
      extra_desc, coalesce(context, 'user') AS context, coalesce(vartype, 'string') AS vartype,
      coalesce(source, 'default') AS source, min_val, max_val, enumvals, boot_val, reset_val, sourcefile, sourceline,
      coalesce(pending_restart, false) AS pending_restart
    FROM pg_show_all_settings() FULL JOIN ${SETTINGS} USING (name)
    ORDER BY lower(name);`;

/** These would regain the superuser, change the mirror, or read its empty tables as if they held the data. */
const REVOKE = `
  DO $$ DECLARE target regprocedure; BEGIN
    FOR target IN SELECT oid FROM pg_proc
      WHERE proname ~ '^(set_config$|binary_upgrade_|lo_|ts_stat$|pg_(try_)?advisory|pg_(cancel|terminate)_backend$)'
        OR proname ~ '^(query|table|cursor|schema|database)_to_xml|^pg_logical_emit|^pg_(restore|clear)_.*_stats$'
    LOOP EXECUTE format('REVOKE ALL ON FUNCTION %s FROM PUBLIC', target); END LOOP;
  END $$;`;

/** pg_dump writes a GRANT or REVOKE for each built-in object whose privileges are not those recorded at its making. */
const RECORD_PRIVILEGES = `
  DELETE FROM pg_init_privs WHERE classoid = 'pg_proc'::regclass;
  INSERT INTO pg_init_privs
    SELECT oid, tableoid, 0, 'i'::"char", proacl FROM pg_proc WHERE proacl IS NOT NULL
    UNION ALL SELECT oid, tableoid, 0, 'i', relacl FROM pg_class WHERE oid > ${CLIENT_ROLE} AND relacl IS NOT NULL;`;

export const TEMPLATE = `
  CREATE ROLE trendwise_client LOGIN;
  UPDATE pg_database SET datdba = ${CLIENT_ROLE} WHERE oid = ${CLIENT_DATABASE};
  DELETE FROM pg_shdescription WHERE objoid = ${CLIENT_DATABASE};
  CREATE TABLE ${DEFINITIONS} (oid oid, text text);
  GRANT SELECT ON ${DEFINITIONS} TO PUBLIC;
  ${VERSION_19_VIEWS}
  ${STAND_IN_FUNCTIONS}
  ${REPLACE_FUNCTIONS}
  ${REPLACE_VIEWS}
  ${REVOKE}
  ${RECORD_PRIVILEGES}
  DROP SCHEMA public;
  UPDATE pg_authid SET rolname = 'trendwise_system' WHERE oid = 10;`;
