/** Runs queries in DuckDB and reads their rows as columns of codes and numbers. */
import { randomInt } from 'node:crypto';
import duckdb from '@duckdb/node-bindings';
import type { QueryContext } from '../../context.ts';
import { fillNulls, RawVector } from '../../duck/vector.ts';
import type { CompareHost } from '../host.ts';
import type { Dictionary } from './dictionary.ts';
import { ScratchColumn } from './scratch.ts';
import { SINK_FUNCTION, type Sink } from './sink.ts';

/** A column takes up to twice its size: while it grows, and when it is copied for the cache. */
const COLUMN_ROOM = 2;

/** A query whose first columns go into these dictionaries; the rest are DOUBLE. */
export interface Part {
  readonly sql: string;
  readonly dictionaries: readonly Dictionary[];
  readonly valueCount: number;
  /** Rows that do not fit in memory are dropped. An error would also abort the transaction. */
  readonly mayBeCutShort?: boolean;
}

export interface CodedRows {
  readonly count: number;
  readonly codes: Int32Array[];
  /** NULL is NaN here, and so are the values that were NaN or infinite. */
  readonly values: Float64Array[];
  /** For each of `values`, the rows in which it was NaN or infinite. */
  readonly nonFinite: number[][];
  readonly isCutShort: boolean;
}

/** Several parts as one statement, so that they run side by side and can share CTEs. */
export class Union {
  readonly sql: string;
  readonly parts: readonly Part[];
  readonly firstToken = randomInt(2 ** 47);

  constructor(ctes: readonly string[], parts: readonly Part[]) {
    const selects = parts.map(({ sql, dictionaries, valueCount }, part) => {
      const names = Array.from({ length: dictionaries.length + valueCount }, (_, index) => `c${index}`);
      const columns = names.flatMap(
        (name, index) => dictionaries[index]?.columnsFor(name) ?? `CAST(${name} AS DOUBLE)`,
      );
      const sink = `${SINK_FUNCTION}(CAST(${this.firstToken + part} AS DOUBLE), ${columns.join(', ')})`;
      return `SELECT count(${sink}) FROM (${sql}) AS part(${names.join(', ')})`;
    });
    this.sql = (ctes.length > 0 ? `WITH ${ctes.join(', ')} ` : '') + selects.join(' UNION ALL ');
    this.parts = parts;
  }
}

function nextNonFinite(values: Float64Array, from: number): number {
  const count = values.length;
  let row = from;
  while (row < count && Math.abs(values[row]) < Infinity) row++;
  return row;
}

/** One part's rows as they arrive. */
class Collector {
  private readonly dictionaries: readonly Dictionary[];
  private readonly codes: ScratchColumn<Int32Array>[];
  private readonly values: ScratchColumn<Float64Array>[];
  private readonly nonFinite: number[][];
  private count = 0;
  isCutShort = false;

  constructor({ dictionaries, valueCount }: Part) {
    this.dictionaries = dictionaries;
    // The wider columns first, since each takes the largest buffer that is left.
    this.values = Array.from({ length: valueCount }, () => new ScratchColumn<Float64Array>(Float64Array));
    this.codes = dictionaries.map(() => new ScratchColumn<Int32Array>(Int32Array));
    this.nonFinite = this.values.map(() => []);
  }

  get bytes(): number {
    const columns = this.count * (4 * this.codes.length + 8 * this.values.length);
    return this.dictionaries.reduce((sum, { bytes }) => sum + bytes, columns * COLUMN_ROOM);
  }

  add(vectors: readonly RawVector[]): void {
    const { count } = vectors[0];
    let next = 0;
    for (const [index, dictionary] of this.dictionaries.entries()) {
      dictionary.encode(vectors.slice(next), this.codes[index].append(count));
      next += dictionary.columnCount;
    }
    for (const [index, vector] of vectors.slice(next).entries()) this.addValues(vector, index);
    this.count += count;
  }

  private addValues(vector: RawVector, index: number): void {
    const { count } = vector;
    const { buffer, byteOffset } = vector.data(8);
    const out = this.values[index].append(count);
    out.set(new Float64Array(buffer, byteOffset, count));
    for (let row = nextNonFinite(out, 0); row < count; row = nextNonFinite(out, row + 1)) {
      out[row] = Number.NaN;
      if (!vector.isNull(row)) this.nonFinite[index].push(this.count + row);
    }
    fillNulls(vector, out, Number.NaN);
  }

  recycle(): void {
    for (const column of [...this.codes, ...this.values]) column.recycle();
  }

  rows(): CodedRows {
    const { count, nonFinite, isCutShort } = this;
    return {
      count,
      isCutShort,
      nonFinite,
      codes: this.codes.map((column) => column.values()),
      values: this.values.map((column) => column.values()),
    };
  }
}

/** The columns are valid until the end that `atEnd` waits for. */
export async function readCoded(
  union: Union,
  { context, atEnd }: Pick<CompareHost, 'context' | 'atEnd'>,
): Promise<CodedRows[]> {
  const { connection, signal, runtime } = context;
  const { parts, firstToken } = union;
  const collectors = parts.map((part) => new Collector(part));
  let taken = 0;
  const sinkOf =
    (collector: Collector, { mayBeCutShort }: Part): Sink =>
    (vectors) => {
      if (collector.isCutShort) return;
      const before = collector.bytes;
      collector.add(vectors);
      const added = collector.bytes - before;
      taken += added;
      if (runtime.loading.take(added)) return;
      if (!mayBeCutShort) throw runtime.loading.exhausted();
      collector.isCutShort = true;
    };
  atEnd(() => {
    runtime.loading.giveBack(taken);
    for (const collector of collectors) collector.recycle();
  });
  const sinks = new Map(collectors.map((collector, index) => [firstToken + index, sinkOf(collector, parts[index])]));
  await runtime.sinks.during(sinks, () => connection.run(union.sql, signal));
  return collectors.map((collector) => collector.rows());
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
