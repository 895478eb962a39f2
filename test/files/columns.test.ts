import { describe, expect, it } from 'vitest';
import { load, scratchFolder } from '../support/files.ts';

const { save } = scratchFolder();

async function column(cells, ...options) {
  const text = `n\tv\n${cells.map((cell, row) => `${row}\t${cell}\n`).join('')}`;
  const { types, values, notes, warnings } = await load(save('column.tsv', text), ...options);
  return { type: types.v, values: values.v, notes, warnings };
}

const ZONED = 'TIMESTAMP WITH TIME ZONE';

it.each([
  [['9223372036854775807', '-1'], 'BIGINT', ['9223372036854775807', '-1']],
  [['9223372036854775808', '1'], 'DECIMAL(38,0)', ['9223372036854775808', '1']],
  [['12345678901234567.89', '1'], 'DECIMAL(38,2)', ['12345678901234567.89', '1.00']],
  [['1.5', 'NaN', '-inf', 'N/A', ''], 'DOUBLE', ['1.5', 'nan', '-inf', null, null]],
  [['12.5%', '7 %'], 'DOUBLE', ['12.5', '7.0']],
  [['007', '12'], 'VARCHAR', ['007', '12']],
  [['+4930123456', '+15551234567'], 'VARCHAR', ['+4930123456', '+15551234567']],
  [['1_000', '0x1F'], 'VARCHAR', ['1_000', '0x1F']],
  [['NA', 'US', 'None'], 'VARCHAR', ['NA', 'US', 'None']],
  [['1.2.10', '1.3.11'], 'VARCHAR', ['1.2.10', '1.3.11']],
  [['1', ':', ': c', '***', '[x]'], 'BIGINT', ['1', null, null, null, null]],
  [['*', '***'], 'VARCHAR', ['*', '***']],
  [
    ['January 2023', 'Sept. 2023', '2024 Feb', 'Dec-99'],
    'DATE',
    ['2023-01-01', '2023-09-01', '2024-02-01', '1999-12-01'],
  ],
  [['01.2024', '12.2023'], 'DATE', ['2024-01-01', '2023-12-01']],
  [['Q1 2024', '4Q23'], 'DATE', ['2024-01-01', '2023-10-01']],
  [['2024M2', '2024M10'], 'DATE', ['2024-02-01', '2024-10-01']],
  [['2024-02', '2024-10'], 'VARCHAR', ['2024-02', '2024-10']],
  [['F', 'T'], 'VARCHAR', ['F', 'T']],
  [['2024-01-31', '2024-02-01T10:30'], 'TIMESTAMP', ['2024-01-31 00:00:00', '2024-02-01 10:30:00']],
  [['1/31/24 1:05 PM', '2/1/24 12:00 AM'], 'TIMESTAMP', ['2024-01-31 13:05:00', '2024-02-01 00:00:00']],
  [['2024-01-31T10:00:00+0530', '2024-01-31 10:00Z'], ZONED, ['2024-01-31 04:30:00+00', '2024-01-31 10:00:00+00']],
  [
    ['2024-01-31 10:00:00.25 UTC', 'Wed, 31 Jan 2024 10:00:00 -0800'],
    ZONED,
    ['2024-01-31 10:00:00.25+00', '2024-01-31 18:00:00+00'],
  ],
  [['3rd March 2024', '05-JAN-24', '2024年1月5日'], 'DATE', ['2024-03-03', '2024-01-05', '2024-01-05']],
  [['9:30', '11:15:20 pm'], 'TIME', ['09:30:00', '23:15:20']],
])('reads %j as %s', async (cells, type, values) => {
  expect(await column(cells)).toMatchObject({ type, values });
});

describe('says what it cannot know', () => {
  it('leaves dates whose day and month are ambiguous as text, until it is told', async () => {
    const cells = ['01/02/2024', '03/04/2024'];
    const unsure = await column(cells);
    expect(unsure).toMatchObject({ type: 'VARCHAR', values: cells });
    expect(unsure.warnings).toMatch(/"01\/02\/2024" are ambiguous.*t:dates=dmy or --file-option t:dates=mdy/);
    expect((await column(cells, 't:dates=dmy')).values).toEqual(['2024-02-01', '2024-04-03']);
    expect((await column(cells, 'dates=mdy')).values).toEqual(['2024-01-02', '2024-03-04']);
    await expect(column(cells, 'type.v=date')).rejects.toThrow('ambiguous');
  });

  it('takes the order of dates, and the decimal mark, from other columns', async () => {
    const { values, warnings } = await load(save('habits.csv', 'a;b;x;y\n01/02/2024;31/01/2024;1.234;0,5\n'));
    expect(values).toMatchObject({ a: ['2024-02-01'], x: ['1234'] });
    expect(warnings).toMatch(/column a: .*as in other columns.*\n.*column x: "1.234" is ambiguous/);
  });

  it('warns of a mark that may be decimal or not', async () => {
    const guessed = await column(['1,234', '12']);
    expect(guessed.values).toEqual(['1234', '12']);
    expect(guessed.warnings).toContain('t:decimal=comma');
    expect(await column(['1,234', '12'], 'decimal=comma')).toMatchObject({ values: ['1.234', '12.0'], warnings: '' });
  });

  it.each([
    [['1', '2', 'about 3'], '"about 3"'],
    [['2024-02-28', '2024-02-30'], '"2024-02-30"'],
    [['31/01/2024', '30/01/2024', '01/31/2024'], '"01/31/2024"'],
    [['5 kg', '300 g'], 'units differ'],
  ])('names what keeps %j text', async (cells, cause) => {
    const { type, values, warnings } = await column(cells);
    expect([type, values]).toEqual(['VARCHAR', cells]);
    expect(warnings).toContain(cause);
  });

  it('reports labels that differ only in case', async () => {
    expect((await column(['Boston', 'BOSTON'])).notes).toContain('"BOSTON" and "Boston" stay different');
  });
});

describe('an option overrides the guess', () => {
  it.each([
    ['type.v=integer', ['007', '1,200.0'], 'INTEGER', ['7', '1200']],
    ['type.V=text', ['1.50', 'NA'], 'VARCHAR', ['1.50', 'NA']],
    ['type.v=numeric(6,2)', ['1,5'], 'DECIMAL(6,2)', ['1.50']],
    ['type.v=boolean', ['yes', '0'], 'BOOLEAN', ['true', 'false']],
    ['type.v=date', ['45296', '20240106'], 'DATE', ['2024-01-05', '2024-01-06']],
    [
      'type.v=timestamp',
      ['1704448800', '1704448800500'],
      'TIMESTAMP',
      ['2024-01-05 10:00:00', '2024-01-05 10:00:00.5'],
    ],
    ['null=-999', ['-999', '5'], 'BIGINT', [null, '5']],
    ['text=keep', [' a ', 'b'], 'VARCHAR', [' a ', 'b']],
  ])('%s', async (option, cells, type, values) => {
    expect(await column(cells, option)).toMatchObject({ type, values });
  });

  it('refuses a value that the given type would change', async () => {
    await expect(column(['1', '2.5'], 'type.v=integer')).rejects.toThrow('column v: "2.5" is no integer');
  });

  it.each([
    ['colour=red', 'unknown key colour'],
    ['dates=iso', 'one of dmy, mdy, ymd'],
    ['other:skip=1', 'no file becomes table other'],
    ['type.w=text', 'names none of its columns (n, v)'],
    ['type.v=text); DROP TABLE t', 'unknown type'],
    ['encoding=klingon', 'unknown encoding'],
  ])('refuses %s', async (option, message) => {
    await expect(column(['1'], option)).rejects.toThrow(message);
  });
});

describe('a change late in a large file', () => {
  const ROWS = 20_000;

  it.each([
    ['7', '2.5', 'DOUBLE', '7.0', '2.5'],
    ['7', '007', 'VARCHAR', '7', '007'],
    ['7.5', '007', 'VARCHAR', '7.5', '007'],
    ['7', 'n/a', 'BIGINT', '7', null],
    ['7', 'seven', 'VARCHAR', '7', 'seven'],
    ['', '7', 'BIGINT', null, '7'],
    ['1.234', '1.234,5', 'DOUBLE', '1234.0', '1234.5'],
    ['2024-01-05', '2024-01-05 10:00', 'TIMESTAMP', '2024-01-05 00:00:00', '2024-01-05 10:00:00'],
    ['2024-01-05 09:00:00', '2024-01-05 10:00:00+02', ZONED, '2024-01-05 09:00:00+00', '2024-01-05 08:00:00+00'],
    ['01/02/2024', '13/02/2024', 'DATE', '2024-02-01', '2024-02-13'],
  ])('from %j to %j makes the column %s', async (early, late, type, first, last) => {
    const read = await column([...Array(ROWS).fill(early), late, early]);
    expect([read.type, read.values.length, read.values[0], read.values[ROWS]]).toEqual([type, ROWS + 2, first, last]);
  });

  it('is found in JSON Lines too, as is a late key', async () => {
    const { types, values } = await load(save('late.jsonl', `${'{"v":1}\n'.repeat(ROWS)}{"v":2.5,"w":{"a":[1]}}\n`));
    expect(types).toEqual({ v: 'DOUBLE', w: 'JSON' });
    expect([values.v[ROWS], values.w[0], values.w[ROWS]]).toEqual(['2.5', null, '{"a":[1]}']);
  });
});

it.each([
  [['Jan-05', 'Jan-06', 'Jan-07'], 'may be a day'],
  [['Jan', 'Feb'], 'has no year'],
  [['janvier 2023', 'mars 2023'], 'is not in English'],
  [['1E2', '10E1'], '"10E1" and "1E2" became one value'],
  [['2,1', '2,10'], '"2,1" and "2,10" became one value'],
  [['<1', '5'], 't:flags=drop'],
])('warns of %j', async (cells, warning) => {
  expect((await column(cells)).warnings).toContain(warning);
});

it('warns of two codes that become one number far apart, and not of padded amounts', async () => {
  expect((await column([...Array(9000).fill('2.1'), '2.10'])).warnings).toContain('became one value');
  expect((await column([...Array(9000).fill('2.10'), '2.1'])).warnings).toContain('became one value');
  expect((await column(['2.10', '2.25', '3.5', '3', '3.0'])).warnings).toBe('');
});

it('drops flags and bounds when told to', async () => {
  const { values } = await column(['74.5 p', '<1', '3 (est.)', '5*', '2 E', ': z'], 'flags=drop');
  expect(values).toEqual(['74.5', '1.0', '3.0', '5.0', '2.0', null]);
});

it.each([
  ['a,b,c\n1,,2\n', 'DOUBLE'],
  ['day,b,x,y\n2024-01-31,,1,2\n', 'DOUBLE'],
  ['who,b,x,y\nJo,,1,2\n', 'VARCHAR'],
  ['a,notes,c\n1,,2\n', 'VARCHAR'],
])('types the empty column of %j as %s', async (text, type) => {
  expect(Object.values((await load(save('empty.csv', text))).types)[1]).toBe(type);
});

it('converts many columns alike, names the one at fault, and logs once what holds for all', async () => {
  const line = (cell) => `${Array.from({ length: 20 }, (_, at) => cell(at)).join('\t')}\n`;
  const text = line((at) => `s${at}`) + line((at) => `1,000,${100 + at}`) + line((at) => (at === 17 ? '0.5' : ':'));
  const { values, notes } = await load(save('many.tsv', text));
  expect([values.s0, values.s17, values.s19]).toEqual([
    ['1000100', null],
    ['1000117.0', '0.5'],
    ['1000119', null],
  ]);
  expect(notes.match(/as NULL.*/g)).toEqual([expect.stringMatching(/likewise s1, s2, .* s19$/)]);
  const integers = Array.from({ length: 20 }, (_, at) => `type.s${at}=bigint`);
  await expect(load(save('many.tsv', text), ...integers)).rejects.toThrow('column s17: "0.5" is no bigint');
});
