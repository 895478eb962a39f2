import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import * as arrow from 'apache-arrow';
import lz4 from 'lz4js';
import { describe, expect, it, vi } from 'vitest';
import { withProgress } from '../../server/files/progress.ts';
import { load, scratchFolder, withLoaded } from '../support/files.ts';
import { workbook } from '../support/workbook.ts';

const { folder, save } = scratchFolder();

async function write(name, query, settings = 'FORMAT parquet') {
  const path = join(folder, name);
  await withLoaded([], {}, (connection) => connection.run(`COPY (${query}) TO '${path}' (${settings})`));
  return path;
}

describe('Parquet', () => {
  it('gets the types that PostgreSQL has', async () => {
    const path = await write(
      'types.parquet',
      `SELECT 200::UTINYINT AS "Small One", 18446744073709551615::UBIGINT AS huge, 1.50 AS exact, [1::TINYINT] AS list,
        '2024-01-05 10:00:00.123456'::TIMESTAMP_NS AS moment, {a: 1} AS nested, ' 007' AS code`,
    );
    const { types, values } = await load(path, 'type.exact=float8');
    expect(Object.keys(types).map((name) => [name, types[name], values[name][0]])).toEqual([
      ['small_one', 'SMALLINT', '200'],
      ['huge', 'DECIMAL(20,0)', '18446744073709551615'],
      ['exact', 'DOUBLE', '1.5'],
      ['list', 'SMALLINT[]', '[1]'],
      ['moment', 'TIMESTAMP', '2024-01-05 10:00:00.123456'],
      ['nested', 'JSON', '{"a":1}'],
      ['code', 'VARCHAR', ' 007'],
    ]);
  });

  it('reads a partitioned folder, or a glob over it, without its marker files', async () => {
    const path = await write(
      'lake',
      'SELECT 2023 + i AS year, i AS n FROM range(2) t(i)',
      'FORMAT parquet, PARTITION_BY year',
    );
    save('lake/_SUCCESS', '');
    save('lake/README.txt', 'About this data');
    expect((await load(path)).values).toEqual({ n: ['0', '1'], year: ['2023', '2024'] });
    expect((await load(`${path}/year=2024/*.parquet`)).values).toEqual({ n: ['1'], year: ['2024'] });
    expect((await load(path, 'file_column=part')).values.part).toEqual(['data_0', 'data_0']);
  });

  it("reads pandas' periods and durations", async () => {
    const counts = {
      'period[Y-DEC]': [54, '2024'],
      'period[Q-DEC]': [217, '2024-04-01'],
      'period[Q-MAR]': [216, '2023-04-01'],
      'period[W-SUN]': [2819, '2024-01-01'],
      'period[D]': [19723, '2024-01-01'],
      'period[h]': [473353, '2024-01-01 01:00:00'],
      'timedelta64[ns]': [108_600e9, '30:10:00'],
      'timedelta64[s]': [90, '00:01:30'],
    };
    const columns = Object.keys(counts).map((numpy_type, at) => ({ name: `c${at}`, numpy_type }));
    const query = `SELECT ${Object.values(counts).map(([count], at) => `${count}::BIGINT AS c${at}`)}`;
    const path = await write(
      'p.parquet',
      query,
      `FORMAT parquet, KV_METADATA {pandas: '${JSON.stringify({ columns })}'}`,
    );
    expect(Object.values((await load(path)).values).flat()).toEqual(Object.values(counts).map(([, text]) => text));
  });
});

describe('Arrow', () => {
  const fromData = (type, data) => arrow.makeVector(arrow.makeData({ type, data, length: 2 }));
  const table = new arrow.Table({
    id: arrow.vectorFromArray([9007199254740993n, null], new arrow.Int64()),
    city: arrow.vectorFromArray(['Lima', null]),
    share: arrow.vectorFromArray([0.5, null], new arrow.Float32()),
    day: fromData(new arrow.DateDay(), Int32Array.of(19727, -1)),
    moment: fromData(new arrow.TimestampNanosecond('UTC'), BigInt64Array.of(1704448800123456000n, 0n)),
    price: fromData(new arrow.Decimal(2, 10), Uint32Array.of(1250, 0, 0, 0, -5, -1, -1, -1)),
    tags: arrow.vectorFromArray([[1, 2], null]),
  });
  const expected = {
    id: ['9007199254740993', null],
    city: ['Lima', null],
    share: ['0.5', null],
    day: ['2024-01-05', '1969-12-31'],
    moment: ['2024-01-05 10:00:00.123456+00', '1970-01-01 00:00:00+00'],
    price: ['12.50', '-0.05'],
    tags: ['[1,2]', null],
  };

  it.each(['file', 'stream'])('reads the %s format exactly', async (kind) => {
    expect((await load(save('t.arrow', arrow.tableToIPC(table, kind)))).values).toEqual(expected);
  });

  it('reads long batches with LZ4, as pandas writes them', async () => {
    const numbers = Array.from({ length: 5000 }, (_, i) => (i % 7 ? i : null));
    const long = new arrow.Table({
      n: arrow.vectorFromArray(numbers, new arrow.Int32()),
      t: arrow.vectorFromArray(
        numbers.map((n) => n && n * 1000),
        new arrow.TimestampSecond(),
      ),
      word: arrow.vectorFromArray(numbers.map((n) => n && `w${n % 3}`)),
    });
    const { LZ4_FRAME } = arrow.CompressionType;
    const codec = arrow.compressionRegistry.get(LZ4_FRAME);
    arrow.compressionRegistry.set(LZ4_FRAME, { ...codec, encode: lz4.compress });
    const { values } = await load(save('t.feather', arrow.tableToIPC(long, 'file', LZ4_FRAME)));
    expect(values.n).toEqual(numbers.map((n) => n && String(n)));
    expect(values.word).toEqual(numbers.map((n) => n && `w${n % 3}`));
    expect(values.t.slice(4900, 4902)).toEqual([null, '1970-01-01 01:21:41']);
  });

  it.each([
    [32, 9, 2, [999999999n, -525n], ['9999999.99', '-5.25']],
    [64, 18, 0, [-(10n ** 18n) + 1n, 7n], ['-999999999999999999', '7']],
    [128, 38, 38, [10n ** 38n - 1n, 0n], [`0.${'9'.repeat(38)}`, `0.${'0'.repeat(38)}`]],
    [128, 38, 0, [10n ** 38n - 1n, -1n], ['9'.repeat(38), '-1']],
    [256, 76, 2, [10n ** 30n + 1n, -5n], [`1${'0'.repeat(28)}.01`, '-0.05']],
    [256, 76, 0, [10n ** 60n, -5n], ['1e+60', '-5.0']],
  ])('reads decimal%i(%i, %i)', async (bits, precision, scale, unscaled, texts) => {
    const wordsOf = (n) =>
      Array.from({ length: bits / 32 }, (_, at) => Number(BigInt.asUintN(32, n >> BigInt(32 * at))));
    const v = fromData(new arrow.Decimal(scale, precision, bits), Uint32Array.from(unscaled.flatMap(wordsOf)));
    const { values, warnings } = await load(save('decimal.arrow', arrow.tableToIPC(new arrow.Table({ v }))));
    expect(values.v.map((text) => text.replace(/^\./, '0.'))).toEqual(texts);
    expect(warnings.includes('rounded')).toBe(texts[0].includes('e'));
  });

  it('gets columns from its folders and its name', async () => {
    const bytes = arrow.tableToIPC(arrow.tableFromArrays({ n: Int32Array.of(1) }));
    for (const name of ['year=2023/KLM', 'year=2024/ZED']) save(`feathers/${name}.arrow`, bytes);
    const { types, values } = await load(join(folder, 'feathers'), 'file_column=ticker');
    expect(values).toEqual({ n: ['1', '1'], year: ['2023', '2024'], ticker: ['KLM', 'ZED'] });
    expect(types.year).toBe('BIGINT');
  });

  it('refuses a file that is cut short', async () => {
    const bytes = arrow.tableToIPC(table, 'stream');
    await expect(load(save('cut.arrow', bytes.subarray(0, bytes.length - 40)))).rejects.toThrow('not a readable Arrow');
  });
});

describe('Excel', () => {
  const book = workbook({
    Notes: [['Read me first']],
    Visits: [
      ['Visits in 2024'],
      [],
      ['Day', 'Seen At', 'Zip', 'Price'],
      [{ serial: 45296 }, { serial: 45296.4166666667 }, '02134', 1.234],
      [{ serial: 45297 }, { serial: 45297 }, 12207, { error: '#DIV/0!' }],
    ],
    Shops: [['name'], ['Lima']],
  });

  it('reads the first sheet that holds a table, and names the others', async () => {
    const { values, warnings } = await load(save('book.xlsx', book));
    expect(values).toEqual({
      day: ['2024-01-05', '2024-01-06'],
      seen_at: ['2024-01-05 10:00:00', '2024-01-06 00:00:00'],
      zip: ['02134', '12207'],
      price: ['1.234', null],
    });
    expect(warnings).toContain('read sheet "Visits" of "Notes", "Visits", "Shops"');
  });

  it('reads the sheet that it is told to', async () => {
    expect((await load(save('book.xlsx', book), 'sheet=shops')).values).toEqual({ name: ['Lima'] });
    await expect(load(save('book.xlsx', book), 'sheet=Staff')).rejects.toThrow('no sheet "Staff"');
  });

  const sheet = (rows, merges) => load(save('sheet.xlsx', workbook({ Sheet: rows }, merges)));

  it('joins a header of merged cells, and repeats merged labels but not a title', async () => {
    const { values } = await sheet(
      [
        ['Units sold'],
        ['Store', 2023, null, 2024],
        [null, 'Q1', 'Q2', 'Q1', 'Q2'],
        ['Mill', 1, 2, 3, 4],
        [null, 5, 6, 7],
      ],
      ['A1:E1', 'A2:A3', 'B2:C2', 'D2:E2', 'A4:A5'],
    );
    expect(values).toEqual({
      store: ['Mill', 'Mill'],
      '2023_q1': ['1', '5'],
      '2023_q2': ['2', '6'],
      '2024_q1': ['3', '7'],
      '2024_q2': ['4', null],
    });
  });

  it('warns that a merged number counts in each of its cells', async () => {
    const { values, warnings } = await sheet([['k', 'rent'], ['a', 5], ['b']], ['B2:B3']);
    expect(values.rent).toEqual(['5', '5']);
    expect(warnings).toContain('merged cells in rent; a sum counts each repeat');
  });

  it('reads durations of any length and sign, and leaves times of day', async () => {
    const days = (serial) => ({ serial, style: 2 });
    const { types, values } = await sheet([
      ['run', 'at'],
      [days(1), days(0.25)],
      [days(100.5), days(0.5)],
      [days(-0.25)],
    ]);
    expect(types).toEqual({ run: 'INTERVAL', at: 'TIME' });
    expect(values.run).toEqual(['24:00:00', '2412:00:00', '-06:00:00']);
  });

  it('names the columns whose formulas have no stored result', async () => {
    const row = [
      { xml: '><f>1+1</f><v>2</v>' },
      { xml: '><f>1+1</f>' },
      { xml: 't="str"><f>A1</f>' },
      { xml: 't="str"><f>""</f><v></v>' },
    ];
    const { values, warnings } = await sheet([['kept', 'number', 'word', 'blank'], row]);
    expect(values.kept).toEqual(['2']);
    expect(warnings).toContain('the formulas of number, word have no stored result');
  });
});

it.each([
  [
    'split, with labels',
    { columns: [['a', 'x']], index: ['p', 'q'], data: [[1], [null]] },
    { index: ['p', 'q'], a_x: ['1', null] },
  ],
  ['split, of a series', { name: 'n', index: [0, 1], data: [5, 6] }, { n: ['5', '6'] }],
  ['table', { schema: { fields: [{ name: 'a' }, { name: 'b' }] }, data: [{ a: 1, b: 2 }] }, { a: ['1'], b: ['2'] }],
  [
    'columns, along dates',
    { a: { '2024-01-02': 1, '2024-01-03': 2 } },
    { a: ['1', '2'], index: ['2024-01-02', '2024-01-03'] },
  ],
])("reads pandas' JSON of the orient %s", async (_, document, values) => {
  expect((await load(save('frame.json', JSON.stringify(document)))).values).toEqual(values);
});

describe('arguments', () => {
  const tablesOf = (...files) =>
    withLoaded(files, {}, async (connection) => (await connection.rows('SHOW TABLES')).flat());

  it('name a table after its file, or as they say', async () => {
    const files = [save('Sales 2024 (v1.2).CSV.gz', gzipSync('a\n1\n')), save('k=v/x.csv', 'a\n1\n')];
    save('logs_1.csv', 'a\n1\n');
    const tables = await tablesOf(...files, `Other=${files[1]}`, join(folder, 'logs_*.csv'));
    expect(tables).toEqual(['logs', 'other', 'sales_2024_v1_2', 'x']);
  });

  it('take brackets in the name of a file literally', async () => {
    save("it's1.jsonl", '{"a":"wrong"}');
    expect((await load(save("it's[1].jsonl", '{"a":"right"}'))).values).toEqual({ a: ['right'] });
  });

  it('stack the files of a glob by column name, each in its own dialect', async () => {
    save('months/1.csv', 'City,n\nLima,1\n');
    save('months/2.csv', 'n;city;extra\n2.5;Reno;x\n');
    const { values, warnings } = await load(join(folder, 'months/*.csv'));
    expect(values).toEqual({ city: ['Lima', 'Reno'], n: ['1.0', '2.5'], extra: [null, 'x'] });
    expect(warnings).toContain('lacks the column: extra');
  });

  it('get columns from key=value folders, and suggest file_column, which takes no name twice', async () => {
    save('keyed/town=San%20Jos%C3%A9/a.jsonl', '{"n":1}\n{"n":2}');
    save('keyed/town=__HIVE_DEFAULT_PARTITION__/b.jsonl', '{"n":3}\n{"n":4}');
    const { values, notes } = await load(join(folder, 'keyed'));
    expect(values.town).toEqual(['San José', 'San José', null, null]);
    expect(notes).toContain('t:file_column=NAME');
    await expect(load(join(folder, 'keyed'), 'file_column=Town')).rejects.toThrow('already has a column Town');
  });

  it('may be compressed with Zstandard', async () => {
    const path = await write('z.csv.zst', 'SELECT 5 AS n', 'FORMAT csv, COMPRESSION zstd');
    expect((await load(path)).values).toEqual({ n: ['5'] });
  });

  it('are refused when missing, or when two want one name', async () => {
    await expect(tablesOf('nowhere.csv')).rejects.toThrow('nowhere.csv: no such file');
    await expect(tablesOf(join(folder, 'none*.csv'))).rejects.toThrow('no file matches');
    await expect(tablesOf(save('a/t.csv', 'a'), save('b/t.csv', 'a'))).rejects.toThrow('would both be table t');
  });
});

it('shows the progress of a long load on a terminal only, and clears it', async () => {
  const drawn = (isTTY) =>
    withLoaded([], {}, async (connection) => {
      const lines = [];
      vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval', 'Date'] });
      await withProgress('big.csv', connection, { isTTY, write: (text) => lines.push(text) }, async () => {
        vi.advanceTimersByTime(2000);
      }).finally(vi.useRealTimers);
      return lines;
    });
  expect((await drawn(true)).slice(-2)).toEqual(['\r\x1b[Kloading big.csv: 2 s', '\r\x1b[K']);
  expect(await drawn(false)).toEqual([]);
});
