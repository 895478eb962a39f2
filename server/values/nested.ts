import duckdb from '@duckdb/node-bindings';
import { RawVector, Type } from '../../operators/duck/vector.ts';
import type { ArrayText } from '../../sql/binder/input/array.ts';
import { elementOid, OID } from '../../sql/types.ts';
import { arrayText, recordText } from './array.ts';
import { scalarReader, type TextReader } from './scalars.ts';
import { CANONICAL, type ValueStyle } from './style.ts';

/** Reads any vector as PostgreSQL's text for the type `oid`. Lists are arrays; structs are records or else JSON. */
export function textReader(vector: RawVector, oid: number, style: ValueStyle): TextReader {
  if (isList(vector) && oid !== OID.json && oid !== OID.jsonb) {
    const read = elementsReader(vector, elementOid(oid) ?? OID.unknown, style);
    return (row) => arrayText(read(row));
  }
  if (vector.id === Type.STRUCT && (oid === OID.record || oid === OID.unknown)) {
    const fields = vector.fields().map((field) => orNull(field.vector, textReader(field.vector, OID.unknown, style)));
    return (row) => recordText(fields.map((read) => read(row)));
  }
  if (isList(vector) || vector.id === Type.STRUCT || vector.id === Type.MAP) return jsonReader(vector, style);
  return scalarReader(vector, oid, style);
}

export function isList(vector: RawVector): boolean {
  return vector.id === Type.LIST || vector.id === Type.ARRAY;
}

function orNull<T>(vector: RawVector, read: (row: number) => T): (row: number) => T | null {
  return (row) => (vector.isNull(row) ? null : read(row));
}

/** Reads the items of each list, fixed-size array or map with the reader that `itemReader` picks. */
function listReader<T>(vector: RawVector, itemReader: (items: RawVector) => (item: number) => T): (row: number) => T[] {
  if (vector.id === Type.ARRAY) {
    const size = duckdb.array_type_array_size(vector.type);
    const read = itemReader(new RawVector(duckdb.array_vector_get_child(vector.handle), vector.count * size));
    return (row) => range(row * size, size, read);
  }
  const read = itemReader(vector.listChild());
  const entries = vector.data(16);
  return (row) => range(entries.getUint32(row * 16, true), entries.getUint32(row * 16 + 8, true), read);
}

function range<T>(start: number, count: number, read: (item: number) => T): T[] {
  const items: T[] = [];
  for (let item = start; item < start + count; item++) items.push(read(item));
  return items;
}

function elementsReader(vector: RawVector, element: number, style: ValueStyle): (row: number) => ArrayText {
  return listReader(vector, (items) => {
    const isDimension = isList(items) && element !== OID.json && element !== OID.jsonb;
    return orNull<string | ArrayText>(items, (isDimension ? elementsReader : textReader)(items, element, style));
  });
}

function jsonReader(vector: RawVector, style: ValueStyle): TextReader {
  const read = jsonValueReader(vector, style);
  return (row) => (vector.isNull(row) ? 'null' : read(row));
}

function jsonValueReader(vector: RawVector, style: ValueStyle): TextReader {
  if (isList(vector)) {
    const read = listReader(vector, (items) => jsonReader(items, style));
    return (row) => `[${read(row).join(',')}]`;
  }
  if (vector.id === Type.MAP) {
    const read = listReader(vector, (entries) => {
      const [keys, values] = entries.fields().map((field) => field.vector);
      const [key, value] = [textReader(keys, OID.text, style), jsonReader(values, style)];
      return (entry) => `${JSON.stringify(key(entry))}:${value(entry)}`;
    });
    return (row) => `{${read(row).join(',')}}`;
  }
  if (vector.id === Type.STRUCT) {
    const members = vector.fields().map((field, index): TextReader => {
      const name = JSON.stringify(field.name || `f${index + 1}`);
      const value = jsonReader(field.vector, style);
      return (row) => `${name}:${value(row)}`;
    });
    return (row) => `{${members.map((member) => member(row)).join(',')}}`;
  }
  return jsonScalarReader(vector, style);
}

const QUOTED_TYPES = new Set([Type.VARCHAR, Type.ENUM, Type.BIT]);
const TIMESTAMP = /^(\d{4,}-\d\d-\d\d) (?=\d)/;

function jsonScalarReader(vector: RawVector, style: ValueStyle): TextReader {
  const read = scalarReader(vector, OID.unknown, { ...CANONICAL, zone: style.zone });
  if (vector.id === Type.BOOLEAN) return (row) => String(read(row) === 't');
  if (duckdb.logical_type_get_alias(vector.type) === 'JSON') return read;
  if (QUOTED_TYPES.has(vector.id)) return (row) => JSON.stringify(read(row));
  return (row) => {
    const text = read(row);
    return Number.isFinite(Number(text)) ? text : JSON.stringify(text.replace(TIMESTAMP, '$1T'));
  };
}
