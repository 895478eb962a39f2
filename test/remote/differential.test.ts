import { afterAll, beforeAll, expect, it } from 'vitest';
import { answer, describeEachSource, describeWithEngines, startCopies } from './copies.ts';
import { randomQueries } from './queries.ts';
import { aligned, sorted } from './same-rows.ts';

const PLAIN_QUERIES = 120;
const COMPARES = 50;

describeWithEngines('local and remote copies of one table', () => {
  let copies;
  beforeAll(async () => {
    copies = await startCopies();
  });
  afterAll(() => copies?.stop());

  const localAnswers = new Map();

  /** Returns how many of the queries had rows. */
  async function expectEqualAnswers(source, kind, count, arrange = (result) => result) {
    const { client } = copies;
    let withRows = 0;
    for (let seed = 1; seed <= count; seed++) {
      const queries = randomQueries(seed);
      const [timeZone, sql] = [queries.timeZone(), queries[kind]()];
      await client.query(`SET TimeZone = '${timeZone}'`);
      const key = `${kind} ${seed}`;
      if (!localAnswers.has(key)) localAnswers.set(key, arrange(await answer(client, sql, 'public')));
      const expected = localAnswers.get(key);
      if (expected.rows.length > 0) withRows++;
      const actual = await answer(client, sql, source).then(arrange, (error) => ({ error, rows: [] }));
      expect(aligned(actual, expected), `seed ${seed} on ${source} in ${timeZone}: ${sql}`).toEqual(expected);
    }
    return withRows;
  }

  describeEachSource((source) => {
    it('give equal names, types and rows for random plain queries', async () => {
      expect(await expectEqualAnswers(source, 'plain', PLAIN_QUERIES)).toBeGreaterThan(PLAIN_QUERIES * 0.7);
    }, 600_000);

    it('give equal pairs for random COMPAREs with every side, option and scorer', async () => {
      const all = Array.from({ length: COMPARES }, (_, index) => {
        const queries = randomQueries(index + 1);
        return queries.timeZone() && queries.compare();
      }).join('\n');
      const features = `OVERALL OTHERS Boston zero interpolate zscore minmax share min_overlap details
      DIFF MEDIAN CORRELATION COSINE EMD JENSEN_SHANNON DTW`;
      for (const feature of features.split(/\s+/)) expect(all).toContain(feature);
      expect(await expectEqualAnswers(source, 'compare', COMPARES, sorted)).toBeGreaterThan(COMPARES * 0.6);
    }, 600_000);

    it.each([
      "[(city = 'Boston') AS a <-> city AS b] [day, avg(price)] USING COSINE WITH (max_lag = 3, min_overlap = 3, details)",
      "[city <-> TYPICAL(2)] [week, sum(qty)] USING AVG OVER DIFF(1) WHERE city > 'B'",
      "[(city = 'Boston') AS a <-> OTHERS] [*, count(odd)] USING AVG OVER DIFF(1)",
      "[city <-> PATTERN(0, 2, 1)] [day, sum(qty)] USING COSINE WITH (missing = previous, align = start, smooth = 3, change) WHERE city > 'B'",
    ])('give equal rows for COMPARE %s', async (clause) => {
      const sql = `SELECT * FROM @sales COMPARE ${clause}`;
      const expected = sorted(await answer(copies.client, sql, 'public'));
      expect(expected.rows.length).toBeGreaterThan(0);
      expect(aligned(sorted(await answer(copies.client, sql, source)), expected)).toEqual(expected);
    });
  });
});
