import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { hasPostgres } from '../support/postgres.ts';
import { environment, succeeds, useServers } from './setup.ts';

describeWith('psql with PostgreSQL', hasPostgres && succeeds('psql', '--version'), 'psql', () => {
  const targets = useServers();
  const folder = mkdtempSync(join(tmpdir(), 'trendwise-psql-'));
  afterAll(() => rmSync(folder, { recursive: true }));

  function psql(target, script) {
    const input = `${script.replace('<compare>', target.compare.replace('?', ":'region'"))}\n`;
    const { stdout, stderr } = spawnSync('psql', ['-X'], {
      input,
      cwd: folder,
      env: environment(target),
      encoding: 'utf8',
    });
    return stdout + stderr;
  }

  it.each([
    ['\\d', 'customers_id_seq'],
    ['\\dt', 'sales'],
    ['\\dv', 'city_gaps'],
    ['\\dn', 'archive'],
    ['\\di', 'orders_customer'],
    ['\\d sales', 'numeric(12,2)'],
    ['\\d+ customers', 'As on the card'],
    ['\\d+ orders', 'orders_amount_check'],
    ['\\d city_gaps', 'double precision'],
    ['\\d nothing', 'Did not find'],
    ['\\set region Asia\n<compare>;', 'Osaka'],
    ['SET client_min_messages = warning;\nSELECT * FROM city_gaps ORDER BY score DESC, a, b LIMIT 3;', '(3 rows)'],
    ['SELECT city, avg(profit) FROM sales GROUP BY 1 \\gdesc', 'numeric'],
    ['\\set FETCH_COUNT 7\nSELECT DISTINCT week FROM sales ORDER BY 1;', 'rows)'],
    ['SELECT city,\n  nope FROM sales;', '^'],
    ['CREATE TEMP TABLE t (x int, y text);\nCOPY t FROM stdin;\n1\ta\n\\.\nTABLE t;', '(1 row)'],
    ['CREATE TEMP TABLE t (x int);\nCOPY t FROM stdin CSV;\n1\nx\n\\.\nTABLE t;', 'line 2, column x'],
    [
      `\\copy sales TO 'sales.csv' CSV HEADER
       CREATE TEMP TABLE t (LIKE sales);
       \\copy t FROM 'sales.csv' CSV HEADER
       \\copy (SELECT * FROM t ORDER BY 1, 2, 3, 4, 5, 6, 9, 10) TO stdout`,
      "Xi'an",
    ],
  ])('prints the same for %j', (script, sample) => {
    const [expected, actual] = targets.map((target) => psql(target, script));
    expect(expected).toContain(sample);
    expect(actual).toBe(expected);
  });

  it('lists the database', () => {
    expect(psql(targets[1], '\\l')).toMatch(/List of databases.*\n postgres +\| postgres +\| UTF8/s);
  });

  it("shows a SQL view's COMPARE", () => {
    expect(psql(targets[1], '\\d+ city_gaps')).toMatch(/View definition:.*COMPARE/s);
  });
});
