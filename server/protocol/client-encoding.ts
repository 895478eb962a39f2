// The server works in UTF-8. For a client with another encoding, messages are converted as they pass.
import { Writer } from 'pg-protocol/dist/buffer-writer.js';
import { fail } from '../../sql/errors.ts';
import { elementOid, OID } from '../../sql/types.ts';
import type { ResultColumn } from '../result.ts';
import type { Transcoder } from '../values/encoding.ts';
import * as backend from './backend.ts';
import { FieldReader } from './fields.ts';
import { framesIn } from './frames.ts';
import type { Format } from './frontend.ts';

type Convert = (bytes: Buffer) => Buffer;

/** The types whose binary form is text. That of `jsonb` starts with the byte 1, which every encoding keeps. */
const TEXTUAL = new Set([OID.text, OID.varchar, OID.bpchar, OID.name, OID.unknown, OID.json, OID.jsonb]);
/** What follows a column's name in a RowDescription. */
const COLUMN_BYTES = 18;

function framed(type: string, parts: readonly Buffer[]): Buffer {
  return backend.message(type, (writer) => writer.add(Buffer.concat(parts)));
}

/** The values that fill the rest of `fields`, each after its length. */
function convertEach(fields: FieldReader, convert: (bytes: Buffer, index: number) => Buffer): Buffer {
  const writer = new Writer();
  for (let index = 0; fields.remaining > 0; index++) {
    const value = fields.value();
    const converted = value && convert(value, index);
    writer.addInt32(converted?.length ?? -1).add(converted ?? Buffer.alloc(0));
  }
  return writer.flush();
}

export function convertValue(bytes: Buffer, oid: number, format: Format, convert: Convert): Buffer {
  if (format === 0 || TEXTUAL.has(oid)) return convert(bytes);
  const element = elementOid(oid);
  if ((element ?? oid) === OID.record) fail('feature_not_supported', 'a row in binary needs the client encoding UTF8');
  if (!element || !TEXTUAL.has(element)) return bytes;
  const fields = new FieldReader(bytes);
  const dimensions = fields.int32();
  const shape = fields.take(8 + 8 * dimensions);
  return Buffer.concat([bytes.subarray(0, 4), shape, convertEach(fields, convert)]);
}

/** Converts DataRow messages that lie back to back. */
export function convertRows(
  rows: Buffer,
  columns: readonly ResultColumn[],
  formats: readonly Format[],
  { encode }: Transcoder,
): Buffer {
  const convert = (bytes: Buffer, at: number): Buffer =>
    convertValue(bytes, columns[at].type.oid, formats[at] ?? 0, encode);
  const converted = framesIn(rows).map(({ type, body }) => {
    const fields = new FieldReader(body);
    return framed(type, [fields.take(2), convertEach(fields, convert)]);
  });
  return Buffer.concat(converted);
}

/** Converts the names and texts of a message other than a row. They must get through, if need be with a `?`. */
export function convertMessage(message: Buffer, { encode }: Transcoder): Buffer {
  const [type, body] = [String.fromCharCode(message[0]), message.subarray(5)];
  const text = (bytes: Buffer): Buffer => encode(bytes, '?');
  switch (type) {
    case 'E':
    case 'N':
    case 'S':
      return framed(type, [text(body)]);
    case 'A':
      return framed(type, [body.subarray(0, 4), text(body.subarray(4))]);
    case 'T': {
      const fields = new FieldReader(body);
      const columns = fields.list(() => [text(Buffer.from(`${fields.string()}\0`)), fields.take(COLUMN_BYTES)]);
      return framed(type, [body.subarray(0, 2), ...columns.flat()]);
    }
    default:
      return message;
  }
}
