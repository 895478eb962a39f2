import { DuckDBVector } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import { type RawVector, StringVector, Type } from '../../operators/duck/vector.ts';
import { withPoint } from '../../sql/binder/numeric/formula.ts';
import { OID } from '../../sql/types.ts';
import { bitsText, byteaText, uuidText } from './bytes.ts';
import {
  dateText,
  type Moment,
  momentAt,
  momentOf,
  offsetText,
  timestampText,
  timestamptzText,
  timeText,
} from './datetime.ts';
import { float4Text, float8Text, withoutExponent } from './float.ts';
import { intervalText } from './interval.ts';
import { restyler } from './restyle.ts';
import type { ValueStyle } from './style.ts';

/** The text of a row's value, which must not be NULL. */
export type TextReader = (row: number) => string;

const INFINITE_DAYS = 2 ** 31 - 1;
const INFINITE_TICKS = 2n ** 63n - 1n;
/** A TIMETZ holds its offset as the distance below this one. */
const MAX_OFFSET = 16 * 3600 - 1;

/** Reads a vector that is not nested as PostgreSQL's text for the type `oid`. */
export function scalarReader(vector: RawVector, oid: number, style: ValueStyle): TextReader {
  const integer = integerReader(vector, vector.id);
  if (integer) return (row) => String(integer(row));
  switch (vector.id) {
    case Type.BOOLEAN:
      return fixed(vector, 1, (data, at) => (data.getUint8(at) ? 't' : 'f'));
    case Type.FLOAT:
    case Type.DOUBLE:
      return floatReader(vector, oid, style);
    case Type.DECIMAL: {
      const unscaled = integerReader(vector, duckdb.decimal_internal_type(vector.type));
      const scale = duckdb.decimal_scale(vector.type);
      return (row) => withPoint(String(unscaled?.(row)), scale);
    }
    case Type.VARCHAR: {
      const restyle = restyler(oid, style);
      return variable(vector, (bytes) => (restyle ? restyle(bytes.toString()) : bytes.toString()));
    }
    case Type.BLOB:
      return variable(vector, (bytes) => byteaText(bytes, style));
    case Type.BIT:
      return variable(vector, (bytes) => bitsText(bytes.subarray(1)).slice(bytes[0]));
    case Type.ENUM: {
      const code = integerReader(vector, duckdb.enum_internal_type(vector.type));
      const labels: string[] = [];
      return (row) => {
        const index = Number(code?.(row));
        labels[index] ??= duckdb.enum_dictionary_value(vector.type, index);
        return labels[index];
      };
    }
    case Type.UUID: {
      const bytes = Buffer.alloc(16);
      return fixed(vector, 16, (data, at) => {
        for (let index = 0; index < 16; index++) bytes[index] = data.getUint8(at + 15 - index);
        bytes[0] ^= 0x80;
        return uuidText(bytes);
      });
    }
    default:
      return temporalReader(vector, style) ?? anyReader(vector);
  }
}

function fixed<T>(vector: RawVector, width: number, read: (data: DataView, at: number) => T): (row: number) => T {
  const data = vector.data(width);
  return (row) => read(data, row * width);
}

function variable(vector: RawVector, read: (bytes: Buffer) => string): TextReader {
  const strings = new StringVector(vector);
  return (row) => read(strings.bytes(row));
}

/** A number where that is exact, since a bigint costs several times as much. */
function int64(data: DataView, at: number): number | bigint {
  const value = data.getInt32(at + 4, true) * 2 ** 32 + data.getUint32(at, true);
  return Number.isSafeInteger(value) ? value : data.getBigInt64(at, true);
}

function int128(data: DataView, at: number): number | bigint {
  const sign = data.getInt32(at + 4, true) >> 31;
  if (data.getInt32(at + 8, true) === sign && data.getInt32(at + 12, true) === sign) return int64(data, at);
  return (data.getBigInt64(at + 8, true) << 64n) | data.getBigUint64(at, true);
}

const INTEGERS: Partial<Record<Type, readonly [number, (data: DataView, at: number) => number | bigint]>> = {
  [Type.TINYINT]: [1, (data, at) => data.getInt8(at)],
  [Type.SMALLINT]: [2, (data, at) => data.getInt16(at, true)],
  [Type.INTEGER]: [4, (data, at) => data.getInt32(at, true)],
  [Type.BIGINT]: [8, int64],
  [Type.HUGEINT]: [16, int128],
  [Type.UTINYINT]: [1, (data, at) => data.getUint8(at)],
  [Type.USMALLINT]: [2, (data, at) => data.getUint16(at, true)],
  [Type.UINTEGER]: [4, (data, at) => data.getUint32(at, true)],
  [Type.UBIGINT]: [8, (data, at) => data.getBigUint64(at, true)],
  [Type.UHUGEINT]: [16, (data, at) => BigInt.asUintN(128, BigInt(int128(data, at)))],
};

function integerReader(vector: RawVector, physical: Type): ((row: number) => number | bigint) | undefined {
  const layout = INTEGERS[physical];
  return layout && fixed(vector, ...layout);
}

function floatReader(vector: RawVector, oid: number, style: ValueStyle): TextReader {
  const single = vector.id === Type.FLOAT;
  const read = single
    ? fixed(vector, 4, (data, at) => data.getFloat32(at, true))
    : fixed(vector, 8, (data, at) => data.getFloat64(at, true));
  if (oid === OID.numeric) return (row) => withoutExponent((single ? float4Text : float8Text)(read(row)));
  if (oid === OID.float8 || !(single || oid === OID.float4))
    return (row) => float8Text(read(row), style.extraFloatDigits);
  return (row) => float4Text(Math.fround(read(row)), style.extraFloatDigits);
}

export function daysReader(vector: RawVector): (row: number) => number {
  return fixed(vector, 4, (data, at) => {
    const days = data.getInt32(at, true);
    return Math.abs(days) === INFINITE_DAYS ? days * Infinity : days;
  });
}

/** Reads a vector of any kind of timestamp, to the microsecond. */
export function momentReader(vector: RawVector): (row: number) => Moment {
  const { id } = vector;
  return fixed(vector, 8, (data, at) => {
    const value = int64(data, at);
    if (typeof value === 'number' && (id === Type.TIMESTAMP || id === Type.TIMESTAMP_TZ)) return momentAt(0, value);
    const ticks = BigInt(value);
    if (ticks === INFINITE_TICKS || ticks === -INFINITE_TICKS) return { days: Number(ticks) * Infinity, micros: 0 };
    if (id === Type.TIMESTAMP_NS) return momentOf((ticks < 0n ? ticks - 999n : ticks) / 1000n);
    return momentOf(ticks * (id === Type.TIMESTAMP_S ? 1_000_000n : id === Type.TIMESTAMP_MS ? 1000n : 1n));
  });
}

function temporalReader(vector: RawVector, style: ValueStyle): TextReader | undefined {
  switch (vector.id) {
    case Type.DATE: {
      const days = daysReader(vector);
      return (row) => dateText(days(row), style);
    }
    case Type.TIME:
      return fixed(vector, 8, (data, at) => timeText(Number(int64(data, at))));
    case Type.TIME_NS:
      return fixed(vector, 8, (data, at) => timeText(Math.floor(Number(int64(data, at)) / 1000)));
    case Type.TIME_TZ:
      return fixed(vector, 8, (data, at) => {
        const bits = data.getBigUint64(at, true);
        return timeText(Number(bits >> 24n)) + offsetText(MAX_OFFSET - Number(bits & 0xffffffn));
      });
    case Type.TIMESTAMP:
    case Type.TIMESTAMP_S:
    case Type.TIMESTAMP_MS:
    case Type.TIMESTAMP_NS:
    case Type.TIMESTAMP_TZ: {
      const moment = momentReader(vector);
      const print = vector.id === Type.TIMESTAMP_TZ ? timestamptzText : timestampText;
      return (row) => print(moment(row), style);
    }
    case Type.INTERVAL:
      return fixed(vector, 16, (data, at) => {
        const [months, days] = [data.getInt32(at, true), data.getInt32(at + 4, true)];
        return intervalText({ months, days, micros: data.getBigInt64(at + 8, true) }, style);
      });
    default:
      return undefined;
  }
}

/** The rare types (BIGNUM, UNION, VARIANT…) keep the text that DuckDB's client gives them. */
function anyReader(vector: RawVector): TextReader {
  let values: DuckDBVector | undefined;
  return (row) => {
    values ??= DuckDBVector.create(vector.handle, vector.count);
    return String(values.getItem(row));
  };
}
