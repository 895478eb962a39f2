import { expect, it } from 'vitest';
import { RowBinaryReader } from '../../operators/remote/engines/row-binary.ts';
import { FetchedRows } from '../../operators/remote/rows.ts';

const LONG = 'é'.repeat(100);
/** The rows (7, LONG) and (NULL, 'ab'). */
const BODY = Buffer.concat([
  Buffer.from([0, 7, 0, 0, 0, 0, 0xc8, 1]),
  Buffer.from(LONG),
  Buffer.from('\x01\x00\x02ab'),
]);
const FIRST_ROW_BYTES = 208;

function read(bytes, pieceSize) {
  const rows = new FetchedRows([{ kind: 'int4' }, { kind: 'text' }]);
  const reader = new RowBinaryReader(rows);
  for (let at = 0; at < bytes.length; at += pieceSize) reader.push(bytes.subarray(at, at + pieceSize));
  return { rows, trailer: reader.trailer() };
}

it('reads the same rows wherever the network splits them', () => {
  for (let size = 1; size <= BODY.length; size++) {
    const { rows, trailer } = read(BODY, size);
    const [numbers, texts] = rows.vectors;
    expect([rows.count, trailer, numbers.data.readInt32LE(0), numbers.validity[0]]).toEqual([2, undefined, 7, 0xfd]);
    expect([texts.longText(0).toString(), texts.data.toString('utf8', 20, 22)]).toEqual([LONG, 'ab']);
  }
});

it('notices a body that ends inside a row', () => {
  for (let length = 1; length < BODY.length; length++) {
    expect(read(BODY.subarray(0, length), 7).trailer === undefined).toBe(length === FIRST_ROW_BYTES);
  }
});

it.each(['Code: 153, e.displayText() = …', '\r\n__exception__\r\ntag\r\nCode: 153. …'])(
  'keeps the error %j apart',
  (error) => {
    const { rows, trailer } = read(Buffer.concat([BODY, Buffer.from(error)]), 5);
    expect([rows.count, trailer]).toEqual([2, error]);
  },
);

it('refuses text that is not UTF-8', () => {
  expect(() => read(Buffer.from([1, 0, 1, 0xff]), 4)).toThrow('not valid UTF-8');
});
