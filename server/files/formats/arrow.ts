// Arrow IPC files and streams, which this build of DuckDB cannot read itself.
import { open } from 'node:fs/promises';
import { DuckDBDataChunk } from '@duckdb/node-api';
import {
  type Codec,
  CompressionType,
  compressionRegistry,
  type RecordBatch,
  RecordBatchReader,
  type Vector,
} from 'apache-arrow';
import { decompress as unzstd } from 'fzstd';
import lz4 from 'lz4js';
import { quoteName } from '../../../sql/quote.ts';
import { FileError, type Job } from '../job.ts';
import { arrowColumn } from './arrow-types.ts';

const CHUNK_ROWS = 2048;

/** Arrow lays typed arrays over the result, so it must start at an aligned address. */
const codec = (decode: (data: Uint8Array) => ArrayLike<number>): Codec => ({
  decode: (data) => new Uint8Array(decode(data)),
});
compressionRegistry.set(CompressionType.LZ4_FRAME, codec(lz4.decompress));
compressionRegistry.set(CompressionType.ZSTD, codec(unzstd));

/** Copies a file, one record batch at a time, into the temporary table `staging`, and returns the query that reads it. */
export async function readArrow(path: string, staging: string, job: Job): Promise<string> {
  const file = await open(path);
  try {
    const reader = await (await RecordBatchReader.from(file)).open();
    const { fields } = reader.schema;
    const columns = fields.map((field) => arrowColumn(field.type, field.name));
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
    return `SELECT ${values.join(', ')} FROM temp.${staging} AS staged`;
  } catch (error) {
    if (error instanceof FileError || job.signal?.aborted) throw error;
    throw new FileError(`it is not a readable Arrow file: ${(error as Error).message}`);
  } finally {
    await file.close();
  }
}
