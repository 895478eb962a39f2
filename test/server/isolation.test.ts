// Many clients at once, with every form of write. Their history must be one that snapshot isolation allows.
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { seeded } from '../remote/random.ts';
import { bind, serialize } from '../support/wire-client.ts';
import { ENDLESS, scratchFolder, startQuery, testServer } from './harness.ts';

const CLIENTS = 6;
const ROWS = 5;
const OPENING = 20;

/** A write signs its row in one of three columns, so that the rows tell whose writes they hold. */
const accounts = (key) => `
  CREATE TABLE t (id int ${key}, saved int, spent int, a text, b text, c text[], CHECK (saved - spent >= 0));
  INSERT INTO t SELECT g, ${OPENING}, 0, '', '', '{}' FROM generate_series(1, ${ROWS}) g`;
const SNAPSHOT = "SELECT id, saved - spent, concat_ws(' ', a, b, array_to_string(c, ' ')) FROM t ORDER BY id";

const FORMS = [
  (id, set) => `UPDATE t SET ${set} WHERE id = ${id}`,
  (id, set) => `UPDATE t SET ${set} WHERE id = ${id} RETURNING id`,
  (id, set) => `UPDATE t SET id = t.id + 0, ${set} FROM (VALUES (${id})) v(k) WHERE id = k`,
  (id, set) => `MERGE INTO t USING (VALUES (${id})) v(k) ON id = k WHEN MATCHED THEN UPDATE SET ${set}`,
  (id, set) => `WITH u AS (UPDATE t SET ${set} WHERE id = ${id} RETURNING id) TABLE u`,
];
const upsert = (id, set) => `INSERT INTO t (id) VALUES (${id}) ON CONFLICT (id) DO UPDATE SET ${set}`;

function writeOf(random, hasKey, { id, name, amount }) {
  const [saved, spent] = [Math.max(amount, 0), Math.max(-amount, 0)];
  if (random.chance(0.15)) {
    return `WITH d AS (DELETE FROM t WHERE id = ${id} RETURNING *)
      INSERT INTO t SELECT id, saved + ${saved}, spent + ${spent}, a || ' ${name}', b, c FROM d`;
  }
  const sign = random.pick([`a = t.a || ' ${name}'`, `b = t.b || ' ${name}'`, `c = t.c || '{${name}}'::text[]`]);
  const move = amount < 0 ? `spent = t.spent + ${spent}` : `saved = t.saved + ${saved}`;
  return random.pick(hasKey ? [...FORMS, upsert] : FORMS)(id, `${sign}, ${move}`);
}

/** By either protocol. Gives the rows, or the SQLSTATE. */
async function send(client, random, text) {
  const lines = await (random.chance(0.5)
    ? client.query(text)
    : client.cycle(serialize.parse({ text }), bind(), serialize.execute()));
  const error = lines.find((line) => line.startsWith('error'))?.slice(6);
  return { error, rows: lines.filter((line) => line.startsWith('row ')).map((line) => line.slice(4)) };
}

function stateOf(rows) {
  const cells = rows.map((row) => row.split('|'));
  const signatures = cells.flatMap(([id, , names]) => (names.match(/\S+/g) ?? []).map((name) => `${name}@${id}`));
  return { balances: cells.map(([, balance]) => Number(balance)), signatures };
}

/** A transfer in a block, or else one statement that only signs a row. */
async function transact(client, random, hasKey, name, isBlock) {
  const from = random.int(1, ROWS);
  const ids = isBlock ? [from, ((from + random.int(0, ROWS - 2)) % ROWS) + 1] : [from];
  const amount = isBlock ? random.int(1, OPENING) : 0;
  const writes = ids.map((id, at) => writeOf(random, hasKey, { id, name, amount: at === 0 ? -amount : amount }));
  const record = { name, ids, signatures: ids.map((id) => `${name}@${id}`) };
  if (!isBlock) return { ...record, error: (await send(client, random, writes[0])).error };
  await client.rows('BEGIN');
  record.saw = stateOf(await client.rows(SNAPSHOT));
  const undone = random.chance(0.2) ? ['SAVEPOINT s', `DELETE FROM t WHERE id = ${from}`, 'ROLLBACK TO s'] : [];
  for (const text of [writes[0], ...undone, writes[1]]) record.error ??= (await send(client, random, text)).error;
  if (!record.error) record.sawLast = stateOf(await client.rows(SNAPSHOT));
  const ending = await send(client, random, record.error ? 'ROLLBACK' : 'COMMIT');
  return { ...record, error: record.error ?? ending.error };
}

function checkHistory(history, final) {
  const committed = history.filter(({ error }) => !error);
  const kept = committed.flatMap(({ signatures }) => signatures);
  expect(final.signatures.toSorted(), 'every acknowledged write is there, once, and no other').toEqual(kept.toSorted());

  const states = [...history.flatMap(({ saw }) => saw ?? []), final];
  states.sort((a, b) => a.signatures.length - b.signatures.length);
  for (const [at, { balances, signatures }] of states.entries()) {
    expect([balances.length, balances.reduce((a, b) => a + b)], 'the total holds').toEqual([ROWS, ROWS * OPENING]);
    expect(Math.min(...balances), 'the CHECK holds').toBeGreaterThanOrEqual(0);
    const seen = new Set(signatures);
    const halved = committed.filter((one) => new Set(one.signatures.map((each) => seen.has(each))).size > 1);
    expect(halved, 'a transaction is seen whole or not at all').toEqual([]);
    const vanished = states[at - 1]?.signatures.filter((each) => !seen.has(each)) ?? [];
    expect(vanished, 'snapshots are states of one order of commits').toEqual([]);
  }

  const blocks = committed.filter(({ saw }) => saw);
  const saw = (a, b) => a.saw.signatures.includes(b.signatures[0]);
  for (const a of blocks) {
    const expected = [...a.saw.signatures, ...a.signatures].toSorted();
    expect(a.sawLast.signatures.toSorted(), 'a transaction sees its snapshot and its own writes').toEqual(expected);
    const rivals = blocks.filter((b) => b !== a && b.ids.some((id) => a.ids.includes(id)) && !saw(a, b) && !saw(b, a));
    expect(rivals, 'of two that write one row, one saw the other').toEqual([]);
  }
}

async function crowd(options, setup, work) {
  const server = await testServer({ threads: 2, ...options });
  const clients = await Promise.all(Array.from({ length: CLIENTS }, () => server.open()));
  await clients[0].rows(setup);
  return { results: (await Promise.all(clients.map(work))).flat(), client: clients[0] };
}

async function repeat(count, step) {
  const results = [];
  for (let round = 0; round < count; round++) results.push(await step(round));
  return results;
}

describe('many clients', () => {
  it.each([
    { seed: 1, hasKey: true, onDisk: false, blocks: 0.7 },
    { seed: 2, hasKey: false, onDisk: true, blocks: 0.7 },
    { seed: 3, hasKey: true, onDisk: true, blocks: 0 },
    { seed: 4, hasKey: false, onDisk: false, blocks: 0 },
  ])('have a history that snapshot isolation allows: %o', async ({ seed, hasKey, onDisk, blocks }) => {
    const options = { database: onDisk ? join(scratchFolder(), 'accounts.db') : undefined };
    const { results, client } = await crowd(options, accounts(hasKey ? 'PRIMARY KEY' : ''), (client, at) => {
      const random = seeded(seed * 100 + at);
      return repeat(20, async (round) => {
        if (onDisk && random.chance(0.05)) await client.rows('CHECKPOINT');
        return transact(client, random, hasKey, `c${at}r${round}`, random.chance(blocks));
      });
    });
    checkHistory(results, stateOf(await client.rows(SNAPSHOT)));
    const allowed = blocks > 0 ? [undefined, '40001', '23514', '0A000'] : [undefined];
    expect(results.filter(({ error }) => !allowed.includes(error))).toEqual([]);
    if (blocks > 0) expect(results.filter(({ saw, error }) => saw && !error).length).toBeGreaterThan(2);
  });
});

describe('statements outside a transaction block', () => {
  async function race(setup, rounds, statement) {
    const { results, client } = await crowd({}, setup, (client, at) => {
      const random = seeded(at);
      return repeat(rounds, (round) => send(client, random, statement(at, round)));
    });
    expect(results.filter(({ error }) => error)).toEqual([]);
    return { rows: results.flatMap(({ rows }) => rows), client };
  }

  it('each return the value that they kept', async () => {
    const { rows } = await race('CREATE TABLE t AS SELECT 0 AS n', 10, () => 'UPDATE t SET n = n + 1 RETURNING n');
    expect(rows.map(Number).sort((a, b) => a - b)).toEqual(Array.from({ length: 10 * CLIENTS }, (_, at) => at + 1));
  });

  it('all succeed as upserts of a new key', async () => {
    const { client } = await race(
      'CREATE TABLE t (id int PRIMARY KEY, n int)',
      8,
      (_, round) => `INSERT INTO t VALUES (${round}, 1) ON CONFLICT (id) DO UPDATE SET n = t.n + 1 RETURNING n`,
    );
    expect(await client.rows('SELECT count(*), min(n), max(n) FROM t')).toEqual([`8|${CLIENTS}|${CLIENTS}`]);
  });

  it('all succeed around a foreign key and a unique index on an expression', async () => {
    const { client } = await race(
      `CREATE TABLE p (id int PRIMARY KEY); INSERT INTO p SELECT generate_series(0, 8);
       CREATE TABLE t (id int REFERENCES p ON DELETE CASCADE, name text); INSERT INTO t SELECT id, id FROM p;
       CREATE UNIQUE INDEX ON t (lower(name))`,
      8,
      (at, round) => (at === 0 ? `DELETE FROM p WHERE id = ${round}` : `INSERT INTO t VALUES (8, '${at} ${round}')`),
    );
    expect(await client.rows('SELECT id, count(*) FROM t GROUP BY id')).toEqual([`8|${1 + 8 * (CLIENTS - 1)}`]);
  });

  it('all succeed beside DDL on their table', async () => {
    const ddl = (round) => [
      `ALTER TABLE t ADD c${round} int DEFAULT 1`,
      `CREATE TABLE IF NOT EXISTS u${round} (i int)`,
    ];
    const { client } = await race(
      'CREATE TABLE t AS SELECT 0 AS n',
      6,
      (at, round) => ddl(round)[Math.ceil(at / 2)] ?? 'UPDATE t SET n = n + 1',
    );
    expect(await client.rows('SELECT n FROM t')).toEqual([`${6 * (CLIENTS - 3)}`]);
  });

  async function threeSessions() {
    const server = await testServer({ threads: 2 });
    const clients = [await server.open(), await server.open(), await server.open()];
    await clients[0].rows('CREATE TABLE t (id int PRIMARY KEY, n bigint); INSERT INTO t VALUES (1, 0), (2, 0)');
    return clients;
  }
  const UPSERT = 'INSERT INTO t VALUES (3, 1) ON CONFLICT DO NOTHING';

  it('wait for a short transaction block that holds their row', async () => {
    const [a, b] = await threeSessions();
    await a.rows('BEGIN; UPDATE t SET n = n + 1');
    await startQuery(b, 'UPDATE t SET n = n + 10 WHERE id = 1 RETURNING n');
    await a.rows('SELECT pg_sleep(0.05); COMMIT');
    expect(await b.until()).toEqual(['row 11', 'UPDATE 1', 'ready I']);
  });

  it('do not wait for a long write of other rows, and give up a wait at lock_timeout', async () => {
    const [a, b] = await threeSessions();
    await startQuery(a, `INSERT INTO t SELECT 9, (${ENDLESS})`);
    await b.rows('UPDATE t SET n = 1 WHERE id = 2');
    await b.rows('INSERT INTO t VALUES (4, 0)');
    await b.rows('SET lock_timeout = 20');
    expect(await b.query(UPSERT)).toEqual(['error 55P03', 'ready I']);
  });

  it('are not held up for long by a client that stalls before Sync, or in COPY', async () => {
    const [a, b, c] = await threeSessions();
    a.send(serialize.parse({ text: 'INSERT INTO t VALUES (7, 0)' }), bind(), serialize.execute(), serialize.flush());
    b.send(serialize.query('COPY t FROM STDIN'));
    await Promise.all([a.until('INSERT'), b.until('copy in')]);
    expect(await c.query(UPSERT)).toEqual(['INSERT 0 1', 'ready I']);
  });
});
