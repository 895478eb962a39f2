import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, it, onTestFinished } from 'vitest';
import { scratchFolder } from '../server/harness.ts';
import { rowsOf } from '../support/rows.ts';
import { fixture, RAW_TEXT, startTrendwise } from '../support/server.ts';

const FILES = new URL('../fixtures/format-1/', import.meta.url);
/** What the release itself answered on its file, in this order. */
const answers = JSON.parse(fixture('format-1/answers.json'));

function unpacked(name) {
  const folder = scratchFolder();
  for (const file of readdirSync(FILES).filter((file) => file.startsWith(name))) {
    writeFileSync(join(folder, file.replace(/\.gz$/, '')), gunzipSync(readFileSync(new URL(file, FILES))));
  }
  return join(folder, name);
}

async function open(file) {
  const server = await startTrendwise(['--database', file]);
  onTestFinished(() => server.stop());
  return { server, client: await server.connect({ types: RAW_TEXT }) };
}

it.each(['closed.duckdb', 'killed.duckdb'])(
  'opens the whole of %s, of format 1, and keeps new writes',
  async (name) => {
    const file = unpacked(name);
    const { server, client } = await open(file);
    for (const { sql, want } of answers) {
      expect(await rowsOf(client, sql).catch(({ code }) => code), sql).toEqual(want);
    }
    await server.stop();

    const again = await open(file);
    expect(await rowsOf(again.client, 'SELECT code FROM shop.stores ORDER BY 1')).toEqual([['a'], ['c'], ['e']]);
  },
);
