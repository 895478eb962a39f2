import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { load, scratchFolder } from '../support/files.ts';

const { save } = scratchFolder();

const HEADER = ['shop_id', 'day', 'city', 'zip', 'visits', 'price', 'open'];
const ROWS = [
  ['1', '2024-01-05', 'Zürich', '08001', '1200', '1234.5', 'true'],
  ['2', '2024-02-17', 'Boston, MA', '02134', '34', '-12.25', 'false'],
  ['3', '2024-11-09', 'Le "Mans"', '72000', '1234567', '0.125', 'true'],
];
const TYPES = ['BIGINT', 'DATE', 'VARCHAR', 'VARCHAR', 'BIGINT', 'DOUBLE', 'BOOLEAN'];

const quote = (cell) => `"${cell.replaceAll('"', '""')}"`;
function csv({ header = HEADER, rows = ROWS, delimiter = ',', field } = {}) {
  const usual = (cell) => (cell.includes(delimiter) || cell.includes('"') ? quote(cell) : cell);
  return [header, ...rows].map((row) => `${row.map(field ?? usual).join(delimiter)}\n`).join('');
}
const respell = (columns, change, rows = ROWS) =>
  rows.map((row) => row.map((cell, column) => (columns.includes(HEADER[column]) ? change(cell) : cell)));
const dates = (spelling) => respell(['day'], (day) => day.replace(/(\d+)-(\d+)-(\d+)/, spelling));
const numbers = (change) => respell(['visits', 'price'], change);
const inLocale = (locale) => numbers((cell) => Number(cell).toLocaleString(locale));
const monthName = (_, year, month, day) => `${'Jan Feb'.split(' ')[month - 1] ?? 'Nov'} ${Number(day)}, ${year}`;

const records = (rows = ROWS) =>
  rows.map((row) =>
    Object.fromEntries(row.map((cell, i) => [HEADER[i], /INT|DOUBLE|BOOL/.test(TYPES[i]) ? JSON.parse(cell) : cell])),
  );
const json = (rows) => JSON.stringify(records(rows), null, 2);
const jsonLines = () =>
  `${records()
    .map((record) => JSON.stringify(record))
    .join('\n')}\n`;
const byColumn = (shape) =>
  JSON.stringify(Object.fromEntries(HEADER.map((name) => [name, shape(records().map((record) => record[name]))])));

/** Ways to save any text. */
const SAVINGS = {
  'as it is': (text) => text,
  'with a byte-order mark': (text) => `\ufeff${text}`,
  'in UTF-16': (text) => iconv.encode(`\ufeff${text}`, 'utf-16le'),
  'in big-endian UTF-16 without a mark': (text) => iconv.encode(text, 'utf-16be'),
  'in a Windows code page': (text) => iconv.encode(text, 'windows-1252'),
  'with Windows line ends': (text) => text.replaceAll('\n', '\r\n'),
  'with old Mac line ends': (text) => text.replaceAll('\n', '\r'),
  'with blank lines': (text) => `\n${text.replace('\n', '\r\n  \n')}\n\n`,
  'with accents stored apart': (text) => text.normalize('NFD'),
  'in a code fence': (text) => `\`\`\`\n${text.trim()}\n\`\`\`\n`,
  gzipped: (text) => gzipSync(text),
  'gzipped in UTF-16': (text) => gzipSync(iconv.encode(`\ufeff${text}`, 'utf-16le')),
};

const CSV_FORMS = {
  semicolons: csv({ delimiter: ';' }),
  tabs: csv({ delimiter: '\t' }),
  bars: csv({ delimiter: '|' }),
  'a sep= line': `sep=;\n${csv({ delimiter: ';' })}`,
  'every field quoted': csv({ field: quote }),
  'spaces around fields': csv({ field: (cell) => ` ${quote(cell)} ` }),
  'backslashes before quotes': csv({ field: (cell) => JSON.stringify(cell) }),
  'a delimiter after each row': csv().replaceAll('\n', ',\n'),
  'no last line end': csv().trim(),
  'decimal commas': csv({ delimiter: ';', rows: numbers((cell) => cell.replace('.', ',')) }),
  'thousands commas': csv({ rows: inLocale('en-US') }),
  'thousands points': csv({ delimiter: ';', rows: inLocale('de-DE') }),
  'thousands spaces': csv({ delimiter: ';', rows: inLocale('fr-FR') }),
  'Swiss apostrophes': csv({ rows: inLocale('de-CH') }),
  'Indian grouping': csv({ rows: inLocale('en-IN') }),
  'dollars, negative in brackets': csv({ rows: respell(['price'], (cell) => `$${cell}`.replace(/\$-(.*)/, '($$$1)')) }),
  'a trailing minus': csv({ rows: numbers((cell) => cell.replace(/-(.*)/, '$1-')) }),
  exponents: csv({ rows: respell(['price'], (cell) => Number(cell).toExponential()) }),
  'the day first': csv({ rows: dates('$3/$2/$1') }),
  'the month first': csv({ rows: dates('$2/$3/$1') }),
  'dotted dates': csv({ rows: dates('$3.$2.$1') }),
  'slashed dates': csv({ rows: dates('$1/$2/$3') }),
  'month names': csv({ rows: dates(monthName) }),
  'title rows': `Visits, by shop\nExported:,2024-12-01\n,,,,,,\n${csv()}`,
  'comment lines': `# made by a script\n${csv().replace('\n2', '\n# a remark\n2')}`,
  'group names above the header': `Shop,,,,Figures,,\n${csv()}`,
  'a row of units': csv({ rows: [['', '', '', '', '-', '$', ''], ...ROWS] }),
  'totals and a source below': `${csv()}Total,,,,1235801,1222.375,\n\nSource: the tills\n`,
  'rows of bare delimiters': `${csv()},,,,,,\n,,,,,,\n`,
  'the header repeated': csv({ rows: [ROWS[0], HEADER, ...ROWS.slice(1)] }),
  'untidy names': csv({ header: [' Shop ID', 'DAY ', 'City', 'Zip', 'Visits', 'Price ($)', 'Open?'] }),
};

const JSON_FORMS = {
  'one line': JSON.stringify(records()),
  'a wrapper': JSON.stringify({ meta: { page: 1 }, result: { data: records() } }),
  'a last comma': json().replace(/\}\n\]/, '},\n]'),
  'a comment': `// exported\n${json()}`,
  'numbers as text': JSON.stringify(ROWS.map((row) => Object.fromEntries(row.map((cell, i) => [HEADER[i], cell])))),
  'dotted dates': json(dates('$3.$2.$1')),
  'an array for each column': byColumn((cells) => cells),
  'an object for each column': byColumn((cells) => ({ ...cells })),
};

async function expectCleanTable(path) {
  const { types, values } = await load(path);
  expect(Object.entries(types)).toEqual(HEADER.map((name, column) => [name, TYPES[column]]));
  expect(Object.values(values)).toEqual(HEADER.map((_, column) => ROWS.map((row) => row[column])));
}

describe.each([
  ['csv', csv()],
  ['json', json()],
  ['jsonl', jsonLines()],
])('a .%s file gives the clean table', (extension, text) => {
  it.each(Object.keys(SAVINGS))('%s', (saving) => expectCleanTable(save(`saved.${extension}`, SAVINGS[saving](text))));
});

it.each(Object.keys(CSV_FORMS))('CSV with %s gives the clean table', (form) =>
  expectCleanTable(save('form.csv', CSV_FORMS[form])),
);

it.each(Object.keys(JSON_FORMS))('JSON with %s gives the clean table', (form) =>
  expectCleanTable(save('form.json', JSON_FORMS[form])),
);

it.each([
  ['windows-1252', 'Crème brûlée – 5 €'],
  ['windows-1250', 'Łódź, Świętokrzyska'],
  ['windows-1251', 'Нижний Новгород'],
  ['shift_jis', '東京タワー'],
  ['cp949', '서울 특별시'],
  ['gbk', '中华人民共和国'],
])('reads %s, and says that it guessed', async (encoding, place) => {
  const { values, warnings } = await load(save('page.csv', iconv.encode(`n;place\n1;${place}\n`, encoding)));
  expect(values.place).toEqual([place]);
  expect(warnings).toContain(`guessed encoding ${encoding}`);
});
