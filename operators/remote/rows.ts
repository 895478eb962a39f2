// Fetched rows, held in DuckDB's own vector layout so that a scan copies whole blocks.
import { isUtf8 } from 'node:buffer';
import { SqlError } from '../../sql/errors.ts';

export const BLOCK_ROWS = 2048;

const WIDTHS = { bool: 1, int4: 4, date: 4, int8: 8, float8: 8, timestamp: 8, timestamptz: 8, decimal: 16, text: 16 };

export interface Layout {
  readonly kind: keyof typeof WIDTHS;
  readonly scale?: number;
}

/** DuckDB keeps a string of up to this many bytes in its slot, after the length. */
const INLINE_BYTES = 12;

/** One column of up to `BLOCK_ROWS` rows. */
export class Vector {
  readonly width: number;
  readonly data: Buffer<ArrayBuffer>;
  readonly view: DataView;
  /** One bit a row, clear for NULL; absent while no row is NULL. */
  validity: Uint8Array<ArrayBuffer> | undefined;
  /** The rows whose text is too long for its slot. Such a slot holds the length and an offset into `heap`. */
  readonly longRows: number[] = [];
  private heap = Buffer.alloc(0);
  heapBytes = 0;

  constructor(layout: Layout) {
    this.width = WIDTHS[layout.kind];
    this.data = Buffer.from(new ArrayBuffer(this.width * BLOCK_ROWS));
    this.view = new DataView(this.data.buffer);
  }

  setNull(row: number): void {
    this.validity ??= new Uint8Array(BLOCK_ROWS / 8).fill(0xff);
    this.validity[row >> 3] &= ~(1 << (row & 7));
  }

  setString(row: number, text: string): void {
    const slot = row * this.width;
    let length = 0;
    if (text.length <= INLINE_BYTES) {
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
    if (length <= INLINE_BYTES) {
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
      throw new SqlError('22021', 'a text value is not valid UTF-8');
    }
  }

  longText(row: number): Buffer {
    const offset = this.view.getUint32(row * this.width + 4, true);
    return this.heap.subarray(offset, offset + this.view.getUint32(row * this.width, true));
  }
}

/** Told of the rows and bytes held so far, now and then. It throws to stop the fetch. */
export type Meter = (rows: number, bytes: number) => void;

/** A writer sets row `row` of each of `vectors`, then calls `endRow`. */
export class Rows {
  readonly layouts: readonly Layout[];
  readonly blocks: Vector[][] = [];
  count = 0;
  vectors: Vector[] = [];
  row = 0;
  private fullBytes = 0;
  private readonly meter: Meter | undefined;

  constructor(layouts: readonly Layout[], meter?: Meter) {
    this.layouts = layouts;
    this.meter = meter;
    this.startBlock();
  }

  endRow(): void {
    this.count++;
    this.row++;
    if (this.row % 64 === 0) this.measure();
    if (this.row === BLOCK_ROWS) this.startBlock();
  }

  measure(): void {
    this.meter?.(this.count, this.fullBytes + this.blockBytes());
  }

  private blockBytes(): number {
    return this.vectors.reduce((bytes, vector) => bytes + vector.data.length + vector.heapBytes, 0);
  }

  private startBlock(): void {
    this.fullBytes += this.blockBytes();
    this.vectors = this.layouts.map((layout) => new Vector(layout));
    this.blocks.push(this.vectors);
    this.row = 0;
  }
}
