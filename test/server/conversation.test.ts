// The session's state machine over a pair of streams, with no socket.
import { duplexPair } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { pino } from 'pino';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { openEngine } from '../../server/engine.ts';
import { serveClient } from '../../server/session/serve.ts';
import { bind, frame, serialize, wireClient } from '../support/wire-client.ts';

const state = { logged: [] };
beforeAll(async () => {
  const log = pino({ level: 'error' }, { write: (line) => state.logged.push(line) });
  state.engine = await openEngine({ threads: 1 }, log);
});
afterAll(() => state.engine.close());

function attach() {
  const [near, far] = duplexPair();
  const served = serveClient(far, state.engine);
  const client = wireClient(near);
  const hangUp = () => {
    far.destroy();
    return served;
  };
  return { client, far, hangUp };
}

function startup(version, ...pairs) {
  const body = Buffer.from(`${pairs.map((word) => `${word}\0`).join('')}\0`);
  return frame('?', Buffer.concat([Buffer.from(version, 'hex'), body])).subarray(1);
}

async function replyTo(packet) {
  const { client, hangUp } = attach();
  client.send(packet);
  const lines = await client.until();
  await hangUp();
  return lines;
}

describe('startup', () => {
  it('reports the settings that drivers rely on', async () => {
    const lines = await replyTo(
      startup('00030000', 'user', 'ann', 'application_name', 'app', 'timezone', 'asia/tokyo'),
    );
    expect(lines[0]).toBe('auth 0');
    const statuses = [
      'application_name=app',
      'TimeZone=Asia/Tokyo',
      'client_encoding=UTF8',
      'session_authorization=ann',
    ];
    expect(lines).toEqual(expect.arrayContaining(['key', ...statuses.map((status) => `status ${status}`)]));
    expect(lines.at(-1)).toBe('ready I');
  });

  it('negotiates a newer minor version and unknown options down', async () => {
    const lines = await replyTo(startup('00030002', 'user', 'ann', '_pq_.future', 'on'));
    expect([lines[0], lines.at(-1)]).toEqual(['negotiate 3.0 _pq_.future', 'ready I']);
  });

  it('tells a client in an encoding that we lack to use UTF8', async () => {
    const lines = await replyTo(startup('00030000', 'user', 'ann', 'client_encoding', 'SJIS'));
    expect(lines).toEqual(expect.arrayContaining(['warning 01000', 'status client_encoding=UTF8', 'ready I']));
  });

  it.each([
    ['protocol 2', startup('00020000'), '0A000'],
    ['no user', startup('00030000', 'database', 'x'), '28000'],
    ['an unknown setting', startup('00030000', 'user', 'ann', 'nope', '1'), '42704'],
    ['malformed options', startup('00030000', 'user', 'ann', 'options', '-x'), '42601'],
    ['replication', startup('00030000', 'user', 'ann', 'replication', 'database'), '0A000'],
    ['an HTTP request', Buffer.from('GET / HTTP/1.1\r\n\r\n'), '54000'],
  ])('refuses %s', async (_name, packet, code) => {
    expect((await replyTo(packet)).slice(-2)).toEqual([`fatal ${code}`, 'disconnected']);
  });

  it('declines GSS and SSL, and goes on in the clear', async () => {
    const [near, far] = duplexPair();
    const served = serveClient(far, state.engine);
    for (const request of ['0000000804d21630', '0000000804d2162f']) {
      near.write(Buffer.from(request, 'hex'));
      expect(String(await new Promise((resolve) => near.once('data', resolve)))).toBe('N');
    }
    expect((await wireClient(near).logIn()).at(-1)).toBe('ready I');
    far.destroy();
    await served;
  });

  it('makes startup options what RESET returns to', async () => {
    const { client, hangUp } = attach();
    await client.logIn({ options: '-c statement_timeout=90s --application-name=a\\ b -ctrendwise.cache=off' });
    const show = 'SHOW statement_timeout; SHOW application_name; SHOW trendwise.cache';
    expect(await client.rows(`SET statement_timeout = 0; RESET ALL; ${show}`)).toEqual(['90s', 'a b', 'off']);
    await hangUp();
  });
});

describe('a conversation', () => {
  it('holds its reply until Flush or Sync, and then writes once', async () => {
    const { client, far, hangUp } = attach();
    await client.logIn();
    let writes = 0;
    const write = far.write.bind(far);
    far.write = (bytes) => ++writes && write(bytes);
    client.send(serialize.parse({ text: 'SELECT 1' }), serialize.flush());
    expect(await client.next()).toBe('parsed');
    expect(await client.cycle(bind(), serialize.execute())).toEqual(['bound', 'row 1', 'SELECT 1', 'ready I']);
    await client.query('SELECT 1; SELECT 2');
    expect(writes).toBe(3);
    await hangUp();
  });

  it('stops producing rows while the client does not read', async () => {
    const { client, far, hangUp } = attach();
    await client.logIn();
    client.stream.pause();
    client.send(serialize.query('SELECT g FROM generate_series(1, 1000000000) g'));
    await expect.poll(() => far.writableNeedDrain, { timeout: 30_000 }).toBe(true);
    await sleep(200);
    expect(far.writableLength).toBeLessThan(1 << 20);
    await hangUp();
  });

  it('counts error positions in characters, from the start of the message', async () => {
    const { client, hangUp } = attach();
    await client.logIn();
    await client.query("SELECT 'é😀'; SELECT nope");
    expect(client.error).toMatchObject({ C: '42703', P: '21' });
    await client.cycle(serialize.parse({ text: "SELECT 'é😀' FORM t" }));
    expect(client.error).toMatchObject({ C: '42601', P: '18' });
    await hangUp();
  });

  it('ends at a message of an unknown type', async () => {
    const { client, hangUp } = attach();
    await client.logIn();
    client.send(frame('?'));
    expect(await client.until()).toEqual(['fatal 08P01', 'disconnected']);
    await hangUp();
  });

  it('survives any order of messages with no fault of its own', async () => {
    const name = fc.constantFrom('', 'a', 'b');
    const sql = fc.constantFrom(
      ...[
        '',
        'BEGIN',
        'COMMIT',
        'ROLLBACK',
        'SAVEPOINT s',
        'ROLLBACK TO s',
        'SELECT nope',
        'SELECT $1::int',
        'SHOW ALL',
      ],
      ...[
        'SELECT g FROM generate_series(1, 3000) g',
        'CREATE TEMP TABLE t (n int)',
        'INSERT INTO t VALUES (1) RETURNING n',
      ],
      ...['DECLARE a CURSOR WITH HOLD FOR VALUES (1), (2)', 'FETCH a', 'MOVE LAST b', 'CLOSE a', 'DISCARD ALL'],
      ...['PREPARE b AS SELECT 1', 'EXECUTE a', 'EXECUTE b', 'DEALLOCATE a'],
    );
    const target = fc.record({ type: fc.constantFrom('S', 'P'), name });
    const values = fc.constantFrom([], [], ['1'], [Buffer.of(1)]);
    const message = fc.oneof(
      { weight: 2, arbitrary: sql.map((text) => [serialize.query(text)]) },
      {
        weight: 3,
        arbitrary: fc
          .tuple(sql, name, name, values, fc.array(fc.nat(1), { maxLength: 1 }))
          .map(([text, statement, portal, given, results]) => [
            serialize.close({ type: 'S', name: statement }),
            serialize.parse({ text, name: statement }),
            bind({ statement, portal, values: given, results }),
            serialize.execute({ portal, rows: 1 }),
          ]),
      },
      fc.record({ statement: name, portal: name, values }).map((options) => [bind(options)]),
      fc.record({ portal: name, rows: fc.nat(2) }).map((options) => [serialize.execute(options)]),
      target.map((options) => [serialize.describe(options)]),
      target.map((options) => [serialize.close(options)]),
      { weight: 3, arbitrary: fc.constant([serialize.sync()]) },
    );
    for (const messages of fc.sample(fc.array(message, { minLength: 40, maxLength: 40 }), { seed: 11, numRuns: 40 })) {
      const { client, hangUp } = attach();
      await client.logIn();
      client.send(...messages.flat(), serialize.sync(), serialize.query("ROLLBACK; SELECT 'alive'"));
      const lines = await client.until('row alive');
      expect(lines.at(-1)).toBe('row alive');
      expect(lines).not.toContain('error XX000');
      await hangUp();
    }
    expect(state.logged).toEqual([]);
  });
});
