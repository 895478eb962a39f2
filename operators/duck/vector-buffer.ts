// Values on their way into DuckDB, laid out as its vectors are.
import { isUtf8 } from 'node:buffer';
import duckdb, { type Vector } from '@duckdb/node-bindings';
import { fail } from '../../sql/errors.ts';
import { INLINE_LENGTH, STRING_WIDTH } from './vector.ts';

/** The most rows in one of DuckDB's chunks. */
export const CHUNK_ROWS = duckdb.vector_size();

export type VectorSource = Pick<VectorBuffer, 'writeTo'>;

/** One column of up to `CHUNK_ROWS` rows, each `width` bytes. Each row is set at most once. */
export class VectorBuffer {
  readonly width: number;
  readonly data: Buffer<ArrayBuffer>;
  readonly view: DataView;
  /** One bit a row, clear for NULL; absent while no row is NULL. */
  validity: Uint8Array<ArrayBuffer> | undefined;
  /** The rows whose text is too long for its slot. Such a slot holds the length and an offset into `heap`. */
  private readonly longRows: number[] = [];
  private heap = Buffer.alloc(0);
  heapBytes = 0;

  constructor(width = STRING_WIDTH, rows = CHUNK_ROWS) {
    this.width = width;
    this.data = Buffer.from(new ArrayBuffer(width * rows));
    this.view = new DataView(this.data.buffer);
  }

  /** Numbers go as they lie, unless in a SharedArrayBuffer, which the bindings do not take. */
  static of(values: Int32Array | Float64Array): VectorSource {
    const { buffer, byteOffset, byteLength } = values.buffer instanceof ArrayBuffer ? values : values.slice();
    return {
      writeTo: (vector) => duckdb.copy_data_to_vector(vector, 0, buffer as ArrayBuffer, byteOffset, byteLength),
    };
  }

  setNull(row: number): void {
    this.validity ??= new Uint8Array(CHUNK_ROWS / 8).fill(0xff);
    this.validity[row >> 3] &= ~(1 << (row & 7));
  }

  setString(row: number, text: string): void {
    const slot = row * this.width;
    let length = 0;
    if (text.length <= INLINE_LENGTH) {
      for (; length < text.length && text.charCodeAt(length) < 0x80; length++) {
        this.data[slot + 4 + length] = text.charCodeAt(length);
      }
    }
    if (length === text.length) {
      this.view.setUint32(slot, length, true);
    } else {
      const bytes = Buffer.from(text);
      this.setBytes(row, bytes, 0, bytes.length);
    }
  }

  setBytes(row: number, bytes: Buffer, start: number, end: number): void {
    const slot = row * this.width;
    const length = end - start;
    let highBits = 0x80;
    this.view.setUint32(slot, length, true);
    if (length <= INLINE_LENGTH) {
      highBits = 0;
      for (let i = 0; i < length; i++) {
        this.data[slot + 4 + i] = bytes[start + i];
        highBits |= bytes[start + i];
      }
    } else {
      if (this.heapBytes + length > this.heap.length) {
        this.heap = Buffer.concat([this.heap], 2 * (this.heapBytes + length));
      }
      this.view.setUint32(slot + 4, this.heapBytes, true);
      this.heapBytes += bytes.copy(this.heap, this.heapBytes, start, end);
      this.longRows.push(row);
    }
    if (highBits >= 0x80 && !isUtf8(bytes.subarray(start, end))) {
      fail('character_not_in_repertoire', 'a text value is not valid UTF-8');
    }
  }

  copyText(row: number, source: VectorBuffer, sourceRow: number): void {
    const [to, from] = [row * STRING_WIDTH, sourceRow * STRING_WIDTH];
    const length = source.view.getUint32(from, true);
    if (length > INLINE_LENGTH) this.setBytes(row, source.longText(sourceRow), 0, length);
    else
      for (let at = 0; at < STRING_WIDTH; at += 4)
        this.view.setInt32(to + at, source.view.getInt32(from + at, true), true);
  }

  /** The slots are copied at once. Only a long text costs a call into DuckDB. */
  writeTo(vector: Vector, count: number): void {
    duckdb.copy_data_to_vector(vector, 0, this.data.buffer, 0, count * this.width);
    for (const row of this.longRows) duckdb.vector_assign_string_element_len(vector, row, this.longText(row));
    if (!this.validity) return;
    duckdb.vector_ensure_validity_writable(vector);
    duckdb.copy_data_to_vector_validity(vector, 0, this.validity.buffer, 0, this.validity.length);
  }

  longText(row: number): Buffer {
    const offset = this.view.getUint32(row * this.width + 4, true);
    return this.heap.subarray(offset, offset + this.view.getUint32(row * this.width, true));
  }
}
