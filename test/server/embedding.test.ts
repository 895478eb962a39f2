import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';

const PROGRAM = `
  import pg from 'pg';
  import { startServer } from 'trendwise';

  const server = await startServer({ port: 0, threads: 1 });
  const client = new pg.Client(server.url);
  await client.connect();
  const { rows } = await client.query(\`SELECT score FROM (VALUES ('a', 1, 1), ('b', 1, 5)) t (k, x, y)
    COMPARE [k AS a <-> k AS b] [x, AVG(y)] USING SUM OVER DIFF(2) WHERE a < b\`);
  await client.query('SELECT count(*) FROM pg_class');
  await client.end();
  await server.stop();
  console.log(rows[0].score);`;

it('a program that embeds a server gets its answer, and exits by itself after stop()', async () => {
  const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', PROGRAM], {
    timeout: 55_000,
  });
  expect(stdout).toBe('16\n');
});

const CROWDED = `
  import pg from 'pg';
  import { startServer } from 'trendwise';

  const server = await startServer({ port: 0, threads: 1, limits: { drainMilliseconds: 0 } });
  const pool = new pg.Pool({ connectionString: server.url }).on('error', () => {});
  const endless = 'SELECT sum(i % 7) FROM generate_series(1, 1000000000000) AS i';
  const outcomes = Array.from({ length: 8 }, () => pool.query(endless).catch((error) => error.code));
  await pool.query('SELECT pg_sleep(0.5)');
  const { rows } = await pool.query('SELECT sum(i) FROM generate_series(1, 100) AS i');
  await server.stop();
  console.log(rows[0].sum, ...new Set(await Promise.all(outcomes)));`;

it('a program need not size the thread pool for a light query to pass eight endless ones', async () => {
  const options = { timeout: 55_000, env: { ...process.env, UV_THREADPOOL_SIZE: undefined } };
  const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', CROWDED], options);
  expect(stdout).toBe('5050 57P01\n');
});
