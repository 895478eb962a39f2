import { expect, it } from 'vitest';
import { startTrendwise } from '../support/server.ts';

it('answers a light query while ten endless ones run', async () => {
  const server = await startTrendwise(['--threads', '1']);
  try {
    const [light, ...heavy] = await Promise.all(Array.from({ length: 11 }, () => server.connect()));
    const endless = 'SELECT sum(i % 7) FROM generate_series(1, 1000000000000) AS i';
    const outcomes = heavy.map((client) => client.query(endless).catch((error) => error.code));
    await light.query('CREATE TABLE t AS SELECT 1 AS x');
    expect((await light.query('SELECT x FROM t')).rows).toEqual([{ x: 1 }]);
    for (const client of heavy) await light.query(`SELECT pg_cancel_backend(${client.processID})`);
    expect(await Promise.all(outcomes)).toEqual(heavy.map(() => '57014'));
  } finally {
    await server.stop();
  }
});
