import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import * as arrow from 'apache-arrow';
import { strToU8, zipSync } from 'fflate';
import lz4 from 'lz4js';
import { describe, expect, it, vi } from 'vitest';
import { withProgress } from '../../server/files/progress.ts';
import { load, scratchFolder, withLoaded } from '../support/files.ts';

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

  it('refuses a file that is cut short', async () => {
    const bytes = arrow.tableToIPC(table, 'stream');
    await expect(load(save('cut.arrow', bytes.subarray(0, bytes.length - 40)))).rejects.toThrow('not a readable Arrow');
  });
});

describe('Excel', () => {
  const MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"';
  const LINK = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';

  function cell(value, place) {
    if (typeof value === 'string') return `<c r="${place}" t="inlineStr"><is><t>${value}</t></is></c>`;
    if (value.error) return `<c r="${place}" t="e"><v>${value.error}</v></c>`;
    return `<c r="${place}"${value.serial ? ' s="1"' : ''}><v>${value.serial ?? value}</v></c>`;
  }

  function workbook(sheets) {
    const each = (xml) => Object.keys(sheets).map(xml).join('');
    const parts = {
      'xl/workbook.xml': `<workbook ${MAIN} xmlns:r="${LINK}"><sheets>${each(
        (name, i) => `<sheet name="${name}" sheetId="${i + 1}" r:id="${name}"/>`,
      )}</sheets></workbook>`,
      'xl/_rels/workbook.xml.rels': `<Relationships>${each(
        (name) => `<Relationship Id="${name}" Type="${LINK}/worksheet" Target="${name}.xml"/>`,
      )}<Relationship Id="s" Type="${LINK}/styles" Target="styles.xml"/></Relationships>`,
      'xl/styles.xml': `<styleSheet ${MAIN}><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>`,
    };
    for (const [name, rows] of Object.entries(sheets)) {
      const xml = rows.map(
        (row, r) => `<row r="${r + 1}">${row.map((v, c) => cell(v, `${'ABCD'[c]}${r + 1}`)).join('')}</row>`,
      );
      parts[`xl/${name}.xml`] = `<worksheet ${MAIN}><sheetData>${xml.join('')}</sheetData></worksheet>`;
    }
    return zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)])));
  }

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
