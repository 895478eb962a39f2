// Long selections and long INSERTs take ways of their own through the parser and the binder, and must answer as
// PostgreSQL does.
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { hasPostgres, startPostgres } from '../support/postgres.ts';
import { RAW_TEXT, startTrendwise } from '../support/server.ts';

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
/** Makes a text long enough for the parser's thread. */
const PADDING = `/* é ${' '.repeat(100_000)} */ `;

async function answer(client, query) {
  try {
    const results = [await client.query({ rowMode: 'array', types: RAW_TEXT, ...query })].flat();
    return results.map(({ command, rowCount, rows }) => ({ command, rowCount, rows }));
  } catch ({ code, position }) {
    return { code, position };
  }
}

let server;
let ours;

beforeAll(async () => {
  server = await startTrendwise();
  ours = await server.connect();
});

afterAll(() => server?.stop());

describeWith('PostgreSQL', hasPostgres, 'beside PostgreSQL', () => {
  let postgres;
  let theirs;

  /** Gives the answer, so that a test can tell that it was not an error on both sides. */
  async function same(text, values) {
    const [expected, actual] = await Promise.all([theirs, ours].map((client) => answer(client, { text, values })));
    expect(actual).toEqual(expected);
    return actual;
  }
  const succeeds = async (text, values) => expect((await same(text, values)).code).toBeUndefined();

  beforeAll(async () => {
    postgres = await startPostgres();
    theirs = new pg.Client(postgres.config);
    await theirs.connect();
    await succeeds(`CREATE TABLE marks AS SELECT i AS id, nullif(i % 23, 3) AS a, 'k' || nullif(i % 7, 2) AS b,
        (nullif(i % 11, 4) / 4.0)::numeric(8, 2) AS n, DATE '2024-01-01' + nullif(i % 5, 1) AS d,
        (CASE i % 4 WHEN 0 THEN 'NaN' WHEN 1 THEN '-0' WHEN 2 THEN '0.1' END)::float8 AS f, (i % 3 / 10.0)::real AS r,
        ('c' || i % 3)::char(4) AS c, (i % 3) * INTERVAL '24 hours' AS span
      FROM generate_series(1, 400) i;
      CREATE TABLE amounts (id int, x numeric); INSERT INTO amounts VALUES (1, 1), (2, 0.5), (3, NULL), (4, 123456789012)`);
  });

  afterAll(async () => {
    await theirs?.end();
    await postgres?.stop();
  });

  describe('a selection', () => {
    const pairs = (count) => times(count, (i) => [i % 19, `'k${(i * i) % 5}'`]);
    const rows = (list) => list.map((row) => `(${row})`).join(', ');
    const balanced = (terms) =>
      terms.length === 1
        ? terms[0]
        : `(${balanced(terms.slice(0, terms.length >> 1))} OR ${balanced(terms.slice(terms.length >> 1))})`;
    const ands = pairs(40).map(([a, b], i) => (i % 2 ? `(a = ${a} AND b = ${b})` : `(${b} = b AND a = ${a})`));
    const listed = (columns, make) => `(${columns}) IN (${rows(times(60, make))})`;

    it.each(
      Object.entries({
        pairs: `(a, b) IN (${rows(pairs(40))})`,
        'NOT IN': `(a, b) NOT IN (${rows(pairs(40))})`,
        'NULLs in the list': `(a, b) IN (${rows([...pairs(30), ['NULL', "'k6'"], [21, 'NULL']])})`,
        'NOT IN with NULLs in the list': `(a, b) NOT IN (${rows([[20, 'NULL'], ...pairs(30)])})`,
        'columns in the list': `(a, b) IN (${rows([...pairs(30), ['id', 'b']])})`,
        triples: listed('a, b, d', (i) => [i % 19, `'k${i % 4}'`, `'2024-01-0${(i % 3) + 1}'`]),
        'integers, decimals and texts': listed('a, n', (i) => [
          [i % 9, `${i % 9}.0`, '5000000000'][i % 3],
          [1, 0.25, "'1.50'"][i % 3],
        ]),
        'dates and timestamps': listed('d, a', (i) => [
          i % 2 ? "DATE 'Jan 3 2024'" : `TIMESTAMP '2024-01-04 0${i % 4}:00'`,
          i % 20,
        ]),
        floats: listed('f, r', (i) => [["'NaN'", 0, 0.1][i % 3], ['0.1', "'0.2'", 0, "'0.1'::real"][i % 4]]),
        'padded texts and intervals': listed('c, span', (i) => [`'c${i % 2} '`, `'${i % 3} days'`]),
        expressions: listed('a + 1, upper(b)', (i) => [i % 9, `'K${i % 4}'`]),
        'an OR of ANDs': ands.join(' OR '),
        'a balanced OR': balanced(ands),
        'an OR with tests for NULL': [...ands, "(a IS NULL AND b = 'k1')", 'id = 7'].join(' OR '),
        'a negated OR': `NOT (${ands.join(' OR ')})`,
        'an AND of ORs': pairs(40)
          .map(([a, b]) => `(a <> ${a} OR b <> ${b})`)
          .join(' AND '),
        'an AND of NOTs': ands.map((term) => `NOT ${term}`).join(' AND '),
        'an OR of single values': times(20, (i) => `a = ${i * 2}`).join(' OR '),
        'one column twice': times(20, (i) => `(a = ${i} AND a = ${i - (i % 2)})`).join(' OR '),
        'an OR of ranges': times(70, (i) => `(a > ${i} AND a < ${i + 2} AND b = 'k${i % 3}')`).join(' OR '),
        'an AND of ranges': times(70, (i) => `(a < ${i} OR a > ${i} OR b > 'k${i % 3}')`).join(' AND '),
        'a guarded cast': times(20, (i) => `(b = 'x' AND b::int = ${i})`).join(' OR '),
        'a guarded division': times(20, (i) => `(a = ${i + 1} AND 20 / a = ${i})`).join(' OR '),
      }),
    )('of %s keeps the same rows, and is NULL for the same', async (_, condition) => {
      await succeeds(`SELECT id FROM marks WHERE ${condition} ORDER BY id`);
      await succeeds(`SELECT ${condition} FROM marks ORDER BY id`);
    });

    const pair = `(a, b) IN (${rows(pairs(20))})`;
    const triple = (columns) => listed(columns, (i) => [i % 19, `'k${i % 4}'`, i % 4]);
    it.each(
      Object.entries({
        'GROUP BY and HAVING': `SELECT ${pair}, count(*) FROM marks GROUP BY ${pair} HAVING ${pair} ORDER BY 1`,
        'a grouped query': `SELECT ${triple('a + 1, b, count(*)')} FROM marks GROUP BY a + 1, b ORDER BY a + 1, b`,
        'a window': `SELECT ${triple('a, b, rank() OVER (PARTITION BY a ORDER BY id)')} FROM marks ORDER BY id`,
        'an outer join': `SELECT count(*), count(x) FROM marks m FULL JOIN amounts o ON m.id % 5 = o.id AND ${pair}`,
        'a join in each term': `SELECT count(*) FROM marks m, amounts o WHERE ${times(70, (i) => `(m.a = o.id AND m.id > ${i})`).join(' OR ')}`,
        'a correlated subquery': `SELECT (SELECT count(*) FROM amounts o WHERE NOT ${triple('a, b, o.id')}) FROM marks ORDER BY id`,
        'numbers of any size': `SELECT ${listed('id, x', (i) => [i % 5, ['1', `0.5${'0'.repeat(25)}`, `1${'0'.repeat(18)}`][i % 3]])} FROM amounts ORDER BY id`,
        RETURNING: `UPDATE marks SET id = id WHERE ${pair} AND id = 23 RETURNING ${pair}, ${triple('a, b, id')}`,
        CHECK: `CREATE TABLE checked (a int, b text, CHECK (${pair})); INSERT INTO checked VALUES (0, 'k0'), (1, NULL)`,
      }),
    )('works in %s', (_, text) => succeeds(text));

    it('takes parameters', () =>
      succeeds(
        `SELECT id FROM marks WHERE (a, b) IN (${times(30, (i) => `($${2 * i + 1}, $${2 * i + 2})`)}) ORDER BY id`,
        times(30, (i) => [i, i === 5 ? null : `k${i % 7}`]).flat(),
      ));

    it.each([
      ["('x', 'k1')", '22P02'],
      ['(1, 2)', '42883'],
      ["(1, 'k1', 2)", '42601'],
    ])('points at the row %s', async (row, code) => {
      expect((await same(`SELECT 1 FROM marks WHERE (a, b) IN (${rows(pairs(30))}, ${row})`)).code).toBe(code);
    });
  });

  describe('a one-row INSERT with parameters', () => {
    it.each([
      ['int2', '40000', '22003'],
      ['numeric(3, 1)', '99.96', '22003'],
      ['varchar(3)', 'abcd', '22001'],
      ['int NOT NULL', null, '23502'],
      ['int CHECK (x >= 0)', '-1', '23514'],
      ['int UNIQUE', '1', '23505'],
    ])('into %s refuses %s, and takes the next row', async (type, value, code) => {
      await succeeds(`DROP TABLE IF EXISTS one; CREATE TABLE one (x ${type})`);
      await succeeds('INSERT INTO one VALUES ($1)', ['1']);
      expect((await same('INSERT INTO one VALUES ($1)', [value])).code).toBe(code);
      await succeeds('INSERT INTO one VALUES ($1)', ['2']);
      await succeeds('SELECT * FROM one ORDER BY x');
    });

    it('follows the table through DDL, savepoints and rollbacks', async () => {
      const create = 'DROP TABLE IF EXISTS one; CREATE TABLE one (id serial, x text, at timestamptz DEFAULT now())';
      for (const step of [
        create,
        create,
        'ALTER TABLE one ADD COLUMN y int',
        "ALTER TABLE one ALTER y SET DEFAULT 4, ADD UNIQUE (id); SELECT setval('one_id_seq', 50)",
        `BEGIN; ${create}`,
        'ROLLBACK',
        'ALTER TABLE one DROP id',
        'BEGIN',
        'SAVEPOINT s',
        'ROLLBACK TO s',
        'COMMIT',
        'CREATE TEMP TABLE one (at timestamptz DEFAULT now(), x text)',
        'DROP TABLE one',
        'TRUNCATE one',
      ]) {
        await succeeds(step);
        await succeeds('INSERT INTO one (x) VALUES ($1) RETURNING at = now()', [step]);
        await succeeds("SELECT (to_jsonb(one) - 'at')::text AS row FROM one ORDER BY x");
      }
    });
  });

  describe.each([
    ['20 rows', 20, ''],
    ['a long text', 300, PADDING],
  ])('an INSERT of %s', (_, count, padding) => {
    const insert = (cells, target = 't (x)') =>
      `${padding}INSERT INTO ${target} VALUES ${times(count, (i) => `(${cells[i % cells.length].replaceAll('#', i)})`)}`;
    const create = (columns) => succeeds(`DROP TABLE IF EXISTS t; CREATE TABLE t (id serial, ${columns})`);

    it.each([
      ['int DEFAULT 7', ['#', '-#', "' 12 '", '2.5', 'NULL', 'DEFAULT', '1 + 1', "'3'::int2", '(SELECT 4)']],
      ['bigint', ['#', '9223372036854775807', "'-9223372036854775808'", 'DEFAULT']],
      ['numeric(10, 2)', ['#', '#.005', '-0.995', "'1e3'", '1.5::float8', '12345678.994', '1 / 3.0']],
      ['numeric', ['#', '0.#1', "'1e-3'", '-12345678901.5']],
      ['float8', ['#.1', "'NaN'", "'-inf'", '1e-300', '0.1234567890123456789', "'-0'", "'0.1'::real"]],
      ['real', ['#.1', '16777217', "'1e10'"]],
      ['text', ["'it''s #'", "''", `'"\\'`, "E'a\\n\\t\\001'", "'\u0301é😀'", '#', '1.50', 'true', "upper('x#')"]],
      ['varchar(5)', ["'#'", "'abcde   '", '#', "'abcdefg'::varchar(2)"]],
      ['char(5)', ["'#'", "''", "'ab  '"]],
      ['bool', ['true', "'no'", 'NULL', '# > 5']],
      [
        'date',
        [
          "'2024-02-29'",
          "'Jan 5 1#01'".replace('#', '9'),
          "'infinity'",
          "'0044-03-15 BC'",
          "TIMESTAMP '2024-01-01 10:00'",
          "'today'",
        ],
      ],
      ['timestamp(1)', ["'2024-01-01 10:00:00.26'", "DATE '1/2/2024'", "'epoch'", "TIMESTAMPTZ '2024-01-01 10:00+02'"]],
      ['timestamptz', ["'2024-01-01 10:00+05:30'", "'2024-07-01 10:00 Europe/Paris'", "'2024-01-01'"]],
      ['time', ["'10:00 pm'", "'24:00'"]],
      ['interval', ["'# days 3 hours ago'", "'P1Y2M'", "INTERVAL '2' YEAR"]],
      ['interval minute', ["'5'", "'1:02:03'"]],
      ['uuid', ["'{A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11}'", 'NULL']],
      ['bytea', ["'\\x00ff'", "'a#\\\\'", "''"]],
      ['jsonb', [`'{"b": #, "a": [1, "x"]}'`, "'null'", 'NULL']],
      ['json', [`'{"b":  #}'`]],
      ['int[]', ["'{#,NULL}'", 'ARRAY[#, 2]', "'{}'", 'NULL', 'ARRAY[1.5]']],
      ['text[]', [`'{"a,#","NULL",NULL}'`, `ARRAY['"', '#']`]],
      ['numeric(6, 1)[]', ["'{#.25,1}'", 'ARRAY[#, 0.06]']],
      ['date[]', ["'{Jan 5 2024}'", "ARRAY[DATE '2024-01-01']"]],
    ])('stores %s', async (type, cells) => {
      await create(`x ${type}`);
      await succeeds(`${insert(cells)} RETURNING id, x`);
      // One row with a parameter hands its constants over in the same forms.
      for (const [i, cell] of padding ? [] : [...cells, ...cells].entries()) {
        await succeeds(`INSERT INTO t VALUES ($1, ${cell.replaceAll('#', i)}) RETURNING id, x`, [-i]);
      }
    });

    it.each([
      ['int', "'x'", '22P02'],
      ['int', 'true', '42804'],
      ['int', '1, 2', '42601'],
      ['int', '1 1', '42601'],
      ['int', 'nothing', '42703'],
      ['int', '$1', '42P02'],
      ['int2', '40000', '22003'],
      ['numeric(3, 1)', '99.96', '22003'],
      ['varchar(3)', "'abcd'", '22001'],
      ['int NOT NULL', 'DEFAULT', '23502'],
      ['int CHECK (x >= 0)', '-1', '23514'],
      ['int UNIQUE', '3', '23505'],
    ])('into %s keeps nothing if its last row is (%s)', async (type, cell, code) => {
      await create(`x ${type}`);
      expect((await same(`${insert([type.startsWith('numeric') ? '1.5' : '#'])}, (${cell})`)).code).toBe(code);
      await succeeds('SELECT count(*) FROM t');
    });

    it('draws from a sequence row by row', async () => {
      await create('x int');
      await succeeds(`${insert(["DEFAULT, nextval('t_id_seq')", "nextval('t_id_seq'), #"], 't')} RETURNING *`);
    });

    it('evaluates a volatile cell for each row', async () => {
      await create('x float8, y uuid DEFAULT gen_random_uuid()');
      await succeeds(`${insert(['random()'])}; ${insert(['(SELECT random())'])}`);
      await succeeds('SELECT count(DISTINCT x), count(DISTINCT y) FROM t');
    });

    it('looks names up in the catalog', async () => {
      await create('x text');
      await succeeds(`${insert(["'#'", "'t'::regclass::text", 'format_type(23, NULL)'])} RETURNING x`);
    });

    it('resolves conflicts', async () => {
      await create('x int UNIQUE, y int');
      await succeeds(`${insert(['#, 1', '0, #'], 't (x, y)')} ON CONFLICT DO NOTHING`);
      await succeeds(`${insert(['#, -#'], 't (x, y)')} ON CONFLICT (x) DO UPDATE SET y = t.y + excluded.y`);
      expect((await same(`${insert(['#', '0'])} ON CONFLICT (x) DO UPDATE SET y = 0`)).code).toBe('21000');
      await succeeds('SELECT x, y FROM t ORDER BY x');
    });

    it('takes parameters, in the session’s time zone and order of dates', async () => {
      await create('x timestamptz, y numeric(5, 1), z date');
      await succeeds("SET TimeZone = 'Asia/Tokyo'; SET DateStyle = 'ISO, DMY'");
      const text = `${padding}INSERT INTO t (x, y, z) VALUES ${times(count, (i) => `($${2 * i + 1}, $${2 * i + 2}, '1/2/2024')`)}`;
      await succeeds(`${text} RETURNING *`, times(count, (i) => ['3/4/2024 10:00', i % 3 ? i / 8 : null]).flat());
      await succeeds('RESET ALL');
    });

    it.each(['t (x)', 'plain'])('into %s is kept by a later savepoint', async (target) => {
      await create('x int');
      await succeeds('DROP TABLE IF EXISTS plain; CREATE TABLE plain (x int)');
      await succeeds(
        `BEGIN; ${insert(['#'], target)}; SAVEPOINT s; DELETE FROM t; DELETE FROM plain; ROLLBACK TO s; COMMIT`,
      );
      await succeeds('SELECT id, x FROM t UNION ALL SELECT 0, x FROM plain ORDER BY 1, 2');
    });
  });
});

describe('a long statement', () => {
  const longInsert = `INSERT INTO big VALUES ${times(100_000, (i) => `(${i}, 'name ${i}')`)}`;
  const count = async () => (await ours.query('SELECT count(*)::int AS n FROM big')).rows[0].n;

  beforeAll(() => ours.query('CREATE TABLE big (id int, name text)'));

  it('selects pairs of a COMPARE through its SQL view', async () => {
    await ours.query(`CREATE TABLE points AS SELECT i % 12 AS k, i / 12 AS x, i * i % 17 AS y FROM generate_series(0, 119) i;
      CREATE VIEW scored AS SELECT * FROM points COMPARE [k AS a <-> k AS b] [x, AVG(y)] USING SUM OVER DIFF(2)`);
    const chosen = times(30, (i) => [i % 12, (i * 5 + Math.floor(i / 12)) % 12]);
    const rowsOf = async (where) => (await ours.query(`SELECT a, b, score FROM scored ${where} ORDER BY a, b`)).rows;
    const expected = (await rowsOf('')).filter(({ a, b }) => chosen.some(([x, y]) => a === x && b === y));
    expect(expected.length).toBeGreaterThan(16);
    expect(await rowsOf(`WHERE (a, b) IN (${chosen.map((pair) => `(${pair})`)})`)).toEqual(expected);
    expect(await rowsOf(`WHERE ${chosen.map(([a, b]) => `a = ${a} AND b = ${b}`).join(' OR ')}`)).toEqual(expected);
  });

  it('times out while it is parsed', async () => {
    const client = await server.connect({ statement_timeout: 20 });
    await expect(client.query(`${longInsert} nonsense`)).rejects.toMatchObject({ code: '57014' });
  });

  it('times out while it is bound', async () => {
    const client = await server.connect({ statement_timeout: 1 });
    const text = `SELECT ${times(9000, (i) => `abs(${i})`)
      .join(' = 0 OR ')
      .slice(0, 95_000)
      .replace(/OR[^O]*$/, '')}, nothing`;
    await expect(client.query(text)).rejects.toMatchObject({ code: '57014' });
  });

  it('can be cancelled while it is parsed, and leaves the parser to the next', async () => {
    const client = await server.connect();
    const outcome = client.query(`${longInsert} nonsense`).catch((error) => error.code);
    const next = ours.query(`${PADDING}SELECT 1 AS one`);
    const other = await server.connect();
    const cancel = () => other.query(`SELECT pg_cancel_backend(${client.processID})`);
    let code;
    while (typeof code !== 'string') code = await Promise.race([outcome, cancel()]);
    expect(code).toBe('57014');
    expect((await next).rows).toEqual([{ one: 1 }]);
    expect(await count()).toBe(0);
  });

  it('keeps nothing if it is cancelled while DuckDB reads it, and its session goes on', async () => {
    const client = await server.connect();
    await client.query("BEGIN; INSERT INTO big VALUES (0, 'first'); SET LOCAL statement_timeout = 300");
    const rows = times(2500, (i) => `(${i} + 1, upper('n${i}'))`);
    const text = `INSERT INTO big SELECT * FROM (VALUES ${rows}) v WHERE pg_sleep(1) IS NOT NULL`;
    await expect(client.query(text)).rejects.toMatchObject({ code: '57014' });
    expect((await client.query('COMMIT')).command).toBe('ROLLBACK');
    await client.query("INSERT INTO big VALUES (1, 'later')");
    expect((await ours.query('DELETE FROM big RETURNING name')).rows).toEqual([{ name: 'later' }]);
  });

  it('keeps the order of many thousand rows', async () => {
    await ours.query('CREATE TABLE ordered (id serial, n int)');
    await ours.query(`INSERT INTO ordered (n) VALUES ${times(15_000, (i) => `(${i + 1})`)}`);
    expect((await ours.query('SELECT count(*)::int AS n FROM ordered WHERE id = n')).rows).toEqual([{ n: 15_000 }]);
  });
});
