// Values on the wire. DuckDB's chunks are written as DataRow messages, in text or binary, by a writer for each column
// (cells.ts). Parameters come the other way (parameter.ts).
import { isNull } from '../../operators/duck/vector.ts';
import { type Format, spreadFormats } from '../protocol/frontend.ts';
import type { ResultColumn, RowBatch, RowSource, TextRow } from '../result.ts';
import { cellsOf, writeCell } from './cells.ts';
import { isBinary } from './parameter.ts';
import { CANONICAL, type ValueStyle } from './style.ts';
import { ByteWriter } from './writer.ts';

const DATA_ROW = 0x44;
/** So that one huge row does not size the buffer of a whole batch. */
const MAX_FIRST_CAPACITY = 1 << 22;

export function rowCount(batch: RowBatch): number {
  return batch.kind === 'chunk' ? batch.chunk.rowCount : batch.rows.length;
}

/** Turns the batches of one result into DataRow messages. */
export class RowEncoder {
  private readonly columns: readonly ResultColumn[];
  private readonly binary: readonly boolean[];
  private readonly style: ValueStyle;
  private bytesPerRow: number;

  /** `formats` are the codes of a Bind message: none for text, one for all columns, or one for each. */
  constructor(columns: readonly ResultColumn[], formats: readonly Format[], style: ValueStyle) {
    this.columns = columns;
    this.binary = spreadFormats(formats, columns.length, 'result').map(isBinary);
    this.style = style;
    this.bytesPerRow = 8 + 16 * columns.length;
  }

  encode(batch: RowBatch, from = 0, to = rowCount(batch)): Buffer {
    return this.frame(batch, DATA_ROW, from, to);
  }

  /** One message of the type `tag` for each row. Binary COPY lays out a row as DataRow does. */
  frame(batch: RowBatch, tag: number, from: number, to: number): Buffer {
    if (to <= from) return Buffer.alloc(0);
    const cells = this.columns.map(({ type }, at) => cellsOf(batch, at, type.oid, this.binary[at], this.style));
    const out = new ByteWriter(Math.min(Math.ceil((to - from) * this.bytesPerRow * 1.1), MAX_FIRST_CAPACITY));
    for (let row = from; row < to; row++) {
      out.uint8(tag);
      const start = out.skip(4);
      out.int16(cells.length);
      for (let column = 0; column < cells.length; column++) writeCell(out, cells[column], row);
      out.lengthAt(start, 4);
    }
    this.bytesPerRow = out.length / (to - from);
    return out.written();
  }
}

/** PostgreSQL's text for every value of a batch. */
export function textRows(batch: RowBatch, columns: readonly ResultColumn[], style: ValueStyle): TextRow[] {
  const cells = columns.map(({ type }, index) => cellsOf(batch, index, type.oid, false, style));
  const out = new ByteWriter();
  return Array.from({ length: rowCount(batch) }, (_, row) =>
    cells.map(({ validity, write }) => {
      if (isNull(validity, row)) return null;
      out.length = 0;
      write(out, row);
      return out.bytes.toString('utf8', 0, out.length);
    }),
  );
}

/** The rows of a result as text that loses nothing. Closes it when they end or are given up. */
export async function* canonicalRows(source: RowSource): AsyncGenerator<TextRow> {
  try {
    for (let batch = await source.next(); batch; batch = await source.next()) {
      yield* textRows(batch, source.columns, CANONICAL);
    }
  } finally {
    await source.close();
  }
}
