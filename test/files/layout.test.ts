import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { CsvParser } from '../../server/files/formats/csv-parser.ts';
import { load, scratchFolder } from '../support/files.ts';

const { save } = scratchFolder();
const read = (content, ...options) => load(save('table.csv', content), ...options);

it.each([
  ['years as names', 'country,2023,2024\nPeru,5,6\n', { country: ['Peru'], 2023: ['5'], 2024: ['6'] }],
  ['years over values like years', 's,2021,2022\nA,2001,1999\n', { s: ['A'], 2021: ['2001'], 2022: ['1999'] }],
  ['census years', 's,1871,1880,1900\nA,5,9,3\n', { s: ['A'], 1871: ['5'], 1880: ['9'], 1900: ['3'] }],
  ['hours as names', 'Site,0,1,2\nMill,5,9,3\n', { site: ['Mill'], 0: ['5'], 1: ['9'], 2: ['3'] }],
  ['times as names', 's,08:00,08:30\nA,5,9\n', { s: ['A'], '08_00': ['5'], '08_30': ['9'] }],
  [
    '1, 2, 3 as data',
    'A,1,2,3\nB,5,9,2\n',
    { column1: ['A', 'B'], column2: ['1', '5'], column3: ['2', '9'], column4: ['3', '2'] },
  ],
  [
    'one ticker',
    'Price,Low,High\nTicker,Z,Z\nDate,,\n2024-03-04,1,2\n',
    { date: ['2024-03-04'], low_z: ['1'], high_z: ['2'] },
  ],
  ['a pivot table', ',n,n\nyear,2020,2021\nstore,,\nA,1,2\n', { store: ['A'], n_2020: ['1'], n_2021: ['2'] }],
  [
    'two levels of labels',
    ',,n,n\nyear,,2020,2021\nland,town,,\nA,x,1,2\n',
    { land: ['A'], town: ['x'], n_2020: ['1'], n_2021: ['2'] },
  ],
  ['a title over a name twice', 'Report,,2024\nn,n,m\n1,2,3\n', { n: ['1'], n_2: ['2'], m: ['3'] }],
  ['a comment as wide as the table', '#p,q\na,b\nx,1\n', { a: ['x'], b: ['1'] }],
  ['a comment over text', '# one, two\na,b\nx,y\n', { a: ['x'], b: ['y'] }],
  ['a comment with an open quote', '# from,"us\na,b\n1,2\n', { a: ['1'], b: ['2'] }],
  ['comments among the rows', 'a,b\n# one, two, three\n1,2\n', { a: ['1'], b: ['2'] }],
  ['a header in a comment', '# note, too\n# a,b\n1,2\n', { a: ['1'], b: ['2'] }],
  ['an unnamed index', ',a,b\n0,x,1\n1,y,2\n', { column1: ['0', '1'], a: ['x', 'y'], b: ['1', '2'] }],
  ['an unnamed column of text', 'a,,c\nx,y,z\nu,v,w\n', { a: ['x', 'u'], column2: ['y', 'v'], c: ['z', 'w'] }],
  ['colons after the names', 'Name:,Town:\nx,y\n', { name: ['x'], town: ['y'] }],
  ['a title with a comma', 'Sales, all shops\nshop,n\nA,1\n', { shop: ['A'], n: ['1'] }],
  ['details as wide as the table', 'Report,Sales\n\nshop,n\nA,1\n', { shop: ['A'], n: ['1'] }],
  ['codes as formulas', 'zip,n\n="01234",1\n', { zip: ['01234'], n: ['1'] }],
  ['only text', 'a,b\nx,y\nz,\n', { a: ['x', 'z'], b: ['y', null] }],
  ['a header that starts with #', '#,name\n1,x\n', { '#': ['1'], name: ['x'] }],
  ['a name twice', 'a,A,a_2\n1,2,3\n', { a: ['1'], a_3: ['2'], a_2: ['3'] }],
  ['one column with decimal commas', 'price\n1,5\n2,25\n', { price: ['1.5', '2.25'] }],
  ['one column with commas in it', 'name\nDoe, Jo\nRoe, Al\n', { name: ['Doe, Jo', 'Roe, Al'] }],
  ['no rows', 'a,b\n', { a: [], b: [] }],
  [
    'inches and line breaks',
    'a,b\n5" pipe,"x\r\ny"\n"Big" shop,z\n',
    { a: ['5" pipe', '"Big" shop'], b: ['x\ny', 'z'] },
  ],
  ['a firm named Total', 'firm,n\nShell,5\nBP,6\nTotal,7\n', { firm: ['Shell', 'BP', 'Total'], n: ['5', '6', '7'] }],
  ['totals that add up', 'firm,n\nShell,5\nBP,6\nTotal,11\n', { firm: ['Shell', 'BP'], n: ['5', '6'] }],
  ['a last row of mostly NULL', 'a,b,c\nx,1,2\ny,,\n', { a: ['x', 'y'], b: ['1', null], c: ['2', null] }],
  ['SQL in a name', `"a'); --",b\nx,y\n`, { a: ['x'], b: ['y'] }],
])('reads a file with %s', async (_, text, values) => {
  expect((await read(text)).values).toEqual(values);
});

it('keeps the first row of a file without a header, and warns', async () => {
  const { values, warnings } = await read('x,1\ny,2\n');
  expect(values).toEqual({ column1: ['x', 'y'], column2: ['1', '2'] });
  expect(warnings).toContain('t:header=yes');
});

it('fills up short rows, and warns', async () => {
  const { values, warnings } = await read('a,b,c\n1,2,3\n4,5\n');
  expect(values.c).toEqual(['3', null]);
  expect(warnings).toContain('too few fields, filled up with NULL: 1, the first in line 3');
});

it.each([
  [['header=yes'], 'x,1\ny,2\n', { x: ['y'], 1: ['2'] }],
  [['header=no'], 'a,b\nx,y\n', { column1: ['a', 'x'], column2: ['b', 'y'] }],
  [['skip=1', 'footer=1'], 'p,q\na,b\n1,2\n3,4\n', { a: ['1'], b: ['2'] }],
  [['footer=0'], 'a,b\nx,1\ny,1\nTotal,2\n', { a: ['x', 'y', 'Total'], b: ['1', '1', '2'] }],
  [['delimiter=space'], 'a b\n1 2\n', { a: ['1'], b: ['2'] }],
  [['quote=none'], 'a,b\n"x,1\n', { a: ['"x'], b: ['1'] }],
  [['names=keep'], 'Unit "Price",b\n1,2\n', { 'Unit "Price"': ['1'], b: ['2'] }],
  [['encoding=cp437'], Buffer.from('a,b\n\x81,1\n', 'latin1'), { a: ['ü'], b: ['1'] }],
  [['format=json', 'records=b'], '{"a":[{"x":1},{"x":2}],"b":[{"y":3}]}', { y: ['3'] }],
])('follows %j', async (options, text, values) => {
  expect((await read(text, ...options)).values).toEqual(values);
});

it.each([
  ['t.csv', '', 'the file is empty'],
  ['t.csv', 'a,b\n1,2\n3,4,5\n6,7\n', 'line 3 ("3, 4, 5") has 3 fields, but the header has 2'],
  ['t.csv', 'a,b\n1,"x\n2,y\n', 'line 2 has a quote that is never closed'],
  ['t.csv', 'a,b\n1,"x\n2,"y\n3,z\n', 'line 2 has a quote that is never closed'],
  ['t.csv', '<!DOCTYPE html><html>Not found</html>', 'HTML'],
  ['t.csv', Buffer.from(Array.from({ length: 999 }, (_, i) => (i * 7) % 256)), 'not text'],
  ['t.csv.gz', gzipSync('a,b\n1,2\n'.repeat(99)).subarray(0, 20), 'damaged or cut short'],
  ['t.xls', Buffer.from('d0cf11e0a1b11ae1', 'hex'), 'save it as a plain .xlsx'],
  ['t.jsonl', '{"a":1}\n{"a":\n', 'not valid JSON'],
  ['t.json', '[{"a":1},{"a":2}', 'not valid JSON'],
  ['t.json', '[1,2]', 'must be JSON objects'],
  ['t.json', '[]', 'no records'],
  ['t.parquet', 'a,b\n1,2\n1,2\n1,2\n', 'magic bytes'],
  ['t.arrow', 'a,b\n1,2\n', 'not a readable Arrow file'],
])('refuses a bad %s (%#) in one line that names the cause', async (name, content, cause) => {
  const path = save(name, content);
  const { message } = await load(path).catch((error) => error);
  expect(message).toContain(`${path}: `);
  expect(message).toContain(cause);
  expect(message).not.toContain('\n');
});

describe('deep in a large file', () => {
  const HALF = '1,one,2\n'.repeat(20_000);
  const around = (middle, end = '') => Buffer.from(`a,b,c\n${HALF}${middle}${HALF}${end}`, 'latin1');

  it.each([
    ['a Windows letter', '3,caf\xe9,4\n', ['3', 'café', '4']],
    ['another line end', '3,x,4\r\n', ['3', 'x', '4']],
    ['blank rows', '\n,,\n  \n3,x,4\n', ['3', 'x', '4']],
    ['bare delimiters', ',,\n3, x\0,4\n', ['3', 'x', '4']],
    ['the header again', 'a,b,c\n3,x,4\n', ['3', 'x', '4']],
    ['a short row', '3,x\n', ['3', 'x', null]],
    ['a very long cell', `3,${'x'.repeat(3e6)},4\n`, ['3', 'x'.repeat(3e6), '4']],
  ])('mends %s', async (_, middle, row) => {
    const { types, values } = await read(around(middle));
    expect([types.a, values.a.length]).toEqual(['BIGINT', 40_001]);
    expect(Object.values(values).map((column) => column[20_000])).toEqual(row);
  });

  it('drops the totals', async () => {
    expect((await read(around('', 'Total,,80000\n'))).values.a).toHaveLength(40_000);
  });

  it('names the line that has too many fields, or an open quote', async () => {
    await expect(read(around('3,x,4,5\n'))).rejects.toThrow('line 20002');
    await expect(read(around('3,"x,4\n'))).rejects.toThrow('line 20002');
  });
});

it('parses any table back from its CSV, wherever the text is cut into pieces', () => {
  const cell = fc.string({ unit: fc.constantFrom('a', ',', '"', '\n', ' ') });
  const table = fc.array(fc.array(cell, { minLength: 1, maxLength: 4 }), { maxLength: 6 });
  const property = fc.property(table, fc.nat(), (rows, cut) => {
    const field = (text) => (/[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
    const text = rows.map((row) => `${row.map(field).join(',')}\n`).join('');
    const parser = new CsvParser({ delimiter: ',', quote: 'double' });
    const at = cut % (text.length + 1);
    const parsed = [...parser.push(text.slice(0, at)), ...parser.push(text.slice(at)), ...parser.end()];
    expect(parsed.map(({ cells }) => cells)).toEqual(rows);
  });
  fc.assert(property, { seed: 7, numRuns: 500 });
});
