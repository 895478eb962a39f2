import type { CreateSchemaStmt } from '@pgsql/types';
import { fail, SqlError, unsupported } from '../../sql/errors.ts';
import { quoteName } from '../../sql/quote.ts';
import { PUBLIC_OID } from '../catalog/adopt.ts';
import type { SchemaEntry } from '../catalog/entries.ts';
import { freeName } from '../catalog/names.ts';
import type { Change } from './change.ts';

/** DuckDB reads these as its own databases and schemas. */
const RESERVED_IN_DUCKDB = ['main', 'temp', 'system', 'information_schema'];

/** False if the name is taken and the statement said IF NOT EXISTS. */
export function claimSchema(change: Change, name: string, ifNotExists?: boolean): boolean {
  if (name.startsWith('pg_')) {
    throw new SqlError('reserved_name', `unacceptable schema name "${name}"`, {
      detail: 'The prefix "pg_" is reserved for system schemas.',
    });
  }
  if (!change.state.schema(name) && !change.schema.isSource(name) && name !== 'information_schema') return true;
  change.skipOrThrow(ifNotExists, 'duplicate_schema', `schema "${name}" already exists`);
  return false;
}

export async function createSchema(change: Change, statement: CreateSchemaStmt): Promise<void> {
  if (statement.schemaElts)
    unsupported('CREATE SCHEMA with objects in it', undefined, 'Create them in statements of their own.');
  const name = statement.schemaname ?? statement.authrole?.rolename ?? change.context.session.user;
  change.mayWrite(false);
  if (!claimSchema(change, name, statement.if_not_exists)) return;
  const taken = [...RESERVED_IN_DUCKDB, ...change.state.all('schema').map((schema) => schema.storedName.toLowerCase())];
  const stem = /^pg_/i.test(name) ? `_${name}` : name;
  const storedName = freeName(stem, '', (candidate) => taken.includes(candidate.toLowerCase()));
  const oid = name === 'public' && !change.state.get(PUBLIC_OID) ? PUBLIC_OID : change.nextOid();
  change.put({ kind: 'schema', oid, name, storedName });
  await change.run(
    `CREATE SCHEMA IF NOT EXISTS ${quoteName(change.catalog.shared.databaseName)}.${quoteName(storedName)}`,
  );
}

export function schemaToChange(change: Change, name: string, missingOk?: boolean): SchemaEntry | undefined {
  change.mayWrite(false);
  change.refuseSource(name);
  if (name === 'pg_catalog' || name === 'information_schema')
    fail('insufficient_privilege', `must be owner of schema ${name}`);
  return (
    change.state.schema(name) ?? change.skipOrThrow(missingOk, 'invalid_schema_name', `schema "${name}" does not exist`)
  );
}
