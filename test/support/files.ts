import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll } from 'vitest';
import { Database } from '../../operators/duck/database.ts';
import { loadFiles } from '../../server/files/load.ts';

/** A temporary folder for a test file: `save(name, content)` writes into it and returns the path. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'trendwise-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  function save(name, content) {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
    return path;
  }
  return { folder, save };
}

/** Opens a database, loads files into it, and hands `work` a connection and the log. */
export async function withLoaded(files, { path, ...options }, work) {
  const database = await Database.open({ path, threads: 2 });
  const said = { notes: [], warnings: [] };
  const log = { info: (_, text) => said.notes.push(text), warn: (_, text) => said.warnings.push(text) };
  try {
    await loadFiles(database, { files, fileOptions: [], readOnly: false, log, ...options });
    return await work(await database.connect(), said);
  } finally {
    await database.close();
  }
}

/** The table that a file becomes: each column's DuckDB type and its values as text, with what was logged. */
export function load(file, ...fileOptions) {
  return withLoaded([`t=${file}`], { fileOptions }, async (connection, said) => {
    const columns = await connection.describe('t');
    const rows = await connection.rows('SELECT COLUMNS(*)::VARCHAR FROM t');
    return {
      types: Object.fromEntries(columns.map(({ name, storage }) => [name, storage])),
      values: Object.fromEntries(columns.map(({ name }, column) => [name, rows.map((row) => row[column])])),
      notes: said.notes.join('\n'),
      warnings: said.warnings.join('\n'),
    };
  });
}
