// Counts the binder's passes while a server in this process answers a client.
import { describe, expect, it, vi } from 'vitest';
import * as binding from '../../operators/bind.ts';
import { Connection } from '../../operators/duck/connection.ts';
import { suiteServer } from '../server/harness.ts';
import { bind, serialize } from '../support/wire-client.ts';

vi.mock('../../operators/bind.ts', { spy: true });

const server = suiteServer();
const compare = (power, filter = '') =>
  `SELECT a, b FROM points COMPARE [t AS a <-> t AS b] [k, sum(v)] USING SUM OVER DIFF(${power})
   WHERE a < b ${filter} ORDER BY score, a LIMIT 1`;

async function open() {
  const client = await server.open();
  await client.rows('CREATE TEMP TABLE points AS SELECT i % 3 AS t, i / 3 AS k, i AS v FROM generate_series(0, 8) i');
  return client;
}

const senders = ['run', 'rows', 'stream'].map((method) => vi.spyOn(Connection.prototype, method));

/** Each pass of the binder was over the statement as `written`, or gave SQL that was `sent` to DuckDB, or is `wasted`. */
async function passesOf(send, reply) {
  vi.clearAllMocks();
  expect(await send()).toContain(reply);
  const sent = senders.flatMap(({ mock }) => mock.calls.map(([sql]) => sql));
  return binding.bind.mock.settledResults.map(({ value: { sql, clientSql } }, index) => {
    if (binding.bind.mock.calls[index][1].resolveCompare) return 'written';
    return sent.some((text) => text.includes(sql) || text.includes(clientSql)) ? 'sent' : 'wasted';
  });
}

const onceAnd = (statements) => ['written', ...Array(statements).fill('sent')];

describe('a COMPARE is bound once as written, and once for each statement that DuckDB gets', () => {
  // Those are the scan, one for the sides' filters if there are any, and the query over the pairs.
  it.each([
    ['plain', compare(2), 2],
    ['with a filter on each side', compare(2, 'AND a = 0 AND b IN (1, 2)'), 3],
    ['in a subquery of a WITH query', `WITH w AS (SELECT * FROM (${compare(2)}) p) SELECT * FROM w`, 2],
  ])('%s', async (_, text, statements) => {
    const client = await open();
    const run = () => passesOf(() => client.query(text), 'row 0|1');
    expect(await run()).toEqual(onceAnd(statements));
    expect(await run(), 'from the cache').toEqual(onceAnd(statements - 1));
  });

  it('with parameters, in each execution; Parse binds it once for their types', async () => {
    const client = await open();
    const parse = () => client.cycle(serialize.parse({ text: compare('$1', 'AND score > $2') }));
    expect(await passesOf(parse, 'parsed')).toEqual(['written']);
    const execute = (values) => () =>
      client.cycle(bind({ values }), serialize.describe({ type: 'P' }), serialize.execute());
    expect(await passesOf(execute(['2', '0']), 'row 0|1')).toEqual(onceAnd(2));
    expect(await passesOf(execute(['1', '4']), 'row 0|2'), 'from the cache').toEqual(onceAnd(1));
  });
});
