// At start, brings the metadata in line with what DuckDB holds: loaded files, and the work of other programs.
import type { Connection } from '../../operators/duck/connection.ts';
import { typeOfStorage } from '../../sql/binder/storage.ts';
import { HIDDEN_SCHEMA } from '../../sql/schema.ts';
import { type ColumnEntry, type Entry, isKey, type Key, type TableEntry } from './entries.ts';
import { freeName } from './names.ts';
import type { CatalogState, Delta } from './state.ts';

export const PUBLIC_OID = 2200;

interface StoredTable {
  readonly schema: string;
  readonly name: string;
  readonly isView: boolean;
  readonly comment: string | null;
  readonly columns: readonly StoredColumn[];
  readonly constraints: readonly { kind: string; columns: string[] }[] | null;
  readonly hasIndexes: boolean;
}

interface StoredColumn {
  readonly name: string;
  readonly storage: string;
  readonly nullable: boolean;
  readonly expression: string | null;
  readonly comment: string | null;
}

const HERE = `database_name = current_database() AND schema_name <> '${HIDDEN_SCHEMA}'`;
const STORED_TABLES = `
  WITH relations AS (
    SELECT table_oid AS oid, schema_name, table_name AS name, false AS is_view, comment,
      sql LIKE '%GENERATED ALWAYS AS%' OR table_oid IN (SELECT table_oid FROM duckdb_indexes()) AS has_indexes
    FROM duckdb_tables() WHERE ${HERE}
    UNION ALL
    SELECT view_oid, schema_name, view_name, true, comment, false FROM duckdb_views() WHERE ${HERE} AND NOT internal
  ), columns AS (
    SELECT table_oid AS oid, list({name: column_name, storage: data_type, nullable: is_nullable,
      expression: column_default, comment: comment} ORDER BY column_index) AS columns
    FROM duckdb_columns() WHERE ${HERE} AND NOT internal GROUP BY ALL
  ), constraints AS (
    SELECT table_oid AS oid,
      list({kind: constraint_type, columns: constraint_column_names} ORDER BY constraint_index) AS constraints
    FROM duckdb_constraints() WHERE ${HERE} GROUP BY ALL
  )
  SELECT to_json({schema: schema_name, name: name, isView: is_view, comment: comment, columns: columns,
    constraints: constraints, hasIndexes: has_indexes})::VARCHAR
  FROM relations JOIN columns USING (oid) LEFT JOIN constraints USING (oid)
  ORDER BY schema_name = 'main', schema_name, name`;

/** The changes that make `known` describe the database. */
export async function adopt(connection: Connection, known: CatalogState, nextOid: () => number): Promise<Delta> {
  const stored = (await connection.rows(STORED_TABLES)).map(([json]) => JSON.parse(String(json)) as StoredTable);
  const placeOf = ({ schema, name }: TableEntry['stored']): string => `${schema}\0${name}`;
  const unmatched = new Map(known.all('table').map((table) => [placeOf(table.stored), table]));
  const delta = new Map<number, Entry | null>();
  const newcomers: StoredTable[] = [];
  for (const table of stored) {
    const entry = unmatched.get(placeOf(table));
    unmatched.delete(placeOf(table));
    if (!entry) newcomers.push(table);
    else if (!matches(entry, table)) delta.set(entry.oid, { ...entry, ...shapeOf(table, entry, nextOid) });
    else if (mayBeRebound(entry)) delta.set(entry.oid, asComputed(entry, table));
  }
  for (const { oid } of unmatched.values()) delta.set(oid, null);

  let state = known.with(delta);
  const add = (entry: Entry): string => {
    delta.set(entry.oid, entry);
    state = state.with(new Map([[entry.oid, entry]]));
    return entry.name;
  };
  const schemaNamed = (storedName: string, oid?: number): string =>
    state.all('schema').find((schema) => schema.storedName === storedName)?.name ??
    state.schema(storedName)?.name ??
    add({ kind: 'schema', oid: oid ?? nextOid(), name: storedName, storedName });
  if (!state.get(PUBLIC_OID)) schemaNamed('public', PUBLIC_OID);
  for (const table of newcomers) {
    // What DuckDB's default schema holds belongs in PostgreSQL's.
    const isDefault = table.schema === 'main' && !state.isTaken('public', table.name);
    const schema = schemaNamed(isDefault ? 'public' : table.schema);
    const name = freeName(table.name, '', (candidate) => state.isTaken(schema, candidate));
    const place = { schema: table.schema, name: table.name };
    const base = { kind: 'table', oid: nextOid(), schema, name, stored: place, revision: 0 } as const;
    const blank = { ...base, comment: table.comment ?? undefined, columns: [], constraints: [], indexes: [] };
    add({ ...blank, ...shapeOf(table, blank, nextOid) });
  }
  dropDangling(state, delta);
  return delta;
}

function matches(entry: TableEntry, table: StoredTable): boolean {
  const isSame = (column: ColumnEntry, { name, storage }: StoredColumn): boolean =>
    (column.storedName ?? column.name) === name && column.storage === storage;
  const keys = table.constraints?.filter(({ kind }) => kind === 'PRIMARY KEY' || kind === 'UNIQUE') ?? [];
  return (
    entry.columns.length === table.columns.length &&
    entry.columns.every((column, at) => isSame(column, table.columns[at])) &&
    (keys.length > 0 || !(entry.constraints.some(isKey) || entry.indexes.some((index) => index.key)))
  );
}

const isUnverified = (column: ColumnEntry): boolean => column.generated === true && !column.verified;

/** At a rename, the first release bound each generated column anew, from a text that may lack parentheses. */
function mayBeRebound({ columns }: TableEntry): boolean {
  return columns.some(isUnverified) && columns.some((column) => column.storedName);
}

/** With what DuckDB computes, less the cast that it adds, so that rebuilding the table keeps its values. */
function asComputed(entry: TableEntry, table: StoredTable): TableEntry {
  const computed = (at: number) => table.columns[at].expression?.replace(/^CAST\((.*) AS .*\)$/s, '$1');
  const columns = entry.columns.map((column, at) =>
    isUnverified(column) ? { ...column, storedExpression: computed(at) } : column,
  );
  return { ...entry, columns };
}

type Shape = Pick<TableEntry, 'columns' | 'constraints' | 'indexes' | 'foreign'>;

function shapeOf(table: StoredTable, before: TableEntry, nextOid: () => number): Shape {
  const columns = table.columns.map(({ name, storage, nullable, expression, comment }) => ({
    name,
    storage,
    type: typeOfStorage(storage),
    notNull: !nullable,
    storedExpression: expression ?? undefined,
    comment: comment ?? before.columns.find((column) => column.name === name)?.comment,
  }));
  const keys: Key[] = [];
  let isConstrained = table.hasIndexes;
  for (const { kind, columns } of table.constraints ?? []) {
    const isPrimary = kind === 'PRIMARY KEY';
    if (isPrimary || kind === 'UNIQUE') {
      const stem = isPrimary ? before.name : [before.name, ...columns].join('_');
      const name = freeName(stem, isPrimary ? 'pkey' : 'key', (candidate) => keys.some((k) => k.name === candidate));
      keys.push({ kind: isPrimary ? 'primary' : 'unique', oid: nextOid(), name, columns });
    } else if (kind !== 'NOT NULL') isConstrained = true;
  }
  const foreign = table.isView ? 'view' : isConstrained ? 'constrained' : undefined;
  return { columns, constraints: keys, indexes: [], foreign };
}

/** Forgets the foreign keys and owned sequences whose other end has gone. SQL views stay, and fail when read. */
function dropDangling(state: CatalogState, delta: Map<number, Entry | null>): void {
  const holds = (oid: number, names: readonly string[]): boolean =>
    names.every((name) => state.table(oid)?.columns.some((column) => column.name === name));
  for (const table of state.all('table')) {
    const constraints = table.constraints.filter(
      (key) => key.kind !== 'foreign' || holds(key.parent, key.parentColumns),
    );
    if (constraints.length < table.constraints.length) delta.set(table.oid, { ...table, constraints });
  }
  for (const sequence of state.all('sequence')) {
    const { owner } = sequence;
    if (owner && !holds(owner.table, [owner.column])) delta.set(sequence.oid, { ...sequence, owner: undefined });
  }
}
