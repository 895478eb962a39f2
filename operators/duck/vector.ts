import duckdb, { type LogicalType, type Vector } from '@duckdb/node-bindings';

// The bindings are CommonJS, and Node finds no named exports in them.
export const { Type } = duckdb;
export type Type = duckdb.Type;

/** A DuckDB string takes 16 bytes: its length, then its bytes if they fit, or else a prefix and a pointer. */
export const STRING_WIDTH = 16;
export const INLINE_LENGTH = 12;
/** The most memory that one view of long strings spans. */
const WINDOW = 1 << 20;

/** A DuckDB vector, read in place. It is valid only while its chunk is. */
export class RawVector {
  readonly handle: Vector;
  readonly count: number;
  /** One bit a row, set unless it is NULL; null if no row is. */
  readonly validity: Uint8Array | null;
  private knownType: LogicalType | undefined;
  private knownId: Type | undefined;

  constructor(handle: Vector, count: number) {
    this.handle = handle;
    this.count = count;
    this.validity = count > 0 ? duckdb.vector_get_validity(handle, Math.ceil(count / 64) * 8) : null;
  }

  get type(): LogicalType {
    this.knownType ??= duckdb.vector_get_column_type(this.handle);
    return this.knownType;
  }

  get id(): Type {
    this.knownId ??= duckdb.get_type_id(this.type);
    return this.knownId;
  }

  isNull(row: number): boolean {
    return isNull(this.validity, row);
  }

  /** The values, `width` bytes each, little-endian. */
  data(width: number): DataView<ArrayBuffer> {
    if (this.count === 0) return new DataView(new ArrayBuffer(0));
    const bytes = duckdb.vector_get_data(this.handle, this.count * width);
    return new DataView(bytes.buffer as ArrayBuffer, bytes.byteOffset, bytes.length);
  }

  /** The elements of all the lists, or the entries of all the maps. */
  listChild(): RawVector {
    return new RawVector(duckdb.list_vector_get_child(this.handle), duckdb.list_vector_get_size(this.handle));
  }

  fields(): { name: string; vector: RawVector }[] {
    return Array.from({ length: duckdb.struct_type_child_count(this.type) }, (_, index) => ({
      name: duckdb.struct_type_child_name(this.type, index),
      vector: new RawVector(duckdb.struct_vector_get_child(this.handle, index), this.count),
    }));
  }
}

export function isNull(validity: Uint8Array | null, row: number): boolean {
  return validity !== null && (validity[row >> 3] & (1 << (row & 7))) === 0;
}

/** Puts `value` into `out` at each row that is NULL. */
export function fillNulls({ validity, count }: RawVector, out: Int32Array | Float64Array, value: number): void {
  for (let first = 0; validity && first < count; first += 8) {
    if (validity[first >> 3] === 0xff) continue;
    for (let row = first; row < Math.min(first + 8, count); row++) if (isNull(validity, row)) out[row] = value;
  }
}

/** The bytes of a VARCHAR or BLOB vector. */
export class StringVector {
  private readonly vector: RawVector;
  private readonly entries: DataView<ArrayBuffer>;
  private readonly inline: Buffer;
  private window: Buffer = Buffer.alloc(0);
  private windowAddress = 0;

  constructor(vector: RawVector) {
    this.vector = vector;
    this.entries = vector.data(STRING_WIDTH);
    this.inline = Buffer.from(this.entries.buffer, this.entries.byteOffset, this.entries.byteLength);
  }

  /** Hands a value's bytes to `out` without making a view of them. */
  write(out: { copy(source: Buffer, start: number, end: number): void }, row: number): void {
    const length = this.length(row);
    const start = this.locate(row, length);
    out.copy(length <= INLINE_LENGTH ? this.inline : this.window, start, start + length);
  }

  bytes(row: number): Buffer {
    const length = this.length(row);
    const start = this.locate(row, length);
    return (length <= INLINE_LENGTH ? this.inline : this.window).subarray(start, start + length);
  }

  private length(row: number): number {
    return this.entries.getUint32(row * STRING_WIDTH, true);
  }

  private address(row: number): number {
    const at = row * STRING_WIDTH + 8;
    return this.entries.getUint32(at, true) + this.entries.getUint32(at + 4, true) * 2 ** 32;
  }

  private locate(row: number, length: number): number {
    if (length <= INLINE_LENGTH) return row * STRING_WIDTH + 4;
    const start = this.address(row) - this.windowAddress;
    if (start >= 0 && start + length <= this.window.length) return start;
    this.moveWindow(row);
    return this.address(row) - this.windowAddress;
  }

  /** A view of native memory costs a microsecond, so one view covers the following strings that lie nearby. */
  private moveWindow(row: number): void {
    let lowest = row;
    let start = this.address(row);
    let end = start + this.length(row);
    for (let next = row + 1; next < this.vector.count; next++) {
      if (this.vector.isNull(next) || this.length(next) <= INLINE_LENGTH) continue;
      const address = this.address(next);
      const widerEnd = Math.max(end, address + this.length(next));
      if (widerEnd - Math.min(start, address) > WINDOW) break;
      if (address < start) [lowest, start] = [next, address];
      end = widerEnd;
    }
    const pointerAt = this.entries.byteOffset + lowest * STRING_WIDTH + 8;
    const bytes = duckdb.get_data_from_pointer(this.entries.buffer, pointerAt, end - start);
    this.window = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    this.windowAddress = start;
  }
}
