// npx tsx bench/soak.ts [--seconds 120] [--clients 50]
// Holds a built server under mixed queries, writes, cancels and disconnects, and checks every answer.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { serialize } from 'pg-protocol';
import { dial, openSession, startTrendwise, type WireClient } from './harness/servers.ts';

interface User {
  readonly id: number;
  client: WireClient;
  /** The sum of this user's acknowledged writes. */
  level: number;
  random(below: number): number;
}

const { values: flags } = parseArgs({
  options: { seconds: { type: 'string', default: '120' }, clients: { type: 'string', default: '50' } },
});
const [SECONDS, CLIENTS] = [Number(flags.seconds), Number(flags.clients)];
const [TRENDS, POINTS, ACCOUNTS] = [300, 60, 200];
/** The last quarter of the run may hold this much more memory than the second. */
const ALLOWED_GROWTH = 1.2;
const ENDLESS = 'SELECT count(*) FROM generate_series(1, 1000000) a, generate_series(1, 10000000) b WHERE a + b < 0';

const reading = (trend: number, x: number): number => (trend * trend * 31 + x * x * 17 + trend * x) % 101;

/** The scores of all pairs, rising, by brute force. */
function allScores(): number[] {
  const scores: number[] = [];
  for (let a = 0; a < TRENDS; a++) {
    for (let b = a + 1; b < TRENDS; b++) {
      let score = 0;
      for (let x = 0; x < POINTS; x++) score += (reading(a, x) - reading(b, x)) ** 2;
      scores.push(score);
    }
  }
  return scores.sort((a, b) => a - b);
}

const SCORES = allScores();
const folder = mkdtempSync(join(tmpdir(), 'trendwise-soak-'));
const server = await startTrendwise(['--database', join(folder, 'soak.duckdb'), '--max-connections', `${CLIENTS * 4}`]);
const lightMilliseconds: number[] = [];

const ACTIONS: Record<string, { weight: number; run(user: User): Promise<void> }> = {
  light: {
    weight: 40,
    async run({ client, random }) {
      const [n, start] = [random(1000), performance.now()];
      assert.deepEqual(await client.rows(`SELECT ${n} + 1`), [`${n + 1}`]);
      lightMilliseconds.push(performance.now() - start);
    },
  },
  compare: {
    weight: 10,
    async run({ client, random }) {
      const [k, farthest] = [1 + random(20), random(2) === 1];
      const rows = await client.rows(`SELECT score FROM readings COMPARE [trend AS a <-> trend AS b] [x, AVG(y)]
        USING SUM OVER DIFF(2) WHERE a < b ORDER BY score ${farthest ? 'DESC' : 'ASC'} LIMIT ${k}`);
      assert.deepEqual(rows.map(Number), farthest ? SCORES.slice(-k).reverse() : SCORES.slice(0, k));
    },
  },
  'write, then compare': {
    weight: 8,
    async run(user) {
      const { id, client, random } = user;
      const keep = random(4) > 0;
      await client.rows(`BEGIN; INSERT INTO levels VALUES (${id}, 'high', 1, 1); ${keep ? 'COMMIT' : 'ROLLBACK'}`);
      if (keep) user.level++;
      const rows = await client.rows(`SELECT score FROM levels WHERE owner = ${id}
        COMPARE [side AS a <-> side AS b] [x, SUM(y)] USING SUM OVER DIFF(1) WHERE a < b`);
      assert.deepEqual(rows, [`${user.level}`]);
    },
  },
  transfer: {
    weight: 10,
    async run({ client, random }) {
      const move = (amount: number) =>
        `UPDATE accounts SET balance = balance + ${amount} WHERE id = ${random(ACCOUNTS)}`;
      const lines = await client.query(`${move(5)}; ${move(-5)}`);
      assert.match(lines.at(-2) ?? '', /^(UPDATE 1|error 40001)$/);
      assert.deepEqual(await client.rows('SELECT sum(balance), count(*) FROM accounts'), [`0|${ACCOUNTS}`]);
    },
  },
  cursor: {
    weight: 5,
    async run({ client }) {
      const rows = await client.rows(`BEGIN; DECLARE c CURSOR FOR SELECT trend FROM readings ORDER BY 1; FETCH c;
        SELECT 'between'; FETCH LAST c; COMMIT`);
      assert.deepEqual(rows, ['0', 'between', `${TRENDS - 1}`]);
    },
  },
  catalog: {
    weight: 2,
    async run({ client }) {
      assert.deepEqual(await client.rows("SELECT relnatts FROM pg_class WHERE relname = 'readings'"), ['3']);
    },
  },
  cancel: {
    weight: 1,
    async run({ client, random }) {
      client.send(serialize.parse({ text: ENDLESS }), serialize.bind(), serialize.flush());
      client.send(serialize.execute(), serialize.sync());
      await client.until('bound');
      const reply = client.until();
      // A request that overtakes Execute finds nothing to cancel, so it is repeated.
      for (let done = false; !done; done = await Promise.race([reply.then(() => true), sleep(1000, false)])) {
        await sleep(random(30));
        const canceller = await dial(server.port);
        canceller.send(serialize.cancel(client.pid, client.secret));
        await canceller.until();
      }
      assert.deepEqual(await reply, ['error 57014', 'ready I']);
    },
  },
  disconnect: {
    weight: 1,
    async run(user) {
      await user.client.rows('CREATE TEMP TABLE scratch AS SELECT * FROM readings');
      await user.client.rows(`BEGIN; INSERT INTO levels VALUES (${user.id}, 'high', 1, 1000)`);
      user.client.send(serialize.query(ENDLESS));
      await sleep(user.random(30));
      user.client.close();
      user.client = await openSession(server.port);
    },
  },
};

const DRAW = Object.entries(ACTIONS).flatMap(([name, { weight }]) => new Array<string>(weight).fill(name));
const counts = Object.fromEntries(Object.keys(ACTIONS).map((name) => [name, 0]));
const failures: string[] = [];

async function act(id: number, end: number): Promise<void> {
  let seed = id + 1;
  const random = (below: number): number => {
    seed = (seed * 48271) % 2147483647;
    return seed % below;
  };
  const user: User = { id, client: await openSession(server.port), level: 0, random };
  while (Date.now() < end) {
    await sleep(random(200));
    const name = DRAW[random(DRAW.length)];
    try {
      await ACTIONS[name].run(user);
      counts[name]++;
    } catch (error) {
      failures.push(`${name}: ${(error as Error).message}`);
      break;
    }
  }
  user.client.close();
}

function percentile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.min(Math.floor(values.length * share), values.length - 1)];
}

try {
  const admin = await openSession(server.port);
  await admin.rows(`
    CREATE TABLE readings AS SELECT trend, x, (trend * trend * 31 + x * x * 17 + trend * x) % 101 AS y
      FROM generate_series(0, ${TRENDS - 1}) trend, generate_series(0, ${POINTS - 1}) x;
    CREATE TABLE accounts AS SELECT id, 0 AS balance FROM generate_series(0, ${ACCOUNTS - 1}) id;
    CREATE TABLE levels AS SELECT owner, side, 1 AS x, 0 AS y
      FROM generate_series(0, ${CLIENTS - 1}) owner, (VALUES ('high'), ('low')) sides (side);
    SELECT count(*) FROM pg_class`);
  const megabytes: number[] = [];
  const sample = (): number =>
    megabytes.push(Number(execFileSync('ps', ['-o', 'rss=', '-p', `${server.child.pid}`])) / 1024);
  const sampler = setInterval(sample, (SECONDS * 1000) / 60);
  const end = Date.now() + SECONDS * 1000;
  await Promise.all(Array.from({ length: CLIENTS }, (_, id) => act(id, end)));
  clearInterval(sampler);
  admin.close();

  const quarter = Math.floor(megabytes.length / 4);
  const memory = [0, 1, 2, 3].map((index) => percentile(megabytes.slice(index * quarter, (index + 1) * quarter), 0.5));
  if (memory[3] > memory[1] * ALLOWED_GROWTH) failures.push('memory grew');
  failures.push(
    ...server.logs.filter((entry) => entry.level >= 50).map((entry) => `logged: ${entry.stack ?? entry.msg}`),
  );
  const [median, p99] = [0.5, 0.99].map((share) => percentile(lightMilliseconds, share).toFixed(1));
  console.log(`${CLIENTS} clients for ${SECONDS} s`);
  console.table(counts);
  console.log(`light query: median ${median} ms, 99th percentile ${p99} ms`);
  console.log(`resident memory, median of each quarter: ${memory.map(Math.round).join(', ')} MB`);
  console.log(failures.length === 0 ? 'no wrong answer' : failures.join('\n'));
  process.exitCode = failures.length === 0 ? 0 : 1;
} finally {
  await server.stop();
  rmSync(folder, { recursive: true, force: true });
}
