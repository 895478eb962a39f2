// Files in the forms that publishers and their tools write, from the command line to the answer.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { load } from '../support/files.ts';
import { rowsOf } from '../support/rows.ts';
import { MAIN, RAW_TEXT, startTrendwise } from '../support/server.ts';

const FOLDER = fileURLToPath(new URL('../fixtures/files/', import.meta.url));
const REFUSED = 'big_endian_counts.arrow';

let server;
let client;

beforeAll(async () => {
  const files = readdirSync(FOLDER).flatMap((name) => (name === REFUSED ? [] : FOLDER + name));
  const options = ['quotes:file_column=ticker', 'flagged:flags=drop'].flatMap((each) => ['--file-option', each]);
  server = await startTrendwise([...files, ...options, '--memory-limit', '1GB']);
  client = await server.connect({ types: RAW_TEXT });
});
afterAll(() => server.stop());

it.each([
  ['SELECT price FROM prices_256 ORDER BY item', ['19.99', '-5.25', '1234.50']],
  ['SELECT fee FROM fees_32 ORDER BY n', ['19.99', '5.25', '1234.50']],
  [
    'SELECT a, b, score FROM merged_stores COMPARE [store AS a <-> store AS b] [week, SUM(units)] USING SUM OVER DIFF(1) WHERE a < b',
    ['Harbor,Mill,20'],
  ],
  [
    `SELECT a, b, score FROM month_labels COMPARE [shop AS a <-> shop AS b] [month, SUM(units)]
     USING SUM OVER DIFF(1) WITH (missing = interpolate) WHERE a < b`,
    ['full,gappy,0'],
  ],
  ['SELECT store, sum(units) FROM by_store GROUP BY 1 ORDER BY 1', ['Harbor,14', 'Mill,5']],
  ['SELECT month FROM period_months ORDER BY 1', ['2024-01-01', '2024-02-01']],
  ['SELECT * FROM split_square', ['Ashby,1,5', 'Ashby,2,6', 'Brook,1,7']],
  ['SELECT count(*), sum(level) FROM gauge_notes', ['6,21']],
  [
    'SELECT date + 1, close_klm + close_zed, volume_zed - volume_klm FROM two_tickers',
    ['2024-03-05,30.75,100', '2024-03-06,30.75,100', '2024-03-07,30.75,70'],
  ],
  ['SELECT count(*), min(store) FROM yearly_units', ['2,Harbor']],
  ['SELECT run FROM run_hours ORDER BY machine', ['30:10:00', '06:10:00']],
  ['SELECT count(*), count(DISTINCT land), min(period) + 1, sum(value) FROM output_by_year_long', ['9,3,2021,23.25']],
  ['SELECT ticker, count(*) FROM quotes GROUP BY 1 ORDER BY 1', ['KLM,2', 'ZED,2']],
  ['SELECT sum("2021"), sum("2020") FROM life_table', ['145,144.75']],
  ['SELECT sum("2020"), sum("2021") FROM flagged', ['215.5,216.25']],
  ['SELECT count(*), sum(value) FROM api_page', ['2,4']],
  ['SELECT count(*) FROM outlays_wide', ['5']],
])('answers %s', async (sql, rows) => {
  expect((await rowsOf(client, sql)).map(String)).toEqual(rows);
});

it.each([
  ['releases', '"2.1" and "2.10" became one value'],
  ['formula_totals', 'the formulas of revenue have no stored result'],
])('warns of %s', (table, warning) => {
  const warnings = server.logs.filter((entry) => entry.table === table && entry.level === 40);
  expect(warnings.map(({ msg }) => msg)).toEqual([expect.stringContaining(warning)]);
});

it('quotes a name that is a number in the log, and asks for the quotes in a query', async () => {
  expect(server.logs.map(({ msg }) => msg).join()).toContain('(town text, "2024_01_31" bigint, "2024_02_29" bigint)');
  await expect(client.query('SELECT max(2024_01_31) FROM rents_wide')).rejects.toMatchObject({
    message: expect.stringContaining('"2024_01_31"'),
  });
});

it('logs queries that run: on each long view, and with unpivot for a column per series', async () => {
  const offers = new Map(
    server.logs.flatMap(({ table, msg }) => (/try: /.test(msg) ? [[table, msg.split('try: ')[1]]] : [])),
  );
  expect((await rowsOf(client, offers.get('rents_wide'))).map(String)).toEqual(['Ashby,Brook,195']);
  expect(offers.get('two_tickers')).toContain("unpivot('two_tickers', 'date')");
  for (const sql of offers.values()) expect(await rowsOf(client, sql), sql).not.toEqual([]);
});

it('refuses big-endian Arrow, and names the option for flagged numbers', async () => {
  await expect(load(FOLDER + REFUSED)).rejects.toThrow('byte order is big-endian');
  expect((await load(`${FOLDER}flagged.tsv`)).warnings).toContain('--file-option t:flags=drop');
});

it("answers the manual's command on a file in the layout of Johns Hopkins as the manual shows", () => {
  const root = new URL('../../', import.meta.url);
  const page = readFileSync(new URL('docs/files.md', root), 'utf8');
  const [, file, sql, shown] = /```sh\ntrendwise (cases=\S+) -c "(.*?)"\n```\n\n```text\n(.*?)```/s.exec(page);
  const printed = execFileSync(process.execPath, [MAIN, file, '-c', sql], { cwd: root, encoding: 'utf8' });
  const cells = (table) => table.match(/.*\|.*/g).map((line) => line.split('|').map((cell) => cell.trim()));
  expect(cells(printed)).toEqual(cells(shown));
});
