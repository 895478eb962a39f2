// The same two tables here, in PostgreSQL (source `pg`), on two shards of Debian's ClickHouse (`ch`) and in a current
// ClickHouse (`chdb`).
import pg from 'pg';
import { describe } from 'vitest';
import { describeWithChdb, hasChdb, startChdb } from '../support/chdb.ts';
import { hasClickHouse, startClickHouse } from '../support/clickhouse.ts';
import { describeWith } from '../support/needs.ts';
import { hasPostgres, startPostgres } from '../support/postgres.ts';
import { RAW_TEXT, startTrendwise } from '../support/server.ts';
import { seeded } from './random.ts';

const CITIES = ['Boston', 'bari', "Xi'an", 'Kyōto', 'Århus', 'a\\b', '', 'Llanfairpwllgwyngyll', '😀', '50%'];

/** Per column: its name, its type in PostgreSQL, and in ClickHouse. */
const TABLES = {
  sales: [
    ['id', 'int NOT NULL', 'Int32'],
    ['region', 'text NOT NULL', "Enum8('west' = 1, 'East' = 2, 'north' = 3)"],
    ['city', 'text', 'Nullable(String)'],
    ['week', 'smallint NOT NULL', 'UInt8'],
    ['qty', 'int', 'Nullable(Int32)'],
    ['big', 'bigint', 'Nullable(Int64)'],
    ['price', 'float8', 'Nullable(Float64)'],
    ['odd', 'float8', 'Nullable(Float64)'],
    ['profit', 'numeric(12,2)', 'Nullable(Decimal(12, 2))'],
    ['day', 'date', 'Nullable(Date)'],
    ['at', 'timestamptz', 'Nullable(DateTime)'],
  ],
  cities: [
    ['name', 'text', 'Nullable(String)'],
    ['zone', 'text NOT NULL', 'String'],
    ['size', 'int NOT NULL', 'Int32'],
  ],
};

/** The start of 1970, a leap day, the turn of a year, and changes to and from summer time. */
const STARTS = ['1970-01-01', '2024-02-27', '2020-12-30', '2024-03-09', '2024-11-02'].map(Date.parse);

function rowsOf(table) {
  if (table === 'cities') {
    return [...CITIES.slice(2), 'Boston', 'Boston', 'Nowhere', null].map((name, i) => [name, `z${i % 3}`, i]);
  }
  const { int, pick, chance } = seeded(1);
  const orNull = (value) => (chance(0.1) ? null : value);
  return Array.from({ length: 600 }, (_, id) => [
    id,
    pick(['west', 'East', 'north']),
    orNull(pick(CITIES)),
    int(1, 8),
    orNull(int(-3, 9)),
    orNull(2n ** 62n + BigInt(int(0, 5))),
    orNull(int(-40, 400) / 4),
    orNull(pick([Number.NaN, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, 0, -0, 1.5, 1.5, -2, -2, 7])),
    orNull((int(-400, 2000) / 20).toFixed(2)),
    orNull(new Date(pick(STARTS) + int(0, 3) * 86_400_000).toISOString().slice(0, 10)),
    orNull(new Date(pick(STARTS) + int(0, 3 * 86_400) * 1000)),
  ]);
}

function postgresValue(value) {
  if (value === null) return 'NULL';
  const text = value instanceof Date ? value.toISOString() : Object.is(value, -0) ? '-0' : String(value);
  return `'${text.replaceAll("'", "''")}'`;
}

function clickHouseValue(value) {
  if (value === null) return '\\N';
  if (value instanceof Date) return String(value / 1000).padStart(10, '0');
  if (typeof value === 'string') return value.replaceAll('\\', '\\\\');
  return Object.is(value, -0) ? '-0' : String(value).replace('Infinity', 'inf').replace('NaN', 'nan');
}

async function loadPostgres(client) {
  for (const [table, columns] of Object.entries(TABLES)) {
    await client.query(`CREATE TABLE ${table} (${columns.map(([name, type]) => `${name} ${type}`)})`);
    await client.query(`INSERT INTO ${table} VALUES ${rowsOf(table).map((row) => `(${row.map(postgresValue)})`)}`);
  }
}

async function loadClickHouse({ shards, createDistributed }) {
  for (const [table, columns] of Object.entries(TABLES)) {
    await createDistributed(table, columns.map(([name, , type]) => `${name} ${type}`).join(', '));
    for (const [index, shard] of shards.entries()) {
      const rows = rowsOf(table).filter((_, at) => at % shards.length === index);
      const lines = rows.map((row) => `${row.map(clickHouseValue).join('\t')}\n`);
      await shard.query(`INSERT INTO ${table}_shard FORMAT TabSeparated\n${lines.join('')}`);
    }
  }
}

export function describeWithEngines(name, suite) {
  return describeWith('PostgreSQL or ClickHouse', hasPostgres && hasClickHouse, name, suite);
}

export function describeEachSource(suite) {
  describe.each(['pg', 'ch'])('%s', suite);
  describeWithChdb('chdb', () => suite('chdb'));
}

/** A database whose default collation is not C. */
async function connectToWarehouse(postgres) {
  const admin = new pg.Client(postgres.config);
  await admin.connect();
  await admin.query("CREATE DATABASE warehouse LOCALE_PROVIDER icu ICU_LOCALE 'en' TEMPLATE template0");
  await admin.end();
  const warehouse = new pg.Client({ ...postgres.config, database: 'warehouse' });
  warehouse.on('error', () => {});
  await warehouse.connect();
  return warehouse;
}

export async function startCopies({ withChdb = hasChdb } = {}) {
  const [postgres, clickHouse] = await Promise.all([startPostgres({ TimeZone: 'Asia/Tokyo' }), startClickHouse()]);
  const warehouse = await connectToWarehouse(postgres);
  const chdb = withChdb ? await startChdb() : undefined;
  await Promise.all([loadPostgres(warehouse), loadClickHouse(clickHouse), chdb && loadClickHouse(chdb)]);
  const url = postgres.url.replace(/postgres$/, 'warehouse');
  const sources = [`pg=${url}`, `ch=${clickHouse.url}`, ...(chdb ? [`chdb=${chdb.url}`] : [])];
  const server = await startTrendwise(sources.flatMap((source) => ['--source', source]));
  const client = await server.connect({ types: RAW_TEXT });
  await loadPostgres(client);

  async function stop() {
    await warehouse.end();
    await server.stop();
    await Promise.all([postgres.stop(), clickHouse.stop(), chdb?.stop()]);
  }

  return { postgres, clickHouse, warehouse, server, client, stop };
}

/** Runs a query whose tables are written `@sales` on the copy in one schema. */
export async function answer(client, sql, schema, values) {
  const { fields, rows } = await client.query({ text: sql.replaceAll('@', `${schema}.`), values, rowMode: 'array' });
  const columns = fields.map(({ name, dataTypeID, dataTypeModifier }) => [name, dataTypeID, dataTypeModifier]);
  return { columns, rows };
}
