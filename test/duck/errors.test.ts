import { afterAll, expect, it } from 'vitest';
import { Database } from '../../operators/duck/database.ts';
import { raise } from '../../sql/binder/raise.ts';

const database = await Database.open({ memoryBytes: 64e6, threads: 1 });
const connection = await database.connect();
await connection.run(`
  CREATE TABLE t (a int PRIMARY KEY, b text NOT NULL, c int CHECK (c > 0), d int, e int, UNIQUE (d, e));
  INSERT INTO t VALUES (1, 'x', 1, 1, 1);
  CREATE TABLE "a.b" ("x ""y" int NOT NULL);
  CREATE SEQUENCE s MAXVALUE 2`);
afterAll(() => database.close());

it.each([
  ["INSERT INTO t VALUES (1, '', 1, 2, 2)", '23505', 'duplicate key value violates unique constraint'],
  ['INSERT INTO t (a) VALUES (2)', '23502', 'null value in column "b" of relation "t" violates not-null constraint'],
  [
    'INSERT INTO "a.b" VALUES (NULL)',
    '23502',
    'null value in column "x "y" of relation "a.b" violates not-null constraint',
  ],
  ['UPDATE t SET c = 0', '23514', 'new row for relation "t" violates check constraint'],
  ['SELECT b::int FROM t', '22P02', 'invalid input syntax for type integer: "x"'],
  ["SELECT '99999'::smallint", '22003', 'value "99999" is out of range for type smallint'],
  ['SELECT b::double FROM t', '22P02', 'invalid input syntax for type double precision: "x"'],
  ['SELECT b::uuid FROM t', '22P02', 'invalid input syntax for type uuid: "x"'],
  ['SELECT b::json FROM t', '22P02', 'invalid input syntax for type json'],
  ['SELECT b::decimal(5,2) FROM t', '22P02', 'invalid input syntax for type numeric: "x"'],
  ['SELECT b::date FROM t', '22007', 'invalid input syntax for type date: "x"'],
  ['SELECT b::time FROM t', '22007', 'invalid input syntax for type time: "x"'],
  ["SELECT '2024-02-30'::date", '22008', 'date/time field value out of range: "2024-02-30"'],
  ["SELECT timestamp '294246-01-01' + INTERVAL 10 YEAR", '22008', 'timestamp out of range'],
  ['SELECT 12345.678::decimal(5,2)', '22003', 'numeric field overflow'],
  ['SELECT 2147483647 + a FROM t', '22003', 'integer out of range'],
  ['SELECT 9223372036854775807 * (a + 1) FROM t', '22003', 'bigint out of range'],
  ['SELECT 99999.5::smallint', '22003', 'smallint out of range'],
  ['SELECT 1e300::float', '22003', 'value out of range: overflow'],
  ['SELECT a // (a - 1) FROM t', '22012', 'division by zero'],
  ['SELECT (FROM range(2))', '21000', 'more than one row returned by a subquery used as an expression'],
  ["SELECT regexp_matches('a', '(')", '2201B', 'invalid regular expression: missing )'],
  ["SELECT nextval('s') FROM range(3)", '2200H', 'nextval: reached maximum value of sequence "s" (2)'],
  ['SELECT list(i::text) FROM range(30000000) r(i)', '53200', 'out of memory'],
  ['SELECT abs(b) FROM t', '42883', 'function abs(text) does not exist'],
  ['FROM nothing', '42P01', 'relation "nothing" does not exist'],
  ['SELEC 1', '42601', 'syntax error at or near "SELEC"'],
  [`SELECT ${raise('22012', "'two' || chr(10) || 'lines'")}`, '22012', 'two\nlines'],
])('%s fails with %s, in words that show no generated SQL', async (sql, code, message) => {
  await expect(connection.run(sql)).rejects.toMatchObject({ code, message });
});

it('names the duplicate key', async () => {
  const detail = 'Key (d, e)=(1, 1) already exists.';
  await expect(connection.run("INSERT INTO t VALUES (2, '', 1, 1, 1)")).rejects.toMatchObject({ detail });
});

it('reports a write conflict as a serialization failure', async () => {
  const other = await database.connect();
  await other.run('BEGIN; UPDATE t SET c = 5');
  await expect(connection.run('UPDATE t SET c = 6')).rejects.toMatchObject({ code: '40001' });
  await other.close();
});
