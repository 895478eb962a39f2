import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scratchFolder } from '../support/files.ts';
import { startTrendwise } from '../support/server.ts';

const { folder, save } = scratchFolder();

async function serve(args, work) {
  const server = await startTrendwise(args);
  try {
    const client = await server.connect();
    const rows = async (text) => (await client.query({ text, rowMode: 'array' })).rows;
    await work(rows, server.logs.map(({ msg }) => msg).join('\n'));
  } finally {
    await server.stop();
  }
}

it("refreshes a table under its SQL view, and keeps what a user defined in a file's place", async () => {
  const files = (n) => ['visits', 'checked', 'replaced'].map((name) => save(`${name}.csv`, `city;n\nLima;${n},5\n`));
  const database = ['--database', join(folder, 'kept.duckdb')];
  await serve([...files(1), ...database], async (rows, log) => {
    expect(log).toContain('as table visits: 1 row (city text, n double precision)');
    await rows('CREATE VIEW doubled AS SELECT 2 * n AS n FROM visits');
    await rows('ALTER TABLE checked ADD CHECK (n < 2)');
    await rows('DROP TABLE replaced; CREATE VIEW replaced AS SELECT 7 AS n');
  });
  await serve([...files(4), ...database], async (rows, log) => {
    expect(await rows('SELECT doubled.n, checked.n, replaced.n FROM doubled, checked, replaced')).toEqual([
      [9, 1.5, 7],
    ]);
    expect(log).toMatch(/checked.csv was not loaded.*\n.*replaced.csv was not loaded/);
  });
});

it('takes --file-option from the command line', () =>
  serve([save('days.csv', 'day\n01/02/2024\n'), '--file-option', 'days:dates=dmy'], async (rows) => {
    expect(await rows('SELECT day::text FROM days')).toEqual([['2024-02-01']]);
  }));
