// The anomalies that Hermitage names, each run at REPEATABLE READ on PostgreSQL and on Trendwise. Both must show the
// same rows and commit the same transactions. Where PostgreSQL makes a writer wait and then fails it, we fail it at once.
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { startServer } from '../../server/index.ts';
import { describeWith } from '../support/needs.ts';
import { hasPostgres, startPostgres } from '../support/postgres.ts';
import { openSession } from '../support/wire-client.ts';

const SETUP = `DROP TABLE IF EXISTS stock; CREATE TABLE stock (id int PRIMARY KEY, n int, note text);
  INSERT INTO stock VALUES (1, 5, 'new'), (2, 8, 'new')`;
const ALL = 'SELECT n FROM stock ORDER BY id';
const get = (id) => `SELECT n FROM stock WHERE id = ${id}`;
const put = (id, n) => `UPDATE stock SET n = ${n} WHERE id = ${id}`;

/** Each step starts with its transaction's letter. After the steps come those that commit, and the rows left. */
const ANOMALIES = {
  'G0, dirty write': [
    [`A ${put(1, 6)}`, `B ${put(1, 7)}`, `A ${put(2, 9)}`, 'A COMMIT', `B ${put(2, 1)}`, 'B COMMIT'],
    'A',
    '6,9',
  ],
  'G1a, aborted read': [[`A ${put(1, 0)}`, `B ${ALL}`, 'A ROLLBACK', `B ${ALL}`, 'B COMMIT'], 'B', '5,8'],
  'G1b, intermediate read': [
    [`A ${put(1, 0)}`, `B ${ALL}`, `A ${put(1, 6)}`, 'A COMMIT', `B ${ALL}`, 'B COMMIT'],
    'AB',
    '6,8',
  ],
  'G1c, circular information flow': [
    [`A ${put(1, 6)}`, `B ${put(2, 9)}`, `A ${get(2)}`, `B ${get(1)}`, 'A COMMIT', 'B COMMIT'],
    'AB',
    '6,9',
  ],
  'OTV, observed transaction vanishes': [
    [
      `A ${put(1, 6)}`,
      `A ${put(2, 9)}`,
      `B ${put(1, 7)}`,
      'A COMMIT',
      `C ${get(1)}`,
      `B ${put(2, 1)}`,
      'B COMMIT',
      `C ${get(2)}`,
      'C COMMIT',
    ],
    'AC',
    '6,9',
  ],
  'PMP, predicate-many-preceders': [
    [
      'A SELECT id FROM stock WHERE n > 9',
      'B INSERT INTO stock VALUES (3, 12)',
      'B COMMIT',
      'A SELECT id FROM stock WHERE n > 9',
      'A COMMIT',
    ],
    'AB',
    '5,8,12',
  ],
  'PMP, on the predicate of a write': [
    ['A UPDATE stock SET n = n + 3', 'B DELETE FROM stock WHERE n = 8', 'A COMMIT', 'B COMMIT'],
    'A',
    '8,11',
  ],
  'P4, lost update': [
    [`A ${get(1)}`, `B ${get(1)}`, `A ${put(1, 6)}`, `B ${put(1, 6)}`, 'A COMMIT', 'B COMMIT'],
    'A',
    '6,8',
  ],
  'P4, through another column': [
    [
      `B ${get(1)}`,
      `A ${put(1, 6)}`,
      'A COMMIT',
      "B UPDATE stock SET note = 'old' WHERE id = 1 RETURNING n",
      'B COMMIT',
    ],
    'A',
    '6,8',
  ],
  'P4, under FOR UPDATE': [
    [`A ${get(1)} FOR UPDATE`, `B ${get(1)} FOR UPDATE`, `A ${put(1, 6)}`, 'A COMMIT', 'B COMMIT'],
    'A',
    '6,8',
  ],
  'G-single, read skew': [
    [`A ${get(1)}`, `B ${put(1, 3)}`, `B ${put(2, 10)}`, 'B COMMIT', `A ${get(2)}`, 'A COMMIT'],
    'AB',
    '3,10',
  ],
  'G-single, on a predicate': [
    [
      'A SELECT id FROM stock WHERE n > 4 ORDER BY id',
      `B ${put(1, 3)}`,
      'B COMMIT',
      'A SELECT id FROM stock WHERE n < 4',
      'A COMMIT',
    ],
    'AB',
    '3,8',
  ],
  'G-single, on the predicate of a write': [
    [`A ${get(1)}`, `B ${put(1, 3)}`, `B ${put(2, 10)}`, 'B COMMIT', 'A DELETE FROM stock WHERE n = 8', 'A COMMIT'],
    'B',
    '3,10',
  ],
  'G2-item, write skew, which this level allows': [
    [`A ${ALL}`, `B ${ALL}`, `A ${put(1, 0)}`, `B ${put(2, 0)}`, 'A COMMIT', 'B COMMIT'],
    'AB',
    '0,0',
  ],
  'G2, anti-dependency cycle, which this level allows': [
    [
      'A SELECT count(*) FROM stock',
      'B SELECT count(*) FROM stock',
      'A INSERT INTO stock VALUES (3, 2)',
      'B INSERT INTO stock VALUES (4, 2)',
      'A COMMIT',
      'B COMMIT',
    ],
    'AB',
    '5,8,2,2',
  ],
};

async function play(port, steps, isBlocked = () => false) {
  const [observer, A, B, C] = await Promise.all(Array.from({ length: 4 }, () => openSession(port)));
  const clients = { A, B, C };
  await observer.rows(SETUP);
  for (const client of [A, B, C]) await client.rows('BEGIN ISOLATION LEVEL REPEATABLE READ');
  const pending = {};
  const replies = [];
  for (const step of steps) {
    const [name, client] = [step[0], clients[step[0]]];
    await pending[name];
    let isDone = false;
    pending[name] = client.query(step.slice(2)).then((lines) => {
      isDone = true;
      return `${name}: ${lines.filter((line) => !line.startsWith('columns')).join(', ')}`;
    });
    replies.push(pending[name]);
    while (!isDone && !(await isBlocked(observer, client))) await sleep(1);
  }
  const transcript = await Promise.all(replies);
  const rows = String(await observer.rows(ALL));
  for (const client of [observer, A, B, C]) client.close();
  const committed = transcript.filter((reply) => reply.endsWith(': COMMIT, ready I')).map((reply) => reply[0]);
  return { transcript, committed: committed.sort().join(''), rows };
}

describeWith('PostgreSQL', hasPostgres, 'at REPEATABLE READ, as in PostgreSQL', () => {
  const servers = {};
  beforeAll(async () => {
    [servers.reference, servers.ours] = await Promise.all([startPostgres(), startServer({ port: 0, threads: 1 })]);
  });
  afterAll(() => Promise.all(Object.values(servers).map((server) => server.stop())));

  const waitsForLock = async (observer, { pid }) =>
    (await observer.rows(`SELECT 1 FROM pg_locks WHERE pid = ${pid} AND NOT granted`)).length > 0;
  it.each(Object.entries(ANOMALIES))('%s', async (_name, [steps, committed, rows]) => {
    const reference = await play(servers.reference.port, steps, waitsForLock);
    expect(reference).toMatchObject({ committed, rows });
    expect(await play(servers.ours.port, steps)).toEqual(reference);
  });
});
