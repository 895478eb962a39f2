import type { Selection as FeedSelection, Fields } from '../../operators/duck/text-feed.ts';
import { checkEncoding } from '../values/reader.ts';
import { ByteWriter } from '../values/writer.ts';

/** In place of a field's length. */
export const NULL = -1;
export const DEFAULT = -2;

/** One of DuckDB's row groups. */
const FULL_ROWS = 122_880;
const FULL_BYTES = 8 * 1024 * 1024;
const FULL_FIELDS = 1024 * 1024;

export type Selection = FeedSelection<FieldBatch>;

/** Rows of input as the text of their fields, in one buffer. */
export class FieldBatch implements Fields {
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

  private add(start: number, length: number): void {
    if (this.fieldCount === this.starts.length) {
      this.starts = doubled(this.starts);
      this.lengths = doubled(this.lengths);
    }
    this.starts[this.fieldCount] = start;
    this.lengths[this.fieldCount++] = length;
  }
}

function doubled(values: Int32Array): Int32Array<ArrayBuffer> {
  const larger = new Int32Array(values.length * 2);
  larger.set(values);
  return larger;
}
