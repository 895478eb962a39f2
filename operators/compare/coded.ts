/** Runs queries in DuckDB and reads their rows as columns of codes and numbers. */
import duckdb from '@duckdb/node-bindings';
import { SqlError } from '../../sql/errors.ts';
import type { QueryContext } from '../context.ts';
import { accountForChunk } from '../duck/native-memory.ts';
import { isNull, RawVector } from '../duck/vector.ts';
import type { Dictionary } from './dictionary.ts';
import { Pace } from './pace.ts';

/** A query whose first columns go into these dictionaries; the rest are DOUBLE. */
export interface Part {
  readonly sql: string;
  readonly dictionaries: readonly Dictionary[];
  readonly valueCount: number;
}

export interface CodedRows {
  count: number;
  codes: Int32Array[];
  /** NULL is NaN here, and so are the values that were NaN or infinite. */
  values: Float64Array[];
  /** For each of `values`, the rows in which it was NaN or infinite. */
  readonly nonFinite: number[][];
}

/** Several parts as one statement, so that they run side by side and can share CTEs. */
export class Union {
  readonly sql: string;
  readonly parts: readonly Part[];
  /** For each part, the result columns of each dictionary, then those of its values. */
  readonly layouts: readonly (readonly number[])[][];
  readonly width: number;

  constructor(ctes: readonly string[], parts: readonly Part[]) {
    // Parts share a result column wherever their types agree. With several, the first column says whose a row is.
    const types = parts.length > 1 ? ['part'] : [];
    const selected = parts.map((_, index) => (parts.length > 1 ? [String(index)] : []));
    const place = (part: number, { sql, storage }: { sql: string; storage: string }): number => {
      let slot = types.findIndex((type, index) => type === storage && selected[part][index] === undefined);
      if (slot < 0) slot = types.push(storage) - 1;
      selected[part][slot] = sql;
      return slot;
    };
    this.layouts = parts.map(({ dictionaries, valueCount }, part) => [
      ...dictionaries.map((dictionary, index) =>
        dictionary.columnsFor(`c${index}`).map((column) => place(part, column)),
      ),
      Array.from({ length: valueCount }, (_, index) =>
        place(part, { sql: `c${dictionaries.length + index}`, storage: 'DOUBLE' }),
      ),
    ]);
    const selects = parts.map(({ sql, dictionaries, valueCount }, part) => {
      const names = Array.from({ length: dictionaries.length + valueCount }, (_, index) => `c${index}`);
      const columns = types.map(
        (type, slot) => `CAST(${selected[part][slot] ?? 'NULL'} AS ${type === 'part' ? 'INTEGER' : type})`,
      );
      return `SELECT ${columns.join(', ')} FROM (${sql}) AS part(${names.join(', ')})`;
    });
    this.sql = (ctes.length > 0 ? `WITH ${ctes.join(', ')} ` : '') + selects.join(' UNION ALL ');
    this.parts = parts;
    this.width = types.length;
  }
}

function reserve(rows: CodedRows, capacity: number): void {
  const grown = <T extends Int32Array | Float64Array>(old: T, fresh: T): T => {
    fresh.set(old.subarray(0, rows.count));
    return fresh;
  };
  rows.codes = rows.codes.map((old) => grown(old, new Int32Array(capacity)));
  rows.values = rows.values.map((old) => grown(old, new Float64Array(capacity)));
}

function readValues(vector: RawVector, from: number, to: number, rows: CodedRows, index: number): void {
  const { validity } = vector;
  const { buffer, byteOffset } = vector.data(8);
  const source = new Float64Array(buffer, byteOffset, vector.count);
  const out = rows.values[index];
  for (let row = from, at = rows.count; row < to; row++, at++) {
    const value = source[row];
    if (isNull(validity, row)) out[at] = Number.NaN;
    else if (Number.isFinite(value)) out[at] = value;
    else {
      out[at] = Number.NaN;
      rows.nonFinite[index].push(at);
    }
  }
}

function tooManyPoints(maxRows: number): SqlError {
  return new SqlError('54000', `the trends have more than ${maxRows} points, the limit of the operator's memory`, {
    hint: 'Filter the input, choose a coarser grouping, or raise --memory-limit.',
  });
}

export async function readCoded(union: Union, { connection, signal, runtime }: QueryContext): Promise<CodedRows[]> {
  const { parts, layouts, width } = union;
  // DuckDB's result, the columns here and the matrix each take up to 16 bytes a value.
  const maxRows = Math.floor(runtime.memoryBytes / (32 * width));
  const result = await connection.run(`${union.sql} LIMIT ${maxRows + 1}`, signal);
  if (result.rowCount > maxRows) throw tooManyPoints(maxRows);
  const pace = new Pace(signal);
  const all = parts.map(
    ({ dictionaries, valueCount }): CodedRows => ({
      count: 0,
      codes: dictionaries.map(() => new Int32Array(0)),
      values: Array.from({ length: valueCount }, () => new Float64Array(0)),
      nonFinite: Array.from({ length: valueCount }, () => []),
    }),
  );
  const append = (part: number, vectors: readonly RawVector[], from: number, to: number): void => {
    const rows = all[part];
    const needed = rows.count + to - from;
    if (needed > rows.codes[0].length)
      reserve(rows, Math.min(result.rowCount, Math.max(2 * needed, Math.ceil(result.rowCount / parts.length))));
    parts[part].dictionaries.forEach((dictionary, index) => {
      const columns = layouts[part][index].map((slot) => vectors[slot]);
      dictionary.encode(columns, from, to, rows.codes[index], rows.count - from);
    });
    for (const [index, slot] of (layouts[part].at(-1) ?? []).entries())
      readValues(vectors[slot], from, to, rows, index);
    rows.count = needed;
  };
  for (let index = 0, { chunkCount } = result; index < chunkCount; index++) {
    const { chunk, rowCount } = result.getChunk(index);
    const vectors = Array.from(
      { length: width },
      (_, slot) => new RawVector(duckdb.data_chunk_get_vector(chunk, slot), rowCount),
    );
    const owners = parts.length > 1 ? vectors[0].data(4) : undefined;
    const ownerOf = (row: number): number => owners?.getInt32(4 * row, true) ?? 0;
    for (let from = 0, to = 0; from < rowCount; from = to) {
      to = owners ? from + 1 : rowCount;
      while (to < rowCount && ownerOf(to) === ownerOf(from)) to++;
      append(ownerOf(from), vectors, from, to);
    }
    // The vectors point into the chunk, which must outlive them.
    accountForChunk(duckdb.data_chunk_get_column_count(chunk));
    await pace.breathe();
  }
  return all;
}

/** The values of a query's one INTEGER column, which has no NULL. */
export async function readIntegers(sql: string, context: QueryContext): Promise<Int32Array> {
  const result = await context.connection.run(sql, context.signal);
  const values = new Int32Array(result.rowCount);
  for (let index = 0, offset = 0; index < result.chunkCount; index++) {
    const { chunk, rowCount } = result.getChunk(index);
    const { buffer, byteOffset } = new RawVector(duckdb.data_chunk_get_vector(chunk, 0), rowCount).data(4);
    values.set(new Int32Array(buffer, byteOffset, rowCount), offset);
    offset += duckdb.data_chunk_get_size(chunk);
  }
  return values;
}
