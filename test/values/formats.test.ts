import fc from 'fast-check';
import pg from 'pg';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { Database } from '../../operators/duck/database.ts';
import { decodeParameter } from '../../server/values/parameter.ts';
import { RowEncoder, textRows } from '../../server/values/rows.ts';
import { valueStyle } from '../../server/values/style.ts';
import { quoteText } from '../../sql/quote.ts';
import { describeWith } from '../support/needs.ts';
import { hasPostgres, startPostgres } from '../support/postgres.ts';
import { RAW_TEXT } from '../support/server.ts';

const sample = (arbitrary, numRuns = 300) => fc.sample(arbitrary, { seed: 7, numRuns });
const same = (...texts) => texts.map((text) => [text, text]);
const sometimes = (min, max) => fc.oneof(fc.constant(0), fc.integer({ min: -1, max: 1 }), fc.integer({ min, max }));
const isoText = (date) => date.toISOString().replace('T', ' ').replace('Z', '');
const dates = (from, to) =>
  sample(fc.date({ min: new Date(from), max: new Date(to), noInvalidDate: true })).map(isoText);

const MOMENTS = [
  ...same('infinity', '-infinity', '1970-01-01 00:00:00', '1969-12-31 23:59:59.999999', '2000-02-29 12:00:00.0001'),
  ...same('2024-03-10 06:59:59', '2024-03-10 07:00:00', '2024-11-03 06:00:00', '200000-07-01 01:02:03.456789'),
  ['0044-03-15 10:00:00 BC', '0044-03-15 (BC) 10:00:00'],
  ['0001-12-31 23:00:00 BC', '0001-12-31 (BC) 23:00:00'],
  ['4713-01-01 00:00:00 BC', '4713-01-01 (BC) 00:00:00'],
  ...same(...dates('0001-01-01', '9999-01-01'), ...dates('1990-01-01', '2030-01-01')),
];
const INTERVALS = sample(
  fc.tuple(sometimes(-500, 500), sometimes(-500, 500), sometimes(-1e9, 1e9), sometimes(-1e6, 1e6)),
);
const POWERS = Array.from({ length: 60 }, (_, power) => `1e${power - 22}`);
const FLOATS = ['NaN', 'Infinity', '-Infinity', '0', '-0', '0.1', '2.5', '0.125', '123456', '1234567', ...POWERS];
const decimals = (digits, scale) =>
  sample(fc.bigInt(1n - 10n ** digits, 10n ** digits - 1n), 50).map((unscaled) => {
    const text = String(unscaled < 0 ? -unscaled : unscaled).padStart(scale + 1, '0');
    return `${unscaled < 0 ? '-' : ''}${text.slice(0, text.length - scale)}.${text.slice(text.length - scale)}0`;
  });

/** A PostgreSQL type, its storage, and values as PostgreSQL and DuckDB read them. */
const TYPES = [
  ['bool', 'BOOLEAN', same('true', 'false')],
  ['int2', 'SMALLINT', same('0', '-32768', '32767')],
  ['int2', 'TINYINT', same('-128', '127')],
  ['int4', 'INTEGER', same('0', '9', '10', '-1', '-2147483648', '2147483647', '1000000000')],
  ['int8', 'BIGINT', same('-1', '2147483648', '-2147483649', '9007199254740993', '-9223372036854775808')],
  ['int8', 'HUGEINT', same('5', '-5', '9223372036854775807')],
  ['oid', 'BIGINT', same('0', '4294967295')],
  ['numeric', 'HUGEINT', same('0', '10000', '-170141183460469231731687303715884105727', '18446744073709551616')],
  ['numeric', 'UHUGEINT', same('340282366920938463463374607431768211455', '7')],
  ['numeric', 'UBIGINT', same('18446744073709551615')],
  ['numeric', 'BIGNUM', same(`-${'9'.repeat(60)}`, '1')],
  ['numeric', 'DOUBLE', same('1e21', '1e-7', '-2.5', 'NaN', 'Infinity', '-Infinity')],
  ['numeric(4,2)', 'DECIMAL(4,2)', same('0', '-0.01', ...decimals(4n, 2))],
  ['numeric(9,0)', 'DECIMAL(9,0)', same(...decimals(9n, 0))],
  ['numeric(18,9)', 'DECIMAL(18,9)', same('0.000000001', '10000', ...decimals(18n, 9))],
  ['numeric(38,10)', 'DECIMAL(38,10)', same('1.5', ...decimals(38n, 10))],
  [
    'float8',
    'DOUBLE',
    same(...FLOATS, ...sample(fc.double()).map(String), ...sample(fc.bigInt(0n, 2n ** 62n)).map(String)),
  ],
  [
    'float4',
    'FLOAT',
    same(...FLOATS, ...sample(fc.float()).map(String), ...sample(fc.nat()).map((n) => String(Math.fround(n / 64)))),
  ],
  [
    'text',
    'VARCHAR',
    same('', 'twelve bytes', 'thirteen byte', 'żółć 😀', 'x'.repeat(3e6), ...sample(fc.string({ maxLength: 80 }))),
  ],
  ['text', "ENUM('low', 'high')", same('high', 'low')],
  [
    'bytea',
    'BLOB',
    [
      ['\\x', ''],
      ['\\x00ff5c41', '\\x00\\xFF\\x5CA'],
      [`\\x${'61'.repeat(99)}`, 'a'.repeat(99)],
    ],
  ],
  ['varbit', 'BIT', same('1', '01010101', '110000001')],
  ['uuid', 'UUID', same(...sample(fc.uuid(), 20))],
  ['json', 'JSON', same('{"a":  [1, null]}')],
  ['jsonb', 'JSON', same('{"a": "é"}')],
  [
    'json',
    'STRUCT(a INT[], "b c" VARCHAR, d DOUBLE)',
    [['{"a":[1,null],"b c":"1","d":"NaN"}', "{a: [1, NULL], 'b c': 1, d: nan}"]],
  ],
  ['json', 'MAP(INT, TIMESTAMP)', [['{"1":"2024-01-02T03:04:05"}', "{1='2024-01-02 03:04:05'}"]]],
  ['date', 'DATE', MOMENTS],
  ['timestamp', 'TIMESTAMP', MOMENTS],
  ['timestamptz', 'TIMESTAMPTZ', MOMENTS],
  ['timestamp', 'TIMESTAMP_NS', same('1969-12-31 23:59:59.123456', '2024-01-01 00:00:01', 'infinity')],
  ['timestamp', 'TIMESTAMP_MS', same('1969-12-31 23:59:59.123')],
  ['timestamp', 'TIMESTAMP_S', same('2024-01-01 00:00:01')],
  ['time', 'TIME', same('00:00:00', '24:00:00', '23:59:59.999999', '01:02:03.04')],
  ['timetz', 'TIMETZ', same('10:00:00+00', '10:00:00.5-03:30', '23:00:00+15:59:59')],
  [
    'interval',
    'INTERVAL',
    same(...INTERVALS.map(([m, d, s, us]) => `${m} months ${d} days ${s} seconds ${us} microseconds`)),
  ],
  [
    'int4[]',
    'INTEGER[]',
    [
      ['{}', '[]'],
      ['{1,NULL,3}', '[1,NULL,3]'],
    ],
  ],
  ['int4[]', 'INTEGER[2][]', [['{{1,2},{3,NULL}}', '[[1,2],[3,NULL]]']]],
  [
    'text[]',
    'VARCHAR[]',
    [
      [
        '{"","a b","NULL",NULL,"{\\"","a rather long, long one"}',
        `['','a b','NULL',NULL,'{"','a rather long, long one']`,
      ],
    ],
  ],
  ['timestamptz[]', 'TIMESTAMPTZ[]', [['{2024-06-01 12:00:00}', '[2024-06-01 12:00:00]']]],
  ['numeric(5,2)[]', 'DECIMAL(5,2)[]', [['{1.5}', '[1.5]']]],
  ['bytea[]', 'BLOB[]', [['{ab}', '[ab]']]],
  ['"char"', 'VARCHAR', same('r', '')],
  ['name', 'VARCHAR', same('pg_class')],
  ['int2vector', 'VARCHAR', same('1 2 3')],
  ['oidvector', 'VARCHAR', same('23 25')],
];

const STYLES = [
  {},
  { TimeZone: 'America/New_York', IntervalStyle: 'iso_8601', extra_float_digits: '0', bytea_output: 'escape' },
  { TimeZone: 'Asia/Kolkata', IntervalStyle: 'sql_standard', extra_float_digits: '-13' },
  { TimeZone: '<-03:30>+03:30', IntervalStyle: 'postgres_verbose', extra_float_digits: '3' },
  { DateStyle: 'SQL, DMY', TimeZone: 'GMT+3' },
  { DateStyle: 'SQL, MDY' },
  { DateStyle: 'German, DMY' },
  { DateStyle: 'Postgres, MDY', TimeZone: 'America/New_York' },
  { DateStyle: 'Postgres, DMY' },
];

/** The one value of each DataRow, in hexadecimal. */
function valuesOf(messages) {
  const values = [];
  for (let at = 0; at < messages.length; at += 1 + messages.readInt32BE(at + 1)) {
    const length = messages.readInt32BE(at + 7);
    values.push(length < 0 ? null : messages.toString('hex', at + 11, at + 11 + length));
  }
  return values;
}

describeWith('PostgreSQL', hasPostgres, 'values on the wire', () => {
  const open = {};
  beforeAll(async () => {
    open.postgres = await startPostgres();
    open.client = new pg.Client({ ...open.postgres.config, types: RAW_TEXT });
    await open.client.connect();
    open.database = await Database.open();
    open.duck = await open.database.connect();
  });
  afterAll(async () => {
    await open.client.end();
    await Promise.all([open.postgres.stop(), open.database.close()]);
  });

  it.each(TYPES)('%s held as %s is sent and received as PostgreSQL does', async (type, storage, values) => {
    const { client, duck } = open;
    await client.query(`RESET ALL; DROP TABLE IF EXISTS t; CREATE TEMP TABLE t (n serial, v ${type})`);
    await client.query(`INSERT INTO t (v) SELECT unnest($1::text[])::${type}`, [
      [...values.map(([text]) => text), null],
    ]);
    const read = async (expression) =>
      (await client.query(`SELECT ${expression} AS v FROM t ORDER BY n`)).rows.map((row) => row.v);
    const { dataTypeID: oid } = (await client.query('SELECT v FROM t LIMIT 0')).fields[0];
    const columns = [{ name: 'v', type: { oid, typmod: -1 } }];
    const literals = values.map(([, text]) => quoteText(text)).join(', ');
    const chunk = await (await duck.stream(`SELECT unnest([${literals}, NULL])::${storage}`)).next();
    const canonical = await read('v');
    const batches = [
      { kind: 'chunk', chunk },
      { kind: 'text', rows: canonical.map((text) => [text]) },
    ];

    const [{ typsend }] = (await client.query('SELECT typsend FROM pg_type WHERE oid = $1', [oid])).rows;
    const binary = await read(`encode(${typsend}(v), 'hex')`);
    expect(binary.map((hex) => (hex === null ? null : decodeParameter(Buffer.from(hex, 'hex'), oid, 1)))).toEqual(
      canonical,
    );

    for (const settings of type === 'text' ? [{}] : STYLES) {
      const sets = Object.entries(settings).map(([name, value]) => `SET ${name} = '${value}'`);
      await client.query(['RESET ALL', ...sets].join('; '));
      const style = valueStyle({ setting: (name) => settings[name] });
      const texts = await read('v');
      for (const batch of batches) {
        expect(textRows(batch, columns, style).flat(), JSON.stringify(settings)).toEqual(texts);
        expect(valuesOf(new RowEncoder(columns, [1], style).encode(batch))).toEqual(binary);
      }
    }
  });
});
