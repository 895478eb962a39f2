// What a query can ask about its session and its server. Each answer goes into the SQL as a constant.

import { quoteText } from '../../quote.ts';
import type { SessionValues } from '../../schema.ts';
import type { Overload, Overloads, ParameterType } from '../overload.ts';
import { raiseText } from '../raise.ts';
import { spellType } from '../type-name.ts';
import { type Body, fn, native, needsConstant, optional, SAFE, STABLE, VOLATILE } from './define.ts';

function answer(returns: ParameterType, value: (session: SessionValues) => string | undefined): Overload[] {
  const body: Body = (_, { session }) => {
    const text = value(session);
    return text === undefined ? 'NULL' : quoteText(text);
  };
  return [fn([], returns, body, { ...STABLE, ...SAFE })];
}

const currentSetting: Body = ([name, missingOk], { session }) => {
  if (name.text === undefined) return needsConstant(name, 'the name of a setting');
  const value = session.setting(name.text);
  if (value !== undefined) return quoteText(value);
  return `CASE WHEN NOT ${missingOk ?? false} THEN ${raiseText('undefined_object', `unrecognized configuration parameter "${name.text}"`)} END`;
};

const currentSchemas: Body = ([implicit], { session: { searchPath } }) => {
  const all = searchPath.includes('pg_catalog') ? searchPath : ['pg_catalog', ...searchPath];
  return `CASE ${implicit} WHEN true THEN [${all.map(quoteText)}] WHEN false THEN [${searchPath.map(quoteText)}] END`;
};

/** The value stays in the SQL, because an aggregate or a set in it decides how many rows there are. */
const typeOf: Body = ([value]) =>
  `[${quoteText(spellType(value.type.oid))}][least(1, 1 + CAST(${value} IS NULL AS INTEGER))]`;

/** DuckDB's `sleep_ms` wakes up for an interrupt. */
function sleep(seconds: string): string {
  return `CASE WHEN ${seconds} IS NOT NULL THEN concat(sleep_ms(CAST(least(greatest(${seconds}, 0), 1e9) * 1000 AS BIGINT))) END`;
}

const user = answer('name', (session) => session.user);
const database = answer('name', (session) => session.database);
const randomUuid = [fn([], 'uuid', native('uuidv4'), VOLATILE)];

export const SESSION_FUNCTIONS: Overloads = {
  current_user: user,
  session_user: user,
  current_database: database,
  current_catalog: database,
  current_schema: answer('name', (session) => session.searchPath[0]),
  current_schemas: [fn(['bool'], 'name[]', currentSchemas, STABLE)],
  current_setting: optional(['text', 'bool'], 1, 'text', currentSetting, STABLE),
  version: answer('text', (session) => `PostgreSQL ${session.setting('server_version')} on Trendwise, 64-bit`),
  pg_backend_pid: answer('int4', (session) => String(session.pid)),
  pg_client_encoding: answer('name', (session) => session.setting('client_encoding')),
  getdatabaseencoding: answer('name', (session) => session.setting('server_encoding')),
  pg_is_in_recovery: answer('bool', () => 'false'),
  txid_current: [fn([], 'int8', native('txid_current'), STABLE)],
  pg_typeof: [fn(['any'], 'regtype', typeOf)],
  pg_sleep: [fn(['float8'], 'void', ([seconds]) => sleep(seconds.sql), VOLATILE)],
  pg_sleep_for: [fn(['interval'], 'void', ([span]) => sleep(`epoch(${span})`), VOLATILE)],
  gen_random_uuid: randomUuid,
  uuidv4: randomUuid,
  uuidv7: [fn([], 'uuid', native('uuidv7'), VOLATILE)],
  uuid_extract_version: [fn(['uuid'], 'int2', native('uuid_extract_version'))],
};
