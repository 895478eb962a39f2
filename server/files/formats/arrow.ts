// Arrow IPC files and streams, which this build of DuckDB cannot read itself.
import { open } from 'node:fs/promises';
import { DuckDBDataChunk } from '@duckdb/node-api';
import {
  type Codec,
  CompressionType,
  compressionRegistry,
  DataType,
  type RecordBatch,
  RecordBatchReader,
  type Schema,
  type Vector,
} from 'apache-arrow';
import { decompress as unzstd } from 'fzstd';
import lz4 from 'lz4js';
import { quoteName } from '../../../sql/quote.ts';
import { FileError, type Job } from '../job.ts';
import type { TypedTable } from '../types/typed-table.ts';
import { isBigEndian } from './arrow-byte-order.ts';
import { arrowColumn } from './arrow-types.ts';
import { type CountedTypes, countedTypesOf } from './pandas-counts.ts';

const CHUNK_ROWS = 2048;

/** Arrow lays typed arrays over the result, so it must start at an aligned address. */
const codec = (decode: (data: Uint8Array) => ArrayLike<number>): Codec => ({
  decode: (data) => new Uint8Array(decode(data)),
});
compressionRegistry.set(CompressionType.LZ4_FRAME, codec(lz4.decompress));
compressionRegistry.set(CompressionType.ZSTD, codec(unzstd));

function countedTypes({ fields, metadata }: Schema): CountedTypes {
  const types = fields.flatMap(({ name, type, metadata: own }): [string, string][] => {
    if (DataType.isDuration(type)) return [[name, `timedelta64[${['s', 'ms', 'us', 'ns'][type.unit]}]`]];
    const unit = /"freq": ?"(.*?)"/.exec(own.get('ARROW:extension:metadata') ?? '')?.[1];
    return own.get('ARROW:extension:name') === 'pandas.period' ? [[name, `period[${unit}]`]] : [];
  });
  return new Map([...countedTypesOf(metadata.get('pandas')), ...types]);
}

/** For the schema that a Parquet file carries, which may have types that the library does not know. */
export function countedTypesInSchema(message: Uint8Array): CountedTypes {
  try {
    return countedTypes(RecordBatchReader.from(message).open().schema);
  } catch {
    return new Map();
  }
}

/** Copies a file, one record batch at a time, into the temporary table `staging`. */
export async function readArrow(path: string, staging: string, job: Job): Promise<TypedTable> {
  const file = await open(path);
  try {
    const reader = await (await RecordBatchReader.from(file)).open();
    const { fields } = reader.schema;
    const counted = countedTypes(reader.schema);
    if (await isBigEndian(path)) {
      throw new FileError(
        'its byte order is big-endian, which is not read; save it as Parquet, or as little-endian Arrow',
      );
    }
    const columns = fields.map((field) => arrowColumn(field.type, field.name, job));
    await job.rows(
      `CREATE OR REPLACE TEMP TABLE ${staging} (${columns.map(({ storage }, i) => `c${i} ${storage}`).join(', ')})`,
    );
    const appender = await job.connection.raw.createAppender(staging, 'main', 'temp');
    try {
      const chunk = DuckDBDataChunk.create(columns.map((_, i) => appender.columnType(i)));
      for await (const batch of reader as AsyncIterable<RecordBatch>) {
        for (let start = 0; start < batch.numRows; start += CHUNK_ROWS) {
          job.signal?.throwIfAborted();
          const rows = batch.slice(start, Math.min(start + CHUNK_ROWS, batch.numRows));
          chunk.reset();
          chunk.setColumns(columns.map(({ values }, i) => values(rows.getChildAt(i) as Vector)));
          appender.appendDataChunk(chunk);
        }
        await new Promise(setImmediate);
      }
    } finally {
      appender.closeSync();
    }
    const values = columns.map(
      ({ finish }, i) =>
        `${finish?.(`staged.c${i}`) ?? `staged.c${i}`} AS ${quoteName(fields[i].name || `column${i + 1}`)}`,
    );
    return { query: `SELECT ${values.join(', ')} FROM temp.${staging} AS staged`, counted };
  } catch (error) {
    if (error instanceof FileError || job.signal?.aborted) throw error;
    throw new FileError(`it is not a readable Arrow file: ${(error as Error).message}`);
  } finally {
    await file.close();
  }
}
