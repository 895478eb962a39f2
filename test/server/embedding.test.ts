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
