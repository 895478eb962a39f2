import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import pg from 'pg';
import { expect, it } from 'vitest';
import { scratchFolder } from '../support/files.ts';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const { folder, save } = scratchFolder();

/** Runs a server's command, and hands `work` a client and the output up to the line that matches `last`. */
async function serving(args, cwd, last, work) {
  const child = spawn(process.execPath, [...args, '--port', '0', '--web-port', '0'], {
    cwd,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const closed = once(child, 'exit');
  try {
    let output = '';
    for await (const line of createInterface({ input: child.stdout })) {
      output += `${line}\n`;
      if (last.test(line)) break;
    }
    child.stdout.resume();
    const client = new pg.Client({ host: '127.0.0.1', port: Number(/"port":(\d+)/.exec(output)[1]), user: 'analyst' });
    await client.connect();
    await work(client, output).finally(() => client.end());
  } finally {
    child.kill('SIGTERM');
    expect(await closed).toEqual([0, null]);
  }
}

it('serves a COMPARE, the catalog and the explorer from the packed files, with only the declared dependencies', async () => {
  const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  // npm pack runs `prepare` whatever it is told, which would rebuild dist/ under the other tests.
  save('source/package.json', JSON.stringify({ ...manifest, scripts: {} }));
  execFileSync('cp', ['-R', join(ROOT, 'dist'), join(folder, 'source')]);
  const tarball = execFileSync('npm', ['pack', '--silent', './source'], { cwd: folder, encoding: 'utf8' }).trim();
  execFileSync('tar', ['-xf', tarball], { cwd: folder });
  for (const name of Object.keys(manifest.dependencies)) {
    const link = join(folder, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(join(ROOT, 'node_modules', name), link);
  }
  save('visits.csv', 'shop,day,n\nA,1,1\nA,2,2\nB,1,4\nB,2,6\n');

  const command = [join('package', manifest.bin.trendwise), 'visits.csv'];
  const oneQuery = [...command, '-c', 'SELECT sum(n) FROM visits', '--format', 'csv'];
  expect(execFileSync(process.execPath, oneQuery, { cwd: folder, encoding: 'utf8' })).toBe('sum\n13\n');

  await serving(command, folder, /listening/, async (client, output) => {
    const pairs = await client.query(
      'SELECT * FROM visits COMPARE [shop AS a <-> shop AS b] [day, SUM(n)] USING SUM OVER DIFF(2) WHERE a < b',
    );
    expect(pairs.rows).toEqual([{ a: 'A', b: 'B', score: 25 }]);
    const tables = await client.query("SELECT tablename FROM pg_tables WHERE schemaname = 'public'");
    expect(tables.rows).toEqual([{ tablename: 'visits' }]);

    const [, url] = /"url":"(.*?)"/.exec(output);
    expect(await (await fetch(`${url}page.js`)).text()).toContain('Clearly different');
    const asking = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{"name":"visits"}' };
    expect((await (await fetch(`${url}api/table`, asking)).json()).guess).toMatchObject({ item: 'shop' });
  });
});

it('starts the demo on the real flights, and answers the queries that it prints', () =>
  serving(['--import', 'tsx', 'bench/demo.ts'], ROOT, /Ctrl-C/, async (client, output) => {
    expect(output).toMatch(/Explore in a browser:\s+http:\/\/127\.0\.0\.1:\d+\//);
    expect(output).toContain(`psql -h 127.0.0.1 -p ${client.port}`);
    const [plain, drawn] = output.match(/SELECT[^;]*;/g);
    const [first] = (await client.query(plain)).rows;
    expect(first).toEqual({ a: 'LAX-SFO', b: 'LGA-DCA', score: expect.closeTo(66893, 0) });
    expect((await client.query(drawn)).rows[0]).toMatchObject({
      a: 'LAX-SFO',
      a_delay: expect.stringMatching(/^[▁-█]+$/),
    });
    const weeks = await client.query("SELECT DISTINCT week::text FROM flights WHERE day = DATE '2001-01-14'");
    expect(weeks.rows).toEqual([{ week: '2001-01-08' }]);
  }));
