// The tables of a PostgreSQL source, from queries plain enough for the engines that descend from its version 8.
import type { SourceColumn, SourceTable } from '../../../planner/remote/dialect.ts';
import { literal } from '../../../planner/remote/dialects/postgres.ts';
import { storageOf } from '../../../sql/binder/storage.ts';
import { arrayOid, elementOid, OID, type PgType, pgType, typeNameOf } from '../../../sql/types.ts';

export type SourceRow = readonly (string | null)[];

export interface Listing {
  /** Only these tables. */
  readonly names: readonly string[] | undefined;
  /** In place of the search path. */
  readonly schemas: readonly string[] | undefined;
  readonly hasCollations: boolean;
}

const DEFAULT_COLLATION = 100;
const NOT_PORTABLE = new Set([OID.name, OID.char, OID.regtype, OID.record, OID.void, OID.unknown]);

const ON_SEARCH_PATH = 'n.nspname = ANY (pg_catalog.current_schemas(false)) AND pg_catalog.pg_table_is_visible(c.oid)';

/** Domains, and arrays of them. */
const DOMAINS = `SELECT oid, typtype, typbasetype, typtypmod, typelem FROM pg_catalog.pg_type
WHERE typtype = 'd' OR typelem IN (SELECT oid FROM pg_catalog.pg_type WHERE typtype = 'd')`;

function columnsSql({ names, schemas, hasCollations }: Listing): string {
  return `SELECT n.nspname, c.relname, a.attname, a.attnotnull, ${hasCollations ? 'a.attcollation' : '0'}, a.atttypid, a.atttypmod
FROM pg_catalog.pg_class c
JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND ${schemas ? `n.nspname IN (${schemas.map(literal)})` : ON_SEARCH_PATH}
${names ? `AND c.relname IN (${names.map(literal)})` : ''} ORDER BY c.relname, a.attnum`;
}

function isPortable(oid: number): boolean {
  const scalar = elementOid(oid) ?? oid;
  return typeNameOf(scalar) !== undefined && !NOT_PORTABLE.has(scalar);
}

/** The type under any number of domains. */
function baseType(type: PgType, domains: ReadonlyMap<number, SourceRow>): PgType {
  const [, kind, base, typmod, element] = domains.get(type.oid) ?? [];
  if (kind === undefined) return type;
  if (kind === 'd') return baseType({ oid: Number(base), typmod: Number(typmod) }, domains);
  const scalar = baseType({ oid: Number(element), typmod: -1 }, domains);
  const oid = arrayOid(scalar.oid);
  return oid === undefined ? type : { oid, typmod: scalar.typmod };
}

function columnOf(
  [, , name, notNull, collation, oid, typmod]: SourceRow,
  domains: ReadonlyMap<number, SourceRow>,
): SourceColumn {
  const declared = baseType({ oid: Number(oid), typmod: Number(typmod) }, domains);
  const portable = isPortable(declared.oid);
  const type = portable ? declared : pgType('text');
  const collated = ![0, DEFAULT_COLLATION].includes(Number(collation));
  const native = portable ? (collated ? 'collated' : 'plain') : 'as text';
  return { name: name as string, type, storage: storageOf(type), notNull: notNull === 't', native };
}

/** Of several tables of one name, that of the first schema is seen. */
export async function listTables(
  listing: Listing,
  query: (sql: string) => Promise<SourceRow[]>,
): Promise<SourceTable[]> {
  const rows = await query(columnsSql(listing));
  const domainRows = rows.every(([, , , , , oid]) => isPortable(Number(oid))) ? [] : await query(DOMAINS);
  const domains = new Map(domainRows.map((row) => [Number(row[0]), row]));
  const rank = ([schema]: SourceRow): number => listing.schemas?.indexOf(schema as string) ?? 0;
  const tables = new Map<string, SourceTable & { columns: SourceColumn[] }>();
  for (const row of rows.sort((a, b) => rank(a) - rank(b))) {
    const [schema, name] = row as string[];
    const table = tables.get(name) ?? { name, path: [schema, name], columns: [] };
    tables.set(name, table);
    if (table.path[0] === schema) table.columns.push(columnOf(row, domains));
  }
  return [...tables.values()];
}
