import type { Sources } from '../../operators/remote/sources.ts';
import { quoteName } from '../../sql/quote.ts';
import type { Relation, Schema, SessionValues } from '../../sql/schema.ts';
import {
  isKey,
  keysOf,
  qualifiedName,
  type RelationEntry,
  storedSequence,
  type TableEntry,
  TEMP_SCHEMA,
  type ViewEntry,
} from './entries.ts';
import { parseExpression, queryOf } from './expression.ts';
import type { CatalogState } from './state.ts';

const relations = new WeakMap<TableEntry | ViewEntry, Relation>();

/** Resolves names in one state, along a session's current search path. */
export class StateSchema implements Schema {
  readonly state: CatalogState;
  private readonly session: SessionValues;
  private readonly sources: Sources;
  private readonly databaseName: string;

  /** `databaseName` is DuckDB's name for the user's database. */
  constructor(state: CatalogState, session: SessionValues, sources: Sources, databaseName: string) {
    this.state = state;
    this.session = session;
    this.sources = sources;
    this.databaseName = databaseName;
  }

  /** The schemas in which a name with this qualifier is looked up, in order. */
  path(schema?: string): readonly string[] {
    if (schema === 'main' && !this.state.schema(schema) && !this.isSource(schema)) return ['public'];
    if (schema !== undefined) return [/^pg_temp_\d+$/.test(schema) ? TEMP_SCHEMA : schema];
    const { searchPath } = this.session;
    return searchPath.includes(TEMP_SCHEMA) ? searchPath : [TEMP_SCHEMA, ...searchPath];
  }

  isSource(schema: string): boolean {
    return this.sources.names.includes(schema);
  }

  hasSchema(name: string): boolean {
    const isSystem = name === 'pg_catalog' || name === 'information_schema' || name === TEMP_SCHEMA;
    return isSystem || this.state.schema(name) !== undefined || this.isSource(name);
  }

  entry(name: string, schema?: string): RelationEntry | undefined {
    for (const candidate of this.path(schema)) {
      const entry = this.state.relation(candidate, name);
      if (entry) return entry;
    }
    return undefined;
  }

  relation(name: string, schema?: string): Relation | undefined {
    for (const candidate of this.path(schema)) {
      const found = this.isSource(candidate)
        ? this.sources.relation(name, candidate)
        : this.relationOf(this.state.relation(candidate, name));
      if (found) return found;
    }
    return undefined;
  }

  sequence(name: string, schema?: string): string | undefined {
    const entry = this.entry(name, schema);
    return entry?.kind === 'sequence' ? storedSequence(entry) : undefined;
  }

  /** A table's quoted, qualified name in DuckDB. */
  sqlOf(table: Pick<TableEntry, 'schema' | 'stored'>): string {
    return `${quoteName(table.schema === TEMP_SCHEMA ? 'temp' : this.databaseName)}.${qualifiedName(table.stored)}`;
  }

  private relationOf(entry: RelationEntry | undefined): Relation | undefined {
    if (!entry || entry.kind === 'sequence') return undefined;
    const relation = relations.get(entry) ?? this.describe(entry);
    relations.set(entry, relation);
    return relation;
  }

  private describe(entry: TableEntry | ViewEntry): Relation {
    const { schema, name } = entry;
    const columns = entry.columns.map((column, at) => ({
      ...column,
      origin: { table: entry.oid, column: at + 1 },
      default: column.expression && !column.generated ? parseExpression(column.expression) : undefined,
    }));
    if (entry.kind === 'view') return { kind: 'view', schema, name, columns, query: queryOf(entry.source) };
    const primaryKey = entry.constraints.find((constraint) => constraint.kind === 'primary')?.columns;
    const keyNames = new Map(entry.constraints.filter(isKey).map((key) => [key.name, key.columns]));
    const opaque = entry.foreign === 'view';
    return {
      kind: 'table',
      schema,
      name,
      columns,
      sql: this.sqlOf(entry),
      keys: keysOf(entry),
      keyNames,
      primaryKey,
      opaque,
    };
  }
}
