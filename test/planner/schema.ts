// A made-up schema, for binding and planning with no server and no DuckDB.
import { findAll } from '../../sql/ast.ts';
import { storageOf } from '../../sql/binder/storage.ts';
import { resolveTypeName } from '../../sql/binder/type-name.ts';
import { parse } from '../../sql/parse.ts';

export const astOf = (text) => parse(text)[0].ast;

/** A column constraint stands for the primary key. */
function tableOf(text) {
  const { relation, tableElts } = astOf(text).CreateStmt;
  const definitions = findAll('ColumnDef', tableElts);
  const columns = definitions.map(({ colname, typeName }) => {
    const type = resolveTypeName(typeName);
    return { name: colname, type, storage: storageOf(type), notNull: false };
  });
  const keys = definitions.filter(({ constraints }) => constraints).map(({ colname }) => [colname]);
  const name = relation.relname;
  return { kind: 'table', schema: 'public', name, sql: `"${name}"`, columns, keys, primaryKey: keys[0] };
}

const TABLES = [
  'CREATE TABLE sales (city text, region text, week int4, page_id int4, quantity int4, price float8)',
  'CREATE TABLE pages (id int4 PRIMARY KEY, url text, topic text)',
  'CREATE TABLE tags (city text, tag text)',
].map(tableOf);

export const context = {
  schema: { relation: (name) => TABLES.find((table) => table.name === name), sequence: () => undefined },
  session: { pid: 1, user: 'u', database: 'd', searchPath: ['public'], setting: (name) => ({ TimeZone: 'UTC' })[name] },
};
