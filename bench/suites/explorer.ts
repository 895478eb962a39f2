/** The explorer in Chromium: the page's size, and how long after its query a changed choice is on the screen. */
import type { Page } from 'playwright-core';
import { flightsParquet } from '../flights.ts';
import { median } from '../harness/race.ts';
import { figure } from '../harness/report.ts';
import { hasChromium, startChromium, startTrendwise } from '../harness/servers.ts';
import type { Run } from '../harness/suite.ts';

const ROUNDS = 5;
const MOST_MS = 150;
const MOST_KILOBYTES = 300;

/** Each is a button's text, or a picker's label and value. The last two need a new survey of the trends. */
const CHANGES = [
  ['Most alike'],
  ['Move together'],
  ['Odd ones out'],
  ['Like this one'],
  ['Like what I draw'],
  ['Typical shapes'],
  ['Explain a gap'],
  ['Clearly different'],
  ['Aggregate', 'sum'],
  ['Aggregate', 'avg'],
  ['Dates', 'week'],
  ['Item', 'destination'],
];

/** Runs in the page: the time from the user's event until the frame with the answer has been painted. */
const STOPWATCH = `window.elapsed = new Promise((resolve) => {
  const results = document.querySelector('.results');
  let start;
  for (const type of ['click', 'change']) addEventListener(type, () => (start ??= performance.now()), true);
  new MutationObserver(() => {
    if (results.ariaBusy === 'false') requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start)));
  }).observe(results, { attributeFilter: ['aria-busy'] });
}); 0`;

/** The query's time is the server's, and only that of the SQL that the page shows: a survey is among the rest. */
async function timeChange(page: Page, [name, value]: string[]): Promise<{ query: number; rest: number }> {
  await page.evaluate(STOPWATCH);
  const reply = page.waitForResponse((response) => /COMPARE/.test(response.request().postData() ?? ''));
  if (value) await page.getByLabel(name, { exact: true }).selectOption(value);
  else await page.getByRole('button', { name, exact: true }).click();
  const elapsed = await page.evaluate<number>('window.elapsed');
  if ((await page.locator('figure svg').count()) === 0) throw new Error(`no chart after ${name}`);
  const { milliseconds } = await (await reply).json();
  return { query: milliseconds, rest: elapsed - milliseconds };
}

export async function explorer({ report }: Run): Promise<void> {
  const [work, goal] = ['the explorer on the airports, slowest change', `drawn within ${MOST_MS} ms of its query`];
  if (!hasChromium) return report.target(work, goal, 'Chromium is not installed', undefined);
  const server = await startTrendwise([await flightsParquet(), '--web-port', '0']);
  const browser = await startChromium();
  try {
    const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
    const { url } = server.logs.find((entry) => entry.url) ?? {};
    // A fresh page remembers no survey.
    const open = async (): Promise<void> => {
      await page.goto('about:blank');
      await page.goto(`${url}#item=origin&grouping=day&unit=day&measured=delay`);
      await page.locator('figure svg').first().waitFor();
    };
    await open();
    const bytes = await page.evaluate<number>(
      "performance.getEntries().filter(({ name }) => !name.includes('/api/')).reduce((sum, entry) => sum + (entry.transferSize ?? 0), 0)",
    );
    const size = `${figure(bytes / 1000)} kB`;
    report.target("the explorer's page", `under ${MOST_KILOBYTES} kB compressed`, size, bytes < MOST_KILOBYTES * 1000);

    const timings = CHANGES.map((): { query: number; rest: number }[] => []);
    for (let round = 0; round < ROUNDS; round++) {
      await open();
      for (const [index, change] of CHANGES.entries()) timings[index].push(await timeChange(page, change));
    }
    const rows = report.table('The explorer on the airports', ['change', 'query', 'the rest']);
    const rests = timings.map((times) => median(times.map(({ rest }) => rest)));
    for (const [index, times] of timings.entries()) {
      const figures = [median(times.map(({ query }) => query)), rests[index]];
      rows.push([CHANGES[index].join(': '), ...figures.map((ms) => `${figure(ms)} ms`)]);
    }
    report.target(work, goal, `${figure(Math.max(...rests))} ms`, Math.max(...rests) <= MOST_MS);
  } finally {
    await browser.close();
    await server.stop();
  }
}
