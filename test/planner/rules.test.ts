import { describe, expect, it } from 'vitest';
import { planned } from './planned.ts';

const CLAUSE = 'COMPARE [city AS a <-> city AS b] [week, sum(quantity)] USING SUM OVER DIFF(2)';
const PAIRS = `SELECT * FROM sales ${CLAUSE}`;
const only = async (text, given) => (await planned(text, given))[0];

describe('R3, filters', () => {
  it('go to a side, to the pairs or to the range of scores', async () => {
    expect(await only(`${PAIRS} WHERE a = 'Bari' AND b > a AND score BETWEEN 1 AND 9`)).toMatchObject({
      Left: "city AS a WHERE a = 'Bari'",
      Right: 'city AS b',
      Pairs: 'a < b',
      Scores: 'from 1 to 9',
    });
  });

  it.each([
    `SELECT * FROM (${PAIRS}) p (x, y) WHERE p.x = 'Bari'`,
    `WITH w AS (SELECT b AS a, a AS b FROM sales ${CLAUSE}) SELECT * FROM w WHERE b = 'Bari'`,
    `SELECT * FROM tags t JOIN (${PAIRS}) p ON p.a = 'Bari' AND t.city = p.b`,
    `SELECT * FROM tags JOIN (${PAIRS}) p (city) USING (city) WHERE city = 'Bari'`,
    `SELECT * FROM (SELECT * FROM tags, (${PAIRS}) p) q WHERE a = 'Bari'`,
  ])('are followed through %s', async (text) => {
    expect(await only(text)).toMatchObject({ Left: "city AS a WHERE a = 'Bari'", Right: 'city AS b' });
  });

  it.each([
    ['a LIMIT', `SELECT * FROM (${PAIRS} LIMIT 3) p WHERE a = 'Bari'`],
    ['an outer join', `SELECT * FROM tags LEFT JOIN (${PAIRS}) p ON city = a WHERE a IS NULL`],
    ['a second reader', `WITH w AS (${PAIRS}) SELECT * FROM w x, w y WHERE x.a = 'Bari'`],
    ["another item's column of the same name", `SELECT * FROM tags t (a), (${PAIRS}) p WHERE t.a = 'Bari'`],
    [
      'USING, with a cast',
      `SELECT * FROM (SELECT 1.5 AS a) n JOIN (${PAIRS.replaceAll('city', 'page_id')}) p USING (a) WHERE a < 2`,
    ],
    ['a volatile function', `${PAIRS} WHERE a < gen_random_uuid()::text`],
    ['a correlated subquery', `${PAIRS} WHERE a IN (SELECT city FROM tags WHERE tag = b)`],
    ['a volatile WITH query', `WITH r AS (SELECT city FROM tags WHERE random() < 0.5) ${PAIRS} WHERE a IN (TABLE r)`],
  ])('stay above %s', async (_, text) => {
    expect((await only(text)).Rules).toEqual([]);
  });

  it('take no literal for a volatile function', async () => {
    expect((await only(`${PAIRS} WHERE a = 'random()'`)).Rules).toEqual(['R3 filter pushdown']);
  });
});

describe('top k', () => {
  it.each([
    [`${PAIRS} ORDER BY score DESC, a LIMIT 5 OFFSET 10`, '15 by score DESC, a'],
    [`${PAIRS} ORDER BY 3 FETCH FIRST 2 ROWS WITH TIES`, '2 with ties by score'],
    [`SELECT -score AS a FROM sales ${CLAUSE} ORDER BY a LIMIT 1`, '1 by score DESC'],
    [`SELECT * FROM (${PAIRS} ORDER BY score) p LIMIT 4`, '4 by score'],
    [`SELECT DISTINCT ON (a) * FROM sales ${CLAUSE} ORDER BY a, score`, '1 by score for each a'],
    [
      `SELECT * FROM (SELECT *, rank() OVER (PARTITION BY b ORDER BY score) n FROM sales ${CLAUSE}) p WHERE n < 4`,
      '3 with ties by score for each b',
    ],
    [`${PAIRS} ORDER BY a, score LIMIT 5`, undefined],
    [`SELECT * FROM tags, (${PAIRS}) p ORDER BY score LIMIT 5`, undefined],
    [`SELECT (ROW(a, b)).*, score FROM sales ${CLAUSE} ORDER BY 2 LIMIT 5`, undefined],
  ])('of %s is %s', async (text, top) => {
    expect((await only(text)).Top).toBe(top);
  });

  it('counts only the pairs that pass a filter which R3 has left', async () => {
    const { Top } = await only(`${PAIRS} WHERE a < b ORDER BY score LIMIT 5`, { switches: { r3: false } });
    expect(Top).toBe('5 by score of those that pass a < b');
  });

  it('leaves the details until after a LIMIT that the operator cannot serve', async () => {
    expect((await only(`${PAIRS} WITH (details) ORDER BY b LIMIT 5`)).Details).toBe('for the first 5 by b');
  });
});

describe('R1, below the join', () => {
  const byUrl = (from = 'sales s JOIN pages p ON s.page_id = p.id') =>
    `SELECT * FROM ${from} ${CLAUSE.replaceAll('city', 'url')}`;
  const unique = ['pages.url'];

  it('joins a dimension with a unique item to the trends', async () => {
    const { Input, 'Joined to the trends': joined } = await only(byUrl(), { unique });
    expect([Input, joined]).toEqual(['sales AS s', 'pages AS p ON p.id = s.page_id']);
  });

  it.each([
    ['the item repeats', byUrl(), []],
    ['the key repeats', byUrl('sales s JOIN pages p ON s.city = p.topic'), unique],
    ['the join is outer', byUrl('sales s LEFT JOIN pages p ON s.page_id = p.id'), unique],
    ['the input is drawn at random', byUrl('sales s JOIN pages p ON s.page_id = p.id WHERE random() < 0.5'), unique],
    ['a moved name would be ambiguous', byUrl("sales JOIN pages ON page_id = id AND city = 'Bari', tags"), unique],
  ])('does not where %s', async (_, text, unique) => {
    expect((await only(text, { unique })).Rules).toEqual([]);
  });
});

describe('R2, duplicates', () => {
  const byTag = (measure) =>
    `SELECT * FROM sales JOIN tags USING (city) COMPARE [tag AS a <-> tag AS b] [week, ${measure}] USING CORRELATION`;

  it.each([
    ['max(quantity)', 10, true],
    ['max(quantity)', 1000, false],
    ['sum(quantity)', 10, false],
  ])('go before the join under %s, of %d distinct rows in 1,000: %s', async (measure, distinct, fires) => {
    expect((await only(byTag(measure), { distinct })).Input.includes('GROUP BY')).toBe(fires);
  });
});

describe('R4, two COMPAREs', () => {
  it('narrows the one without a k by the other', async () => {
    const [all, few] = await planned(`SELECT * FROM (${PAIRS}) x JOIN (${PAIRS} ORDER BY score LIMIT 3) y USING (a)`);
    expect([all.Rules, few.Rules]).toEqual([['R4 selective COMPARE first'], ['top k']]);
    expect([all.Left, all.Right]).toEqual([expect.stringContaining('WHERE a IN'), 'city AS b']);
  });
});

describe('R5, plain SQL', () => {
  const GROUPED = '(SELECT city, week, avg(price) AS v FROM sales GROUP BY 1, 2)';
  const RENAMED = '(SELECT avg(s.price) AS v, s.week, s.city FROM sales s GROUP BY week, city)';
  const selfJoin = ({ x = GROUPED, y = x, on = 'x.city < y.city', score = 'sum((x.v - y.v) ^ 2)' } = {}) =>
    `SELECT x.city, y.city, ${score} FROM ${x} x JOIN ${y} y ON x.week = y.week AND ${on} GROUP BY 1, 2`;

  it.each([
    [selfJoin(), 'SUM OVER DIFF(2)'],
    [selfJoin({ y: RENAMED, score: 'max(abs(x.v - y.v))' }), 'MAX OVER DIFF(1)'],
    [
      `WITH t AS ${GROUPED} SELECT a, b, avg(d * d) FROM (SELECT x.city AS a, y.city AS b, x.v - y.v AS d
        FROM t x JOIN t y USING (week) WHERE x.city < y.city) terms GROUP BY a, b`,
      'AVG OVER DIFF(2)',
    ],
  ])('finds the comparison in %s', async (text, Scorer) => {
    expect(await only(text)).toMatchObject({ Scorer, Rules: ['R5 plain SQL as COMPARE', 'R3 filter pushdown'] });
  });

  it.each([
    ['pairs a trend with itself', selfJoin({ on: 'x.city <= y.city' })],
    ['keeps the sign', selfJoin({ score: 'sum(x.v - y.v)' })],
    ['joins two relations', selfJoin({ y: GROUPED.replace('avg', 'max') })],
    ['draws at random', selfJoin({ x: GROUPED.replace('price', 'random()') })],
    [
      "reads an outer query's row",
      `SELECT FROM pages, LATERAL (${selfJoin({ x: GROUPED.replace('price', 'price + id') })}) q`,
    ],
  ])('leaves a query that %s', async (_, text) => {
    expect(await planned(text)).toEqual([]);
  });
});

describe('a mistake in the clause', () => {
  it.each([
    ['42804', 'SELECT * FROM sales COMPARE [city AS a <-> city AS b] [week, avg(city)] USING CORRELATION'],
    ['42883', 'SELECT * FROM sales COMPARE [city AS a <-> city AS b] [week, avg(upper(week))] USING CORRELATION'],
    ['0A000', `SELECT url, (SELECT 1 FROM sales ${CLAUSE.replace('quantity', 'id')}) FROM pages`],
    [
      '0A000',
      `SELECT (WITH w AS (SELECT * FROM sales WHERE city = url) SELECT 1 FROM (SELECT * FROM w ${CLAUSE}) p) FROM pages`,
    ],
  ])('is %s in %s', (code, text) => expect(planned(text)).rejects.toMatchObject({ code }));
});

describe('aggregates of pairs', () => {
  it.each([
    [`SELECT a, avg(score) FROM sales ${CLAUSE} GROUP BY a`, 'count, sum for each a'],
    [`SELECT count(b), min(score) FROM sales ${CLAUSE} WHERE a < b AND score < 9`, 'count, min of all'],
    [`SELECT DISTINCT x FROM (SELECT b, *, 1 / score FROM (${PAIRS}) p ORDER BY 4) q (x)`, 'any pair for each b'],
    [`WITH w AS (${PAIRS}) SELECT tag, sum(score) FROM w JOIN tags ON city = b GROUP BY 1`, 'count, sum for each b'],
    [`SELECT upper(a) FROM (${PAIRS}) p GROUP BY 1 HAVING max(score) > 2 * min(score)`, 'max, min for each a'],
    [`SELECT max(sqrt(score)) FROM (${PAIRS}) p`, 'max, min of all'],
    [`SELECT * FROM tags WHERE city IN (SELECT a FROM (${PAIRS}) p)`, 'any pair for each a'],
    [`SELECT * FROM tags WHERE EXISTS (SELECT * FROM (${PAIRS}) p WHERE b = city)`, 'any pair for each b'],
  ])('are handed on in %s', async (text, summary) => {
    expect((await only(text)).Summary).toBe(summary);
  });

  it('are a best pair where only one extreme is read', async () => {
    expect((await only(`SELECT b, max(score) FROM (${PAIRS}) p GROUP BY b`)).Top).toBe('1 by score DESC for each b');
  });

  it.each([
    ['both items', `SELECT a, count(*) FROM (${PAIRS}) p WHERE a || b <> '' GROUP BY a`],
    ['each score', `SELECT a, avg(sqrt(score)) FROM (${PAIRS}) p GROUP BY a`],
    ['distinct scores', `SELECT a, sum(DISTINCT score) FROM (${PAIRS}) p GROUP BY a`],
    ['a filter on the score', `SELECT count(*) FILTER (WHERE score < 1) FROM (${PAIRS}) p`],
    ['every row', `SELECT string_agg(a, '') FROM (${PAIRS}) p`],
    ['whole rows', `SELECT count(DISTINCT p) FROM (${PAIRS}) p`],
    ['a window', `SELECT DISTINCT a, count(*) OVER () FROM (${PAIRS}) p`],
    ['a LIMIT', `SELECT count(*) FROM (${PAIRS} LIMIT 3) p`],
    ['a random sample', `SELECT count(*) FROM (${PAIRS}) p WHERE random() < 0.5`],
    ['a column by USING', `SELECT a, count(*) FROM (${PAIRS}) p (a, city) JOIN tags USING (city) GROUP BY a`],
    ['rows from a subquery', `SELECT a, (SELECT count(a)) FROM (${PAIRS}) p GROUP BY a`],
  ])('stay above a query that reads %s', async (_, text) => {
    expect((await only(text)).Rules).toEqual([]);
  });
});
