import type { RangeVar } from '@pgsql/types';
import type { QueryContext } from '../../operators/context.ts';
import { refuseOtherDatabase } from '../../sql/binder/queries/from.ts';
import { type Condition, fail } from '../../sql/errors.ts';
import {
  type Entry,
  isTemporary,
  nounOf,
  type RelationEntry,
  type TableEntry,
  TEMP_SCHEMA,
} from '../catalog/entries.ts';
import { isCatalogRelation } from '../catalog/mirror/routing.ts';
import type { StateSchema } from '../catalog/schema.ts';
import type { SessionCatalog } from '../catalog/session-catalog.ts';
import type { CatalogState } from '../catalog/state.ts';

/** A dotted name, such as DROP and COMMENT give, as a RangeVar. */
export function rangeOf(parts: readonly string[]): RangeVar {
  return { relname: parts.at(-1), schemaname: parts.at(-2), catalogname: parts.at(-3) };
}

function spell({ schemaname, relname }: RangeVar): string {
  return schemaname ? `${schemaname}.${relname}` : `${relname}`;
}

/** One DDL statement at work: it looks names up, and writes to DuckDB and to the metadata. */
export class Change {
  readonly catalog: SessionCatalog;
  /** The statement's name, as in `CREATE TABLE`. */
  readonly command: string;
  private readonly base: QueryContext;

  constructor(command: string, context: QueryContext, catalog: SessionCatalog) {
    this.command = command;
    this.base = context;
    this.catalog = catalog;
  }

  get schema(): StateSchema {
    return this.catalog.current;
  }

  get state(): CatalogState {
    return this.schema.state;
  }

  get context(): QueryContext {
    return { ...this.base, schema: this.schema };
  }

  nextOid(): number {
    return this.catalog.shared.nextOid();
  }

  /** Runs a statement that writes, and gives the number of rows that it changed. */
  async run(sql: string): Promise<number> {
    this.catalog.changes++;
    return (await this.base.connection.run(sql, this.base.signal)).rowsChanged;
  }

  put<E extends Entry>(entry: E): E {
    this.mayWrite(isTemporary(entry));
    this.catalog.set(entry.oid, entry);
    return entry;
  }

  remove(entry: Entry): void {
    this.mayWrite(isTemporary(entry));
    this.catalog.set(entry.oid, null);
  }

  mayWrite(temporary: boolean): void {
    if (this.base.readOnly && !temporary) {
      fail('read_only_sql_transaction', `cannot execute ${this.command} in a read-only transaction`);
    }
  }

  /** Makes the commit fail if another transaction writes to the table: its rows would be missed or lost. */
  relyOnRows(table: TableEntry): void {
    const { relies } = this.catalog.transaction;
    relies.rows.add(table.oid);
    relies.keys.add(table.oid);
  }

  notice(message: string, code?: Condition): void {
    this.base.notice({ message, code });
  }

  /** Throws the error, or under IF [NOT] EXISTS sends it as a notice. */
  skipOrThrow(skip: boolean | undefined, code: Condition, message: string): undefined {
    if (!skip) fail(code, message);
    this.notice(
      `${message}, skipping`,
      code === 'duplicate_table' || code === 'duplicate_schema' || code === 'duplicate_column' ? code : undefined,
    );
    return undefined;
  }

  /** The relation that the statement is about to change. `noun` is its name in the error for a missing one. */
  target(range: RangeVar, missingOk?: boolean, noun = 'relation'): RelationEntry | undefined {
    const entry = this.find(range, missingOk, noun);
    if (entry) this.mayWrite(isTemporary(entry));
    return entry;
  }

  find(range: RangeVar, missingOk?: boolean, noun = 'relation'): RelationEntry | undefined {
    const { relname = '', schemaname } = range;
    refuseOtherDatabase(range, this.base.session);
    const entry = this.schema.entry(relname, schemaname);
    if (entry) return entry;
    if (isCatalogRelation(range, this.schema)) {
      fail('insufficient_privilege', `permission denied: "${relname}" is a system catalog`);
    }
    this.refuseSource(this.schema.relation(relname, schemaname)?.schema ?? schemaname);
    if (schemaname && !this.schema.path(schemaname).some((name) => name === TEMP_SCHEMA || this.state.schema(name))) {
      return this.skipOrThrow(missingOk, 'invalid_schema_name', `schema "${schemaname}" does not exist`);
    }
    return this.skipOrThrow(
      missingOk,
      'undefined_table',
      `${noun} "${noun === 'relation' ? spell(range) : relname}" does not exist`,
    );
  }

  /** An ordinary table that the statement is about to change. */
  table(range: RangeVar): TableEntry {
    const entry = this.target(range) as RelationEntry;
    expectNoun(entry, 'table');
    return entry as TableEntry;
  }

  /** The schema in which a new relation goes. */
  creationSchema(range: RangeVar): string {
    refuseOtherDatabase(range, this.base.session);
    const written = range.schemaname && this.schema.path(range.schemaname)[0];
    if (range.relpersistence === 't' && written && written !== TEMP_SCHEMA) {
      fail('invalid_table_definition', 'cannot create temporary relation in non-temporary schema', range.location);
    }
    const exists = (name: string): boolean => name === TEMP_SCHEMA || this.state.schema(name) !== undefined;
    const schema = range.relpersistence === 't' ? TEMP_SCHEMA : (written ?? this.base.session.searchPath.find(exists));
    if (!schema) fail('invalid_schema_name', 'no schema has been selected to create in', range.location);
    if (schema === 'pg_catalog' || schema === 'information_schema') {
      fail('insufficient_privilege', `permission denied for schema ${schema}`, range.location);
    }
    this.refuseSource(schema);
    if (!exists(schema)) fail('invalid_schema_name', `schema "${schema}" does not exist`, range.location);
    this.mayWrite(schema === TEMP_SCHEMA);
    return schema;
  }

  /** False if the name is taken and the statement said IF NOT EXISTS. */
  claim(schema: string, name: string, ifNotExists?: boolean): boolean {
    if (!this.state.isTaken(schema, name)) return true;
    this.skipOrThrow(ifNotExists, 'duplicate_table', `relation "${name}" already exists`);
    return false;
  }

  refuseSource(schema: string | undefined): void {
    if (schema && this.schema.isSource(schema)) {
      fail('read_only_sql_transaction', `cannot execute ${this.command} in source "${schema}", which is read-only`);
    }
  }
}

export function expectNoun(entry: RelationEntry, noun: string, hint?: string): void {
  if (nounOf(entry) !== noun) fail('wrong_object_type', `"${entry.name}" is not a ${noun}`, undefined, hint);
}
