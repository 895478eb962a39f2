import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Database } from '../../operators/duck/database.ts';
import { decodeParameter } from '../../server/values/parameter.ts';
import { RowEncoder, textRows } from '../../server/values/rows.ts';
import { CANONICAL } from '../../server/values/style.ts';
import { SqlError } from '../../sql/errors.ts';
import { arrayOid, OID, pgType } from '../../sql/types.ts';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const columnsOf = (...names) => names.map((name) => ({ name, type: pgType(name) }));

describe('DataRow messages', () => {
  const columns = columnsOf('int4', 'text');
  const batch = {
    kind: 'text',
    rows: [
      ['1', 'a'],
      ['2', null],
      [Uint8Array.of(0, 0, 0, 3), ''],
    ],
  };

  it('cover a range of rows, each column in its own format', () => {
    expect(new RowEncoder(columns, [1, 0], CANONICAL).encode(batch, 1, 3)).toEqual(
      hex('44 00000012 0002 00000004 00000002 ffffffff 44 00000012 0002 00000004 00000003 00000000'),
    );
  });

  it('need a format code that exists, and the right number of them', () => {
    expect(() => new RowEncoder(columns, [2], CANONICAL)).toThrow('unsupported format code: 2');
    expect(() => new RowEncoder(columns, [0, 0, 0], CANONICAL)).toThrow('3 result formats but query has 2 columns');
  });

  it('never wrap a value that is too large for its type', () => {
    const large = { kind: 'text', rows: [['9223372036854775808']] };
    expect(() => new RowEncoder(columnsOf('int8'), [1], CANONICAL).encode(large)).toThrow('bigint out of range');
    const early = { kind: 'text', rows: [['290309-12-22 00:00:00 BC']] };
    expect(() => new RowEncoder(columnsOf('timestamp'), [1], CANONICAL).encode(early)).toThrow('out of range');
  });

  it('send an array of records in binary, each field with its type', async () => {
    const database = await Database.open();
    const chunk = await (await (await database.connect()).stream("SELECT [{n: 7, s: 'a'}]")).next();
    const encoder = new RowEncoder([{ type: { oid: arrayOid(OID.record) } }], [1], CANONICAL);
    const header = '00000001 00000000 000008c9 00000001 00000001';
    const record = '00000019 00000002 00000017 00000004 00000007 00000019 00000001 61';
    expect(encoder.encode({ kind: 'chunk', chunk }).subarray(11)).toEqual(hex(`${header} ${record}`));
    await database.close();
  });

  it('hold the right strings and lists after a join and a sort have scattered them', async () => {
    const database = await Database.open();
    const stream = await (await database.connect()).stream(`
      SELECT i, word, [word, NULL], {n: i, word: word} FROM range(6000) a(i)
      LEFT JOIN (SELECT j, repeat(j::text || 'é', j) AS word FROM range(1, 300) b(j)) ON j = i * 7 % 310 ORDER BY hash(i)`);
    const columns = [...columnsOf('int8', 'text'), { type: { oid: arrayOid(OID.text) } }, ...columnsOf('record')];
    const rows = [];
    for (let chunk = await stream.next(); chunk; chunk = await stream.next()) {
      rows.push(...textRows({ kind: 'chunk', chunk }, columns, CANONICAL));
    }
    await database.close();
    const expected = rows.map(([i]) => {
      const j = (i * 7) % 310;
      const word = j > 0 && j < 300 ? `${j}é`.repeat(j) : null;
      return [i, word, `{${word ?? 'NULL'},NULL}`, `(${i},${word ?? ''})`];
    });
    expect(rows).toHaveLength(6000);
    expect(rows).toEqual(expected);
  });
});

describe('a parameter', () => {
  it.each([
    ['text', 0, '61 c3 28', '22021'],
    ['text', 1, '61 00', '22021'],
    ['int4', 1, '0001', '08P01'],
    ['int4', 1, '0000000100', '22P03'],
    ['numeric', 1, '0001 0000 0000 0000 2710', '22P03'],
    ['jsonb', 1, '02 31', '22P03'],
    ['time', 1, 'ffffffffffffffff', '22008'],
    ['record', 1, '00000000', '42883'],
  ])('of type %s in format %i, %s, is refused with %s', (type, format, bytes, code) => {
    expect(() => decodeParameter(hex(bytes), OID[type], format)).toThrow(expect.objectContaining({ code }));
  });

  it('cannot claim more array elements than it holds', () => {
    const bytes = hex('00000002 00000000 00000017 7fffffff 00000001 7fffffff 00000001 ffffffff');
    expect(() => decodeParameter(bytes, arrayOid(OID.int4), 1)).toThrow('insufficient data');
  });

  it('is decoded or refused with a SQLSTATE, whatever its bytes', () => {
    const oids = Object.values(OID).flatMap((oid) => [oid, arrayOid(oid) ?? 22]);
    const word = fc.oneof(fc.constantFrom(0, 1, -1, 4, OID.int4), fc.integer());
    const property = fc.property(fc.constantFrom(...oids), fc.array(word, { maxLength: 7 }), (oid, words) => {
      try {
        return !/undefined|NaN./.test(decodeParameter(Buffer.from(Int32Array.from(words).buffer).swap32(), oid, 1));
      } catch (error) {
        return error instanceof SqlError;
      }
    });
    fc.assert(property, { seed: 3, numRuns: 20_000 });
  });
});
