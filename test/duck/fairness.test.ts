import { describe, expect, it, onTestFinished } from 'vitest';
import { startTrendwise } from '../support/server.ts';

const ENDLESS = [
  'SELECT sum(i % 7) FROM generate_series(1, 1000000000000) AS i',
  'SELECT count(*) FROM generate_series(1, 1000000) a, generate_series(1, 1000000) b WHERE a + b < 0',
  'SELECT count(*) FROM pg_sleep(36000)',
  `SELECT * FROM (SELECT i % 5 AS k, i % 7 AS x, i AS y FROM generate_series(1, 1000000000000) AS i) AS t
   COMPARE [k AS a <-> k AS b] [x, AVG(y)] USING SUM OVER DIFF(2)`,
];
/** DuckDB expects few rows of these. */
const MISJUDGED = [
  'WITH RECURSIVE r (n) AS (SELECT 1::int8 UNION ALL SELECT n + 1 FROM r) SELECT max(n) FROM r',
  'SELECT sum(a # b) FROM generate_series(1, 1000000) a JOIN generate_series(1, 1000000) b ON a % 2 = b % 2',
];

async function start(poolSize) {
  const server = await startTrendwise(['--threads', '1'], { UV_THREADPOOL_SIZE: poolSize });
  onTestFinished(() => server.stop());
  const watcher = await server.connect();

  /** Returns once each is at work, or waits for a thread. */
  async function begin(queries) {
    const running = [];
    for (const sql of queries) {
      const client = await server.connect();
      const outcome = client.query(sql).then(
        ({ rows }) => rows,
        (error) => error.code,
      );
      const cancel = () => watcher.query(`SELECT pg_cancel_backend(${client.processID})`).then(() => outcome);
      running.push({ outcome, cancel });
      await watcher.query('SELECT pg_sleep(0.03)');
    }
    return running;
  }

  return { connect: server.connect, begin };
}

describe.each([
  ["the command's pool", undefined],
  ["libuv's default pool", '4'],
])('with %s', (_, poolSize) => {
  it('a new session reads, writes and compares while ten endless queries run, and each can be cancelled', async () => {
    const { connect, begin } = await start(poolSize);
    const endless = await begin([...ENDLESS, ...MISJUDGED, ...ENDLESS]);
    const light = await connect();
    await light.query('CREATE TABLE t AS SELECT i % 2 AS k, i / 2 AS x, i AS y FROM generate_series(0, 5) AS i');
    await light.query('BEGIN; UPDATE t SET y = y + 2 WHERE y = 5; COMMIT');
    expect((await light.query('SELECT sum(y) FROM t JOIN t AS u USING (y)')).rows).toEqual([{ sum: '17' }]);
    const compare = 'SELECT score FROM t COMPARE [k AS a <-> k AS b] [x, AVG(y)] USING SUM OVER DIFF(2) WHERE a < b';
    expect((await light.query(compare)).rows).toEqual([{ score: 11 }]);
    await expect(light.query('SELECT y / (k - k) FROM t')).rejects.toMatchObject({ code: '22012' });
    for (const { cancel } of endless.reverse()) expect(await cancel()).toBe('57014');
  });
});

it('with the default pool, many COMPAREs whose scorer runs in DuckDB do not wait for each other', async () => {
  const { connect } = await start('4');
  const clients = await Promise.all(Array.from({ length: 8 }, () => connect()));
  const sql = `SELECT count(*) FROM (SELECT * FROM (SELECT i % 100 AS k, i / 100 AS x, i AS y FROM generate_series(0, 499) AS i) AS t
    COMPARE [k AS a <-> k AS b] [x, AVG(y)] USING SUM OVER DIFF(2) WHERE a < b) AS pairs`;
  await Promise.all(clients.map((client) => client.query('SET trendwise.operator = off')));
  const answers = await Promise.all(clients.map((client) => client.query(sql)));
  expect(answers.map(({ rows }) => rows[0].count)).toEqual(clients.map(() => '4950'));
});

it('with the default pool, a moderate query passes long ones, and a long one runs once another has ended', async () => {
  const { begin } = await start('4');
  const [first, second, waiting, moderate] = await begin([
    ENDLESS[2],
    ENDLESS[2],
    'SELECT count(*) FROM pg_sleep(0)',
    'SELECT count(*) FROM generate_series(1, 20000000)',
  ]);
  expect(await moderate.outcome).toEqual([{ count: '20000000' }]);
  await first.cancel();
  expect(await waiting.outcome).toEqual([{ count: '1' }]);
  await second.cancel();
});
