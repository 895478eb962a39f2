import { withProbes } from '../../operators/bind.ts';
import { Database } from '../../operators/duck/database.ts';
import { textRows } from '../../server/values/rows.ts';
import { CANONICAL } from '../../server/values/style.ts';
import { as } from '../../sql/ast.ts';
import { storageOf } from '../../sql/binder/storage.ts';
import { translate } from '../../sql/binder/translate.ts';
import { resolveTypeName } from '../../sql/binder/type-name.ts';
import { parse } from '../../sql/parse.ts';

const SETTINGS = { TimeZone: 'UTC' };
const session = {
  pid: 1,
  user: 'postgres',
  database: 'postgres',
  searchPath: ['public'],
  setting: (name) => SETTINGS[name],
};

function tableOf({ relation, tableElts }) {
  const definitions = tableElts.map((element) => as('ColumnDef', element));
  const columns = definitions.map(({ colname, typeName }, index) => {
    const type = resolveTypeName(typeName);
    return { name: colname, storedName: `stored${index}`, type, storage: storageOf(type), notNull: false };
  });
  const key = definitions.filter((definition) => definition.constraints).map((definition) => definition.colname);
  const keys = key.length > 0 ? [key] : [];
  const name = relation.relname;
  return { kind: 'table', schema: 'public', name, sql: `"${name}"`, columns, keys, primaryKey: keys[0] };
}

/** The binder on a bare DuckDB, with no server. A column constraint in CREATE TABLE stands for the primary key. */
export async function openTranslated() {
  const database = await Database.open({ threads: 1 });
  const connection = await database.connect();
  const tables = new Map();
  const schema = { relation: (name) => tables.get(name), sequence: () => undefined };
  const context = { schema, session, connection, runtime: { database } };
  const translated = (text) => withProbes(context, (probing) => translate(parse(text)[0].ast, probing));

  async function create(statement) {
    const table = tableOf(statement);
    const columns = table.columns.map(({ name, storedName, storage }) => {
      return `${storedName} ${storage}${table.primaryKey?.includes(name) ? ' PRIMARY KEY' : ''}`;
    });
    tables.set(table.name, table);
    await connection.run(`CREATE TABLE ${table.sql} (${columns.join(', ')})`);
    return { columns: [], rows: [] };
  }

  async function query(text) {
    const creation = as('CreateStmt', parse(text)[0].ast);
    if (creation) return create(creation);
    const { sql, clientSql, columns } = await translated(text);
    const result = await connection.run(clientSql);
    const chunks = columns.length > 0 ? await result.fetchAllChunks() : [];
    const rows = chunks.flatMap((chunk) => textRows({ kind: 'chunk', chunk }, columns, CANONICAL));
    return { sql, columns, rows };
  }

  async function close() {
    await connection.close();
    await database.close();
  }

  return { connection, context, translated, query, close };
}
