import { once } from 'node:events';
import { createServer as createHttpServer, request as httpRequest } from 'node:http';
import { connect, createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ClickHouseEngine } from '../../operators/remote/engines/clickhouse.ts';
import { Sources } from '../../operators/remote/sources.ts';
import { READER } from '../support/clickhouse.ts';
import { freePort } from '../support/postgres.ts';
import { RAW_TEXT, startTrendwise } from '../support/server.ts';
import { describeWithEngines, startCopies } from './copies.ts';

async function until(condition) {
  while (!(await condition())) await sleep(20);
}

const failureOf = (query) =>
  query.then(
    () => undefined,
    (error) => error,
  );

describeWithEngines('a source at fault', () => {
  let copies;
  let client;
  beforeAll(async () => {
    copies = await startCopies({ withChdb: false });
    client = copies.client;
    // `slow` never ends by itself, and `breaks` fails after some megabytes of rows.
    await copies.warehouse.query(`CREATE VIEW slow AS SELECT 1 AS n FROM pg_sleep(3600);
      CREATE VIEW breaks AS SELECT n, 1 / (100000 - n) AS x FROM generate_series(1, 100000) AS n`);
    for (const { query } of copies.clickHouse.shards) {
      await query('CREATE VIEW slow_shard AS SELECT toInt32(number + sleep(0.1)) AS n FROM system.numbers');
      await query('CREATE TABLE slow (n Int32) ENGINE = Distributed(shards, default, slow_shard)');
    }
    await copies.clickHouse.query(`CREATE VIEW breaks AS
      SELECT toInt32(number) AS n, toInt32(intDiv(1, 1000000 - number)) AS x FROM system.numbers`);
  });
  afterAll(() => copies?.stop());

  const runningOnShard = async (index) =>
    Number(
      await copies.clickHouse.shards[index].query("SELECT count() FROM system.processes WHERE match(query, '[s]low')"),
    );
  const running = {
    pg: async () =>
      (await copies.warehouse.query("SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep'")).rowCount,
    ch: async () => (await runningOnShard(0)) + (await runningOnShard(1)),
  };
  const count = async (source) => (await client.query(`SELECT count(*) FROM ${source}.sales`)).rows[0].count;

  describe.each(['pg', 'ch'])('%s', (source) => {
    const slow = `SELECT sum(n) FROM ${source}.slow`;

    it('stops the remote query when ours is cancelled', async () => {
      const other = await copies.server.connect();
      const failure = failureOf(other.query(slow));
      await until(running[source]);
      await client.query(`SELECT pg_cancel_backend(${other.processID})`);
      expect(await failure).toMatchObject({ code: '57014' });
      await until(async () => !(await running[source]()));
      expect(await count(source)).toBe('600');
    });

    it('stops the remote query at the statement timeout', async () => {
      const other = await copies.server.connect();
      await other.query('SET statement_timeout = 300');
      await expect(other.query(slow)).rejects.toMatchObject({ code: '57014' });
      await until(async () => !(await running[source]()));
    });

    it('runs nothing for EXPLAIN', async () => {
      expect(JSON.stringify((await client.query(`EXPLAIN ${slow}`)).rows)).toMatch(/Remote SQL.*sum\(/);
    });

    it('gives the error, and no rows, when it fails in mid-stream', async () => {
      await expect(client.query(`SELECT * FROM ${source}.breaks`)).rejects.toMatchObject({ code: '22012' });
    });
  });

  it('gives an error when a shard is killed in mid-query, and answers when it is back', async () => {
    const shard = copies.clickHouse.shards[1];
    const failure = failureOf(
      client.query(
        'SELECT * FROM ch.slow COMPARE [n % 3 AS a <-> n % 3 AS b] [n % 5, COUNT(*)] USING SUM OVER DIFF(1)',
      ),
    );
    await until(() => runningOnShard(1));
    await shard.kill();
    expect(await failure).toMatchObject({ code: '08006', message: expect.stringContaining('source "ch"') });
    await expect(count('ch')).rejects.toMatchObject({ code: '08006' });
    await shard.start();
    expect(await count('ch')).toBe('600');
  });

  it('gives no partial answer under a profile that allows it, however often the catalog is read', async () => {
    const users = ['lenient', 'readonly', 'lenient_readonly'];
    const url = (user) => `clickhouse://${user}@127.0.0.1:${copies.clickHouse.port}`;
    const server = await startTrendwise(users.flatMap((user) => ['--source', `${user}=${url(user)}`]));
    const reader = await server.connect();
    const total = (user) => reader.query(`SELECT count(*) FROM ${user}.sales`);
    const shard = copies.clickHouse.shards[1];
    try {
      expect((await total('readonly')).rows).toEqual([{ count: '600' }]);
      await expect(total('lenient_readonly')).rejects.toMatchObject({ code: '55000' });
      expect((await total('lenient')).rows).toEqual([{ count: '600' }]);
      await shard.kill();
      await reader.query('SELECT FROM pg_class');
      for (let again = 0; again < 3; again++) await expect(total('lenient')).rejects.toMatchObject({ code: '08006' });
    } finally {
      await Promise.all([shard.start(), server.stop()]);
    }
  });

  it('reports a wrong password without it', async () => {
    const url = copies.clickHouse.url.replace(encodeURIComponent(READER.password), 'hunter2');
    const server = await startTrendwise([], { TRENDWISE_SOURCE_CH: url });
    const error = await failureOf((await server.connect()).query('TABLE ch.sales'));
    await server.stop();
    expect(error).toMatchObject({ code: '08001', message: expect.stringMatching(/password/i) });
    expect(JSON.stringify([error, error.message, server.logs])).not.toContain('hunter2');
  });

  it('sees a changed table, and serves a read-only server', async () => {
    const server = await startTrendwise([
      '--read-only',
      '--source',
      `w=${copies.postgres.url.replace(/postgres$/, 'warehouse')}`,
    ]);
    const reader = await server.connect({ types: RAW_TEXT });
    const rows = async () => (await reader.query('TABLE w.fresh')).rows;
    await expect(rows()).rejects.toMatchObject({ code: '42P01' });
    await copies.warehouse.query('CREATE TABLE fresh AS SELECT 1 AS a');
    expect(await rows()).toEqual([{ a: '1' }]);
    await copies.warehouse.query('ALTER TABLE fresh ADD b int DEFAULT 2');
    await until(async () => (await rows())[0].b === '2');
    await server.stop();
  });

  it('stops at the memory limit, and gives up on a source that falls silent in mid-query', async () => {
    const sockets = [];
    let frozen = false;
    const proxy = createServer((near) => {
      const far = connect(copies.postgres.port, '127.0.0.1');
      sockets.push(near, far);
      near.on('error', () => {}).on('data', (piece) => frozen || far.write(piece));
      far.on('error', () => {}).pipe(near);
    }).listen(0, '127.0.0.1');
    await once(proxy, 'listening');
    await copies.warehouse.query("CREATE VIEW heavy AS SELECT repeat('x', 10000) FROM generate_series(1, 100000)");
    const url = `postgres://postgres@127.0.0.1:${proxy.address().port}/warehouse?connect_timeout=3`;
    const server = await startTrendwise(['--memory-limit', '128MB', '--source', `w=${url}`]);
    const reader = await server.connect();
    await expect(reader.query('TABLE w.heavy')).rejects.toMatchObject({
      code: '54000',
      message: expect.stringContaining('set aside'),
    });
    expect((await reader.query('TABLE w.sales')).rowCount).toBe(600);

    const failure = failureOf(reader.query('TABLE w.slow'));
    await until(running.pg);
    frozen = true;
    expect(await failure).toMatchObject({ code: '08006', message: expect.stringContaining('no answer within 3 s') });
    await server.stop();
    for (const socket of sockets) socket.destroy();
    proxy.close();
    await copies.warehouse.query("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE wait_event = 'PgSleep'");
    await until(async () => !(await running.pg()));
  });

  it('stops the query of a ClickHouse user who may not KILL, or logs that it could not', async () => {
    // Debian's ClickHouse has no grants, so this refuses in its place.
    const proxy = createHttpServer(async (request, response) => {
      const body = await text(request);
      if (body.startsWith('KILL')) {
        return response.writeHead(403).end('Code: 497. DB::Exception: Not enough privileges. (ACCESS_DENIED)');
      }
      const { method, url: path, headers } = request;
      httpRequest({ host: '127.0.0.1', port: copies.clickHouse.port, method, path, headers }, (answer) =>
        answer.on('error', () => {}).pipe(response.writeHead(answer.statusCode, answer.headers)),
      )
        .on('error', () => response.destroy())
        .end(body);
    }).listen(0, '127.0.0.1');
    await once(proxy, 'listening');
    const source = (user) => ['--source', `${user}=clickhouse://${user}@127.0.0.1:${proxy.address().port}/default`];
    const server = await startTrendwise([...source('lenient'), ...source('readonly')]);
    const [reader, other] = [await server.connect(), await server.connect()];
    const warnings = () => server.logs.filter(({ msg }) => msg.includes('may still be running'));
    const cancelOn = async (name) => {
      const failure = failureOf(reader.query(`SELECT sum(n) FROM ${name}.slow`));
      await until(running.ch);
      await other.query(`SELECT pg_cancel_backend(${reader.processID})`);
      expect(await failure).toMatchObject({ code: '57014' });
    };
    await cancelOn('lenient');
    await until(async () => !(await running.ch()));

    await cancelOn('readonly');
    await until(() => warnings().length > 0);
    expect(warnings()).toMatchObject([{ msg: expect.stringMatching(/"readonly".*privileges.*system.processes/) }]);
    await copies.clickHouse.query("KILL QUERY WHERE user = 'readonly' SYNC");
    await server.stop();
    proxy.close();
  });

  it('gives an error when PostgreSQL dies in mid-query, and answers when it is back', async () => {
    const failure = failureOf(client.query('SELECT * FROM pg.slow'));
    await until(running.pg);
    await copies.postgres.kill();
    expect(await failure).toMatchObject({ code: '08006', message: expect.stringContaining('source "pg"') });
    await expect(count('pg')).rejects.toMatchObject({ code: '08001' });
    expect(await count('ch')).toBe('600');
    await copies.postgres.start();
    expect(await count('pg')).toBe('600');
  });
});

describe('a list of ClickHouse columns that ends with an error', () => {
  it('is not taken for the whole list', async () => {
    const http = createHttpServer(async (request, response) => {
      const answer = (await text(request)).includes('system.columns')
        ? { data: [['t', 'a', 'Int32', '24.8']], exception: 'Code: 241. DB::Exception: Memory limit exceeded' }
        : { data: [['24.8', 'limit']] };
      response.end(JSON.stringify(answer));
    }).listen(0, '127.0.0.1');
    await once(http, 'listening');
    const engine = new ClickHouseEngine(new URL(`clickhouse://127.0.0.1:${http.address().port}`));
    const error = await failureOf(engine.tables(undefined, new AbortController().signal));
    await engine.close();
    http.close();
    expect(error).toMatchObject({ code: '53200' });
  });
});

describe('a source that never worked', () => {
  it('keeps neither the server from starting nor the catalog from answering', async () => {
    const sockets = [];
    const silent = createServer((socket) => sockets.push(socket.on('error', () => {}))).listen(0, '127.0.0.1');
    await once(silent, 'listening');
    const places = {
      down: `127.0.0.1:${await freePort()}/db`,
      silent: `127.0.0.1:${silent.address().port}/db?connect_timeout=0.3`,
    };
    const sources = Object.entries(places).flatMap(([name, place]) =>
      ['postgres', 'clickhouse'].map((scheme) => [`${name}_${scheme}`, `${scheme}://me:hunter2@${place}`]),
    );
    const server = await startTrendwise(sources.flatMap(([name, url]) => ['--source', `${name}=${url}`]));
    const client = await server.connect();
    for (const [name] of sources) {
      const error = await failureOf(client.query(`SELECT * FROM ${name}.t`));
      expect(error).toMatchObject({ code: '08001', message: expect.stringContaining(`source "${name}"`) });
      expect(error.message).not.toContain('hunter2');
    }
    expect((await client.query("SELECT FROM pg_namespace WHERE nspname ~ '^(down|silent)_'")).rowCount).toBe(4);
    await server.stop();
    for (const socket of sockets) socket.destroy();
    silent.close();
    expect(JSON.stringify(server.logs)).not.toContain('hunter2');
  });

  it.each([
    ['mysql://me:hunter2@127.0.0.1/db', 'must start with'],
    ['postgres://me:hunter2/x@127.0.0.1/db', 'not valid'],
    ['postgres://me:12/hunter2@127.0.0.1/db', 'not valid'],
    ['postgres://me:hunter2@127.0.0.1/db?schemas=', 'list of names'],
    ['clickhouse://me:hunter2%@127.0.0.1/db', 'not valid'],
    ['clickhouse://me:hunter2@127.0.0.1/db?connect_timeout=soon', 'connect_timeout'],
  ])('is refused at once if its URL is %s', (url, why) => {
    const open = () => new Sources(new Map([['s', url]]));
    expect(open).toThrow(why);
    expect(open).not.toThrow('hunter2');
  });
});
