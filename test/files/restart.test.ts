import { join } from 'node:path';
import { beforeEach, expect, it } from 'vitest';
import { scratchFolder, withLoaded } from '../support/files.ts';

const { folder, save } = scratchFolder();
let path = '';
let file = '';
let databases = 0;

/** Starts with the file, runs a user's statement, and returns the table as it was at the start. */
function start(statement, options = {}) {
  return withLoaded([file], { path, ...options }, async (connection, { notes, warnings }) => {
    const rows = (await connection.rows('SELECT COLUMNS(*)::VARCHAR FROM visits ORDER BY ALL')).map(String);
    if (statement) await connection.run(statement);
    return { rows, notes: notes.join('\n'), warnings: warnings.join('\n') };
  });
}

const changeFile = () => save('visits.csv', 'city,n\nOslo,9\n');

beforeEach(() => {
  path = join(folder, `${databases++}.duckdb`);
  file = save('visits.csv', 'city,n\nLima,1\nReno,2\n');
});

it('does not read an unchanged file again', async () => {
  expect((await start()).notes).toContain('as table visits: 2 rows (city text, n bigint)');
  expect(await start()).toMatchObject({ rows: ['Lima,1', 'Reno,2'], notes: expect.stringContaining('unchanged') });
});

it('reloads when the file or an option has changed', async () => {
  await start();
  changeFile();
  expect(await start()).toMatchObject({ rows: ['Oslo,9'], notes: expect.stringContaining('reloaded') });
  const retyped = await start('', { fileOptions: ['type.n=float8'] });
  expect(retyped).toMatchObject({ rows: ['Oslo,9.0'], warnings: expect.stringContaining('no longer has n bigint') });
});

it.each([
  ['UPDATE visits SET n = 3 - n', ['Lima,2', 'Reno,1']],
  ["INSERT INTO visits VALUES ('Pisa', 0), ('Pisa', 0)", ['Lima,1', 'Pisa,0', 'Pisa,0', 'Reno,2']],
  ['DELETE FROM visits', []],
  ['ALTER TABLE visits RENAME n TO guests', ['Lima,1', 'Reno,2']],
  ['CREATE INDEX by_city ON visits (city)', ['Lima,1', 'Reno,2']],
  ['DROP TABLE visits; CREATE VIEW visits AS SELECT 5', ['5']],
])('keeps the table after %s, even when the file changes', async (statement, rows) => {
  await start(statement);
  expect((await start()).rows).toEqual(rows);
  changeFile();
  expect(await start()).toMatchObject({ rows, warnings: expect.stringContaining('was not loaded') });
});

it('keeps a table that it never loaded', async () => {
  await withLoaded([], { path }, (connection) => connection.run('CREATE TABLE visits AS SELECT 5 AS own'));
  expect(await start()).toMatchObject({ rows: ['5'], warnings: expect.stringContaining('its own visits') });
});

it('loads a dropped table again', async () => {
  await start('DELETE FROM visits; DROP TABLE visits');
  expect((await start()).rows).toEqual(['Lima,1', 'Reno,2']);
});

it('replaces no table under --read-only', async () => {
  await start('', { readOnly: true });
  changeFile();
  const kept = await start('', { readOnly: true });
  expect(kept).toMatchObject({ rows: ['Lima,1', 'Reno,2'], warnings: expect.stringContaining('--read-only') });
});

it('keeps the old rows when a reload fails halfway', async () => {
  await start();
  await expect(start('', { fileOptions: ['type.city=date'] })).rejects.toThrow('"Lima" is no date');
  expect(await start()).toMatchObject({ rows: ['Lima,1', 'Reno,2'], notes: expect.stringContaining('unchanged') });
});
