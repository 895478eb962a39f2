// Whatever a ClickHouse profile, table or view says, a query gives the whole answer or an error.
import { afterAll, afterEach, beforeAll, expect, it } from 'vitest';
import { ClickHouseEngine } from '../../operators/remote/engines/clickhouse.ts';
import { PREFERRED, REQUIRED } from '../../operators/remote/engines/clickhouse-settings.ts';
import { describeWithChdb, startChdb } from '../support/chdb.ts';
import { RAW_TEXT, startTrendwise } from '../support/server.ts';

const SUM = 'SELECT sum(n) FROM @t';
const GROUPS = 'SELECT n % 5, count(*) FROM @t GROUP BY 1 ORDER BY 1';
const NO_ROWS = 'SELECT count(*) FROM @t WHERE n < 0';

const SETUP = `
  CREATE TABLE t (n Int32) ENGINE = MergeTree ORDER BY n SETTINGS index_granularity = 10;
  INSERT INTO t SELECT number FROM numbers(1000);
  CREATE TABLE twice AS t ENGINE = Distributed(shards, default, t, n);
  CREATE TABLE half AS t ENGINE = Distributed(half_down, default, t);
  CREATE TABLE skipping AS t ENGINE = Distributed(half_down, default, t) SETTINGS skip_unavailable_shards = 1;
  CREATE TABLE merged AS t ENGINE = Merge(default, '^skipping$');
  CREATE VIEW over_skipping AS SELECT * FROM skipping;
  CREATE VIEW skipping_view AS SELECT * FROM half SETTINGS skip_unavailable_shards = 1;
  CREATE VIEW as_definer DEFINER = default SQL SECURITY DEFINER AS SELECT * FROM skipping;
  CREATE TABLE deleted AS t;
  INSERT INTO deleted SELECT number FROM numbers(10);
  DELETE FROM deleted WHERE n > 4;
  CREATE TABLE updated (n Int32) ENGINE = MergeTree ORDER BY ()
    SETTINGS enable_block_number_column = 1, enable_block_offset_column = 1;
  INSERT INTO updated VALUES (1);
  UPDATE updated SET n = 2 WHERE n = 1;
  CREATE TABLE sampled (n UInt32) ENGINE = MergeTree ORDER BY intHash32(n) SAMPLE BY intHash32(n);
  INSERT INTO sampled SELECT number FROM numbers(100);
  SET input_format_allow_errors_num = 1;
  CREATE VIEW garbled AS SELECT * FROM format(CSV, 'n Int32', '1\\nx\\n3\\n');
  CREATE VIEW huge AS SELECT toInt32(number) AS n FROM numbers(1000000000000)`;

/** A profile, a query whose answer it changes, and the error to give where the right answer cannot be had. */
const PROFILES = [
  ["max_block_size = 10, max_rows_to_read = 50, read_overflow_mode = 'break'", SUM, '54000'],
  ["max_block_size = 10, max_rows_to_read_leaf = 50, read_overflow_mode_leaf = 'break'", SUM, '54000'],
  ["max_block_size = 10, max_result_rows = 50, result_overflow_mode = 'break'", 'SELECT n FROM @t', '54000'],
  ["max_block_size = 2, max_rows_to_group_by = 2, group_by_overflow_mode = 'any'", GROUPS, '54000'],
  [
    "max_block_size = 10, max_rows_in_set = 100, set_overflow_mode = 'break'",
    `${SUM} WHERE n IN (SELECT n FROM @t)`,
    '54000',
  ],
  ["max_execution_time = 0.5, timeout_overflow_mode = 'break'", 'SELECT max(n) FROM @huge', '57014'],
  ['input_format_allow_errors_num = 5', 'SELECT sum(n) FROM @garbled', '58000'],
  ['skip_unavailable_shards = 1', 'SELECT count(*) FROM @half', '08006'],
  ['limit = 2', GROUPS],
  ['offset = 2', GROUPS],
  ["additional_result_filter = '0'", GROUPS],
  ['apply_deleted_mask = 0', 'SELECT sum(n) FROM @deleted'],
  ['apply_patch_parts = 0', 'SELECT sum(n) FROM @updated'],
  [
    "allow_experimental_parallel_reading_from_replicas = 1, parallel_replicas_mode = 'sampling_key', parallel_replicas_count = 2",
    'SELECT sum(n) FROM @sampled',
  ],
  ['distributed_group_by_no_merge = 1', 'SELECT sum(n) FROM @twice'],
  ['optimize_skip_unused_shards = 1', 'SELECT count(*) FROM @twice WHERE n = 1'],
  ['query_plan_convert_join_to_in = 1', 'SELECT count(*) FROM @t a JOIN @twice b ON a.n = b.n'],
  ['empty_result_for_aggregation_by_empty_set = 1', NO_ROWS],
  ['aggregate_functions_null_for_empty = 1', 'SELECT count(n), sum(n) FROM @t WHERE n < 0'],
];

describeWithChdb('the settings of a current ClickHouse', () => {
  let chdb;
  let server;
  let client;
  beforeAll(async () => {
    chdb = await startChdb();
    for (const sql of SETUP.split(';')) await chdb.query(sql);
    server = await startTrendwise(['--source', `ch=${chdb.url}`]);
    client = await server.connect({ types: RAW_TEXT });
  });
  afterEach(() => chdb.setProfile(''));
  afterAll(async () => {
    await server?.stop();
    await chdb?.stop();
  });

  const rows = async (sql) => (await client.query({ text: sql.replaceAll('@', 'ch.'), rowMode: 'array' })).rows;
  /** What another client of ClickHouse gets. */
  const direct = (sql) => chdb.ask(`${sql.replaceAll('@', '')} FORMAT TabSeparated`);

  async function listedAfresh() {
    const engine = new ClickHouseEngine(new URL(chdb.url));
    return engine.tables(undefined, new AbortController().signal).finally(() => engine.close());
  }

  it('are spelled as it spells them', async () => {
    const known = (await chdb.query('SELECT name FROM system.settings')).split('\n');
    expect(known).toEqual(expect.arrayContaining(Object.keys({ ...REQUIRED, ...PREFERRED })));
    expect(Object.keys(REQUIRED)).toEqual(
      expect.arrayContaining(known.filter((name) => /overflow_mode/.test(name) && !name.startsWith('query_cache'))),
    );
  });

  it.each(PROFILES.filter(([, , code]) => !code))('do not change the answer: %s', async (profile, sql) => {
    const [ours, theirs, tables] = [await rows(sql), await direct(sql), await listedAfresh()];
    chdb.setProfile(profile);
    expect(await direct(sql)).not.toBe(theirs);
    expect(await rows(sql)).toEqual(ours);
    expect(await listedAfresh()).toEqual(tables);
  });

  it.each(PROFILES.filter(([, , code]) => code))('give an error, not a part: %s', async (profile, sql, code) => {
    await rows(SUM);
    chdb.setProfile(profile);
    await expect(direct(sql)).resolves.toBeTypeOf('string');
    await expect(rows(sql)).rejects.toMatchObject({ code });
  });

  it.each(['skipping', 'merged', 'over_skipping', 'skipping_view', 'as_definer'])(
    'let no table or view skip a shard: %s',
    async (table) => {
      const sql = `SELECT count(*) FROM @${table}`;
      expect(await direct(sql)).toBe('1000\n');
      await expect(rows(sql)).rejects.toMatchObject({ code: '08006' });
    },
  );

  it('give no answer from the query cache', async () => {
    await chdb.query('CREATE TABLE growing AS t');
    chdb.setProfile('use_query_cache = 1');
    expect(await listedAfresh()).not.toEqual([]);
    expect(await rows('SELECT count(*) FROM @growing')).toEqual([['0']]);
    await chdb.query('INSERT INTO growing VALUES (1)');
    expect(await rows('SELECT count(*) FROM @growing')).toEqual([['1']]);
  });

  it('are learned again when the user becomes read-only, and still skip no shard', async () => {
    await rows(SUM);
    chdb.setProfile('optimize_skip_unused_shards = 1, readonly = 1');
    await expect(rows(SUM)).rejects.toMatchObject({ code: '55000' });
    expect(await rows(SUM)).toEqual([['499500']]);
    await expect(rows('SELECT count(*) FROM @skipping')).rejects.toMatchObject({ code: '08006' });
  });

  it.each(['skip_unavailable_shards', 'limit', 'offset'])('are refused if %s is read-only and on', async (name) => {
    chdb.setProfile(`${name} = 1, readonly = 1`);
    const refusal = { code: '55000', message: expect.stringContaining(name) };
    await expect(rows(SUM)).rejects.toMatchObject(refusal);
    await expect(listedAfresh()).rejects.toMatchObject(refusal);
    chdb.setProfile(`${name} = 1, readonly = 2`);
    expect(await rows(SUM)).toEqual([['499500']]);
  });

  it('are refused if a constraint holds them', async () => {
    chdb.restart({
      settings: '<read_overflow_mode>break</read_overflow_mode>',
      constraints: '<read_overflow_mode><const/></read_overflow_mode>',
    });
    const refusal = { code: '55000', message: expect.stringContaining('read_overflow_mode') };
    await expect(rows(SUM)).rejects.toMatchObject(refusal);
    chdb.restart({ constraints: '<read_overflow_mode><const/></read_overflow_mode>' });
    expect(await rows(SUM)).toEqual([['499500']]);
  });

  it("keep the filters that are the user's view of a table", async () => {
    chdb.setProfile("additional_table_filters = {'default.t': 'n < 10'}");
    expect(await rows(SUM)).toEqual([['45']]);
  });
});
