import { VARCHAR } from '@duckdb/node-api';
import { feedOf, openFeed } from '../../operators/duck/feed.ts';
import { VectorBuffer } from '../../operators/duck/vector-buffer.ts';
import { checkEncoding } from '../values/reader.ts';
import { ByteWriter } from '../values/writer.ts';

/** In place of a field's length. */
export const NULL = -1;
export const DEFAULT = -2;

/** One of DuckDB's row groups. */
const FULL_ROWS = 122_880;
const FULL_BYTES = 8 * 1024 * 1024;
const FULL_FIELDS = 1024 * 1024;

/** Some of a batch's rows. */
export interface Selection {
  readonly batch: FieldBatch;
  readonly rows: readonly number[];
}

/** Rows of input as the text of their fields, in one buffer. */
export class FieldBatch {
  readonly width: number;
  readonly text = new ByteWriter();
  starts = new Int32Array(64);
  lengths = new Int32Array(64);
  /** For each row, its line of the input. */
  readonly lines: number[] = [];
  private fieldCount = 0;

  constructor(width: number) {
    this.width = width;
  }

  get full(): boolean {
    return this.lines.length >= FULL_ROWS || this.text.length >= FULL_BYTES || this.fieldCount >= FULL_FIELDS;
  }

  /** Keeps the memory, which costs more to get than to fill. */
  clear(): void {
    this.text.length = 0;
    this.lines.length = 0;
    this.fieldCount = 0;
  }

  /** Ends a field that was written to `text` from `start` on. */
  endField(start: number): void {
    const { bytes, length } = this.text;
    let at = start;
    while (at < length && bytes[at] > 0 && bytes[at] < 0x80) at++;
    if (at < length) checkEncoding(bytes.subarray(at, length));
    this.add(start, length - start);
  }

  addMarker(marker: typeof NULL | typeof DEFAULT): void {
    this.add(0, marker);
  }

  field(row: number, column: number): string | null {
    const index = row * this.width + column;
    const [start, length] = [this.starts[index], this.lengths[index]];
    return length < 0 ? null : this.text.bytes.toString('utf8', start, start + length);
  }

  vector(rows: readonly number[], column: number): VectorBuffer {
    const vector = new VectorBuffer();
    for (let slot = 0; slot < rows.length; slot++) {
      const index = rows[slot] * this.width + column;
      if (this.lengths[index] < 0) vector.setNull(slot);
      else vector.setBytes(slot, this.text.bytes, this.starts[index], this.starts[index] + this.lengths[index]);
    }
    return vector;
  }

  private add(start: number, length: number): void {
    if (this.fieldCount === this.starts.length) {
      this.starts = doubled(this.starts);
      this.lengths = doubled(this.lengths);
    }
    this.starts[this.fieldCount] = start;
    this.lengths[this.fieldCount++] = length;
  }
}

/** Calls `use` with a FROM item that yields the selected rows, as the VARCHARs `c0`, `c1`…, until it settles. */
export async function withFeed<T>({ batch, rows }: Selection, use: (from: string) => Promise<T>): Promise<T> {
  const types = Array.from({ length: batch.width }, () => VARCHAR);
  const feed = openFeed(feedOf(types, rows.length, (column, from, to) => batch.vector(rows.slice(from, to), column)));
  return use(feed.sql).finally(feed.close);
}

function doubled(values: Int32Array): Int32Array<ArrayBuffer> {
  const larger = new Int32Array(values.length * 2);
  larger.set(values);
  return larger;
}
