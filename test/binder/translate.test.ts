import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { make } from '../../sql/ast.ts';
import { isAggregate } from '../../sql/binder/aggregates.ts';
import { Bindings } from '../../sql/binder/bindings.ts';
import { storageOf, typeOfStorage } from '../../sql/binder/storage.ts';
import { assignText, translate } from '../../sql/binder/translate.ts';
import { resolveTypeName, typeNameNode } from '../../sql/binder/type-name.ts';
import { parse } from '../../sql/parse.ts';
import { OID, pgType } from '../../sql/types.ts';
import { openTranslated } from './translated.ts';

let ours;
const astOf = (text) => parse(text)[0].ast;
const rowsOf = async (text) => (await ours.query(text)).rows;
const typeOf = (text) =>
  resolveTypeName(astOf(`SELECT NULL::${text}`).SelectStmt.targetList[0].ResTarget.val.TypeCast.typeName);
const planOf = async (text) =>
  (await ours.connection.rows(`EXPLAIN (FORMAT json) ${(await ours.translated(text)).sql}`))[0][1];

beforeAll(async () => {
  ours = await openTranslated();
  await ours.query('CREATE TABLE f (route text, day date, delay int4, fare numeric(8,2), bare numeric)');
  await ours.query(
    "INSERT INTO f VALUES ('a', '2024-01-01', 1, 1, 1), ('a', '2024-01-02', 2, 2, 2), ('b', '2024-01-03', 7, 4, 3)",
  );
});

afterAll(() => ours.close());

describe('for the planner', () => {
  it('gives expressions that differ only in qualifiers the same key', () => {
    const { SelectStmt } = astOf(
      'SELECT day + 1, f.day + 1, day + 2, avg(f.delay), avg(public.f.delay) FROM f GROUP BY day',
    );
    const bindings = new Bindings();
    translate({ SelectStmt }, { ...ours.context, bindings });
    const keys = SelectStmt.targetList.map(({ ResTarget }) => bindings.value(ResTarget.val).sql);
    expect(keys.map((key) => keys.indexOf(key))).toEqual([0, 0, 2, 3, 3]);
  });

  it('gives the same text each time', async () => {
    const text = 'SELECT (SELECT 1 / random()), ARRAY[route]::text, avg(fare) FROM f GROUP BY route';
    expect((await ours.translated(text)).clientSql).toBe((await ours.translated(text)).clientSql);
  });

  it('reads a raw relation by position', async () => {
    const ast = astOf('SELECT r.score * 2 FROM r');
    const columns = [{ name: 'score', type: pgType('float8'), storage: 'DOUBLE' }];
    ast.SelectStmt.fromClause = [
      make('RawRelation', { sql: 'SELECT 1.5e0 AS other', columns, alias: { aliasname: 'r' } }),
    ];
    expect(await ours.connection.rows(translate(ast, ours.context).sql)).toEqual([[3]]);
  });

  it('knows which result columns repeat a column of a table', () => {
    const table = ours.context.schema.relation('f');
    const columns = table.columns.map((column, index) => ({ ...column, origin: { table: 9, column: index + 1 } }));
    const context = { ...ours.context, schema: { relation: () => ({ ...table, columns }) } };
    const origins = (text) => translate(astOf(text), context).columns.map((column) => column.origin?.column);
    const text =
      'WITH w AS (SELECT * FROM f) SELECT d, +delay, delay FROM (SELECT day AS d, delay FROM w) s GROUP BY 1, 3';
    expect(origins(text)).toEqual([2, undefined, 3]);
    expect(origins('SELECT day FROM f UNION SELECT day FROM f')).toEqual([undefined]);
  });

  it('casts an average to float8 without a detour', async () => {
    const { sql } = await ours.translated('SELECT avg(delay)::float8, avg(fare)::float8, sum(delay)::float8 FROM f');
    expect(sql).not.toMatch(/DECIMAL|CASE|VARCHAR/);
    expect(await ours.connection.rows(sql)).toEqual([[10 / 3, 7 / 3, 10]]);
  });

  it.each([
    "day > '2024-01-01'",
    'delay BETWEEN 2 AND 3',
    "route = 'b'",
    'fare > 1.5',
    'delay = 2::int8',
    "day > timestamptz '2024-01-01 10:00+02'",
  ])('lets the filter %s reach the scan', async (condition) => {
    const plan = await planOf(`SELECT * FROM (SELECT *, fare / delay FROM f) s WHERE ${condition}`);
    expect(plan).toContain('"Filters"');
    expect(plan).not.toContain('"FILTER"');
  });

  it('says what a statement reads, and whether it may vary or writes', async () => {
    const facts = async (text) => {
      const { relations, volatile, writes } = await ours.translated(text);
      return [relations.map((relation) => relation.name), volatile, writes];
    };
    expect(await facts('SELECT median(delay) FROM f')).toEqual([['f'], false, false]);
    expect(await facts("SELECT 'today'::date")).toEqual([[], true, false]);
    expect(await facts('SELECT uuidv7()')).toEqual([[], true, false]);
    expect(await facts('DELETE FROM f')).toEqual([['f'], false, true]);
    expect(['sum', 'median', 'percentile_cont', 'rank', 'upper'].map(isAggregate)).toEqual([
      true,
      true,
      true,
      false,
      false,
    ]);
  });
});

describe("DuckDB's own functions", () => {
  it('stay available, with the nearest type', async () => {
    const text =
      'SELECT median(delay), quantile_cont(delay, 0.25), arg_max(route, delay), levenshtein(min(route), max(route)) FROM f';
    const { columns, rows } = await ours.query(text);
    expect(rows).toEqual([['2', '1.5', 'b', '1']]);
    expect(columns.map((column) => column.type.oid)).toEqual([OID.float8, OID.float8, OID.text, OID.int8]);
    expect(await rowsOf('SELECT n FROM range(2) r(n)')).toEqual([['0'], ['1']]);
  });

  it.each([
    "SELECT * FROM query('SELECT * FROM duckdb_settings()')",
    "SELECT * FROM query_table('f')",
    'SELECT * FROM duckdb_settings()',
    'SELECT * FROM enable_logging()',
    'SELECT * FROM checkpoint()',
    "SELECT * FROM pragma_table_info('f')",
    "SELECT * FROM read_duckdb('x')",
    `SELECT "GETVARIABLE"('x')`,
    "SELECT getenv('HOME')",
    "SELECT write_log('x')",
    "SELECT system.main.current_setting('threads')",
    "SELECT _trendwise_numeric('1')",
  ])('do not include %s', async (text) => {
    await expect(ours.query(text)).rejects.toMatchObject({ code: expect.stringMatching(/^(42501|42883)$/) });
  });

  it('have each file name checked before DuckDB sees it', () => {
    const paths = [];
    const context = { ...ours.context, checkFile: (path) => paths.push(path), probe: () => [] };
    translate(astOf("SELECT FROM read_csv(ARRAY['a.csv', 'b.csvx'::varchar(5)], header => true)"), context);
    expect(paths).toEqual(['a.csv', 'b.csv']);
    expect(() => translate(astOf("SELECT FROM read_csv('a' || '.csv')"), context)).toThrow(/not a constant/);
  });
});

describe('large statements', () => {
  const many = (count, part) => Array.from({ length: count }, (_, index) => part(index));

  it('runs long lists and long chains of unions', async () => {
    expect(await rowsOf(`SELECT count(*) FROM (VALUES ${many(5000, (n) => `(${n}, ${n}.5)`)}) v`)).toEqual([['5000']]);
    expect(await rowsOf(`SELECT count(*) FROM f WHERE delay IN (${many(5000, (n) => n + 2)})`)).toEqual([['2']]);
    expect(await rowsOf(`SELECT count(*) FROM (${many(1200, (n) => `SELECT ${n}`).join(' UNION ALL ')}) u`)).toEqual([
      ['1200'],
    ]);
  });

  it.each([
    'X / delay',
    'delay / X',
    'nullif(X, 5)',
    'X::text::int',
    'coalesce(X / fare, 1)::int',
    '(X / 3.0)::numeric(9,2)',
    'greatest(X, fare / 3)',
    'CASE X WHEN 1 THEN 1 WHEN 2 THEN 2 END',
    'X * fare + 1',
    '(X BETWEEN SYMMETRIC 1 AND 2)::int',
    '(X::float8 / 2)::numeric',
  ])('does not let the SQL of %s explode when it is nested', async (pattern) => {
    const nested = many(20, () => pattern).reduce((inner, outer) => `(${outer.replace('X', inner)})`, 'delay');
    expect((await ours.translated(`SELECT ${nested} FROM f`)).clientSql.length).toBeLessThan(200_000);
  });

  it('refuses nesting that is too deep', async () => {
    await expect(ours.query(`SELECT ${many(1500, () => 'delay').join(' + ')} FROM f`)).rejects.toMatchObject({
      code: '54001',
    });
  });

  it('draws a random operand once', async () => {
    const text = 'SELECT count(*) FROM generate_series(1, 500) WHERE nullif(floor(random() * 2), 0) = 0';
    expect(await rowsOf(text)).toEqual([['0']]);
  });
});

describe('types', () => {
  it.each([
    'numeric(12,2)',
    'numeric(3,-1)',
    'varchar(5)[]',
    'char(3)',
    'timestamptz(2)',
    'interval day to second(1)',
    'jsonb',
  ])('spells %s so that it reads back', (text) =>
    expect(resolveTypeName(typeNameNode(typeOf(text)))).toEqual(typeOf(text)),
  );

  it.each(['numeric(12,2)', 'int2[]', 'timestamptz', 'bytea'])('finds %s again from its storage', (text) => {
    expect(typeOfStorage(storageOf(typeOf(text)))).toEqual(typeOf(text));
  });

  it('refuses a value with more digits than a bare numeric column keeps', async () => {
    await expect(ours.query('INSERT INTO f (bare) VALUES (0.1234567890123456789)')).rejects.toMatchObject({
      code: '22003',
    });
  });

  it('drops a parameter of type void from a call', () => {
    const context = { ...ours.context, parameterTypes: [OID.void, OID.text] };
    const { columns, parameterTypes } = translate(astOf('SELECT * FROM upper($1, $2) AS result'), context);
    expect([columns[0].type.oid, ...parameterTypes.map((type) => type.oid)]).toEqual([OID.text, OID.void, OID.text]);
  });

  it('reads text for a column as COPY must', async () => {
    const read = async (text, name, session) => {
      const column = { name: 'c', type: typeOf(name), storage: storageOf(typeOf(name)) };
      const sql = `SELECT CAST(${assignText('t', column, session)} AS VARCHAR) FROM (SELECT '${text}' AS t)`;
      return ours.connection.rows(sql).then(
        ([[value]]) => value,
        (error) => error.code,
      );
    };
    expect(await read('1.005', 'numeric(5,2)')).toBe('1.01');
    expect(await read('1000', 'numeric(5,2)')).toBe('22003');
    expect(await read('12345678901234567.89', 'numeric')).toBe('12345678901234567.890000000000000000');
    expect(await read('0.1234567890123456789', 'numeric')).toBe('22003');
    expect(await read('abcd', 'varchar(3)')).toBe('22001');
    expect(await read('1.5', 'int4')).toBe('22P02');
    expect(await read('1/2/2024', 'date')).toBe('2024-01-02');
    expect(await read('1/2/24 3:04 PM', 'timestamp', { setting: () => 'ISO, DMY' })).toBe('2024-02-01 15:04:00');
  });

  it('reads a date literal day first under that DateStyle', () => {
    const context = { ...ours.context, session: { setting: () => 'ISO, DMY' } };
    expect(translate(astOf("SELECT '1/2/2024'::date, '20240304'::date"), context).sql).toMatch(
      /2024-02-01.*2024-03-04/,
    );
  });
});
