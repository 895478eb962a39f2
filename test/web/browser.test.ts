// The explorer as a user meets it, in Chromium.
import { readFileSync } from 'node:fs';
import { afterAll, afterEach, beforeAll, expect, it } from 'vitest';
import { ENDLESS, suiteServer, testServer } from '../server/harness.ts';
import { hasChromium, startChromium } from '../support/browser.ts';
import { describeWith } from '../support/needs.ts';
import { AWKWARD, AWKWARD_SQL, METALS_SQL, SHOPS_SQL } from './tables.ts';

const PATIENT = { timeout: 60_000 };

describeWith('chromium', hasChromium, 'the explorer', () => {
  const server = suiteServer({ webPort: 0 });
  const complaints = [];
  let browser;
  let page;

  beforeAll(async () => {
    await (await server.open()).rows([SHOPS_SQL, AWKWARD_SQL, METALS_SQL].join(';'));
    browser = await startChromium();
    page = await browser.newPage({ permissions: ['clipboard-read', 'clipboard-write'] });
    page.setDefaultTimeout(PATIENT.timeout);
    page.on('pageerror', (error) => complaints.push(error.message));
    // What the content security policy refuses shows here.
    page.on('console', (message) => {
      if (message.type() === 'error' && !message.text().includes('status of 4')) complaints.push(message.text());
    });
  });
  afterEach(() => expect(complaints.splice(0)).toEqual([]));
  afterAll(() => browser?.close());

  const field = (name) => page.getByLabel(name, { exact: true });
  const button = (name) => page.getByRole('button', { name, exact: true }).first();
  const card = () => page.locator('figure').first();
  const firstPair = () => card().locator('.legend .key').allTextContents();
  const sql = () => field('SQL text').inputValue();

  /** Waits for the answer to what `action` asks. */
  async function answered(action) {
    await action;
    await page.evaluate(() => new Promise(requestAnimationFrame));
    await page.locator('.results[aria-busy=false]').waitFor();
  }

  const open = (wishes = {}) => answered(page.goto(`${server.webUrl}#${new URLSearchParams(wishes)}`));

  async function enter(name, text) {
    await field(name).fill(text);
    await answered(field(name).press('Enter'));
  }

  async function downloaded(control) {
    const [download] = await Promise.all([page.waitForEvent('download'), control.click()]);
    return readFileSync(await download.path(), 'utf8');
  }

  it('opens on charts with labelled axes, error bands and values on hover', async () => {
    await open();
    expect(await page.locator('figure').count()).toBe(6);
    expect(await firstPair()).toContain('Giant');
    expect(await card().locator('svg').textContent()).toMatch(/average amount.*day/s);
    expect(await card().locator('[aria-label=area] path').count()).toBe(2);
    await card()
      .locator('.chart')
      .hover({ position: { x: 46, y: 30 } });
    expect(await card().locator('.tip').textContent()).toMatch(/^2024-03-01.*Giant200 ± 0\.205/);
  });

  it('offers to leave out a trend that is in most pairs', async () => {
    await open();
    await answered(button('Leave it out').click());
    expect(await page.locator('.legend').allTextContents()).toEqual(
      Array(6).fill(expect.not.stringContaining('Giant')),
    );
  });

  it.each([
    ['Most alike', ['Rise', 'Twin']],
    ['Move together', ['Giant', 'Rise']],
    ['Odd ones out', ['Giant', 'all others']],
    ['Like what I draw', ['Peak', 'your drawing']],
  ])('answers "%s"', async (question, pair) => {
    await open();
    await answered(button(question).click());
    expect(await firstPair()).toEqual(pair);
  });

  it('finds others like a named trend, and leaves a gap as a gap', async () => {
    await open({ question: 'like' });
    await enter('This one', 'Fall');
    expect(await firstPair()).toEqual(['Fall', 'Closed']);
    const line = await card().locator('[aria-label=line] path').last().getAttribute('d');
    expect(line.match(/M/g)).toHaveLength(2);
  });

  it('finds others like a trend that is clicked, and goes back', async () => {
    await open({ question: 'odd' });
    const { x, y, width, height } = await card().locator('[aria-label=line] path').first().boundingBox();
    await answered(page.mouse.click(x + width / 2, y + height / 2));
    expect(await sql()).toContain("[(shop = 'Giant') AS a <-> shop AS b]");
    await answered(page.goBack());
    expect(await firstPair()).toEqual(['Giant', 'all others']);
  });

  it('finds what is drawn with the pointer, and keeps it in the address', async () => {
    await open({ question: 'drawn' });
    const { x, y, width, height } = await page.locator('.pad svg').boundingBox();
    await page.mouse.move(x, y);
    await page.mouse.down();
    await page.mouse.move(x + width, y + height, { steps: 4 });
    await answered(page.mouse.up());
    expect(await firstPair()).toEqual(['Fall', 'your drawing']);
    await answered(page.reload());
    expect(await firstPair()).toEqual(['Fall', 'your drawing']);
  });

  it('sorts the trends into typical shapes', async () => {
    await open({ question: 'typical', 'filter.in.shop': 'Rise, Twin, Giant, Fall, Closed' });
    await answered(field('Shapes').selectOption('2'));
    const captions = await page.locator('figcaption').allTextContents();
    expect(captions.map((text) => text.match(/Rise|Twin|Giant|Fall|Closed/g).sort())).toEqual([
      ['Giant', 'Rise', 'Twin'],
      ['Closed', 'Fall'],
    ]);
  });

  it('explains a gap by the column that shows it, with bars along text', async () => {
    await open({ question: 'alike' });
    await answered(button('Explain').click());
    expect(await sql()).toContain("[(shop = 'Rise') AS a <-> (shop = 'Twin') AS b]");
    await enter('This one', 'Even');
    await enter('That one', 'Split');
    expect(await card().locator('.legend strong').textContent()).toBe('By channel');
    expect(await card().locator('rect').count()).toBe(4);
    expect(await card().locator('[aria-label=line]').count()).toBe(0);
  });

  it('follows the pickers, the filter and the options', async () => {
    await open({ question: 'alike' });
    await field('Aggregate').selectOption('sum');
    await field('Dates').selectOption('week');
    await field('Same shape, whatever the size').check();
    await field('Smooth').selectOption('3');
    await field('Allow a lag').selectOption('1');
    await button('+ Filter').click();
    await enter('Filter value', 'web');
    expect(await sql()).toMatch(
      /WHERE channel = 'web'.*date_trunc\('week', day\)::date, SUM\(amount\).*smooth = 3, normalize = zscore, max_lag = 1/s,
    );
    expect(await page.locator('figure').count()).toBe(6);
  });

  it('makes trends of the columns of a wide table', async () => {
    await open({ question: 'alike' });
    await answered(field('Table').selectOption('metals'));
    expect(await firstPair()).toEqual(['gold', 'silver']);
  });

  it('keeps quotes and markup as text, in the page, the SQL and the files', async () => {
    const [quoted, marked, formula] = AWKWARD.values;
    await open({ table: AWKWARD.table });
    expect(await field('Item').inputValue()).toBe(AWKWARD.item);
    await answered(button(quoted).click());
    expect(await firstPair()).toEqual([quoted, marked]);
    expect(await page.locator('main').locator('img, script, b, i').count()).toBe(0);
    expect(await downloaded(button('Download CSV'))).toContain(`,"'${formula.replaceAll('"', '""')}"`);
    const svg = await downloaded(button('Download this chart as SVG'));
    expect(svg).toMatch(/^<svg [^>]*xmlns="http:\/\/www.w3.org\/2000\/svg"/);
    expect(svg).toContain('&lt;script&gt;document.title=1&lt;/script&gt;');
  });

  it('runs edited SQL, marks an error at its position, and shows notices', async () => {
    await open();
    const run = async (text) => {
      await field('SQL text').fill(text);
      await answered(field('SQL text').press('Control+Enter'));
    };
    await run("SELECT '😀',\n  amont FROM shops");
    expect(await page.locator('mark').textContent()).toBe('amont');
    expect(await page.locator('.fault').textContent()).toMatch(/^Line 2, column 3: /);
    await run('SELECT pg_cancel_backend(1) AS stopped');
    expect(await page.locator('th, td').allTextContents()).toEqual(['stopped', 'f']);
    expect(await page.getByRole('note').textContent()).toContain('PID 1 is not');
  });

  it('copies the SQL as a SQL view', async () => {
    await open({ question: 'odd' });
    await button('Copy as CREATE VIEW').click();
    await button('Copied').waitFor();
    const copied = await page.evaluate(() => navigator.clipboard.readText());
    expect(copied).toBe(`CREATE VIEW trends_shops_odd AS\n${await sql()}`);
  });

  it("runs a shared address's own SQL only at a click", async () => {
    const sent = [];
    page.on('request', (request) => sent.push(request.postData()));
    await open({ sql: 'SELECT 6 * 7' });
    await answered(page.reload());
    expect(await sql()).toBe('SELECT 6 * 7');
    expect(sent.join()).not.toContain('6 * 7');
    await answered(button('Run').click());
    expect(await page.locator('td').textContent()).toBe('42');
  });

  it.each([
    ['Cancel', 'Cancelled.'],
    ['Most alike', 'Rise'],
  ])('ends a long query on the server at "%s"', async (control, shown) => {
    const watcher = await server.open();
    // The session holds the lock for as long as it lives.
    const isFree = () => watcher.rows('SELECT pg_try_advisory_xact_lock(1)');
    await open({ sql: `SELECT pg_advisory_lock(1); ${ENDLESS}` });
    await button('Run').click();
    await page.getByText('Running…').waitFor();
    await expect.poll(isFree, PATIENT).toEqual(['f']);
    await answered(button(control).click());
    expect(await page.locator('.results').textContent()).toContain(shown);
    await expect.poll(isFree, PATIENT).toEqual(['t']);
  });

  it('works by keyboard', async () => {
    await open();
    await button('Clearly different').focus();
    await page.keyboard.press('Tab');
    await answered(page.keyboard.press('Enter'));
    await card().locator('.chart').press('End');
    expect(await card().locator('.tip').textContent()).toMatch(/^2024-03-24Rise56 /);
  });

  it('fits a narrow window, and turns dark', async () => {
    const ground = () => page.evaluate(() => getComputedStyle(document.documentElement).backgroundColor);
    const light = await ground();
    await page.emulateMedia({ colorScheme: 'dark' });
    expect(await ground()).not.toBe(light);
    await page.setViewportSize({ width: 360, height: 700 });
    await open({ table: AWKWARD.table, question: 'drawn' });
    await expect
      .poll(() => page.evaluate(() => document.documentElement.scrollWidth), PATIENT)
      .toBeLessThanOrEqual(360);
  });

  it('asks for the password, and then goes on to the question in the address', async () => {
    const locked = await testServer({ webPort: 0, password: 'correct horse' });
    await page.goto(`${locked.webUrl}#sql=SELECT+1`);
    const logIn = async (password) => {
      await page.getByLabel('Password').fill(password);
      await button('Log in').click();
    };
    await logIn('wrong horse');
    await page.getByText('That is not the password.').waitFor();
    await logIn('correct horse');
    await button('Run').click();
    expect(await page.locator('td').textContent()).toBe('1');
  });
});
