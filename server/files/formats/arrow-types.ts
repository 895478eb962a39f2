import { blobValue, type DuckDBValue } from '@duckdb/node-api';
import { DataType, DateUnit, Precision, type TimeUnit, type Vector } from 'apache-arrow';
import { FileError, type Job } from '../job.ts';
import { decimalColumn, decimalText } from './arrow-decimals.ts';

/** How an Arrow column gets into DuckDB: as `values` of type `storage`, which `finish` then converts in SQL. */
export interface ArrowColumn {
  readonly storage: string;
  readonly values: (vector: Vector) => DuckDBValue[];
  readonly finish?: (column: string) => string;
}

function each<Value>(convert: (value: Value) => DuckDBValue): ArrowColumn['values'] {
  return (vector) => Array.from(vector, (value) => (value === null || value === undefined ? null : convert(value)));
}

const asTheyAre = each((value: DuckDBValue) => value);

/** The stored integers of a date or time, which Arrow's getters would round to milliseconds. */
function counts(vector: Vector): DuckDBValue[] {
  return vector.data.flatMap((data) =>
    Array.from({ length: data.length }, (_, row) => (data.getValid(row) ? BigInt(data.values[row]) : null)),
  );
}

function micros(column: string, unit: TimeUnit): string {
  return `(${column} ${['* 1000000', '* 1000', '', '// 1000'][unit]})`;
}

/** A nested value as JSON, with every digit of its 64-bit integers and decimals. */
function jsonText(value: unknown, type: DataType | undefined): string {
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object' || value === null) return JSON.stringify(value ?? null);
  if (DataType.isDecimal(type)) return decimalText(value as Uint32Array, type.scale);
  const plain: unknown = 'toJSON' in value ? (value as { toJSON(): unknown }).toJSON() : value;
  if (typeof plain !== 'object' || plain === null) return jsonText(plain, undefined);
  const children = type?.children ?? [];
  if (Array.isArray(plain) || ArrayBuffer.isView(plain))
    return `[${Array.from(plain as unknown[], (element) => jsonText(element, children[0]?.type)).join(',')}]`;
  const typeOf = (key: string): DataType | undefined =>
    (DataType.isMap(type) ? children[0].type.children[1] : children.find((child) => child.name === key))?.type;
  return `{${Object.entries(plain)
    .map(([key, member]) => `${JSON.stringify(key)}:${jsonText(member, typeOf(key))}`)
    .join(',')}}`;
}

export function arrowColumn(type: DataType, name: string, job: Job): ArrowColumn {
  const counted = (finish: (column: string) => string): ArrowColumn => ({ storage: 'BIGINT', values: counts, finish });
  if (DataType.isDictionary(type)) {
    const entries = arrowColumn(type.dictionary, name, job);
    const decoded = new WeakMap<Vector, DuckDBValue[]>();
    const values = (vector: Vector): DuckDBValue[] =>
      vector.data.flatMap((data) => {
        const dictionary = data.dictionary as Vector;
        const words = decoded.get(dictionary) ?? entries.values(dictionary);
        decoded.set(dictionary, words);
        return Array.from({ length: data.length }, (_, row) =>
          data.getValid(row) ? words[Number(data.values[row])] : null,
        );
      });
    return { ...entries, values };
  }
  if (DataType.isInt(type)) {
    const storage = { 8: 'TINYINT', 16: 'SMALLINT', 32: 'INTEGER', 64: 'BIGINT' }[type.bitWidth];
    return { storage: type.isSigned ? storage : `U${storage}`, values: asTheyAre };
  }
  if (DataType.isFloat(type))
    return { storage: type.precision === Precision.DOUBLE ? 'DOUBLE' : 'FLOAT', values: asTheyAre };
  if (DataType.isBool(type)) return { storage: 'BOOLEAN', values: asTheyAre };
  if (DataType.isUtf8(type) || DataType.isLargeUtf8(type) || DataType.isUtf8View(type) || DataType.isNull(type)) {
    return { storage: 'VARCHAR', values: asTheyAre };
  }
  if (
    DataType.isBinary(type) ||
    DataType.isLargeBinary(type) ||
    DataType.isBinaryView(type) ||
    DataType.isFixedSizeBinary(type)
  ) {
    return { storage: 'BLOB', values: each(blobValue) };
  }
  if (DataType.isDecimal(type)) return decimalColumn(type, name, job);
  if (DataType.isDate(type)) {
    return counted((column) =>
      type.unit === DateUnit.DAY ? `DATE '1970-01-01' + ${column}::INT` : `epoch_ms(${column})::DATE`,
    );
  }
  if (DataType.isTimestamp(type)) {
    return counted((column) => `make_timestamp${type.timezone ? 'tz' : ''}(${micros(column, type.unit)})`);
  }
  if (DataType.isTime(type)) return counted((column) => `TIME '00:00' + to_microseconds(${micros(column, type.unit)})`);
  if (DataType.isDuration(type)) return counted((column) => `to_microseconds(${micros(column, type.unit)})`);
  if (type.children?.length)
    return {
      storage: 'VARCHAR',
      values: each((value) => jsonText(value, type)),
      finish: (column) => `${column}::JSON`,
    };
  throw new FileError(`column ${name} has the Arrow type ${type}, which is not read; save the file as Parquet`);
}
