import { bind, frame, serialize } from '../../support/wire-client.ts';

const parse = (text, name, types) => serialize.parse({ text, name, types });
const execute = (portal, rows) => serialize.execute({ portal, rows });
const describe = (type, name) => serialize.describe({ type, name });
const close = (type, name) => serialize.close({ type, name });
const run = (text, values, results) => [parse(text), bind({ values, results }), describe('P'), execute()];
const ALL = 'SELECT n FROM t ORDER BY 1';
const COUNT = 'SELECT count(*) FROM t';

export const EXTENDED_SCRIPTS = {
  'parameters are inferred, declared, NULL or binary': [
    [parse('SELECT $1, n + $2 FROM t WHERE s = $3'), describe('S'), bind({ values: ['x', '5', 'b'] }), execute()],
    [parse('SELECT $1, $2', '', [20, 705]), describe('S'), bind({ values: [null, 'é'] }), describe('P'), execute()],
    run('SELECT s FROM t WHERE n = $1', [Buffer.from([0, 0, 0, 3])]),
    run('SELECT n FROM t ORDER BY n LIMIT $1 OFFSET $2', ['2', '1']),
    run('SELECT n FROM t WHERE n = ANY($1) ORDER BY 1', ['{2,4}']),
    run('SELECT * FROM (SELECT $1) q', ["'; --"]),
    run('CREATE TEMP TABLE u AS SELECT $1::int AS x', ['7']),
    'TABLE u',
  ],
  'set_config in a WITH takes parameters, and waits for Execute': [
    [parse('WITH s AS (SELECT set_config($1, $2, $3)) SELECT *, $4 + 1 FROM s', 'set'), describe('S', 'set')],
    'SHOW app.tenant',
    [bind({ statement: 'set', values: ['app.tenant', "it's", 'f', '1'] }), describe('P'), execute()],
    'SHOW app.tenant',
  ],
  'a bad parameter fails at Bind': [
    run('SELECT n FROM t WHERE n = $1', ['x']),
    run('SELECT $1::date', ['2024-02-30']),
    run('SELECT $1::int2', ['70000']),
    run('SELECT $1::int4', [Buffer.from([0, 0, 0, 0, 1])]),
  ],
  'the parts of a data-modifying WITH share parameters and one snapshot': [
    'CREATE TEMP TABLE u (n int, price numeric(6,2))',
    [
      parse(`WITH gone AS (DELETE FROM t WHERE s = $2 RETURNING n), size AS (SELECT count(*) FROM t)
             INSERT INTO u SELECT n + $1, count * 1.5 FROM gone, size RETURNING *`),
      describe('S'),
      bind({ values: ['10', 'b'] }),
      execute(),
    ],
    'WITH a AS (UPDATE u SET n = 0 RETURNING price * 2 AS p), b AS (INSERT INTO t VALUES (9, NULL)) TABLE a',
    'WITH a AS (UPDATE t SET s = NULL WHERE n = 7 RETURNING n) INSERT INTO t SELECT 7 WHERE NOT EXISTS (TABLE a)',
    'WITH a AS (DELETE FROM u RETURNING n) INSERT INTO t SELECT n + 1 FROM a',
    'WITH a AS (DELETE FROM u) TABLE a',
    'TABLE u',
    ALL,
  ],
  'result formats are given for all columns or for each': [
    run('SELECT n, n FROM t WHERE n = 1', [], [1]),
    run('SELECT n, n FROM t WHERE n = 1', [], [0, 1]),
    run('SELECT pg_typeof(n), pg_typeof(ARRAY[s]) FROM t WHERE n = 1', [], [1]),
    run('SELECT n, n FROM t WHERE n = 1', [], [0, 1, 1]),
  ],
  'statements without rows describe as NoData': [
    [parse('INSERT INTO t VALUES ($1, $2)'), describe('S'), bind({ values: ['6', 'f'] }), describe('P'), execute()],
    run(''),
    run('SET extra_float_digits = 2'),
    run('SHOW extra_float_digits'),
    run('BEGIN'),
    run('COMMIT'),
  ],
  'an error skips to Sync and undoes the pipeline': [
    [...run('INSERT INTO t VALUES (6)'), ...run('SELECT nope'), ...run('INSERT INTO t VALUES (7)')],
    [...run('INSERT INTO t VALUES (6)'), ...run('INSERT INTO t VALUES (1)'), serialize.query('SELECT 1')],
    run(COUNT),
  ],
  'names must exist, and not twice': [
    [parse('SELECT 1', 'a'), parse('SELECT 2', 'a')],
    [bind({ statement: 'b' })],
    [describe('S', 'b')],
    [describe('P', 'b')],
    [execute('b')],
    [close('S', 'b'), close('P', 'b'), close('S', 'a'), bind({ statement: 'a' })],
    [parse('SELECT 1'), bind({ portal: 'p' }), bind({ portal: 'p' })],
    [parse('SELECT 1; SELECT 2')],
    [parse('SELECT $1::int'), bind()],
  ],
  'the unnamed statement lasts until a simple query': [[parse('SELECT 1')], [bind(), execute()], 'SELECT 2', [bind()]],
  'a row limit suspends the portal': [
    [parse(ALL), bind(), execute('', 2), execute('', 3), execute('', 1), execute()],
    [parse(ALL), bind({ portal: 'p' }), execute('p', 1)],
    [execute('p', 1)],
  ],
  'portals interleave inside a transaction, and end with it': [
    'BEGIN',
    [parse(ALL, 'q'), bind({ statement: 'q', portal: 'a' }), bind({ statement: 'q', portal: 'b' }), execute('a', 2)],
    [execute('b', 1), execute('a', 1)],
    'DELETE FROM t',
    [execute('b', 2), execute('a')],
    'FETCH 1 FROM b',
    'COMMIT',
    [execute('b')],
  ],
  'RETURNING writes everything at the first Execute': [
    [parse('INSERT INTO t VALUES (6), (7), (8) RETURNING n'), bind(), execute('', 1)],
    COUNT,
  ],
  'a finished command cannot run twice': [[...run('INSERT INTO t VALUES (6)'), execute()], COUNT],
  'a failed transaction refuses each message': [
    [parse(ALL, 'q'), parse('ROLLBACK', 'end')],
    'BEGIN; SELECT nope',
    [parse('SELECT 1')],
    [bind({ statement: 'q' })],
    [describe('S', 'q')],
    [bind({ statement: 'end' }), describe('P'), execute()],
  ],
  'SQL and the protocol share statements and cursors': [
    'PREPARE q (int) AS SELECT s FROM t WHERE n = $1',
    [describe('S', 'q'), bind({ statement: 'q', values: ['2'] }), describe('P'), execute()],
    run('EXECUTE q (3)', [], [1]),
    'BEGIN',
    run('DECLARE c CURSOR FOR SELECT n FROM t WHERE n > $1 ORDER BY 1', ['1']),
    [describe('P', 'c'), execute('c', 1)],
    run('FETCH 1 FROM c', [], [1]),
    [parse('FETCH ALL FROM c'), describe('S'), bind(), execute('', 1), execute()],
    'END',
  ],
  'a malformed message fails alone': [
    [frame('P', Buffer.from('no terminator'))],
    [frame('D', Buffer.from('X\0'))],
    [frame('E', Buffer.from('\0\0\0\0\0extra'))],
    [frame('P', Buffer.from([0, 0xff, 0, 0, 0]))],
    [serialize.copyData(Buffer.from('stray')), serialize.copyDone()],
    'SELECT 1',
  ],
};
