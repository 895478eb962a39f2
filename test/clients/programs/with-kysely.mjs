import { Kysely, Migrator, PostgresDialect, sql } from 'kysely';
import pg from 'pg';

const MIGRATIONS = {
  '1-pets': {
    up: (db) =>
      db.schema
        .createTable('pets')
        .addColumn('id', 'serial', (column) => column.primaryKey())
        .execute(),
    down: (db) => db.schema.dropTable('pets').execute(),
  },
  '2-names': {
    up: (db) => db.schema.alterTable('pets').addColumn('name', 'text').execute(),
    down: (db) => db.schema.alterTable('pets').dropColumn('name').execute(),
  },
};

const db = new Kysely({ dialect: new PostgresDialect({ pool: new pg.Pool({ max: 1 }) }) });
const migrator = new Migrator({ db, provider: { getMigrations: async () => MIGRATIONS } });
const [before, after] = process.env.COMPARE.split('?').map(sql.raw);

async function migrated(step) {
  const { error, results } = await step;
  if (error) throw error;
  return [results, (await db.introspection.getTables()).filter(({ name }) => name === 'pets')];
}

const SCENARIOS = {
  compare: async () => (await sql`${before}${'Asia'}${after}`.execute(db)).rows,
  catalog: () => db.introspection.getTables(),
  view: () => db.selectFrom('city_gaps').selectAll().orderBy('a').orderBy('b').execute(),
  up: () => migrated(migrator.migrateToLatest()),
  insert: () => db.insertInto('pets').values({ name: 'Rex' }).returningAll().execute(),
  down: () => migrated(migrator.migrateDown()),
  downAgain: () => migrated(migrator.migrateDown()),
};

for (const [name, work] of Object.entries(SCENARIOS)) {
  console.log(
    name,
    await work().then(
      (seen) => `= ${JSON.stringify(seen)}`,
      (error) => `! ${error}`,
    ),
  );
}
await db.schema.dropTable('kysely_migration').execute();
await db.schema.dropTable('kysely_migration_lock').execute();
await db.destroy();
