import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe, expect, it, onTestFinished } from 'vitest';
import { HELP } from '../../server/command-line.ts';
import { describeWith } from '../support/needs.ts';
import { MAIN } from '../support/server.ts';
import { ENDLESS, scratchFolder, testServer } from './harness.ts';

const SALES =
  'city,month,amount\nLyon,1,1\nLyon,2,2\nLyon,3,4\nOslo,1,2\nOslo,2,4\nOslo,3,8\nRome,1,9\nRome,2,1\nRome,3,1\n';
const hasPsql = spawnSync('psql', ['--version']).status === 0;
const hasPython = spawnSync('python3', ['--version']).status === 0;

function file(name, content) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}

async function finished(child, input = '') {
  child.stdin.end(input);
  const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'exit')]);
  return { code, stdout, stderr };
}

const start = (args) => spawn(process.execPath, [MAIN, ...args]);
const run = (args, input) => finished(start(args), input);

describe('one command', () => {
  it("answers the example of --help, while another program has the server's port", async () => {
    const taken = createServer().listen(0, '127.0.0.1');
    onTestFinished(() => taken.close());
    await once(taken, 'listening');
    const [, sql] = /trendwise sales\.csv -c "(.*?)"/s.exec(HELP);
    const result = await run([
      file('sales.csv', SALES),
      '--port',
      `${taken.address().port}`,
      '--format=json',
      '-c',
      sql,
    ]);
    expect(result).toMatchObject({ code: 0, stderr: '' });
    expect(JSON.parse(result.stdout)[0]).toEqual({ a: 'Lyon', b: 'Oslo', score: expect.closeTo(1, 9) });
  });

  it('writes JSON with numbers as numbers, and loses no digit or column', async () => {
    const { stdout } = await run([
      '--format=json',
      '-c',
      `SELECT 9007199254740993 AS n, 1.50 AS n, 'NaN'::float8 AS n_2, true AS t, NULL::int AS nothing, '7' AS word,
        ARRAY[[1, NULL], [3, 4]] AS grid, ARRAY['a "b"'] AS words, '{"a": [1]}'::jsonb AS j; SELECT 1 WHERE false`,
    ]);
    expect(stdout).toBe(
      '[\n{"n":9007199254740993,"n_3":1.50,"n_2":"NaN","t":true,"nothing":null,"word":"7","grid":[[1,null],[3,4]],' +
        '"words":["a \\"b\\""],"j":{"a": [1]}}\n]\n[]\n',
    );
  });

  it('reads SQL from files and standard input in order, and keeps standard output for the rows', async () => {
    const setup = file(
      'setup.sql',
      "\uFEFFDROP TABLE IF EXISTS t; CREATE TABLE t (a text);\nINSERT INTO t VALUES (''), (NULL), ('x,\"y')",
    );
    expect(await run(['-f', setup, '-f', '-', '--format', 'csv'], 'TABLE t')).toEqual({
      code: 0,
      stdout: 'a\n""\n\n"x,""y"\n',
      stderr: 'NOTICE:  table "t" does not exist, skipping\n',
    });
  });

  it('copies from standard input and to standard output', async () => {
    const sql = 'CREATE TABLE t (n int); COPY t FROM STDIN; COPY (SELECT sum(n) FROM t) TO STDOUT';
    expect(await run(['-c', sql], '1\n2\n')).toEqual({ code: 0, stdout: '3\n', stderr: '' });
  });

  it('stops at an error, points at it, and keeps only what was committed', async () => {
    const database = ['--database', join(scratchFolder(), 'kept.duckdb'), '--format=csv'];
    const scripts = [
      'CREATE TABLE t AS SELECT 1 AS n',
      "INSERT INTO t VALUES (2);\nSELECT '東', nope FROM t",
      'DROP TABLE t',
    ];
    expect(await run([...database, ...scripts.flatMap((sql) => ['-c', sql])])).toEqual({
      code: 1,
      stdout: '',
      stderr: `ERROR:  column "nope" does not exist\nLINE 2: SELECT '東', nope FROM t\n${' '.repeat(21)}^\n`,
    });
    expect(await run([...database, '-c', 'TABLE t; BEGIN; DELETE FROM t'])).toEqual({
      code: 1,
      stdout: 'n\n1\n',
      stderr: expect.stringContaining('left a transaction open'),
    });
  });

  it.each([
    [['-f', 'nowhere.sql'], 'cannot read nowhere.sql: no such file'],
    [['--format', 'xml', '-c', ''], 'one of table, csv, json'],
    [['--format', 'csv'], 'needs SQL'],
  ])('refuses %j', async (args, message) => {
    expect(await run(args)).toEqual({ code: 1, stdout: '', stderr: expect.stringContaining(message) });
  });

  it('prints rows as they come, and ends quietly when its reader has had enough', async () => {
    const child = start(['-c', 'SELECT * FROM generate_series(1, 100000000000)']);
    await once(child.stdout, 'data');
    child.stdout.destroy();
    expect(await Promise.all([text(child.stderr), once(child, 'exit')])).toEqual(['', [141, null]]);
  });

  it('ends at Ctrl-C', async () => {
    const child = start(['-c', 'SELECT 1', '-c', ENDLESS]);
    await once(child.stdout, 'data');
    child.kill('SIGINT');
    expect(await once(child, 'exit')).toEqual([130, null]);
  });
});

describeWith('psql', hasPsql, 'the default format', () => {
  it('is aligned as in psql', async () => {
    const sql = `SELECT * FROM (VALUES (1, 'é東京', E'two\\nlines', -1.5, E'a\\tb\\x1b'), (100000, NULL, '', NULL, 'x'))
      t(n, "a long name", "up\ndown", number, "?"); SELECT 'a' AS text, NULL::int AS number; SELECT 1 AS none WHERE false`;
    const { port } = await testServer();
    const env = { ...process.env, PGCLIENTENCODING: 'UTF8' };
    const psql = await finished(spawn('psql', ['-X', '-h', '127.0.0.1', '-p', `${port}`, '-f', '-'], { env }), sql);
    expect(psql.stdout).toContain('(2 rows)');
    expect((await run(['-c', sql])).stdout).toBe(psql.stdout);
  });
});

describe('the greeting', () => {
  it.each([
    ['sales.csv', SALES, '[city AS a <-> city AS b] [month, AVG(amount)]'],
    [
      'order.csv',
      'id,user,at\n1,ann,2024-01-01 10:00\n2,ann,2024-01-02 11:00\n3,bo,2024-01-01 12:00\n4,bo,2024-01-02 13:00\n',
      `["user" AS a <-> "user" AS b] [date_trunc('day', at), COUNT(*)]`,
    ],
  ])('has a COMPARE that answers on %s', async (name, content, clause) => {
    let greeting;
    const welcome = (lines) => {
      greeting = lines;
    };
    const server = await testServer({ files: [file(name, content)], welcome });
    expect(greeting).toContain(`psql -h 127.0.0.1 -p ${server.port}`);
    expect(greeting).toContain(clause);
    expect(await (await server.open()).rows(/SELECT.*;/s.exec(greeting)[0])).not.toEqual([]);
  });
});

describeWith('python3', hasPython, 'the greeting', () => {
  it('is shown on a terminal', async () => {
    // Python's pty module is the portable way to a terminal.
    const terminal = 'import pty, sys; pty.spawn(sys.argv[1:])';
    const child = spawn('python3', ['-c', terminal, process.execPath, MAIN, '--port', '0', file('sales.csv', SALES)]);
    let shown = '';
    for await (const chunk of child.stdout) {
      const hadEnded = shown.includes('LIMIT 5;');
      shown += chunk;
      if (!hadEnded && shown.includes('LIMIT 5;')) child.stdin.write('\x03');
    }
    expect(shown).toMatch(/listening on.*psql -h.*COMPARE \[city/s);
  });
});
