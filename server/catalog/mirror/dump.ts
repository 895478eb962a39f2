// What pg_dump is shown that other clients are not, so that its dump restores to the same rows.
import { BARE_SCALE, decimalOf, MAX_WIDTH, nestingOf } from '../../../sql/binder/storage.ts';
import { quoteText } from '../../../sql/quote.ts';
import type { TableColumn } from '../../../sql/schema.ts';
import { elementOid, OID } from '../../../sql/types.ts';
import type { Entry } from '../entries.ts';
import type { CatalogHost } from '../host.ts';
import { CatalogState } from '../state.ts';

/** How pg_dump asks for the types of all columns. */
const COLUMN_TYPE = 'pg_catalog.format_type(t.oid, a.atttypmod)';
const COLUMN_TYPE_NAME = ' AS atttypname';

const dumped = new WeakMap<CatalogState, CatalogState>();

/** pg_dump begins by denying itself foreign tables, whereas its `application_name` is the user's to choose. */
export function isDump(host: CatalogHost): boolean {
  return host.setting('restrict_nonsystem_relation_kind')?.includes('foreign-table') ?? false;
}

/** Sources are no part of the database. A view that DuckDB defines has no query in our dialect, so it is a table. */
export function dumpedState(state: CatalogState, sources: readonly string[]): CatalogState {
  if (!dumped.has(state)) {
    const own = state
      .entries()
      .filter((entry) => !sources.includes(entry.kind === 'schema' ? entry.name : entry.schema));
    const asTable = (entry: Entry): Entry =>
      entry.kind === 'table' && entry.foreign === 'view' ? { ...entry, foreign: undefined } : entry;
    dumped.set(state, new CatalogState(own.map(asTable)));
  }
  return dumped.get(state) as CatalogState;
}

/** A `format()` template that widens a column's type, where the type alone would not hold its values again. */
function widening({ type, storage }: TableColumn): string | undefined {
  const { dimensions, innermost } = nestingOf(storage);
  if (type.typmod < 0 && (elementOid(type.oid) ?? type.oid) === OID.numeric) {
    const scale = decimalOf(innermost)?.scale ?? 0;
    const isWider = scale > BARE_SCALE || innermost.endsWith('HUGEINT');
    if (isWider) return `numeric(${MAX_WIDTH},${scale})${'[]'.repeat(dimensions)}`;
  }
  return dimensions > 1 ? `%s${'[]'.repeat(dimensions - 1)}` : undefined;
}

/** pg_dump's query, with those types in it. PostgreSQL's catalogs cannot tell `int[][]` from `int[]`; DuckDB does. */
export function withWholeTypes(text: string, state: CatalogState): string {
  if (!text.includes(COLUMN_TYPE + COLUMN_TYPE_NAME)) return text;
  const templates = state
    .all('table')
    .flatMap(({ oid, columns }) => columns.map((column, at) => [`${oid} ${at + 1}`, widening(column)]));
  const lookup = `${quoteText(JSON.stringify(Object.fromEntries(templates)))}::jsonb ->> (a.attrelid || ' ' || a.attnum)`;
  const type = `pg_catalog.format(coalesce(${lookup}, '%s'), ${COLUMN_TYPE})`;
  return text.replace(COLUMN_TYPE + COLUMN_TYPE_NAME, () => type + COLUMN_TYPE_NAME);
}
