import { type ArrayText, MAX_DIMENSIONS } from '../../sql/binder/input/array.ts';
import { fail, overLimit } from '../../sql/errors.ts';
import type { ByteReader } from './reader.ts';
import type { ByteWriter } from './writer.ts';

const NEEDS_QUOTES = /^$|^null$|[{},"\\ \t\n\r\v\f]/i;

export function arrayText(elements: ArrayText): string {
  const items = elements.map((element) => {
    if (element === null) return 'NULL';
    if (typeof element !== 'string') return arrayText(element);
    return NEEDS_QUOTES.test(element) ? `"${element.replace(/["\\]/g, '\\$&')}"` : element;
  });
  return `{${items.join(',')}}`;
}

export function recordText(fields: readonly (string | null)[]): string {
  const quoted = (field: string): string =>
    /^$|[(),"\\ \t\n\r\v\f]/.test(field) ? `"${field.replace(/["\\]/g, '$&$&')}"` : field;
  return `(${fields.map((field) => (field === null ? '' : quoted(field))).join(',')})`;
}

export function sendArrayHeader(out: ByteWriter, sizes: number[], hasNull: boolean, oid: number, lowerBound = 1): void {
  out.int32(sizes.length);
  out.int32(hasNull ? 1 : 0);
  out.int32(oid);
  for (const size of sizes) {
    out.int32(size);
    out.int32(lowerBound);
  }
}

export function sendArray(
  out: ByteWriter,
  elements: ArrayText,
  element: { oid: number; send(out: ByteWriter, text: string): void },
  lowerBound = 1,
): void {
  const dimensions = [elements.length];
  let level = elements;
  while (Array.isArray(level[0])) {
    const size = level[0].length;
    if (!level.every((inner) => Array.isArray(inner) && inner.length === size)) {
      fail('array_subscript_error', 'multidimensional arrays must have array expressions with matching dimensions');
    }
    dimensions.push(size);
    level = (level as ArrayText[]).flat();
  }
  sendArrayHeader(out, level.length > 0 ? dimensions : [], level.includes(null), element.oid, lowerBound);
  for (const text of level as (string | null)[]) {
    if (text === null) out.int32(-1);
    else {
      const at = out.skip(4);
      element.send(out, text);
      out.lengthAt(at);
    }
  }
}

/** Lower bounds are dropped: every array here starts at 1. */
export function receiveArray(input: ByteReader, receiver: (oid: number) => (bytes: Buffer) => string): ArrayText {
  const count = input.int32();
  if (count < 0) fail('invalid_binary_representation', `invalid number of dimensions: ${count}`);
  if (count > MAX_DIMENSIONS) {
    throw overLimit(`number of array dimensions (${count}) exceeds the maximum allowed (${MAX_DIMENSIONS})`);
  }
  if (input.int32() >>> 1 !== 0) fail('invalid_binary_representation', 'invalid array flags');
  const receive = receiver(input.int32());
  const dimensions = Array.from({ length: count }, () => [input.int32(), input.int32()][0]);
  if (dimensions.some((size) => size < 0)) throw overLimit('array size exceeds the maximum allowed');
  if (count === 0 || dimensions.includes(0)) return [];
  const read = (depth: number): ArrayText[number] => {
    if (depth === count) {
      const bytes = input.value();
      return bytes && receive(bytes);
    }
    const elements: ArrayText[number][] = [];
    while (elements.length < dimensions[depth]) elements.push(read(depth + 1));
    return elements;
  };
  return read(0) as ArrayText;
}
