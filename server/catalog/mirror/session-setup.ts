// What the mirror is told of a session, and of the data, for one statement.
import type { QueryContext } from '../../../operators/context.ts';
import { findAll } from '../../../sql/ast.ts';
import type { Statement } from '../../../sql/parse.ts';
import { quoteName, quoteText } from '../../../sql/quote.ts';
import { TEMP_SCHEMA } from '../entries.ts';
import type { CatalogHost } from '../host.ts';
import { positionsOf } from '../sequence-position.ts';
import type { SessionCatalog } from '../session-catalog.ts';
import { isSequence } from './routing.ts';
import { CLIENT_ROLE, SESSION_SETTING } from './template.ts';
import type { Alternatives } from './worker.ts';

const STARTED = new Date();
const PAGE_BYTES = 8192;
/** A plausible size: DuckDB does not tell a table's size cheaply. */
const BYTES_PER_VALUE = 8;

function facts(host: CatalogHost, text: string): object {
  const mentions = (word: string): boolean => text.toLowerCase().includes(word);
  return {
    pid: host.pid,
    started: STARTED,
    version: `PostgreSQL ${host.setting('server_version')} (Trendwise)`,
    settings: mentions('setting') ? host.settings() : [],
    ...Object.fromEntries(Object.entries(host.views).map(([view, rows]) => [view, mentions(view) ? rows() : []])),
  };
}

/** SQL that gives the open transaction the session's settings, and then gives up the superuser's rights. */
export function sessionSetup(host: CatalogHost, text: string): string {
  const set = (name: string, value: string): string => `pg_catalog.set_config('${name}', ${value}, true)`;
  const settings = [
    set(SESSION_SETTING, quoteText(JSON.stringify(facts(host, text)))),
    set('TimeZone', quoteText(host.setting('TimeZone') ?? 'UTC')),
    set('search_path', quoteText(host.searchPath.map(quoteName).join(', '))),
  ];
  const role = `(SELECT rolname::text FROM pg_catalog.pg_authid WHERE oid = ${CLIENT_ROLE})`;
  return `SELECT ${settings.join(', ')}; SELECT ${set('session_authorization', role)}`;
}

/** The changes that tell the mirror what a statement may read of the data. */
export async function dataChanges(catalog: SessionCatalog, statement: Statement, { signal }: QueryContext) {
  return [...(await estimates(catalog, statement.text, signal)), ...(await positions(catalog, statement, signal))];
}

async function positions(
  catalog: SessionCatalog,
  { ast, text }: Statement,
  signal: AbortSignal,
): Promise<Alternatives[][]> {
  const { current, connection } = catalog;
  const namesOne = findAll('RangeVar', ast).some((range) => isSequence(range, current));
  if (!namesOne && !/pg_sequences|pg_sequence_last_value|pg_get_sequence_data/i.test(text)) return [];
  const found = await positionsOf(current.state.all('sequence'), connection, signal);
  const calls = found.map(({ sequence, value, isCalled }) => [`SELECT setval(${sequence.oid}, ${value}, ${isCalled})`]);
  return calls.length > 0 ? [calls] : [];
}

async function estimates(catalog: SessionCatalog, text: string, signal: AbortSignal): Promise<Alternatives[][]> {
  if (!/reltuples|relpages|_size|n_live_tup|pg_stat_\w+_tables|[\s.,]\*[\s\S]*pg_class/i.test(text)) return [];
  const rows = await catalog.connection.rows(
    'SELECT temporary, schema_name, table_name, estimated_size FROM duckdb_tables()',
    signal,
  );
  const counts = new Map(rows.map((row) => [row.slice(0, 3).join('\0'), Number(row[3])]));
  const values = catalog.current.state.all('table').map(({ oid, schema, stored, columns }) => {
    const count = counts.get([schema === TEMP_SCHEMA, stored.schema, stored.name].join('\0')) ?? 0;
    return `(${oid}, ${count}, ${Math.ceil((count * columns.length * BYTES_PER_VALUE) / PAGE_BYTES)})`;
  });
  if (values.length === 0) return [];
  const update = `UPDATE pg_class SET reltuples = count, relpages = pages FROM (VALUES ${values.join(', ')})
    AS estimate(id, count, pages) WHERE oid = id AND relkind <> 'v' AND reltuples <> count::real`;
  return [[[update]]];
}
