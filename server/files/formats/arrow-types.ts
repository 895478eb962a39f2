import { blobValue, type DuckDBValue } from '@duckdb/node-api';
import { DataType, DateUnit, Precision, type TimeUnit, type Vector } from 'apache-arrow';
import { FileError } from '../job.ts';

/** How an Arrow column gets into DuckDB: as `values` of type `storage`, which `finish` then converts in SQL. */
interface ArrowColumn {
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

function decimalText(unscaled: string, scale: number): string {
  return `${unscaled}e${-scale}`;
}

/** A nested value as JSON, with every digit of its 64-bit integers. */
function jsonText(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object' || value === null) return JSON.stringify(value ?? null);
  const plain: unknown = 'toJSON' in value ? (value as { toJSON(): unknown }).toJSON() : value;
  if (typeof plain !== 'object' || plain === null) return jsonText(plain);
  if (Array.isArray(plain) || ArrayBuffer.isView(plain))
    return `[${Array.from(plain as unknown[], jsonText).join(',')}]`;
  return `{${Object.entries(plain)
    .map(([key, member]) => `${JSON.stringify(key)}:${jsonText(member)}`)
    .join(',')}}`;
}

export function arrowColumn(type: DataType, name: string): ArrowColumn {
  const counted = (finish: (column: string) => string): ArrowColumn => ({ storage: 'BIGINT', values: counts, finish });
  if (DataType.isDictionary(type)) {
    const entries = arrowColumn(type.dictionary, name);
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
  if (DataType.isDecimal(type)) {
    const storage = type.precision > 38 || type.scale < 0 ? 'DOUBLE' : `DECIMAL(${type.precision},${type.scale})`;
    const values = each((unscaled: object) => decimalText(String(unscaled), type.scale));
    return { storage: 'VARCHAR', values, finish: (column) => `${column}::${storage}` };
  }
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
    return { storage: 'VARCHAR', values: each(jsonText), finish: (column) => `${column}::JSON` };
  throw new FileError(`column ${name} has the Arrow type ${type}, which is not read; save the file as Parquet`);
}
