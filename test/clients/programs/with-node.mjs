import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import pg from 'pg';
import postgres from 'postgres';

const COLUMNS = `SELECT table_name, column_name, data_type FROM information_schema.columns
  WHERE table_schema = 'public' ORDER BY 1, ordinal_position`;
const COMPARE = process.env.COMPARE.replace('?', () => '$1');
const VIEW = 'SELECT * FROM city_gaps ORDER BY score DESC, a, b LIMIT 3';
const TYPED =
  'CREATE TEMP TABLE typed (a bool, b int8, c float8, d numeric(6,2), e text, f bytea, g timestamptz, h jsonb, i int[], j date)';
const ROW = {
  a: true,
  b: '9007199254740993',
  c: 0.1,
  d: 12.5,
  e: "é'\\",
  f: Buffer.of(0, 255),
  g: new Date(1e12),
  h: { z: [1], a: null },
  i: [1, 2],
  j: '2024-02-29',
};

const CLIENTS = {
  pg: {
    connect: () => new pg.Pool({ max: 1 }),
    catalog: async (db) => (await db.query(COLUMNS)).rows,
    compare: async (db) => (await db.query({ name: 'top', text: COMPARE, values: ['Asia'] })).rows,
    view: async (db) => (await db.query(VIEW)).rows,
    async roundTrip(db) {
      await db.query(TYPED);
      const marks = Object.keys(ROW).map((_, index) => `$${index + 1}`);
      return (await db.query(`INSERT INTO typed VALUES (${marks}) RETURNING *`, Object.values(ROW))).rows;
    },
    async script(db) {
      const results = await db.query(
        'CREATE TEMP TABLE t (x int); INSERT INTO t VALUES (1), (2); DELETE FROM t WHERE x = 1; TABLE t',
      );
      return results.map(({ command, rowCount }) => [command, rowCount]);
    },
    async unnestedLoad(db) {
      await db.query('CREATE TEMP TABLE t (id int PRIMARY KEY, name text)');
      const ids = Array.from({ length: 5000 }, (_, id) => id);
      const insert = 'INSERT INTO t SELECT * FROM unnest($1::int[], $2::text[]) ON CONFLICT (id) DO NOTHING';
      return (await db.query(insert, [ids, ids.map(String)])).rowCount;
    },
    error: (db) =>
      db.query('SELECT city, nope FROM sales').catch(({ code, message, position }) => [code, message, position]),
  },
  postgres: {
    connect: () => postgres({ max: 1, onnotice: () => {} }),
    catalog: (sql) => sql.unsafe(COLUMNS),
    compare: (sql) => sql.unsafe(COMPARE, ['Asia']),
    view: (sql) => sql.unsafe(VIEW),
    async roundTrip(sql) {
      await sql.unsafe(TYPED);
      return sql`INSERT INTO typed ${sql(ROW)} RETURNING *`;
    },
    pipelined: (sql) =>
      sql.begin((tx) =>
        [1, 2, 3].map(
          (month) => tx`SELECT count(*) FROM sales WHERE month = ${month} AND city IN ${tx(['Bari', 'Lima'])}`,
        ),
      ),
    async cursor(sql) {
      const sizes = [];
      for await (const rows of sql`SELECT * FROM generate_series(1, 5000)`.cursor(1500)) sizes.push(rows.length);
      return sizes;
    },
    async copy(sql) {
      await sql`CREATE TEMP TABLE t (id int, name text)`;
      await pipeline(Readable.from(['1\tsp', 'lit\n2\t\\N\n']), await sql`COPY t FROM STDIN`.writable());
      return Buffer.concat(await (await sql`COPY t TO STDOUT CSV`.readable()).toArray()).toString();
    },
  },
};

const { connect, ...scenarios } = CLIENTS[process.argv[2]];
for (const [name, work] of Object.entries(scenarios)) {
  const db = connect();
  console.log(
    name,
    await work(db).then(
      (seen) => `= ${JSON.stringify(seen)}`,
      (error) => `! ${error}`,
    ),
  );
  await db.end();
}
