// The library ignores the byte order that an Arrow schema declares, so it is read here, from the schema's flatbuffer.
import { statSync } from 'node:fs';
import { readBytes } from './format.ts';

const MAGIC = 'ARROW1';
/** The places of the fields in Arrow's Footer, Message and Schema tables. */
const FIELDS = { footerSchema: 1, messageHeader: 2, endianness: 0 };

/** Where a field of the table at `table` lies; undefined if it has its default. */
function fieldAt(bytes: Buffer, table: number, field: number): number | undefined {
  const layout = table - bytes.readInt32LE(table);
  const entry = 4 + 2 * field;
  const offset = entry < bytes.readUInt16LE(layout) ? bytes.readUInt16LE(layout + entry) : 0;
  return offset ? table + offset : undefined;
}

/** A file has its schema in its footer, and a stream in its first message. */
async function schemaHolder(path: string): Promise<[bytes: Buffer, field: number]> {
  const head = await readBytes(path, 0, 8);
  if (head.toString('latin1').startsWith(MAGIC)) {
    const end = statSync(path).size - MAGIC.length - 4;
    const length = (await readBytes(path, end, 4)).readInt32LE();
    return [await readBytes(path, end - length, length), FIELDS.footerSchema];
  }
  const start = head.readInt32LE() === -1 ? 4 : 0;
  return [await readBytes(path, start + 4, head.readInt32LE(start)), FIELDS.messageHeader];
}

/** For a file whose schema the library has read. */
export async function isBigEndian(path: string): Promise<boolean> {
  const [bytes, field] = await schemaHolder(path);
  const pointer = fieldAt(bytes, bytes.readUInt32LE(), field) as number;
  const order = fieldAt(bytes, pointer + bytes.readUInt32LE(pointer), FIELDS.endianness);
  return order !== undefined && bytes.readInt16LE(order) === 1;
}
