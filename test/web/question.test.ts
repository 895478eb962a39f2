// The explorer's choices, SQL, panels and files, without a browser or a server.
import { describe, expect, it } from 'vitest';
import { axisOf } from '../../server/web/question/axis.ts';
import { readAddress, SHAPES, settle, writeAddress } from '../../server/web/question/choices.ts';
import { csvOf } from '../../server/web/question/csv.ts';
import { methodOf } from '../../server/web/question/method.ts';
import { panelsOf } from '../../server/web/question/panels.ts';
import { createViewSql, questionSql } from '../../server/web/question/sql.ts';

const column = (name, kind, sql = name) => ({ name, sql, kind });
const TABLE = {
  name: 'sales',
  from: 'sales',
  unpivot: 'none',
  columns: [
    column('city', 'text'),
    column('day', 'date'),
    column('amount', 'number'),
    column('at', 'timestamp'),
    column('Sales Rep', 'text', '"Sales Rep"'),
  ],
  guess: { item: 'city', grouping: 'day', unit: 'day', measured: 'amount' },
};
const AXIS = Array.from({ length: 30 }, (_, day) => `2024-04-${String(day + 1).padStart(2, '0')}`);
function surveyOf(all, solid) {
  const trends = { Lyon: { all, solid }, Nice: { all, solid }, Gap: { all: 15, solid: 0 } };
  return { axis: AXIS, trends: new Map(Object.entries(trends)), each: { all, solid }, shared: { all, solid } };
}
const [MANY_ROWS_EACH, ONE_ROW_EACH] = [surveyOf(30, 30), surveyOf(30, 0)];

function sqlOf(wishes, survey = MANY_ROWS_EACH, table = TABLE) {
  const choices = settle(wishes, table);
  return questionSql(choices, methodOf(choices, survey));
}

describe('the SQL of a question', () => {
  it('opens with error bars and most of the axis, where points rest on many rows', () => {
    expect(sqlOf({})).toBe(`SELECT *
FROM sales
COMPARE [city AS a <-> city AS b] [day, AVG(amount)]
USING AVG OVER DIFF_AT_LEAST(1) AS score WITH (min_overlap = '80%', details)
WHERE a < b ORDER BY score DESC LIMIT 6`);
  });

  it.each([
    [{ question: 'alike' }, 'AVG OVER DIFF_AT_MOST(1)', 'ORDER BY score LIMIT'],
    [{ question: 'together' }, 'CORRELATION', 'min_rows = 5', 'ORDER BY score DESC'],
    [{ question: 'odd' }, '[city AS a <-> OTHERS]'],
    [{ question: 'like' }, "[(city = 'Lyon') AS a <-> city AS b]"],
    [{ question: 'drawn', pattern: [0, null, 100] }, '[city AS a <-> PATTERN(0, NULL, 100)]'],
    [{ question: 'typical', kinds: 4 }, 'TYPICAL(4) AS typical', 'normalize = zscore'],
    [{ question: 'gap' }, "[(city = 'Lyon') AS a <-> (city = 'Nice') AS b] [*, AVG(amount)]"],
    [{ question: 'gap', grouping: 'at' }, '[(at::date, AVG(amount)), (*, AVG(amount))]'],
    [{ unit: 'month', aggregate: 'count' }, "[date_trunc('month', day)::date, COUNT(*)]"],
    [{ grouping: 'at' }, '[at::date, AVG(amount)]'],
    [{ shape: true, overlap: 25 }, "(normalize = zscore, min_overlap = '25%', details)"],
    [{ smooth: 7 }, 'DIFF(1)', 'smooth = 7'],
    [{ lag: 3 }, 'DIFF(1)', 'max_lag = 3', "min_overlap = '70%'"],
    [{ aggregate: 'median' }, 'DIFF(1)', 'MEDIAN(amount)'],
  ])('follows %j', (wishes, ...parts) => {
    for (const part of parts) expect(sqlOf(wishes)).toContain(part);
  });

  it('has plain DIFF where each point is one row', () => {
    expect(sqlOf({}, ONE_ROW_EACH)).toContain("AVG OVER DIFF(1) AS score WITH (min_overlap = '80%', details)");
  });

  it('asks less overlap of sparse trends, but never under three points', () => {
    expect(sqlOf({}, surveyOf(15, 0))).toContain("min_overlap = '40%'");
    expect(sqlOf({}, surveyOf(2, 0))).toContain('min_overlap = 3');
  });

  it('asks of the others no more than the chosen trend has', () => {
    expect(sqlOf({ question: 'like', first: 'Gap' })).toContain("DIFF(1) AS score WITH (min_overlap = '40%', details)");
  });

  it('neither smooths nor lags along text', () => {
    expect(sqlOf({ grouping: 'Sales Rep', smooth: 3, lag: 2 })).not.toMatch(/smooth|max_lag/);
  });

  it.each([
    ['Sales Rep', 'eq', "O'Neil", `"Sales Rep" = 'O''Neil'`],
    ['amount', 'ge', '-2.5', 'amount >= -2.5'],
    ['amount', 'ge', '1 OR true', "amount >= '1 OR true'"],
    ['city', 'in', 'Lyon, Nice', "city IN ('Lyon', 'Nice')"],
    ['city', 'ne', 'Lyon', "city IS DISTINCT FROM 'Lyon'"],
    ['city', 'has', '50%', "strpos(lower(city::text), lower('50%')) > 0"],
    ['at', 'le', '2024-04-05', "at::date <= '2024-04-05'"],
  ])('filters by %s %s %s', (name, test, value, condition) => {
    expect(sqlOf({ filters: [{ column: name, test, value }] })).toContain(`FROM sales\nWHERE ${condition}\n`);
  });

  it('takes no name from an address that the table lacks', () => {
    const address = 'item=1;x&grouping=(y)&measured=z&aggregate=evil&unit=%27&limit=1;2&filter.eq.w=1&pattern=1_a';
    expect(sqlOf(readAddress(address))).toBe(sqlOf({}));
  });

  it("keeps its aliases from hiding the table's columns", () => {
    const table = { ...TABLE, columns: [...TABLE.columns, column('a', 'number')] };
    expect(sqlOf({ measured: 'a' }, ONE_ROW_EACH, table)).toContain('[city AS a_ <-> city AS b] [day, AVG(a)]');
  });

  it('becomes a SQL view with a plain name', () => {
    expect(createViewSql('shop."Sales" odd', 'SELECT 1\n')).toBe('CREATE VIEW trends_shop_sales_odd AS\nSELECT 1');
  });
});

it('reads back the address that it wrote', () => {
  const wishes = {
    table: '"a&b=#"',
    question: 'drawn',
    pattern: SHAPES.Dip.with(3, null),
    filters: [{ column: 'x.y', test: 'in', value: 'é, %' }],
    bars: false,
    lag: 2,
  };
  expect(readAddress(writeAddress(wishes))).toEqual(wishes);
});

describe("a chart's axis", () => {
  it('keeps the keys at which neither trend has a point, as gaps', () => {
    expect(axisOf([AXIS[0], AXIS[5]], AXIS)).toMatchObject({ kind: 'time', keys: AXIS.slice(0, 6), joined: true });
  });

  it('breaks the line where the whole table skips a period, but not over weekends', () => {
    const census = ['1850', '1860', '1870', '1880', '1900', '1910', '1920', '1930', '1940', '1950'];
    expect(axisOf(census, census).holes.indexOf(true)).toBe(4);
    const weekdays = AXIS.filter((_, day) => day % 7 < 5);
    expect(axisOf(weekdays, weekdays).holes).not.toContain(true);
  });

  it('draws no line along text, even if it looks like numbers', () => {
    expect(axisOf(['10', '20', '30'], [], 'text')).toMatchObject({ kind: 'text', joined: false });
  });
});

it("makes panels of the details of a user's own COMPARE", () => {
  const columns = Object.entries({ x: 'text', y: 'text', d: 'number', keys: 'other', lhs: 'other', rhs: 'other' });
  const answer = {
    columns: columns.map(([name, kind]) => ({ name, kind })),
    rows: [['Lyon', 'Nice', '2.5', ['1', '2'], ['3', '4'], ['5', 'NaN']]],
  };
  const [{ series, caption }] = panelsOf(answer, 6);
  expect(caption).toBe('d 2.5');
  expect(series.map(({ label, points }) => [label, [...points.keys()]])).toEqual([
    ['Lyon', ['1', '2']],
    ['Nice', ['1']],
  ]);
});

it('explains a gap by the widest of many values, and shows the same split once', () => {
  const choices = settle({ question: 'gap' }, TABLE);
  const asked = { choices, survey: ONE_ROW_EACH, method: methodOf(choices, ONE_ROW_EACH) };
  const columns = ['a', 'b', 'score', 'grouping_name', 'keys', 'lhs', 'rhs'].map((name) => ({ name }));
  const reps = [...'abcdefghijklmn'];
  const row = (name) => ['Lyon', 'Nice', '1', name, reps, reps.map((_, index) => String(index)), reps.map(() => '0')];
  const panels = panelsOf({ columns, rows: [row('Sales Rep'), row('rep_code')] }, 6, asked);
  expect(panels.map(({ xLabel, axis }) => [xLabel, axis.keys.join('')])).toEqual([
    ['Sales Rep: the 12 widest gaps of 14', 'nmlkjihgfedc'],
  ]);
});

it.each([
  ['2', 'Nice is 2 days behind'],
  ['-1', 'Nice is 1 day ahead'],
])('says what a lag of %s means', (lag, words) => {
  const choices = settle({ question: 'together', lag: 3 }, TABLE);
  const asked = { choices, survey: ONE_ROW_EACH, method: methodOf(choices, ONE_ROW_EACH) };
  const columns = ['a', 'b', 'score', 'lag', 'keys', 'lhs', 'rhs'].map((name) => ({ name }));
  const rows = [['Lyon', 'Nice', '0.9', lag, AXIS.slice(0, 2), ['1', '2'], ['1', '3']]];
  expect(panelsOf({ columns, rows }, 6, asked)[0].caption).toContain(words);
});

it('writes CSV in which a spreadsheet finds no formula', () => {
  const cells = ['=1+1', ' @x', '-2.5', '-x', 'a;=b', 'say "hi"', '', null, ['1', null]];
  expect(csvOf({ columns: [{ name: '+n' }], rows: cells.map((cell) => [cell]) }).split('\r\n')).toEqual([
    `\uFEFF"'+n"`,
    `"'=1+1"`,
    `"' @x"`,
    '-2.5',
    `"'-x"`,
    `"a;'=b"`,
    '"say ""hi"""',
    '""',
    '',
    '"{1, NULL}"',
    '',
  ]);
});
