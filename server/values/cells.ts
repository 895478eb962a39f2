import duckdb from '@duckdb/node-bindings';
import { isNull, RawVector, StringVector, Type } from '../../operators/duck/vector.ts';
import { elementOid, OID } from '../../sql/types.ts';
import type { MixedRow, RowBatch } from '../result.ts';
import { sendArrayHeader } from './array.ts';
import { type BinaryCodec, binaryCodec, sendDays, sendMoment } from './binary.ts';
import { isList, textReader } from './nested.ts';
import { restyler } from './restyle.ts';
import { daysReader, momentReader } from './scalars.ts';
import { CANONICAL, type ValueStyle } from './style.ts';
import type { ByteWriter } from './writer.ts';

/** Writes the value of a row that is not NULL, without its length. */
type Write = (out: ByteWriter, row: number) => void;

/** One column of a batch, with the way to its wire format already picked. */
export interface ColumnCells {
  readonly validity: Uint8Array | null;
  readonly write: Write;
}

/** The types whose binary format is their text. */
const TEXTUAL = new Set([OID.text, OID.varchar, OID.bpchar, OID.name, OID.json, OID.unknown]);

/** What the fields of a record are announced as; anything else goes as text. */
const FIELD_OIDS: Partial<Record<Type, number>> = {
  [Type.BOOLEAN]: OID.bool,
  [Type.SMALLINT]: OID.int2,
  [Type.INTEGER]: OID.int4,
  [Type.BIGINT]: OID.int8,
  [Type.HUGEINT]: OID.numeric,
  [Type.DECIMAL]: OID.numeric,
  [Type.FLOAT]: OID.float4,
  [Type.DOUBLE]: OID.float8,
  [Type.BLOB]: OID.bytea,
  [Type.DATE]: OID.date,
  [Type.TIME]: OID.time,
  [Type.TIMESTAMP]: OID.timestamp,
  [Type.TIMESTAMP_TZ]: OID.timestamptz,
  [Type.INTERVAL]: OID.interval,
  [Type.UUID]: OID.uuid,
  [Type.STRUCT]: OID.record,
};

export function cellsOf(batch: RowBatch, column: number, oid: number, binary: boolean, style: ValueStyle): ColumnCells {
  if (batch.kind === 'text') return textRowCells(batch.rows, column, oid, binary, style);
  const vector = new RawVector(duckdb.data_chunk_get_vector(batch.chunk.chunk, column), batch.chunk.rowCount);
  const write = binary && !TEXTUAL.has(oid) ? binaryWriter(vector, oid) : textWriter(vector, oid, style);
  return { validity: vector.validity, write };
}

function textRowCells(
  rows: readonly MixedRow[],
  column: number,
  oid: number,
  binary: boolean,
  style: ValueStyle,
): ColumnCells {
  const validity = new Uint8Array(Math.ceil(rows.length / 8));
  rows.forEach((values, row) => {
    if (values[column] !== null) validity[row >> 3] |= 1 << (row & 7);
  });
  const restyle = restyler(oid, style);
  const send: BinaryCodec['send'] = binary ? binaryCodec(oid).send : (out, text) => out.text(restyle?.(text) ?? text);
  const write: Write = (out, row) => {
    const value = rows[row][column];
    if (typeof value === 'string') send(out, value);
    else if (value) out.copy(value);
  };
  return { validity, write };
}

function bytesWriter(vector: RawVector): Write {
  const strings = new StringVector(vector);
  return (out, row) => strings.write(out, row);
}

function textWriter(vector: RawVector, oid: number, style: ValueStyle): Write {
  if (vector.id === Type.VARCHAR && !restyler(oid, style)) return bytesWriter(vector);
  if (vector.id === Type.INTEGER) {
    const data = vector.data(4);
    return (out, row) => out.digits(data.getInt32(row * 4, true));
  }
  const read = textReader(vector, oid, style);
  if (vector.id !== Type.BIGINT) return (out, row) => out.text(read(row));
  const data = vector.data(8);
  return (out, row) => {
    const low = data.getInt32(row * 8, true);
    if (data.getInt32(row * 8 + 4, true) === low >> 31) out.digits(low);
    else out.text(read(row));
  };
}

/** Where DuckDB holds a type as PostgreSQL sends it, the bytes are copied. The rest goes through its text. */
function binaryWriter(vector: RawVector, oid: number): Write {
  const holds = (id: Type, as: number): boolean => vector.id === id && oid === as;
  if (holds(Type.INTEGER, OID.int4) || holds(Type.FLOAT, OID.float4)) {
    const data = vector.data(4);
    return (out, row) => out.int32(data.getInt32(row * 4, true));
  }
  if (holds(Type.BIGINT, OID.int8) || holds(Type.DOUBLE, OID.float8) || holds(Type.TIME, OID.time)) {
    const data = vector.data(8);
    return (out, row) => {
      out.int32(data.getInt32(row * 8 + 4, true));
      out.int32(data.getInt32(row * 8, true));
    };
  }
  if (holds(Type.TIMESTAMP, OID.timestamp) || holds(Type.TIMESTAMP_TZ, OID.timestamptz)) {
    const moment = momentReader(vector);
    return (out, row) => sendMoment(out, moment(row));
  }
  if (holds(Type.DATE, OID.date)) {
    const days = daysReader(vector);
    return (out, row) => sendDays(out, days(row));
  }
  if (holds(Type.BLOB, OID.bytea)) return bytesWriter(vector);
  if (holds(Type.STRUCT, OID.record)) return recordWriter(vector);
  const element = vector.id === Type.LIST ? elementOid(oid) : undefined;
  const items = element && vector.listChild();
  if (items && !isList(items)) return arrayWriter(vector, items, element);
  const { send } = binaryCodec(oid);
  const read = textReader(vector, oid, CANONICAL);
  return (out, row) => send(out, read(row));
}

function arrayWriter(lists: RawVector, items: RawVector, oid: number): Write {
  const entries = lists.data(16);
  const cells = { validity: items.validity, write: binaryWriter(items, oid) };
  return (out, row) => {
    const start = entries.getUint32(row * 16, true);
    const end = start + entries.getUint32(row * 16 + 8, true);
    let hasNull = false;
    for (let item = start; item < end; item++) hasNull ||= items.isNull(item);
    sendArrayHeader(out, end > start ? [end - start] : [], hasNull, oid);
    for (let item = start; item < end; item++) writeCell(out, cells, item);
  };
}

function recordWriter(record: RawVector): Write {
  const fields = record.fields().map(({ vector }) => {
    const oid = FIELD_OIDS[vector.id] ?? OID.text;
    return { oid, validity: vector.validity, write: binaryWriter(vector, oid) };
  });
  return (out, row) => {
    out.int32(fields.length);
    for (const field of fields) {
      out.int32(field.oid);
      writeCell(out, field, row);
    }
  };
}

/** Writes a value after its length, or -1 for NULL. */
export function writeCell(out: ByteWriter, cells: ColumnCells, row: number): void {
  if (isNull(cells.validity, row)) out.int32(-1);
  else {
    const at = out.skip(4);
    cells.write(out, row);
    out.lengthAt(at);
  }
}
