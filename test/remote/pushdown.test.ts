import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest';
import { answer, describeEachSource, describeWithEngines, startCopies } from './copies.ts';

/** Each runs with a fetch limit of one row, so its filter, groups or LIMIT must have run on the source. */
const WHOLE = {
  'a preview': 'SELECT * FROM @sales ORDER BY id LIMIT 20 OFFSET 5',
  'no rows': 'SELECT * FROM @sales "Sales" WHERE (0 = 1)',
  'a filter': "SELECT id, upper(city), profit * 2 FROM @sales WHERE city > 'B' AND day < now() ORDER BY id",
  'names with their schema': "SELECT @sales.id, @sales.* FROM @sales WHERE @sales.city = 'a\\b' ORDER BY 1",
  'text in code point order': 'SELECT DISTINCT city, region FROM @sales ORDER BY city DESC, region LIMIT 12',
  'averages with all their digits': 'SELECT region, avg(qty), avg(profit), sum(big) FROM @sales GROUP BY 1 ORDER BY 1',
  'aggregates of no rows':
    'SELECT count(*), count(DISTINCT id), sum(id), min(region), max(day), avg(week) FROM @sales WHERE id < 0',
  'a constant key over no rows': "SELECT 'x', count(*) FROM @sales WHERE id < 0 GROUP BY 1",
  "a subquery's constant as a key": "SELECT k, count(*) FROM (SELECT 'x' AS k, id FROM @sales) s GROUP BY k",
  'a COMPARE with the general scorer': `SELECT * FROM @sales COMPARE [region AS a <-> OTHERS] [week, SUM(qty)]
    USING MEDIAN OVER (lhs - rhs) ORDER BY a`,
  'HAVING without GROUP BY': 'SELECT sum(1), max(price) FROM @sales HAVING count(1) > 0',
  'NaN above every number':
    'SELECT odd + 0 AS x, count(*), max(odd) > 9 FROM @sales GROUP BY 1 ORDER BY 1 DESC LIMIT 4',
  'aliases that hide columns':
    'SELECT sum(qty) AS qty, max(qty) AS id, week + 1 AS week FROM @sales GROUP BY week ORDER BY 3',
  'a window over groups':
    "SELECT region, rank() OVER (ORDER BY sum(qty)), to_char(max(at), 'Mon') FROM @sales GROUP BY 1 ORDER BY 1",
  'a guarded division':
    'SELECT sum(CASE WHEN qty <> 0 THEN id / qty END) FROM @sales WHERE week <> 1 AND id % (week - 1) = 1',
  'many conditions that may overflow': `SELECT count(*) FROM @sales
    WHERE ${Array.from({ length: 14 }, (_, i) => `id + ${i} > qty`).join(' AND ')}`,
  'an outer join that pads with NULL':
    'SELECT zone, count(*), sum(size) FROM @sales LEFT JOIN @cities ON city = name GROUP BY 1 ORDER BY 1',
  'a join in WHERE': 'SELECT zone, sum(qty) FROM @sales s, @cities c WHERE s.city = c.name GROUP BY 1 ORDER BY 1',
  'a join of three':
    'SELECT b.zone, count(*) FROM @sales JOIN @cities a ON city = a.name JOIN @cities b USING (size) GROUP BY 1 ORDER BY 1',
  'IN with a subquery': 'SELECT count(*) FROM @sales WHERE city IN (SELECT name FROM @cities WHERE size > 2)',
  'a CTE':
    'WITH s (c, n) AS (SELECT city, qty FROM @sales WHERE week > 2) SELECT c, sum(n) FROM s GROUP BY 1 ORDER BY 1',
  'the order of a subquery': 'SELECT id FROM (SELECT * FROM @sales ORDER BY id DESC) s LIMIT 3',
  'a union of groups': 'SELECT count(*) FROM @sales UNION ALL SELECT max(size) FROM @cities ORDER BY 1',
  "Tableau's top N": `SELECT s.city, sum(s.profit) FROM @sales s INNER JOIN (SELECT city, sum(qty) AS n FROM @sales GROUP BY 1
    ORDER BY 2 DESC NULLS LAST, 1 LIMIT 3) t ON (s.city IS NOT DISTINCT FROM t.city) GROUP BY 1 ORDER BY 1`,
  "Tableau's weeks": `SELECT CAST(DATE_TRUNC('DAY', day) + (-EXTRACT(DOW FROM day) * INTERVAL '1 DAY') AS DATE),
    CAST(TRUNC(EXTRACT(YEAR FROM day)) AS INTEGER), sum(qty) FROM @sales GROUP BY 1, 2 ORDER BY 1, 2`,
  "Power BI's sums": `select _.region, _.a0, _.a1 from (select region, sum(cast(qty as decimal)) as a0, avg(profit) as a1
    from (select region, qty, profit from @sales where week in (1, 2, 3)) rows group by region) _
    where not _.a0 is null order by 1 limit 1000001`,
  'a COMPARE': `SELECT a, b, score FROM @sales WHERE qty > 0 COMPARE [city AS a <-> city AS b]
    [(week, SUM(qty) AS q), (day, MAX(price) AS p)] USING SUM OVER DIFF(2) WHERE a < b ORDER BY score DESC, a, b LIMIT 5`,
};

/** Each has a part that runs here. */
const PARTLY = {
  'keys that only we can compute':
    "SELECT upper(city), to_char(day, 'Dy'), count(*), avg(qty) FROM @sales GROUP BY 1, 2 ORDER BY 1, 2",
  'a filter that only we can compute':
    "SELECT count(*), sum(profit), count(DISTINCT week) FROM @sales WHERE city ~ '^B'",
  'a filter that guards a division': "SELECT sum(id / qty) FROM @sales WHERE qty::text !~ '^0' AND id / qty > 1",
  'grouping sets over no rows':
    'SELECT region, grouping(region), count(*) FROM @sales WHERE id < 0 GROUP BY ROLLUP (region)',
  'an aggregate that only we have':
    "SELECT region, string_agg(region, '' ORDER BY id) FROM @sales GROUP BY 1 ORDER BY 1",
  'a set-returning function before LIMIT': 'SELECT id, generate_series(1, week) FROM @sales ORDER BY 1, 2 LIMIT 9',
  'a window before LIMIT': 'SELECT id, count(*) OVER () FROM @sales ORDER BY 1 LIMIT 3',
  'DISTINCT ON': 'SELECT DISTINCT ON (region) region, id FROM @sales ORDER BY region, id DESC LIMIT 2',
  'a computed interval': "SELECT * FROM (SELECT id, qty * interval '1 day' FROM @sales) s ORDER BY 1 LIMIT 3",
  'whole rows': 'SELECT to_json(c)::text FROM @cities c ORDER BY size',
  'a join with a local table':
    'SELECT zone, count(id) FROM public.cities LEFT JOIN @sales ON city = name AND qty > 5 WHERE id IS NULL OR week > 1 GROUP BY 1 ORDER BY 1',
  'a correlated subquery':
    'SELECT size, (SELECT sum(qty) FROM @sales WHERE city = c.name) FROM @cities c WHERE NOT EXISTS (SELECT FROM @sales WHERE id = size + 595) ORDER BY 1',
  unpivot: `SELECT a, b, score FROM unpivot('@sales', 'week', 'odd', 'big') WHERE name <> 'id'
    COMPARE [name AS a <-> name AS b] [week, MAX(value)] USING MAX OVER DIFF(1) ORDER BY a, b`,
  'the rows of unpivot': "SELECT * FROM unpivot('@cities', 'zone') WHERE zone <> 'z1' ORDER BY value LIMIT 5",
  'NOT IN over NULL': 'SELECT count(*) FROM @sales WHERE city NOT IN (SELECT name FROM @cities)',
  'a CTE that hides a table': 'WITH sales AS (SELECT 1 AS id) SELECT count(*) FROM sales JOIN @sales s USING (id)',
  'a recursive CTE':
    'WITH RECURSIVE r (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r JOIN @sales ON id = n WHERE n < 5) SELECT * FROM r ORDER BY 1',
};

const ERRORS = {
  'SELECT sum(id / qty) FROM @sales': '22012',
  'SELECT sum(price / qty) FROM @sales': '22012',
  'SELECT max(qty * 1000000000) FROM @sales': '22003',
  'SELECT max(big + big) FROM @sales': '22003',
  'SELECT max(big::int) FROM @sales': '22003',
  'SELECT nope FROM @sales': '42703',
  'SELECT * FROM @nope': '42P01',
};

describeWithEngines('a query on a source', () => {
  let copies;
  let client;
  beforeAll(async () => {
    copies = await startCopies();
    client = copies.client;
  });
  afterAll(() => copies?.stop());
  beforeEach(() => client.query('ROLLBACK; RESET ALL'));

  const values = async (sql) => (await client.query({ text: sql, rowMode: 'array' })).rows;
  const explain = async (sql) => (await values(`EXPLAIN ${sql}`)).join('\n');

  describeEachSource((source) => {
    async function expectLocalAnswer(sql, parameters) {
      expect(await answer(client, sql, source, parameters)).toEqual(await answer(client, sql, 'public', parameters));
    }

    it.each(Object.entries(WHOLE))('runs there: %s', async (_, sql) => {
      await client.query('SET trendwise.fetch_limit = 1');
      await expectLocalAnswer(sql);
    });

    it.each(Object.entries(PARTLY))('gives the local answer: %s', (_, sql) => expectLocalAnswer(sql));

    it.each(Object.entries(ERRORS))('fails as here: %s', async (sql, code) => {
      await expect(answer(client, sql, 'public')).rejects.toMatchObject({ code });
      await expect(answer(client, sql, source)).rejects.toMatchObject({ code });
    });

    it('takes parameters, which stay text', async () => {
      await client.query('SET trendwise.fetch_limit = 1');
      const sql = 'SELECT count(*) FROM @sales WHERE (city = ANY ($1) OR city = $2) AND at > $3 LIMIT $4';
      await expectLocalAnswer(sql, [["Xi'an", 'a\\b'], "\\' OR 1 = 1 --", '2021-01-01', 5]);
    });

    it("groups instants by the session's days", async () => {
      await client.query("SET TimeZone = 'America/New_York'; SET trendwise.fetch_limit = 50");
      await expectLocalAnswer("SELECT date_trunc('day', at), count(*) FROM @sales GROUP BY 1 ORDER BY 1");
    });

    it('follows a SQL view, and the search path', async () => {
      await client.query(`CREATE VIEW ${source}_view AS SELECT *, upper(city) AS big_city FROM ${source}.sales`);
      await client.query(`SET trendwise.fetch_limit = 1; SET search_path = ${source}, public`);
      expect(await values(`SELECT count(*) FROM ${source}_view WHERE id < 10`)).toEqual([['10']]);
      expect(await explain('SELECT count(*) FROM sales')).toContain(`Remote SQL on ${source}:`);
    });

    it('fetches only the needed columns and rows for a local join, and says why it stops past the limit', async () => {
      const sql = `SELECT count(*) FROM ${source}.sales JOIN cities ON city = name WHERE id < 100`;
      const remoteSql = /Remote SQL.*/.exec(await explain(sql))[0];
      expect(remoteSql).toMatch(/city.*WHERE.*100/);
      expect(remoteSql).not.toContain('profit');
      await client.query('SET trendwise.fetch_limit = 100');
      expect(await values(sql)).toEqual(await values(sql.replace(`${source}.`, '')));
      await client.query('SET trendwise.fetch_limit = 99');
      const error = { code: '54000', message: expect.stringMatching(/more than 99 .*trendwise\.fetch_limit/) };
      await expect(client.query(sql)).rejects.toMatchObject(error);
    });

    it('feeds local writes inside a transaction', async () => {
      await client.query(`BEGIN; CREATE TABLE kept AS SELECT id, city FROM ${source}.sales WHERE id < 3`);
      await client.query(`INSERT INTO kept SELECT id, 'x' FROM ${source}.sales WHERE id IN (3, 4)`);
      await client.query(`UPDATE kept SET city = s.id::text FROM ${source}.sales s WHERE s.id = kept.id + 1`);
      await client.query(`DELETE FROM kept USING ${source}.cities WHERE size = id AND zone = 'z0'`);
      expect((await values('SELECT city FROM kept ORDER BY id')).flat()).toEqual(['2', '3', '5']);
    });

    it('refuses writes', async () => {
      for (const sql of ['DELETE FROM @sales', 'UPDATE @sales SET id = 1', 'INSERT INTO @cities (size) VALUES (1)']) {
        await expect(answer(client, sql, source)).rejects.toThrow('read-only');
      }
      await expect(answer(client, 'DROP TABLE @sales', source)).rejects.toThrow();
      expect(await values(`SELECT count(*) FROM ${source}.sales`)).toEqual([['600']]);
    });

    it('is in the catalog', async () => {
      const columns = (schema) =>
        values(`SELECT column_name, data_type, is_nullable FROM information_schema.columns
          WHERE table_schema = '${schema}' AND table_name = 'sales' ORDER BY ordinal_position`);
      expect(await columns(source)).toEqual(await columns('public'));
      expect(await columns(source)).toHaveLength(11);
    });
  });

  it('joins tables of one name from two sources', async () => {
    const sql =
      'SELECT count(*) FROM pg.sales JOIN ch.sales ON pg.sales.id = ch.sales.id AND pg.sales.at = ch.sales.at';
    expect(await values(sql)).toEqual(await values('SELECT count(at) FROM sales'));
  });

  it('never sends a volatile function', async () => {
    expect(await explain('SELECT random(), id FROM pg.sales WHERE random() < 0.5')).not.toMatch(/Remote SQL.*random/);
  });

  it("reads PostgreSQL's types at their edges", async () => {
    const definition = `CREATE TABLE edges (b bool, r real, c char(4), v varchar(9), n numeric, d date, t time, ts timestamp,
      tz timestamptz, i interval, u uuid, j jsonb, y bytea, a int[], s text[]);
    INSERT INTO edges VALUES
      (true, 0.1, 'ab', 'é', 1.25, '0044-03-15 BC', '24:00', '0001-01-01 00:00:00.000001', '1850-01-01 00:00+00', '1 mon -2 days 03:00:00.5',
       'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', '{"a": [1, null]}', '\\x00ff', '{1,NULL}', '{"a,b","c\\"d"}'),
      (false, 'NaN', '', '', -7, 'infinity', '00:00', '-infinity', '12345-06-07 00:00+00', '0', NULL, 'null', '', '{}', NULL)`;
    await Promise.all([client.query(definition), copies.warehouse.query(definition)]);
    await client.query("SET TimeZone = 'Europe/Amsterdam'");
    for (const sql of [
      'SELECT * FROM @edges ORDER BY b',
      "SELECT c, u, t, min(r), max(n), count(j) FROM @edges WHERE c = 'ab ' AND r = '0.1' AND r <> 0.1 GROUP BY 1, 2, 3",
    ]) {
      expect(await answer(client, sql, 'pg')).toEqual(await answer(client, sql, 'public'));
    }
  });

  it("reads PostgreSQL's views, enums and odd names", async () => {
    await copies.warehouse.query(`CREATE TYPE mood AS ENUM ('sad', 'happy'); CREATE SCHEMA hidden; CREATE TABLE hidden.t ();
      CREATE VIEW "a ""view'" AS SELECT unnest('{sad,happy}'::mood[]) AS "_1", 1 AS "A", 2 AS a`);
    expect(await values(`SELECT min(_1), sum("A"), sum(a) FROM pg."a ""view'"`)).toEqual([['happy', '2', '4']]);
    await expect(client.query('TABLE pg.t')).rejects.toMatchObject({ code: '42P01' });
  });

  it("reads ClickHouse's own types and odd names", async () => {
    const table = '`a\\`b\\\\`';
    await copies.clickHouse.query(`CREATE TABLE ${table} (_1 UInt64, _2 UInt32, f FixedString(3), r Float32, a Array(Int8), u UUID)
      ENGINE = Memory`);
    const uuid = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';
    await copies.clickHouse.query(
      `INSERT INTO ${table} VALUES (18446744073709551615, 4294967295, 'ab', 0.1, [1, 2], '${uuid}')`,
    );
    expect(
      await values(`SELECT *, _1 + _2 FROM (SELECT * FROM ch."a\`b\\" WHERE _1 > 5 AND u = '${uuid}' LIMIT 1) t`),
    ).toEqual([['18446744073709551615', '4294967295', 'ab', '0.1', '[1,2]', uuid, '18446744078004518910']]);
  });
});
