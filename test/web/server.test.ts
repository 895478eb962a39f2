// The explorer's port: whom it answers, what its sessions may do, and what it guesses.
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { request as plainRequest } from 'node:http';
import { request as secureRequest } from 'node:https';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { readCommandLine } from '../../server/command-line.ts';
import { AGGREGATES, QUESTIONS, settle, UNITS } from '../../server/web/question/choices.ts';
import { methodOf } from '../../server/web/question/method.ts';
import { createViewSql, questionSql } from '../../server/web/question/sql.ts';
import { readSurvey, surveySql } from '../../server/web/question/survey.ts';
import { scratchFolder, suiteServer, testServer } from '../server/harness.ts';
import { describeWith } from '../support/needs.ts';
import { AWKWARD, AWKWARD_SQL, METALS_SQL, SHOPS_SQL } from './tables.ts';

const server = suiteServer({ webPort: 0 });

beforeAll(async () => {
  await (await server.open()).rows([SHOPS_SQL, AWKWARD_SQL, METALS_SQL].join(';'));
});

/** `fetch` lets nobody set Host or Origin. With a body it is a POST. */
function send({ webUrl }, path, body, headers = {}, options = {}) {
  const request = webUrl.startsWith('https') ? secureRequest : plainRequest;
  const sent = { method: body ? 'POST' : 'GET', headers: { 'content-type': 'application/json', ...headers } };
  return new Promise((resolve, reject) => {
    const read = async (response) => {
      const text = Buffer.concat(await response.toArray()).toString();
      resolve({ status: response.statusCode, headers: response.headers, body: body ? JSON.parse(text) : text });
    };
    request(new URL(path, webUrl), { ...sent, ...options }, read)
      .on('error', reject)
      .end(body && JSON.stringify(body));
  });
}

const query = async (sql) => (await send(server, 'api/query', { sql })).body;
const described = async (name, unpivot) => (await send(server, 'api/table', { name, unpivot })).body;

describe('the port', () => {
  it('opens only when asked for, and closes with the server', async () => {
    expect((await testServer()).webUrl).toBeUndefined();
    const other = await testServer({ webPort: 0 });
    expect((await send(other, '')).status).toBe(200);
    await other.stop();
    await expect(send(other, '', undefined, {}, { agent: false })).rejects.toMatchObject({ code: 'ECONNREFUSED' });
  });

  it('names its flag when it is taken', async () => {
    await expect(testServer({ webPort: Number(new URL(server.webUrl).port) })).rejects.toThrow(/in use.*--web-port/);
  });

  it.each(['--web', '--web-port=0'])('is refused with -c: %s', (flag) => {
    expect(() => readCommandLine([flag, '-c', 'SELECT 1'], {})).toThrow('--web does not go with -c or -f');
  });

  it('serves the page under a policy that allows only its own files', async () => {
    const policy = (await send(server, '')).headers['content-security-policy'];
    expect(policy).toMatch(/default-src 'none'.*script-src 'self';.*frame-ancestors 'none'/);
    expect(policy).not.toMatch(/unsafe|\*|http/);
  });

  it.each([
    [200, { host: 'localhost:9000', origin: 'http://localhost:9000' }],
    [403, { host: 'elsewhere.example' }],
    [403, { host: 'localhost.elsewhere.example' }],
    [403, { origin: 'http://elsewhere.example' }],
    [403, { origin: 'http://127.0.0.1:1' }],
    [403, { origin: 'null' }],
    [403, { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'document' }],
    [415, { 'content-type': 'text/plain' }],
  ])('answers %i to a query with %j', async (status, headers) => {
    expect((await send(server, 'api/query', { sql: 'SELECT 1' }, headers)).status).toBe(status);
  });

  it('lets a link on another site open the page, but not embed its script', async () => {
    const from = (destination) => ({ 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': destination });
    expect((await send(server, '', undefined, from('document'))).status).toBe(200);
    expect((await send(server, 'page.js', undefined, from('script'))).status).toBe(403);
  });

  it.each([
    [404, 'serve.js', undefined],
    [404, 'api/query', undefined],
    [404, 'api/nothing', {}],
    [404, 'api/table', { name: 'shops, pg_sleep(100)' }],
    [400, 'api/query', { sql: 1 }],
    [400, 'api/query', { sql: 'SELECT 1\0' }],
  ])('answers %i to %s with %j', async (status, path, body) => {
    expect((await send(server, path, body)).status).toBe(status);
  });

  it('says nothing of the data before the password is given', async () => {
    const locked = await testServer({ webPort: 0, password: 'correct horse' });
    const select = (token) => send(locked, 'api/query', { sql: 'SELECT 1' }, { authorization: `Bearer ${token}` });
    for (const name of ['tables', 'table', 'query']) expect((await send(locked, `api/${name}`, {})).status).toBe(401);
    const { token } = (await send(locked, 'api/login', { password: 'correct horse' })).body;
    expect((await select(token)).body.rows).toEqual([['1']]);
    expect((await select(`9${token}`)).status).toBe(401);
    expect((await send(locked, 'api/login', { password: 'wrong horse' })).status).toBe(401);
  });
});

describeWith('openssl', !spawnSync('openssl', ['version']).error, 'with a certificate', () => {
  it('speaks TLS', async () => {
    const [cert, key] = ['cert.pem', 'key.pem'].map((name) => join(scratchFolder(), name));
    const making = 'req -x509 -nodes -newkey ed25519 -subj /CN=localhost -addext subjectAltName=IP:127.0.0.1';
    execFileSync('openssl', [...making.split(' '), '-out', cert, '-keyout', key], { stdio: 'ignore' });
    const tls = { cert: readFileSync(cert), key: readFileSync(key) };
    const secure = await testServer({ webPort: 0, tls });
    expect(secure.webUrl).toMatch(/^https:/);
    expect((await send(secure, 'api/query', { sql: 'SELECT 1' }, {}, { ca: tls.cert })).body.rows).toEqual([['1']]);
  });
});

describe("a request's session", () => {
  it.each([
    ['DELETE FROM shops', '25006'],
    ['DROP TABLE shops', '25006'],
    ['SET default_transaction_read_only = off; COMMIT; DELETE FROM shops', '25006'],
    ['BEGIN READ WRITE; DELETE FROM shops; COMMIT', '25006'],
    ['SET statement_timeout = 20; SELECT pg_sleep(100)', '57014'],
  ])('refuses %s', async (sql, code) => {
    expect((await query(sql)).code).toBe(code);
    expect((await query('SELECT count(*) FROM shops')).rows).toEqual([['1512']]);
  });

  it('reads no file outside --allow-dir', async () => {
    const file = join(scratchFolder(), 'private.csv');
    writeFileSync(file, 'n\n1\n');
    expect((await query(`SELECT * FROM read_csv('${file}')`)).code).toBe('42501');
  });

  it('gives arrays as lists', async () => {
    const { rows } = await query(`SELECT ARRAY[1.5, 2], ARRAY[1, NULL], ARRAY['a,b', 'NULL', ''], '{}'::int[], '{x}'`);
    expect(rows).toEqual([[['1.5', '2'], ['1', null], ['a,b', 'NULL', ''], [], '{x}']]);
  });

  it('stops at 10,000 rows, and says so', async () => {
    const { rows, capped } = await query('SELECT * FROM generate_series(1, 1000000000)');
    expect([rows.length, capped]).toEqual([10_000, true]);
    expect((await query('SELECT * FROM generate_series(1, 10000)')).capped).toBe(false);
  });
});

describe('the first guess', () => {
  it('is an item, a grouping and a measure', async () => {
    expect((await described('shops')).guess).toEqual({
      item: 'shop',
      grouping: 'day',
      unit: 'day',
      measured: 'amount',
    });
  });

  it.each([
    ['gapminder.json', { item: 'country', grouping: 'year', unit: 'exact', measured: 'pop' }],
    ['stocks.csv', { item: 'symbol', grouping: 'date', unit: 'month', measured: 'price' }],
    ['weather.csv', { item: 'location', grouping: 'date', unit: 'month', measured: 'precipitation' }],
  ])('suits %s', async (file, guess) => {
    const loaded = await testServer({ webPort: 0, files: [`t=node_modules/vega-datasets/data/${file}`] });
    expect((await send(loaded, 'api/table', { name: 't' })).body.guess).toEqual(guess);
  });

  it('opens on the long view of a table with a column per period', async () => {
    const file = join(scratchFolder(), 'births.csv');
    writeFileSync(file, 'country,area,2020,2021,2022\nPeru,12.5,5,6,7\nChad,12.8,8,9,7\n');
    const loaded = await testServer({ webPort: 0, files: [file] });
    expect((await send(loaded, 'api/tables', {})).body).toEqual(['births_long', 'births']);
    const { guess } = (await send(loaded, 'api/table', { name: 'births_long' })).body;
    expect(guess).toEqual({ item: 'country', grouping: 'period', unit: 'exact', measured: 'value' });
  });

  it('unpivots a table with a column for each series, unless told not to', async () => {
    expect(await described('metals')).toMatchObject({
      from: "unpivot('metals', 'month')",
      guess: { item: 'name', grouping: 'month', unit: 'month', measured: 'value' },
    });
    expect(await described('metals', false)).toMatchObject({ from: 'metals', unpivot: 'offered' });
  });
});

it('writes SQL that runs for any choices, also as a SQL view', async () => {
  const tables = await Promise.all(['shops', AWKWARD.table, 'metals'].map((name) => described(name)));
  const client = await server.open();
  const oneOf = (values) => fc.constantFrom(...values);
  const cases = oneOf(tables).chain((table) => {
    const column = oneOf(table.columns.map(({ name }) => name));
    const wishes = {
      question: oneOf(Object.keys(QUESTIONS)),
      aggregate: oneOf(Object.keys(AGGREGATES)),
      unit: oneOf(Object.keys(UNITS)),
      item: column,
      grouping: column,
      shape: fc.boolean(),
      bars: fc.boolean(),
      smooth: fc.constant(3),
      lag: fc.constant(2),
      overlap: oneOf([1, 100]),
    };
    return fc.tuple(fc.record(wishes, { requiredKeys: ['question'] }), fc.constant(table));
  });
  for (const [wishes, table] of fc.sample(cases, { seed: 14, numRuns: 40 })) {
    const choices = settle(wishes, table);
    const sql = questionSql(choices, methodOf(choices, readSurvey(await query(surveySql(choices)))));
    const { rows, message } = await query(sql);
    expect(message, sql).toBeUndefined();
    const counting = `BEGIN; ${createViewSql('t', sql)}; SELECT count(*) FROM trends_t; ROLLBACK`;
    expect(await client.rows(counting), sql).toEqual([String(rows.length)]);
  }
});
