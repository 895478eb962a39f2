// ClickHouse's RowBinary format, with every column Nullable: a byte 1 for NULL, or a byte 0 and the value.
// Fixed-width values are little-endian, as in DuckDB; a string is a varint length and its bytes.
import type { FetchedRows } from '../rows.ts';

/** Decodes a response that arrives in pieces of any size. */
export class RowBinaryReader {
  private readonly rows: FetchedRows;
  private readonly isText: readonly boolean[];
  private pending: Buffer[] = [];
  private pendingBytes = 0;
  /** No further value is whole before this many bytes are pending. */
  private wanted = 0;
  private column = 0;
  /** True once the bytes stopped being rows: an error after the status 200 is sent as text behind them. */
  private broken = false;

  constructor(rows: FetchedRows) {
    this.rows = rows;
    this.isText = rows.layouts.map(({ kind }) => kind === 'text');
  }

  push(piece: Buffer): void {
    this.pending.push(piece);
    this.pendingBytes += piece.length;
    if (this.broken || this.pendingBytes < this.wanted) return;
    const bytes = this.pending.length === 1 ? piece : Buffer.concat(this.pending);
    const rest = bytes.subarray(this.decode(bytes));
    this.pending = rest.length > 0 ? [rest] : [];
    this.pendingBytes = rest.length;
  }

  /** What followed the last whole value; undefined if the response ended with a whole row. */
  trailer(): string | undefined {
    return this.pendingBytes > 0 || this.column > 0 ? Buffer.concat(this.pending).toString() : undefined;
  }

  /** Stores the whole values, and returns where the first other one starts. */
  private decode(bytes: Buffer): number {
    const { rows, isText } = this;
    let at = 0;
    this.wanted = 0;
    while (at < bytes.length) {
      const vector = rows.vectors[this.column];
      let start = at + 1;
      let length = 0;
      if (bytes[at] > 1) {
        this.broken = true;
        break;
      }
      if (bytes[at] === 1) {
        vector.setNull(rows.row);
      } else if (isText[this.column]) {
        for (let weight = 1, byte = 0x80; byte >= 0x80; weight *= 0x80) {
          if (start === bytes.length) return at;
          byte = bytes[start++];
          length += (byte & 0x7f) * weight;
        }
        this.wanted = start + length - at;
        if (start + length > bytes.length) return at;
        this.wanted = 0;
        vector.setBytes(rows.row, bytes, start, start + length);
      } else {
        length = vector.width;
        if (start + length > bytes.length) return at;
        const { data } = vector;
        for (let i = 0, slot = rows.row * length; i < length; i++) data[slot + i] = bytes[start + i];
      }
      at = start + length;
      if (++this.column === isText.length) {
        this.column = 0;
        rows.endRow();
      }
    }
    return at;
  }
}
