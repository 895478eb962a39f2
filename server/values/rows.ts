// Values on the wire. DuckDB's chunks are written as DataRow messages, in text or binary, by a writer for each column
// (cells.ts). Parameters come the other way (parameter.ts).
import { isNull } from '../../operators/duck/vector.ts';
import { fail } from '../../sql/errors.ts';
import type { ResultColumn, RowBatch, TextRow } from '../result.ts';
import { type Cells, cellsOf, writeCell } from './cells.ts';
import { isBinary } from './parameter.ts';
import type { ValueStyle } from './style.ts';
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
  /** A client that fetches a few rows at a time comes back to the same batch. */
  private current: { batch: RowBatch; cells: readonly Cells[] } | undefined;

  /** `formats` are the codes of a Bind message: none for text, one for all columns, or one for each. */
  constructor(columns: readonly ResultColumn[], formats: readonly number[], style: ValueStyle) {
    if (formats.length > 1 && formats.length !== columns.length) {
      const counts = `${formats.length} result formats but query has ${columns.length} columns`;
      fail('protocol_violation', `bind message has ${counts}`);
    }
    this.columns = columns;
    this.binary = columns.map((_, index) => isBinary(formats[formats.length > 1 ? index : 0] ?? 0));
    this.style = style;
    this.bytesPerRow = 8 + 16 * columns.length;
  }

  encode(batch: RowBatch, from = 0, to = rowCount(batch)): Buffer {
    return this.frame(batch, DATA_ROW, from, to);
  }

  /** One message of the type `tag` for each row. Binary COPY lays out a row as DataRow does. */
  frame(batch: RowBatch, tag: number, from: number, to: number): Buffer {
    if (to <= from) return Buffer.alloc(0);
    const cells = this.cells(batch);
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

  private cells(batch: RowBatch): readonly Cells[] {
    if (this.current?.batch !== batch) {
      const cells = this.columns.map(({ type }, index) =>
        cellsOf(batch, index, type.oid, this.binary[index], this.style),
      );
      this.current = { batch, cells };
    }
    return this.current.cells;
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
